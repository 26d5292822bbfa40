"""The answer to each saved query, worked out from JSON without RDF, SPARQL or derived facts.

The tests hold the queries to these answers, and the portfolio benchmark times both.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from . import implied, profiled, stated
from .documents import Row, Studies

_ANSWERS = stated.ANSWERS | implied.ANSWERS


def plain_answer(name: str, studies: Studies, parameters: Mapping[str, Any]) -> list[Row]:
    """The rows of the saved query `name`, in any order. A `study` parameter is an IRI here."""
    if name in profiled.ANSWERS:
        return list(profiled.ANSWERS[name]([(i, d["study"]) for i, d in studies], **parameters))
    if name == "outdated-codes":
        return stated.outdated_codes(studies, **parameters)
    if name == "changes":
        return []  # These are studies of one revision each.
    others = dict(parameters)
    only = others.pop("study", None)
    rows: list[Row] = []
    for iri, document in studies:
        if only in (None, iri):
            study = document["study"]
            found = _ANSWERS[name](study, **others)
            rows += found if name == "schedule" else ((study["name"], *row, iri) for row in found)
    return rows


def comparable(rows: Iterable[Iterable[Any]]) -> Counter[Row]:
    """`rows` without what SPARQL leaves open: their order, and that within a joined text."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "; ".join(sorted(value.split("; "))) or None
        # A server may write fewer digits.
        return round(value, 3) if isinstance(value, float) else value

    return Counter(tuple(map(cell, row)) for row in rows)


def example_parameters(study: str) -> dict[str, dict[str, Any]]:
    """For each saved query that needs parameters, a typical question. `study` is an IRI."""
    return {
        "biomedical-concept-usage": {"concept": "blood pressure"},
        "concept-usage": {"concept": "C25298"},
        "eligibility-search": {"text": "diabetes"},
        "near-anchor": {"activity": "ECG, EKG, electrocardiogram"},
        "schedule": {"study": study},
        "similar-studies": {"study": study},
        "studies-by-age": {"from": 75},
        "studies-by-condition": {"condition": "diabetes mellitus"},
        "studies-by-indication": {"indication": "diabetes"},
        "studies-by-intervention": {"intervention": "alxn1840"},
        "studies-by-phase": {"phase": "3"},
        "studies-by-sponsor": {"sponsor": "lilly"},
        "studies-excluding": {"text": "pregnan"},
        "studies-measuring": {"concept": "Liver Function Test"},
    }
