"""The access log and the error log. A request has the same number in both."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from queue import Full, Queue

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from usdm_graph import InputError
from usdm_graph.common.outputs import refuse_repository_file

ACCESS = logging.getLogger("usdm_graph.access")
ERRORS = logging.getLogger("usdm_graph.error")

_MAX_TARGET_LENGTH = 300
_MAX_QUEUED_LINES = 10_000
_request: ContextVar[str] = ContextVar("request", default="")


def log_failure(status: int, cause: str) -> None:
    """Log why the current request failed."""
    level = logging.ERROR if status >= 500 else logging.WARNING
    ERRORS.log(level, "%s gave %d: %s", _request.get(), status, _one_line(cause[:2000]))


def request_number() -> str:
    return _request.get().partition(" ")[0]


def _one_line(text: str) -> str:
    """Escape control characters, so that a client cannot forge log lines or control a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


class RequestLog:
    """ASGI middleware. It wraps all other middleware, so that it logs what the client gets."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._numbers = count(1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        target = b"?".join(filter(None, (scope.get("raw_path"), scope["query_string"])))
        shown = _one_line(target[:_MAX_TARGET_LENGTH].decode("latin-1"))
        _request.set(request := f"#{next(self._numbers)} {scope['method']} {shown}")
        start, status, size = time.monotonic(), 0, 0

        async def send_and_count(message: Message) -> None:
            nonlocal status, size
            status = message.get("status", status)
            size += len(message.get("body", b""))
            await send(message)

        try:
            await self._app(scope, receive, send_and_count)
        except Exception:  # noqa: BLE001 - the client was already sent a 500 response
            ERRORS.exception("%s failed", request)
        finally:
            client = (scope.get("client") or ["-"])[0]
            seconds = time.monotonic() - start
            ACCESS.info("%s %s %d %d bytes %.3f s", client, request, status, size, seconds)
        return None


class _Writer(logging.Handler):
    """Writes from a thread of its own, so that a stalled disk or pipe does not stall the server."""

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self.setFormatter(
            logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
        )
        self._descriptor = descriptor
        self._lines: Queue[str | None] = Queue(_MAX_QUEUED_LINES)
        self._lost = 0
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        gap = f"({self._lost} lines are missing here: the log was not taking them)\n"
        try:
            self._lines.put_nowait(gap * bool(self._lost) + self.format(record) + "\n")
            self._lost = 0
        except Full:
            self._lost += 1

    def finish(self) -> None:
        with suppress(Full):
            self._lines.put_nowait(None)
        self._thread.join(2)

    def _write(self) -> None:
        while line := self._lines.get():
            with suppress(OSError):
                os.write(self._descriptor, line.encode(errors="backslashreplace"))


@contextmanager
def logging_to(access_log: Path | None, error_log: Path | None) -> Iterator[None]:
    """Append the logs to these files. A log without a file goes to standard error."""
    # The error log is the root logger, so that it also gets messages of uvicorn and the library.
    logs = (ACCESS, access_log, logging.INFO), (logging.getLogger(), error_log, logging.WARNING)
    ACCESS.propagate = False
    with ExitStack() as cleanup:
        for logger, path, level in logs:
            if path:
                refuse_repository_file(path)
            try:
                stream = cleanup.enter_context(path.open("ab")) if path else sys.stderr
            except OSError as error:
                raise InputError(f"{path}: cannot be written: {error.strerror}") from None
            writer = _Writer(stream.fileno())
            cleanup.callback(writer.finish)
            cleanup.callback(logger.removeHandler, writer)
            logger.addHandler(writer)
            logger.setLevel(level)
        yield
