"""RDF terms as the N-Triples text that the mapper writes: strings are cheap to index."""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from json.encoder import encode_basestring

from usdm_graph.common.namespaces import RDF, RDFS, UG, USDM, XSD

Term = str
"""``<iri>``, ``_:name``, ``"text"`` or ``"text"^^<datatype>``"""

Index = dict[Term, dict[Term, list[Term]]]
"""Objects by predicate, then by subject. A predicate that is not used gives no subjects."""

Fact = tuple[Term, Term, Term]

TYPE = f"<{RDF}type>"
LABEL = f"<{RDFS}label>"
COMMENT = f"<{RDFS}comment>"
TRUE = f'"true"^^<{XSD}boolean>'


@cache
def usdm(name: str) -> Term:
    return f"<{USDM}{name}>"


@cache
def ug(name: str) -> Term:
    return f"<{UG}{name}>"


def statements(ntriples: str) -> Iterator[list[Term]]:
    """Subject, predicate and object of each line."""
    return (line.split(" ", 2) for line in ntriples.split(" .\n")[:-1])


def text_of(term: Term) -> str:
    """What SPARQL's STR gives: an IRI without brackets, or a literal's text."""
    if not term.startswith('"'):
        return term.strip("<>")
    quoted = term[: term.rindex('"') + 1]
    return str(json.loads(quoted)) if "\\" in quoted else quoted[1:-1]


def literal(text: str) -> Term:
    """`text` as a literal. Half a surrogate pair, which RDF cannot hold, is spelled out."""
    return encode_basestring(text.encode(errors="backslashreplace").decode())


def text_at(index: Index, subject: Term, predicate: Term) -> str:
    """The text of a value, or the empty string."""
    values = index[predicate].get(subject)
    return text_of(values[0]) if values else ""


def number(value: float) -> Term:
    """`value` as a literal that reads well in a message."""
    digits = f"{value:.6f}".rstrip("0").rstrip(".")
    return f'"{digits}"^^<{XSD}{"decimal" if "." in digits else "integer"}>'


def step(index: Index, nodes: Iterable[Term], *names: str) -> list[Term]:
    """The values that `nodes` have for any of the USDM properties `names`."""
    maps = [index[usdm(name)] for name in names]
    return [value for node in nodes for each in maps for value in each.get(node, ())]
