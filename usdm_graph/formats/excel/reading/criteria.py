"""Criterion texts typed on the criterion's own row. USDM stores each as a separate item."""

from functools import partial
from itertools import chain, count

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import ParseError, quoted
from usdm_graph.formats.excel.extras.sheets import WORDINGS, fingerprint, rows_of
from usdm_graph.formats.excel.kinds import Field, Text
from usdm_graph.formats.excel.reading.parts import Builder
from usdm_graph.formats.excel.sheets.design import CRITERION_ITEMS
from usdm_graph.formats.excel.workspace import Workspace

_ITEM = (CRITERION_ITEMS.part.cls,)


def add_criterion_items(space: Workspace, version: Node, criteria: list[Node]) -> None:
    """Create an EligibilityCriterionItem for each text that is typed on a criterion's row."""
    taken = {item["name"] for item in version["eligibilityCriterionItems"]}
    for criterion in criteria:
        text, item = space.cell(criterion, "text"), space.cell(criterion, "criterionItemId")
        if text.is_blank:
            continue
        if not item.is_blank and space.knows(_ITEM, item.text):
            space.defer(text, partial(_use_edited_wording, space, version, criterion))
            continue
        if item.is_blank:
            wanted = criterion["name"] or criterion["id"]
            names = chain([wanted], (f"{wanted} ({number})" for number in count(2)))
            item = text.with_text(next(name for name in names if name not in taken))
        taken.add(item.text)
        wording = Builder(space, version).one(CRITERION_ITEMS.part, {"name": item, "text": text})
        criterion["criterionItemId"] = wording["id"]


def exported_wordings(space: Workspace) -> set[str]:
    if not space.take_sheet(space.book, WORDINGS.name):
        return set()
    return {cell.text for (cell,) in rows_of(space.book, WORDINGS)}


def _use_edited_wording(space: Workspace, version: Node, criterion: Node) -> None:
    """Choose between the wording on a criterion's row and that of the item which the row names."""
    typed = space.cell(criterion, "text")
    item = space.find(_ITEM, space.cell(criterion, "criterionItemId"))
    other = space.cell(item, "text")
    if typed.text == other.text and typed.formatted == other.formatted:
        return
    is_typed_old, is_other_old = (
        fingerprint(e.text) in space.exported_wordings for e in (typed, other)
    )
    if is_typed_old and not is_other_old:
        return
    criteria = (c for each in version["studyDesigns"] for c in each["eligibilityCriteria"])
    if any(each is not criterion and each["criterionItemId"] == item["id"] for each in criteria):
        message = f"the text is not read, since other rows name the item {quoted(item['name'])} too"
        raise ParseError(f"{message}; empty this cell, or the row's item")
    if other.text and (is_typed_old or not is_other_old):
        space.warn(
            typed, f"this wording replaces that in {other.address}; empty one of the two cells"
        )
    Text().fill(Field(space, typed, item, "text"))
    space.origins[item["id"]]["text"] = typed


def name_criterion_items(space: Workspace, version: Node, criteria: list[Node]) -> None:
    """Name each item after its criterion, for the sheet that has no column for item names."""
    items = {item["id"]: item for item in version["eligibilityCriterionItems"]}
    for criterion in criteria:
        item, cell = items[criterion["criterionItemId"]], space.cell(criterion, "name")
        item["name"] = criterion["name"]
        space.define(item, cell)
        space.define(item, cell.with_text(f"{cell.text}-ITEM"), is_alias=True)
