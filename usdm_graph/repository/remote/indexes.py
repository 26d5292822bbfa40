"""Keeps each study's graph and search data on a SPARQL server up to date with its history."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from pyoxigraph import NamedNode, RdfFormat, Store

from usdm_graph.common.errors import ConflictError, RepositoryError
from usdm_graph.repository import sharing
from usdm_graph.repository.checkup import Part, Problem
from usdm_graph.repository.indexing import Indexed, Indexer, Stamp
from usdm_graph.repository.notices import notify
from usdm_graph.repository.reconciler import Reconciler, Stamps
from usdm_graph.repository.remote.catalog import RemoteCatalog
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.shared import RemoteShared
from usdm_graph.repository.remote.transactions import Transactions
from usdm_graph.repository.remote.writer import RemoteWriter
from usdm_graph.repository.revisions import Archived, Head, Revision
from usdm_graph.repository.statements import statement
from usdm_graph.terminology import reference


class RemoteIndexes:
    """See `Indexes` and `Inspector`.

    A revision and its index entries reach the server in one change. So the entries are stale only
    after an upgrade, and a deleted study leaves none behind.
    """

    def __init__(
        self, server: Server, transactions: Transactions, writer: RemoteWriter, is_current: bool
    ) -> None:
        self._server = server
        self._catalog = RemoteCatalog(server)
        self._read = transactions.read
        self._writer = writer
        self._lock = threading.RLock()
        self._has_caught_up = is_current
        self._shared = RemoteShared(server, transactions)
        self._aliases: Mapping[str, str] | None = None

    @property
    def indexer(self) -> Indexer:
        if self._aliases is None:
            self._aliases = self._shared.aliases()
        return Indexer(self._writer.base, self.archived, self.current, self._aliases)

    def use_aliases(self, aliases: Mapping[str, str]) -> None:
        """Store these aliases for all clients, if the login may write."""
        if aliases == self.indexer.aliases:
            return
        try:
            self._writer.prepare()
            self._shared.set_aliases(aliases)
            self.update_shared()
        except RepositoryError as error:
            notify(f"{error}. Answers may follow other aliases than the configuration has.")

    def update_shared(self, force: bool = False) -> None:
        """Make ``ug:shared`` again if the studies or the aliases have changed since it was made."""

        def stamps() -> dict[str, Stamp | None]:
            return {current.id: stamp for current, stamp in self._catalog.stamps()}

        with self._lock:
            self._aliases = aliases = self._shared.aliases()
            before = self._read(stamps)
            if not force and self._shared.is_current(before, aliases):
                return
            self._writer.prepare()
            summaries = self._read(lambda: self._shared.summaries(before, aliases))
            # This also finds a study that another client stored under the earlier aliases.
            if ids := set(sharing.with_other_aliases(summaries, aliases)):
                self._reconciler().reindex({k: v for k, v in self.heads().items() if k in ids})
                self._shared.forget(ids)
                before = self._read(stamps)
                summaries = self._read(lambda: self._shared.summaries(before, aliases))
            ntriples = sharing.shared_ntriples(self._writer.base, summaries)
            fingerprint = sharing.fingerprint(before, aliases)
            self._shared.write(ntriples, fingerprint, lambda: stamps() == before)

    def stamps(self) -> Stamps:
        rows = self._read(self._catalog.stamps)
        heads = {current.id: Head.of(current) for current, _ in rows}
        return Stamps(heads, [{current.id: stamp for current, stamp in rows}], accept_newer=True)

    def put(self, studies: Iterable[Indexed]) -> None:
        self._writer.prepare()
        for study in studies:
            # A client that has just revised the study has also indexed it.
            with suppress(ConflictError):
                self._writer.put(study)

    def remove(self, ids: Iterable[str]) -> None:
        """A deletion on a server removes the study's entries with it, so nothing is left to do."""

    def catch_up(self) -> None:
        """Reconcile the graphs with the catalog, once, if the login may write."""
        with self._lock:
            if self._has_caught_up:
                return
            reconciler = self._reconciler()
            drift = reconciler.drift()
            with notice_on_error():
                if drift:
                    reconciler.reconcile(drift)
                self.update_shared()
            self._has_caught_up = True

    def rebuild(self) -> None:
        self._writer.prepare()
        self._server.put_large_graph(reference.REFERENCE, reference.ntriples())
        self._reconciler().reindex(self.heads())
        self._shared.forget(self.heads())
        self.update_shared(force=True)

    def current(self, key: str | None = None) -> list[Revision]:
        return self._read(lambda: self._catalog.current(key))

    def heads(self) -> Mapping[str, Head]:
        return self.stamps().heads

    def head(self, id: str) -> Head | None:
        return self._read(lambda: self._catalog.head(id))

    def archived(self, id: str, number: int) -> Archived | None:
        return self._read(lambda: self._catalog.archived(id, number))

    def verified(self, id: str, number: int) -> Archived | None:
        return self._read(lambda: self._catalog.verified(id, number))

    def read_back(self, expected: Indexed) -> Iterator[tuple[Part, str]]:
        """Statements are only counted, since each server rewrites literals in its own way."""
        graph, id = Store(), expected.revision.id
        graph.load(expected.ntriples, RdfFormat.N_TRIPLES, lenient=True)
        query = statement("remote_size", graph=NamedNode(expected.iri))
        size = sum(row[0] for row in self._read(lambda: self._server.query(query)))
        if size != len(graph):
            yield "graphs", f"has {size:,} statements, not {len(graph):,}"
        if self._read(lambda: self._catalog.extracts([id])).get(id) != expected.extract:
            yield "search", "is not as stored"

    def paused(self) -> AbstractContextManager[object]:
        """No lock is needed, since each read sees a whole change or none of it."""
        return nullcontext()

    def stamp_problems(self) -> Sequence[Problem]:
        """An outdated index entry on a server comes from an older release, and is not damage."""
        return ()

    def history_faults(self) -> Sequence[str]:
        """A client cannot test the server's files."""
        return ()

    def index_faults(self) -> Sequence[Problem]:
        """Only ``ug:shared`` is counted, since other graphs on the server may be anyone's."""

        def differs() -> bool:
            stamps = {current.id: stamp for current, stamp in self._catalog.stamps()}
            aliases, size = self._shared.aliases(), self._shared.size()
            summaries = self._shared.summaries(stamps, aliases)
            expected = sharing.shared_ntriples(self._writer.base, summaries).count("\n")
            return size != expected and self._shared.is_current(stamps, aliases)

        with self._lock:
            return [Problem("graphs", sharing.SHARED_DIFFER)] if self._read(differs) else []

    def _reconciler(self) -> Reconciler:
        return Reconciler(self._server.url, self, self.indexer)


@contextmanager
def notice_on_error() -> Iterator[None]:
    """Turn a failed update of derived data into a notice, since the history is not affected."""
    try:
        yield
    except RepositoryError as error:
        notify(
            f"{error}. Answers may lack derived facts until someone who may write "
            "has run `usdm-graph check`."
        )
