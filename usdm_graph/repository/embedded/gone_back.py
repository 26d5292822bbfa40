"""Finds out from a folder's indexes whether an older history has been put in its place."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing, suppress

from usdm_graph.document.wording import counted
from usdm_graph.repository.embedded.databases import DATABASE_ERRORS, database_uri
from usdm_graph.repository.embedded.folder import Folder
from usdm_graph.repository.embedded.graph_index import Mark, read_marks


def indexed_numbers(folder: Folder, marks: Mapping[str, Mark] | None) -> dict[str, int]:
    """The last revision of each study that either index has seen. A damaged index shows none.

    `marks` come from the graphs, if this process has them open.
    """
    marks = read_marks(folder) if marks is None else marks
    numbers = {id: mark.number for id, mark in marks.items()}
    place = database_uri(folder.search, "ro")
    with suppress(*DATABASE_ERRORS), closing(sqlite3.connect(place, uri=True)) as search:
        for id, number in search.execute("SELECT id, number FROM studies"):
            if isinstance(number, int):
                numbers[id] = max(number, numbers.get(id, 0))
    return numbers


def older_than_indexes(studies: int) -> str:
    return (
        "its history is older than its indexes, which have later revisions of "
        f"{counted(studies, 'study', 'studies')}; restore a backup, or put the right "
        "history.sqlite back. To go on from this history, move graphs/ and search.sqlite out of "
        "the folder"
    )
