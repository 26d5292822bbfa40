"""Lets many readers in at once, or one change that readers must not see half made."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Gate:
    """A change waits for the readers that are in, and keeps new ones out meanwhile."""

    def __init__(self) -> None:
        self._entry = threading.RLock()
        self._leaving = threading.Condition()
        self._readers = 0

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self._entry, self._leaving:
            self._readers += 1
        try:
            yield
        finally:
            with self._leaving:
                self._readers -= 1
                self._leaving.notify_all()

    @contextmanager
    def closed(self) -> Iterator[None]:
        with self._entry:
            with self._leaving:
                self._leaving.wait_for(lambda: not self._readers)
            yield
