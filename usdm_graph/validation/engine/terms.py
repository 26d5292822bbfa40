"""Helpers for RDF terms, which the engine holds as N-Triples strings for cheap indexing."""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from json.encoder import encode_basestring

from usdm_graph.common.namespaces import RDF, RDFS, UG, USDM, XSD

Term = str
"""``<iri>``, ``_:name``, ``"text"`` or ``"text"^^<datatype>``"""

Index = dict[Term, dict[Term, list[Term]]]
"""Maps a predicate to a subject to its objects. An unused predicate gives an empty dict."""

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
    """Return an IRI without its brackets, or a literal's text, like SPARQL's STR."""
    if not term.startswith('"'):
        return term.strip("<>")
    quoted = term[: term.rindex('"') + 1]
    return str(json.loads(quoted)) if "\\" in quoted else quoted[1:-1]


def literal(text: str) -> Term:
    """Return `text` as a literal. A lone surrogate, which RDF cannot hold, is escaped."""
    return encode_basestring(text.encode(errors="backslashreplace").decode())


def text_at(index: Index, subject: Term, predicate: Term) -> str:
    """Return the text of the subject's first value for `predicate`, or an empty string."""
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
