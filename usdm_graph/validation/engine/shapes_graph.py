"""A graph of SHACL shapes, indexed for reading them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from pyoxigraph import Quad, RdfFormat, serialize

from usdm_graph.common.namespaces import OWL, RDF, RDFS, SH, UG
from usdm_graph.validation.engine.terms import Term, statements, text_of

TARGETS = ("sh:targetClass", "sh:targetSubjectsOf", "sh:targetObjectsOf", "sh:targetNode")

_NAMESPACES = {"sh": SH, "rdf": RDF, "rdfs": RDFS, "owl": OWL, "ug": UG}
_NIL = f"<{RDF}nil>"

Description = dict[str, list[Term]]
"""A node's values by predicate. SHACL, RDF, OWL and our predicates are short: ``sh:path``."""


class ShapesGraph:
    """An index of shapes by node. An unknown node has an empty description."""

    def __init__(self, nodes: dict[Term, Description]) -> None:
        self.nodes = nodes

    @classmethod
    def of(cls, quads: Iterable[Quad]) -> "ShapesGraph":
        # Parsing N-Triples text is twice as fast as reading each term as a Python object.
        ntriples = serialize(quads, format=RdfFormat.N_TRIPLES) or b""
        nodes: dict[Term, Description] = defaultdict(dict)
        for subject, predicate, value in statements(ntriples.decode()):
            nodes[subject].setdefault(_short(predicate), []).append(value)
        return cls(dict(nodes))

    def __getitem__(self, node: Term) -> Description:
        return self.nodes.get(node, {})

    def one(self, node: Term, predicate: str) -> Term | None:
        values = self[node].get(predicate)
        return values[0] if values else None

    def text(self, node: Term, predicate: str) -> str | None:
        value = self.one(node, predicate)
        return None if value is None else text_of(value)

    def items(self, node: Term) -> list[Term]:
        """The members of an RDF list."""
        members: dict[Term, Term] = {}
        while node != _NIL and node not in members and "rdf:first" in self[node]:
            members[node] = self[node]["rdf:first"][0]
            node = self.one(node, "rdf:rest") or _NIL
        return list(members.values())

    def closure(self, roots: Iterable[Term]) -> list[Term]:
        """Return `roots` and all nodes reachable from them, in the order that they are written."""
        found: dict[Term, None] = {}
        waiting = list(roots)[::-1]
        while waiting:
            node = waiting.pop()
            if node in self.nodes and node not in found:
                found[node] = None
                waiting += [value for values in self[node].values() for value in values][::-1]
        return list(found)

    def triples(self, nodes: Iterable[Term]) -> Iterator[tuple[Term, str, Term]]:
        for node in nodes:
            for predicate, values in self[node].items():
                yield from ((node, predicate, value) for value in values)


def long_form(predicate: str) -> Term:
    """Expand a short predicate such as ``sh:path`` to its full N-Triples term."""
    prefix, _, name = predicate.partition(":")
    return f"<{_NAMESPACES[prefix]}{name}>" if prefix in _NAMESPACES else predicate


@cache
def _short(predicate: Term) -> str:
    for prefix, namespace in _NAMESPACES.items():
        if predicate.startswith(namespace, 1):
            return f"{prefix}:{predicate[len(namespace) + 1 : -1]}"
    return predicate
