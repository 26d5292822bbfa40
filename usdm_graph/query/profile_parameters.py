"""The parameters that name a value of the profile. They mean what they mean in a selection."""

from __future__ import annotations

from typing import Literal

from usdm_graph.common.errors import NotFoundError, QueryError
from usdm_graph.common.namespaces import NCIT
from usdm_graph.query.phrases import escaped, whole_words_pattern
from usdm_graph.query.selection_values import country_code, phase_iri
from usdm_graph.query.selector import Graph, Selector, by_words_warning, goes_by_heading, is_quoted
from usdm_graph.query.terms import SparqlValue, boolean, folded, iri_term, quoted
from usdm_graph.terminology import naming, places

_SHORTEST_PART_OF_A_COUNTRY = 4


def topic(key: Literal["condition", "intervention"], text: str, graph: Graph | None) -> SparqlValue:
    """The concepts that a name stands for, and a pattern for names that no concept covers."""
    selector = Selector(graph) if graph is not None else None
    kind: naming.ConceptKind = "condition" if key == "condition" else "agent"
    iri_term(code := naming.iri_of_code(text))  # This refuses a code that makes no IRI.
    is_exact = is_quoted(text)
    iris = selector.concepts(key, text) if selector else naming.find_concepts(text, kind)
    iris, name = ([], text[1:-1]) if is_exact else (iris, text)
    is_heading = goes_by_heading(iris)
    in_use = selector.labels(key) if selector else iris
    by_name = not code and not (is_heading and any(each in in_use for each in iris))
    exactly = f"^{escaped(name.lower())}$"
    pattern = exactly if is_exact or is_heading else whole_words_pattern(name)
    is_loose, warning = False, None
    if not iris and not is_exact:
        warning = by_words_warning(key, text)
    if (code or not iris) and selector and (problem := _problem(selector, key, text)):
        if is_loose := not (code or is_exact):
            pattern = escaped(text.lower())
        _, separator, offer = problem.partition("; nearest: ")
        warning = f"{warning}{separator}{offer}" if warning else problem
    if iris and not warning and selector:
        warning = next(selector.warnings(key, text), None)
    facets = {
        "all": " ".join(map(iri_term, iris or [""])),
        "nci": iri_term(next((each for each in iris[1:] if each.startswith(NCIT)), None)),
        "folded": folded(text),
        "pattern": quoted(pattern),
        "unknown": boolean(by_name),
        "loose": boolean(is_loose),
    }
    return SparqlValue(iri_term(iris[0] if iris else None), facets, warning)


def _problem(selector: Selector, key: str, text: str) -> str:
    """Why a selection would refuse this value. It is empty if it would not."""
    try:
        selector.studies_with(key, text)
    except QueryError as error:
        return str(error).partition(": ")[2]
    return ""


def phase(text: str) -> SparqlValue:
    try:
        iri, warning = phase_iri(text), None
    except NotFoundError as error:
        iri, warning = "", str(error)
    facets = {
        "code": quoted(iri.removeprefix(NCIT)),
        "folded": folded(text),
        "unknown": boolean(not iri),
    }
    return SparqlValue(iri_term(iri), facets, warning)


def country(text: str) -> SparqlValue:
    """The countries meant, and a pattern for the codes and decodes that a site may have."""
    meant, pattern, warning = places.all_entries("country"), "", None
    try:
        code = country_code(text) if text else ""
        if code:
            meant = [each for each in meant if each.code == code]
            pattern = f"^({'|'.join(map(escaped, places.names_of(meant[0])))})$"
    except NotFoundError as error:
        part = text.lower()
        is_part = len(part) >= _SHORTEST_PART_OF_A_COUNTRY
        meant = [each for each in meant if is_part and part in each.name.lower()]
        pattern = escaped(part) if is_part else f"^{escaped(part)}$"
        warning = None if meant else str(error)
    rows = [(each.code, each.name) for each in meant] or [("", "")]
    names = " ".join(f"({quoted(code)} {quoted(name)})" for code, name in rows)
    return SparqlValue(quoted(text), {"pattern": quoted(pattern), "names": names}, warning)
