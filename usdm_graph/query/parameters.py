"""The types of a saved query's parameters: how a value becomes SPARQL terms."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite
from typing import TYPE_CHECKING, Literal, NamedTuple

from usdm_graph.query.phrases import phrase_pattern
from usdm_graph.query.terms import SparqlValue, folded, iri_term, quoted

if TYPE_CHECKING:
    from usdm_graph.query.selector import Graph

Reader = Callable[[str, "Graph | None"], SparqlValue]
"""Reads a value, with the repository in which names are looked up, if there is one."""

_MAX_NAME_BYTES = 300


class ParameterType(NamedTuple):
    """`read` raises ValueError for a bad value, and the error then quotes `expected`."""

    read: Reader
    expected: str
    example: str


def _text(text: str, _: Graph | None) -> SparqlValue:
    pattern = quoted(phrase_pattern(text, inside_words=True) or "^$")
    return SparqlValue(quoted(text), {"folded": folded(text), "pattern": pattern})


def _words(text: str, _: Graph | None) -> SparqlValue:
    if not (pattern := phrase_pattern(text, inside_words=False)):
        raise ValueError(text)
    return SparqlValue(quoted(pattern))


def _integer(text: str, _: Graph | None) -> SparqlValue:
    if not 0 <= (number := int(text)) < 10**9:
        raise ValueError(text)
    return SparqlValue(str(number))


def _number(text: str, _: Graph | None) -> SparqlValue:
    if not isfinite(number := float(text)) or not 0 <= number < 10**9:
        raise ValueError(text)
    return SparqlValue(f"{number:.9f}".rstrip("0").removesuffix("."))


def _concept(text: str, _: Graph | None) -> SparqlValue:
    from usdm_graph.terminology.naming import iri_of_code

    if not (iri := iri_of_code(text)):
        raise ValueError(text)
    return SparqlValue(iri_term(iri))


def _measurement(text: str, _: Graph | None) -> SparqlValue:
    from usdm_graph.terminology.naming import resolve_measurement

    concept, category = resolve_measurement(_name(text))
    return SparqlValue(iri_term(concept), {"category": iri_term(category)})


def _measure(text: str, _: Graph | None) -> SparqlValue:
    from usdm_graph.derived.thresholds import measure_named

    return SparqlValue(quoted(measure_named(_name(text)).name))


def _profile(name: str) -> Reader:
    """The reader for a value of the profile. Its terminology loads only when it is used."""

    def read(text: str, graph: Graph | None) -> SparqlValue:
        from usdm_graph.query import profile_parameters

        if name == "phase":
            return profile_parameters.phase(_name(text))
        if name == "country":
            return profile_parameters.country(text and _name(text))
        key: Literal["condition", "intervention"] = (
            "condition" if name == "condition" else "intervention"
        )
        return profile_parameters.topic(key, _name(text), graph)

    return read


def _study(text: str, graph: Graph | None) -> SparqlValue:
    return SparqlValue(iri_term(text if graph is None else graph._iri_of(text)))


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
    "measure": ParameterType(_measure, "a measure's name", "HbA1c"),
    "condition": ParameterType(_profile("condition"), "a condition's code or name", "D009369"),
    "agent": ParameterType(_profile("agent"), "a drug's code or name", "sildenafil"),
    "phase": ParameterType(_profile("phase"), "a phase", "3"),
    "country": ParameterType(_profile("country"), "a country's code or name", "GBR"),
    "study": ParameterType(_study, "a study", "urn:example:study"),
}
