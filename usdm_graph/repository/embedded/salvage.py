"""Reads every whole revision out of a damaged history, without relying on its key index."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from usdm_graph.repository.embedded.databases import DATABASE_ERRORS
from usdm_graph.repository.embedded.history import AS_BYTES, History
from usdm_graph.repository.revisions import (
    LOST,
    Archived,
    DamagedHistory,
    checksum,
    describe,
    from_record,
    missing_revision,
    verify,
)

Key = tuple[str, int]
"""A study's id and a revision's number."""

_MAX_NUMBER = 100_000
"""A higher revision number is taken for damage, so that no endless list of gaps is reported."""
_SPARE_ROWS = 200


def salvage(
    history: History, indexed: Mapping[str, int], report: Callable[[str], None]
) -> Iterator[list[Archived]]:
    """Yield the whole revisions of each study, and `report` each other one.

    `indexed` has the last number of each study that the indexes hold.
    """
    listed = dict(_keyed(history, "SELECT study, number, checksum FROM checksums"))
    by_checksum = {value: key for key, value in listed.items()}
    rows: dict[str, dict[int, tuple[int, str | None]]] = defaultdict(dict)
    # A checksum identifies its row even if the key is damaged, in either table.
    misfiled = set()
    for rowid, key, record, archive in _scan(history, max(len(listed), len(indexed))):
        value: str | None = checksum(record, archive)
        if value in by_checksum:
            revision = from_record(record.decode())
            misfiled.add(by_checksum[value])
            key = revision.id, revision.revision
        else:
            value = listed.get(key)
        rows[key[0]].setdefault(key[1], (rowid, value))
    wanted = {key for key, value in listed.items() if value != LOST} - misfiled
    with suppress(*DATABASE_ERRORS):
        removed = history.removed()
        indexed = {id: number for id, number in indexed.items() if number > removed.get(id, 0)}
    last = (*indexed.items(), *((id, max(numbers)) for id, numbers in rows.items()))
    wanted |= {(id, n) for id, end in last if end <= _MAX_NUMBER for n in range(1, end + 1)}
    for id, number in sorted(wanted):
        if number not in rows.get(id, ()) and listed.get((id, number)) != LOST:
            report(str(missing_revision(id, number)))
    for id, places in rows.items():
        if whole := list(_verified(history, id, places, report)):
            yield whole


def _verified(
    history: History,
    id: str,
    places: Mapping[int, tuple[int, str | None]],
    report: Callable[[str], None],
) -> Iterator[Archived]:
    for number, (rowid, recorded) in sorted(places.items()):
        ((record, archive),) = history.select(
            f"SELECT {AS_BYTES} FROM revisions WHERE rowid = ?", rowid
        )
        try:
            archived = verify(id, number, record, archive, recorded)
        except DamagedHistory as error:
            report(str(error))
            continue
        if recorded is None and history.has_checksums:
            report(
                f"{describe(archived.revision)} is saved, but its checksum is gone, so only its "
                "content was verified"
            )
        yield archived


def _scan(history: History, expected: int) -> Iterator[tuple[int, Key, bytes, bytes]]:
    """Each row that can be read. A damaged page costs only the rows on it."""
    columns = f"rowid, study, number, {AS_BYTES}"
    rowid = failures = 0
    # The table has ended once more rows in a row have failed than it can have.
    while failures < expected + _SPARE_ROWS:
        try:
            # Looking a row up is safer than stepping, which damage can send to the table's end.
            rows = history.select(f"SELECT {columns} FROM revisions WHERE rowid = ?", rowid + 1)
        except DATABASE_ERRORS:
            rows = []
        rowid += 1
        if not rows:
            following = _next_rowid(history, rowid)
            failures, rowid = (0, following - 1) if following else (failures + 1, rowid)
            continue
        failures, (_, id, number, record, archive) = 0, rows[0]
        yield rowid, (str(id), number if isinstance(number, int) else 0), record, archive


def _next_rowid(history: History, rowid: int) -> int | None:
    """The next row that SQLite can step to, past the gap that a deleted study left."""
    with suppress(*DATABASE_ERRORS):
        sql = "SELECT rowid FROM revisions NOT INDEXED WHERE rowid > ? ORDER BY rowid LIMIT 1"
        for (following,) in history.select(sql, rowid):
            return int(following) if following > rowid else None
    return None


def _keyed(history: History, sql: str) -> Iterator[tuple[Key, Any]]:
    """The rows that come before any damage, and those that come after it."""
    for order in ("study, number", "study DESC, number DESC"):
        with suppress(*DATABASE_ERRORS):
            for id, number, value in history.each_row(f"{sql} ORDER BY {order}"):
                if isinstance(number, int):
                    yield (str(id), number), value
