"""Gathering studies into bulk loads, which run on a thread while more are read."""

from __future__ import annotations

import threading
from collections.abc import Callable

from usdm_graph.repository.indexing import Indexed

LEAST_BYTES = 12_000_000
"""Of N-Triples: a load starts with this much, if the one before has ended."""

MOST_BYTES = 80_000_000
"""No more gathers, since a load takes several times as much memory."""


class Loader:
    """Hands `write` the latest state of each study that is added, one load at a time."""

    def __init__(self, write: Callable[[list[Indexed]], None]) -> None:
        self._write = write
        self._lock = threading.Lock()
        self._waiting: dict[str, Indexed] = {}
        self._size = 0
        self._load: threading.Thread | None = None
        self._failure: BaseException | None = None
        self.has_work = False

    def add(self, study: Indexed) -> None:
        with self._lock:
            self.has_work = True
            self._waiting[study.iri] = study
            self._size += len(study.ntriples)
            is_free = not (self._load and self._load.is_alive())
            if self._size >= (LEAST_BYTES if is_free else MOST_BYTES):
                self._join()
                self._load = threading.Thread(target=self._run, args=(self._take(),))
                self._load.start()

    def finish(self) -> None:
        """Return once all that was added is written."""
        if not self.has_work:
            return
        with self._lock:
            self._join()
            if studies := self._take():
                self._write(studies)
            self.has_work = False

    def close(self) -> bool:
        """Write no more, and tell whether all that was added has been written."""
        with self._lock:
            if self._load:
                self._load.join()
            return not (self._take() or self._failure)

    def _take(self) -> list[Indexed]:
        studies, self._waiting, self._size = self._waiting, {}, 0
        return list(studies.values())

    def _run(self, studies: list[Indexed]) -> None:
        try:
            self._write(studies)
        except BaseException as error:  # noqa: BLE001 - raised again in the thread that waits
            self._failure = error

    def _join(self) -> None:
        if self._load:
            self._load.join()
        failure, self._load, self._failure = self._failure, None, None
        if failure:
            self._take()
            raise failure
