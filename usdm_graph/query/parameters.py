"""The types of a saved query's parameters: how a value becomes SPARQL terms."""

import re
from collections.abc import Callable
from math import isfinite
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.namespaces import UG
from usdm_graph.query.phrases import phrase_pattern

_NOTHING = f"<{UG}concept:none>"
_MAX_NAME_BYTES = 300


class SparqlValue(NamedTuple):
    """A parameter's value as SPARQL terms, escaped so that it cannot change the query."""

    value: str
    """The term that replaces ``$_NAME``."""
    facets: dict[str, str] = {}  # noqa: RUF012 - nothing changes this default
    """The terms that replace ``$_NAME_FACET``, by facet."""
    warning: str | None = None


class ParameterType(NamedTuple):
    """`read` raises ValueError for a bad value, and the error then quotes `expected`."""

    read: Callable[[str], SparqlValue]
    expected: str
    example: str


def _quoted(text: str) -> str:
    def hide_escape(found: re.Match[str]) -> str:
        return "\\\\" + "".join(f"\\U{ord(letter):08X}" for letter in found[1])

    # A server that resolves \u escapes first must not find one after an escaped backslash.
    return re.sub(r"\\\\([uU]?)", hide_escape, str(Literal(text)))


def _iri(iri: str | None) -> str:
    return str(NamedNode(iri)) if iri else _NOTHING


def _text(text: str) -> SparqlValue:
    folded = _quoted(re.sub(r"\s+", " ", text).lower())
    pattern = _quoted(phrase_pattern(text, inside_words=True) or "^$")
    return SparqlValue(_quoted(text), {"folded": folded, "pattern": pattern})


def _words(text: str) -> SparqlValue:
    if not (pattern := phrase_pattern(text, inside_words=False)):
        raise ValueError(text)
    return SparqlValue(_quoted(pattern))


def _integer(text: str) -> SparqlValue:
    if not 0 <= (number := int(text)) < 10**9:
        raise ValueError(text)
    return SparqlValue(str(number))


def _number(text: str) -> SparqlValue:
    if not isfinite(number := float(text)) or not 0 <= number < 10**9:
        raise ValueError(text)
    return SparqlValue(f"{number:.9f}".rstrip("0").removesuffix("."))


def _concept(text: str) -> SparqlValue:
    from usdm_graph.terminology.naming import iri_of_code

    if not (iri := iri_of_code(text)):
        raise ValueError(text)
    return SparqlValue(_iri(iri))


def _measurement(text: str) -> SparqlValue:
    from usdm_graph.terminology.naming import resolve_measurement

    concept, category = resolve_measurement(_name(text))
    return SparqlValue(_iri(concept), {"category": _iri(category)})


def _condition(text: str) -> SparqlValue:
    from usdm_graph.terminology.naming import resolve_condition

    meant = resolve_condition(_name(text))
    facets = {
        "nci": _iri(meant.other),
        "folded": _quoted(" ".join(text.split()).lower()),
        "unknown": "false" if any(meant) else "true",
    }
    warning = (
        f"no MeSH heading or NCI concept is called {text!r}, so only indications that have these "
        "words are found, and none of its kinds"
    )
    return SparqlValue(_iri(meant.concept), facets, None if any(meant) else warning)


def _name(text: str) -> str:
    if not text.strip() or len(text.encode()) > _MAX_NAME_BYTES:
        raise ValueError(text)
    return text


PARAMETER_TYPES = {
    "text": ParameterType(_text, "Unicode text", "blood pressure"),
    "words": ParameterType(_words, "words or phrases, separated by commas", "ECG, EKG"),
    "integer": ParameterType(_integer, "a whole number from 0 to 999999999", "10"),
    "number": ParameterType(_number, "a number from 0 to 999999999", "0.5"),
    "concept": ParameterType(
        _concept,
        "an NCI code such as C25298, snomed:CODE, loinc:CODE, mesh:CODE or an IRI",
        "C25298",
    ),
    "measurement": ParameterType(_measurement, "a concept's code or name", "C74954"),
    "condition": ParameterType(_condition, "a condition's code or name", "D009369"),
    "study": ParameterType(lambda iri: SparqlValue(_iri(iri)), "a study", "urn:example:study"),
}
