"""Sharing a repository's latest snapshot among the queries that run in workers."""

from __future__ import annotations

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from usdm_graph.query.snapshot import Snapshot


class SnapshotCache:
    """Takes a new snapshot after a write, and removes an old one when its last query has ended."""

    def __init__(self, release: Callable[[Snapshot], None]) -> None:
        """`release` makes the workers close a snapshot, since Windows cannot remove open files."""
        self._release = release
        self._owner = os.getpid()
        self._taking = threading.Lock()
        self._lock = threading.Lock()
        self._latest: Snapshot | None = None
        self._uses: Counter[Snapshot] = Counter()
        """Being the latest counts as one use."""
        self._removals: list[threading.Thread] = []

    @contextmanager
    def current(
        self, take: Callable[[], Snapshot], is_stale: Callable[[Snapshot], bool]
    ) -> Iterator[Snapshot]:
        """A snapshot with every write so far. It is not removed before the block ends."""
        with self._taking:
            with self._lock:
                if (snapshot := self._latest) and not is_stale(snapshot):
                    self._uses[snapshot] += 1
                else:
                    snapshot = None
            if snapshot is None:
                snapshot = take()
                with self._lock:
                    self._uses[snapshot] += 2
                    previous, self._latest = self._latest, snapshot
                self._end_use(previous)
        try:
            yield snapshot
        finally:
            self._end_use(snapshot)

    def clear(self) -> None:
        """Remove the snapshots that no query is using."""
        if os.getpid() != self._owner:  # a forked child must leave its parent's files alone
            return
        # This does not wait for `take`, which may be waiting for a lock that our caller holds.
        with self._lock:
            latest, self._latest = self._latest, None
        self._end_use(latest, wait=True)
        for removal in self._removals:
            removal.join()

    def _end_use(self, snapshot: Snapshot | None, wait: bool = False) -> None:
        if snapshot is None:
            return
        with self._lock:
            self._uses[snapshot] -= 1
            if self._uses[snapshot]:
                return
            del self._uses[snapshot]
            if not wait:  # no query should wait for the removal
                (removal := threading.Thread(target=self._remove, args=[snapshot])).start()
                self._removals = [*filter(threading.Thread.is_alive, self._removals), removal]
                return
        self._remove(snapshot)

    def _remove(self, snapshot: Snapshot) -> None:
        self._release(snapshot)
        snapshot.close()
