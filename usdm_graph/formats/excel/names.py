"""Resolves the names by which a cell refers to an object that is defined on another row."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import plain
from usdm_graph.formats.excel.book import Cell

Namespace = tuple[str, ...]
"""Where a name is defined: () for the study, (design,) or (design, timeline)."""


class Definition(NamedTuple):
    node: Node
    cell: Cell
    """The cell that holds the name."""
    namespace: Namespace
    is_alias: bool


class Names:
    """An index of definitions by class and name.

    A design can see its own names and the study's, but not those of another design.
    """

    def __init__(self) -> None:
        self._by_class: dict[str, dict[str, list[Definition]]] = defaultdict(dict)

    def define(self, definition: Definition) -> None:
        named = self._by_class[definition.node["instanceType"]]
        named.setdefault(_loosely(definition.cell.text), []).append(definition)

    def find(
        self,
        classes: Sequence[str],
        name: str,
        namespace: Namespace,
        *,
        nearest_first: bool = False,
    ) -> list[Definition]:
        """Return the best matches, one per object.

        An exact spelling beats a loose one, and then the same namespace beats another. A lookup
        from the study's own sheets treats all namespaces alike, unless `nearest_first` is set.
        """
        key = _loosely(name)
        found = [
            each
            for cls in classes
            for each in self._by_class[cls].get(key, ())
            if _is_visible(each, namespace)
        ]
        if len(found) < 2:
            return found

        def distance(each: Definition) -> tuple[bool, bool, bool, int]:
            position = classes.index(each.node["instanceType"])
            is_far = each.namespace != namespace and bool(namespace or nearest_first)
            return each.cell.text != name, is_far, each.is_alias, position

        best = min(map(distance, found))
        return list({id(each.node): each for each in found if distance(each) == best}.values())

    def name_clash(self, classes: Sequence[str], chosen: Definition) -> Definition | None:
        """Find a study-level object of another class with the same name as a design's `chosen`."""
        others = [each for each in classes if each != chosen.node["instanceType"]]
        found = self.find(others, chosen.cell.text, ()) if others and chosen.namespace else []
        return next((e for e in found if not e.namespace and e.cell.text == chosen.cell.text), None)

    def visible(self, classes: Iterable[str], namespace: Namespace) -> list[str]:
        return [
            each.cell.text
            for cls in classes
            for definitions in self._by_class[cls].values()
            for each in definitions
            if _is_visible(each, namespace)
        ]


def _is_visible(definition: Definition, namespace: Namespace) -> bool:
    return not namespace or not definition.namespace or definition.namespace[0] == namespace[0]


@lru_cache(maxsize=4096)
def _loosely(name: str) -> str:
    return plain(name).replace(" ", "").casefold()
