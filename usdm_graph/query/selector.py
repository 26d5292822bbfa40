"""Finds the studies that a selection means, by asking their profiles in the graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, NoReturn, Protocol
from urllib.parse import unquote

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.errors import NotFoundError, QueryError
from usdm_graph.common.namespaces import MESH, UG, is_iri, study_iri
from usdm_graph.derived.profile.organizations import name_key
from usdm_graph.query import selection_values as values
from usdm_graph.query.selection import Selection, is_study_iri, studies_in
from usdm_graph.terminology import naming
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.spelling import words_of

if TYPE_CHECKING:
    from usdm_graph.query.result import Result


class Graph(Protocol):
    """What the selector needs of a `Queryable`."""

    @property
    def base(self) -> str: ...

    def query(self, text: str, *, memory_mb: float | None) -> Result: ...

    def _iri_of(self, study: str) -> str: ...


class _Topic(NamedTuple):
    """Where the graph has the conditions of studies, or their interventions."""

    kind: naming.ConceptKind
    names: tuple[str, ...]
    """The ends of the patterns that lead from an object to ``?name``."""


_OTHER_NAME = Literal(f"{UG}extension:registry:otherName")
_TOPICS = {
    "condition": _Topic(
        "condition",
        (
            "usdm:Indication-label ?name",
            "usdm:Indication-name ?name",
            "usdm:Indication-description ?name",
            "usdm:Indication-codes/usdm:Code-decode ?name",
        ),
    ),
    "intervention": _Topic(
        "agent",
        (
            "usdm:StudyIntervention-label ?name",
            "usdm:StudyIntervention-name ?name",
            "usdm:StudyIntervention-codes/usdm:Code-decode ?name",
            f"usdm:ExtensionAttribute-url {_OTHER_NAME}; usdm:ExtensionAttribute-valueString ?name",
        ),
    ),
}
NO_DRUG_CLASSES = (
    "some registry records were stored by release 0.2, which kept no drug classes; import them "
    "again, or a class may miss them"
)
_PLACEBOS = f"{MESH}D010919"
_SPONSORS = "{ SELECT DISTINCT ?node { ?study ug:sponsor ?node } }"
_SPONSOR_LABELS = f"{_SPONSORS} ?node rdfs:label ?name"


class Selector:
    """Gives the ids of studies. It caches names, so use it for only one request."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._prefix = study_iri(graph.base, "")
        # A graph that never changes has a cache that outlasts the request.
        self._cache: dict[str, list[tuple[str, str]]] = getattr(graph, "_selector_cache", {})

    def select(self, selection: Selection, memory_mb: float | None) -> frozenset[str]:
        """The studies that pass every part of `selection`, which must have at least one."""
        by_key: dict[str, set[str]] = defaultdict(set)
        for key, value in selection.where:
            by_key[key] |= self.studies_with(key, value)
        parts: list[Iterable[str]] = [*by_key.values()]
        if selection.select is not None:
            parts.append(self._selected_by(selection.select, memory_mb))
        if selection.ids is not None:
            parts.append(selection.ids)
        return frozenset(parts[0]).intersection(*parts[1:])

    def studies_with(self, key: str, value: str) -> set[str]:
        """The studies with one value. A value that means nothing raises QueryError."""
        try:
            return self._about(key, value) if key in _TOPICS else self._with_fact(key, value)
        except NotFoundError as error:
            raise QueryError(f"cannot select by {key}: {error}") from None

    def warnings(self, key: str, value: str, *others: str) -> Iterator[str]:
        """Say which studies `studies_with` may miss for `value`, beside the key's `others`."""
        if key in _TOPICS and not is_quoted(value) and not self.concepts(key, value):
            yield by_words_warning(key, value)
        elif key == "intervention":
            if self._graph.query("ASK { ?study ug:lacksDrugClasses ?any }", memory_mb=None):
                yield NO_DRUG_CLASSES
        elif key == "sponsor":
            labels = self._named(_SPONSOR_LABELS)
            left_out = _with_words(labels, value).difference(*map(self._sponsors, (value, *others)))
            if names := sorted(name for node, name in labels if node in left_out):
                more = f" and {len(names) - 3} more" if len(names) > 3 else ""
                yield (
                    f"one sponsor is called just {value!r}, so these are left out: "
                    f"{', '.join(map(repr, names[:3]))}{more}; select them too if you mean them"
                )

    def concepts(self, key: str, value: str) -> list[str]:
        """The IRIs that a value of ``condition`` or ``intervention`` stands for, or none."""
        iris = naming.find_concepts(value, _TOPICS[key].kind, self.labels(key))
        return list(filter(is_iri, iris))

    def labels(self, key: str) -> dict[str, str]:
        """By IRI, the labels of the conditions or interventions that studies count under."""
        in_use = f"{{ SELECT DISTINCT ?node {{ ?study ug:{_TOPICS[key].kind} ?node }} }}"
        return dict(self._named(f"{in_use} ?node skos:prefLabel ?name"))

    def _with_fact(self, key: str, value: str) -> set[str]:
        match key:
            case "phase":
                return self._having("phase", [NamedNode(values.phase_iri(value))])
            case "type":
                return self._having("studyType", [NamedNode(values.study_type_iri(value))])
            case "status":
                return self._having("registryStatus", [Literal(values.status_code(value))])
            case "country":
                return self._having("country", [Literal(values.country_code(value))])
            case "sponsor":
                return self._having("sponsor", map(NamedNode, self._sponsors(value)))
            case _:
                first, last = values.year_range(value)
                return self._matching(f"?study ug:year ?y FILTER (?y >= {first} && ?y <= {last})")

    def _about(self, key: str, value: str) -> set[str]:
        """The studies under a concept. What MeSH lacks, such as a new drug, is found by name."""
        if is_quoted(value):
            return self._by_name(key, value[1:-1], exactly=True) or self._fail(key, value[1:-1])
        iris = self.concepts(key, value)
        found = self._having(_TOPICS[key].kind, map(NamedNode, iris))
        if iris and naming.iri_of_code(value):
            if not found and not any(map(self._is_known, iris)):
                raise NotFoundError(f"neither the terminology nor a study has the code {value!r}")
            return found
        if goes_by_heading(iris):
            return found or self._by_name(key, value, exactly=True)
        found |= self._by_name(key, value, exactly=False)
        return found if found or iris else self._fail(key, value)

    def _by_name(self, key: str, value: str, *, exactly: bool) -> set[str]:
        """The studies with an indication or an intervention of this name, or with its words."""
        names, folded = self._names(key), fold(value)
        found = {study for study, name in names if fold(name) == folded}
        found |= set() if exactly else _with_words(names, value)
        return {study.removeprefix(self._prefix) for study in found}

    def _names(self, key: str) -> list[tuple[str, str]]:
        patterns = (f"{{ GRAPH ?node {{ ?object {each} }} }}" for each in _TOPICS[key].names)
        return self._named(" UNION ".join(patterns))

    def _fail(self, key: str, value: str) -> NoReturn:
        nearest = naming.suggest_concepts(value, _TOPICS[key].kind, self.labels(key))
        nearest = nearest or values.nearest_names(value, (name for _, name in self._names(key)))
        raise NotFoundError(f"no {key} is called {value[:80]!r}{values.offer(nearest)}")

    def _is_known(self, iri: str) -> bool:
        node = NamedNode(iri)
        query = f"ASK {{ {{ {node} skos:prefLabel ?name }} UNION {{ ?code ug:concept {node} }} }}"
        return bool(naming.concept_label(iri) or self._graph.query(query, memory_mb=None))

    def _sponsors(self, value: str) -> set[str]:
        """The sponsor with this name or alias, or else all whose names have its words."""
        labels, key = self._named(_SPONSOR_LABELS), name_key(value)
        if found := {node for node, name in labels if value == node or name_key(name) == key}:
            return found
        spellings = self._named(
            f"{_SPONSORS} ?organization ug:sharedNode ?node . "
            "{ ?organization usdm:Organization-name ?name } "
            "UNION { ?organization usdm:Organization-label ?name }"
        )
        found = {node for node, name in spellings if name_key(name) == key}
        if not (found := found or _with_words([*labels, *spellings], value)):
            nearest = values.nearest_names(value, (name for _, name in labels))
            raise NotFoundError(f"no study's sponsor is {value[:80]!r}{values.offer(nearest)}")
        return found

    def _having(self, property: str, objects: Iterable[NamedNode | Literal]) -> set[str]:
        """One triple pattern for each object lets every store use its index."""
        patterns = [f"{{ ?study ug:{property} {each} }}" for each in objects]
        starts = range(0, len(patterns), 50)
        return set().union(*(self._matching(" UNION ".join(patterns[n : n + 50])) for n in starts))

    def _matching(self, pattern: str) -> set[str]:
        return {iri.removeprefix(self._prefix) for iri in self._texts("STR(?study)", pattern)}

    def _named(self, pattern: str) -> list[tuple[str, str]]:
        """The pairs of ``?node`` and ``?name`` that a pattern gives."""
        if pattern not in self._cache:
            texts = self._texts('CONCAT(STR(?node), ">", ENCODE_FOR_URI(STR(?name)))', pattern)
            pairs = (text.partition(">") for text in texts)
            self._cache[pattern] = [(node, unquote(name)) for node, _, name in pairs]
        return self._cache[pattern]

    def _texts(self, expression: str, pattern: str) -> set[str]:
        """The values of `expression`, which must have no spaces."""
        # They come as one row, since servers limit the number of rows.
        query = f'SELECT (GROUP_CONCAT({expression}; SEPARATOR=" ") AS ?all) {{ {pattern} }}'
        rows = self._graph.query(query, memory_mb=None)
        return {text for row in rows if row[0] for text in str(row[0]).split(" ")}

    def _selected_by(self, query: str, memory_mb: float | None) -> set[str]:
        try:
            result = self._graph.query(query, memory_mb=memory_mb)
        except QueryError as error:
            raise QueryError(f"the selection's query: {error}") from None
        return set(map(self._id_of, studies_in(result, self._prefix)))

    def _id_of(self, study: str) -> str:
        try:
            iri = study if is_study_iri(study, self._prefix) else self._graph._iri_of(study)
        except NotFoundError:
            raise QueryError(
                f"the selection's query gives {study[:200]!r} as ?study, and that is no study"
            ) from None
        return iri.removeprefix(self._prefix)


def selection_warnings(graph: Graph, selection: Selection) -> tuple[str, ...]:
    """Say which studies a selection may miss, although its user may have meant them."""
    selector = Selector(graph)
    found: list[str] = []
    for key, value in selection.where:
        others = (other for its_key, other in selection.where if its_key == key)
        found += selector.warnings(key, value, *others)
    return tuple(dict.fromkeys(found))


def by_words_warning(key: str, value: str) -> str:
    """The warning for a condition or an intervention that no concept has as its name."""
    objects = "indications" if key == "condition" else "interventions"
    return (
        f"no MeSH heading or NCI concept is called {value!r}, so only {objects} that have these "
        "words are found, and none of its kinds or other names"
    )


def is_quoted(value: str) -> bool:
    """Whether a value is in double quotes, which ask for that very name."""
    return value[0] == value[-1] == '"' and bool(value.strip('" '))


def goes_by_heading(iris: Iterable[str]) -> bool:
    """Whether MeSH decides which studies are meant. Studies name a placebo, and seldom code it."""
    return any(iri.startswith(MESH) and iri != _PLACEBOS for iri in iris)


def _with_words(names: Iterable[tuple[str, str]], value: str) -> set[str]:
    """The nodes with a name that has the words of `value`, whole and in order."""
    if not (words := words_of(value)):
        return set()
    phrase = f" {' '.join(words)} "
    return {node for node, name in names if phrase in f" {' '.join(words_of(name))} "}
