"""Taking snapshots of a backend."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from pyoxigraph import RdfFormat, Store

from usdm_graph.common.namespaces import study_iri
from usdm_graph.query.queryable import Queryable
from usdm_graph.query.request import QueryRequest
from usdm_graph.query.snapshot import LocalSnapshot, Snapshot, UrlSnapshot
from usdm_graph.repository.matching import Catalog, find
from usdm_graph.repository.revisions import Revision, search_keys

if TYPE_CHECKING:
    from usdm_graph.query import Result


class _Backend(Catalog, Protocol):
    def answer(self, request: QueryRequest) -> Result: ...


def memory_snapshot(store: Store, base: str, studies: Iterable[Revision]) -> Snapshot:
    """Copy a store that is in memory."""
    nquads = store.dump(format=RdfFormat.N_QUADS) or b""
    return LocalSnapshot(nquads, base, _StudyList(base, studies).iri_of)


def checkpoint_snapshot(
    store: Store, folder: Path, base: str, studies: Iterable[Revision]
) -> Snapshot:
    """Copy a store on disk into the new `folder`."""
    store.backup(folder)
    return LocalSnapshot(str(folder), base, _StudyList(base, studies).iri_of, owns_folder=True)


def read_only_snapshot(folder: Path, base: str, studies: Iterable[Revision]) -> Snapshot:
    """Use a read-only store's own folder. Nothing changes it, and no copy can be put beside it."""
    return LocalSnapshot(str(folder), base, _StudyList(base, studies).iri_of)


def remote_snapshot(url: str, open_backend: Callable[[], _Backend]) -> Snapshot:
    """Follow a SPARQL store. `open_backend` must be picklable."""
    return UrlSnapshot(url, partial(_BackendQueries, open_backend))


class _StudyList:
    """The studies at the time of a snapshot, so that a saved query's parameter can name one."""

    def __init__(self, base: str, studies: Iterable[Revision]) -> None:
        self.base, self._studies = base, list(studies)

    def current(self, key: str | None = None) -> list[Revision]:
        return [each for each in self._studies if key is None or key in search_keys(each)]

    def iri_of(self, study: str) -> str:
        return study_iri(self.base, find(self, study).id)


class _BackendQueries(Queryable):
    def __init__(self, open_backend: Callable[[], _Backend]) -> None:
        self._backend = open_backend()

    @property
    def base(self) -> str:
        return self._backend.base

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, find(self._backend, study).id)

    def _answer(self, request: QueryRequest) -> Result:
        return self._backend.answer(request)
