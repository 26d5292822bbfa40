"""The indexes of an embedded repository, and the one way in which they follow its history.

Each index stamps a study with what it was made from. Where a stamp is not the one that the history
calls for, the study is made again. Recovery, migration and a new derivation need nothing more.
"""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import NamedTuple

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.repository.embedded.folder import Folder
from usdm_graph.repository.embedded.gate import Gate
from usdm_graph.repository.embedded.graph_index import (
    DamagedIndex,
    GraphIndex,
    Mark,
    copy_graphs,
    discard_graphs,
)
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.embedded.loader import Loader
from usdm_graph.repository.embedded.search_index import SearchIndex, discard_search
from usdm_graph.repository.indexing import Indexed, Indexer, Mapped, Stamp
from usdm_graph.repository.notices import counted, notify, with_progress
from usdm_graph.repository.revisions import DamagedRevision, Revision, from_record

_SQLITE_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_CORRUPT_VTAB", "SQLITE_NOTADB", "SQLITE_ERROR")


class Lag(NamedTuple):
    """How an index differs from the history."""

    stale: set[str]
    """The studies that it lacks, or has in another state."""
    gone: set[str]
    """The studies that it should not have."""

    def __bool__(self) -> bool:
        return bool(self.stale or self.gone)


class Indexes:
    """Opens each index when it is first needed, and gives it only when it is up to the history."""

    def __init__(self, folder: Folder | None, history: History, base: str, read_only: bool) -> None:
        self.folder = folder
        """Where the indexes are. For a read-only repository, that may become a temporary copy."""
        self.read_only = read_only
        self._gate = Gate()
        self.indexer = Indexer(base, history.archived)
        self._name = folder.name if folder else "the repository in memory"
        self._history = history
        self._base = base
        self._changing = threading.RLock()
        self._loader = Loader(self._put)
        self._scratch = ExitStack()
        self._graphs: GraphIndex | None = None
        self._search: SearchIndex | None = None
        self._is_current = self._search_is_current = self._has_reference = False
        self._history_is_sound = False

    @contextmanager
    def graphs(self) -> Iterator[GraphIndex]:
        """The graphs, with the ontology and the terminology, for reading."""
        while True:
            self.bring_up()
            if not self._has_reference:
                self._refresh_reference()
            with self._gate.reading():
                if self._is_current and self._has_reference and self._graphs:
                    yield self._graphs
                    return

    @contextmanager
    def search(self) -> Iterator[SearchIndex]:
        """The search index, for reading. The graphs stay shut unless there is work to do."""
        while True:
            if not self._search_is_current:
                with self._changing, suppress(sqlite3.Error):
                    self._search_is_current = not self.lag(self.open_search().stamps())
            if self._loader.has_work or not self._search_is_current:
                self.bring_up()
            with self._gate.reading():
                if self._search_is_current and self._search:
                    yield self._search
                    return

    def bring_up(self) -> None:
        """Bring the indexes up to the history."""
        self._loader.finish()
        if self._is_current:
            return
        with self._changing:
            if self._is_current:
                return
            if self.read_only and not self._serves_as_it_is():
                self._move_to_scratch()
            self._catch_up()

    def expect_changes(self) -> None:
        """Call this before each write to the history, and then `follow` or `forget`."""
        if not self._is_current:
            self.bring_up()
        self._require_sound_history()
        self._mark_unfinished()

    def follow(self, current: Revision, mapped: Mapped | None) -> None:
        """Take up a revision that the history has just got, at the latest in `finish`."""
        earlier = self.open_search().extract(current.id) if current.revision > 1 else None
        self._loader.add(self.indexer.index(current, mapped, earlier))

    def finish(self) -> None:
        """Write what `follow` has only gathered."""
        self._loader.finish()

    def forget(self, id: str) -> None:
        """Drop a study that the history has just lost."""
        with self._changing:
            self.open_graphs().drop(id, study_iri(self._base, id))
            self.open_search().drop([id])

    def _fall_behind(self) -> None:
        """Take nothing for granted: the next use compares the stamps again."""
        self._is_current = self._search_is_current = False

    def rebuild(self) -> None:
        """Throw both indexes away, and make them again."""
        with suppress(OSError, RuntimeError, sqlite3.Error):
            self._loader.finish()
        with self._changing:
            self._mark_unfinished()
            self._shut()
            if self.folder:
                discard_graphs(self.folder)
                discard_search(self.folder.search)
            self._catch_up()

    def lag(self, stamps: Mapping[str, Stamp | None]) -> Lag:
        records = self._history.records()
        stale = {
            id for id, record in records.items() if stamps.get(id) != self.indexer.stamp(record)
        }
        return Lag(stale, stamps.keys() - records.keys())

    def ahead(self, marks: Mapping[str, Mark]) -> list[str]:
        """The studies of which the graphs show a revision that the history never had."""
        numbers, removed = self._history.numbers(), self._history.removed()
        return [
            id
            for id, mark in marks.items()
            if mark.number > max(numbers.get(id, 0), removed.get(id, 0))
        ]

    def open_graphs(self) -> GraphIndex:
        """The graphs as they are."""
        if self._graphs is None:
            with self._changing:
                self._graphs = self._graphs or GraphIndex(self.folder, self._gate, self.read_only)
        return self._graphs

    def open_search(self) -> SearchIndex:
        """The search index as it is."""
        if self._search is None:
            with self._changing:
                path = self.folder.search if self.folder else None
                self._search = self._search or SearchIndex(path, self.read_only)
        return self._search

    def close(self) -> None:
        is_finished = self._loader.close() and self._is_current
        with self._changing, self._scratch:
            self._shut()
            if is_finished and self.folder and not self.read_only:
                with suppress(OSError):
                    self.folder.unfinished.unlink()

    def _catch_up(self) -> None:
        marks = self._marks_or_none()
        if ahead := self.ahead(marks):
            raise RepositoryError(
                f"{self._name}: its history is older than its graphs, which have later revisions "
                f"of {counted(len(ahead))}; restore a backup, or put the right history.sqlite "
                "back. To go on from this history, move graphs/ out of the folder"
            )
        graphs = self.lag({id: mark.stamp for id, mark in marks.items()})
        search = self.lag(self._stamps_or_none())
        if graphs or search:
            self._require_sound_history()
            behind = len({*graphs.stale, *graphs.gone, *search.stale, *search.gone})
            notify(f"{self._name}: bringing the indexes of {counted(behind)} up to the history.")
            self._mark_unfinished()
            self._drop_strays(graphs.gone)
            self.open_search().drop(search.gone)
            with closing(Loader(self._write)) as loader:
                for study in self._made_again(graphs.stale | search.stale):
                    loader.add(study)
                loader.finish()
        self._is_current = self._search_is_current = True

    def _made_again(self, ids: Iterable[str]) -> Iterator[Indexed]:
        records = self._history.records()
        for id in with_progress(sorted(ids), "Indexing"):
            try:
                earlier = self.open_search().extract(id)
                yield self.indexer.index(from_record(records[id]), None, earlier)
            except DamagedRevision as error:
                notify(f"{self._name}: {error}. Answers may lack that study; restore a backup.")

    def _drop_strays(self, gone: Iterable[str]) -> None:
        graphs = self.open_graphs()
        for id in gone:
            graphs.drop(id, study_iri(self._base, id))
        for iri in graphs.names() - {study_iri(self._base, id) for id in self._history.numbers()}:
            graphs.drop(None, iri)

    def _put(self, studies: list[Indexed]) -> None:
        with self._changing, self.or_behind():
            self._write(studies)

    def _write(self, studies: list[Indexed]) -> None:
        self.open_graphs().put(studies)
        self.open_search().put((each.revision, each.extract) for each in studies)

    def _marks_or_none(self) -> dict[str, Mark]:
        try:
            return self.open_graphs().marks()
        except (DamagedIndex, RuntimeError) as error:
            assert self.folder
            self._give_up("graphs", error)
            discard_graphs(self.folder)
            return {}

    def _stamps_or_none(self) -> dict[str, Stamp]:
        try:
            return self.open_search().stamps()
        except sqlite3.DatabaseError as error:
            if not self.folder or error.sqlite_errorname not in _SQLITE_DAMAGE:
                raise
            self._give_up("search index", error)
            discard_search(self.folder.search)
            return {}

    def _give_up(self, index: str, error: Exception) -> None:
        self._require_sound_history()
        notify(f"{self._name}: its {index} cannot be read, and will be made again: {error}")
        self._mark_unfinished()
        # The traceback holds the store, and Windows cannot delete an open file.
        error.__traceback__ = None
        self._shut()

    def _refresh_reference(self) -> None:
        with self._changing:
            if self.read_only and not self.open_graphs().has_reference():
                self._move_to_scratch()
            self.open_graphs().refresh_reference()
            self._has_reference = True

    def _serves_as_it_is(self) -> bool:
        with suppress(DamagedIndex, OSError, RuntimeError, sqlite3.Error):
            stamps = {id: mark.stamp for id, mark in self.open_graphs().marks().items()}
            return not (self.lag(stamps) or self.lag(self.open_search().stamps()))
        return False

    def _move_to_scratch(self) -> None:
        """Go on with a copy of the indexes, since these cannot be written."""
        assert self.folder
        temporary = tempfile.TemporaryDirectory(prefix="usdm-graph-", ignore_cleanup_errors=True)
        scratch = Folder(self._scratch.enter_context(temporary))
        copy_graphs(self.folder, scratch)
        for file in self.folder.search.parent.glob(f"{self.folder.search.name}*"):
            shutil.copyfile(file, scratch.search.with_name(file.name))
        self._shut()
        self.folder, self.read_only = scratch, False

    def _require_sound_history(self) -> None:
        """Beside a damaged history, the graphs may be the only copy of a study."""
        if not self._history_is_sound:
            if faults := self._history.faults():
                raise RepositoryError(
                    f"{self._name}: its history is damaged, so nothing is written; restore a "
                    f"backup into a new folder. SQLite says: {faults[0]}"
                )
            self._history_is_sound = True

    def _mark_unfinished(self) -> None:
        if self.folder:
            self.folder.unfinished.touch()

    @contextmanager
    def or_behind(self) -> Iterator[None]:
        """Work after which, if it fails, the indexes may lack something."""
        try:
            yield
        except BaseException:
            self._fall_behind()
            raise

    def _shut(self) -> None:
        """Close what is open. The next use opens it again."""
        with self._gate.closed():
            self._fall_behind()
            self._has_reference = False
            graphs, search, self._graphs, self._search = self._graphs, self._search, None, None
        for index in (graphs, search):
            if index:
                index.close()
