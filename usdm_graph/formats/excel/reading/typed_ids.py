"""References by id in a workbook that does not hold the ids, as those of other tools do not.

Such a tool numbers the objects of a class in the order in which it meets them. Where that order
can be told from the sheets, a reference is bound by it; elsewhere it is left unbound.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from usdm_graph.document.nodes import Node, walk
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.sheets.study import OFFICIAL_TITLE
from usdm_graph.formats.excel.workspace import Workspace, in_words

_REFERENCE = r"<usdm:ref\b[^<>]*>"
_ID = r"""(?<=\s)id\s*=\s*["']([^"']*)["']"""
_CLASS = r"""\sklass\s*=\s*["'](\w*)["']"""
_UNBOUND = "unbound-"
_NEAR = 200

# These have no rows: how many come before one depends on the tool and on its terminology.
_WITHOUT_ORDER = {
    *("Code", "AliasCode", "Range", "Duration", "GeographicScope", "ResponseCode"),
    "BiomedicalConceptProperty",
}
# Other tools list these by where they are used, and not in the order of their ids.
_IN_ORDER_OF_USE = "BiomedicalConcept", "BiomedicalConceptSurrogate", "GovernanceDate"
# The order in which such a tool meets quantities: by sheet, then by row, then within the row.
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
# By a part of a quantity's path: the words of a tag, or beside a reference, that fit it.
_TELLING_WORDS = {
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
        holder[attribute] = re.sub(
            _REFERENCE, lambda tag: _rebound(tag[0], bound), holder[attribute]
        )
    _report(space, [c for c in citations if stated is None or c[:2] not in bound], bound)


def _stated(space: Workspace, study: Node) -> dict[str, str] | None:
    """Our own exports say on a sheet where each object is that a text refers to."""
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
            if isinstance(text, str) and "<usdm:ref" in text and node["id"] in space.origins:
                cell = space.cell(node, attribute)
                for key in filter(None, map(_class_and_id, re.findall(_REFERENCE, text))):
                    yield _Citation(*key, node, attribute, cell)


def _class_and_id(tag: str) -> tuple[str, str] | None:
    cls, typed = re.search(_CLASS, tag), re.search(_ID, tag)
    return (cls[1] if cls else typed[1].rpartition("_")[0], typed[1]) if typed else None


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
    """What each typed id of one class certainly means."""
    typed = {each.id for each in citations}
    # An export without the official title has lost titles, and then no number tells which is meant.
    if cls == "StudyTitle" and all(t.node["type"]["code"] != OFFICIAL_TITLE for t in targets):
        return {}
    if len(typed) == len(targets) == 1:
        return dict(zip(typed, targets, strict=True))
    if cls in _WITHOUT_ORDER or (cls in _IN_ORDER_OF_USE and not is_ours):
        return {}
    by_id = {each.node["id"]: each for each in targets}
    if cls == "Quantity":
        theirs = {f"{cls}_{n}": each for n, each in enumerate(sorted(targets, key=_order_met), 1)}
        orders = [each for each in ([by_id] if is_ours else []) + [theirs] if typed <= each.keys()]
        by_id = next((each for each in orders if _is_confirmed(citations, each)), {})
    if not typed <= by_id.keys():  # then the ids were not given in this order
        return {}
    # Numbered names tell when the rows are no longer in the order in which they got their ids.
    numbers = {key: _number(each.node.get("name") or "") for key, each in by_id.items()}
    is_numbered = set(numbers.values()) == set(map(_number, by_id))
    return {key: by_id[key] for key in typed if not is_numbered or numbers[key] == _number(key)}


def _number(name: str) -> str:
    return name[len(name.rstrip("0123456789")) :].lstrip("0")


def _order_met(quantity: _Target) -> tuple[int, ...]:
    """The study's own sheets come first, and then those of each design."""
    steps = quantity.pointer.split("/")
    design = int(steps[steps.index("studyDesigns") + 1]) if "studyDesigns" in steps else -1
    sheet = next((at for at, name in enumerate(_SHEETS) if name in steps), len(_SHEETS))
    column = next((at for at, name in enumerate(_WITHIN_A_ROW) if name in steps), 0)
    return design, sheet, quantity.cell.row, "referenceSubstance" in steps, column


def _is_confirmed(citations: list[_Citation], by_id: dict[str, _Target]) -> bool:
    """Whether two ids meet the ends of one range, or the words at one fit what it meets."""
    pointers = {by_id[each.id].pointer for each in citations}
    if any(p.endswith("/minValue") and f"{p[:-8]}maxValue" in pointers for p in pointers):
        return True
    for citation in citations:
        words = _words_beside(citation)
        told = [
            part for part, own in _TELLING_WORDS.items() if any(re.fullmatch(own, w) for w in words)
        ]
        if told and all(part in by_id[citation.id].pointer for part in told):
            return True
    return False


def _words_beside(citation: _Citation) -> list[str]:
    """Those of a dictionary's tag, or the word before a reference and the word after it."""
    if tag := citation.holder.get("tag"):
        return re.findall("[a-z]+", re.sub("(?=[A-Z][a-z])", " ", tag).casefold())
    before, _, after = re.split(
        rf"""(["']{re.escape(citation.id)}["'][^<>]*>)""",
        citation.holder[citation.attribute],
        maxsplit=1,
    )
    near = (re.sub("<[^<>]*>?", " ", each).casefold() for each in (before[-_NEAR:], after[:_NEAR]))
    earlier, later = (re.findall("[a-z]+", each) for each in near)
    return earlier[-1:] + later[:1]


def _rebound(tag: str, bound: dict[tuple[str, str], str]) -> str:
    if not (key := _class_and_id(tag)):
        return tag
    new = bound.get(key) or _UNBOUND + key[1].removeprefix(_UNBOUND)
    return tag if new == key[1] else re.sub(_ID, lambda _: f'id="{new}"', tag, count=1)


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
