"""The server's end of one worker process."""

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from starlette.requests import ClientDisconnect

from usdm_graph import RepositoryError, Snapshot, UsdmGraphError
from usdm_graph.common.portable import resident_mb

from .lanes import Lane, LimitError
from .process import WorkerFault, work

_WATCH_SECONDS = 0.05
_START_SECONDS = 120


class Worker:
    """Runs one job at a time. After an error, `is_alive` tells whether it can be used again."""

    def __init__(self, lane: Lane) -> None:
        self._lane = lane
        self._busy = threading.Lock()
        self._opened: Snapshot | None = None
        # A forked child would share the server's store, threads and lock.
        context = multiprocessing.get_context("spawn")
        try:
            self._pipe, far_end = context.Pipe()
            self._process = context.Process(target=work, args=(far_end, lane), daemon=True)
            with far_end:
                self._process.start()
            # Starting does not count towards a job's time.
            if not self._pipe.poll(_START_SECONDS):
                self.stop()
            self._pipe.recv_bytes()
        except (EOFError, OSError) as error:
            cause = str(error) or "it ended at once"
            raise RepositoryError(f"a worker process cannot be started: {cause}") from None

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def run(
        self, job: Callable[..., Any], snapshot: Snapshot | None, client_left: threading.Event
    ) -> Any:
        """What `job` gives, which is called with `snapshot` if there is one."""
        with self._busy:
            self._opened = snapshot
            try:
                self._pipe.send((job, snapshot))
                if reason := self._watch(client_left):
                    self.stop()
                    raise reason
                reply = self._pipe.recv()
            except (EOFError, OSError):
                self.stop()
                raise self._cause_of_death() from None
        if isinstance(reply, UsdmGraphError | WorkerFault):
            raise reply
        return reply

    def let_go_of(self, snapshot: Snapshot) -> None:
        """Close `snapshot` if it is open here. A job that is running has a newer one."""
        while self._opened == snapshot:
            if self._busy.acquire(timeout=_WATCH_SECONDS):
                with suppress(EOFError, OSError):
                    if self._opened == snapshot:
                        self._opened = None
                        self._pipe.send((None, None))
                        self._pipe.recv()
                self._busy.release()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()

    def _watch(self, client_left: threading.Event) -> Exception | None:
        """Wait for the reply, or else for a reason to stop the job."""
        deadline = time.monotonic() + self._lane.seconds
        while not self._pipe.poll(_WATCH_SECONDS):
            if client_left.is_set():
                return ClientDisconnect()
            if time.monotonic() > deadline:
                return self._lane.over_time()
            if resident_mb(self._process.pid or 0) > self._lane.memory_mb:
                return self._lane.over_memory()
        return None

    def _cause_of_death(self) -> LimitError:
        # Oxigraph aborts when it cannot allocate or sort, and overflows on a very long pattern.
        if self._process.exitcode == -signal.SIGABRT:
            return LimitError(f"{self._lane.over_memory()}{self._lane.other_abort}")
        return LimitError(
            f"{self._lane.subject} ended its process (exit status {self._process.exitcode}); "
            "it may be too long or too deeply nested"
        )
