"""The values by which the list of studies is filtered and counted, read from the profiles."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from usdm_graph import NotFoundError
from usdm_graph.common.namespaces import MESH, NCIT
from usdm_graph.derived.shared import usual
from usdm_graph.query import selection_values
from usdm_graph.repository.revisions import Revision
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.naming import iri_of_code

from .concepts import code_of

NOT_STATED = "Not stated"
REGISTRY_RECORD = "Registry record"

FACETS = (
    "phase",
    "type",
    "status",
    "sponsor",
    "condition",
    "intervention",
    "country",
    "year",
    "validation",
)
FILTERS = (*FACETS, "indication")
"""An indication's own label is no facet, but links of the first release filter by it."""

Summary = Mapping[str, Any]

_IN_SUMMARY = tuple(each for each in FILTERS if each != "validation")
_WITH_ANCESTORS = {"condition": "allConditions", "intervention": "allAgents"}
_KEY_OF = {
    "phase": lambda text: selection_values.phase_iri(text).removeprefix(NCIT),
    "type": lambda text: selection_values.study_type_iri(text).removeprefix(NCIT),
    "status": selection_values.status_code,
    "country": selection_values.country_code,
    "condition": iri_of_code,
    "intervention": iri_of_code,
}


class Entry(NamedTuple):
    """A study in the list."""

    revision: Revision
    title: str
    stated: dict[str, list[str]]
    """By filter, the names of the study's own values."""
    counted: dict[str, frozenset[str]]
    """By filter, the names that it counts under. They include broader conditions and classes."""


class Names:
    """Gives each value one name, however the studies spell it."""

    def __init__(self, summaries: Iterable[Summary]) -> None:
        spellings: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for summary in summaries:
            for facet in _IN_SUMMARY:
                for key, name in (*summary.get(facet, ()), *_with_ancestors(summary, facet)):
                    spellings[facet, key or fold(name)][name or code_of(key) or key] += 1
        self._names: dict[tuple[str, str], str] = {}
        self._exact: dict[tuple[str, str], str] = {}
        """The code of a value outside MeSH, or its name in quotes. Either selects no more."""
        # Two concepts with one name are one value. MeSH comes first, so that its spelling is kept.
        for facet, key in sorted(spellings, key=lambda each: (not each[1].startswith(MESH), each)):
            name = usual(spellings[facet, key])
            if facet in ("phase", "type"):
                name = selection_values.term_name(key) or name
            if (facet, fold(name)) in self._names:
                self._exact.pop((facet, self._names[facet, fold(name)]), None)
            elif facet in _WITH_ANCESTORS and not key.startswith(MESH):
                self._exact[facet, name] = code_of(key) or f'"{name}"'
            self._names[facet, key] = self._names.setdefault((facet, fold(name)), name)
        for (facet, key), seen in spellings.items():
            for spelling in seen:
                self._names.setdefault((facet, fold(spelling)), self._names[facet, key])

    def of(self, facet: str, key: str, name: str) -> str:
        """The name of a value in a summary."""
        return self._names[facet, key or fold(name)]

    def of_typed(self, facet: str, text: str) -> str:
        """The name of the value that an address gives by any name or code, or else the text."""
        key = None
        with suppress(NotFoundError):
            key = _KEY_OF[facet](text) if facet in _KEY_OF else None
        keys = (key or "", fold(text), fold(text.removeprefix('"').removesuffix('"')))
        return next(
            (self._names[facet, each] for each in keys if (facet, each) in self._names), text
        )

    def parameter(self, facet: str, name: str) -> str:
        """What a link says for a value."""
        return self._exact.get((facet, name), name)


def entry_of(revision: Revision, summary: Summary, names: Names) -> Entry:
    stated = {
        facet: list(dict.fromkeys(names.of(facet, *each) for each in summary.get(facet, ())))
        for facet in _IN_SUMMARY
    }
    stated["validation"] = [_validation(revision)]
    counted = {facet: frozenset(values or [NOT_STATED]) for facet, values in stated.items()}
    for facet in _WITH_ANCESTORS:
        counted[facet] |= {names.of(facet, *each) for each in _with_ancestors(summary, facet)}
    return Entry(revision, summary.get("title", ""), stated, counted)


def _with_ancestors(summary: Summary, facet: str) -> Sequence[Sequence[str]]:
    return summary.get(_WITH_ANCESTORS[facet], ()) if facet in _WITH_ANCESTORS else ()


def _validation(revision: Revision) -> str:
    if revision.from_registry:
        return REGISTRY_RECORD
    if revision.conforms is None:
        return "Not validated"
    if not revision.conforms:
        return "Has errors"
    return "Warnings only" if revision.warnings else "No findings"
