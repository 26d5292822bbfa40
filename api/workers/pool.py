"""Hands each query to a free worker."""

import os
from collections.abc import Callable
from queue import Empty, LifoQueue
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from usdm_graph import Repository, Snapshot

from ..settings import Limits
from .snapshots import Snapshots
from .worker import Worker

T = TypeVar("T")

# More than there are cores, so that a few long queries leave room for short ones.
MOST_WORKERS = max(8, os.cpu_count() or 1)


class Pool:
    """Workers start when they are needed, and stay."""

    def __init__(self, repository: Repository, limits: Limits) -> None:
        self._limits = limits
        self._snapshots = Snapshots(repository, limits)
        self._idle: LifoQueue[Worker] = LifoQueue()
        self._workers: set[Worker] = set()
        # A limiter of its own: waiting queries must not use up the threads of other routes.
        self._limiter = CapacityLimiter(MOST_WORKERS)

    async def run(self, job: Callable[[Snapshot], T]) -> T:
        """Run one of `jobs` on the repository as it is now."""
        return await to_thread.run_sync(self._run, job, limiter=self._limiter)

    def close(self) -> None:
        for worker in list(self._workers):
            worker.stop()
        self._snapshots.close()

    def _run(self, job: Callable[[Snapshot], T]) -> T:
        worker = self._free_worker()
        try:
            with self._snapshots.current() as snapshot:
                answer: T = worker.run(job, snapshot)
                return answer
        finally:
            self._idle.put(worker)

    def _free_worker(self) -> Worker:
        try:
            while not (worker := self._idle.get_nowait()).is_alive:
                self._workers.discard(worker)
        except Empty:
            self._workers.add(worker := Worker(self._limits))
        return worker
