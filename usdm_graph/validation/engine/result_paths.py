"""Extracts from a shape's path the details that a finding reports."""

from collections.abc import Iterator

from usdm_graph.validation.engine.shapes_graph import ShapesGraph
from usdm_graph.validation.engine.terms import Term
from usdm_graph.validation.reports.findings import ResultPath

_LISTS = ("sh:and", "sh:or", "sh:xone", "sh:alternativePath")
_NESTED = ("sh:not", "sh:node", "sh:property")
_UNARY = ("inversePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath")


def result_path(shapes: ShapesGraph, path: Term | None) -> ResultPath | None:
    """Convert a SHACL path to the `ResultPath` that a finding stores."""
    if not path or path.startswith("<"):
        return path and path[1:-1]
    name, parts = "sequence", shapes.items(path)
    if alternatives := shapes.one(path, "sh:alternativePath"):
        name, parts = "alternativePath", shapes.items(alternatives)
    for each in _UNARY:
        if inner := shapes.one(path, f"sh:{each}"):
            name, parts = each, [inner]
    steps = tuple(filter(None, (result_path(shapes, part) for part in parts)))
    return (name, steps) if steps else None


def first_steps(shapes: ShapesGraph, node: Term, seen: set[Term] | None = None) -> Iterator[Term]:
    """Yield the first predicate of a path, or of each path within a shape."""
    seen = set() if seen is None else seen
    if node in seen:
        return
    seen.add(node)
    about = shapes[node]
    if not about:
        yield node
    parts = about.get("sh:path") or about.get("rdf:first")
    if not parts:
        lists = (each for key in _LISTS for each in about.get(key, ()))
        parts = [member for each in lists for member in shapes.items(each)]
        parts += [each for key in _NESTED for each in about.get(key, ())]
    for part in parts:
        yield from first_steps(shapes, part, seen)
