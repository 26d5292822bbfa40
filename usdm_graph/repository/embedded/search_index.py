"""The index that answers searches and lists summaries: SQLite with FTS5."""

import json
import re
import sqlite3
import threading
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from usdm_graph.derived import SEARCH_KINDS, SearchEntry
from usdm_graph.repository.embedded.databases import database_uri, faults_in_copy
from usdm_graph.repository.indexing import Extract, Stamp
from usdm_graph.repository.revisions import Revision
from usdm_graph.repository.search import Hit, Search

# A text's rowid holds its study's slot, its place in the study and its kind. So a search filters
# and sorts without reading a row, and a study's texts are one range.
_SLOT_BITS, _KIND_BITS = 32, 8

_SCHEMA = """
BEGIN;
CREATE TABLE IF NOT EXISTS studies (
    slot INTEGER PRIMARY KEY, id TEXT UNIQUE, name TEXT, stamp TEXT, number INTEGER, summary TEXT);
CREATE TABLE IF NOT EXISTS changes (slot INTEGER PRIMARY KEY, ntriples BLOB);
CREATE VIRTUAL TABLE IF NOT EXISTS texts USING fts5 (
    text, iri UNINDEXED, tokenize = 'porter unicode61 remove_diacritics 2');
COMMIT;
"""
_MATCHES = f"""
SELECT texts.rowid AS place, bm25(texts) AS score, name, id
FROM texts CROSS JOIN studies ON slot = texts.rowid >> {_SLOT_BITS}
WHERE texts MATCH ? AND (1 << (texts.rowid & {2**_KIND_BITS - 1})) & ?
  AND (? IS NULL OR id IN (SELECT value FROM json_each(?)))
ORDER BY score, name, id, place LIMIT ?
"""
_SHOWN = "SELECT iri, text, snippet(texts, 0, ?, ?, '…', 32) FROM texts(?) WHERE rowid = ?"
# These mark the matches in a snippet. Unicode reserves them for a program's internal use.
_MARKS = ("\ufdd0", "\ufdd1")
_MARKED = re.compile("{0}([^{0}{1}]*){1}".format(*_MARKS))


class SearchIndex:
    """The texts and the summary of each study. Threads may share it."""

    def __init__(self, path: Path | None, read_only: bool = False) -> None:
        place = database_uri(path, "ro" if read_only else "rwc")
        self._database = sqlite3.connect(place, uri=True, check_same_thread=False)
        self._lock = threading.RLock()
        try:
            self._rows("PRAGMA secure_delete = ON")
            self._rows("PRAGMA temp_store = MEMORY")
            if not read_only and not self._rows("SELECT 1 FROM sqlite_master"):
                self._database.executescript(_SCHEMA)
        except sqlite3.Error:
            self.close()  # Windows cannot delete an open file
            raise

    def stamps(self) -> dict[str, Stamp]:
        return {id: Stamp.parse(text) for id, text in self._rows("SELECT id, stamp FROM studies")}

    def summaries(self) -> dict[str, dict[str, Any]]:
        return {id: json.loads(text) for id, text in self._rows("SELECT id, summary FROM studies")}

    def extract(self, id: str) -> Extract | None:
        """Read back a study's extract, or None if it is missing or damaged."""
        sql = "SELECT slot, stamp, number, summary, ntriples FROM studies JOIN changes USING (slot)"
        with self._lock:
            if not (found := self._rows(f"{sql} WHERE id = ?", id)):
                return None
            slot, stamp, number, summary, changes = found[0]
            sql = "SELECT rowid, iri, text FROM texts WHERE rowid BETWEEN ? AND ? ORDER BY rowid"
            texts = self._rows(sql, *_rowids(slot))
        entries = [SearchEntry(iri, _kind(rowid), text) for rowid, iri, text in texts]
        try:
            changes = zlib.decompress(changes).decode()
            return Extract(Stamp.parse(stamp), number, entries, json.loads(summary), changes)
        except (zlib.error, ValueError):
            return None

    def put(self, studies: Iterable[tuple[Revision, Extract]]) -> None:
        with self._transaction() as database:
            for revision, extract in studies:
                self._delete(revision.id)
                name = revision.name.encode(errors="replace").decode()
                row = (revision.id, name, str(extract.stamp), extract.number)
                sql = "INSERT INTO studies VALUES (NULL, ?, ?, ?, ?, ?)"
                slot = database.execute(sql, (*row, json.dumps(extract.summary))).lastrowid
                assert slot is not None
                changes = zlib.compress(extract.changes.encode(), 1)
                database.execute("INSERT INTO changes VALUES (?, ?)", (slot, changes))
                rows = _text_rows(slot, extract.entries)
                database.executemany("INSERT INTO texts (rowid, text, iri) VALUES (?, ?, ?)", rows)

    def drop(self, ids: Iterable[str]) -> None:
        with self._transaction():
            for id in ids:
                self._delete(id)

    def search(self, search: Search) -> list[Hit]:
        kinds = sum({1 << SEARCH_KINDS.index(kind) for kind in search.kinds or SEARCH_KINDS})
        limit = -1 if search.per_study or search.limit is None else search.limit
        ids = None if search.ids is None else json.dumps(list(search.ids))
        with self._lock:
            search = search.with_whole_words(self._texts_containing)
            matches = self._rows(_MATCHES, search.expression, kinds, ids, ids, limit)
            if search.per_study:
                matches = _first_of_each_study(matches, search.per_study)[: search.limit]
            return [self._hit(search, *match) for match in matches]

    def faults(self) -> list[str]:
        """What SQLite finds wrong with its file, or with its full-text index."""
        return faults_in_copy(self._database, self._lock, _faults)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _texts_containing(self, expression: str, letters: str) -> list[str]:
        sql = "SELECT text FROM texts(?) WHERE text LIKE ?"
        return [text for (text,) in self._rows(sql, expression, f"%{letters}%")]

    def _hit(self, search: Search, rowid: int, rank: float, name: str, id: str) -> Hit:
        ((iri, text, marked),) = self._rows(_SHOWN, *_MARKS, search.expression, rowid)
        snippet, marks = _unmarked(marked)
        return Hit(name, iri, _kind(rowid), text, float(f"{-rank:.6g}"), snippet, id, marks)

    def _delete(self, id: str) -> None:
        for (slot,) in self._rows("SELECT slot FROM studies WHERE id = ?", id):
            self._rows("DELETE FROM texts WHERE rowid BETWEEN ? AND ?", *_rowids(slot))
            self._rows("DELETE FROM changes WHERE slot = ?", slot)
            self._rows("DELETE FROM studies WHERE slot = ?", slot)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._database as database:
            yield database

    def _rows(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock:
            return self._database.execute(sql, parameters).fetchall()


def discard_search(path: Path) -> None:
    path.unlink(missing_ok=True)
    path.with_name(f"{path.name}-journal").unlink(missing_ok=True)


def _faults(database: sqlite3.Connection) -> list[str]:
    found = []
    try:
        rows = database.execute("PRAGMA integrity_check(3)").fetchall()
        found = [text for (text,) in rows if text != "ok"]
        with database:
            database.execute("INSERT INTO texts (texts) VALUES ('integrity-check')")
    except sqlite3.DatabaseError as error:
        # The second test changes nothing, but a read-only database refuses it as a write.
        if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_READONLY:
            return [str(error)]
    return found


def _rowids(slot: int) -> tuple[int, int]:
    """The lowest and the highest rowid that a study's texts can have."""
    return slot << _SLOT_BITS, ((slot + 1) << _SLOT_BITS) - 1


def _text_rows(slot: int, entries: Iterable[SearchEntry]) -> Iterator[tuple[int, str, str]]:
    for place, entry in enumerate(entries):
        rowid = slot << _SLOT_BITS | place << _KIND_BITS | SEARCH_KINDS.index(entry.kind)
        yield rowid, entry.text, entry.iri


def _first_of_each_study(matches: Iterable[Any], limit: int) -> list[Any]:
    seen, kept = Counter[str](), []
    for match in matches:
        seen[id := match[-1]] += 1
        if seen[id] <= limit:
            kept.append(match)
    return kept


def _kind(rowid: int) -> str:
    return SEARCH_KINDS[rowid % (1 << _KIND_BITS)]


def _unmarked(marked: str) -> tuple[str, tuple[tuple[int, int], ...]]:
    snippet, marks = "", []
    for number, piece in enumerate(_MARKED.split(marked)):
        if number % 2:
            marks.append((len(snippet), len(snippet) + len(piece)))
        snippet += piece
    return snippet, tuple(marks)
