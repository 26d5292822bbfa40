"""A repository that this process manages itself, in a folder, in memory or in a SPARQL store."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import NotFoundError, RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.common.outputs import replacing
from usdm_graph.query.queryable import Queryable
from usdm_graph.query.request import QueryRequest
from usdm_graph.query.runner import QueryRunner
from usdm_graph.query.snapshot import Snapshot
from usdm_graph.repository import joining, matching
from usdm_graph.repository.backend import Backend
from usdm_graph.repository.checkup import Checkup, Problem, Saved, unfinished_restore
from usdm_graph.repository.importing.preparation import (
    Preparation,
    Prepared,
    Unreadable,
)
from usdm_graph.repository.importing.storing import (
    ImportOptions,
    Outcome,
    check_revision,
    store,
    try_to_store,
)
from usdm_graph.repository.notices import notify
from usdm_graph.repository.revisions import Archived, Revision, unpack
from usdm_graph.repository.search import Hit, prepare_search
from usdm_graph.study import Study

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.repository.backup import Backup
    from usdm_graph.repository.exporting.options import ExportOptions
    from usdm_graph.validation.policy.config import Config


class LocalService(QueryRunner):
    """Implements `RepositoryService` on a `Backend`, and lets one thread at a time write."""

    def __init__(self, backend: Backend, config: Config | None) -> None:
        self.backend = backend
        self._has_local_data = not backend.is_remote
        self._config = config
        self._write_lock = threading.RLock()
        self._delete_lock = threading.RLock()
        self._write_count = 0
        # A program may drop a repository without closing it, and expect the folder to be free.
        weakref.finalize(self, backend.close).atexit = False
        if backend.restoring:
            notify(f"Warning: {unfinished_restore(backend.restoring)}.")
        if config and config.aliases is not None:
            from usdm_graph.derived.profile.organizations import alias_table

            backend.use_aliases(alias_table(config.aliases))

    @property
    def base(self) -> str:
        return self.backend.base

    @property
    def queries(self) -> Queryable:
        return self

    def close(self) -> None:
        with self._write_lock:
            self._stop_workers()
            self.backend.close()

    def studies(self) -> list[Revision]:
        return sorted(
            joining.visible(self.backend.current()),
            key=lambda each: (each.name.casefold(), each.id),
        )

    def find(self, study: str) -> Revision:
        return matching.find(self.backend, study)

    def history(self, study: str) -> list[Revision]:
        return self.backend.history(self.find(study).id)

    def archived(self, study: str, revision: int | None) -> Archived:
        return self._archived(self.find(study), revision)

    def derived_graph(self, study: str, revision: int, base: str) -> str:
        from usdm_graph.repository.exporting.dump import derived_graph

        return derived_graph(self.backend, self.archived(study, revision), base)

    def match(self, traits: matching.Traits) -> Revision | None:
        return matching.match(self.backend, traits)

    def preparation(self, validate: bool | None, expect_unchanged: bool = False) -> Preparation:
        stored = self.backend.current() if expect_unchanged else ()
        hashes = frozenset(each.content_hash for each in stored)
        return Preparation(self.base, validate, self._config, hashes)

    def store(self, study: Prepared, options: ImportOptions) -> Outcome:
        with self._write_lock:
            (outcome,) = self._count_if_changed(lambda: [store(self.backend, study, options)])
            self.backend.settle()
            return outcome

    def store_batch(
        self, studies: Sequence[Prepared | Unreadable], options: ImportOptions
    ) -> list[Outcome]:
        def store_all() -> list[Outcome]:
            with self.backend.batch():
                return [try_to_store(self.backend, each, options) for each in studies]

        with self._write_lock:
            return self._count_if_changed(store_all)

    def finish_import(self) -> None:
        self.backend.settle()

    def revert(
        self, study: str, revision: int, author: str | None, expected_revision: int | None
    ) -> Outcome:
        archived = self.archived(study, revision)
        id, source_hash = archived.revision.id, archived.revision.source_hash
        earlier = Study(unpack(archived), f"revision {revision}", self.base, source_hash)
        options = ImportOptions(
            to=id, author=author, expected_revision=expected_revision, is_reverting=True
        )
        return self.store(self.preparation(None).study(earlier), options)

    def delete(self, study: str, expected_revision: int | None) -> Revision:
        with self._delete_lock, self._write_lock:
            current = self.find(study)
            check_revision(current, expected_revision)
            with self._count_write():
                records = joining.joined_records(self.backend.current, current)
                self.backend.remove(current)
                # A kill at this point leaves the record as a study of its own.
                for record in records:
                    if not joining.hosts(self.backend.current, record):
                        self.backend.remove(record)
                self.backend.settle()
            return current

    def search(
        self,
        words: str,
        kinds: Sequence[str],
        any: bool,
        limit: int | None,
        per_study: int | None,
        ids: frozenset[str] | None,
    ) -> list[Hit]:
        search = prepare_search(words, kinds, any, limit, per_study)
        return self.backend.search(search._replace(ids=ids))

    def summaries(self) -> dict[str, dict[str, Any]]:
        # The summary of a hidden record is empty.
        return {id: summary for id, summary in self.backend.summaries().items() if summary}

    def check(self, repair: bool) -> Checkup:
        if self.backend.restoring:
            checkup = self.backend.check(repair=False)
            problem = Problem("restore", unfinished_restore(self.backend.restoring))
            return checkup._replace(problems=(*checkup.problems, problem))
        if not repair:
            return self.backend.check(repair)
        with self._write_lock, self._count_write():
            self._stop_workers()
            return self.backend.check(repair)

    def export_all(self, path: Path, options: ExportOptions, ids: frozenset[str] | None) -> None:
        from usdm_graph.repository.exporting.archive import write_studies
        from usdm_graph.repository.exporting.dump import write_dump

        with self._delete_lock, replacing(path) as stream:
            studies = [each for each in self.studies() if ids is None or each.id in ids]
            if options.each:
                archives = map(self._archived, options.reporting(studies))
                write_studies(stream, archives, self.base, options.each)
            else:
                write_dump(stream, self.backend, studies, self._archived, options, ids is not None)

    def backup(self, path: Path, salvage: bool) -> Saved:
        from usdm_graph.repository.saving import save

        # Stored revisions never change, so only deletions have to wait for a backup.
        with self._delete_lock:
            return save(self.backend, path, salvage)

    def restore(
        self, path: Path, keep_base: bool, read: Callable[[], Backup] | None = None
    ) -> None:
        """`read` gives the backup, if it is not to be read in this process."""
        from usdm_graph.repository.saving import restore

        with self._write_lock, self._count_write():
            restore(self.backend, path, keep_base, read)

    def snapshot(self, timeout: float | None = None, max_bytes: int | None = None) -> Snapshot:
        with self._write_lock:
            snapshot = self.backend.snapshot(timeout, max_bytes)
            snapshot._write_count = self._write_count
            return snapshot

    def changed_since(self, snapshot: Snapshot) -> bool:
        return snapshot._write_count != self._write_count

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, self.find(study).id)

    def _answer(self, request: QueryRequest) -> Result:
        return self.backend.answer(request)

    def _archived(self, current: Revision, number: int | None = None) -> Archived:
        number = current.revision if number is None else number
        if 0 < number <= current.revision and (found := self.backend.archived(current.id, number)):
            return found
        raise NotFoundError(
            f"{current.name!r} has no revision {number}; its latest is {current.revision}"
        )

    def _require_restored(self) -> None:
        """After another write, the restore could no longer be finished."""
        if self.backend.restoring:
            raise RepositoryError(unfinished_restore(self.backend.restoring))

    @contextmanager
    def _count_write(self) -> Iterator[None]:
        """Count a write when it ends, so that existing snapshots stay in use while it runs."""
        try:
            yield
        finally:
            self._write_count += 1

    def _count_if_changed(self, write: Callable[[], list[Outcome]]) -> list[Outcome]:
        """Run a write and count it, unless its outcomes show that it changed nothing."""
        self._require_restored()
        has_changed = True
        try:
            outcomes = write()
            has_changed = any(each.status in ("created", "revised", "joined") for each in outcomes)
            return outcomes
        finally:
            self._write_count += has_changed
