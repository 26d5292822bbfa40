"""A pool of worker processes. A job can be stopped at any time, and a crash costs only that job.

A job is any picklable callable. It may be given a *context*: a value that is costly to send or to
open, such as a store. A worker keeps its context for as long as its jobs come with an equal one.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from usdm_graph.common.errors import UsdmGraphError
from usdm_graph.workers.limits import JobCancelled, JobStopped, Limits
from usdm_graph.workers.process import RUN, STREAM
from usdm_graph.workers.worker import Worker

Item = TypeVar("Item")
T = TypeVar("T")

_NO_LIMITS = Limits()
_FEWEST_ITEMS = 3
"""Fewer items than this are finished before a process has started."""


class Pool:
    """Starts a worker for each job that finds none idle, and keeps it. Threads may share a pool.

    The caller decides how many jobs run at once. Workers end with the process that started them.
    """

    def __init__(self, niceness: int = 0, memory_cap_mb: float | None = None) -> None:
        """`niceness` lowers the workers' priority. `memory_cap_mb` limits each whole process."""
        self._options = niceness, memory_cap_mb
        self._owner = os.getpid()
        self._changed = threading.Condition()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._releasing: set[Worker] = set()
        """The busy workers that are only dropping their context."""

    def warm_up(self) -> None:
        """Start the first worker now, so that it loads while the caller prepares its job."""
        if not (self._idle or self._busy):
            self._give_back(self._take())

    def run(
        self,
        job: Callable[..., T],
        limits: Limits = _NO_LIMITS,
        context: object = None,
        cancel: threading.Event | None = None,
    ) -> T:
        """Return ``job()``, or ``job(context)``. An error in the job is raised here.

        JobStopped is raised at a limit or after a crash, and JobCancelled once `cancel` is set.
        """
        if cancel and cancel.is_set():
            raise JobCancelled
        with self._using(self._take()) as worker:
            worker.send(RUN, job, context, limits)
            result: T = _result(worker.replies(limits, cancel))
            return result

    def stream(
        self, job: Callable[..., None], limits: Limits = _NO_LIMITS, context: object = None
    ) -> Generator[Any, None, None]:
        """Yield each value that the job passes to its last argument, a function.

        Closing the generator early stops the job.
        """
        with self._using(self._take()) as worker:
            worker.send(STREAM, job, context, limits)
            yield from worker.replies(limits)

    def map(
        self, function: Callable[[Item], T], items: Iterable[Item], workers: int
    ) -> Iterator[tuple[Item, T | JobStopped]]:
        """Yield each item in order with its result, or with the error if its process crashed.

        Only `workers` items are read ahead. The function is sent to each worker once.
        """
        waiting = iter(items)
        running: deque[tuple[Item, Worker]] = deque()

        def start(count: int) -> None:
            # All processes are started first, since sending may wait for one to be ready.
            running.extend(new := [(item, self._take()) for item in islice(waiting, count)])
            for item, worker in new:
                worker.send(RUN, partial(_call, item), function, _NO_LIMITS)

        try:
            start(workers)
            while running:
                item, worker = running.popleft()
                try:
                    with self._using(worker):
                        result = _result(worker.replies(_NO_LIMITS))
                except JobStopped as error:
                    result = error
                start(1)
                yield item, result
        finally:
            for _, worker in running:
                worker.stop()
                self._give_back(worker)

    def release(self, context: object) -> None:
        """Have the workers drop a context that no job uses, and so close its files."""
        while worker := self._take_holder(context):
            with suppress(UsdmGraphError), self._using(worker):
                worker.send(RUN, None, None, _NO_LIMITS)
                _result(worker.replies(_NO_LIMITS))

    def close(self, *, stop_busy: bool = True) -> None:
        """End the workers. A later job starts a new one."""
        if os.getpid() != self._owner:  # a forked child must leave its parent's workers alone
            return
        with self._changed:
            workers = [*self._idle, *(self._busy if stop_busy else ())]
            self._idle.clear()
        for worker in workers:
            worker.stop()

    def _take(self) -> Worker:
        with self._changed:
            self._changed.wait_for(lambda: self._idle or not self._releasing)
            while self._idle:
                if (worker := self._idle.pop()).is_alive:
                    self._busy.add(worker)
                    return worker
                worker.stop()
        worker = Worker(*self._options)
        with self._changed:
            self._busy.add(worker)
        return worker

    def _take_holder(self, context: object) -> Worker | None:
        """An idle worker that holds `context`. A busy one is about to swap it, so wait for that."""
        with self._changed:
            while not (worker := next((w for w in self._idle if w.context == context), None)):
                if not any(each.context == context and each.is_alive for each in self._busy):
                    return None
                self._changed.wait(0.05)
            self._idle.remove(worker)
            self._releasing.add(worker)
            self._busy.add(worker)
            return worker

    @contextmanager
    def _using(self, worker: Worker) -> Iterator[Worker]:
        try:
            yield worker
        except (KeyboardInterrupt, SystemExit):  # the job may be half sent
            worker.stop()
            raise
        finally:
            self._give_back(worker)

    def _give_back(self, worker: Worker) -> None:
        with self._changed:
            self._busy.discard(worker)
            self._releasing.discard(worker)
            if worker.is_alive:
                self._idle.append(worker)
            self._changed.notify_all()


def parallel_map(
    function: Callable[[Item], T], items: Iterable[Item], workers: int
) -> Iterator[tuple[Item, T | JobStopped]]:
    """`Pool.map` in a temporary pool. One worker, or very few items, need no other process."""
    waiting = iter(items)
    first = list(islice(waiting, _FEWEST_ITEMS if workers > 1 else 0))
    if len(first) < _FEWEST_ITEMS:
        yield from ((item, function(item)) for item in chain(first, waiting))
        return
    with closing(Pool()) as pool:
        yield from pool.map(function, chain(first, waiting), workers)


def _call(item: Item, function: Callable[[Item], T]) -> T:
    return function(item)


def _result(replies: Generator[Any, None, Any]) -> Any:
    try:
        next(replies)
    except StopIteration as end:
        return end.value
    raise AssertionError("only a streaming job emits pieces")
