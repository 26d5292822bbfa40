"""The values by which each study of a repository is filtered."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from usdm_graph import Repository, Snapshot
from usdm_graph.repository.revisions import Revision

from .concepts import Concepts, code_of

NOT_STATED = "Not stated"
REGISTRY_RECORD = "Registry record"

FACETS = ("phase", "type", "status", "sponsor", "condition", "intervention", "year", "validation")
FILTERS = (*FACETS, "indication")
"""An indication's own label is no facet, but links may filter by it."""

_SUMMARIZED = tuple(each for each in FILTERS if each != "validation")


class Entry(NamedTuple):
    """A study in the portfolio."""

    revision: Revision
    title: str
    stated: dict[str, list[str]]
    """By filter, the study's own values."""
    counted: dict[str, frozenset[str]]
    """By filter, the values that it counts under: also the conditions above its own."""


class Hierarchy(NamedTuple):
    """What the graph adds to the studies' summaries."""

    labels: Mapping[str, str] = {}
    parents: Mapping[str, Sequence[str]] = {}
    guesses: Sequence[tuple[str, str]] = ()

    def with_ancestors(self, iris: Iterable[str]) -> set[str]:
        waiting = list(found := set(iris))
        while waiting:
            new = set(self.parents.get(waiting.pop(), ())) - found
            found |= new
            waiting += new
        return found


def hierarchy_key(
    revisions: Iterable[Revision], summaries: Mapping[str, Mapping[str, Any]]
) -> frozenset[tuple[str, str]]:
    """Equal as long as the hierarchy is. A registry record brings its own ancestors."""

    def conditions(revision: Revision) -> str:
        summary = summaries.get(revision.id, {})
        return repr((summary.get("condition"), summary.get("indication")))

    return frozenset(
        (e.id, e.content_hash if e.from_registry else conditions(e)) for e in revisions
    )


def coded_conditions(summaries: Mapping[str, Mapping[str, Any]]) -> set[str]:
    return {key for each in summaries.values() for key, _ in each.get("condition", ()) if key}


def read_hierarchy(graph: Repository | Snapshot, coded: set[str]) -> Hierarchy:
    """All that stands above the `coded_conditions`, and above those that are guessed."""
    concepts = Concepts(graph)
    guesses = concepts.guessed_conditions()
    parents = concepts.parents(coded | {concept for _, concept in guesses})
    return Hierarchy(concepts.labels(parents), parents, guesses)


class Names:
    """One name for each value, however the studies spell it."""

    def __init__(self, summaries: Iterable[Mapping[str, Any]], labels: Mapping[str, str]) -> None:
        spellings: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for summary in summaries:
            for facet in _SUMMARIZED:
                for key, name in summary.get(facet, ()):
                    spellings[facet, key or _folded(name)][name] += 1
        by_key = {key: min(seen, key=lambda n: (-seen[n], n)) for key, seen in spellings.items()}
        by_key |= {("condition", iri): label for iri, label in labels.items()}
        # Two concepts of one name, from two terminologies, are one value to a person.
        by_name = {(facet, _folded(name)): name for (facet, _), name in by_key.items()}
        self._names = {key: by_name[key[0], _folded(name)] for key, name in by_key.items()}
        self._names |= by_name
        for (facet, key), seen in spellings.items():
            for spelling in seen:
                self._names.setdefault((facet, _folded(spelling)), self._names[facet, key])

    def of(self, facet: str, key: str, name: str = "") -> str:
        return self._names.get((facet, key or _folded(name))) or name or code_of(key) or key

    def asked(self, facet: str, value: str) -> str:
        """The value that a link names, in any spelling or by its code."""
        return self._names.get((facet, value)) or self.of(facet, "", value)


def entries(
    revisions: Iterable[Revision],
    summaries: Mapping[str, Mapping[str, Any]],
    hierarchy: Hierarchy,
    names: Names,
) -> list[Entry]:
    guessed = defaultdict(list)
    for study, concept in hierarchy.guesses:
        guessed[study].append(concept)
    found = []
    for revision in revisions:
        summary = dict(summaries.get(revision.id, {}))
        conditions = summary.get("condition", ())
        # A registry record has its conditions twice: in the sponsor's words, and as concepts.
        coded = [each for each in conditions if each[0]]
        summary["condition"] = coded if revision.from_registry and coded else conditions
        stated = {
            facet: list(dict.fromkeys(names.of(facet, *each) for each in summary.get(facet, ())))
            for facet in _SUMMARIZED
        }
        stated["validation"] = [_state(revision)]
        counted = {facet: frozenset(values or [NOT_STATED]) for facet, values in stated.items()}
        above = hierarchy.with_ancestors([*(key for key, _ in coded), *guessed[revision.id]])
        counted["condition"] |= {names.of("condition", each) for each in above}
        found.append(Entry(revision, summary.get("title", ""), stated, counted))
    return found


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _state(revision: Revision) -> str:
    if revision.from_registry:
        return REGISTRY_RECORD
    if revision.conforms is None:
        return "Not validated"
    if not revision.conforms:
        return "Has errors"
    return "Warnings only" if revision.warnings else "No findings"
