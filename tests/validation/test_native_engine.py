"""The native engine refuses what it does not have, so a new shape cannot pass in silence."""

import pytest
from pyoxigraph import RdfFormat, parse

from support.rule_cases import document_with
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.native import NativeEngine
from usdm_graph.validation.engine.rules import COMMON_SHAPES, CannotRun, ShapeRule
from usdm_graph.validation.engine.shapes_graph import ShapesGraph


@pytest.mark.parametrize(
    ("constraint", "reason"),
    [
        ("sh:closed true", "has no sh:closed"),
        ("sh:not [ sh:sparql ug:DistinctTerms ]", "has no sh:sparql"),
        ("sh:path [ sh:oneOrMorePath ug:id ]", "no path with sh:oneOrMorePath"),
        ("sh:path [ sh:inversePath ( ug:id ug:id ) ]", "inverts only a predicate"),
        ("sh:property [ sh:path ug:id ; sh:minCount 1 ]", "only on shapes that have a target"),
        ('sh:sparql [ sh:select "SELECT" ]', "its query failed"),
    ],
)
def test_what_it_cannot_run(constraint, reason):
    turtle = f"<urn:a> sh:targetSubjectsOf ug:id ; {constraint} ."
    graph = ShapesGraph.of(
        parse(COMMON_SHAPES.read_text(encoding="utf-8") + turtle, RdfFormat.TURTLE)
    )
    engine = NativeEngine(graph, DataGraph(document_with(), "urn:study"))
    with pytest.raises(CannotRun, match=reason):
        engine.run(ShapeRule("a", graph, "<urn:a>", ["<urn:a>"]))
