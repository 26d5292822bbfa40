"""Creates the USDM objects for one record, following the declarations in `mapping.py`."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.document.nodes import NOT_GIVEN, REGISTRY_EXTENSION_URL, Node, new_node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.formats.registry.declaration import Kind, Part
from usdm_graph.formats.registry.markup import escaped, to_plain
from usdm_graph.formats.registry.paths import Source
from usdm_graph.formats.registry.terms import TIME_UNITS, CodeMap, registry_code_values
from usdm_graph.terminology.nodes import code_values, sponsor_values
from usdm_graph.terminology.places import find_entry

_DURATION = re.compile(rf"([0-9]{{1,9}}(?:\.[0-9]+)?) *({'|'.join(TIME_UNITS.codes)})s?", re.I)
_JSON_TYPES = {Kind.FLAG: bool, Kind.COUNT: int}


class NodeBuilder:
    """Creates objects with ids, unique names, and placeholders for missing required values."""

    def __init__(self, file: str) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._file = file
        self._counts: Counter[str] = Counter()
        self._names: Counter[tuple[str, str]] = Counter()

    def warn(self, message: str) -> None:
        if (warning := Diagnostic("warning", message, self._file)) not in self.diagnostics:
            self.diagnostics.append(warning)

    def new(self, cls: str, /, **values: Any) -> Node:
        """Create an object and fill in its required attributes.

        Its name defaults to label or id.
        """
        self._counts[cls] += 1
        node = new_node(cls, f"{cls}_{self._counts[cls]}", **values)
        if "name" in node:
            node["name"] = self._unique_name(cls, node["name"] or node.get("label") or node["id"])
        for attribute in _required(cls):
            if node[attribute.name] is None:
                node[attribute.name] = self._placeholder(attribute)
        return node

    def make(self, part: Part, source: Source, /, **values: Any) -> Node:
        """Create an object of the part's class from `source`. Mapped fields override `values`."""
        return self.new(part.cls, **self.read(part, source, values))

    def read(self, part: Part, source: Source, values: dict[str, Any]) -> dict[str, Any]:
        """Return `values` plus the attributes that the part's fields read from `source`."""
        attributes = load_model().classes[part.cls].attributes
        values = values | {"extensionAttributes": list(values.get("extensionAttributes", ()))}
        for path, target, kind in part.fields:
            given = source.values(
                path, _JSON_TYPES.get(kind, str) if isinstance(kind, Kind) else str
            )
            if not (found := [self._converted(kind, each) for each in given]):
                continue
            if target.startswith("+"):
                values["extensionAttributes"] += self.extensions(target[1:], found)
            elif attributes[target].ranges == ("AliasCode",):
                values[target] = self.new("AliasCode", standardCode=found[0])
            else:
                values[target] = found if attributes[target].is_list else found[0]
        return values

    def code(self, terms: CodeMap, value: str) -> Node:
        return self.new("Code", **terms.values(value))

    def alias(self, terms: CodeMap, value: str) -> Node:
        return self.new("AliasCode", standardCode=self.code(terms, value))

    def duration(self, text: str) -> Node | str:
        """Parse a text such as ``18 Years`` into a Quantity, or warn and return the text."""
        if not (found := _DURATION.fullmatch(text)):
            self.warn(f"{text[:40]!r} is not a number with a unit of time; it is kept as text")
            return text
        unit = self.alias(TIME_UNITS, found[2].title())
        return self.new("Quantity", value=float(found[1]), unit=unit)

    def extensions(self, name: str, values: Iterable[Any], slot: str = "") -> list[Node]:
        url = REGISTRY_EXTENSION_URL + name
        return [
            self.new("ExtensionAttribute", url=url, **{slot or _value_attribute(value): value})
            for value in values
        ]

    def _converted(self, kind: Kind | CodeMap, value: Any) -> Any:
        match kind:
            case CodeMap():
                return self.code(kind, value)
            case Kind.ESCAPED:
                return escaped(value)
            case Kind.MARKDOWN:
                return to_plain(value)
            case Kind.COUNT:
                return self.new("Quantity", value=float(value))
            case Kind.DURATION:
                return self.duration(value)
            case Kind.COUNTRY:
                return self.new("Code", **_country_values(value))
        return value

    def _unique_name(self, cls: str, wanted: str) -> str:
        name = wanted
        while self._names[cls, name]:
            self._names[cls, wanted] += 1
            name = f"{wanted} ({self._names[cls, wanted]})"
        self._names[cls, name] = 1
        return name

    def _placeholder(self, attribute: Attribute) -> Any:
        if attribute.is_contained:
            return self.new("Code", **sponsor_values(NOT_GIVEN))
        return False if attribute.datatype == "boolean" else NOT_GIVEN


@cache
def _required(cls: str) -> list[Attribute]:
    attributes = load_model().classes[cls].attributes.values()
    return [each for each in attributes if each.required and not each.is_list]


def _value_attribute(value: Any) -> str:
    if isinstance(value, dict):
        return f"value{value['instanceType']}"
    return "valueBoolean" if isinstance(value, bool) else "valueString"


def _country_values(name: str) -> dict[str, str]:
    """Return a country's Code attributes. One not in ISO 3166, like Kosovo, is coded by name."""
    entry = find_entry("country", name.replace("’", "'"))
    return code_values(entry) if entry else registry_code_values(name, name)


def ids(nodes: Iterable[Node]) -> list[str]:
    return [node["id"] for node in nodes]


def link_in_order(nodes: list[Node]) -> list[Node]:
    """Link `nodes` in order through ``previousId`` and ``nextId``, and return them."""
    for before, after in pairwise(nodes):
        before["nextId"], after["previousId"] = after["id"], before["id"]
    return nodes
