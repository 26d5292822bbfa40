"""Whole changes on a server, where SPARQL promises neither a lock nor, always, a transaction.

A change is uploaded to a staging graph of its own, and then moved into place by one update. Writers
take turns by a claim in the catalog. The update first notes what it is about to do, so that on a
server without transactions readers can wait for it, and anyone can finish it.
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
from usdm_graph.repository.statements import statement

CLAIM_SECONDS = 12.0
"""A claim that is not renewed for this long was left by a process that has ended."""

STAGING_SECONDS = 24 * 3600

_PROPERTY = re.compile(r"^(<[^>]*> <)", re.MULTILINE)

T = TypeVar("T")
State = dict[str, set[str]]
"""What the catalog says of the repository itself, by the property's local name."""


class Change(NamedTuple):
    """Puts what is staged in the place of a study's graph, and of its revisions from `first` on."""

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
        """What `reading` gives while no change is under way."""
        if self._server.has_transactions:
            return reading()
        for _ in self._attempts("kept changing while it was read"):
            before = self._settled_state()
            result = reading()
            after = self.state()
            if not after["unfinished"] and after["lastChange"] == before["lastChange"]:
                break
        return result

    def stage(self, graph: str, catalog: str) -> str:
        """Upload the N-Triples of a study's graph and of its catalog entries."""
        staging = NamedNode(f"{UG}staging:{os.urandom(12).hex()}")
        stamp = f"{staging} <{UG}stagedAt> {Literal(int(time.time()))} .\n"
        # Under other properties, the study cannot count in a query over all graphs.
        disguised = _PROPERTY.sub(rf"\1{UG}staged:", graph)
        self._server.put_graph(staging, f"{stamp}{disguised}{catalog}".encode())
        return staging.value

    def commit(self, change: Change, is_due: Callable[[], bool]) -> bool:
        """Apply `change` if it `is_due`, which is asked while no one else can write."""
        with self._turn():
            if due := is_due():
                self._apply(change)
            else:
                self._drop(change.staging)
        return due

    def sweep(self) -> None:
        """Drop what was staged long ago by a process that never came to apply it."""
        self._settled_state()
        for graph, staged_at in self._server.query(statement("remote_staged")):
            if time.time() - staged_at > STAGING_SECONDS:
                self._drop(graph)

    def _settled_state(self) -> State:
        """The state once no change is half made. One whose maker has gone is finished here."""
        while (state := self._await(lambda now: not now["unfinished"]))["unfinished"]:
            with self._turn():
                pass
        return state

    def _await(self, is_ready: Callable[[State], bool]) -> State:
        """The state once it `is_ready`, or no one is at work on it."""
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
    def _turn(self) -> Iterator[None]:
        """Be the one writer. After an error the claim stays: the server may still be at work."""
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
        """Announce a claim, and keep it if no other is to be seen."""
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
            with suppress(RepositoryError):  # the work itself meets the same trouble, and tells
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

    def _attempts(self, complaint: str) -> Iterator[None]:
        """Attempts with short pauses between, which end in an error when the time is up."""
        deadline = time.monotonic() + self._server.timeout + CLAIM_SECONDS
        while time.monotonic() < deadline:
            yield
            time.sleep(random.uniform(0.02, 0.2))
        raise RepositoryError(f"{self._server.url}: {complaint}; try again")
