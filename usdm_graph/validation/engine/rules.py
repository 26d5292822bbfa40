"""Rules: the shapes in shapes/, grouped under the ids that reports give."""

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
"""The shape ``rule:DDF00126`` heads a rule, and each ``rule:DDF00126-…`` is a part of it."""


class ShapeRule(NamedTuple):
    """One rule, and the shapes that decide it."""

    id: str
    graph: ShapesGraph
    head: Term
    """The shape that has the rule's title and ids."""
    shapes: list[Term]
    """Those with a target."""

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
        """Why editing one cell of a workbook cannot clear a finding, if that is so."""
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
    """From the index, which is ten times as fast, unless a shape has changed since it was made."""
    turtle, index = shapes_turtle(), orjson.loads(INDEX_FILE.read_bytes())
    if index["checksum"] == shapes_checksum(turtle):
        return ShapesGraph(index["nodes"])
    return ShapesGraph.of(parse(turtle, RdfFormat.TURTLE, lenient=True))


@cache
def our_rules() -> Mapping[str, ShapeRule]:
    """The rules in shapes/, by id and in its order."""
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
