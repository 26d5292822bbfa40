"""Resolves the ids in ``usdm:ref`` elements when the workbook does not list its objects' ids.

Other tools write such workbooks. They number the objects of a class in the order in which they read
them. A reference is bound if the sheets reveal that order, and is left unbound otherwise.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from usdm_graph.document.nodes import Node, walk
from usdm_graph.document.references import Element, find_elements, replace_elements
from usdm_graph.document.typed_text import quoted
from usdm_graph.document.wording import in_words
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.sheets.study import OFFICIAL_TITLE
from usdm_graph.formats.excel.workspace import Workspace

_UNBOUND = "unbound-"
_NEAR = 200

# These classes have no rows of their own, so their numbers depend on the tool and its terminology.
_WITHOUT_ORDER = {
    *("Code", "AliasCode", "Range", "Duration", "GeographicScope", "ResponseCode"),
    "BiomedicalConceptProperty",
}
# Other tools list these classes in order of use, not in the order of their ids.
_IN_ORDER_OF_USE = "BiomedicalConcept", "BiomedicalConceptSurrogate", "GovernanceDate"
# Other tools read quantities by sheet, then by row, then by column.
_SHEETS = (
    "administrableProducts",
    "amendments",
    "studyInterventions",
    "population",
    "scheduleTimelines",
)
_WITHIN_A_ROW = (
    *("numerator", "denominator", "duration", "dose", "minimumResponseDuration"),
    *("plannedCompletionNumber", "plannedEnrollmentNumber", "plannedAge"),
)
# For each part of a quantity's path, the words that hint at it in a tag or beside a reference.
_HINTS = {
    "minValue": r"min(?:imum)?|youngest|lower",
    "maxValue": r"max(?:imum)?|oldest|upper",
    "plannedAge": r"aged?",
    "dose": r"dose|mg",
    "uration": r"duration",
    "Completion": r"complet\w+",
    "nrollment": r"enrol\w*|participants|subjects|patients|adults|children",
}


class _Citation(NamedTuple):
    cls: str
    id: str
    holder: Node
    attribute: str
    cell: Cell


class _Target(NamedTuple):
    pointer: str
    node: Node
    cell: Cell


def bind_typed_ids(space: Workspace, study: Node) -> None:
    cited: dict[str, list[_Citation]] = defaultdict(list)
    for citation in _citations(space, study):
        cited[citation.cls].append(citation)
    stated = _stated(space, study)
    if stated is None:
        bound = _by_order(space, study, cited) if cited else {}
    else:
        bound = {c[:2]: stated[c.id] for own in cited.values() for c in own if c.id in stated}
    citations = [each for own in cited.values() for each in own]
    for holder, attribute in {(id(c.holder), c.attribute): c[2:4] for c in citations}.values():
        holder[attribute] = replace_elements(holder[attribute], lambda ref: _rebound(ref, bound))
    _report(space, [c for c in citations if stated is None or c[:2] not in bound], bound)


def _stated(space: Workspace, study: Node) -> dict[str, str] | None:
    """Read the ids from the textReferences sheet of our own exports. None means there is none."""
    if not space.book.matching("textReferences"):
        return None
    from usdm_graph.formats.excel.extras.citations import stated_ids

    return stated_ids(space, study)


def _by_order(
    space: Workspace, study: Node, cited: dict[str, list[_Citation]]
) -> dict[tuple[str, str], str]:
    targets: dict[str, list[_Target]] = defaultdict(list)
    for target in _targets(space, study):
        targets[target.node["instanceType"]].append(target)
    is_ours = bool(space.cell(study, "studyId").text)
    return {
        (cls, typed): target.node["id"]
        for cls, citations in cited.items()
        for typed, target in _bind(cls, citations, targets[cls], is_ours).items()
    }


def _citations(space: Workspace, study: Node) -> Iterator[_Citation]:
    for _, node in walk(study):
        for attribute, text in node.items():
            if isinstance(text, str) and "<" in text and node["id"] in space.origins:
                for key in filter(None, map(_class_and_id, find_elements(text))):
                    yield _Citation(*key, node, attribute, space.cell(node, attribute))


def _class_and_id(ref: Element) -> tuple[str, str] | None:
    if (typed := ref.attributes.get("id")) is None:
        return None
    return ref.attributes.get("klass", typed.rpartition("_")[0]), typed


def _targets(space: Workspace, study: Node) -> Iterator[_Target]:
    """Each object, with its own cell or else that of the attribute that holds it."""
    cells: dict[str, tuple[dict[str, Cell], Cell]] = {"": ({}, space.cell(study))}
    for pointer, node in walk(study):
        owner, _, attribute = re.sub(r"/\d+$", "", pointer).rpartition("/")
        (of_owner, around), own = cells[owner], space.origins.get(node["id"], {})
        cells[pointer] = own, own.get("") or of_owner.get(attribute) or around
        yield _Target(pointer, node, cells[pointer][1])


def _bind(
    cls: str, citations: list[_Citation], targets: list[_Target], is_ours: bool
) -> dict[str, _Target]:
    """The object that each typed id of one class means. Uncertain ids are left out."""
    typed = {each.id for each in citations}
    # If the official title is missing, the export dropped titles and their numbers have shifted.
    if cls == "StudyTitle" and all(t.node["type"]["code"] != OFFICIAL_TITLE for t in targets):
        return {}
    if len(typed) == len(targets) == 1:
        return dict(zip(typed, targets, strict=True))
    if cls in _WITHOUT_ORDER or (cls in _IN_ORDER_OF_USE and not is_ours):
        return {}
    by_id = {each.node["id"]: each for each in targets}
    if cls == "Quantity":
        theirs = {
            f"{cls}_{n}": each for n, each in enumerate(sorted(targets, key=_reading_order), 1)
        }
        orders = [each for each in ([by_id] if is_ours else []) + [theirs] if typed <= each.keys()]
        by_id = next((each for each in orders if _is_confirmed(citations, each)), {})
    if not typed <= by_id.keys():  # The ids were not given in this order.
        return {}
    # Numbered names reveal rows that were moved after they got their ids.
    numbers = {key: _number(each.node.get("name") or "") for key, each in by_id.items()}
    is_numbered = set(numbers.values()) == set(map(_number, by_id))
    return {key: by_id[key] for key in typed if not is_numbered or numbers[key] == _number(key)}


def _number(name: str) -> str:
    return name[len(name.rstrip("0123456789")) :].lstrip("0")


def _reading_order(quantity: _Target) -> tuple[int, ...]:
    """Return a sort key for the order in which other tools read quantities: study, then designs."""
    steps = quantity.pointer.split("/")
    design = int(steps[steps.index("studyDesigns") + 1]) if "studyDesigns" in steps else -1
    sheet = next((at for at, name in enumerate(_SHEETS) if name in steps), len(_SHEETS))
    column = next((at for at, name in enumerate(_WITHIN_A_ROW) if name in steps), 0)
    return design, sheet, quantity.cell.row, "referenceSubstance" in steps, column


def _is_confirmed(citations: list[_Citation], by_id: dict[str, _Target]) -> bool:
    """Whether two ids hit both ends of one range, or the words beside an id fit its target."""
    pointers = {by_id[each.id].pointer for each in citations}
    if any(p.endswith("/minValue") and f"{p[:-8]}maxValue" in pointers for p in pointers):
        return True
    for citation in citations:
        words = _words_beside(citation)
        suggested = [
            part for part, own in _HINTS.items() if any(re.fullmatch(own, w) for w in words)
        ]
        if suggested and all(part in by_id[citation.id].pointer for part in suggested):
            return True
    return False


def _words_beside(citation: _Citation) -> list[str]:
    """The words of a dictionary's tag, or else the words before and after the reference."""
    if tag := citation.holder.get("tag"):
        return re.findall("[a-z]+", re.sub("(?=[A-Z][a-z])", " ", tag).casefold())
    text = citation.holder[citation.attribute]
    ref = next(each for each in find_elements(text) if each.get("id") == citation.id)
    before, _, after = text.partition(ref.markup)
    near = (re.sub("<[^<>]*>?", " ", each).casefold() for each in (before[-_NEAR:], after[:_NEAR]))
    earlier, later = (re.findall("[a-z]+", each) for each in near)
    return earlier[-1:] + later[:1]


def _rebound(ref: Element, bound: dict[tuple[str, str], str]) -> str:
    if not (key := _class_and_id(ref)):
        return ref.markup
    new = bound.get(key) or _UNBOUND + key[1].removeprefix(_UNBOUND)
    return ref.markup if new == key[1] else ref.rewritten(id=escape(new))


def _report(
    space: Workspace, citations: list[_Citation], bound: dict[tuple[str, str], str]
) -> None:
    unbound: dict[Cell, dict[str, str]] = defaultdict(dict)
    by_sheet: dict[str, dict[Cell, None]] = defaultdict(dict)
    for cls, typed, _, _, cell in citations:
        if (cls, typed) in bound:
            by_sheet[cell.sheet][cell] = None
        else:
            unbound[cell][typed] = cls
    for cell, classes in unbound.items():
        what = " or ".join(dict.fromkeys(map(in_words, classes.values()))) or "object"
        message = (
            f"the workbook does not tell which {what} is meant by {quoted(', '.join(classes))}"
        )
        space.error(cell, f"{message}, so <usdm:ref> is left unbound; refer to it by name")
    for cells in by_sheet.values():
        message = (
            f"<usdm:ref> names an object by id, in {len(cells)} of this sheet's cells; the ids are "
            "taken to follow the order of the rows, so check them, or refer by name"
        )
        space.warn(min(cells, key=lambda cell: cell.row), message)
