"""The working copy of a document that is being fixed, and the list of its changes."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from usdm_graph.document.nodes import Cells, Document, Node, cell_at, walk
from usdm_graph.document.references import find_elements
from usdm_graph.document.schema import Attribute, ModelClass, load_model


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


class Placed(NamedTuple):
    """An object, and where it stands."""

    node: Node
    model_class: ModelClass
    pointer: str
    owner: "Placed | None" = None
    attribute: Attribute | None = None
    """The owner's attribute that holds it."""


class Draft:
    """A document that the fixers change in place, with a record of their changes."""

    def __init__(self, document: Document, cells: Cells) -> None:
        self.document = document
        self.fixes: list[Fix] = []
        self._cells = cells

    def objects(self) -> list[Placed]:
        """The objects that stand where USDM has a place for them, owners first."""
        return list(
            _within(Placed(self.document["study"], load_model().classes["Study"], "/study"))
        )

    def note(self, kind: str, placed: Placed, attribute: str, message: str) -> None:
        cell = cell_at(self._cells, placed.pointer, attribute)
        self.fixes.append(Fix(kind, message, placed.pointer, cell))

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
        return {str(node.get("id")) for _, node in walk(self.document)}

    @cached_property
    def _referenced(self) -> set[tuple[str, str]]:
        texts = (node.get(key) for _, node in walk(self.document) for key in ("text", "reference"))
        references = (ref for text in texts if isinstance(text, str) for ref in find_elements(text))
        return {(each.get("id"), each.get("attribute")) for each in references}


def _within(placed: Placed) -> Iterator[Placed]:
    yield placed
    for attribute in placed.model_class.containers:
        value, at = placed.node.get(attribute.name), f"{placed.pointer}/{attribute.name}"
        steps = [(f"{at}/{i}", v) for i, v in enumerate(value)] if isinstance(value, list) else []
        for pointer, node in steps or [(at, value)]:
            if isinstance(node, dict):
                model_class = load_model().class_of(node, attribute)
                yield from _within(Placed(node, model_class, pointer, placed, attribute))
