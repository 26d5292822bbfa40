"""A way for other processes to query a repository that one process holds."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyoxigraph import Store

from usdm_graph.errors import RepositoryError
from usdm_graph.namespaces import study_iri
from usdm_graph.store.matching import find
from usdm_graph.store.questions import Queryable, Question, answer_from
from usdm_graph.store.revisions import Revision, from_record, search_keys, to_record

if TYPE_CHECKING:
    from usdm_graph.query import Result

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


class CheckpointSnapshot(Snapshot):
    """A copy of an embedded store that nothing writes to."""

    def __init__(self, location: str, base: str) -> None:
        super().__init__(location)
        self.base = base
        self._store: Store | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return CheckpointSnapshot, (self._location, self.base)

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
