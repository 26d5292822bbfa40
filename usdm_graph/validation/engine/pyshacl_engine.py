"""The pySHACL engine. It runs a sponsor's shapes, and cross-checks the native engine."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import pyshacl
from rdflib import RDF, SH, BNode, Graph, Literal, URIRef
from rdflib.term import Node

from usdm_graph.common.namespaces import OWL, RDFS
from usdm_graph.validation.engine.rules import CannotRun, Result, ShapeRule
from usdm_graph.validation.engine.shapes_graph import TARGETS, ShapesGraph, long_form
from usdm_graph.validation.engine.terms import Term, literal, text_of

CLASS_TYPES = (f"<{RDFS}Class>", f"<{OWL}Class>")
"""A shape that is also a class has the class's instances as its target."""

_SHARED_TYPES = {
    f"<{SH}{name}>" for name in ("ConstraintComponent", "SPARQLFunction", "SPARQLTargetType")
}


class PyshaclEngine:
    """Runs each rule separately, so that one broken rule does not stop the others."""

    def __init__(self, shapes: ShapesGraph, data: Graph) -> None:
        self._shapes = shapes
        self._data = data
        self._shared = shared_definitions(shapes)

    def run(self, rule: ShapeRule) -> list[Result]:
        try:
            with _unlogged():
                _, report, text = pyshacl.validate(
                    self._data, shacl_graph=self._graph_of(rule), advanced=True, inplace=True
                )
        # A broken shape can make pySHACL raise any exception. The report shows its message.
        except Exception as error:
            raise CannotRun(str(error) or type(error).__name__) from error
        if not isinstance(report, Graph):
            raise CannotRun(text)
        results = (_result(report, node) for node in report.objects(None, SH.result))
        return [self._with_own_path(each) for each in results]

    def _with_own_path(self, result: Result) -> Result:
        """Replace a complex path, which pySHACL copies to new blank nodes, with the shape's own."""
        if result.path and result.path.startswith("_:"):
            return result._replace(path=self._shapes.one(result.shape, "sh:path"))
        return result

    def _graph_of(self, rule: ShapeRule) -> Graph:
        """Build a graph of the rule's shapes and their dependencies.

        Only the rule's keep targets.
        """
        graph = Graph()
        own = set(rule.shapes)
        nodes = self._shapes.closure([*rule.shapes, *self._shared])
        for node, predicate, value in self._shapes.triples(nodes):
            is_implicit_target = predicate == "rdf:type" and value in CLASS_TYPES
            if node in own or not (predicate in (*TARGETS, "sh:target") or is_implicit_target):
                graph.add((_node(node), _node(long_form(predicate)), _node(value)))
        for shape in own:
            # Without a type, pySHACL overlooks a shape whose only target is an sh:target.
            kind = SH.PropertyShape if "sh:path" in self._shapes[shape] else SH.NodeShape
            graph.add((_node(shape), RDF.type, kind))
        return graph


def shared_definitions(shapes: ShapesGraph) -> list[Term]:
    """Return the prefixes, functions and constraint components, which shapes use implicitly."""
    return [
        node
        for node, about in shapes.nodes.items()
        if "sh:declare" in about or _SHARED_TYPES.intersection(about.get("rdf:type", ()))
    ]


@contextmanager
def _unlogged() -> Iterator[None]:
    """Silence pySHACL's logger, which would print each error before raising it."""
    logger = logging.getLogger("pyshacl-validate")

    def drop(record: logging.LogRecord) -> bool:
        return False

    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)


def _result(report: Graph, node: Node) -> Result:
    def term(predicate: URIRef) -> Term | None:
        value = report.value(node, predicate)
        return None if value is None else _term(value)

    return Result(
        focus=term(SH.focusNode) or "",
        shape=term(SH.sourceShape) or "",
        component=term(SH.sourceConstraintComponent) or "",
        path=term(SH.resultPath),
        value=term(SH.value),
        message=" ".join(sorted(map(str, report.objects(node, SH.resultMessage)))),
    )


def _node(term: Term) -> Node:
    if term.startswith("_:"):
        return BNode(term[2:])
    if term.startswith("<"):
        return URIRef(term[1:-1])
    suffix = term[term.rindex('"') + 1 :]
    language = suffix[1:] if suffix.startswith("@") else None
    return Literal(text_of(term), language, suffix[3:-1] if suffix.startswith("^^") else None)


def _term(node: Node) -> Term:
    if isinstance(node, Literal):
        if node.language:
            return f"{literal(node[:])}@{node.language}"
        is_plain = node.datatype is None or node.datatype.fragment == "string"
        return literal(node[:]) + ("" if is_plain else f"^^<{node.datatype}>")
    return f"_:{node}" if isinstance(node, BNode) else f"<{node}>"
