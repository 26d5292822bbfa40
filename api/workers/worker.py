"""One process that runs jobs within their limits."""

import faulthandler
import multiprocessing
import os
import pickle
import resource
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from usdm_graph import QueryError, Snapshot, UsdmGraphError

from ..settings import MEGABYTE, Limits

Job = Callable[[Snapshot], Any]


class LimitError(QueryError):
    """A query was stopped. No part of its answer is given."""


class Worker:
    """The server's end. After a LimitError, `is_alive` tells whether it can be used again."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        # A forked child would share the server's store, threads and lock.
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end, limits), daemon=True)
        self._process.start()
        far_end.close()
        self._pipe.recv_bytes()  # starting does not count towards a query's time

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def run(self, job: Job, snapshot: Snapshot) -> Any:
        try:
            self._pipe.send((job, snapshot))
            if not self._pipe.poll(self._limits.query_seconds):
                self.stop()
                raise _over(f"time limit of {self._limits.query_seconds:g} s")
            reply = self._pipe.recv()
        except (EOFError, OSError):
            self.stop()
            raise self._cause_of_death() from None
        if isinstance(reply, UsdmGraphError):
            raise reply
        return reply

    def stop(self) -> None:
        self._process.kill()
        self._process.join()

    def _cause_of_death(self) -> LimitError:
        # Oxigraph aborts when it cannot allocate, and overflows its stack on a very long pattern.
        if self._process.exitcode == -signal.SIGABRT:
            return _over_memory(self._limits)
        return LimitError("the query ended its process; it may be too long or too deeply nested")


def _over(limit: str) -> LimitError:
    return LimitError(f"the query was stopped at the {limit}; narrow it, or add a LIMIT")


def _over_memory(limits: Limits) -> LimitError:
    return _over(f"memory limit of {limits.query_memory_mb:g} MB")


def _work(pipe: Connection, limits: Limits) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to handle
    os.nice(5)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_DATA, (int(limits.query_memory_mb * MEGABYTE),) * 2)
    pipe.send_bytes(b"ready")
    opened: Snapshot | None = None
    with Path(os.devnull).open("w") as nowhere:
        while True:
            try:
                job, snapshot = pipe.recv()
            except EOFError:
                return
            opened = opened if opened and opened == snapshot else snapshot
            # Ends a runaway query even if the server has died.
            faulthandler.dump_traceback_later(limits.query_seconds + 2, exit=True, file=nowhere)
            pipe.send_bytes(_reply(job, opened, limits))
            faulthandler.cancel_dump_traceback_later()


def _reply(job: Job, snapshot: Snapshot, limits: Limits) -> bytes:
    try:
        reply = pickle.dumps(job(snapshot))
    except UsdmGraphError as error:
        return pickle.dumps(error)
    except MemoryError:
        return pickle.dumps(_over_memory(limits))
    if len(reply) > limits.result_mb * MEGABYTE:
        return pickle.dumps(_over(f"result size limit of {limits.result_mb:g} MB"))
    return reply
