"""The graphs and the search index of an embedded repository: opening, updating and closing them."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TypeVar

from pyoxigraph import Quad

from usdm_graph.common.errors import OutputError, RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.repository import sharing
from usdm_graph.repository.embedded import shared
from usdm_graph.repository.embedded.folder import Busy, Folder
from usdm_graph.repository.embedded.gone_back import older_than_indexes
from usdm_graph.repository.embedded.graph_index import (
    DamagedIndex,
    GraphIndex,
    Mark,
    copy_graphs,
    discard_graphs,
)
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.embedded.loader import Loader
from usdm_graph.repository.embedded.locks import ReadWriteLock
from usdm_graph.repository.embedded.search_index import SearchIndex, discard_search
from usdm_graph.repository.indexing import Indexed, Indexer, Mapped, Stamp
from usdm_graph.repository.notices import notify
from usdm_graph.repository.reconciler import Reconciler, Stamps, find_drift
from usdm_graph.repository.revisions import Revision

_SQLITE_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_CORRUPT_VTAB", "SQLITE_NOTADB", "SQLITE_ERROR")

_STORE_ERRORS = (OSError, RuntimeError, sqlite3.Error)

Index = TypeVar("Index", GraphIndex, SearchIndex)


class EmbeddedIndexes:
    """Opens each index on first use, and reconciles it with the history before it is read.

    Its locks are taken in this order: `write_lock`, the loader's, `_update_lock`, `_readers`.
    """

    def __init__(
        self,
        folder: Folder | None,
        history: History,
        base: str,
        read_only: bool,
        aliases: Mapping[str, str] | None = None,
        may_update: bool = False,
    ) -> None:
        """`aliases` replace the stored ones, unless they are None.

        With `may_update`, a reader brings stale indexes up to date in their own folder.
        """
        if folder:
            folder.share_indexes()
        self._home, self._may_update = folder, may_update
        self._has_failed = self._is_degraded = False
        self.folder = folder
        """Where the indexes are. For a read-only repository, that may become a temporary copy."""
        self.read_only = read_only
        self._stored_aliases = shared.read_aliases(folder)
        aliases = self._stored_aliases.aliases if aliases is None else aliases
        self.indexer = Indexer(base, history.archived, history.current, aliases)
        self.write_lock = threading.RLock()
        """Held from before a write to the history until the indexes have been told of it."""
        self._update_lock = threading.RLock()
        self._readers = ReadWriteLock()
        self._name = folder.name if folder else "the repository in memory"
        self._history = history
        self._base = base
        self._loader = Loader(self._write_queued)
        self._scratch = ExitStack()
        self._graphs: GraphIndex | None = None
        self._search: SearchIndex | None = None
        self._is_current = self._search_is_current = self._has_reference = False
        self._history_is_sound = self._has_shared = False

    @contextmanager
    def graphs(self) -> Iterator[GraphIndex]:
        """The current graphs, with the reference and the shared statements, for reading."""
        while True:
            self.catch_up()
            if not self._has_reference:
                self._refresh_reference()
            if not self._has_shared:
                self._refresh_shared()
            with self._readers.shared():
                if self._is_current and self._has_reference and self._graphs:
                    yield self._graphs
                    return

    @contextmanager
    def search(self) -> Iterator[SearchIndex]:
        """The current search index, for reading. The graphs are opened only if it is stale."""
        while True:
            if not self._search_is_current:
                with self._update_lock, suppress(sqlite3.Error):
                    self._search_is_current = self._match_history(self.open_search().stamps())
            if self._loader.has_work or not self._search_is_current:
                self.catch_up()
            with self._readers.shared():
                if self._search_is_current and self._search:
                    yield self._search
                    return

    @contextmanager
    def reading(self, open_index: Callable[[], Index]) -> Iterator[Index]:
        """An index as it is, even if stale. No other thread closes it during the block."""
        while True:
            index = open_index()
            with self._readers.shared():
                if index in (self._graphs, self._search):
                    yield index
                    return

    def open_graphs(self) -> GraphIndex:
        if graphs := self._graphs:
            return graphs
        with self._update_lock:
            self._graphs = self._graphs or GraphIndex(self.folder, self._readers, self.read_only)
            return self._graphs

    def open_search(self) -> SearchIndex:
        if search := self._search:
            return search
        with self._update_lock:
            path = self.folder.search if self.folder else None
            self._search = self._search or SearchIndex(path, self.read_only)
            return self._search

    def catch_up(self) -> None:
        """Write the queued studies, and reconcile the indexes if they may be stale."""
        self.flush()
        if self._is_current:
            return
        with self._update_lock:
            if self._is_current:
                return
            if self._has_failed:
                self._close_files()
            while self.read_only and not self._are_usable_in_place():
                self._update_or_move()
            with self._mark_stale_on_error():
                self._reconcile()

    def degrade(self) -> None:
        """Go on read-only, since the disk refuses writes. The next write tries it again."""
        with self.write_lock:
            with suppress(*_STORE_ERRORS):
                self.flush()
            with self._update_lock:
                self._go_home(is_degraded=True)

    @property
    def is_current(self) -> bool:
        return self._is_current

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Wraps a write to the history, and the calls of `queue` or `remove` that follow it."""
        with self.write_lock:
            if self._is_degraded:
                with self._update_lock:
                    self._go_home(is_degraded=False)
            if not self._is_current:
                self.catch_up()
            self._prepare_to_write()
            with self._mark_stale_on_error():
                yield

    def queue(self, current: Revision, mapped: Mapped | None) -> None:
        """Index a revision that was just added to the history, at the latest in `flush`."""
        earlier = self.open_search().extract(current.id) if current.revision > 1 else None
        self._loader.add(self.indexer.index(current, mapped, earlier))

    def flush(self) -> None:
        self._loader.flush()

    def stamps(self) -> Stamps:
        """See `Indexes`. An index that cannot be read is discarded, and so has no stamps."""
        marks = self._marks_or_discard()
        if ahead := self.ahead_of_history(marks):
            raise RepositoryError(f"{self._name}: {older_than_indexes(len(ahead))}")
        graphs = {id: mark.stamp for id, mark in marks.items()}
        return Stamps(self._history.heads(), [graphs, self._search_stamps_or_discard()])

    def put(self, studies: Iterable[Indexed]) -> None:
        with closing(Loader(self._write)) as loader:
            for study in studies:
                loader.add(study)
            loader.flush()

    def remove(self, ids: Iterable[str]) -> None:
        ids = list(ids)
        with self._update_lock:
            self._has_shared = False
            for id in ids:
                self.open_graphs().drop(id, study_iri(self._base, id))
            self.open_search().drop(ids)

    def rebuild(self) -> None:
        """Discard both indexes, and build them again."""
        with suppress(*_STORE_ERRORS):
            self.flush()
        with self._update_lock:
            self._go_home(is_degraded=False)
            self._mark_unfinished()
            if self.folder:
                discard_graphs(self.folder)
                discard_search(self.folder.search)
            self._reconcile()

    def ahead_of_history(self, marks: Mapping[str, Mark]) -> list[str]:
        """The studies whose graphs show a revision that the history never had."""
        return list(self._history.lacks({id: mark.number for id, mark in marks.items()}))

    def open_marks(self) -> dict[str, Mark] | None:
        """The marks of the graphs, or None if they are not open."""
        with self._readers.shared():
            return self._graphs.marks() if self._graphs else None

    def orphan_graphs(self) -> set[str]:
        """The IRIs of the graphs that belong to no study in the history."""
        with self.reading(self.open_graphs) as graphs:
            names = graphs.names()
        return names - {study_iri(self._base, id) for id in self._history.numbers()}

    def has_damaged_shared(self) -> bool:
        """Whether the shared statements are wrong, though their fingerprint is the right one."""
        with self._update_lock:
            store, fingerprint = self.open_graphs().store, self._shared_fingerprint()
            return shared.fingerprint_quad(fingerprint) in store and shared.stored_quads(
                store, self._base
            ) != self._shared_quads(fingerprint)

    def search_faults(self) -> list[str]:
        """What SQLite finds wrong with the search index. This is slow, so it holds no lock."""
        while True:
            search = self.open_search()
            faults = search.faults()
            if search is self._search:  # otherwise another thread closed it during the test
                return faults

    def has_unfinished_write(self) -> bool:
        """Whether a write may have left the indexes stale. A repository in memory keeps no note."""
        return not self.folder or self.folder.unfinished.exists()

    def close(self) -> None:
        is_finished = self._loader.close() and self._is_current
        with self._update_lock, self._scratch:
            self._close_files()
            if is_finished and self.folder and not self.read_only:
                with suppress(OSError):
                    self.folder.unfinished.unlink()

    def _reconcile(self) -> None:
        reconciler = Reconciler(
            self._name, self, self.indexer, lambda id: self.open_search().extract(id)
        )
        if drift := reconciler.drift():
            self._prepare_to_write()
            # A killed bulk load leaves graphs without stamps, which the reconciler cannot see.
            for iri in self.orphan_graphs() - {study_iri(self._base, id) for id in drift.deleted}:
                self.open_graphs().drop(None, iri)
            reconciler.reconcile(drift)
        if not self._follows_aliases():
            self._apply_aliases(reconciler)
        self._is_current = self._search_is_current = True

    def _follows_aliases(self) -> bool:
        return self._stored_aliases == shared.StoredAliases(self.indexer.aliases)

    def _apply_aliases(self, reconciler: Reconciler) -> None:
        """Index again just the studies whose sponsors or sites the new aliases concern."""
        self._prepare_to_write()
        summaries, aliases = self.open_search().summaries(), self.indexer.aliases
        # After a kill, a graph may follow the stored aliases while its summary does not.
        ids = {*sharing.with_other_aliases(summaries, self._stored_aliases.aliases)}
        ids.update(sharing.with_other_aliases(summaries, aliases))
        if self.folder:
            shared.write_aliases(self.folder, shared.StoredAliases(aliases, is_pending=True))
        reconciler.reindex({id: head for id, head in self._history.heads().items() if id in ids})
        if self.folder:
            shared.write_aliases(self.folder, shared.StoredAliases(aliases))
        self._stored_aliases = shared.StoredAliases(aliases)

    def _match_history(self, *stamps: Mapping[str, Stamp | None]) -> bool:
        drift = find_drift(Stamps(self._history.heads(), stamps), self.indexer)
        return not drift and self._follows_aliases()

    def _write_queued(self, studies: list[Indexed]) -> None:
        with self._update_lock, self._mark_stale_on_error():
            self._write(studies)

    def _write(self, studies: list[Indexed]) -> None:
        self._has_shared = False
        self.open_graphs().put(studies)
        self.open_search().put((each.revision, each.extract) for each in studies)

    def _marks_or_discard(self) -> dict[str, Mark]:
        try:
            return self.open_graphs().marks()
        except (DamagedIndex, RuntimeError) as error:
            assert self.folder
            self._prepare_to_discard("graphs", error)
            discard_graphs(self.folder)
            return {}

    def _search_stamps_or_discard(self) -> dict[str, Stamp]:
        try:
            return self.open_search().stamps()
        except sqlite3.DatabaseError as error:
            if not self.folder or error.sqlite_errorname not in _SQLITE_DAMAGE:
                raise
            self._prepare_to_discard("search index", error)
            discard_search(self.folder.search)
            return {}

    def _prepare_to_discard(self, index: str, error: Exception) -> None:
        self._prepare_to_write()
        notify(f"{self._name}: its {index} cannot be read, and will be made again: {error}")
        # The traceback holds the store, and Windows cannot delete an open file.
        error.__traceback__ = None
        self._close_files()

    def _refresh_reference(self) -> None:
        with self._update_lock:
            if self.read_only and not self.open_graphs().has_reference():
                self._update_or_move()
                return
            self.open_graphs().refresh_reference()
            self._has_reference = True

    def _refresh_shared(self) -> None:
        with self._update_lock:
            if (
                not self._is_current
            ):  # another thread has closed the indexes, so `graphs` tries again
                return
            fingerprint = self._shared_fingerprint()
            if shared.fingerprint_quad(fingerprint) not in self.open_graphs().store:
                if self.read_only:
                    self._update_or_move()
                    return
                graphs = self.open_graphs()
                stored = shared.stored_quads(graphs.store, self._base)
                graphs.replace_quads(stored, self._shared_quads(fingerprint))
            self._has_shared = True

    def _shared_fingerprint(self) -> str:
        return sharing.fingerprint(self.open_search().stamps(), self.indexer.aliases)

    def _shared_quads(self, fingerprint: str) -> set[Quad]:
        ntriples = sharing.shared_ntriples(self._base, self.open_search().summaries())
        return shared.expected_quads(ntriples, fingerprint)

    def _are_usable_in_place(self) -> bool:
        with suppress(DamagedIndex, *_STORE_ERRORS):
            graphs = {id: mark.stamp for id, mark in self.open_graphs().marks().items()}
            return self._match_history(graphs, self.open_search().stamps())
        return False

    def _update_or_move(self) -> None:
        """Make read-only indexes current: where they are if that is allowed, or else in a copy."""
        if not (self._may_update and self._home):
            self._move_to_scratch()
            return
        self._may_update = False
        self._close_files()
        with suppress(Busy, OutputError, *_STORE_ERRORS), self._home.updating_indexes():
            self.read_only, self._stored_aliases = False, shared.read_aliases(self._home)
            try:
                self._reconcile()
                self._refresh_reference()
                self._refresh_shared()
                self._home.unfinished.unlink(missing_ok=True)
            finally:
                self._close_files()
                self.read_only = True
        self._stored_aliases = shared.read_aliases(self._home)

    def _go_home(self, is_degraded: bool) -> None:
        """Close the indexes, and use the repository's own from now on."""
        self._close_files()
        self.folder, self._is_degraded, self.read_only = self._home, is_degraded, is_degraded
        if self._home:
            self._stored_aliases = shared.read_aliases(self._home)

    def _move_to_scratch(self) -> None:
        """Switch to a temporary copy of the indexes, since these cannot be written."""
        assert self.folder
        self._scratch.close()
        temporary = tempfile.TemporaryDirectory(prefix="usdm-graph-", ignore_cleanup_errors=True)
        scratch = Folder(self._scratch.enter_context(temporary))
        copy_graphs(self.folder, scratch)
        for file in self.folder.search.parent.glob(f"{self.folder.search.name}*"):
            shutil.copyfile(file, scratch.search.with_name(file.name))
        self._close_files()
        self.folder, self.read_only = scratch, False

    def _prepare_to_write(self) -> None:
        """Refuse to write if the history is damaged: the graphs may be a study's only copy."""
        if not self._history_is_sound:
            if faults := self._history.faults():
                raise RepositoryError(
                    f"{self._name}: its history is damaged, so nothing is written; restore a "
                    f"backup into a new folder. SQLite says: {faults[0]}"
                )
            self._history_is_sound = True
        self._mark_unfinished()

    def _mark_unfinished(self) -> None:
        if self.folder:
            self.folder.unfinished.touch()

    @contextmanager
    def _mark_stale_on_error(self) -> Iterator[None]:
        """If the block fails, the next use of the indexes compares their stamps again."""
        try:
            yield
        except BaseException as error:
            # After a failed write, the store refuses all others until it is opened again.
            self._has_failed |= bool(self.folder) and isinstance(error, _STORE_ERRORS)
            self._is_current = self._search_is_current = False
            raise

    def _close_files(self) -> None:
        """The next use opens them again, and compares their stamps."""
        with self._readers.exclusive():
            self._is_current = self._search_is_current = self._has_reference = False
            self._has_shared = self._has_failed = False
            graphs, search, self._graphs, self._search = self._graphs, self._search, None, None
        for index in (graphs, search):
            if index:
                index.close()
