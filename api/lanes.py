"""The server's worker pools. Each kind of work has its own, so that none can starve another."""

import os
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from usdm_graph import Repository, Snapshot
from usdm_graph.common.portable import MEGABYTE
from usdm_graph.query.memory import QUERY_LIMITS
from usdm_graph.query.snapshot_cache import SnapshotCache
from usdm_graph.workers import limits
from usdm_graph.workers.pool import Pool

from .settings import Limits

T = TypeVar("T")

USER_QUERY_NICENESS = 10
# More workers than cores, so that a few long queries leave room for short ones.
USER_QUERY_WORKERS = max(8, os.cpu_count() or 1)

_PROBE_SECONDS = 15


class Lane:
    """A pool, the limits on its jobs, and the number of jobs that may run at once."""

    def __init__(self, size: int, niceness: int, memory_mb: float, per_job: limits.Limits) -> None:
        self.pool, self.limits = Pool(niceness, memory_mb), per_job
        # With its own limiter, waiting jobs do not use up the threads of other routes.
        self.limiter = CapacityLimiter(size)

    @property
    def is_full(self) -> bool:
        """Whether a further job would have to wait."""
        return not self.limiter.available_tokens

    async def run(self, job: Callable[[], T], cancel: threading.Event) -> T:
        run = partial(self.pool.run, job, self.limits, cancel=cancel)
        return await to_thread.run_sync(run, limiter=self.limiter)


class Lanes:
    """All lanes of one server."""

    def __init__(self, repository: Repository, flags: Limits) -> None:
        cores = os.cpu_count() or 1
        query = QUERY_LIMITS._replace(seconds=flags.query_seconds, result_mb=flags.result_mb)
        query_mb, upload_mb = flags.query_memory_mb, flags.upload_memory_mb

        def file_lane(size: int, subject: str, advice: str) -> Lane:
            return Lane(size, 3, upload_mb, limits.Limits(subject, advice, flags.upload_seconds))

        self.user_queries = Lane(USER_QUERY_WORKERS, USER_QUERY_NICENESS, query_mb, query)
        self.built_in_queries = Lane(max(4, cores), 3, query_mb, query)
        """For saved queries, and for the queries of the pages."""
        self.health = Lane(1, 0, query_mb, QUERY_LIMITS._replace(seconds=_PROBE_SECONDS))
        size = max(2, cores // 4)
        self.uploads = file_lane(
            size, "the work on this upload", "split the file, or use the command line"
        )
        self.stored_studies = file_lane(size, "the work on this study", "use the command line")
        """For validating and exporting them."""
        self.bulk = file_lane(
            1, "reading the studies", "raise the upload limit, or run the command on the folder"
        )
        """For reading a backup, or records from the registry."""

        self._query_lanes = self.user_queries, self.built_in_queries, self.health
        self._snapshots = SnapshotCache(self._release)
        max_bytes = int(flags.result_mb * MEGABYTE)
        take = partial(repository.snapshot, timeout=flags.query_seconds, max_bytes=max_bytes)
        self._current = partial(self._snapshots.current, take, repository.changed_since)

    async def query(
        self, lane: Lane, job: Callable[[Snapshot], T], cancel: threading.Event | None = None
    ) -> T:
        """Run a job on a snapshot that has every write acknowledged so far."""

        def run() -> T:
            with self._current() as snapshot:
                return lane.pool.run(job, lane.limits, snapshot, cancel)

        return await to_thread.run_sync(run, limiter=lane.limiter)

    def close(self) -> None:
        for lane in (*self._query_lanes, self.uploads, self.stored_studies, self.bulk):
            lane.pool.close()
        self._snapshots.clear()

    def _release(self, snapshot: Snapshot) -> None:
        for lane in self._query_lanes:
            lane.pool.release(snapshot)
