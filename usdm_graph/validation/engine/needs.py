"""Finds the ``ug:`` terms that a rule reads, so that it is not run when their facts are missing."""

import re

from usdm_graph.common.namespaces import UG
from usdm_graph.validation.engine.rules import ShapeRule
from usdm_graph.validation.engine.terms import text_of

_IRI = re.compile(f"<{re.escape(UG)}(\\w+)>")
_QUERIES = ("sh:select", "sh:ask", "sh:construct")


def terms_read_by(rule: ShapeRule) -> set[str]:
    """The local names of the terms in the rule's targets, paths and queries."""
    graph = rule.graph
    # A function or a constraint component serves a shape without a link from it.
    unlinked = [n for n, about in graph.nodes.items() if "sh:parameter" in about]
    prefixes = [
        re.escape(graph.text(node, "sh:prefix") or "")
        for node in graph.nodes
        if graph.text(node, "sh:namespace") == UG
    ]
    prefixed = re.compile(rf"(?<![\w-])(?:{'|'.join(['ug', *prefixes])}):(\w+)")
    names: set[str] = set()
    for _, predicate, value in graph.triples(graph.closure([*rule.shapes, *unlinked])):
        if predicate in _QUERIES:
            names.update(_IRI.findall(query := text_of(value)), prefixed.findall(query))
        elif found := _IRI.fullmatch(value):
            names.add(found[1])
    return names
