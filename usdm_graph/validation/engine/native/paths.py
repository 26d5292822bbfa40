"""SHACL property paths: predicates, and sequences, alternatives and inverses of them."""

from collections.abc import Mapping, Sequence, Set

from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.rules import CannotRun
from usdm_graph.validation.engine.shapes_graph import ShapesGraph
from usdm_graph.validation.engine.terms import Term

Values = Mapping[Term, Sequence[Term]]
"""The distinct value nodes of each focus node that has any."""


def follow(path: Term, nodes: Set[Term], shapes: ShapesGraph, data: DataGraph) -> Values:
    """Return the values that `path` reaches from each of `nodes`."""
    if path.startswith("<"):
        return _among(data.forward[path], nodes)
    if inverted := shapes.one(path, "sh:inversePath"):
        return _among(data.backward(_predicate(inverted)), nodes)
    if alternatives := shapes.one(path, "sh:alternativePath"):
        merged: dict[Term, dict[Term, None]] = {}
        for each in shapes.items(alternatives):
            for node, values in follow(each, nodes, shapes, data).items():
                merged.setdefault(node, {}).update(dict.fromkeys(values))
        return {node: list(values) for node, values in merged.items()}
    first, *rest = _sequence(path, shapes)
    reached = follow(first, nodes, shapes, data)
    for step in rest:
        onward = follow(step, all_values(reached), shapes, data)
        reached = {
            node: further
            for node, values in reached.items()
            if (further := list({v: None for value in values for v in onward.get(value, ())}))
        }
    return reached


def all_values(values: Values) -> set[Term]:
    return {value for each in values.values() for value in each}


def in_sparql(path: Term, shapes: ShapesGraph) -> str:
    """Return `path` in SPARQL's property path syntax."""
    if path.startswith("<"):
        return path
    if inverted := shapes.one(path, "sh:inversePath"):
        return f"^{_predicate(inverted)}"
    if alternatives := shapes.one(path, "sh:alternativePath"):
        return f"({'|'.join(in_sparql(each, shapes) for each in shapes.items(alternatives))})"
    return f"({'/'.join(in_sparql(each, shapes) for each in _sequence(path, shapes))})"


def _among(values: Values, nodes: Set[Term]) -> Values:
    if len(values) < len(nodes):
        return {node: found for node, found in values.items() if node in nodes}
    return {node: values[node] for node in nodes if node in values}


def _predicate(path: Term) -> Term:
    if not path.startswith("<"):
        raise CannotRun("the native engine inverts only a predicate")
    return path


def _sequence(path: Term, shapes: ShapesGraph) -> list[Term]:
    if steps := shapes.items(path):
        return steps
    raise CannotRun(f"the native engine has no path with {', '.join(shapes[path])}")
