"""A repository in a folder or in memory.

Oxigraph holds a named graph for each study, and in its default graph the ontology, the terminology
and one mark for each study: the number of its current revision. A revision goes into the history
first, and exists from the one transaction that changes both its graph and its mark.
"""

from __future__ import annotations

import os
import shutil
import sqlite3
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store

from usdm_graph.errors import RepositoryError, UsdmGraphError
from usdm_graph.namespaces import UG, study_iri
from usdm_graph.store import reference
from usdm_graph.store.folder import Folder
from usdm_graph.store.history import History
from usdm_graph.store.questions import Question, answer_from
from usdm_graph.store.revisions import Archived, Revision, graph_of, search_keys, study_node
from usdm_graph.store.snapshot import CheckpointSnapshot, Snapshot
from usdm_graph.store.statements import statement

if TYPE_CHECKING:
    from usdm_graph.query import Result

_CURRENT = NamedNode(UG + "currentRevision")
_MOST_UNFLUSHED = 700_000
"""Quads: some fifty studies."""


class EmbeddedBackend:
    """See `Backend`."""

    def __init__(self, folder: Folder | None, base: str, note: str | None = None) -> None:
        self._folder = folder
        self._name = folder.name if folder else "the repository in memory"
        self._store: Store | None = None
        self._why_read_only: str | None = None
        self._unflushed = 0
        self.base = base
        with self._failing("opened"):
            if folder and not folder.exists():
                folder.create(base)
            self.base = folder.read_base() if folder else base
            self._history = History(folder.history if folder else None)
            self._store = self._open(folder, note) if folder else Store()
        if self._history.is_empty() and self._marks(None):
            self.close()
            raise RepositoryError(f"{self._name}: its history is missing; restore a backup")

    def _open(self, folder: Folder, note: str | None) -> Store:
        # Half a folder must not pass for an empty repository, and be written over.
        if not self._history.is_empty() and not folder.has_graphs():
            raise RepositoryError(f"{self._name}: its graphs are missing; restore a backup")
        try:
            store = folder.hold(note)
        except OSError as error:
            # Studies must stay within reach on a disk that is full or read-only.
            self._why_read_only = str(error)
            with suppress(OSError, RuntimeError, ImportError):
                return folder.read_only()
            raise
        shutil.rmtree(folder.snapshots, ignore_errors=True)
        return store

    def current(self, key: str | None = None) -> list[Revision]:
        with self._failing("read"):
            if key is None:
                marks = self._marks(None)
            else:
                marks = [(id, self._number(id)) for id in self._history.ever_with_key(key)]
            found = [each for id, n in marks for each in self._history.revisions(id, n, n)]
        return [each for each in found if key is None or key in search_keys(each)]

    def history(self, id: str) -> list[Revision]:
        with self._failing("read"):
            return self._history.revisions(id, 1, self._number(id))

    def archived(self, id: str, number: int) -> Archived | None:
        with self._failing("read"):
            return self._history.archived(id, number) if 0 < number <= self._number(id) else None

    def append(self, revisions: Sequence[Archived]) -> None:
        id, previous = revisions[0].revision.id, revisions[0].revision.revision - 1
        graph = graph_of(revisions[-1], study_iri(self.base, id))
        quads = {*graph.quads, _mark(id, revisions[-1].revision.revision)}
        with self._writing():
            self._make_room(len(quads))
            self._history.replace_from(id, previous + 1, revisions)
            if previous:
                old = set(self._graphs.quads_for_pattern(None, None, None, graph.name))
                self._replace(old | {_mark(id, previous)}, quads)
            else:
                self._graphs.extend(quads)

    def remove(self, current: Revision) -> None:
        id = current.id
        graph = NamedNode(study_iri(self.base, id))
        with self._writing():
            self._graphs.update(statement("embedded_remove", graph=graph, study=study_node(id)))
            # After a power cut, the mark must not come back without its history.
            self._graphs.flush()
            self._history.replace_from(id, 1, [])

    def set_base(self, base: str) -> None:
        if self._folder:
            self._folder.write_settings(base)
        self.base = base

    def refresh_reference(self) -> None:
        with self._failing("read"):
            if reference.fingerprint_quad() in self._graphs:
                return
        with self._writing():
            self._graphs.update(statement("embedded_clear_reference"))
            self._graphs.load(reference.ntriples(), RdfFormat.N_TRIPLES, lenient=True)

    def answer(self, question: Question) -> Result:
        with self._failing("read"):
            return answer_from(self._graphs, question)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        if not self._folder:
            raise RepositoryError(f"{self._name} cannot be shared with another process")
        with self._writing():
            # Beside the store, a checkpoint is made of hard links and takes no room.
            self._folder.snapshots.mkdir(exist_ok=True)
            checkpoint = self._folder.snapshots / os.urandom(6).hex()
            return CheckpointSnapshot.take(self._graphs, checkpoint, self.base, self.current())

    def close(self) -> None:
        if self._store is None:
            return
        if self._folder:
            # This spares the next process the log. If it fails, the log still holds every write.
            with suppress(OSError, RuntimeError):
                self._store.flush()
            self._folder.release()
        self._store = None
        self._history.close()

    @property
    def _graphs(self) -> Store:
        if self._store is None:
            raise RepositoryError(f"{self._name}: is closed")
        return self._store

    def _replace(self, old: set[Quad], new: set[Quad]) -> None:
        """One transaction. Most of a study stays as it was, and is not written again."""
        removed, added = _quad_data(old - new), _quad_data(new - old)
        self._graphs.update(f"DELETE DATA {{ {removed} }} ; INSERT DATA {{ {added} }}")

    def _make_room(self, quads: int) -> None:
        """Left alone, the store lets gigabytes gather in memory and in its log."""
        self._unflushed += quads
        if self._unflushed > _MOST_UNFLUSHED:
            self._graphs.flush()
            self._unflushed = quads

    def _marks(self, study: NamedNode | None) -> list[tuple[str, int]]:
        marks: Iterable[Any] = self._graphs.quads_for_pattern(study, _CURRENT, None, DefaultGraph())
        return [(each.subject.value.rpartition(":")[2], int(each.object.value)) for each in marks]

    def _number(self, id: str) -> int:
        """The number of a study's current revision, or 0."""
        return max((number for _, number in self._marks(study_node(id))), default=0)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if self._why_read_only:
            raise RepositoryError(f"{self._name}: cannot be written: {self._why_read_only}")
        with self._failing("written"):
            yield

    @contextmanager
    def _failing(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, sqlite3.Error) as error:
            _let_go(error)
            cause = getattr(error, "strerror", None) or error
            raise RepositoryError(f"{self._name}: cannot be {verb}: {cause}") from None
        except UsdmGraphError as error:
            _let_go(error)
            raise


def _let_go(error: BaseException | None) -> None:
    """A store closes with its last reference, which a kept traceback must not hold."""
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def _mark(id: str, number: int) -> Quad:
    return Quad(study_node(id), _CURRENT, Literal(number))


def _quad_data(quads: Iterable[Quad]) -> str:
    """`quads` as SPARQL writes them."""
    return "\n".join(
        f"GRAPH {quad.graph_name} {{ {quad.triple} }}"
        if isinstance(quad.graph_name, NamedNode)
        else f"{quad.triple} ."
        for quad in quads
    )
