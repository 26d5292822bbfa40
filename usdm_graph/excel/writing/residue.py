"""The rows of the extra sheets: where a study differs from what its standard sheets give."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from usdm_graph.document import Document, Node
from usdm_graph.excel.extras.notation import Mark, is_empty, is_same, shown_value, write_value
from usdm_graph.excel.extras.objects import (
    DOCUMENT,
    LINKS,
    Identified,
    Objects,
    containers,
    id_of,
    unlink,
)
from usdm_graph.excel.extras.sheets import CLASS_HEADING
from usdm_graph.excel.writing.outline import Outline
from usdm_graph.excel.writing.pages import Rows
from usdm_graph.excel.writing.pairing import Pairing
from usdm_graph.model import load_model


class Residue(NamedTuple):
    details: Rows
    objects: Rows
    ids: Rows


class _Difference(NamedTuple):
    cls: str
    key: str
    value: str
    standard: str
    handle: str
    """Empty where one row serves all objects that differ in the same way."""


def find_residue(outline: Outline, read_back: Document) -> Residue:
    objects = Objects(read_back["study"])
    pairing = Pairing(objects, Objects(outline.study))
    identified = Identified(read_back, objects, pairing.handles)
    differing: dict[_Difference, list[str]] = defaultdict(list)
    for handle in identified.nodes:
        if handle in outline.originals:
            for difference in _differences(outline, identified, handle):
                differing[difference].append(handle)
    details = [
        [cls, _which(pairing, handles), write_value(key, None), value, standard, ", ".join(handles)]
        for (cls, key, value, standard, _), handles in differing.items()
    ]
    added = [handle for handle in outline.by_handle if handle not in identified.nodes]
    return Residue(details, _object_blocks(outline, added), pairing.rows)


def _which(pairing: Pairing, handles: list[str]) -> str:
    return f"{len(handles)} objects" if handles[1:] else pairing.trail(handles[0])


def _differences(outline: Outline, identified: Identified, handle: str) -> Iterator[_Difference]:
    node, original = identified.nodes[handle], outline.originals[handle]
    cls = outline.by_handle[handle]["instanceType"] if handle != DOCUMENT else ""
    attributes = load_model().classes[cls].attributes if cls else {}
    for name in _unlinked_lists(node, outline.by_handle.get(handle, {})):
        unlink(node[name])
        yield _Difference(cls, name, Mark.UNLINKED.value, "", handle)
    for key in original | node:
        standard = identified.value(node, key) if cls or key != "study" else None
        true = outline.true_value(handle, key) if cls or key != "study" else None
        if not is_same(standard, true):
            attribute = attributes.get(key)
            is_shared = is_empty(true) or cls == "Code"
            texts = write_value(true, attribute), shown_value(standard, attribute)
            yield _Difference(cls, key, *texts, "" if is_shared else handle)


def _unlinked_lists(read: Node, written: Node) -> Iterator[str]:
    def is_linked(nodes: Any) -> bool:
        return isinstance(nodes, list) and any(n.get(link) for n in nodes for link in LINKS)

    for attribute in containers(read["instanceType"]) if written else ():
        if is_linked(read[attribute.name]) and not is_linked(written.get(attribute.name)):
            yield attribute.name


def _object_blocks(outline: Outline, handles: list[str]) -> Rows:
    """For each class a heading, and a row for each object with what a blank one would lack."""
    by_class: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
    for handle in handles:
        cls = outline.by_handle[handle]["instanceType"]
        attributes = load_model().classes[cls].attributes
        blank: Node = {"id": id_of(handle), "instanceType": cls}
        blank |= {name: [] if each.is_list else None for name, each in attributes.items()}
        values = {key: outline.true_value(handle, key) for key in blank | outline.originals[handle]}
        by_class[cls][handle] = {
            key: write_value(value, attributes.get(key)) or "json: null"
            for key, value in values.items()
            if not is_same(value, blank.get(key, Mark.ABSENT))
        }
    rows: Rows = []
    for cls, objects in by_class.items():
        keys = list(dict.fromkeys(key for texts in objects.values() for key in texts))
        rows.append([CLASS_HEADING + cls, *(write_value(key, None) for key in keys)])
        rows += (
            [handle, *(texts.get(key, "") for key in keys)] for handle, texts in objects.items()
        )
    return rows
