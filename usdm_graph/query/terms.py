"""Writes values as SPARQL terms, escaped so that they cannot change a query."""

import re
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.namespaces import UG

_NOTHING = f"<{UG}concept:none>"


class SparqlValue(NamedTuple):
    """A parameter's value as SPARQL terms."""

    value: str
    """The term that replaces ``$_NAME``."""
    facets: dict[str, str] = {}  # noqa: RUF012 - nothing changes this default
    """The terms that replace ``$_NAME_FACET``, by facet."""
    warning: str | None = None


def quoted(text: str) -> str:
    def hide_escape(found: re.Match[str]) -> str:
        return "\\\\" + "".join(f"\\U{ord(letter):08X}" for letter in found[1])

    # A server that resolves \u escapes first must not find one after an escaped backslash.
    return re.sub(r"\\\\([uU]?)", hide_escape, str(Literal(text)))


def iri_term(iri: str | None) -> str:
    """The IRI, or else one that nothing has. A malformed IRI raises ValueError."""
    return str(NamedNode(iri)) if iri else _NOTHING


def folded(text: str) -> str:
    return quoted(" ".join(text.split()).lower())


def boolean(value: bool) -> str:
    return str(value).lower()
