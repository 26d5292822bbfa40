"""A cleaned copy of a study, from which sheets can be laid out however faulty the study is."""

from collections import Counter
from typing import Any

from usdm_graph.common.namespaces import iri_step
from usdm_graph.document.nodes import Document, Node
from usdm_graph.document.schema import Attribute, ModelClass, load_model
from usdm_graph.document.tree import NO_ITEM, Tree
from usdm_graph.formats.excel.extras.notation import UNSAFE, Held, Mark
from usdm_graph.formats.excel.extras.objects import DOCUMENT, STUDY, Keys, members
from usdm_graph.graph.values import has_type


class Outline:
    """A copy in which every attribute is present and well typed.

    Its texts are safe for a cell, and each id is replaced by the object's handle.
    """

    def __init__(self, document: Document) -> None:
        self.originals: dict[str, Node] = {DOCUMENT: document}
        self.by_handle: dict[str, Node] = {}
        self._classes = load_model().classes
        self._id_counts: Counter[str] = Counter()
        self.study = self._copy(document["study"], self._classes["Study"], STUDY)
        if any(count > 1 for step, count in self._id_counts.items() if step):
            self._resolve_shared_ids(Tree(document))
        self.keys = Keys(self.study)

    def true_value(self, handle: str, key: str) -> Any:
        """An attribute as the document has it, with handles for the objects that it contains."""
        value = self.originals[handle].get(key, Mark.ABSENT)
        if value and isinstance(value, dict | list) and handle != DOCUMENT:
            node = self.by_handle[handle]
            attribute = self._classes[node["instanceType"]].attributes.get(key)
            if attribute and attribute.is_contained and node[key]:
                return Held([each["id"] for each in members(node[key])])
        return value

    def _copy(self, original: Node, kind: ModelClass, handle: str) -> Node:
        node: Node = {"id": handle, "instanceType": kind.name}
        self.originals[handle], self.by_handle[handle] = original, node
        for name, attribute in kind.attributes.items():
            value = original.get(name)
            if attribute.is_text:
                node[name] = cell_safe(value) if isinstance(value, str) else None
            elif value is None:
                node[name] = [] if attribute.is_list else None
            elif not attribute.is_list:
                node[name] = self._member(attribute, value) if _fits(attribute, value) else None
            elif value and isinstance(value, list) and all(_fits(attribute, v) for v in value):
                node[name] = [self._member(attribute, each) for each in value]
            else:
                node[name] = []
        return node

    def _member(self, attribute: Attribute, value: Any) -> Any:
        if attribute.is_contained:
            return self._copy(value, load_model().class_of(value, attribute), self._handle(value))
        if attribute.is_reference:
            return iri_step(value)
        return cell_safe(value) if isinstance(value, str) else value

    def _resolve_shared_ids(self, tree: Tree) -> None:
        """Point each reference at the object that it means, where several have its id."""
        handles = {tree.item(original): handle for handle, original in self.originals.items()}
        del handles[NO_ITEM]
        for item, handle in handles.items():
            node = self.by_handle[handle]
            kind = self._classes[node["instanceType"]]
            for name in filter(node.get, kind.references):
                attribute, ids = kind.attributes[name], members(item.node[name])
                targets = [
                    handles.get(item.resolve(id, *attribute.ranges), iri_step(id)) for id in ids
                ]
                node[name] = targets if attribute.is_list else targets[0]

    def _handle(self, original: Node) -> str:
        stated = original.get("id")
        step = iri_step(stated) if isinstance(stated, str) else ""
        self._id_counts[step] += 1
        return step if step and self._id_counts[step] == 1 else f"{step};{self._id_counts[step]}"


def _fits(attribute: Attribute, value: Any) -> bool:
    if attribute.is_contained:
        return isinstance(value, dict) and bool(value)
    return has_type(value, attribute.datatype or "string")


def cell_safe(text: str) -> str:
    """Replace the characters that a cell might lose with spaces, and trim the text."""
    if "_x" in text or not text.isprintable():
        text = UNSAFE.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n"))
    return text.strip()
