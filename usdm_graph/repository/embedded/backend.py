"""A repository in a folder or in memory.

A revision is stored once the history has it. The graphs and the search index are updated next.
"""

from __future__ import annotations

import os
import sqlite3
import traceback
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Any, TypeVar

from usdm_graph.common.errors import OutputError, RepositoryError, UsdmGraphError
from usdm_graph.document.wording import counted
from usdm_graph.query.request import QueryRequest, answer_from
from usdm_graph.query.snapshot import Snapshot
from usdm_graph.repository.checkup import Checkup, Problem
from usdm_graph.repository.embedded.databases import DATABASE_ERRORS
from usdm_graph.repository.embedded.folder import Folder
from usdm_graph.repository.embedded.locks import ReadWriteLock
from usdm_graph.repository.embedded.opening import Access, open_folder, open_memory
from usdm_graph.repository.joining import affected_by, partners
from usdm_graph.repository.notices import notify
from usdm_graph.repository.revisions import (
    Archived,
    DamagedRevision,
    Revision,
    gaps,
)
from usdm_graph.repository.salvaging import salvage_by_number
from usdm_graph.repository.snapshot import checkpoint_snapshot, memory_snapshot, read_only_snapshot

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.repository.embedded.graph_index import Mark
    from usdm_graph.repository.embedded.indexes import EmbeddedIndexes
    from usdm_graph.repository.indexing import Indexer, Mapped
    from usdm_graph.repository.search import Hit, Search

T = TypeVar("T")

_ADVICE = "`usdm-graph check` tells what is damaged"


class EmbeddedBackend:
    """See `Backend`."""

    is_remote = False

    def __init__(
        self, folder: Folder | None, base: str, note: str | None = None, access: Access = "write"
    ) -> None:
        self._folder, self._access = folder, access
        self._name = folder.name if folder else "the repository in memory"
        self._opened_indexes: EmbeddedIndexes | None = None
        self._appended: list[tuple[Revision, Mapped | None]] | None = None
        self._aliases: Mapping[str, str] | None = None
        self._is_closed = self._has_compared = False
        # Read-only checks share this lock. Closing or replacing the indexes waits for them.
        self._checks = ReadWriteLock()
        with self._translate_errors("opened"), ExitStack() as undo:
            opened = open_folder(folder, base, note, access, undo) if folder else open_memory(base)
            self._history, self._why_read_only = opened.history, opened.why_read_only
            self._settings_fault, self._has_history = opened.settings_fault, opened.has_history
            self.base = opened.settings.base
            self.restoring = None
            # Whole revisions must stay readable beside a damaged page.
            with suppress(*DATABASE_ERRORS):
                self.restoring = self._history.setting("restoring")
            if opened.settings.format == 1 and not self._why_read_only:
                undo.callback(self._close_indexes)
                self._indexes.catch_up()
            self._closing = undo.pop_all()

    def current(self, key: str | None = None) -> list[Revision]:
        with self._translate_errors("read"):
            return self._history.current(key)

    def history(self, id: str) -> list[Revision]:
        with self._translate_errors("read"):
            return self._history.revisions(id)

    def archived(self, id: str, number: int) -> Archived | None:
        with self._translate_errors("read"):
            self._warn_if_gone_back()
            return self._history.archived(id, number)

    def verified(self, id: str, number: int) -> Archived | None:
        with self._translate_errors("read"):
            return self._history.verified(id, number)

    def require_intact(self, current: Revision) -> None:
        with self._translate_errors("read"):
            archived = self._history.archived(current.id, current.revision)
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

    def mark_restoring(self, name: str | None) -> None:
        with self._writing():
            self._history.set_setting("restoring", name)
            self.restoring = name

    def history_faults(self) -> list[str]:
        if not self._has_history:
            return ["the history is missing"]
        with self._checks.shared(), self._translate_errors("read"):
            faults = self._history.faults(thorough=True)
            faults = [f"the history is damaged: {each}" for each in faults]
            if not faults and (ahead := self._history.lacks(self._indexed_numbers())):
                studies = counted(len(ahead), "study", "studies")
                return [f"the history is older than its indexes, and lacks revisions of {studies}"]
            return faults

    def salvage(self, report: Callable[[str], None]) -> Iterator[list[Archived]]:
        from usdm_graph.repository.embedded.salvage import salvage

        with self._translate_errors("read"):
            if self._history.is_older_format:
                yield from salvage_by_number(self, report)
            else:
                yield from salvage(self._history, self._indexed_numbers(), report)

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
            self._history.set_setting("base", base)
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
            checkup = check(inspector, indexes.indexer, repair)
            if not (self._settings_fault and self._folder):
                return checkup
            problem = Problem("settings", self._settings_fault)
            if not (repair and checkup.ok):
                return checkup._replace(problems=(*checkup.problems, problem))
            self._folder.write_settings(self.base)
            self._settings_fault = None
            return checkup._replace(repaired=(*checkup.repaired, problem))

    def search(self, search: Search) -> list[Hit]:
        def read(indexes: EmbeddedIndexes) -> list[Hit]:
            with indexes.search() as index:
                return index.search(search)

        return self._read_indexes("searched", read)

    def summaries(self) -> dict[str, dict[str, Any]]:
        def read(indexes: EmbeddedIndexes) -> dict[str, dict[str, Any]]:
            with indexes.search() as index:
                return index.summaries()

        return self._read_indexes("read", read)

    def answer(self, request: QueryRequest) -> Result:
        def read(indexes: EmbeddedIndexes) -> Result:
            with indexes.graphs() as graphs:
                return answer_from(graphs.store, request)

        return self._read_indexes("read", read)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        return self._read_indexes("read", self._snapshot)

    def _snapshot(self, indexes: EmbeddedIndexes) -> Snapshot:
        with indexes.graphs() as graphs:
            if not (folder := indexes.folder):
                return memory_snapshot(graphs.store, self.base, self.current())
            if indexes.read_only:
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
                    self._folder,
                    self._history,
                    self.base,
                    bool(self._why_read_only),
                    self._aliases,
                    may_update=self._access == "shared",
                )
        return self._opened_indexes

    def _read_indexes(self, verb: str, read: Callable[[EmbeddedIndexes], T]) -> T:
        """Reading may first have to update an index. On a full disk, do that elsewhere."""
        with self._translate_errors(verb):
            try:
                return read(self._indexes)
            except (OSError, OutputError, sqlite3.OperationalError) as error:
                if not self._folder or self._why_read_only:
                    raise
                _clear_frames(error)
            self._indexes.degrade()
            return read(self._indexes)

    def _indexed_numbers(self) -> dict[str, int]:
        from usdm_graph.repository.embedded.gone_back import indexed_numbers

        if not (folder := self._folder):
            return {}
        if indexes := self._opened_indexes:
            marks: Mapping[str, Mark] | None = {}
            with suppress(OSError, RuntimeError):
                marks = indexes.open_marks()
            return indexed_numbers(folder, marks)
        # The history's lock keeps other threads from opening the indexes meanwhile.
        with self._history.lock:
            # A command that is updating the indexes has just compared them with the history.
            if not folder.share_indexes(wait=False):
                return {}
            try:
                return indexed_numbers(folder, None)
            finally:
                folder.release_indexes()

    def _warn_if_gone_back(self) -> None:
        from usdm_graph.repository.embedded.gone_back import older_than_indexes

        if self._has_compared or (self._opened_indexes and self._opened_indexes.is_current):
            return
        self._has_compared = True
        with suppress(*DATABASE_ERRORS):
            if ahead := self._history.lacks(self._indexed_numbers()):
                notify(f"{self._name}: {older_than_indexes(len(ahead))}.")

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
        except (OSError, RuntimeError, *DATABASE_ERRORS) as error:
            _clear_frames(error)
            cause = _cause(error)
            if type(error) in (sqlite3.DatabaseError, UnicodeDecodeError, RuntimeError):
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
