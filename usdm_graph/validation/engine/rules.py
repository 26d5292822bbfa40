"""Loads the shapes in shapes/ and groups them into rules by rule id."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple
from zlib import crc32

import orjson
from pyoxigraph import RdfFormat, parse

import usdm_graph.shapes
from usdm_graph.common.namespaces import UG
from usdm_graph.validation.engine.shapes_graph import TARGETS, ShapesGraph
from usdm_graph.validation.engine.terms import Term

SHAPES_FOLDER = Path(usdm_graph.shapes.__file__).parent
COMMON_SHAPES = SHAPES_FOLDER / "common.ttl"
INDEX_FILE = SHAPES_FOLDER / "index.json"

RULE = UG + "rule:"
"""The prefix of rule shapes. ``rule:DDF00126`` is a main shape; ``rule:DDF00126-…`` are parts."""


class ShapeRule(NamedTuple):
    """One rule, and the shapes that implement it."""

    id: str
    graph: ShapesGraph
    head: Term
    """The shape that has the rule's title and ids."""
    shapes: list[Term]
    """The rule's shapes that have a target."""

    @property
    def title(self) -> str:
        titles = (self.graph.text(self.head, key) for key in ("rdfs:label", "sh:name"))
        return next(filter(None, titles), "")

    @property
    def why(self) -> str | None:
        return self.graph.text(self.head, "sh:description")

    @property
    def fix(self) -> str | None:
        return self.graph.text(self.head, "ug:fix")

    @property
    def no_single_cell(self) -> str | None:
        """The reason why no edit of a single workbook cell fixes a finding, or None if one does."""
        return self.graph.text(self.head, "ug:noSingleCell")

    @property
    def core_id(self) -> str | None:
        return self.graph.text(self.head, "ug:coreId")


class Result(NamedTuple):
    """An sh:ValidationResult, as either engine gives it."""

    focus: Term
    shape: Term
    component: Term
    path: Term | None
    value: Term | None
    message: str | None


class CannotRun(Exception):
    """A rule was not evaluated. The message says why."""


def shapes_turtle() -> bytes:
    """All our shapes, as one Turtle document."""
    return b"\n".join(path.read_bytes() for path in sorted(SHAPES_FOLDER.glob("*.ttl")))


def shapes_checksum(turtle: bytes) -> int:
    return crc32(turtle)


def _our_shapes() -> ShapesGraph:
    """Load our shapes from index.json, which is ten times faster, or parse them if it is stale."""
    turtle, index = shapes_turtle(), orjson.loads(INDEX_FILE.read_bytes())
    if index["checksum"] == shapes_checksum(turtle):
        return ShapesGraph(index["nodes"])
    return ShapesGraph.of(parse(turtle, RdfFormat.TURTLE, lenient=True))


@cache
def our_rules() -> Mapping[str, ShapeRule]:
    """Return the rules in shapes/, keyed and sorted by id."""
    graph = _our_shapes()
    rules: dict[str, ShapeRule] = {}
    for node, description in graph.nodes.items():
        if node.startswith(RULE, 1):
            id = node[len(RULE) + 1 : -1].partition("-")[0]
            if id not in rules:
                rules[id] = ShapeRule(id, graph, f"<{RULE}{id}>", [])
            if not description.keys().isdisjoint(TARGETS):
                rules[id].shapes.append(node)
    return MappingProxyType(dict(sorted(rules.items())))
