"""The snapshot of a repository that is opened read-only."""

from collections.abc import Sequence
from typing import Any

from usdm_graph.repository.revisions import Revision, search_keys
from usdm_graph.repository.snapshot import CheckpointSnapshot


class StillSnapshot(CheckpointSnapshot):
    """The graphs themselves, since nothing writes to them and no copy can be put beside them."""

    def __init__(self, location: str, base: str, studies: Sequence[Revision]) -> None:
        super().__init__(location, base)
        self._studies = studies

    def __reduce__(self) -> tuple[Any, ...]:
        return StillSnapshot, (self._location, self.base, self._studies)

    def close(self) -> None:
        self._store = None

    def current(self, key: str | None = None) -> list[Revision]:
        return [each for each in self._studies if key is None or key in search_keys(each)]
