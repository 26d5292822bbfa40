"""The folder of an embedded repository: the paths of its parts, and its lock."""

import json
import os
import shutil
import sqlite3
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from usdm_graph.common import repository_files as files
from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.outputs import indented_json, write_file
from usdm_graph.repository.embedded.databases import database_uri
from usdm_graph.repository.revisions import FORMAT_VERSION, check_format

WAIT_SECONDS = 5.0
"""How long a second process waits for the first to finish."""

T = TypeVar("T")


class Settings(NamedTuple):
    format: int
    base: str


class Folder:
    """A repository's folder, which need not exist yet."""

    def __init__(self, location: str) -> None:
        self.name = location
        # Within one process, the store's lock takes two spellings of a path for two stores.
        self._root = Path(location).resolve()
        self._settings = self._root / files.SETTINGS
        self._holder = self._root / files.HOLDER
        self._lock = self._root / files.LOCK
        self._held = ExitStack()
        files.remember_repository(self._root)
        self.history = self._root / files.HISTORY
        self.graphs = self._root / files.GRAPHS
        self.search = self._root / files.SEARCH
        self.snapshots = self._root / files.SNAPSHOTS
        self.aliases = self._root / files.ALIASES
        self.set_aside = self._root / files.SET_ASIDE
        self.unfinished = self._root / files.UNFINISHED
        """A marker file that exists during writes. If it is left over, a write was interrupted."""

    def exists(self) -> bool:
        return self._settings.is_file()

    def has_indexes(self) -> bool:
        return self.graphs.exists() or self.search.exists()

    def create(self, base: str) -> None:
        """Create a repository. A folder that holds other files is refused."""
        self._root.mkdir(parents=True, exist_ok=True)
        is_used = any(not each.name.startswith(".") for each in self._root.iterdir())
        if not is_used:
            self.write_settings(base)
        elif not self.exists():  # another process may have been quicker
            raise RepositoryError(
                f"{self.name}: holds other files and no repository; name a new or empty folder"
            )

    def write_settings(self, base: str) -> None:
        write_file(
            self._settings, indented_json({"format": FORMAT_VERSION, "base": base}), is_output=False
        )

    def read_settings(self) -> Settings:
        """Read the settings, and refuse a newer format."""
        try:
            settings = json.loads(self._settings.read_bytes())
            check_format(settings["format"], self.name)
            return Settings(settings["format"], str(settings["base"]))
        except (ValueError, KeyError, TypeError):
            raise RepositoryError(f"{self._settings}: is damaged; restore a backup") from None

    def lock_exclusive(self, note: str | None) -> None:
        """Lock out all other processes. Raises OSError if the folder cannot be written."""
        if not self._lock.exists():
            self._lock.touch()
        # Without this test, SQLite would silently open the lock file read-only.
        if not (os.access(self._root, os.W_OK) and os.access(self._lock, os.W_OK)):
            raise PermissionError("the folder is read-only")
        self._take_lock("rw", "BEGIN EXCLUSIVE")
        command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:2]])
        since = time.strftime("%Y-%m-%d %H:%M:%S")
        advice = note or "Wait until it has finished, or stop it."
        self._held.callback(self._holder.unlink)
        with suppress(OSError):
            text = f"Process {os.getpid()} ({command}) has held it since {since}. {advice}"
            self._holder.write_text(text, encoding="utf-8", errors="replace")
        shutil.rmtree(self.snapshots, ignore_errors=True)

    def lock_shared(self) -> None:
        """Lock out writers but not other readers. This writes nothing."""
        if self._lock.exists():
            self._take_lock("ro", "BEGIN; SELECT count(*) FROM sqlite_master")

    def unlock(self) -> None:
        with suppress(OSError):
            self._held.close()

    def wait_for(self, attempt: Callable[[], T | None]) -> T:
        """Repeat `attempt` while it returns None, which means that another process has a lock."""
        deadline = time.monotonic() + WAIT_SECONDS
        while (result := attempt()) is None:
            if time.monotonic() > deadline:
                raise self._busy()
            time.sleep(0.05)
        return result

    def _take_lock(self, mode: str, statements: str) -> None:
        """The lock is an open transaction on an empty database, which works on every system."""

        def attempt() -> sqlite3.Connection | None:
            place = database_uri(self._lock, mode)
            lock = sqlite3.connect(place, 0, uri=True, check_same_thread=False)
            try:
                lock.executescript(f"PRAGMA journal_mode = MEMORY; {statements}")
            except sqlite3.Error as error:
                lock.close()
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise OSError(f"{self._lock.name}: {error}") from None
                return None
            return lock

        self._held.enter_context(closing(self.wait_for(attempt)))

    def _busy(self) -> RepositoryError:
        holder = ""
        with suppress(OSError):
            holder = self._holder.read_text(encoding="utf-8", errors="replace")
        holder = holder or "Another process holds it. Wait until it has finished."
        return RepositoryError(f"{self.name}: is busy. {holder}")


def is_repository(folder: Path) -> bool:
    return (folder / files.SETTINGS).exists() and (folder / files.HISTORY).exists()
