"""Worker processes that do jobs in order, where a crash costs only the job that caused it."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future, ProcessPoolExecutor

Job = TypeVar("Job")
Result = TypeVar("Result")

_FEWEST_JOBS = 3
"""Fewer are done before a process has started."""


def work_through(
    jobs: Iterable[Job], work: Callable[[Job], Result], workers: int
) -> Iterator[tuple[Job, Result | None]]:
    """Each job with its result, or with None if its process ended. Few are held at a time."""
    waiting = iter(jobs)
    first = list(islice(waiting, max(workers, _FEWEST_JOBS) if workers > 1 else 0))
    if len(first) < _FEWEST_JOBS:
        yield from ((job, work(job)) for job in chain(first, waiting))
        return
    waiting = chain(first, waiting)
    crew = [_Worker(work) for _ in first[:workers]]
    try:
        for worker in crew:
            worker.start(next(waiting))
        busy = deque(crew)
        while busy:
            done = (worker := busy.popleft()).finish()
            for job in islice(waiting, 1):
                worker.start(job)
                busy.append(worker)
            yield done
    finally:
        for worker in crew:
            worker.close()


class _Worker(Generic[Job, Result]):
    """A process that takes one job at a time. It has a pool to itself, which breaks with it."""

    _job: Job
    _result: Future[Result]

    def __init__(self, work: Callable[[Job], Result]) -> None:
        self._work = work
        self._pool: ProcessPoolExecutor | None = None

    def start(self, job: Job) -> None:
        from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
        from multiprocessing import get_context

        # A fork would copy the open store, whose threads it cannot take along.
        self._pool = self._pool or ProcessPoolExecutor(1, get_context("spawn"), _serve_the_parent)
        try:
            self._job, self._result = job, self._pool.submit(self._work, job)
        except BrokenExecutor:  # it ended between two jobs
            self.close()
            self.start(job)

    def finish(self) -> tuple[Job, Result | None]:
        from concurrent.futures import BrokenExecutor

        try:
            return self._job, self._result.result()
        except BrokenExecutor:
            self.close()
            return self._job, None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _serve_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it, however it ends."""
    import gc
    import signal
    import threading
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
