"""The revisions that came before a stored study's, which SDTM's TI needs."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import RepositoryError
from usdm_graph.document.nodes import Reading
from usdm_graph.repository.revisions import Archived, Revision, reading_of

if TYPE_CHECKING:
    from usdm_graph.repository.service import RepositoryService


class EarlierRevisions:
    """Yields the readings of the earlier revisions, oldest first, fetching them on first use.

    The reference to the repository is weak, so that a study does not keep a folder locked.
    """

    def __init__(self, while_open: weakref.WeakSet[RepositoryService], last: Revision) -> None:
        """`while_open` holds the repository's service until that is closed."""
        self._service, self._last = while_open, last
        self._archives: list[Archived] | None = None

    def fetch(self) -> list[Archived]:
        last = self._last
        if self._archives is None:
            numbers = range(1, 1 if last.from_registry else last.revision)
            service = next(iter(self._service), None)
            if service is None and numbers:
                raise RepositoryError(
                    "the repository is closed; get the study with history=True to keep its history"
                )
            self._archives = [service.archived(last.id, n) for n in numbers] if service else []
        return self._archives

    def __iter__(self) -> Iterator[Reading]:
        return map(reading_of, self.fetch())

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_service": ()}
