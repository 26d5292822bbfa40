"""Resolves the entries of dictionaries to the values that they refer to."""

from usdm_graph.document.nodes import Node
from usdm_graph.formats.excel.reading.paths import find_named, follow
from usdm_graph.formats.excel.workspace import Workspace


def resolve_parameters(space: Workspace, version: Node) -> None:
    """Turn each entry's class, name and path into a reference. Drop entries that do not resolve."""
    for dictionary in version["dictionaries"]:
        entries = dictionary["parameterMaps"]
        dictionary["parameterMaps"] = [entry for entry in entries if _resolve(space, entry)]


def _resolve(space: Workspace, entry: Node) -> bool:
    cls, name, path = (space.cell(entry, key) for key in ("class", "xref", "attribute"))
    if cls.is_blank and name.is_blank:
        return True
    if entry["reference"]:
        space.warn(name, "the entry has a fixed value, so its class and name are not read")
        return True
    with space.errors_at(name):
        node = find_named(space, cls.text, name)
        with space.errors_at(path):
            entry["reference"] = follow(space, node, path)
    return bool(entry["reference"])
