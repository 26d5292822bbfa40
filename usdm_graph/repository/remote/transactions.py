"""Atomic changes on a server. SPARQL has no locks, and some servers have no transactions.

A change is uploaded to its own staging graph, and then moved into place by one update. A writer
locks others out by putting a claim in the catalog. The update first records what it will do, so
that on a server without transactions readers can wait for it, and any client can finish it.
"""

import os
import random
import re
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, TypeVar

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import UG
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.revisions import DamagedHistory
from usdm_graph.repository.statements import statement

CLAIM_SECONDS = 12.0
"""A claim that is not renewed for this long was left by a process that has ended."""

STAGING_SECONDS = 24 * 3600

_PROPERTY = re.compile(r"^(<[^>]*> <)", re.MULTILINE)

T = TypeVar("T")
State = dict[str, set[str]]
"""The catalog's statements about the repository itself, by the property's local name."""


class Change(NamedTuple):
    """Replaces a study's graph, and its revisions from `first` on, with the staged content."""

    graph: str
    study: str
    first: int
    staging: str


class Transactions:
    """Changes and consistent reads on one server."""

    def __init__(self, server: Server) -> None:
        self._server = server

    def state(self) -> State:
        facts = defaultdict(set)
        for property, value in self._server.query(statement("remote_state")):
            facts[property.removeprefix(UG)].add(str(value))
        return facts

    def read(self, reading: Callable[[], T]) -> T:
        """Call `reading`, and repeat it if it may have seen half of a change."""
        if self._server.has_transactions:
            return reading()
        for _ in self._attempts("kept changing while it was read"):
            before = self._settled_state()
            try:
                result = reading()
            except DamagedHistory:
                if self._is_unchanged(before):
                    raise
            else:
                if self._is_unchanged(before):
                    break
        return result

    def stage(self, graph: str, catalog: str) -> str:
        """Upload the N-Triples of a study's graph and of its catalog entries."""
        staging = NamedNode(f"{UG}staging:{os.urandom(12).hex()}")
        stamp = f"{staging} <{UG}stagedAt> {Literal(int(time.time()))} .\n"
        # The properties get a prefix, so that a query over all graphs misses the staged study.
        disguised = _PROPERTY.sub(rf"\1{UG}staged:", graph)
        self._server.put_large_graph(staging, f"{stamp}{disguised}{catalog}".encode())
        return staging.value

    def commit(self, change: Change, precondition: Callable[[], bool]) -> bool:
        """Apply `change` if `precondition` holds, which is tested under the write lock."""
        with self.turn():
            if holds := precondition():
                self._apply(change)
            else:
                self._drop(change.staging)
        return holds

    def sweep(self) -> None:
        """Finish an interrupted change, and drop old staging graphs that were never applied."""
        self._settled_state()
        for graph, staged_at in self._server.query(statement("remote_staged")):
            if time.time() - staged_at > STAGING_SECONDS:
                self._drop(graph)

    def _is_unchanged(self, before: State) -> bool:
        after = self.state()
        return not after["unfinished"] and after["lastChange"] == before["lastChange"]

    def _settled_state(self) -> State:
        """Wait until no change is half applied. If its writer has died, finish it here."""
        while (state := self._await(lambda now: not now["unfinished"]))["unfinished"]:
            with self.turn():
                pass
        return state

    def _await(self, is_ready: Callable[[State], bool]) -> State:
        """Poll the state until it `is_ready` or no writer has a claim. Stale claims are removed."""
        claims, since = set[str](), time.monotonic()
        for _ in self._attempts("is busy with other writers"):
            state = self.state()
            if is_ready(state) or not state["claim"]:
                break
            if state["claim"] != claims:
                claims, since = state["claim"], time.monotonic()
            elif time.monotonic() - since > CLAIM_SECONDS:
                for stale in claims:
                    self._release(stale)
        return state

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Hold the write lock. An error leaves it held, since the server may still be writing."""
        claim = self._claim()
        done = threading.Event()
        renewing = threading.Thread(target=self._renew, args=(claim, done), daemon=True)
        renewing.start()
        try:
            for note in self.state()["unfinished"]:
                graph, study, first, staging = note.split()
                self._apply(Change(graph, study, int(first), staging))
            yield
        finally:
            done.set()
            renewing.join()
        self._release(claim)

    def _claim(self) -> str:
        """Write a claim. If another client has written one too, withdraw it and try again."""
        claim = os.urandom(12).hex()
        for _ in self._attempts("is busy with other writers"):
            self._await(lambda state: not state["claim"])
            self._server.update(statement("remote_claim", claim=Literal(claim)))
            if self.state()["claim"] == {claim}:
                break
            self._release(claim)
        return claim

    def _renew(self, claim: str, done: threading.Event) -> None:
        while not done.wait(CLAIM_SECONDS / 4):
            with suppress(RepositoryError):  # the write itself will report the same error
                renewal = Literal(f"{claim} {time.time()}")
                self._server.update(statement("remote_claim", claim=renewal))

    def _release(self, claim: str) -> None:
        self._server.update(statement("remote_release", claim=Literal(claim)))

    def _apply(self, change: Change) -> None:
        update = statement(
            "remote_apply",
            graph=NamedNode(change.graph),
            study=NamedNode(change.study),
            first=change.first,
            staging=NamedNode(change.staging),
            note=Literal(" ".join(map(str, change))),
        )
        self._server.update(update)

    def _drop(self, graph: str) -> None:
        self._server.update(statement("remote_drop", graph=NamedNode(graph)))

    def _attempts(self, message: str) -> Iterator[None]:
        """Yield once for each attempt, with short pauses, and raise an error at the timeout."""
        deadline = time.monotonic() + self._server.timeout + CLAIM_SECONDS
        while time.monotonic() < deadline:
            yield
            time.sleep(random.uniform(0.02, 0.2))
        raise RepositoryError(f"{self._server.url}: {message}; try again")
