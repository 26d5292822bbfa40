"""Snapshots, through which other processes query a repository that one process has open."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from usdm_graph.query.evaluator import StoreSource, open_store
from usdm_graph.query.queryable import Queryable
from usdm_graph.query.request import QueryRequest, answer_from

if TYPE_CHECKING:
    from pyoxigraph import Store

    from usdm_graph.query.result import Result
    from usdm_graph.query.selection import Selection


class Snapshot(Queryable):
    """Answers queries in any process that it is pickled to. Get one from `Repository.snapshot`.

    Copies are equal, so a process can tell whether the one it has open is still the one to use.
    """

    _write_count = 0

    def __init__(self, location: str) -> None:
        self._location = location

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._location == other._location

    def __hash__(self) -> int:
        return hash(self._location)

    def __getstate__(self) -> dict[str, Any]:
        """Each process opens the data for itself."""
        cached = ("_open", "_source", "_selector_cache")
        return {name: each for name, each in vars(self).items() if name not in cached}

    def close(self) -> None:
        """Remove the snapshot, once no process uses it any more."""


class LocalSnapshot(Snapshot):
    """Local data that never changes: the folder of a store, or N-Quads that travel with it."""

    def __init__(
        self,
        data: str | bytes,
        base: str,
        study_iri: Callable[[str], str] = str,
        *,
        owns_folder: bool = False,
    ) -> None:
        """`study_iri` must be picklable. With `owns_folder`, closing deletes the folder."""
        # A store's own folder may serve again after a write, so its path is no identity.
        super().__init__(os.urandom(8).hex())
        self._data, self._base, self._study_iri = data, base, study_iri
        self._owns_folder = owns_folder

    @property
    def base(self) -> str:
        return self._base

    def close(self) -> None:
        vars(self).pop("_open", None)
        if self._owns_folder:
            shutil.rmtree(self._data, ignore_errors=True)

    @cached_property
    def _open(self) -> Store:
        return open_store(self._data)

    @cached_property
    def _selector_cache(self) -> dict[str, Any]:
        return {}

    @cached_property
    def _source(self) -> StoreSource:
        """The data alone, for a worker that needs no study names and should start quickly."""
        return StoreSource(self._data)

    def _iri_of(self, study: str) -> str:
        return self._study_iri(study)

    def _answer(self, request: QueryRequest) -> Result:
        return answer_from(self._open, request)


class UrlSnapshot(Snapshot):
    """Any process can reach a server, so this snapshot copies nothing and follows its changes."""

    def __init__(self, url: str, connect: Callable[[], Queryable]) -> None:
        """`connect` must be picklable. Each process calls it once."""
        super().__init__(url)
        self._connect = connect

    @property
    def base(self) -> str:
        return self._open.base

    @cached_property
    def _open(self) -> Queryable:
        return self._connect()

    def _iri_of(self, study: str) -> str:
        return self._open._iri_of(study)

    def _selected_ids(self, selection: Selection, memory_mb: float | None) -> frozenset[str]:
        return self._open._selected_ids(selection, memory_mb)

    def _answer(self, request: QueryRequest) -> Result:
        return self._open._answer(request)
