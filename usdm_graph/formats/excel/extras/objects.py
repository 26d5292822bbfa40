"""How an export and an import tell the objects of the standard sheets apart.

An object's *handle* is its id, escaped and made unique as in its IRI. Its *key* is what the
standard sheets call it, by which it is found again when rows have moved.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from usdm_graph.common.namespaces import id_in
from usdm_graph.document.nodes import Document, Node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.tree import Tree
from usdm_graph.formats.excel.book import Book
from usdm_graph.formats.excel.extras.notation import Held, Mark, checksum

DOCUMENT, STUDY = "(document)", "(study)"
STAND_IN = "(stand-in-"
"""The prefix for the handle of a placeholder that the reader creates and the study lacks."""

LINKS = "previousId", "nextId"

MADE_UP: dict[str | None, str] = {
    None: "systemVersion",
    "AnalysisPopulation": "name",
    "Estimand": "label",
    "SubjectEnrollment": "name",
    "TransitionRule": "name",
}
"""For each class, the attribute that the reader generates. A change to it is not a user's edit."""

_NAMING = "name", "tag", "abbreviatedText"
_MARKUP = {"NarrativeContentItem": "text", "ParameterMap": "reference"}
"""The attributes in which the reader itself may write a ``usdm:ref``."""

# Released workbooks depend on exactly what this matches, so `document.references` is not used.
_ID_IN_MARKUP = re.compile(r'(?<= id=")[^"]+')
_LONGEST_TRAIT = 40


def ids_in_markup(book: Book) -> set[str]:
    """The ids that texts refer to, which the reader must not give to other objects."""
    texts = (cell.text for sheet in book.sheets for row in sheet.rows for cell in row)
    return {each for text in texts if ' id="' in text for each in _ID_IN_MARKUP.findall(text)}


@cache
def containers(cls: str) -> tuple[Attribute, ...]:
    return load_model().classes[cls].containers


def members(value: Any) -> list[Any]:
    """What a well-typed attribute holds, as a list."""
    return value if isinstance(value, list) else [] if value is None else [value]


def within(node: Node) -> list[Node]:
    """A well-typed object and all that it contains, level by level in the model's order.

    Exported workbooks hold checksums that depend on this order, so the tree's order will not do.
    """
    found = [node]
    for each in found:
        for attribute in containers(each["instanceType"]):
            if value := each[attribute.name]:
                found += value if attribute.is_list else [value]
    return found


class Keys:
    """Computes the keys of the objects of a well-typed study."""

    def __init__(self, study: Node) -> None:
        self.tree = Tree({"study": study})
        self.all = within(study)

    def key(self, node: Node) -> str:
        return ", ".join(self.traits(node))

    def name(self, node: Node) -> str:
        """Return the name by which cells refer to `node`, or "" if it has none."""
        for name in _NAMING:
            if node.get(name) and name != MADE_UP.get(node["instanceType"]):
                return " ".join(node[name].split())
        return ""

    def traits(self, node: Node) -> list[str]:
        """Return the texts that identify `node`: its name, or else its single-valued attributes."""
        cls = node["instanceType"]
        if cls == "Code":
            return [trait for text in (node["code"], node["decode"]) if (trait := _short(text))]
        if name := self.name(node):
            return [name]
        traits = []
        for attribute, value in self._values(node):
            if attribute.is_contained and not attribute.is_list:
                traits += self.traits(value)
            elif isinstance(value, str) and (trait := _short(value)):
                traits.append(trait)
        return traits

    def fingerprint(self, node: Node) -> str:
        """A key that changes with any edit to `node` or to what it contains."""
        values = (v for each in within(node) for a, v in self._values(each) if not a.is_contained)
        return checksum(repr(list(values)))

    def _values(self, node: Node) -> Iterator[tuple[Attribute, Any]]:
        """The values that do not depend on ids. A reference gives its target's name."""
        cls = node["instanceType"]
        for name, attribute in load_model().classes[cls].attributes.items():
            value = node[name]
            if value is None or value == node["id"] or name == MADE_UP.get(cls):
                continue
            if attribute.is_reference:
                resolve = self.tree.item(node).resolve
                names = [resolve(each, *attribute.ranges).value("name") for each in members(value)]
                value = names if attribute.is_list else names[0]
            yield attribute, value


def _short(text: str | None) -> str:
    return " ".join((text or "")[:_LONGEST_TRAIT].split())


class Identified:
    """The objects read from the standard sheets, by handle, with their original ids restored."""

    def __init__(self, document: Document, objects: Keys, handles: dict[str, str]) -> None:
        """`handles` maps the reader's ids to handles, for every object except the study."""
        study, *others = objects.all
        self.nodes = {DOCUMENT: document, STUDY: study}
        self.nodes |= {handles[node["id"]]: node for node in others}
        self._handles = {id(node): handle for handle, node in self.nodes.items()}
        ids = {given: id_of(handle) for given, handle in handles.items()}
        for node in others:
            node["id"] = ids[node["id"]]
            _redirect(node, ids)

    def value(self, node: Node, key: str) -> Any:
        """An attribute's value, with handles for the objects that it contains."""
        if key == MADE_UP.get(node.get("instanceType")):
            return Mark.MADE_UP
        value = node.get(key, Mark.ABSENT)
        if value and isinstance(value, dict | list) and isinstance(members(value)[0], dict):
            return Held([self._handles[id(each)] for each in members(value)])
        return value


def unlink(nodes: list[Node]) -> None:
    for node in nodes:
        node.update((link, None) for link in LINKS if link in node)


def id_of(handle: str) -> str:
    return handle if handle.isidentifier() else id_in(handle)


def _redirect(node: Node, ids: dict[str, str]) -> None:
    cls = node["instanceType"]
    for name in load_model().classes[cls].references:
        if isinstance(value := node[name], list):
            node[name] = [ids.get(each, each) for each in value]
        else:
            node[name] = ids.get(value, value)
    if (markup := _MARKUP.get(cls)) and ' id="' in node[markup]:
        node[markup] = _ID_IN_MARKUP.sub(lambda found: ids.get(found[0], found[0]), node[markup])
