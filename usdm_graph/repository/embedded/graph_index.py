"""The index that answers SPARQL: an Oxigraph store.

It holds a named graph for each study. Its default graph holds the ontology, the terminology, the
shared statements, and each study's mark: its revision number and stamp. A graph without a mark may
be incomplete.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store, parse

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import UG, study_iri
from usdm_graph.repository.embedded.folder import Folder
from usdm_graph.repository.embedded.locks import ReadWriteLock
from usdm_graph.repository.indexing import Indexed, Stamp
from usdm_graph.repository.revisions import study_node
from usdm_graph.repository.statements import statement
from usdm_graph.terminology import reference

MIN_BULK_BYTES = 5_000_000
"""The size of N-Triples from which a bulk load pays. Each one adds files to the store."""

_NUMBER = NamedNode(UG + "currentRevision")
_STAMP = NamedNode(UG + "indexedFrom")
_MAX_UNFLUSHED_BYTES = 150_000_000
_MAX_THREADS = 4
_MAX_LOG_BYTES = 100_000
_LOCKED = ("lock file", "lock hold by")
_DAMAGED = ("corruption", "no such file", "cannot find the", "invalid argument")


class DamagedIndex(RepositoryError):
    """An index cannot be opened, and must be made again."""


class Mark(NamedTuple):
    """Which revision a study's graph shows."""

    number: int
    stamp: Stamp | None
    """A graph that format 1 wrote has no stamp."""


class GraphIndex:
    """One thread at a time may write. Readers share the lock `readers`, which a bulk load takes."""

    def __init__(
        self, folder: Folder | None, readers: ReadWriteLock, read_only: bool = False
    ) -> None:
        self._path = folder.graphs if folder and not read_only else None
        self._readers = readers
        self._unflushed = 0
        self.store = _open(folder, read_only) if folder else Store()

    def marks(self) -> dict[str, Mark]:
        stamps = {id: Stamp.parse(text) for id, text in self._values(_STAMP)}
        return {id: Mark(int(number), stamps.get(id)) for id, number in self._values(_NUMBER)}

    def names(self) -> set[str]:
        return {name.value for name in self.store.named_graphs()}

    def put(self, studies: Sequence[Indexed]) -> None:
        """Add or replace each study's graph. A reader never sees a graph half written."""
        new = []
        for study in studies:
            if old_mark := self._mark_of(study.revision.id):
                self._replace(study, old_mark)
            else:
                new.append(study)
        if new:
            self._add(new)

    def drop(self, id: str | None, iri: str) -> None:
        """Remove the graph `iri`, and the mark of the study `id`."""
        marks = _quad_data(self._mark_of(id) if id else ())
        self._update(f"DROP SILENT GRAPH {NamedNode(iri)} ; DELETE DATA {{ {marks} }}")

    def graph(self, iri: str) -> set[Quad]:
        return set(self.store.quads_for_pattern(None, None, None, NamedNode(iri)))

    def has_reference(self) -> bool:
        return reference.fingerprint_quad() in self.store

    def refresh_reference(self) -> None:
        """Replace the stored ontology and terminology if this installation has others."""
        if self.has_reference():
            return
        terms, _, fingerprint = reference.ntriples().rstrip().rpartition(b"\n")
        with self._readers.exclusive():
            self._update(statement("embedded_clear_reference"))
            self.store.bulk_load(terms, RdfFormat.N_TRIPLES, lenient=True)
            self.store.load(fingerprint, RdfFormat.N_TRIPLES)

    def replace_quads(self, old: set[Quad], new: set[Quad], then: str = "") -> None:
        """Write only the statements that changed, in one transaction with the update `then`."""
        removed, added = _quad_data(old - new), _quad_data(new - old)
        self._update(f"DELETE DATA {{ {removed} }} ; INSERT DATA {{ {added} }}{then}")

    def close(self) -> None:
        if self._path:
            # A flush saves the next process from replaying the log. If it fails, nothing is lost.
            with suppress(OSError, RuntimeError):
                self.store.flush()
        del self.store
        if self._path:
            with suppress(OSError, RuntimeError):
                _remove_old_logs(self._path)

    def _add(self, studies: Sequence[Indexed]) -> None:
        marks = "".join(f"{quad.triple} .\n" for each in studies for quad in _mark(each)).encode()
        for study in studies:
            # A bulk load may have been killed before its marks were written.
            if self.store.contains_named_graph(NamedNode(study.iri)):
                self.drop(None, study.iri)
        shares = sum(len(each.ntriples) for each in studies) // MIN_BULK_BYTES
        if not shares:
            self._load(b"".join(map(_nquads, studies)) + marks)
            return
        # One bulk load of this size keeps only one core busy.
        threads = min(shares // 2 or 1, len(studies), os.cpu_count() or 1, _MAX_THREADS)
        with self._readers.exclusive(), ThreadPoolExecutor(threads) as pool:
            list(pool.map(self._bulk_load, (studies[n::threads] for n in range(threads))))
            self._load(marks)

    def _bulk_load(self, studies: Iterable[Indexed]) -> None:
        self.store.bulk_load(b"".join(map(_nquads, studies)), RdfFormat.N_QUADS, lenient=True)

    def _replace(self, study: Indexed, old_mark: Iterable[Quad]) -> None:
        old, new = {*self.graph(study.iri), *old_mark}, {*_quads(study), *_mark(study)}
        emptied = "" if study.ntriples else f" ; DROP SILENT GRAPH {NamedNode(study.iri)}"
        self.replace_quads(old, new, emptied)

    def _load(self, nquads: bytes) -> None:
        self._flush_if_full(len(nquads))
        self.store.load(nquads, RdfFormat.N_QUADS, lenient=True)

    def _update(self, text: str) -> None:
        self._flush_if_full(len(text))
        self.store.update(text)

    def _flush_if_full(self, size: int) -> None:
        """Without these flushes, the store keeps gigabytes in memory and in its log."""
        self._unflushed += size
        if self._unflushed > _MAX_UNFLUSHED_BYTES:
            self.store.flush()
            self._unflushed = size

    def _mark_of(self, id: str) -> list[Quad]:
        return list(self.store.quads_for_pattern(study_node(id), None, None, DefaultGraph()))

    def _values(self, property: NamedNode) -> Iterator[tuple[str, str]]:
        quads: Iterable[Any] = self.store.quads_for_pattern(None, property, None, DefaultGraph())
        return ((each.subject.value.rpartition(":")[2], each.object.value) for each in quads)


def as_stored(study: Indexed) -> set[Quad]:
    """The study's graph as a store would return it, since a store rewrites numbers."""
    store = Store()
    store.extend(_quads(study))
    return set(store)


def read_every_table(store: Store) -> None:
    """Read the statements in each of the store's sort orders, so that it tests all checksums."""
    rows: Any = store.query(statement("embedded_orders"))
    for _ in chain(rows, store.quads_for_pattern(None, None, None, DefaultGraph())):
        pass


def discard_graphs(folder: Folder) -> None:
    """Remove the store. It is renamed first, so that a kill leaves all of it or none."""
    store = folder.graphs.resolve()
    discarded = store.with_name(f"{store.name}.discarded")
    shutil.rmtree(discarded, ignore_errors=True)
    if store.exists():
        store.rename(discarded)
    store.mkdir()
    shutil.rmtree(discarded, ignore_errors=True)


def read_marks(folder: Folder) -> dict[str, Mark]:
    """The marks of graphs that this process has not opened, or none if they cannot be read."""
    with suppress(DamagedIndex, OSError, RuntimeError):
        if (folder.graphs / "CURRENT").exists():
            with closing(GraphIndex(folder, ReadWriteLock(), read_only=True)) as graphs:
                return graphs.marks()
    return {}


def base_of_graphs(folder: Folder, ids: Iterable[str]) -> str | None:
    """The base IRI that the graph of one of these studies shows."""
    ends = tuple(study_iri("", id) for id in ids)
    with (
        suppress(DamagedIndex, OSError, RuntimeError),
        closing(GraphIndex(folder, ReadWriteLock(), read_only=True)) as graphs,
    ):
        for name in graphs.names():
            if name.endswith(ends):
                return name.rpartition(study_iri("", ""))[0]
    return None


def copy_graphs(source: Folder, target: Folder) -> None:
    """Make a writable copy of a read-only store."""
    target.graphs.mkdir()
    for file in source.graphs.glob("*"):
        copy = target.graphs / file.name
        if file.suffix == ".sst":
            # Table files never change, so a link is enough where the system allows one.
            with suppress(OSError):
                copy.symlink_to(file)
        if not copy.exists():
            shutil.copyfile(file, copy)


def is_damage(error: BaseException) -> bool:
    """Whether the store's error is about its files, and not about the disk or a lock."""
    return isinstance(error, RuntimeError) or any(sign in str(error).lower() for sign in _DAMAGED)


def _open(folder: Folder, read_only: bool) -> Store:
    def attempt() -> Store | None:
        try:
            return Store.read_only(str(folder.graphs)) if read_only else Store(folder.graphs)
        except (OSError, RuntimeError) as error:
            # The store has its own lock, which release 1 or an unfinished result may hold.
            if any(sign in str(error) for sign in _LOCKED):
                return None
            if is_damage(error):
                raise DamagedIndex(" ".join(str(error).split())) from None
            raise

    if not (folder.graphs / "CURRENT").exists() and any(folder.graphs.glob("*.sst")):
        raise DamagedIndex("the file CURRENT is missing")
    return folder.wait_for(attempt)


def _remove_old_logs(path: Path) -> None:
    """A closed store leaves logs behind, which can be most of its size."""
    if sum(log.stat().st_size for log in path.glob("*.log")) > _MAX_LOG_BYTES:
        Store(path)  # the store deletes a flushed log only when it is opened
    for report in path.glob("LOG.old.*"):
        report.unlink()


def _mark(study: Indexed) -> list[Quad]:
    node = study_node(study.revision.id)
    return [
        Quad(node, _NUMBER, Literal(study.revision.revision)),
        Quad(node, _STAMP, Literal(str(study.extract.stamp))),
    ]


def _nquads(study: Indexed) -> bytes:
    return study.ntriples.replace(b" .\n", f" <{study.iri}> .\n".encode())


def _quads(study: Indexed) -> Iterable[Quad]:
    return parse(_nquads(study), RdfFormat.N_QUADS, lenient=True)


def _quad_data(quads: Iterable[Quad]) -> str:
    """`quads` in the syntax of SPARQL's INSERT DATA and DELETE DATA."""
    return "\n".join(
        f"GRAPH {quad.graph_name} {{ {quad.triple} }}"
        if isinstance(quad.graph_name, NamedNode)
        else f"{quad.triple} ."
        for quad in quads
    )
