"""Whole changes on a server, where SPARQL promises neither a lock nor, always, a transaction.

A change is uploaded to a staging graph of its own, and then applied by one update request. Writers
take turns by a claim in the catalog. The request first notes what it is about to do, so that on a
server without transactions readers can wait for it, and anyone can finish it.
"""

import os
import random
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from pyoxigraph import Literal, NamedNode

from usdm_graph.errors import RepositoryError
from usdm_graph.rdf.namespaces import UG
from usdm_graph.store.protocol import Server
from usdm_graph.store.statements import statement

CLAIM_SECONDS = 30.0
"""A claim that stands this long was left by a process that has ended."""

_STAGING_SECONDS = 24 * 3600
_PROPERTY = re.compile(r"^(<[^>]*> <)", re.MULTILINE)

T = TypeVar("T")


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

    def state(self) -> dict[str, set[str]]:
        """What the catalog says of the repository itself, by the property's local name."""
        facts = defaultdict(set)
        for property, value in self._server.query(statement("remote_state")):
            facts[property.removeprefix(UG)].add(str(value))
        return facts

    def read(self, reading: Callable[[], T]) -> T:
        """What `reading` gives while no change is under way."""
        if self._server.has_transactions:
            return reading()
        deadline = time.monotonic() + self._server.timeout
        while time.monotonic() < deadline:
            before = self._settled_state()
            result = reading()
            after = self.state()
            if not after["unfinished"] and after["lastChange"] == before["lastChange"]:
                return result
        raise RepositoryError(f"{self._server.url}: kept changing while it was read; try again")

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
        claim = self._claim()
        due = is_due()
        drop = statement("remote_drop", graph=NamedNode(change.staging))
        # One request, so that the claim goes even if this process does not see the answer.
        release = statement("remote_release", claim=claim)
        self._server.update(f"{_applying(change) if due else drop} ;\n{release}")
        return due

    def sweep(self) -> None:
        """Drop what was staged long ago by a process that never came to apply it."""
        self._settled_state()
        for graph, staged_at in self._server.query(statement("remote_staged")):
            if time.time() - staged_at > _STAGING_SECONDS:
                self._server.update(statement("remote_drop", graph=NamedNode(graph)))

    def _settled_state(self) -> dict[str, set[str]]:
        deadline = time.monotonic() + CLAIM_SECONDS
        while (state := self.state())["unfinished"]:
            if state["claim"] and time.monotonic() < deadline:
                time.sleep(0.05)
            else:
                self._release(self._claim(stale=state["claim"]))
        return state

    def _claim(self, stale: Iterable[str] = ()) -> Literal:
        """Become the one writer: announce a claim, and keep it if no other is to be seen."""
        claim = Literal(os.urandom(12).hex())
        first_seen = dict.fromkeys(stale, -CLAIM_SECONDS)
        while True:
            if not (rivals := self.state()["claim"]):
                self._server.update(statement("remote_claim", claim=claim))
                if (state := self.state())["claim"] == {claim.value}:
                    break
                self._release(claim)
            for rival in rivals:
                now = time.monotonic()
                if now - first_seen.setdefault(rival, now) >= CLAIM_SECONDS:
                    self._release(Literal(rival))
            time.sleep(random.uniform(0.02, 0.2))
        for note in state["unfinished"]:
            graph, study, first, staging = note.split()
            self._server.update(_applying(Change(graph, study, int(first), staging)))
        return claim

    def _release(self, claim: Literal) -> None:
        self._server.update(statement("remote_release", claim=claim))


def _applying(change: Change) -> str:
    return statement(
        "remote_apply",
        graph=NamedNode(change.graph),
        study=NamedNode(change.study),
        first=change.first,
        staging=NamedNode(change.staging),
        note=Literal(" ".join(map(str, change))),
    )
