"""The program that a worker process runs, and the messages that it exchanges with its parent.

It is started as a script rather than by `multiprocessing`. That is quicker, and does not import the
parent's main module, so a user's script needs no ``__main__`` guard.
"""

import faulthandler
import gc
import io
import os
import pickle
import signal
import struct
import sys
import threading
from functools import partial
from queue import SimpleQueue
from typing import IO, Any

from usdm_graph.common.errors import UsdmGraphError
from usdm_graph.common.portable import cap_memory, lower_priority, resident_mb

# The kinds of message that the parent sends.
CONTEXT, RUN, STREAM = b"c", b"r", b"s"
# The kinds of message that a worker sends.
STARTED, PIECE, RESULT, ERROR, PRINTED = b"S", b"P", b"R", b"E", b"T"

OUT_OF_MEMORY = 3
"""The exit status after a MemoryError."""

_HEADER = struct.Struct("!cQ")
_GRACE_SECONDS = 2


def write_message(pipe: IO[bytes], kind: bytes, content: bytes) -> None:
    pipe.write(_HEADER.pack(kind, len(content)))
    pipe.write(content)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> tuple[bytes, bytes] | None:
    """The next message's kind and content, or None once the other process has ended."""
    if len(header := pipe.read(_HEADER.size)) < _HEADER.size:
        return None
    kind, size = _HEADER.unpack(header)
    content = pipe.read(size)
    return (kind, content) if len(content) == size else None


class _Parent(io.TextIOBase):
    """The pipes to the parent. Text that is written here goes to the parent's standard error."""

    def __init__(self) -> None:
        # Private copies of the pipes keep a job's own input and output out of the messages.
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        self.null = os.open(os.devnull, os.O_RDWR)
        os.dup2(self.null, 0)
        os.dup2(self.null, 1)
        self._sending = threading.RLock()
        self.messages: SimpleQueue[tuple[bytes, bytes]] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def write(self, text: str, /) -> int:
        self.send(PRINTED, text)
        return len(text)

    def send(self, kind: bytes, value: object) -> None:
        content = pickle.dumps(value)
        try:
            with self._sending:
                write_message(self._output, kind, content)
        except OSError:
            os._exit(0)

    def _listen(self) -> None:
        """End this process when the parent ends, even in the middle of a job."""
        try:
            while message := read_message(self._input):
                self.messages.put(message)
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        finally:
            os._exit(0)


class _Runner:
    """Runs the parent's jobs, one at a time."""

    def __init__(self, parent: _Parent) -> None:
        self._parent = parent
        self._context: Any = None
        self._pickled_context: bytes | None = None

    def serve(self) -> None:
        while True:
            kind, content = self._parent.messages.get()
            if kind == CONTEXT:
                self._context, self._pickled_context = None, content
            else:
                self._reply(kind, content)
            del content

    def _reply(self, kind: bytes, content: bytes) -> None:
        try:
            self._parent.send(RESULT, self._run(kind, content))
        except Exception as error:  # noqa: BLE001 - the parent raises it again
            if _is_out_of_memory(error):
                os._exit(OUT_OF_MEMORY)
            self._parent.send(ERROR, _picklable(error))

    def _run(self, kind: bytes, content: bytes) -> object:
        if self._pickled_context:
            self._context, self._pickled_context = pickle.loads(self._pickled_context), None
        job, seconds = pickle.loads(content)
        arguments = [] if self._context is None else [self._context]
        if kind == STREAM:
            arguments.append(partial(self._emit, seconds))
        self._parent.send(STARTED, (os.getpid(), resident_mb(os.getpid())))
        self._set_alarm(seconds)
        try:
            return job and job(*arguments)
        finally:
            self._set_alarm(None)

    def _emit(self, seconds: float | None, piece: object) -> None:
        self._set_alarm(None)
        self._parent.send(PIECE, piece)
        self._set_alarm(seconds)

    def _set_alarm(self, seconds: float | None) -> None:
        """End a runaway job after the parent has died, even one that never releases the GIL."""
        if seconds:
            null = self._parent.null
            faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True, file=null)
        else:
            faulthandler.cancel_dump_traceback_later()


def _is_out_of_memory(error: BaseException | None) -> bool:
    """A library may wrap a MemoryError in an error of its own, as orjson does."""
    while error is not None and not isinstance(error, MemoryError):
        error = error.__context__
    return error is not None


def _picklable(error: Exception) -> Exception:
    """The error in a form that the parent can raise. An unexpected one carries its traceback."""
    import traceback

    lines = "".join(traceback.format_exception(error)).rstrip()
    if not isinstance(error, UsdmGraphError):
        error.add_note(f"In a worker process: {lines}")
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:  # noqa: BLE001 - pickle raises whatever the class raises
        is_ours = isinstance(error, UsdmGraphError)
        return UsdmGraphError(str(error)) if is_ours else RuntimeError(lines)
    return error


def main(niceness: int, memory_cap_mb: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    gc.set_threshold(200_000)
    sys.stdout = sys.stderr = parent = _Parent()
    if niceness:
        lower_priority(niceness)
    if memory_cap_mb:
        cap_memory(memory_cap_mb)
    try:
        _Runner(parent).serve()
    except BaseException as error:  # noqa: BLE001 - a panic in Rust code is no Exception
        os.write(2, f"{error}\n".encode(errors="replace"))
        os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
