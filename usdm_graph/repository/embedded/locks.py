"""A lock that many readers can share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class ReadWriteLock:
    """A writer waits for the current readers to finish, and new readers wait for the writer."""

    def __init__(self) -> None:
        self._entry = threading.RLock()
        self._leaving = threading.Condition()
        self._readers = 0

    @contextmanager
    def shared(self) -> Iterator[None]:
        with self._entry, self._leaving:
            self._readers += 1
        try:
            yield
        finally:
            with self._leaving:
                self._readers -= 1
                self._leaving.notify_all()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        with self._entry:
            with self._leaving:
                self._leaving.wait_for(lambda: not self._readers)
            yield
