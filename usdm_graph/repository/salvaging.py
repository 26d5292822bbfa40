"""Salvages a history whose rows cannot be scanned, by asking for each revision in turn."""

from collections.abc import Callable, Iterator
from typing import Protocol

from usdm_graph.repository.revisions import Archived, DamagedHistory, Revision


class _History(Protocol):
    def current(self, key: str | None = None) -> list[Revision]: ...

    def verified(self, id: str, number: int) -> Archived | None: ...


def salvage_by_number(history: _History, report: Callable[[str], None]) -> Iterator[list[Archived]]:
    """See `Backend.salvage`."""
    for current in history.current():
        whole: list[Archived] = []
        for number in range(1, current.revision + 1):
            try:
                whole += filter(None, [history.verified(current.id, number)])
            except DamagedHistory as error:
                report(str(error))
        if whole:
            yield whole
