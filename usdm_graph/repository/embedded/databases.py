"""Opening and testing a repository's SQLite files."""

import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

DATABASE_ERRORS = (sqlite3.Error, UnicodeDecodeError)
"""SQLite's message about a damaged schema may quote bytes that are not UTF-8."""

PAGES_PER_STEP = 1000
"""How much of a database is copied before other threads get a turn."""


def database_uri(path: Path | None, mode: str) -> str:
    """The URI that opens `path` in the mode ``ro``, ``rw`` or ``rwc``. None is in memory."""
    if path is None:
        return ":memory:"
    place = path.as_uri().removeprefix("file://")
    # SQLite refuses a host in a URI, so a Windows share's server goes into the path.
    return f"file://{place if place.startswith('/') else f'//{place}'}?mode={mode}"


def faults_in_copy(
    database: sqlite3.Connection,
    lock: threading.RLock,
    find_faults: Callable[[sqlite3.Connection], list[str]],
) -> list[str]:
    """Run a slow test on a temporary copy of `database`, so that its other users need not wait.

    `lock` guards the connection. If no copy can be made, as on a full disk, the database itself
    is tested.
    """

    def let_others_in(*_: int) -> None:
        lock.release()
        try:
            time.sleep(0.001)
        finally:
            lock.acquire()

    # An empty name opens a private file, which SQLite deletes even after a kill.
    with suppress(*DATABASE_ERRORS), closing(sqlite3.connect("")) as copy:
        with lock:
            # SQLite passes writes on to a copy in progress, but restarts one of a memory database.
            is_file = bool(database.execute("PRAGMA database_list").fetchall()[0][2])
            database.backup(copy, pages=PAGES_PER_STEP if is_file else -1, progress=let_others_in)
        return find_faults(copy)
    with lock:
        return find_faults(database)
