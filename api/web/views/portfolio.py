"""Searching, filtering, counting and listing the studies of a repository."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from usdm_graph.common.tables import Table, write_table
from usdm_graph.repository.repository import Repository

from ..cache import Cache
from .concepts import Concept, ProfileUse
from .facets import FACETS, NOT_STATED, Entry, Names, Summary, entry_of
from .search import WordSearch

if TYPE_CHECKING:
    from usdm_graph import Hit, Revision

_SEARCHED = ("phase", "type", "status", "sponsor", "condition", "intervention", "year")
_DOWNLOADED = tuple(each for each in FACETS if each != "country")
_MAX_YEARS = 80
_MAX_CACHED_IDS = 500_000


def _by_fact(fact: str) -> Callable[[Entry], Any]:
    return lambda entry: (not entry.stated[fact], "; ".join(entry.stated[fact]).casefold())


ORDERS: dict[str, Callable[[Entry], Any]] = {
    "name": lambda entry: entry.revision.name.casefold(),
    **{fact: _by_fact(fact) for fact in ("phase", "status", "sponsor", "condition", "indication")},
    "year": lambda entry: -int(entry.stated["year"][0] if entry.stated["year"] else 0),
    "validation": lambda entry: (-(entry.revision.errors or 0), -(entry.revision.warnings or 0)),
    "updated": lambda entry: -entry.revision.time.timestamp(),
}
DESCENDING = ("year", "validation", "updated")


class Filter(NamedTuple):
    """One value that an address filters by, with the ids of the studies that have it."""

    key: str
    parameter: str
    """The value as the address gives it."""
    name: str
    ids: frozenset[str]


class Value(NamedTuple):
    """One value of a facet."""

    name: str
    studies: int
    is_chosen: bool
    parameter: str
    """What an address says for it."""


class Portfolio:
    """The studies as they are at one moment. Threads may share it."""

    def __init__(
        self,
        repository: Repository,
        revisions: Sequence[Revision],
        summaries: Mapping[str, Summary],
    ) -> None:
        self._repository = repository
        self.names = Names(summaries.values())
        self.entries = [entry_of(e, summaries.get(e.id, {}), self.names) for e in revisions]
        self.filters: Cache[Filter] = Cache(_MAX_CACHED_IDS, lambda each: len(each.ids) + 100)
        """The filters that were resolved for these studies."""
        self.lacking_drug_classes = sum(bool(e.get("lacksDrugClasses")) for e in summaries.values())
        self._uses: dict[str, list[ProfileUse]] = defaultdict(list)
        for id, summary in summaries.items():
            self._add_uses(id, summary)

    def counted_under(self, facet: str, name: str) -> frozenset[str]:
        """The ids of the studies that a facet counts under the value with this name."""
        return frozenset(each.revision.id for each in self.entries if name in each.counted[facet])

    def uses_of(self, iri: str) -> Sequence[ProfileUse]:
        """The studies whose profiles have a concept as a condition or as an agent."""
        return self._uses.get(iri, ())

    def listing(self, words: str, filters: Sequence[Filter]) -> Listing:
        """The studies that have the words, and one of the values of each filter."""
        if not words.strip():
            return Listing(self.names, self.entries, filters, {})
        search = WordSearch(self._repository, words)
        ranked = []
        for entry in self.entries:
            facts = (value for fact in _SEARCHED for value in entry.stated[fact])
            if (rank := search.rank(entry.revision, facts)) is not None:
                ranked.append((rank, entry))
        found = [entry for _, entry in sorted(ranked, key=lambda each: each[0])]
        return Listing(self.names, found, filters, search.hits)

    def _add_uses(self, id: str, summary: Summary) -> None:
        likely = frozenset(summary.get("likely", ()))
        for key, every in (("condition", "allConditions"), ("intervention", "allAgents")):
            stated = [Concept(name, iri) for iri, name in summary.get(key, ()) if iri]
            use = ProfileUse(id, key, stated, likely)
            for iri, _ in summary.get(every, ()):
                self._uses[iri].append(use)


class Listing:
    """The studies that a search and some filters leave, with the counts of the facets."""

    def __init__(
        self,
        names: Names,
        found: list[Entry],
        filters: Sequence[Filter],
        hits: Mapping[str, list[Hit]],
    ) -> None:
        self._names = names
        self.filters = filters
        self.chosen: dict[str, list[str]] = {}
        """By key, the values in the address."""
        passing: dict[str, set[str]] = defaultdict(set)
        for each in filters:
            self.chosen.setdefault(each.key, []).append(each.parameter)
            passing[each.key] |= each.ids
        self.hits = hits
        """By study id, where the words were found."""
        self._failed_keys = [
            (entry, [key for key, ids in passing.items() if entry.revision.id not in ids])
            for entry in found
        ]
        self.entries = [entry for entry, failed in self._failed_keys if not failed]
        """The best match comes first. Without a search, they are in the order of their names."""

    def ordered(self, order: str) -> list[Entry]:
        """The entries in one of `ORDERS`, or as they are if `order` is empty."""
        return sorted(self.entries, key=ORDERS[order]) if order else self.entries

    def values(self, facet: str, words: str = "") -> list[Value]:
        """Each value with the number of studies that the search and the other filters leave.

        Only values whose names contain the `words` are listed.
        """
        entries = self._passing_others(facet)
        counts = Counter(name for each in entries for name in each.counted[facet])
        by_name = {
            name: Value(name, count, False, self._names.parameter(facet, name))
            for name, count in counts.items()
        }
        for key, parameter, name, ids in self.filters:
            if key == facet:
                count = sum(each.revision.id in ids for each in entries)
                by_name[name] = Value(name, count, True, parameter)
        wanted = words.casefold().split()
        values = [e for e in by_name.values() if all(word in e.name.casefold() for word in wanted)]
        if facet == "year":
            return sorted(values, key=lambda each: (each.name != NOT_STATED, each), reverse=True)
        return sorted(values, key=lambda e: (e.name == NOT_STATED, -e.studies, e.name.casefold()))

    def leading(self, facet: str, most: int) -> tuple[list[Value], int]:
        """The chosen values and the commonest others, and how many values there are in all."""
        values = self.values(facet)
        others = [each for each in values if not each.is_chosen]
        if facet in ("condition", "intervention"):
            # The broadest concepts are the commonest and say the least, so stated ones lead.
            stated = Counter(name for e in self._passing_others(facet) for name in e.stated[facet])
            others.sort(key=lambda each: -stated[each.name])
        shown = {*(each for each in values if each.is_chosen), *others[:most]}
        leading = [each for each in values if each in shown]
        return sorted(leading) if facet == "phase" else leading, len(values)

    def years(self) -> list[Value]:
        """Every year from the first to the last, including those without a study."""
        dated = {int(v.name): v for v in self.values("year") if v.studies and v.name.isdigit()}
        span = range(min(dated, default=0), max(dated, default=-1) + 1)
        years = span if len(span) <= _MAX_YEARS else sorted(dated)
        if "year" in self.chosen:
            # A range such as 2015..2020 marks each of its years.
            listed = {name for each in self.entries for name in each.stated["year"]}
            dated = {year: v._replace(is_chosen=v.name in listed) for year, v in dated.items()}
        return [dated.get(year, Value(str(year), 0, False, str(year))) for year in years]

    def serialize(self, format: str, order: str = "") -> bytes:
        """The studies as a table in ``csv`` or ``xlsx``."""
        rows = [
            [
                each.revision.name,
                "; ".join(each.revision.identifiers),
                each.title,
                *("; ".join(each.stated[facet]) for facet in _DOWNLOADED),
                each.revision.revision,
                each.revision.time.date(),
                each.revision.id,
                "; ".join(each.stated["country"]),
            ]
            for each in self.ordered(order)
        ]
        # The country comes last, so that the columns of earlier releases keep their places.
        last = ("revision", "updated", "id", "country")
        columns = ("study", "identifiers", "title", *_DOWNLOADED, *last)
        return write_table(Table(columns, rows, "Studies"), format)

    def _passing_others(self, facet: str) -> list[Entry]:
        """The studies that pass all filters but those of `facet`."""
        return [entry for entry, failed in self._failed_keys if failed in ([], [facet])]
