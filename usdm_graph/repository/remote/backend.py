"""A repository on a SPARQL server.

Each study is a named graph. ``ug:reference`` holds the ontology and the terminology, and
``ug:catalog`` every revision, compressed, so that no query can take an old one for a study. The
catalog is the history here. It also says what each study's graph was made from, and keeps the
study's texts, from which a client makes a search index in its own memory.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pyoxigraph import Literal, NamedNode, RdfFormat, Store

from usdm_graph.common.errors import ConflictError, RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.query import Result
from usdm_graph.repository import matching, reference
from usdm_graph.repository.checkup import Checkup, Problem, revision_problems
from usdm_graph.repository.indexing import Extract, Indexed, Indexer, Mapped
from usdm_graph.repository.notices import counted, notify, with_progress
from usdm_graph.repository.questions import Question
from usdm_graph.repository.remote.answers import RemoteAnswers
from usdm_graph.repository.remote.catalog import RemoteCatalog, catalog_lines
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.transactions import Change, Transactions
from usdm_graph.repository.revisions import (
    FORMAT_VERSION,
    Archived,
    DamagedRevision,
    Revision,
    check_format,
    study_node,
    to_record,
)
from usdm_graph.repository.search import Hit, Search
from usdm_graph.repository.snapshot import Snapshot
from usdm_graph.repository.statements import statement

if TYPE_CHECKING:
    from usdm_graph.repository.embedded.search_index import SearchIndex

_EXTRACTS_AT_ONCE = 50


class RemoteBackend:
    """See `Backend`."""

    def __init__(self, server: Server, base_if_new: str | None, read_only: bool = False) -> None:
        self._server = server
        self._read_only = read_only
        self._transactions = Transactions(server)
        self._catalog = RemoteCatalog(server)
        self._answers = RemoteAnswers(server)
        self._indexing = threading.RLock()
        self._has_written = self._has_caught_up = False
        state = self._transactions.state()
        self._formats = {int(version) for version in state["formatVersion"]}
        for version in self._formats:
            check_format(version, server.url)
        if state["base"]:
            self.base = min(state["base"])
        elif base_if_new:
            self._prepare_to_write()
            self.set_base(base_if_new)
        else:
            raise RepositoryError(f"{server.url}: holds no repository; import a study first")

    def current(self, key: str | None = None) -> list[Revision]:
        return self._transactions.read(lambda: self._catalog.current(key))

    def history(self, id: str) -> list[Revision]:
        return self._transactions.read(lambda: self._catalog.history(id))

    def archived(self, id: str, number: int) -> Archived | None:
        return self._transactions.read(lambda: self._catalog.archived(id, number))

    def require_intact(self, current: Revision) -> None:
        """The server guards its own files, and a look would cost a download."""

    def batch(self) -> AbstractContextManager[None]:
        return nullcontext()

    def append(self, revisions: Sequence[Archived], mapped: Mapped | None = None) -> None:
        current, previous = revisions[-1].revision, revisions[0].revision.revision - 1
        coming = {each.revision.revision: each for each in revisions}
        indexer = Indexer(self.base, lambda id, n: coming.get(n) or self.archived(id, n))
        earlier = self._catalog.extracts([current.id]).get(current.id) if previous else None
        self._put(indexer.index(current, mapped, earlier), revisions, previous)

    def settle(self) -> None:
        """A revision and its graph arrive together here."""

    def remove(self, current: Revision) -> None:
        self._prepare_to_write()
        self._commit(current.id, current.revision, 1, self._transactions.stage("", ""))

    def set_base(self, base: str) -> None:
        self._prepare_to_write()
        settings = statement("remote_settings", base=Literal(base), format=FORMAT_VERSION)
        self._server.update(settings)
        self.base = base

    def check(self, repair: bool) -> Checkup:
        studies = self.current()
        numbers = {each.id: each.revision for each in studies}
        checkup = Checkup(len(numbers), sum(numbers.values()))
        if damage := tuple(revision_problems(numbers, self.archived)):
            return checkup._replace(problems=damage)
        self._catch_up()
        checked = with_progress(studies, "Checking the indexes")
        problems = tuple(problem for each in checked for problem in self._problems(each))
        if not repair:
            return checkup._replace(problems=problems)
        self._prepare_to_write()
        self._server.put_large_graph(reference.REFERENCE, reference.ntriples())
        self._index_again(studies)
        return checkup._replace(repaired=problems)

    def search(self, search: Search) -> list[Hit]:
        return self._current_search_index().search(search)

    def summaries(self) -> dict[str, dict[str, Any]]:
        return self._current_search_index().summaries()

    def answer(self, question: Question) -> Result:
        def ask() -> Result:
            studies = [study_iri(self.base, each.id) for each in self._catalog.current(None)]
            return self._answers.answer(question, studies)

        self._catch_up()
        return self._transactions.read(ask)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        self._catch_up()
        return RemoteSnapshot(self._server.url, timeout, max_bytes)

    def close(self) -> None:
        self._server.close()

    @cached_property
    def _search_index(self) -> SearchIndex:
        from usdm_graph.repository.embedded.search_index import SearchIndex

        return SearchIndex(None)

    def _current_search_index(self) -> SearchIndex:
        self._catch_up()
        with self._indexing:
            index, indexer = self._search_index, self._indexer()
            stamps, studies = index.stamps(), self.current()
            index.drop(stamps.keys() - {each.id for each in studies})
            stale = [e for e in studies if stamps.get(e.id) != indexer.stamp(to_record(e))]
            for start in range(0, len(stale), _EXTRACTS_AT_ONCE):
                index.put(list(self._extracts(stale[start : start + _EXTRACTS_AT_ONCE], indexer)))
        return index

    def _indexer(self) -> Indexer:
        return Indexer(self.base, self.archived)

    def _catch_up(self) -> None:
        """Bring the graphs up to the catalog, once, if the login may write."""
        with self._indexing:
            if self._has_caught_up:
                return
            indexer, url = self._indexer(), self._server.url
            stale = [
                current
                for current, stamp in self._transactions.read(self._catalog.stamps)
                if not (stamp and stamp.serves_for(indexer.stamp(to_record(current))))
            ]
            if stale:
                notify(f"{url}: bringing the indexes of {counted(len(stale))} up to the history.")
                try:
                    self._index_again(stale)
                except RepositoryError as error:
                    notify(
                        f"{error}. Answers may lack derived facts until someone who may write "
                        "has run `usdm-graph check`."
                    )
            self._has_caught_up = True

    def _index_again(self, studies: Sequence[Revision]) -> None:
        self._prepare_to_write()
        indexer = self._indexer()
        for current in with_progress(studies, "Indexing"):
            try:
                # Whoever has just revised the study has also indexed it.
                with suppress(ConflictError):
                    self._put(indexer.index(current), (), current.revision)
            except DamagedRevision as error:
                notify(f"{self._server.url}: {error}. Its graph is left as it is.")

    def _extracts(
        self, studies: Sequence[Revision], indexer: Indexer
    ) -> Iterator[tuple[Revision, Extract]]:
        kept = self._catalog.extracts([each.id for each in studies])
        for current in studies:
            extract = kept.get(current.id)
            if not extract or extract.stamp != indexer.stamp(to_record(current)):
                extract = indexer.index(current).extract
            yield current, extract

    def _problems(self, current: Revision) -> Iterator[Problem]:
        """Servers give values back in forms of their own, so statements are only counted."""
        indexed, named = self._indexer().index(current), f"{current.name!r} ({current.id})"
        expected = Store()
        expected.load(indexed.ntriples, RdfFormat.N_TRIPLES, lenient=True)
        query = statement("remote_size", graph=NamedNode(indexed.iri))
        size = sum(row[0] for row in self._transactions.read(lambda: self._server.query(query)))
        if size != len(expected):
            message = f"the graph of {named} has {size:,} statements, not {len(expected):,}"
            yield Problem("graphs", message, current.id)
        if self._catalog.extracts([current.id]).get(current.id) != indexed.extract:
            yield Problem("search", f"the texts of {named} are not the history's", current.id)

    def _put(self, indexed: Indexed, revisions: Sequence[Archived], previous: int) -> None:
        self._prepare_to_write()
        catalog = "".join(catalog_lines(revisions, indexed))
        staging = self._transactions.stage(indexed.ntriples.decode(), catalog)
        self._commit(indexed.revision.id, previous, previous + 1, staging)

    def _commit(self, id: str, expected: int, first: int, staging: str) -> None:
        change = Change(study_iri(self.base, id), study_node(id).value, first, staging)
        if not self._transactions.commit(change, lambda: self._catalog.number(id) == expected):
            raise ConflictError(f"someone else has just changed the study {id}; try again")

    def _prepare_to_write(self) -> None:
        if self._read_only:
            raise RepositoryError(f"{self._server.url}: cannot be written: it is opened read-only")
        if self._has_written:
            return
        self._transactions.sweep()
        if self._formats - {FORMAT_VERSION}:
            # First, so that release 1 never meets a record that it cannot read.
            self._server.update(statement("remote_format", format=FORMAT_VERSION))
        stored = [row[0] for row in self._server.query(statement("remote_fingerprint"))]
        if stored != [reference.fingerprint()]:
            self._server.put_large_graph(reference.REFERENCE, reference.ntriples())
        self._has_written = True


class RemoteSnapshot(Snapshot):
    """Any process can reach a server, so this is the server itself."""

    def __init__(self, url: str, timeout: float | None, max_bytes: int | None) -> None:
        super().__init__(url)
        self._limits = timeout, max_bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteSnapshot, (self._location, *self._limits)

    @cached_property
    def _backend(self) -> RemoteBackend:
        backend = RemoteBackend(Server(self._location, *self._limits), None)
        backend._has_caught_up = True  # whoever took the snapshot saw to that
        return backend

    @property
    def base(self) -> str:
        return self._backend.base

    def _iri_of(self, study: str) -> str:
        return study_iri(self._backend.base, matching.find(self._backend, study).id)

    def _answer(self, question: Question) -> Result:
        return self._backend.answer(question)
