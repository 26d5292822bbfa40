"""The snapshots that running queries read."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from usdm_graph import Repository, Snapshot
from usdm_graph.common.portable import MEGABYTE

from ..settings import Limits


class Snapshots:
    """Takes a new one after a write, and removes an old one when its last query has ended."""

    def __init__(
        self, repository: Repository, limits: Limits, let_go_of: Callable[[Snapshot], None]
    ) -> None:
        """`let_go_of` makes the workers close a snapshot: Windows cannot remove an open file."""
        self._let_go_of = let_go_of
        self._remover = ThreadPoolExecutor(1)
        self._repository = repository
        self._limits = limits
        self._taking = threading.Lock()
        self._counting = threading.Lock()
        self._latest: Snapshot | None = None
        self._users: Counter[Snapshot] = Counter()
        """Being the latest counts as one use."""

    @contextmanager
    def current(self) -> Iterator[Snapshot]:
        """A snapshot that holds every write acknowledged so far."""
        with self._taking:
            snapshot = self._latest
            if snapshot is None or self._repository.changed_since(snapshot):
                seconds, most = self._limits.query_seconds, int(self._limits.result_mb * MEGABYTE)
                snapshot = self._repository.snapshot(timeout=seconds, max_bytes=most)
                self._replace(snapshot)
            self._count(snapshot, +1)
        try:
            yield snapshot
        finally:
            self._count(snapshot, -1)

    def close(self) -> None:
        with self._taking:
            self._replace(None)
        self._remover.shutdown()

    def _replace(self, snapshot: Snapshot | None) -> None:
        if snapshot:
            self._count(snapshot, +1)
        if self._latest:
            self._count(self._latest, -1)
        self._latest = snapshot

    def _count(self, snapshot: Snapshot, change: int) -> None:
        with self._counting:
            self._users[snapshot] += change
            if not self._users[snapshot]:
                del self._users[snapshot]
                with suppress(RuntimeError):  # the server has stopped; the next opening clears up
                    self._remover.submit(self._remove, snapshot)

    def _remove(self, snapshot: Snapshot) -> None:
        self._let_go_of(snapshot)
        snapshot.close()
