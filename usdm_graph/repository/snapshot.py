"""A way for other processes to query a repository that one process holds."""

from __future__ import annotations

import os
import shutil
from abc import abstractmethod
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyoxigraph import RdfFormat, Store

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.repository.matching import find
from usdm_graph.repository.questions import Queryable, Question, answer_from, explained
from usdm_graph.repository.revisions import Revision, from_record, search_keys, to_record

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.query.isolation import Evaluator

_STUDIES = "studies.jsonl"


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

    def close(self) -> None:
        """Remove the snapshot, once no process uses it any more."""

    @property
    def _source(self) -> str | bytes | None:
        """What Oxigraph can open by itself: a folder, or N-Quads."""
        return None


class CheckpointSnapshot(Snapshot):
    """A copy of an embedded store that nothing writes to."""

    def __init__(self, location: str, base: str) -> None:
        super().__init__(location)
        self._base = base
        self._store: Store | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return CheckpointSnapshot, (self._location, self.base)

    @property
    def base(self) -> str:
        return self._base

    @property
    def _source(self) -> str | bytes:
        return self._location

    @classmethod
    def take(cls, store: Store, folder: Path, base: str, studies: Iterable[Revision]) -> Snapshot:
        """Copy `store` into the new `folder`, with the studies that saved queries can name."""
        store.backup(folder)
        (folder / _STUDIES).write_text("\n".join(map(to_record, studies)), encoding="ascii")
        return cls(str(folder), base)

    def close(self) -> None:
        self._store = None
        shutil.rmtree(self._location, ignore_errors=True)

    def current(self, key: str | None = None) -> list[Revision]:
        try:
            records = Path(self._location, _STUDIES).read_text(encoding="ascii").splitlines()
        except OSError as error:
            raise RepositoryError(f"the snapshot cannot be read: {error}") from None
        studies = map(from_record, records)
        return [each for each in studies if key is None or key in search_keys(each)]

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, find(self, study).id)

    def _answer(self, question: Question) -> Result:
        if self._store is None:
            try:
                self._store = Store.read_only(self._location)
            except (OSError, RuntimeError) as error:
                raise RepositoryError(f"the snapshot cannot be opened: {error}") from None
        return answer_from(self._store, question)


class MemorySnapshot(Snapshot):
    """A copy of a store in memory, as N-Quads that travel with it."""

    def __init__(self, nquads: bytes, base: str, studies: Iterable[Revision]) -> None:
        super().__init__(os.urandom(8).hex())
        self._nquads, self._base, self._studies = nquads, base, list(studies)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_store"}

    @classmethod
    def take(cls, store: Store, base: str, studies: Iterable[Revision]) -> Snapshot:
        return cls(store.dump(format=RdfFormat.N_QUADS) or b"", base, studies)

    @property
    def base(self) -> str:
        return self._base

    def current(self, key: str | None = None) -> list[Revision]:
        return [each for each in self._studies if key is None or key in search_keys(each)]

    @property
    def _source(self) -> bytes:
        return self._nquads

    @cached_property
    def _store(self) -> Store:
        store = Store()
        store.load(self._nquads, RdfFormat.N_QUADS, lenient=True)
        return store

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, find(self, study).id)

    def _answer(self, question: Question) -> Result:
        return answer_from(self._store, question)


class Stoppable(Queryable):
    """Has users' queries answered on a snapshot, by processes that stay for the next query."""

    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def changed_since(self, snapshot: Snapshot) -> bool: ...

    @cached_property
    def _idle(self) -> list[tuple[Evaluator, Snapshot]]:
        return []

    def _end_evaluators(self) -> None:
        """Call this on closing, and before the files of the graphs are replaced."""
        while self._idle:
            self._idle.pop()[0].close()

    @contextmanager
    def _pieces(self, question: Question) -> Iterator[Iterator[bytes] | None]:
        if not (question.memory_mb and (found := self._evaluator())):
            yield None
            return

        def pieces(evaluator: Evaluator, memory_mb: float) -> Generator[bytes, None, None]:
            with explained(question.query):
                yield from evaluator.pieces(question.query.text, question.dataset, memory_mb)

        try:
            with closing(pieces(found[0], question.memory_mb)) as answer:
                yield answer
        finally:
            self._idle.append(found)

    def _evaluator(self) -> tuple[Evaluator, Snapshot] | None:
        """None for a remote store, and where a full disk has no room for a snapshot."""
        from usdm_graph.query.isolation import Evaluator

        with suppress(IndexError):
            while True:
                evaluator, snapshot = self._idle.pop()
                if evaluator.is_alive and not self.changed_since(snapshot):
                    return evaluator, snapshot
                evaluator.close()
        with suppress(RepositoryError, OSError):
            snapshot = self.snapshot()
            if (source := snapshot._source) is not None:
                return Evaluator(source, snapshot.close), snapshot
        return None
