"""Criterion texts typed on the criterion's own row. USDM stores each as a separate item."""

from itertools import chain, count

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import quoted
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
            message = f"the text is not read, since the row names the item {quoted(item.text)}"
            space.error(text, f"{message}; empty one of the two cells")
            continue
        if item.is_blank:
            wanted = criterion["name"] or criterion["id"]
            names = chain([wanted], (f"{wanted} ({number})" for number in count(2)))
            item = text.with_text(next(name for name in names if name not in taken))
        taken.add(item.text)
        wording = Builder(space, version).one(CRITERION_ITEMS.part, {"name": item, "text": text})
        criterion["criterionItemId"] = wording["id"]


def name_criterion_items(space: Workspace, version: Node, criteria: list[Node]) -> None:
    """Name each item after its criterion, for the sheet that has no column for item names."""
    items = {item["id"]: item for item in version["eligibilityCriterionItems"]}
    for criterion in criteria:
        item, cell = items[criterion["criterionItemId"]], space.cell(criterion, "name")
        item["name"] = criterion["name"]
        space.define(item, cell)
        space.define(item, cell.with_text(f"{cell.text}-ITEM"), is_alias=True)
