"""Hands each job to a free worker of its lane."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from queue import Empty, LifoQueue
from typing import Any

from anyio import CapacityLimiter, to_thread
from starlette.requests import ClientDisconnect

from usdm_graph import Repository, Snapshot

from ..settings import Limits
from .lanes import Lane, Lanes
from .snapshots import Snapshots
from .worker import Worker


class Crew:
    """The workers of one lane. They start when they are needed, and stay."""

    def __init__(self, lane: Lane, snapshots: Snapshots | None = None) -> None:
        self._lane = lane
        self._snapshots = snapshots
        self._idle: LifoQueue[Worker] = LifoQueue()
        self.workers: set[Worker] = set()
        # A limiter of its own: waiting jobs must not use up the threads of other routes.
        self._limiter = CapacityLimiter(lane.workers)

    @property
    def is_full(self) -> bool:
        """Whether a further job would have to wait."""
        return not self._limiter.available_tokens

    async def run(self, job: Callable[..., Any], client_left: threading.Event) -> Any:
        return await to_thread.run_sync(self._run, job, client_left, limiter=self._limiter)

    def _run(self, job: Callable[..., Any], client_left: threading.Event) -> Any:
        if client_left.is_set():
            raise ClientDisconnect
        worker = self._free_worker()
        with ExitStack() as cleanup:
            cleanup.callback(self._idle.put, worker)
            snapshots = self._snapshots
            snapshot = cleanup.enter_context(snapshots.current()) if snapshots else None
            return worker.run(job, snapshot, client_left)

    def _free_worker(self) -> Worker:
        try:
            while not (worker := self._idle.get_nowait()).is_alive:
                self.workers.discard(worker)
        except Empty:
            self.workers.add(worker := Worker(self._lane))
        return worker


class Pool:
    """All workers of a server. Those that answer queries read the repository as it is now."""

    def __init__(self, repository: Repository, limits: Limits) -> None:
        lanes = Lanes.within(limits)
        self._snapshots = Snapshots(repository, limits, self._let_go_of)
        self.own_queries = Crew(lanes.own_queries, self._snapshots)
        self.trusted_queries = Crew(lanes.trusted_queries, self._snapshots)
        self.health = Crew(lanes.health, self._snapshots)
        self.uploads = Crew(lanes.uploads)
        self.stored_studies = Crew(lanes.stored_studies)

    def close(self) -> None:
        for worker in self._workers():
            worker.stop()
        self._snapshots.close()

    def _let_go_of(self, snapshot: Snapshot) -> None:
        for worker in self._workers():
            worker.let_go_of(snapshot)

    def _workers(self) -> list[Worker]:
        crews = (
            self.own_queries,
            self.trusted_queries,
            self.health,
            self.uploads,
            self.stored_studies,
        )
        return [worker for crew in crews for worker in list(crew.workers)]
