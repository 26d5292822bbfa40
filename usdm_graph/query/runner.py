"""Running queries in worker processes, since nothing can interrupt Oxigraph in our own."""

from __future__ import annotations

import weakref
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from usdm_graph.common.errors import QueryError, RepositoryError
from usdm_graph.query.evaluator import evaluate
from usdm_graph.query.queryable import Queryable
from usdm_graph.query.request import QueryRequest, locating_syntax_errors
from usdm_graph.query.snapshot import LocalSnapshot, Snapshot

if TYPE_CHECKING:
    from usdm_graph.query.result import Result
    from usdm_graph.query.snapshot_cache import SnapshotCache
    from usdm_graph.workers.pool import Pool


class QueryRunner(Queryable):
    """Runs each query that has a memory limit in a worker, on a snapshot of the data."""

    _has_local_data = True
    """False if a remote store does the work, so that a worker would be of no use."""

    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def changed_since(self, snapshot: Snapshot) -> bool: ...

    @cached_property
    def _workers(self) -> tuple[Pool, SnapshotCache]:
        from usdm_graph.query.snapshot_cache import SnapshotCache
        from usdm_graph.workers.pool import Pool

        pool = Pool()
        snapshots = SnapshotCache(partial(_release, pool))
        weakref.finalize(self, _stop, pool, snapshots)
        return pool, snapshots

    def _stop_workers(self) -> None:
        """Call this on closing, and before replacing the store's files. Running queries finish."""
        if "_workers" in vars(self):
            _stop(*self._workers)

    def _warm_up(self, memory_mb: float | None) -> None:
        if memory_mb and self._has_local_data:
            self._workers[0].warm_up()

    @contextmanager
    def _in_worker(self, request: QueryRequest) -> Iterator[Iterator[bytes] | None]:
        from usdm_graph.query.memory import memory_limit
        from usdm_graph.workers.limits import JobStopped

        if not (request.memory_mb and self._has_local_data):
            yield None
            return
        pool, snapshots = self._workers
        with ExitStack() as stack:
            snapshot = None
            # A full disk has no room for a snapshot. The query then runs in this process.
            with suppress(RepositoryError, OSError):
                snapshot = stack.enter_context(snapshots.current(self.snapshot, self.changed_since))
            if not isinstance(snapshot, LocalSnapshot):
                yield None
                return
            job = partial(evaluate, *request.for_oxigraph())
            pieces = pool.stream(job, memory_limit(request.memory_mb), snapshot._source)
            try:
                with closing(pieces), locating_syntax_errors(request.query):
                    yield pieces
            except JobStopped as error:
                raise QueryError(str(error)) from None


def query_nquads(nquads: bytes, base: str, text: str) -> Result:
    """Run one query over some N-Quads, under the default memory limit."""
    runner = _FixedData(LocalSnapshot(nquads, base))
    try:
        return runner.query(text)
    finally:
        runner._stop_workers()


class _FixedData(QueryRunner):
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    @property
    def base(self) -> str:
        return self._snapshot.base

    def snapshot(self) -> Snapshot:
        return self._snapshot

    def changed_since(self, snapshot: Snapshot) -> bool:
        return False

    def _iri_of(self, study: str) -> str:
        return self._snapshot._iri_of(study)

    def _answer(self, request: QueryRequest) -> Result:
        return self._snapshot._answer(request)


def _release(pool: Pool, snapshot: Snapshot) -> None:
    if isinstance(snapshot, LocalSnapshot):
        pool.release(snapshot._source)


def _stop(pool: Pool, snapshots: SnapshotCache) -> None:
    pool.close(stop_busy=False)
    snapshots.clear()
