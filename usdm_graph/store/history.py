"""Every revision of an embedded repository, in SQLite, where no SPARQL query can meet it."""

import sqlite3
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from usdm_graph.store.revisions import Archived, Revision, from_record, search_keys, to_record

_SCHEMA = """
PRAGMA secure_delete = ON;
CREATE TABLE IF NOT EXISTS revisions (
    study TEXT, number INTEGER, record TEXT, archive BLOB, PRIMARY KEY (study, number));
CREATE TABLE IF NOT EXISTS search_keys (
    key TEXT, study TEXT, number INTEGER, PRIMARY KEY (study, number, key)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_key ON search_keys (key);
"""


class History:
    """Rows are written ahead of the graph: those past a study's current revision mean nothing."""

    def __init__(self, path: Path | None) -> None:
        self._database = sqlite3.connect(path or ":memory:", check_same_thread=False)
        self._database.executescript(_SCHEMA)
        self._lock = threading.Lock()

    def is_empty(self) -> bool:
        return not self._rows("SELECT 1 FROM search_keys LIMIT 1")

    def ever_with_key(self, key: str) -> list[str]:
        """The id of each study that has the search key in some revision."""
        rows = self._rows("SELECT DISTINCT study FROM search_keys WHERE key = ?", key)
        return [id for (id,) in rows]

    def revisions(self, id: str, first: int, last: int) -> list[Revision]:
        sql = "SELECT record FROM revisions WHERE study = ? AND number BETWEEN ? AND ?"
        rows = self._rows(f"{sql} ORDER BY number", id, first, last)
        return [from_record(record) for (record,) in rows]

    def archived(self, id: str, number: int) -> Archived | None:
        sql = "SELECT record, archive FROM revisions WHERE study = ? AND number = ?"
        rows = self._rows(sql, id, number)
        return Archived(from_record(rows[0][0]), rows[0][1]) if rows else None

    def replace_from(self, id: str, first: int, revisions: Sequence[Archived]) -> None:
        """Put `revisions` in the place of a study's rows from the number `first` on."""
        with self._lock, self._database as database:
            database.execute("DELETE FROM revisions WHERE study = ? AND number >= ?", (id, first))
            database.execute("DELETE FROM search_keys WHERE study = ? AND number >= ?", (id, first))
            for revision, archive in revisions:
                row = (id, revision.revision, to_record(revision), archive)
                database.execute("INSERT INTO revisions VALUES (?, ?, ?, ?)", row)
                keys = [(key, id, revision.revision) for key in search_keys(revision)]
                database.executemany("INSERT INTO search_keys VALUES (?, ?, ?)", keys)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _rows(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock:
            return self._database.execute(sql, parameters).fetchall()
