"""A document: the plain tree of the USDM 4 API JSON, and where its parts came from."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import InputError
from usdm_graph.common.version import VERSION
from usdm_graph.document.schema import load_model

USDM_VERSION = "4.0.0"

SYSTEM_NAME = "usdm-graph"

NOT_GIVEN = "NOT_GIVEN"
"""The placeholder for a value that USDM requires and the input lacks."""

UNSTATED = "Not given"
"""How `NOT_GIVEN` is shown to a reader."""

EXTENSION_URL = "urn:usdm-graph:extension:"
"""The prefix of the ``url`` of each extension attribute that our readers make."""

REGISTRY_EXTENSION_URL = EXTENSION_URL + "registry:"
"""The prefix for extension attributes that hold values of a ClinicalTrials.gov record."""

REGISTRY_LAYOUT = "ClinicalTrials.gov record"
LINE_FORMATS = ("jsonl", "ndjson")
NCT_NUMBER = re.compile(r"NCT[0-9]{8}")

DELIVERY_NOTES = ("auditTrail", "links", "generatedAt")
"""Keys that other tools write beside ``study``. We keep them, but they are not study content."""

OBSERVATIONAL_TYPES = {"C16084", "C129000"}
"""Observational Study and Patient Registry Study, whose design is an observational one."""

MAX_DEPTH = 100
"""How deep a document may nest. Real studies stay under 20."""

MAX_OBJECTS = 100_000
"""How many objects a study may have. CDISC's largest example has about 2,000."""

Node = dict[str, Any]
"""One object of a document."""

Document = dict[str, Any]
"""``{"study": ..., "usdmVersion": ...}``"""

Cells = dict[str, dict[str, str]]
"""Cell addresses, by an object's JSON pointer and then by attribute (``""`` for the object)."""


class Lineage(NamedTuple):
    """How a file relates to a study's stored revisions."""

    origin: str = ""
    """The content hash of the revision that it was exported from, if it says so."""
    origin_number: int = 0
    """That revision's number. It is only for people, since another repository counts otherwise."""
    unmerged: Document | None = None
    """For a merged revision, the file's own document. Later edits of the file start from that."""
    undid: Sequence[int] = ()
    """For a stored revision, the numbers of those whose changes it undid by lacking them."""


class Reading(NamedTuple):
    """The result of reading a file."""

    document: Document
    layout: str
    """The kind of input that was found, in words for the user."""
    cells: Cells
    diagnostics: tuple[Diagnostic, ...] = ()
    moved: Mapping[str, str] = {}
    """For each object that an upgrade moved or made, its pointer in the input, by its new one."""
    lineage: Lineage = Lineage()
    history: Iterable["Reading"] = ()
    """For a stored revision, the readings of those before it. They are fetched on first use."""

    @property
    def is_registry_record(self) -> bool:
        return self.layout == REGISTRY_LAYOUT


def new_document(study: Node) -> Document:
    """Wrap a study that this package made."""
    return {
        "study": study,
        "usdmVersion": USDM_VERSION,
        "systemName": SYSTEM_NAME,
        "systemVersion": VERSION,
    }


def new_node(kind: str, id: str | None, /, **values: Any) -> Node:
    """An object of class `kind` with every attribute present, empty unless given."""
    attributes = load_model().classes[kind].attributes
    blanks: Node = {name: [] if each.is_list else None for name, each in attributes.items()}
    return {"id": id, **blanks, **values, "instanceType": kind}


def walk(value: Any, pointer: str = "") -> Iterator[tuple[str, Node]]:
    """Every dict in any JSON value, with its pointer. For a study's objects, use `tree.Tree`."""
    if isinstance(value, dict):
        yield pointer, value
        for key, child in value.items():
            if child and isinstance(child, dict | list):
                yield from walk(child, f"{pointer}/{pointer_step(key)}")
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from walk(child, f"{pointer}/{index}")


def text_of(node: Any, attribute: str) -> str:
    """The text in an attribute; empty if `node` or the attribute holds anything else."""
    value = node.get(attribute) if isinstance(node, dict) else None
    return value if isinstance(value, str) else ""


def members(node: Mapping[str, Any], key: str, kind: type = dict) -> list[Any]:
    """The objects, or other values of `kind`, in a list attribute, whatever its faults."""
    value = node.get(key)
    return [each for each in value if isinstance(each, kind)] if isinstance(value, list) else []


def registry_values(node: Mapping[str, Any], name: str, slot: str = "valueString") -> list[Any]:
    """The registry record's values that `node` has in extension attributes called `name`."""
    url = REGISTRY_EXTENSION_URL + name
    found = (each for each in members(node, "extensionAttributes") if each.get("url") == url)
    return [each[slot] for each in found if each.get(slot) is not None]


def levels(value: Any) -> Iterator[list[Any]]:
    """The objects and lists in `value` that are not empty, depth by depth."""
    level = [value]
    while level := [each for each in level if each and type(each) in (dict, list)]:
        yield level
        level = [c for each in level for c in (each.values() if type(each) is dict else each)]


def check_object_count(document: Any, file: str) -> None:
    """Refuse a study that would take minutes and gigabytes to map and validate."""
    count = 0
    for level in levels(document):
        for each in level:
            count += type(each) is dict or each.count({})
        if count > MAX_OBJECTS:
            raise too_many_objects(file)


def too_many_objects(file: str) -> InputError:
    return InputError(f"{file}: the study has more than the limit of {MAX_OBJECTS:,} objects")


def pointer_step(key: str) -> str:
    """`key` as one step of a JSON pointer."""
    return key.replace("~", "~0").replace("/", "~1")


def cell_at(cells: Cells, pointer: str, attribute: str = "") -> str | None:
    """The cell that holds an object's attribute, else the object, else its nearest owner."""
    while pointer:
        found = cells.get(pointer, {})
        if cell := found.get(attribute) or found.get(""):
            return cell
        pointer, _, attribute = pointer.rpartition("/")
    return None
