"""Collects studies into batches, which a thread writes while more studies are read."""

from __future__ import annotations

import threading
from collections.abc import Callable

from usdm_graph.repository.indexing import Indexed

MIN_BYTES = 12_000_000
"""A batch is written once it has this many bytes of N-Triples, if no other is being written."""

MAX_BYTES = 80_000_000
"""The batch's size limit. A bulk load needs several times this much memory."""


class Loader:
    """Calls `write` with one batch at a time. A batch has the latest state of each study."""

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
            if self._size >= (MIN_BYTES if is_free else MAX_BYTES):
                self._join()
                self._load = threading.Thread(target=self._run, args=(self._take(),))
                self._load.start()

    def flush(self) -> None:
        """Write all queued studies, and wait until that is done."""
        if not self.has_work:
            return
        with self._lock:
            self._join()
            if studies := self._take():
                self._write(studies)
            self.has_work = False

    def close(self) -> bool:
        """Drop the queued studies, and return whether every study that was added got written."""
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
