"""Every revision of an embedded repository, in SQLite, where SPARQL queries cannot see it."""

import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from usdm_graph.repository.embedded.databases import DATABASE_ERRORS, database_uri, faults_in_copy
from usdm_graph.repository.revisions import (
    FORMAT_VERSION,
    LOST,
    Archived,
    Head,
    Revision,
    checksum,
    from_record,
    missing_revision,
    search_keys,
    to_record,
    verify,
)

_SCHEMA = """
BEGIN;
CREATE TABLE IF NOT EXISTS revisions (
    study TEXT, number INTEGER, record TEXT, archive BLOB, PRIMARY KEY (study, number));
CREATE TABLE IF NOT EXISTS search_keys (
    key TEXT, study TEXT, number INTEGER, PRIMARY KEY (study, number, key)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_key ON search_keys (key);
CREATE TABLE IF NOT EXISTS removed (study TEXT PRIMARY KEY, number INTEGER) WITHOUT ROWID;
COMMIT;
"""
_CHECKSUM_TABLES = (
    # This is a table of its own, so that it still lists a revision whose row has been lost.
    "CREATE TABLE checksums (study TEXT, number INTEGER, checksum TEXT, "
    "PRIMARY KEY (study, number)) WITHOUT ROWID",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID",
)
"""The tables that format 3 added."""
_CURRENT = "SELECT study, max(number), record FROM revisions {} GROUP BY study"
AS_BYTES = "ifnull(CAST(record AS BLOB), x''), ifnull(CAST(archive AS BLOB), x'')"
"""Selects a row's values as bytes, since damage may have changed their type or their encoding."""


class History:
    """A study's last row is its current revision. Nothing else in a repository decides that."""

    def __init__(self, path: Path | None, mode: str = "rwc") -> None:
        """`mode` is ``rwc`` for a writer, and ``ro`` or ``rw`` for a reader."""
        place = database_uri(path, mode)
        self._database = sqlite3.connect(
            place, uri=True, check_same_thread=False, isolation_level=None
        )
        # Damage to a text must show as a wrong checksum, and not stop the whole query.
        self._database.text_factory = partial(bytes.decode, errors="replace")
        self.lock = threading.RLock()
        self.is_older_format = False
        """Whether the file is of format 1 and stays so, because it cannot be written."""
        if mode != "rwc":
            # Without this, SQLite reads nothing of a file that was cut short.
            self._rows("PRAGMA writable_schema = ON")
        self._rows("PRAGMA secure_delete = ON")
        self._rows("PRAGMA temp_store = MEMORY")
        # Deleting the journal commits a write, and only EXTRA syncs the folder after that.
        self._rows("PRAGMA synchronous = EXTRA")
        # Either sign is enough, so that damage to one does not pass for an older format.
        self.has_checksums = bool(
            self._rows("PRAGMA user_version")[0][0] == FORMAT_VERSION
            or self._rows("SELECT 1 FROM sqlite_master WHERE name = 'checksums'")
        )

    def is_empty(self) -> bool:
        return not self._rows("SELECT 1 FROM sqlite_master")

    def format(self) -> int:
        """The file's format version, or 0 if it is empty. Only format 3 and later record it."""
        if self.has_checksums:
            return max(self._rows("PRAGMA user_version")[0][0], 3)
        return 0 if self.is_empty() else 2 if self._has_removed() else 1

    def setting(self, name: str) -> str | None:
        """The value of ``base`` or ``restoring``."""
        sql = "SELECT value FROM settings WHERE name = ?"
        rows = self._rows(sql, name) if self.has_checksums else []
        return str(rows[0][0]) if rows else None

    def set_setting(self, name: str, value: str | None) -> None:
        with self.transaction():
            self._rows("DELETE FROM settings WHERE name = ?", name)
            if value is not None:
                self._rows("INSERT INTO settings VALUES (?, ?)", name, value)

    def make_tables(self) -> None:
        with self.lock:
            self._database.executescript(_SCHEMA)

    def add_checksums(self, base: str) -> None:
        """Bring the file to format 3, in one transaction."""
        with self.transaction():
            for statement in _CHECKSUM_TABLES:
                self._rows(statement)
            for id, number, record, archive in self._database.execute(
                f"SELECT study, number, {AS_BYTES} FROM revisions"
            ):
                self._set_checksum(id, number, checksum(record, archive))
            # This copy lets a lost settings file be written again.
            self.set_setting("base", base)
            self._rows(f"PRAGMA user_version = {FORMAT_VERSION}")
        self.has_checksums = True

    def faults(self, thorough: bool = False) -> list[str]:
        """What SQLite finds wrong with its file. The slow, thorough test blocks no other thread."""
        if thorough:
            test = partial(_faults, "integrity_check")
            return faults_in_copy(self._database, self.lock, test) or self._mismatched_keys()
        with self.lock:
            return _faults("quick_check", self._database)

    def current(self, key: str | None = None) -> list[Revision]:
        """The current revision of each study that has the search key, or of all."""
        if key is None:
            return [from_record(head.record) for head in self.heads().values()]
        chosen = "WHERE study IN (SELECT study FROM search_keys WHERE key = ?)"
        found = (from_record(row[2]) for row in self._rows(_CURRENT.format(chosen), key))
        return [each for each in found if key in search_keys(each)]

    def heads(self) -> dict[str, Head]:
        rows = self._rows(_CURRENT.format(""))
        return {id: Head(number, str(record)) for id, number, record in rows}

    def head(self, id: str) -> Head | None:
        rows = self._rows(_CURRENT.format("WHERE study = ?"), id)
        return Head(*rows[0][1:]) if rows else None

    def numbers(self) -> dict[str, int]:
        """The number of each study's current revision, by id."""
        return self._numbers("SELECT study, max(number) FROM revisions GROUP BY study")

    def removed(self) -> dict[str, int]:
        """The highest revision number of each study that was ever deleted, by id."""
        if not self._has_removed():
            return {}
        return self._numbers("SELECT study, number FROM removed")

    def lacks(self, indexed: Mapping[str, int]) -> dict[str, int]:
        """Those of the revision numbers, by study id, that this history has never reached."""
        with self.lock:
            numbers, removed = self.numbers(), self.removed()
        return {
            id: number
            for id, number in indexed.items()
            if number > max(numbers.get(id, 0), removed.get(id, 0))
        }

    def revisions(self, id: str) -> list[Revision]:
        rows = self._rows("SELECT record FROM revisions WHERE study = ? ORDER BY number", id)
        return [from_record(record) for (record,) in rows]

    def archived(self, id: str, number: int) -> Archived | None:
        sql = "SELECT record, archive FROM revisions WHERE study = ? AND number = ?"
        rows = self._rows(sql, id, number)
        return Archived(from_record(rows[0][0]), rows[0][1]) if rows else None

    def verified(self, id: str, number: int) -> Archived | None:
        """See `Backend`."""
        sql = f"SELECT {AS_BYTES} FROM revisions WHERE study = ? AND number = ?"
        with self.lock:
            rows, recorded = self._rows(sql, id, number), self._checksum(id, number)
        if rows:
            # In format 3 a missing checksum is damage, and the empty one matches nothing.
            expected = recorded or ("" if self.has_checksums else None)
            return verify(id, number, rows[0][0], rows[0][1], expected)
        if recorded != LOST:
            raise missing_revision(id, number)
        return None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """An atomic group of writes. Other threads wait, so they never see uncommitted rows."""
        with self.lock:
            if self._database.in_transaction:
                yield
                return
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                yield

    def append(self, revisions: Sequence[Archived]) -> None:
        with self.transaction():
            for revision, archive in revisions:
                id, number, record = revision.id, revision.revision, to_record(revision)
                self._rows("INSERT INTO revisions VALUES (?, ?, ?, ?)", id, number, record, archive)
                self._set_checksum(id, number, checksum(record.encode(), archive))
                self.add_keys(revision)

    def mark_lost(self, id: str, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._set_checksum(id, number, LOST)

    def add_keys(self, revision: Revision) -> None:
        for key in search_keys(revision):
            row = (key, revision.id, revision.revision)
            self._rows("INSERT OR IGNORE INTO search_keys VALUES (?, ?, ?)", *row)

    def remove(self, current: Revision) -> None:
        """The id is remembered, so that graphs which still have the study count as stale."""
        with self.transaction():
            self.truncate(current.id, 0)
            self._rows("DELETE FROM checksums WHERE study = ?", current.id)
            self._rows(
                "INSERT INTO removed VALUES (?, ?) "
                "ON CONFLICT (study) DO UPDATE SET number = max(number, excluded.number)",
                *(current.id, current.revision),
            )

    def truncate(self, id: str, last: int) -> None:
        """Delete a study's rows past the number `last`."""
        for table in ("revisions", "search_keys"):
            self._rows(f"DELETE FROM {table} WHERE study = ? AND number > ?", id, last)

    def hide_past(self, numbers: Mapping[str, int]) -> None:
        """Hide each study's rows past its number in `numbers`, without writing to the file."""
        self.is_older_format = True
        self._rows("CREATE TEMP TABLE limits (id TEXT PRIMARY KEY, last INTEGER)")
        self._database.executemany("INSERT INTO limits VALUES (?, ?)", numbers.items())
        self._rows(
            "CREATE TEMP VIEW revisions AS SELECT study, number, record, archive "
            "FROM main.revisions JOIN limits ON id = study AND number <= last"
        )

    def close(self) -> None:
        with self.lock:
            self._database.close()

    def select(self, sql: str, *parameters: object) -> list[Any]:
        """Run a query of the caller's own, to read around damage."""
        return self._rows(sql, *parameters)

    def each_row(self, sql: str) -> Iterator[Any]:
        """Like `select`, but the rows that come before an error are not lost."""
        with self.lock:
            yield from self._database.execute(sql)

    def _mismatched_keys(self) -> list[str]:
        """A lost last row leaves no gap, and a renumbered one hides from a lookup by number."""
        sql = "SELECT study, max(number) FROM checksums GROUP BY study"
        with self.lock:
            numbers = self.numbers()
            listed = self._numbers(sql) if self.has_checksums else numbers
        return [
            str(missing_revision(id, number))
            if number > numbers.get(id, 0)
            else f"the list of the revisions of {id} is damaged"
            for id, number in listed.items()
            if number != numbers.get(id)
        ]

    def _has_removed(self) -> bool:
        """Format 1 lacks this table."""
        return bool(self._rows("SELECT 1 FROM pragma_table_info('removed')"))

    def _numbers(self, sql: str) -> dict[str, int]:
        """Damage may have made a number into a text, which then counts as 0."""
        return {str(id): n if isinstance(n, int) else 0 for id, n in self._rows(sql)}

    def _checksum(self, id: str, number: int) -> str | None:
        if not self.has_checksums:
            return None
        sql = "SELECT CAST(checksum AS BLOB) FROM checksums WHERE study = ? AND number = ?"
        rows = self._rows(sql, id, number)
        return (rows[0][0] or b"").decode(errors="replace") if rows else None

    def _set_checksum(self, id: str, number: int, value: str) -> None:
        self._rows("INSERT OR REPLACE INTO checksums VALUES (?, ?, ?)", id, number, value)

    def _rows(self, sql: str, *parameters: object) -> list[Any]:
        with self.lock:
            return self._database.execute(sql, parameters).fetchall()


def _faults(pragma: str, database: sqlite3.Connection) -> list[str]:
    try:
        rows = database.execute(f"PRAGMA {pragma}(1000000000)").fetchall()
    except DATABASE_ERRORS as error:
        return [str(error)]
    # SQLite 3.40 wrongly reports NULLs in a table whose key lists the columns in another order.
    found = (text for (text,) in rows if not text.startswith("NULL value in search_keys"))
    return [" ".join(text.split())[:200] for text in found if text != "ok"][:3]
