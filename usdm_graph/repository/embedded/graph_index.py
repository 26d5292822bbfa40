"""The index that answers SPARQL: an Oxigraph store.

It holds a named graph for each study. Its default graph holds the ontology, the terminology, and
for each study a mark that says what its graph was made from. A graph without a mark is not whole.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store, parse

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import UG
from usdm_graph.repository import reference
from usdm_graph.repository.embedded.folder import Folder
from usdm_graph.repository.embedded.gate import Gate
from usdm_graph.repository.indexing import Indexed, Stamp
from usdm_graph.repository.revisions import study_node
from usdm_graph.repository.statements import statement

LEAST_BULK_BYTES = 5_000_000
"""Of N-Triples. Each bulk load leaves files of its own, which less than this is not worth."""

_NUMBER = NamedNode(UG + "currentRevision")
_STAMP = NamedNode(UG + "indexedFrom")
_MOST_UNFLUSHED_BYTES = 150_000_000
_MOST_THREADS = 4
_MOST_LOG_BYTES = 100_000
_LOCKED = ("lock file", "lock hold by")
_DAMAGED = ("corruption", "no such file", "cannot find the", "invalid argument")


class DamagedIndex(RepositoryError):
    """An index cannot be opened, and must be made again."""


class Mark(NamedTuple):
    """Which revision a study's graph shows."""

    number: int
    stamp: Stamp | None
    """Format 1 wrote none."""


class GraphIndex:
    """One thread at a time may write. A reader passes the `gate`."""

    def __init__(self, folder: Folder | None, gate: Gate, read_only: bool = False) -> None:
        self._path = folder.graphs if folder and not read_only else None
        self._gate = gate
        self._unflushed = 0
        self.store = _open(folder, read_only) if folder else Store()

    def marks(self) -> dict[str, Mark]:
        stamps = {id: Stamp.parse(text) for id, text in self._values(_STAMP)}
        return {id: Mark(int(number), stamps.get(id)) for id, number in self._values(_NUMBER)}

    def names(self) -> set[str]:
        return {name.value for name in self.store.named_graphs()}

    def put(self, studies: Sequence[Indexed]) -> None:
        """Make each study's graph the one given. A reader sees each wholly old or wholly new."""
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

    def holds(self, study: Indexed) -> bool:
        """Whether the study's graph has exactly the statements given."""
        # A store gives numbers back in a form of its own, so these pass through one too.
        expected = Store()
        expected.extend(_quads(study))
        return self._graph_of(study) == set(expected)

    def read_all(self) -> None:
        """Read the tables that `holds` does not, so that the store tests their checksums."""
        rows: Any = self.store.query(statement("embedded_orders"))
        for _ in chain(rows, self.store.quads_for_pattern(None, None, None, DefaultGraph())):
            pass

    def has_reference(self) -> bool:
        return reference.fingerprint_quad() in self.store

    def refresh_reference(self) -> None:
        """Make the stored ontology and terminology those of this installation."""
        if self.has_reference():
            return
        terms, _, fingerprint = reference.ntriples().rstrip().rpartition(b"\n")
        with self._gate.closed():
            self._update(statement("embedded_clear_reference"))
            self.store.bulk_load(terms, RdfFormat.N_TRIPLES, lenient=True)
            self.store.load(fingerprint, RdfFormat.N_TRIPLES)

    def close(self) -> None:
        if self._path:
            # This spares the next process the log. If it fails, the log still holds every write.
            with suppress(OSError, RuntimeError):
                self.store.flush()
        del self.store
        if self._path:
            with suppress(OSError, RuntimeError):
                _tidy(self._path)

    def _add(self, studies: Sequence[Indexed]) -> None:
        marks = "".join(f"{quad.triple} .\n" for each in studies for quad in _mark(each)).encode()
        for study in studies:
            # A bulk load may have been killed before its marks were written.
            if self.store.contains_named_graph(NamedNode(study.iri)):
                self.drop(None, study.iri)
        shares = sum(len(each.ntriples) for each in studies) // LEAST_BULK_BYTES
        if not shares:
            self._load(b"".join(map(_nquads, studies)) + marks)
            return
        # One bulk load of this size keeps only one core busy.
        threads = min(shares // 2 or 1, len(studies), os.cpu_count() or 1, _MOST_THREADS)
        with self._gate.closed(), ThreadPoolExecutor(threads) as pool:
            list(pool.map(self._bulk_load, (studies[n::threads] for n in range(threads))))
            self._load(marks)

    def _bulk_load(self, studies: Iterable[Indexed]) -> None:
        self.store.bulk_load(b"".join(map(_nquads, studies)), RdfFormat.N_QUADS, lenient=True)

    def _replace(self, study: Indexed, old_mark: Iterable[Quad]) -> None:
        """One transaction. Most of a study stays as it was, and is not written again."""
        old, new = {*self._graph_of(study), *old_mark}, {*_quads(study), *_mark(study)}
        removed, added = _quad_data(old - new), _quad_data(new - old)
        self._update(f"DELETE DATA {{ {removed} }} ; INSERT DATA {{ {added} }}")

    def _load(self, nquads: bytes) -> None:
        self._make_room(len(nquads))
        self.store.load(nquads, RdfFormat.N_QUADS, lenient=True)

    def _update(self, text: str) -> None:
        self._make_room(len(text))
        self.store.update(text)

    def _make_room(self, size: int) -> None:
        """Left alone, the store lets gigabytes gather in memory and in its log."""
        self._unflushed += size
        if self._unflushed > _MOST_UNFLUSHED_BYTES:
            self.store.flush()
            self._unflushed = size

    def _graph_of(self, study: Indexed) -> set[Quad]:
        return set(self.store.quads_for_pattern(None, None, None, NamedNode(study.iri)))

    def _mark_of(self, id: str) -> list[Quad]:
        return list(self.store.quads_for_pattern(study_node(id), None, None, DefaultGraph()))

    def _values(self, property: NamedNode) -> Iterator[tuple[str, str]]:
        quads: Iterable[Any] = self.store.quads_for_pattern(None, property, None, DefaultGraph())
        return ((each.subject.value.rpartition(":")[2], each.object.value) for each in quads)


def discard_graphs(folder: Folder) -> None:
    """Remove the store, in such a way that a kill leaves all of it or none."""
    store = folder.graphs.resolve()
    discarded = store.with_name(f"{store.name}.discarded")
    shutil.rmtree(discarded, ignore_errors=True)
    if store.exists():
        store.rename(discarded)
    store.mkdir()
    shutil.rmtree(discarded, ignore_errors=True)


def copy_graphs(source: Folder, target: Folder) -> None:
    """A store that can be written, from one that cannot."""
    target.graphs.mkdir()
    for file in source.graphs.glob("*"):
        copy = target.graphs / file.name
        if file.suffix == ".sst":
            # Tables never change, so a link serves where the system allows one.
            with suppress(OSError):
                copy.symlink_to(file)
        if not copy.exists():
            shutil.copyfile(file, copy)


def is_damage(error: BaseException) -> bool:
    """Whether the store's complaint is about its files, and not about the disk or a lock."""
    return isinstance(error, RuntimeError) or any(sign in str(error).lower() for sign in _DAMAGED)


def _open(folder: Folder, read_only: bool) -> Store:
    def attempt() -> Store | None:
        try:
            return Store.read_only(str(folder.graphs)) if read_only else Store(folder.graphs)
        except (OSError, RuntimeError) as error:
            # Release 1 knows only this lock, and a result that is still being read holds it too.
            if any(sign in str(error) for sign in _LOCKED):
                return None
            if is_damage(error):
                raise DamagedIndex(" ".join(str(error).split())) from None
            raise

    if not (folder.graphs / "CURRENT").exists() and any(folder.graphs.glob("*.sst")):
        raise DamagedIndex("the file CURRENT is missing")
    return folder.wait_for(attempt)


def _tidy(path: Path) -> None:
    """Remove what a closed store leaves behind, which can be most of its size."""
    if sum(log.stat().st_size for log in path.glob("*.log")) > _MOST_LOG_BYTES:
        Store(path)  # only an opening deletes a log that has been flushed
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
    """`quads` as SPARQL writes them."""
    return "\n".join(
        f"GRAPH {quad.graph_name} {{ {quad.triple} }}"
        if isinstance(quad.graph_name, NamedNode)
        else f"{quad.triple} ."
        for quad in quads
    )
