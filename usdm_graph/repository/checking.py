"""Checks a repository's history and indexes, in a folder and on a server alike.

A check holds no lock while it reads, so queries and writes go on. A write can make a study look
damaged for a moment, so a problem is reported only after a second test has confirmed it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from usdm_graph.repository.checkup import Checkup, Part, Problem
from usdm_graph.repository.indexing import Indexed, Indexer
from usdm_graph.repository.joining import hidden_count
from usdm_graph.repository.notices import with_progress
from usdm_graph.repository.revisions import (
    Archived,
    DamagedHistory,
    Head,
    describe,
    from_record,
    missing_revision,
)

_StudyTest = Callable[[str, Head], list[Problem]]


class Inspector(Protocol):
    """A check's access to one backend. Only `paused` and `rebuild` may keep writers waiting."""

    def history_faults(self) -> Iterable[str]:
        """Damage to the file that holds the history."""

    def heads(self) -> Mapping[str, Head]:
        """The current revision of each study, by id."""

    def head(self, id: str) -> Head | None:
        """The current revision of one study."""

    def archived(self, id: str, number: int) -> Archived | None:
        """One revision with its content."""

    def verified(self, id: str, number: int) -> Archived | None:
        """See `Backend`."""

    def stamp_problems(self) -> Iterable[Problem]:
        """Damage that the stamps alone show, and that `catch_up` would hide by repairing it."""

    def catch_up(self) -> None:
        """Reconcile the indexes with the history, as a query does first."""

    def read_back(self, expected: Indexed) -> Iterable[tuple[Part, str]]:
        """Each index that holds something else for the study, with how: "is not as stored"."""

    def index_faults(self) -> Iterable[Problem]:
        """Damage to an index that belongs to no single study."""

    def paused(self) -> AbstractContextManager[object]:
        """In this block, no write is halfway between the history and the indexes."""

    def rebuild(self) -> None:
        """Build all indexes again from the history."""


def check(inspector: Inspector, indexer: Indexer, repair: bool) -> Checkup:
    """Nothing is repaired if the history is damaged: the graphs may be a study's last copy."""
    if faults := tuple(Problem("history", each) for each in inspector.history_faults()):
        return Checkup(0, 0, faults)
    heads = inspector.heads()
    tests = _Tests(inspector, indexer, heads)
    problems = tuple(tests.history()) or tuple(inspector.stamp_problems()) or tuple(tests.indexes())
    checkup = Checkup(len(heads) - hidden_count(heads), tests.revision_count)
    if not repair or any(each.part == "history" for each in problems):
        return checkup._replace(problems=problems)
    inspector.rebuild()
    return checkup._replace(repaired=problems)


class _Tests:
    """Tests each study that the history had when the check began."""

    def __init__(self, inspector: Inspector, indexer: Indexer, heads: Mapping[str, Head]) -> None:
        self._inspector = inspector
        self._indexer = indexer
        self._heads = heads
        self._lost: set[tuple[str, int]] = set()

    @property
    def revision_count(self) -> int:
        """Those that a salvaged backup lacked do not count."""
        return sum(head.number for head in self._heads.values()) - len(self._lost)

    def history(self) -> Iterator[Problem]:
        for id in with_progress(list(self._heads), "Checking the history"):
            if self._test_revisions(id, self._heads[id]):
                with self._inspector.paused():
                    problems = self._confirm(id, self._test_revisions)
                yield from problems

    def indexes(self) -> Iterator[Problem]:
        self._inspector.catch_up()
        for id in with_progress(list(self._heads), "Checking the indexes"):
            if self._test_indexes(id, self._heads[id]):
                with self._inspector.paused():
                    self._inspector.catch_up()
                    problems = self._confirm(id, self._test_indexes)
                yield from problems
        yield from self._inspector.index_faults()

    def _confirm(self, id: str, test: _StudyTest) -> list[Problem]:
        """Test the study as it is now. A server's other clients may still change it meanwhile."""
        while head := self._inspector.head(id):
            problems = test(id, head)
            if not problems or head == self._inspector.head(id):
                return problems
        return []

    def _test_revisions(self, id: str, head: Head) -> list[Problem]:
        problems = []
        for number in range(1, head.number + 1):
            try:
                if not self._inspector.verified(id, number):
                    self._lost.add((id, number))
            except DamagedHistory as error:
                problems.append(Problem("history", str(error), id))
        return problems

    def _test_indexes(self, id: str, head: Head) -> list[Problem]:
        try:
            # The indexer would warn of damage if the study were deleted while it reads them.
            found = (self._inspector.archived(id, n) for n in range(1, head.number + 1))
            revisions = [each for each in found if each]
            if not revisions or revisions[-1].revision.revision != head.number:
                raise missing_revision(id, head.number)
            current = from_record(head.record)
            expected = self._indexer.with_revisions(revisions).index(current)
        except DamagedHistory as error:
            return [Problem("history", str(error), id)]
        differences = self._inspector.read_back(expected)
        return [Problem(part, f"{describe(current)} {how}", id) for part, how in differences]
