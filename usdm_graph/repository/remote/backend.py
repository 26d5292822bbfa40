"""A repository on a SPARQL server.

Each study is a named graph. ``ug:reference`` holds the ontology and the terminology,
``ug:shared`` what the studies share, and ``ug:catalog`` the history. Revisions are compressed
there, so that no query can mistake an old one for a study. The catalog also has each study's stamp
and its texts, from which a client builds a search index in its own memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.query import Result
from usdm_graph.query.request import MAX_LISTED_GRAPHS, QueryRequest
from usdm_graph.query.snapshot import Snapshot
from usdm_graph.repository.checking import check
from usdm_graph.repository.checkup import Checkup
from usdm_graph.repository.indexing import Indexer, Mapped
from usdm_graph.repository.joining import affected_by, partners, visible
from usdm_graph.repository.remote.answers import RemoteAnswers
from usdm_graph.repository.remote.catalog import RemoteCatalog
from usdm_graph.repository.remote.indexes import RemoteIndexes, notice_on_error
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.transactions import Transactions
from usdm_graph.repository.remote.writer import RemoteWriter
from usdm_graph.repository.revisions import Archived, Revision
from usdm_graph.repository.salvaging import salvage_by_number
from usdm_graph.repository.search import Hit, Search
from usdm_graph.repository.snapshot import remote_snapshot

if TYPE_CHECKING:
    from usdm_graph.repository.remote.search_cache import SearchCache


class RemoteBackend:
    """See `Backend`. `reconcile=False` is for a caller that knows the graphs to be current."""

    is_remote = True

    def __init__(
        self,
        server: Server,
        base_if_new: str | None,
        read_only: bool = False,
        reconcile: bool = True,
    ) -> None:
        self._server = server
        self._transactions = Transactions(server)
        self._catalog = RemoteCatalog(server)
        self._answers = RemoteAnswers(server)
        self._writer = RemoteWriter(server, self._transactions, read_only)
        self._indexes = RemoteIndexes(server, self._transactions, self._writer, not reconcile)
        self.base, self.restoring = self._writer.base, self._writer.restoring
        if not self.base:
            if not base_if_new:
                raise RepositoryError(f"{server.url}: holds no repository; import a study first")
            self.set_base(base_if_new)

    def current(self, key: str | None = None) -> list[Revision]:
        return self._transactions.read(lambda: self._catalog.current(key))

    def history(self, id: str) -> list[Revision]:
        return self._transactions.read(lambda: self._catalog.history(id))

    def archived(self, id: str, number: int) -> Archived | None:
        return self._indexes.archived(id, number)

    def verified(self, id: str, number: int) -> Archived | None:
        return self._indexes.verified(id, number)

    def require_intact(self, current: Revision) -> None:
        """This would cost a download, and the server protects its own files."""

    def batch(self) -> AbstractContextManager[None]:
        return nullcontext()

    def append(self, revisions: Sequence[Archived], mapped: Mapped | None = None) -> None:
        current, is_new = revisions[-1].revision, revisions[0].revision.revision == 1
        earlier = None if is_new else self._catalog.extracts([current.id]).get(current.id)
        indexer = self._indexes.indexer.with_revisions(revisions)
        others = affected_by(self.current, current, revisions[0].revision.revision)
        self._writer.put(indexer.index(current, mapped, earlier), revisions)
        self._reindex(others)

    def restore(self, revisions: Sequence[Archived]) -> None:
        indexer = self._indexes.indexer.with_revisions(revisions)
        self._writer.restore(indexer.index(revisions[-1].revision), revisions)
        self._reindex(partners(self.current, revisions[-1].revision))

    def mark_restoring(self, name: str | None) -> None:
        self._writer.mark_restoring(name)
        self.restoring = name

    def history_faults(self) -> list[str]:
        """A client cannot test the server's files."""
        return []

    def salvage(self, report: Callable[[str], None]) -> Iterator[list[Archived]]:
        return salvage_by_number(self, report)

    def settle(self) -> None:
        """A revision and its graph are sent together, so only the shared statements are left."""
        with notice_on_error():
            self._indexes.update_shared()

    def remove(self, current: Revision) -> None:
        self._writer.remove(current)
        self._reindex(partners(self.current, current))

    def set_base(self, base: str) -> None:
        self._writer.set_base(base)
        self.base = base

    def use_aliases(self, aliases: Mapping[str, str]) -> None:
        self._indexes.use_aliases(aliases)

    def indexer(self) -> Indexer:
        return self._indexes.indexer

    def check(self, repair: bool) -> Checkup:
        return check(self._indexes, self._indexes.indexer, repair)

    def search(self, search: Search) -> list[Hit]:
        return self._search_cache.refreshed().search(search)

    def summaries(self) -> dict[str, dict[str, Any]]:
        return self._search_cache.refreshed().summaries()

    def answer(self, request: QueryRequest) -> Result:
        def ask() -> Result:
            if request.selected is not None and len(request.selected.ids) <= MAX_LISTED_GRAPHS:
                # A small selection lists its own graphs, so the whole catalog need not be read.
                return self._answers.answer(request, request.selected.iris)
            studies = [
                study_iri(self.base, each.id) for each in visible(self._catalog.current(None))
            ]
            return self._answers.answer(request, studies)

        self._indexes.catch_up()
        return self._transactions.read(ask)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        self._indexes.catch_up()
        url = self._server.url
        return remote_snapshot(url, partial(_open_for_snapshot, url, timeout, max_bytes))

    def close(self) -> None:
        self._server.close()

    def _reindex(self, studies: list[Revision]) -> None:
        self._indexes.put(map(self._indexes.indexer.index, studies))

    @cached_property
    def _search_cache(self) -> SearchCache:
        from usdm_graph.repository.remote.search_cache import SearchCache

        return SearchCache(self._catalog, self._indexes)


def _open_for_snapshot(url: str, timeout: float | None, max_bytes: int | None) -> RemoteBackend:
    return RemoteBackend(Server(url, timeout, max_bytes), None, reconcile=False)
