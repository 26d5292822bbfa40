"""Builds the extra sheets' rows from the differences between a study and its read-back copy."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from usdm_graph.document.nodes import Document, Node
from usdm_graph.document.schema import load_model
from usdm_graph.formats.excel.extras.citations import places
from usdm_graph.formats.excel.extras.moves import groups_of
from usdm_graph.formats.excel.extras.notation import (
    Mark,
    is_empty,
    is_same,
    shown_value,
    write_value,
)
from usdm_graph.formats.excel.extras.objects import (
    LINKS,
    MADE_UP,
    STUDY,
    Identified,
    Keys,
    containers,
    id_of,
    unlink,
)
from usdm_graph.formats.excel.extras.sheets import CLASS_HEADING, GROUPED
from usdm_graph.formats.excel.writing.outline import Outline
from usdm_graph.formats.excel.writing.output_sheet import Rows
from usdm_graph.formats.excel.writing.pairing import Pairing


class ExtraRows(NamedTuple):
    details: Rows
    objects: Rows
    ids: Rows
    citations: Rows


class _Difference(NamedTuple):
    cls: str
    key: str
    value: str
    standard: str
    handle: str
    """The object's handle, or "" if one row covers all objects with the same difference."""


def extra_rows(outline: Outline, read_back: Document, cited: Collection[str]) -> ExtraRows:
    """Compare `read_back` with the original study. `cited` holds the ids that texts refer to."""
    objects = Keys(read_back["study"])
    pairing = Pairing(objects, outline.keys)
    # A path can include the names of referenced objects, so it is built before the ids change.
    ids = {given: own for given, each in pairing.handles.items() if (own := id_of(each)) in cited}
    found = places(objects, lambda node: node["id"] in ids) if ids else ()
    citations = [[ids[node["id"]], place] for node, place in found]
    identified = Identified(read_back, objects, pairing.handles)
    groups = _group_rows(identified)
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
    return ExtraRows(details, _object_blocks(outline, added), pairing.rows + groups, citations)


def _group_rows(identified: Identified) -> Rows:
    children = defaultdict(list)
    for child, groups in groups_of(identified.nodes).items():
        for group in groups:
            children[group].append(child)
    return [[group, GROUPED, "\n".join(handles)] for group, handles in children.items()]


def _which(pairing: Pairing, handles: list[str]) -> str:
    return f"{len(handles)} objects" if handles[1:] else pairing.describe(handles[0])


def _differences(outline: Outline, identified: Identified, handle: str) -> Iterator[_Difference]:
    node, original = identified.nodes[handle], outline.originals[handle]
    if node.get("instanceType") == "Code" and node == original and not node["extensionAttributes"]:
        return  # This is a shortcut: most objects are codes, which hold only strings.
    written = outline.by_handle.get(handle, {})
    cls = written.get("instanceType", "")
    for name in _chains(cls):
        if _is_linked(node.get(name, [])) and not _is_linked(written[name]):
            unlink(node[name])
            yield _Difference(cls, name, Mark.UNLINKED.value, "", handle)
    study, made_up = identified.nodes[STUDY], MADE_UP.get(node.get("instanceType"))
    absent = Mark.ABSENT
    for key in original | node:
        # Most values are strings, booleans or empty, and this quick comparison settles them.
        plain = node.get(key, absent)
        true = original.get(key, absent)
        is_plain = plain is true or ((type(plain) is str or plain == []) and plain == true)
        if (is_plain and key != made_up) or plain is study:
            continue
        standard, true = identified.value(node, key), outline.true_value(handle, key)
        if not is_same(standard, true):
            attribute = load_model().classes[cls].attributes.get(key) if cls else None
            is_shared = is_empty(true) or cls == "Code"
            texts = write_value(true, attribute), shown_value(standard, attribute)
            yield _Difference(cls, key, *texts, "" if is_shared else handle)


@cache
def _chains(cls: str) -> list[str]:
    """Return the attributes of `cls` whose members have a `previousId`."""
    classes = load_model().classes
    lists = containers(cls) if cls else ()
    return [each.name for each in lists if LINKS[0] in classes[each.ranges[0]].attributes]


def _is_linked(nodes: list[Node]) -> bool:
    return any(node.get(link) for node in nodes for link in LINKS)


def _object_blocks(outline: Outline, handles: list[str]) -> Rows:
    """Build the extraObjects rows: a heading per class, then each object's non-default values."""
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
