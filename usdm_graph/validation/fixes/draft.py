"""The working copy of a document that is being fixed, and the list of its changes."""

from functools import cached_property
from typing import NamedTuple

from usdm_graph.document.nodes import Cells, Document, Node, cell_at, walk
from usdm_graph.document.references import find_elements
from usdm_graph.document.tree import Item, Tree


class Fix(NamedTuple):
    """One change that was made. Access its fields by name, not by position."""

    kind: str
    """``name``, ``decode``, ``code``, ``synonym``, ``sex`` or ``text``."""
    message: str
    pointer: str
    """The JSON pointer of the object that was changed."""
    cell: str | None = None

    def __str__(self) -> str:
        return f"{self.cell or self.pointer}: {self.message}"


class Draft:
    """A document that the fixers change in place, with a record of their changes."""

    def __init__(self, document: Document, cells: Cells) -> None:
        self.tree = Tree(document)
        self.fixes: list[Fix] = []
        self._cells = cells

    def reindex(self) -> None:
        """A fixer must call this after it adds an object."""
        self.tree = Tree(self.tree.document)

    def note(self, kind: str, item: Item, attribute: str, message: str) -> None:
        cell = cell_at(self._cells, item.pointer, attribute)
        self.fixes.append(Fix(kind, message, item.pointer, cell))

    def is_referenced(self, node: Node, attribute: str) -> bool:
        """Whether a ``usdm:ref`` shows this attribute, so that a change would alter some text."""
        return (str(node.get("id")), attribute) in self._referenced

    def free_id(self, stem: str) -> str:
        number = 2
        while f"{stem}_{number}" in self._ids:
            number += 1
        self._ids.add(id := f"{stem}_{number}")
        return id

    @cached_property
    def _ids(self) -> set[str]:
        return {str(node.get("id")) for _, node in walk(self.tree.document)}

    @cached_property
    def _referenced(self) -> set[tuple[str, str]]:
        texts = (
            node.get(key) for _, node in walk(self.tree.document) for key in ("text", "reference")
        )
        references = (ref for text in texts if isinstance(text, str) for ref in find_elements(text))
        return {(each.get("id"), each.get("attribute")) for each in references}
