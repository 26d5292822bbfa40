"""Keeps the indexes in step with the history, in a folder and on a server alike.

An index stamps each study with the revision and the derivation that it was built from. A study
whose stamp is not the expected one is indexed again. This one rule covers recovery after a kill,
a migration and a new derivation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from usdm_graph.document.wording import counted
from usdm_graph.repository.indexing import Extract, Indexed, Indexer, Stamp
from usdm_graph.repository.notices import notify, with_progress
from usdm_graph.repository.revisions import DamagedRevision, Head, from_record


class Stamps(NamedTuple):
    """What the history and the indexes hold. Each mapping is by study id."""

    heads: Mapping[str, Head]
    indexes: Sequence[Mapping[str, Stamp | None]]
    accept_newer: bool = False
    """Whether another client's derivation is good enough, as in `Stamp.satisfies`."""


class Drift(NamedTuple):
    """How the indexes differ from the history. It is false if they do not."""

    stale: dict[str, Head]
    """The studies that an index lacks, or holds with another stamp."""
    deleted: set[str]
    """The studies that an index still holds, and the history does not."""

    def __bool__(self) -> bool:
        return bool(self.stale or self.deleted)


class Indexes(Protocol):
    """The graphs and the search data of one backend."""

    def stamps(self) -> Stamps:
        """Read the stamps of all studies."""

    def put(self, studies: Iterable[Indexed]) -> None:
        """Add or replace studies. They are built on demand, so the backend chooses the batch size.

        A study's stamp must be written with its content or after it, never before.
        """

    def remove(self, ids: Iterable[str]) -> None:
        """Remove studies that the history no longer has."""


class Reconciler:
    """Finds and removes the drift of one backend's indexes.

    `place` names the repository in notices. `cached` gives a study's stored extract, whose changes
    then need not be computed again.
    """

    def __init__(
        self,
        place: str,
        indexes: Indexes,
        indexer: Indexer,
        cached: Callable[[str], Extract | None] = lambda id: None,
    ) -> None:
        self._place = place
        self._indexes = indexes
        self._indexer = indexer
        self._cached = cached

    def drift(self) -> Drift:
        return find_drift(self._indexes.stamps(), self._indexer)

    def reconcile(self, drift: Drift) -> None:
        """Update the indexes. If this is interrupted, the next `drift` finds what is left."""
        studies = counted(len(drift.stale) + len(drift.deleted), "study", "studies")
        notify(f"{self._place}: bringing the indexes of {studies} up to the history.")
        self._indexes.remove(drift.deleted)
        self.reindex(drift.stale)

    def reindex(self, heads: Mapping[str, Head]) -> None:
        """Index these studies again, whatever their stamps say."""
        self._indexes.put(self._build(heads))

    def _build(self, heads: Mapping[str, Head]) -> Iterator[Indexed]:
        for id in with_progress(sorted(heads), "Indexing"):
            try:
                yield self._indexer.index(from_record(heads[id].record), None, self._cached(id))
            except DamagedRevision as error:
                notify(f"{self._place}: {error}. Answers may lack that study; restore a backup.")


def find_drift(stamps: Stamps, indexer: Indexer) -> Drift:
    """Compare each index's stamps with those that the history calls for."""

    def is_current(found: Stamp | None, expected: Stamp) -> bool:
        return found == expected or bool(
            found and stamps.accept_newer and found.satisfies(expected)
        )

    stale = {}
    for id, expected in indexer.stamps(stamps.heads).items():
        if not all(is_current(index.get(id), expected) for index in stamps.indexes):
            stale[id] = stamps.heads[id]
    return Drift(stale, set[str]().union(*stamps.indexes) - stamps.heads.keys())
