"""The graph ``ug:shared`` on a SPARQL server, and the aliases in its catalog."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from pyoxigraph import Literal

from usdm_graph.common.namespaces import UG
from usdm_graph.repository import sharing
from usdm_graph.repository.indexing import Stamp
from usdm_graph.repository.remote.catalog import EXTRACTS_PER_REQUEST, RemoteCatalog
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.transactions import Change, Transactions
from usdm_graph.repository.statements import statement
from usdm_graph.terminology.reference import SHARED

_Stamps = Mapping[str, Stamp | None]


class RemoteShared:
    """Caches the summaries that it has downloaded, so a later update fetches only what changed."""

    def __init__(self, server: Server, transactions: Transactions) -> None:
        self._server = server
        self._transactions = transactions
        self._catalog = RemoteCatalog(server)
        self._cache: dict[str, tuple[Stamp | None, dict[str, Any]]] = {}
        self._cached_for: Mapping[str, str] = {}

    def aliases(self) -> dict[str, str]:
        for text in sorted(self._transactions.state()["aliases"]):
            with suppress(ValueError):
                return dict(json.loads(b64decode(text)))
        return {}

    def set_aliases(self, aliases: Mapping[str, str]) -> None:
        # Base64 needs no escapes, which servers treat differently.
        text = b64encode(json.dumps(dict(aliases)).encode()).decode()
        self._server.update(statement("remote_aliases", aliases=Literal(text)))

    def is_current(self, stamps: _Stamps, aliases: Mapping[str, str]) -> bool:
        stored = [row[0] for row in self._server.query(statement("remote_shared"))]
        return stored == [sharing.fingerprint(stamps, aliases)] or not (stored or stamps)

    def summaries(self, stamps: _Stamps, aliases: Mapping[str, str]) -> sharing.Summaries:
        # A change of aliases changes summaries and leaves their stamps as they are.
        if aliases != self._cached_for:
            self._cache, self._cached_for = {}, aliases
        self._cache = {id: each for id, each in self._cache.items() if stamps.get(id) == each[0]}
        missing = sorted(stamps.keys() - self._cache.keys())
        for start in range(0, len(missing), EXTRACTS_PER_REQUEST):
            extracts = self._catalog.extracts(missing[start : start + EXTRACTS_PER_REQUEST])
            self._cache |= {id: (each.stamp, each.summary) for id, each in extracts.items()}
        return {id: summary for id, (_, summary) in self._cache.items() if id in stamps}

    def forget(self, ids: Iterable[str]) -> None:
        for id in ids:
            self._cache.pop(id, None)

    def write(self, ntriples: str, fingerprint: str, is_unchanged: Callable[[], bool]) -> None:
        """Replace the graph and its fingerprint in one change, if no one else has written."""
        note = f"{SHARED} <{UG}sharedFrom> {Literal(fingerprint)} .\n"
        change = Change(SHARED.value, SHARED.value, 1, self._transactions.stage(ntriples, note))
        self._transactions.commit(change, is_unchanged)

    def size(self) -> int:
        return sum(row[0] for row in self._server.query(statement("remote_size", graph=SHARED)))
