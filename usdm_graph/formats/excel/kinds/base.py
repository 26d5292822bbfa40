"""The base class of all column kinds, and the field that they read."""

from typing import Any, NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.typed_text import ParseError, split_list
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.workspace import Workspace


class Field(NamedTuple):
    """A cell, together with the object and the attribute that it is to fill."""

    space: Workspace
    cell: Cell
    node: Node
    target: str

    @property
    def text(self) -> str:
        return self.cell.text

    @property
    def attribute(self) -> Attribute:
        return load_model().classes[self.node["instanceType"]].attributes[self.target]

    def with_text(self, text: str) -> "Field":
        return Field(self.space, self.cell.with_text(text), self.node, self.target)


class Kind:
    """A column's type. It reads one value, or a comma-separated list for a list attribute."""

    form = "text"
    """A short description of what the column accepts, for hints and docs."""
    has_attribute = True
    is_deferred = False
    """Whether the cell is read only after every name has been defined."""

    def is_blank(self, cell: Cell) -> bool:
        return cell.is_blank

    def read(self, field: Field) -> Any:
        return field.text

    def split(self, field: Field) -> list[str]:
        return split_list(field.text)

    def fill(self, field: Field) -> None:
        values = field.node[field.target]
        if not isinstance(values, list):
            field.node[field.target] = self.read(field)
            return
        for item in self.split(field):
            try:
                values.append(self.read(field.with_text(item)))
            except ParseError as error:
                field.space.error(field.cell, str(error))
