"""The state and the helpers that the steps of a USDM 3 upgrade share."""

from collections import Counter
from typing import Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.document.nodes import Document, Node, walk
from usdm_graph.document.schema import load_model
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.nodes import code_values


class UpgradeContext:
    """Creates objects with unused ids, tracks their place in the input, and collects warnings.

    The input may be invalid, so every step skips values of an unexpected type.
    """

    def __init__(self, document: Document, file: str) -> None:
        self._file = file
        # Each object is stored too, so that Python cannot reuse its id() after a step drops it.
        self._origins = {id(node): (pointer, node) for pointer, node in walk(document)}
        for pointer, node in list(self._origins.values()):
            self._origins |= {id(each): (pointer, each) for each in node.values() if each == {}}
        self._taken = {str(node.get("id")) for _, node in self._origins.values()}
        self._counts: Counter[str] = Counter()
        self._warnings: dict[str, list[str]] = {}
        self.terminology = load_terminology()
        self.redirects: dict[tuple[str, str], tuple[Node, str]] = {}
        """Maps an old (id, attribute) to the object and attribute that now hold the value."""

    def new(self, cls: str, source: Node, /, **values: Any) -> Node:
        """Create an object that is derived from `source`. Warnings about it point to `source`."""
        node = {"id": self._next_id(cls), **values, "instanceType": cls}
        self._origins[id(node)] = self.origin(source), node
        return node

    def term(self, cls: str, attribute: str, text: str, source: Node) -> Node | None:
        """Create the Code for `text` from the attribute's codelist, or return None."""
        codelist = load_model().classes[cls].attributes[attribute].codelist
        term = self.terminology.resolve(codelist, text) if codelist else None
        return self.new("Code", source, **code_values(term)) if term else None

    def copy(self, value: Any) -> Any:
        """Return a deep copy of `value` with new ids, so that a second object can contain it."""
        if isinstance(value, list):
            return [self.copy(item) for item in value]
        if not isinstance(value, dict):
            return value
        node = {key: self.copy(item) for key, item in value.items()}
        node["id"] = self._next_id(str(value.get("instanceType", "Object")))
        self._origins[id(node)] = self.origin(value), node
        return node

    def redirect(self, old: Node, attribute: str, new: Node, new_attribute: str) -> None:
        self.redirects[str(old.get("id")), attribute] = new, new_attribute

    def origin(self, node: Node) -> str:
        """Return the JSON pointer in the input of `node`, or of the object it was derived from."""
        return self._origins[id(node)][0]

    def warn(self, node: Node, message: str) -> None:
        self._warnings.setdefault(message, []).append(self.origin(node))

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Return each distinct warning once, located at its first occurrence."""
        found = []
        for message, (first, *others) in self._warnings.items():
            also = f" (likewise in {len(others)} more)" if others else ""
            found.append(Diagnostic("warning", message + also, self._file, pointer=first))
        return tuple(found)

    def _next_id(self, cls: str) -> str:
        while True:
            self._counts[cls] += 1
            if (candidate := f"{cls}_{self._counts[cls]}") not in self._taken:
                return candidate


def objects(owner: Node, attribute: str) -> list[Node]:
    """Return the objects in an attribute as a list, even if it holds a single object."""
    value = owner.get(attribute)
    values = value if isinstance(value, list) else [value]
    return [each for each in values if isinstance(each, dict)]


def take_objects(owner: Node, attribute: str) -> list[Node]:
    """Remove the objects from an attribute of `owner`, and return them."""
    found = objects(owner, attribute)
    value = owner.pop(attribute, None)
    values = value if isinstance(value, list) else [value]
    if rest := [each for each in values if each is not None and not isinstance(each, dict)]:
        owner[attribute] = rest
    return found


def add(owner: Node, attribute: str, *values: Any) -> None:
    """Append `values` to a list attribute, creating the list if needed."""
    if not isinstance(held := owner.get(attribute), list):
        owner[attribute] = [] if held is None else [held]
    owner[attribute].extend(values)


def ids(nodes: list[Node]) -> list[Any]:
    return [node["id"] for node in nodes if node.get("id")]


def code_of(owner: Node, attribute: str) -> str:
    """Return the ``code`` of the first Code in an attribute, or an empty string."""
    return "".join(str(each.get("code")) for each in objects(owner, attribute)[:1])
