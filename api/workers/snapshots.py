"""The snapshots that running queries read."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from usdm_graph import Repository, Snapshot

from ..settings import MEGABYTE, Limits


class Snapshots:
    """Takes a new one after a write, and removes an old one when its last query has ended."""

    def __init__(self, repository: Repository, limits: Limits) -> None:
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
                snapshot.close()
