"""The table of studies, and the counts behind its charts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from anyio import Lock

from usdm_graph import Revision

from ...workers import jobs
from ...workers.pool import Pool

NOT_STATED = "Not stated"

_FACTS = ("phase", "sponsor", "indication")
_MOST_BARS = 5

Facts = dict[str, list[str]]


class Entry(NamedTuple):
    revision: Revision
    facts: Facts
    """The values of ``phase``, ``sponsor``, ``indication`` and ``validation``."""

    def values(self, fact: str) -> list[str]:
        return self.facts.get(fact) or [NOT_STATED]

    def matches(self, words: str, filters: Mapping[str, str]) -> bool:
        names = [self.revision.id, self.revision.name, *self.revision.identifiers]
        text = " ".join(names + [each for fact in _FACTS for each in self.facts.get(fact, ())])
        has_words = all(word in text.casefold() for word in words.casefold().split())
        return has_words and all(value in self.values(fact) for fact, value in filters.items())


def _by_fact(fact: str) -> Callable[[Entry], Any]:
    return lambda entry: (not entry.facts.get(fact), entry.values(fact)[0].casefold())


ORDERS: dict[str, Callable[[Entry], Any]] = {
    "name": lambda entry: entry.revision.name.casefold(),
    **{fact: _by_fact(fact) for fact in _FACTS},
    "validation": lambda entry: (-(entry.revision.errors or 0), -(entry.revision.warnings or 0)),
    "updated": lambda entry: -entry.revision.time.timestamp(),
}


class Portfolio:
    """Keeps the answer of the overview query until a study changes."""

    def __init__(self) -> None:
        self._asking = Lock()
        self._revisions: list[Revision] = []
        self._facts: dict[str, Facts] = {}

    async def facts(self, revisions: list[Revision], workers: Pool) -> dict[str, Facts]:
        """By study id."""
        async with self._asking:
            if revisions != self._revisions:
                facts: dict[str, Facts] = defaultdict(lambda: {fact: [] for fact in _FACTS})
                for row in await workers.run(jobs.Saved("overview")):
                    for fact, values in facts[row["iri"].rpartition("/")[2]].items():
                        stated = str(row[fact] or "").split("; ")
                        values[:] = sorted(filter(None, {*values, *stated}))
                self._revisions, self._facts = revisions, dict(facts)
            return self._facts


def entries(revisions: Iterable[Revision], facts: Mapping[str, Facts]) -> list[Entry]:
    return [
        Entry(each, {**facts.get(each.id, {}), "validation": [_state(each)]}) for each in revisions
    ]


def chart(found: list[Entry], fact: str) -> tuple[list[tuple[str, int]], int]:
    """The commonest values with their numbers of studies, and how many more values there are."""
    counts = Counter(value for entry in found for value in entry.values(fact))
    bars = sorted(counts.items(), key=lambda bar: (-bar[1], bar[0]))[:_MOST_BARS]
    return sorted(bars) if fact == "phase" else bars, len(counts) - len(bars)


def _state(revision: Revision) -> str:
    if revision.conforms is None:
        return "Not validated"
    if not revision.conforms:
        return "Has errors"
    return "Warnings only" if revision.warnings else "No findings"
