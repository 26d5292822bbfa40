"""A document's objects with their classes and IRIs, read so that no fault raises an error."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from usdm_graph.document.nodes import Document, Node, target_rank
from usdm_graph.document.schema import ModelClass, load_model


class Object(NamedTuple):
    """One object of a document."""

    node: Node
    kind: str
    """The class that it has in the graph."""
    pointer: str


class Objects:
    """`pointers` are those of the document's `StudyGraph`. Only `iri` needs them."""

    def __init__(self, document: Document, pointers: Mapping[str, str] | None = None) -> None:
        self.document = document
        self._iris = {pointer: iri for iri, pointer in (pointers or {}).items()}
        self._model = load_model()
        self._by_identity: dict[int, Object] = {}
        self._by_kind: dict[str, list[Object]] = defaultdict(list)
        self._all: list[Object] = []
        self._add(document["study"], self._model.classes["Study"], "/study")

    def of_class(self, *kinds: str) -> Iterator[Node]:
        """Class by class, in the order of the document."""
        return (each.node for kind in kinds for each in self._by_kind.get(kind, ()))

    def about(self, node: Node) -> Object:
        """`node` is one of the document's own objects, not a copy."""
        return self._by_identity[id(node)]

    def iri(self, node: Node) -> str:
        return self._iris[self.about(node).pointer]

    def at(self, pointer: str) -> Node | None:
        return self._by_pointer.get(pointer)

    def find(self, wanted: Any, source: Node, *kinds: str) -> Node | None:
        """The object that `source` means by the id `wanted`, preferably of one of `kinds`."""
        found = self._by_id.get(wanted, []) if isinstance(wanted, str) else []
        if len(found) < 2:
            return found[0].node if found else None
        origin = self.about(source).pointer
        return max(found, key=lambda e: target_rank(origin, e.pointer, e.kind in kinds)).node

    @cached_property
    def _by_id(self) -> dict[str, list[Object]]:
        index = defaultdict(list)
        for each in self._all:
            if isinstance(key := each.node.get("id"), str):
                index[key].append(each)
        return index

    @cached_property
    def _by_pointer(self) -> dict[str, Node]:
        return {each.pointer: each.node for each in self._all}

    def _add(self, node: Node, kind: ModelClass, pointer: str) -> None:
        this = Object(node, kind.name, pointer)
        self._all.append(this)
        self._by_identity[id(node)] = this
        self._by_kind[kind.name].append(this)
        for attribute in kind.containers:
            value = node.get(attribute.name)
            if isinstance(value, dict):
                held = [(value, f"{pointer}/{attribute.name}")]
            elif value and isinstance(value, list):
                start = f"{pointer}/{attribute.name}/"
                held = [(e, f"{start}{i}") for i, e in enumerate(value) if isinstance(e, dict)]
            else:
                continue
            for child, place in held:
                claim = child.get("instanceType")
                claimed = self._model.classes.get(claim) if isinstance(claim, str) else None
                if not claimed or claimed.is_abstract:
                    claimed = self._model.class_of(child, attribute)
                self._add(child, claimed, place)
