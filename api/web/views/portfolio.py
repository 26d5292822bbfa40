"""Searching, filtering, counting and listing the studies of a repository."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from usdm_graph.common.tables import Table, write_table
from usdm_graph.repository.repository import Repository

from .concepts import iri_of
from .facets import (
    FACETS,
    NOT_STATED,
    Entry,
    Hierarchy,
    Names,
    entries,
)
from .search import WordSearch

if TYPE_CHECKING:
    from usdm_graph import Hit, Revision

_LISTED = ("phase", "type", "status", "sponsor", "condition", "intervention", "year")
_IN_OWN_ORDER = ("phase",)
_MOST_YEARS = 80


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


class Value(NamedTuple):
    """One value of a facet."""

    name: str
    studies: int
    is_chosen: bool


class Portfolio:
    """The studies as they are at one moment. It never changes, so threads may share it."""

    def __init__(
        self,
        repository: Repository,
        revisions: Sequence[Revision],
        summaries: Mapping[str, Mapping[str, Any]],
        hierarchy: Hierarchy,
    ) -> None:
        self._repository = repository
        self._names = Names(summaries.values(), hierarchy.labels)
        self.entries = entries(revisions, summaries, hierarchy, self._names)

    def select(self, words: str, filters: Mapping[str, Sequence[str]]) -> Selection:
        """The studies that have the words, and one of the values of each filter."""
        chosen = {
            facet: list(dict.fromkeys(self._names.asked(facet, iri_of(v) or v) for v in values))
            for facet, values in filters.items()
            if values
        }
        if not words.strip():
            return Selection(self.entries, chosen, {})
        search = WordSearch(self._repository, words)
        ranked = []
        for entry in self.entries:
            facts = (value for fact in _LISTED for value in entry.stated[fact])
            if (rank := search.rank(entry.revision, facts)) is not None:
                ranked.append((rank, entry))
        found = [entry for _, entry in sorted(ranked, key=lambda each: each[0])]
        return Selection(found, chosen, search.hits)


class Selection:
    def __init__(
        self, found: list[Entry], chosen: dict[str, list[str]], hits: Mapping[str, list[Hit]]
    ) -> None:
        self.chosen = chosen
        """By filter, the values that were asked for."""
        self.hits = hits
        """By study id, where the words were found."""
        self._failed = [
            (
                entry,
                [key for key, values in chosen.items() if entry.counted[key].isdisjoint(values)],
            )
            for entry in found
        ]
        self.entries = [entry for entry, failed in self._failed if not failed]
        """Best match first; without words, by name."""

    def ordered(self, order: str) -> list[Entry]:
        """By one of `ORDERS`; as they are, without one."""
        return sorted(self.entries, key=ORDERS[order]) if order else self.entries

    def values(self, facet: str, words: str = "") -> list[Value]:
        """Each value with the number of studies that the search and the other filters leave.

        `words` are those that a value must have in its name.
        """
        counts = Counter(value for each in self._open_to(facet) for value in each.counted[facet])
        chosen = self.chosen.get(facet, [])
        values = [Value(name, counts[name], name in chosen) for name in {*counts, *chosen}]
        for word in words.casefold().split():
            values = [each for each in values if word in each.name.casefold()]
        if facet == "year":
            return sorted(values, key=lambda each: (each.name != NOT_STATED, each), reverse=True)
        return sorted(values, key=lambda e: (e.name == NOT_STATED, -e.studies, e.name.casefold()))

    def leading(self, facet: str, most: int) -> tuple[list[Value], int]:
        """The chosen values and the commonest others, and how many values there are in all."""
        values = self.values(facet)
        others = [each for each in values if not each.is_chosen]
        if facet == "condition":
            # The top of a hierarchy is the commonest and says the least, so own values lead.
            own = Counter(value for each in self._open_to(facet) for value in each.stated[facet])
            others.sort(key=lambda each: -own[each.name])
        shown = {*(each for each in values if each.is_chosen), *others[:most]}
        leading = [each for each in values if each in shown]
        return sorted(leading) if facet in _IN_OWN_ORDER else leading, len(values)

    def years(self) -> list[Value]:
        """Every year from the first to the last, also those without a study."""
        dated = {int(v.name): v for v in self.values("year") if v.studies and v.name.isdigit()}
        span = range(min(dated, default=0), max(dated, default=-1) + 1)
        years = span if len(span) <= _MOST_YEARS else sorted(dated)
        return [dated.get(year, Value(str(year), 0, False)) for year in years]

    def serialize(self, format: str, order: str = "") -> bytes:
        """The studies as a table in ``csv`` or ``xlsx``."""
        rows = [
            [
                each.revision.name,
                "; ".join(each.revision.identifiers),
                each.title,
                *("; ".join(each.stated[facet]) for facet in FACETS),
                each.revision.revision,
                each.revision.time.date(),
                each.revision.id,
            ]
            for each in self.ordered(order)
        ]
        columns = ("study", "identifiers", "title", *FACETS, "revision", "updated", "id")
        return write_table(Table(columns, rows, "Studies"), format)

    def _open_to(self, facet: str) -> list[Entry]:
        return [entry for entry, failed in self._failed if failed in ([], [facet])]
