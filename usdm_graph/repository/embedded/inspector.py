"""A check's access to a repository in a folder or in memory."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager

from usdm_graph.repository.checkup import Part, Problem
from usdm_graph.repository.embedded.graph_index import DamagedIndex, as_stored, read_every_table
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.embedded.indexes import EmbeddedIndexes
from usdm_graph.repository.embedded.locks import ReadWriteLock
from usdm_graph.repository.indexing import Indexed, Stamp
from usdm_graph.repository.reconciler import Stamps, find_drift
from usdm_graph.repository.revisions import Archived, Head, describe, from_record
from usdm_graph.repository.sharing import SHARED_DIFFER

_UNREADABLE = (DamagedIndex, OSError, RuntimeError, sqlite3.Error)


class EmbeddedInspector:
    """See `Inspector`.

    Read-only checks share the lock `checks`. `require_open` raises an error once the repository
    is being closed, which ends the check.
    """

    def __init__(
        self,
        history: History,
        indexes: EmbeddedIndexes,
        checks: ReadWriteLock,
        require_open: Callable[[], None],
    ) -> None:
        self._history = history
        self._indexes = indexes
        self._checks = checks
        self._require_open = require_open

    def history_faults(self) -> list[str]:
        return self._history.faults(thorough=True)

    def heads(self) -> Mapping[str, Head]:
        return self._history.heads()

    def head(self, id: str) -> Head | None:
        return self._history.head(id)

    def verified(self, id: str, number: int) -> Archived | None:
        self._require_open()
        return self._history.verified(id, number)

    def archived(self, id: str, number: int) -> Archived | None:
        self._require_open()
        return self._history.archived(id, number)

    def stamp_problems(self) -> Iterator[Problem]:
        indexes, folder = self._indexes, self._indexes.folder
        marks, stamps = {}, {}
        try:
            # Opening an index that is missing would create it.
            if not folder or folder.graphs.exists():
                with indexes.reading(indexes.open_graphs) as graphs:
                    marks = graphs.marks()
        except _UNREADABLE as error:
            yield Problem("graphs", f"they cannot be read: {error}")
        else:
            for id in (ahead := indexes.ahead_of_history(marks)):
                message = f"it lacks revision {marks[id].number} of {id}, which the graphs have"
                yield Problem("history", message, id)
            if ahead:
                return
            yield from self._drift("graphs", {id: mark.stamp for id, mark in marks.items()})
        try:
            if not folder or folder.search.exists():
                with indexes.reading(indexes.open_search) as search:
                    stamps = search.stamps()
        except _UNREADABLE as error:
            yield Problem("search", f"it cannot be read: {error}")
        else:
            yield from self._drift("search", stamps)

    def catch_up(self) -> None:
        self._indexes.catch_up()

    def read_back(self, expected: Indexed) -> Iterator[tuple[Part, str]]:
        indexes = self._indexes
        try:
            with indexes.reading(indexes.open_graphs) as graphs:
                stored = graphs.graph(expected.iri)
            if stored != as_stored(expected):
                yield "graphs", "is not as stored"
        except _UNREADABLE as error:
            yield "graphs", f"cannot be read: {error}"
        try:
            with indexes.reading(indexes.open_search) as search:
                extract = search.extract(expected.revision.id)
            if extract != expected.extract:
                yield "search", "is not as stored"
        except _UNREADABLE as error:
            yield "search", f"cannot be read: {error}"

    def index_faults(self) -> Iterator[Problem]:
        indexes = self._indexes
        yield from (Problem("search", each) for each in indexes.search_faults())
        try:
            if indexes.orphan_graphs():
                with self.paused():
                    self.catch_up()
                    orphans = indexes.orphan_graphs()
                for iri in sorted(orphans):
                    yield Problem("graphs", f"the graph <{iri}> belongs to no study")
            if indexes.has_damaged_shared():
                yield Problem("graphs", SHARED_DIFFER)
            with indexes.reading(indexes.open_graphs) as graphs:
                store = graphs.store
            read_every_table(store)
        except _UNREADABLE as error:
            yield Problem("graphs", f"they cannot be read: {error}")

    def paused(self) -> AbstractContextManager[object]:
        return self._indexes.write_lock

    def rebuild(self) -> None:
        with self._checks.exclusive():
            self._indexes.rebuild()

    def _drift(self, part: Part, stamps: Mapping[str, Stamp | None]) -> Iterator[Problem]:
        """Drift is damage, unless a write, a migration or a new derivation explains it."""
        indexer = self._indexes.indexer
        heads = self._history.heads()
        drift = find_drift(Stamps(heads, [stamps]), indexer)
        # This is asked last, so that it covers a write which began while the stamps were read.
        if self._history.is_older_format or self._indexes.has_unfinished_write():
            return
        expected = indexer.stamps(heads)
        for id, head in drift.stale.items():
            stamp = stamps.get(id)
            if not stamp or stamp.source != expected[id].source:
                yield Problem(part, f"{describe(from_record(head.record))} is missing", id)
        for id in sorted(drift.deleted):
            yield Problem(part, f"the deleted study {id} is still there", id)
