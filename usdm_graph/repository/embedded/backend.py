"""A repository in a folder or in memory.

A revision is stored once the history has it. The graphs and the search index are updated next.
"""

from __future__ import annotations

import os
import sqlite3
import traceback
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import OutputError, RepositoryError, UsdmGraphError
from usdm_graph.query.request import QueryRequest, answer_from
from usdm_graph.query.snapshot import Snapshot
from usdm_graph.repository.embedded.folder import Folder, Settings
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.embedded.locks import ReadWriteLock
from usdm_graph.repository.joining import affected_by, partners
from usdm_graph.repository.revisions import (
    FORMAT_VERSION,
    Archived,
    DamagedRevision,
    Revision,
    gaps,
)
from usdm_graph.repository.snapshot import checkpoint_snapshot, memory_snapshot, read_only_snapshot

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.repository.checkup import Checkup
    from usdm_graph.repository.embedded.indexes import EmbeddedIndexes
    from usdm_graph.repository.indexing import Indexer, Mapped
    from usdm_graph.repository.search import Hit, Search

_ADVICE = "`usdm-graph check` tells what is damaged"


class EmbeddedBackend:
    """See `Backend`."""

    is_remote = False

    def __init__(
        self, folder: Folder | None, base: str, note: str | None = None, read_only: bool = False
    ) -> None:
        self.base = base
        self._folder = folder
        self._name = folder.name if folder else "the repository in memory"
        self._why_read_only = "it is opened read-only" if read_only else None
        self._opened_indexes: EmbeddedIndexes | None = None
        self._appended: list[tuple[Revision, Mapped | None]] | None = None
        self._aliases: Mapping[str, str] | None = None
        self._is_closed = False
        # Read-only checks share this lock. Closing or replacing the indexes waits for them.
        self._checks = ReadWriteLock()
        with self._translate_errors("opened"), ExitStack() as undo:
            if folder:
                undo.callback(folder.unlock)
                self._open(folder, note, undo)
            else:
                self._history = History(None)
                self._history.make_tables()
                self._history.add_checksums()
            self._closing = undo.pop_all()

    def _open(self, folder: Folder, note: str | None, undo: ExitStack) -> None:
        if not folder.exists():
            folder.create(self.base)
        folder.read_settings()  # refuses a newer format before anything is written
        self._lock_folder(folder, note)
        settings = folder.read_settings()
        self.base = settings.base
        # A folder that has lost its history must not be taken for a new one and overwritten.
        is_new = not (folder.history.exists() and folder.history.stat().st_size)
        if is_new and folder.has_indexes():
            raise RepositoryError(f"{self._name}: its history is missing; restore a backup")
        read_only = bool(self._why_read_only)
        self._history = (
            History(None) if is_new and read_only else History(folder.history, read_only)
        )
        undo.callback(self._history.close)
        if not self._history.has_tables():
            self._history.make_tables()
            self._history.add_checksums()
        if settings.format < FORMAT_VERSION or not self._history.has_checksums:
            undo.callback(self._close_indexes)
            self._upgrade(folder, settings)

    def _lock_folder(self, folder: Folder, note: str | None) -> None:
        if not self._why_read_only:
            try:
                folder.lock_exclusive(note)
                return
            except OSError as error:
                # Studies must stay readable on a disk that is full or read-only.
                self._why_read_only = _cause(error)
        folder.lock_shared()

    def _upgrade(self, folder: Folder, settings: Settings) -> None:
        from usdm_graph.repository.embedded.migration import Unwritable, migrate, read_in_place

        if not self._why_read_only:
            try:
                migrate(folder, self._history, settings)
            except Unwritable as error:
                self._why_read_only = str(error)
        if settings.format > 1:
            return
        if self._why_read_only:
            read_in_place(folder, self._history)
        else:
            self._indexes.catch_up()

    def current(self, key: str | None = None) -> list[Revision]:
        with self._translate_errors("read"):
            return self._history.current(key)

    def history(self, id: str) -> list[Revision]:
        with self._translate_errors("read"):
            return self._history.revisions(id)

    def archived(self, id: str, number: int) -> Archived | None:
        with self._translate_errors("read"):
            return self._history.archived(id, number)

    def verified(self, id: str, number: int) -> Archived | None:
        with self._translate_errors("read"):
            return self._history.verified(id, number)

    def require_intact(self, current: Revision) -> None:
        archived = self.archived(current.id, current.revision)
        try:
            zlib.decompress(archived.archive if archived else b"")
        except (zlib.error, TypeError):
            raise DamagedRevision(current, "cannot be read") from None

    @contextmanager
    def batch(self) -> Iterator[None]:
        if self._appended is not None:
            yield
            return
        appended = self._appended = []
        try:
            with self._writing(), self._indexes.writing():
                with self._history.transaction():
                    yield
                with self._indexing():
                    for current, mapped in appended:
                        self._indexes.queue(current, mapped)
        finally:
            self._appended = None

    def append(self, revisions: Sequence[Archived], mapped: Mapped | None = None) -> None:
        with self.batch():
            current = revisions[-1].revision
            others = affected_by(self._history.current, current, revisions[0].revision.revision)
            self._history.append(revisions)
            assert self._appended is not None
            self._appended += [(current, mapped), *((each, None) for each in others)]

    def restore(self, revisions: Sequence[Archived]) -> None:
        with self.batch():
            self._history.mark_lost(revisions[0].revision.id, gaps(revisions))
            self.append(revisions)

    def settle(self) -> None:
        if self._opened_indexes:
            with self._indexing():
                self._indexes.flush()

    def remove(self, current: Revision) -> None:
        with self._writing(), self._indexes.writing():
            self._indexes.flush()
            others = partners(self._history.current, current)
            self._history.remove(current)
            with self._indexing():
                self._indexes.remove([current.id])
                for each in others:
                    self._indexes.queue(each, None)

    def set_base(self, base: str) -> None:
        with self._writing(), self._checks.exclusive():
            self._close_indexes()
            if self._folder:
                self._folder.write_settings(base)
            self.base = base

    def use_aliases(self, aliases: Mapping[str, str]) -> None:
        with self._translate_errors("opened"):
            self._close_indexes()
            self._aliases = aliases

    def indexer(self) -> Indexer:
        with self._translate_errors("read"):
            return self._indexes.indexer

    def check(self, repair: bool) -> Checkup:
        from usdm_graph.repository.checking import check
        from usdm_graph.repository.embedded.inspector import EmbeddedInspector

        with (
            nullcontext() if repair else self._checks.shared(),
            self._writing() if repair else self._translate_errors("checked"),
        ):
            indexes = self._indexes
            inspector = EmbeddedInspector(self._history, indexes, self._checks, self._require_open)
            return check(inspector, indexes.indexer, repair)

    def search(self, search: Search) -> list[Hit]:
        with self._translate_errors("searched"), self._indexes.search() as index:
            return index.search(search)

    def summaries(self) -> dict[str, dict[str, Any]]:
        with self._translate_errors("read"), self._indexes.search() as index:
            return index.summaries()

    def answer(self, request: QueryRequest) -> Result:
        with self._translate_errors("read"), self._indexes.graphs() as graphs:
            return answer_from(graphs.store, request)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        with self._translate_errors("read"), self._indexes.graphs() as graphs:
            if not (folder := self._indexes.folder):
                return memory_snapshot(graphs.store, self.base, self.current())
            if self._indexes.read_only:
                return read_only_snapshot(folder.graphs, self.base, self.current())
            # A checkpoint on the store's own disk consists of hard links, so it takes no space.
            folder.snapshots.mkdir(exist_ok=True)
            checkpoint = folder.snapshots / os.urandom(6).hex()
            return checkpoint_snapshot(graphs.store, checkpoint, self.base, self.current())

    def close(self) -> None:
        self._is_closed = True
        with self._checks.exclusive(), self._closing:
            self._close_indexes()
            self._history.close()

    @property
    def _indexes(self) -> EmbeddedIndexes:
        """Created on first use, since listing, exporting and backing up need only the history."""
        from usdm_graph.repository.embedded.indexes import EmbeddedIndexes

        if self._opened_indexes is None:
            with self._history.lock:
                self._opened_indexes = self._opened_indexes or EmbeddedIndexes(
                    self._folder, self._history, self.base, bool(self._why_read_only), self._aliases
                )
        return self._opened_indexes

    def _close_indexes(self) -> None:
        indexes, self._opened_indexes = self._opened_indexes, None
        if indexes:
            indexes.close()

    def _require_open(self) -> None:
        if self._is_closed:
            raise RepositoryError(f"{self._name}: is closed")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if self._why_read_only:
            raise RepositoryError(f"{self._name}: cannot be written: {self._why_read_only}")
        with self._translate_errors("written"):
            yield

    @contextmanager
    def _indexing(self) -> Iterator[None]:
        with self._translate_errors(
            "written", ". The history has the change, and the indexes will follow"
        ):
            yield

    @contextmanager
    def _translate_errors(self, verb: str, hint: str = "") -> Iterator[None]:
        """Turn an error of the disk or of a database into "cannot be {verb}", with its cause."""
        self._require_open()
        try:
            yield
        except (OSError, RuntimeError, sqlite3.Error) as error:
            _clear_frames(error)
            cause = _cause(error)
            if type(error) in (sqlite3.DatabaseError, RuntimeError):
                is_history = verb == "opened"
                cause += (
                    f"; {'its history is damaged, restore a backup' if is_history else _ADVICE}"
                )
            raise RepositoryError(f"{self._name}: cannot be {verb}: {cause}{hint}") from None
        except OutputError as error:
            raise RepositoryError(str(error)) from None
        except UsdmGraphError as error:
            _clear_frames(error)
            raise


def _cause(error: Exception) -> str:
    return " ".join(str(getattr(error, "strerror", None) or error).split())


def _clear_frames(error: BaseException | None) -> None:
    """Drop a traceback's local variables, since a store stays open while anything refers to it."""
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__
