"""The last pass: fills required values that are missing, and records each object's cells."""

from functools import cache

from usdm_graph.document.nodes import NOT_GIVEN, Cells, Node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.typed_text import quoted
from usdm_graph.document.wording import in_words
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.workspace import Workspace

_WHY_UNPLACED = {
    "Activity": "no timeline has a row for it",
    "AssignedPerson": "no role names it under 'people'",
    "BiospecimenRetention": "the design does not name it under 'specimenRetentions'",
    "Characteristic": "no cohort names it under 'characteristics'",
    "CommentAnnotation": "no row names it under 'notes'",
    "GovernanceDate": "no amendment or document has it as its date",
    "Procedure": "no timeline names it as 'PR: name'",
    "StudyDesignPopulation": "the first MAIN row is the population",
    "Timing": "its 'from' and 'to' name no timepoint",
}


def complete(space: Workspace, study: Node) -> Cells:
    completion = _Completion(space)
    completion.visit(study, "/study", space.cell(study))
    return completion.cells


def report_unplaced(space: Workspace) -> None:
    for node in space.unplaced.values():
        why = _WHY_UNPLACED.get(node["instanceType"], "no other sheet names it")
        space.warn(space.cell(node), f"{_describe(space, node)} is left out: {why}")


def _describe(space: Workspace, node: Node) -> str:
    return (
        f"the {in_words(node['instanceType'])} {quoted(node.get('name') or space.cell(node).text)}"
    )


@cache
def _required(cls: str) -> list[Attribute]:
    attributes = load_model().classes[cls].attributes.values()
    return [each for each in attributes if each.required and not each.is_list]


class _Completion:
    def __init__(self, space: Workspace) -> None:
        self.space = space
        self.cells: Cells = {}

    def visit(self, node: Node, pointer: str, cell: Cell) -> None:
        origins = self.space.origins.get(node["id"], {})
        if origins:
            cell = origins[""]
            self.cells[pointer] = {
                key: each.address for key, each in origins.items() if not key or key in node
            }
        if self.space.unplaced or self.space.copies:
            self._update_references(node, origins)
        for attribute in _required(node["instanceType"]):
            if node[attribute.name] is None:
                self._fill(node, attribute, origins.get(attribute.name) or cell.with_text(""))
        for attribute in load_model().classes[node["instanceType"]].containers:
            name = attribute.name
            if isinstance(value := node[name], dict):
                self.visit(value, f"{pointer}/{name}", origins.get(name, cell))
            elif value:
                for index, item in enumerate(value):
                    self.visit(item, f"{pointer}/{name}/{index}", origins.get(name, cell))

    def _update_references(self, node: Node, origins: dict[str, Cell]) -> None:
        """Extend references to every copy of their target, and drop those to objects left out."""
        unplaced, copies = self.space.unplaced, self.space.copies
        for name in load_model().classes[node["instanceType"]].references:
            if not node[name] or name not in origins:
                continue
            ids = node[name] if isinstance(node[name], list) else [node[name]]
            for lost in filter(None, map(unplaced.get, ids)):
                self.space.warn(origins[name], f"{_describe(self.space, lost)} is not in the study")
            kept = [
                i for each in ids if each not in unplaced for i in (each, *copies.get(each, ()))
            ]
            node[name] = kept if isinstance(node[name], list) else next(iter(kept), None)

    def _fill(self, node: Node, attribute: Attribute, cell: Cell) -> None:
        node[attribute.name] = value = self._stand_in(node, attribute)
        is_reported = not cell.is_blank
        if value and not is_reported:
            shown = quoted(value if isinstance(value, str) else NOT_GIVEN)
            needs = f"the {in_words(node['instanceType'])} needs a value for '{attribute.name}'"
            self.space.warn(cell, f"{needs}; {shown} stands in")

    def _stand_in(self, node: Node, attribute: Attribute) -> object:
        """Return a placeholder that the API schema accepts and nobody mistakes for real data."""
        if attribute.datatype == "boolean":
            return False
        if attribute.datatype == "string":
            return str(node["id"]) if attribute.non_empty else ""
        if attribute.is_reference or attribute.datatype == "date":
            return NOT_GIVEN
        if attribute.datatype:
            return 0
        if "Quantity" in attribute.ranges:
            return self.space.new("Quantity", value=0.0, unit=self._alias())
        if attribute.ranges == ("AliasCode",):
            return self._alias()
        if attribute.ranges == ("Code",):
            return codes.sponsor_code(self.space, NOT_GIVEN)
        stand_in = self.space.new(attribute.ranges[0])
        for inner in _required(attribute.ranges[0]):
            stand_in[inner.name] = self._stand_in(stand_in, inner)
        return stand_in | ({"text": NOT_GIVEN} if "text" in stand_in else {})

    def _alias(self) -> Node:
        return self.space.new("AliasCode", standardCode=codes.sponsor_code(self.space, NOT_GIVEN))
