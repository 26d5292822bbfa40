"""Locates a finding in a workbook: its sheet, its column and its cell."""

import re
from collections.abc import Sequence

from usdm_graph.document.nodes import Cells, cell_at
from usdm_graph.document.schema import load_model
from usdm_graph.document.wording import everyday_name
from usdm_graph.formats.excel.columns import heading_of
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.edits import Edit, chosen_edit
from usdm_graph.validation.engine.rules import Result, ShapeRule
from usdm_graph.validation.engine.terms import Term

_ATTRIBUTE = re.compile(r"^[a-z]\w*|\b[a-z]+[A-Z]\w*|(?<=required for )\w+")


class WorkbookPlaces:
    """Finds the workbook cell and heading that an attribute was read from."""

    def __init__(self, cells: Cells, data: DataGraph) -> None:
        self._cells = cells
        self._data = data

    def called(self, kind: str, attribute: str) -> str:
        """Return the attribute's heading in a workbook, or else its name in plain words."""
        heading = heading_of(kind, attribute)
        return heading.name if heading else everyday_name(attribute)

    def reworded(self, message: str, kind: str, names: list[str]) -> str:
        """Replace the attribute `names` in a shape's message with their workbook headings."""
        return _ATTRIBUTE.sub(
            lambda at: self.called(kind, at[0]) if at[0] in names else at[0], message
        )

    def place_to_edit(
        self, rule: ShapeRule, result: Result, names: list[str]
    ) -> tuple[str | None, list[str]]:
        """Return the cell to edit, and a sentence that tells the user where it is."""
        edit = chosen_edit(rule.id, result, self._data) or self._own_edit(result, names)
        pointer = self._data.pointers[edit.node]
        if not (cell := self._cell(pointer, edit.attribute)):
            return None, []
        sheet = cell.rpartition("!")[0]
        return cell, [self._directions(pointer, edit.attribute, sheet)]

    def _own_edit(self, result: Result, names: list[str]) -> Edit:
        pointer = self._data.pointers[result.focus]
        inner = self._data.pointers.get(result.value or "", "")
        if result.value and inner.startswith(f"{pointer}/"):
            return Edit(result.value, "")
        with_cell = [name for name in names if name in self._cells.get(pointer, {})]
        with_value = [
            name for name in with_cell if result.value in self._values(result.focus, name)
        ]
        return Edit(result.focus, [*with_value, *with_cell, *names, ""][0])

    def _values(self, node: Term, name: str) -> Sequence[Term]:
        attribute = load_model().classes[self._data.class_of(node)].attributes.get(name)
        return self._data.values(node, f"<{attribute.iri}>") if attribute else ()

    def _cell(self, pointer: str, attribute: str) -> str | None:
        # A contained object may have been read from a cell, or a sheet, of its own.
        if attribute and attribute not in self._cells.get(pointer, {}):
            for inner in (f"{pointer}/{attribute}", f"{pointer}/{attribute}/0"):
                if inner in self._cells:
                    return cell_at(self._cells, inner)
        return cell_at(self._cells, pointer, attribute)

    def _directions(self, pointer: str, attribute: str, sheet: str) -> str:
        """Return a sentence that names the sheet and the heading to edit.

        If the attribute has no heading, that of the nearest enclosing attribute is used.
        """
        while pointer:
            node = self._data.objects.get(pointer)
            kind = self._data.class_of(node) if node else ""
            if kind and (heading := heading_of(kind, attribute, sheet)):
                place = f'the {heading.direction} "{heading.name}"'
                own = self._cells.get(pointer, {})
                if attribute in own or self._has_own_cells(pointer, attribute):
                    return f'Edit {place} of the sheet "{sheet}".'
                # An object with only one cell was made from a name, as a concept is, so it has no
                # columns to add.
                if len(own) > 1:
                    return (
                        f'Add {place} to the sheet "{sheet}", if it is not there, and fill it in.'
                    )
            if pointer in self._cells and not attribute.isdigit():
                break
            pointer, _, attribute = pointer.rpartition("/")
        return f'See the sheet "{sheet}".'

    def _has_own_cells(self, pointer: str, attribute: str) -> bool:
        return any(f"{pointer}/{attribute}{end}" in self._cells for end in ("", "/0"))
