"""Upgrades a folder from an older format. Each step is safe to repeat after a kill.

In format 1 a revision went into the history first, and counted once its study's mark in the graphs
named it. So rows past a mark were left by an interrupted import or deletion. Format 2 lacks the
checksums of the revisions.
"""

import sqlite3
from contextlib import closing

from usdm_graph.common.errors import OutputError, RepositoryError
from usdm_graph.common.outputs import indented_json, write_file
from usdm_graph.repository.embedded.folder import Folder, Settings
from usdm_graph.repository.embedded.graph_index import DamagedIndex, GraphIndex
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.embedded.locks import ReadWriteLock
from usdm_graph.repository.notices import notify
from usdm_graph.repository.revisions import FORMAT_VERSION, unpack


class Unwritable(RepositoryError):
    """The folder cannot be upgraded now, for example because the disk is full."""


def migrate(folder: Folder, history: History, settings: Settings) -> None:
    """Upgrade the history. The reconciler updates the indexes, if that leaves them stale."""
    if faults := history.faults():
        if settings.format == 1:
            raise RepositoryError(f"{folder.name}: its history is damaged: {faults[0]}")
        # The folder still opens for reading, so that whole revisions can be saved.
        raise Unwritable(f"its history is damaged; restore a backup. SQLite says: {faults[0]}")
    try:
        if settings.format < FORMAT_VERSION:
            notify(
                f"{folder.name}: upgrading from format {settings.format} "
                f"to format {FORMAT_VERSION}."
            )
            if settings.format == 1 and not history.has_checksums:
                _truncate_to_marks(folder, history)
                folder.unfinished.touch()
            # The version is raised first, so that no older release adds a row without a checksum.
            folder.write_settings(settings.base)
        if not history.has_checksums:
            history.add_checksums(settings.base)
    except (OSError, OutputError, sqlite3.OperationalError) as error:
        raise Unwritable(str(error)) from None


def _truncate_to_marks(folder: Folder, history: History) -> None:
    numbers, marked = history.numbers(), _marked(folder, history, read_only=False)
    history.make_tables()
    with history.transaction():
        for id, number in numbers.items():
            if (last := marked.get(id, 0)) < number:
                _set_aside(folder, history, id, range(last + 1, number + 1))
                history.truncate(id, last)
        for current in history.current():
            history.add_keys(current)


def read_in_place(folder: Folder, history: History) -> None:
    """For a read-only folder of format 1, make `history` read as it would after `migrate`."""
    history.hide_past(_marked(folder, history, read_only=True))


def _marked(folder: Folder, history: History, read_only: bool) -> dict[str, int]:
    """The number of each study's current revision according to format 1, by id."""
    numbers = history.numbers()
    try:
        if not (folder.graphs / "CURRENT").exists():
            raise DamagedIndex("they are missing")
        with closing(GraphIndex(folder, ReadWriteLock(), read_only)) as graphs:
            marked = {id: mark.number for id, mark in graphs.marks().items()}
    except DamagedIndex as error:
        if numbers:
            notify(
                f"{folder.name}: its graphs cannot be read ({error}), so all its history counts."
            )
        return numbers
    if any(number > numbers.get(id, 0) for id, number in marked.items()):
        raise RepositoryError(f"{folder.name}: its history lacks revisions; restore a backup")
    return marked


def _set_aside(folder: Folder, history: History, id: str, numbers: range) -> None:
    """Save rows past a mark as files. They may be real revisions, if older graphs were put back."""
    folder.set_aside.mkdir(exist_ok=True)
    for number in numbers:
        if archived := history.archived(id, number):
            path = folder.set_aside / f"{id}-{number:04}.json"
            write_file(path, indented_json(unpack(archived).document), is_output=False)
            notify(
                f"{folder.name}: the graphs never got, or no longer have, revision {number} of "
                f"{archived.revision.name!r}. It is kept in {path}; import that if you want it."
            )
