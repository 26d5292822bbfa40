"""Resolves the class, name and attribute path by which a workbook refers to a value."""

import re

from usdm_graph.document.nodes import Node
from usdm_graph.document.references import reference
from usdm_graph.document.schema import load_model
from usdm_graph.document.typed_text import ParseError, nearest, quoted
from usdm_graph.formats.excel.book import Cell, key_of
from usdm_graph.formats.excel.workspace import Workspace

_OLDER_CLASS_NAMES = {"population": "PopulationDefinition"}


def find_named(space: Workspace, cls: str, name: Cell) -> Node:
    """Find an object by name among those of the class `cls` and its subclasses."""
    classes = load_model().classes
    key = key_of(_OLDER_CLASS_NAMES.get(key_of(cls), cls))
    matching = [
        each.name
        for each in classes.values()
        if not each.is_abstract and key in (each.name.lower(), (each.parent or "").lower())
    ]
    if not matching:
        raise ParseError(f"{quoted(cls)} is not a USDM class{nearest(cls, classes)}")
    node = space.find(matching, name)
    if node["id"] in space.unplaced:
        raise ParseError(f"{quoted(name.text)} is left out of the study, so it has no value")
    return node


def follow(space: Workspace, node: Node, path: Cell) -> str:
    """Follow a path from `node`, and return a ``<usdm:ref>`` to the attribute at its end.

    A path is written like ``@plannedAge/Range/@minValue`` or ``plannedAge.minValue``.
    """
    steps = [step for step in re.split(r"[/.@\s]+", path.text) if step]
    attributes = [
        step
        for at, step in enumerate(steps)
        if step not in load_model().classes or at in (0, len(steps) - 1)
    ]
    if not steps or steps[-1] in load_model().classes:
        raise ParseError(f"{quoted(path.text)} does not end in an attribute, as 'dose.value' does")
    for step in attributes[:-1]:
        value = node.get(_attribute(node, step))
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if not isinstance(value, dict):
            owner = node["instanceType"]
            raise ParseError(
                f"{quoted(path.text)} stops at {owner}: no one object is {quoted(step)}"
            )
        node = value
    last = _attribute(node, attributes[-1])
    if last not in node:
        offer = nearest(last, node)
        space.error(path, f"{node['instanceType']} has no attribute {quoted(last)}{offer}")
    return reference(node, last)


def _attribute(node: Node, typed: str) -> str:
    return next((name for name in node if name.casefold() == typed.casefold()), typed)
