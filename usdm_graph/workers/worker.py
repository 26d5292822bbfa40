"""The parent's handle on one worker process: it sends a job, and enforces the job's limits."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, Full, Queue
from typing import Any

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.portable import MEGABYTE, resident_mb
from usdm_graph.workers import process
from usdm_graph.workers.limits import JobCancelled, JobStopped, Limits

_POLL_SECONDS = 0.02
_START_SECONDS = 120
_ALLOCATION_FAILURES = ("memory allocation of", "bad_alloc")
"""What Rust and C++ print before they abort for lack of memory."""


class Worker:
    """Runs one job at a time. A job that does not finish ends the process."""

    def __init__(self, niceness: int, memory_cap_mb: float | None) -> None:
        self.context: object = None
        """The context that the process holds."""
        self._memory_cap_mb = memory_cap_mb
        self._next_context: object = None
        self._stop_reason: Exception | None = None
        self._is_stopped = False
        # The bound makes a streaming job wait for a slow reader.
        self._messages: Queue[tuple[bytes, bytes] | None] = Queue(2)
        self._last_errors: deque[bytes] = deque(maxlen=200)
        path = os.pathsep.join(os.path.abspath(each) for each in sys.path)  # noqa: PTH100
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", process.__file__, str(niceness), str(memory_cap_mb or 0)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": path},
            )
        except OSError as error:
            raise RepositoryError(f"a worker process cannot be started: {error}") from None
        # Threads read the pipes, since Windows cannot wait on a pipe with a timeout.
        _start_thread(self._read_messages)
        self._error_reader = _start_thread(self._read_errors)

    @property
    def is_alive(self) -> bool:
        return not self._is_stopped and self._process.poll() is None

    def send(
        self, kind: bytes, job: Callable[..., Any] | None, context: object, limits: Limits
    ) -> None:
        """Start a job. `replies` must follow."""
        assert self._process.stdin
        messages = [(kind, pickle.dumps((job, limits.seconds)))]
        if context != self._next_context:
            messages.insert(0, (process.CONTEXT, pickle.dumps(context)))
        self._next_context = context
        with suppress(OSError, ValueError):  # the process has ended, which `replies` reports
            for message in messages:
                process.write_message(self._process.stdin, *message)

    def replies(
        self, limits: Limits, cancel: threading.Event | None = None
    ) -> Generator[Any, None, Any]:
        """Yield the pieces that the job emits, and return its result."""
        finished = threading.Event()
        try:
            kind, value = self._receive(limits._replace(seconds=_START_SECONDS), cancel)
            self.context = self._next_context
            if kind == process.STARTED:
                pid, held_mb = value
                if self._memory_cap_mb or limits.memory_mb:
                    _start_thread(lambda: self._watch_memory(pid, held_mb, limits, finished))
                while (reply := self._receive(limits, cancel))[0] == process.PIECE:
                    yield reply[1]
                kind, value = reply
                # A short job can finish between two of the watcher's checks.
                if error := self._memory_error(pid, held_mb, limits):
                    raise error
        except BaseException:
            self.stop()
            raise
        finally:
            finished.set()
        if kind == process.ERROR:
            raise value
        return value

    def stop(self) -> None:
        """Kill the process, and wait until it has closed its files."""
        assert self._process.stdin
        self._is_stopped = True
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _receive(self, limits: Limits, cancel: threading.Event | None) -> tuple[bytes, Any]:
        start = time.monotonic()
        while True:
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
                break
            except Empty:
                if self._is_stopped:
                    raise self._stop_reason or self._crash_error(limits) from None
                if cancel and cancel.is_set():
                    raise JobCancelled from None
                if limits.seconds and time.monotonic() > start + limits.seconds:
                    raise limits.exceeded(f"time limit of {limits.seconds:g} s") from None
        if message is None:
            raise self._stop_reason or self._crash_error(limits)
        kind, content = message
        is_output = kind in (process.PIECE, process.RESULT)
        if is_output and limits.result_mb and len(content) > limits.result_mb * MEGABYTE:
            raise limits.exceeded(f"result size limit of {limits.result_mb:g} MB")
        return kind, pickle.loads(content)

    def _watch_memory(
        self, pid: int, held_mb: float, limits: Limits, finished: threading.Event
    ) -> None:
        """This has its own thread, since a streaming job runs on while its reader is busy."""
        while not finished.wait(_POLL_SECONDS):
            if (error := self._memory_error(pid, held_mb, limits)) and not finished.is_set():
                self._stop_reason = error
                self.stop()
                return

    def _memory_error(self, pid: int, held_mb: float, limits: Limits) -> JobStopped | None:
        if limits.memory_mb and resident_mb(pid) > held_mb + limits.memory_mb:
            return limits.out_of_memory(limits.memory_mb)
        if self._memory_cap_mb and resident_mb(pid) > self._memory_cap_mb:
            return limits.out_of_memory(self._memory_cap_mb)
        return None

    def _crash_error(self, limits: Limits) -> JobStopped:
        status = self._process.wait()
        self._error_reader.join(1)
        printed = b"".join(self._last_errors.copy()).decode(errors="replace").strip()
        cause = next((cause for sign, cause in limits.crash_causes if sign in printed), None)
        if not cause and (
            status == process.OUT_OF_MEMORY
            or any(sign in printed for sign in _ALLOCATION_FAILURES)
            or (self._memory_cap_mb and status == -signal.SIGABRT)
        ):
            return limits.out_of_memory(self._memory_cap_mb)
        cause = cause or printed.rpartition("\n")[2] or "it may be too long or too deeply nested"
        return JobStopped(f"{limits.subject} ended its process (exit status {status}): {cause}")

    def _read_messages(self) -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as pipe:
                while message := process.read_message(pipe):
                    if message[0] != process.PRINTED:
                        self._enqueue(message)
                    elif sys.stderr:
                        with suppress(OSError, ValueError):
                            sys.stderr.write(pickle.loads(message[1]))
        finally:
            self._enqueue(None)

    def _enqueue(self, message: tuple[bytes, bytes] | None) -> None:
        while not self._is_stopped:
            with suppress(Full):
                self._messages.put(message, timeout=_POLL_SECONDS)
                return

    def _read_errors(self) -> None:
        assert self._process.stderr
        with self._process.stderr as pipe:
            for line in pipe:
                self._last_errors.append(line)


def _start_thread(target: Callable[[], None]) -> threading.Thread:
    (thread := threading.Thread(target=target, daemon=True)).start()
    return thread
