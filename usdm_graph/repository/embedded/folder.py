"""The folder of an embedded repository: the paths of its parts, and its lock."""

from __future__ import annotations

import json
import os
import shutil
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from usdm_graph.common import repository_files as files
from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.outputs import indented_json, sync_folder, write_file
from usdm_graph.repository.embedded.databases import database_uri
from usdm_graph.repository.notices import notify
from usdm_graph.repository.revisions import FORMAT_VERSION, check_format

WAIT_SECONDS = 5.0
"""How long a second process waits for the first to finish."""

_EXCLUSIVE = "BEGIN EXCLUSIVE"
_SHARED = "BEGIN; SELECT count(*) FROM sqlite_master"
_UPDATE_SECONDS = 0.5
"""How long a reader waits for other readers to let go of stale indexes."""

T = TypeVar("T")


class Settings(NamedTuple):
    format: int
    base: str


class Busy(RepositoryError):
    """Another process holds a lock for longer than we wait."""


class DamagedSettings(RepositoryError):
    """The settings file is missing or cannot be read."""


class Folder:
    """A repository's folder, which need not exist yet."""

    def __init__(self, location: str) -> None:
        self.name = location
        # Within one process, the store's lock takes two spellings of a path for two stores.
        self._root = Path(location).resolve()
        self._settings = self._root / files.SETTINGS
        self._holder = self._root / files.HOLDER
        self._lock = self._root / files.LOCK
        self._index_lock = self._root / files.INDEX_LOCK
        self._held = ExitStack()
        self._held_indexes = ExitStack()
        self._is_shared = False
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
        """A folder that has lost its settings is still a repository."""
        return self._settings.is_file() or self.history.is_file()

    def has_indexes(self) -> bool:
        return self.graphs.exists() or self.search.exists()

    def create(self, base: str) -> None:
        """Create a repository. A folder that holds other files is refused."""
        new = [each for each in (self._root, *self._root.parents) if not each.exists()]
        self._root.mkdir(parents=True, exist_ok=True)
        for each in new:
            sync_folder(each.parent)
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
        except FileNotFoundError:
            raise DamagedSettings(f"{files.SETTINGS} is missing") from None
        except (ValueError, KeyError, TypeError):
            raise DamagedSettings(f"{files.SETTINGS} is damaged") from None

    def lock_exclusive(self, note: str | None) -> None:
        """Lock out all other processes. Raises OSError if the folder cannot be written."""
        self._make_lock_files()
        # Without this test, SQLite would silently open the lock file read-only.
        if not (os.access(self._root, os.W_OK) and os.access(self._lock, os.W_OK)):
            raise PermissionError("the folder is read-only")
        self._held.enter_context(self._wait_for_lock(self._lock, _EXCLUSIVE, may_write=True))
        command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:2]])
        since = time.strftime("%Y-%m-%d %H:%M:%S")
        advice = note or "Wait until it has finished, or stop it."
        self._held.callback(self._holder.unlink)
        with suppress(OSError):
            text = f"Process {os.getpid()} ({command}) has held it since {since}. {advice}"
            self._holder.write_text(text, encoding="utf-8", errors="replace")
        shutil.rmtree(self.snapshots, ignore_errors=True)

    def lock_shared(self, may_write: bool) -> None:
        """Lock out writers but not other readers. `may_write` lets it mend the lock files."""
        if may_write:
            with suppress(OSError):
                self._make_lock_files()
        if self._lock.exists():
            self._held.enter_context(self._wait_for_lock(self._lock, _SHARED, may_write))
        self._is_shared = True
        if may_write:
            # No writer holds the folder now, so a note of one was left by a kill.
            with suppress(OSError):
                self._holder.unlink(missing_ok=True)

    def share_indexes(self, wait: bool = True) -> bool:
        """Stop other readers from updating the indexes. False if one is doing so."""
        if not (self._is_shared and self._index_lock.exists()):
            return True
        deadline = time.monotonic() + WAIT_SECONDS
        while not (lock := self._try_lock(self._index_lock, _SHARED, may_write=False)):
            if not wait:
                return False
            if time.monotonic() > deadline:
                notify(f"{self.name}: waiting for another command, which updates the indexes.")
                deadline = float("inf")
            time.sleep(0.05)
        self._held_indexes.enter_context(closing(lock))
        return True

    def release_indexes(self) -> None:
        self._held_indexes.close()

    @contextmanager
    def updating_indexes(self) -> Iterator[None]:
        """Let a reader write to the indexes. Raises Busy if others are using them."""
        self.release_indexes()
        try:
            with self._wait_for_lock(self._index_lock, _EXCLUSIVE, True, _UPDATE_SECONDS):
                yield
        finally:
            self.share_indexes()

    def unlock(self) -> None:
        self._is_shared = False
        with suppress(OSError), self._held:
            self.release_indexes()

    def wait_for(self, attempt: Callable[[], T | None], seconds: float | None = None) -> T:
        """Repeat `attempt` while it returns None, which means that another process has a lock."""
        deadline = time.monotonic() + (WAIT_SECONDS if seconds is None else seconds)
        while (result := attempt()) is None:
            if time.monotonic() > deadline:
                raise self._busy()
            time.sleep(0.05)
        return result

    def _make_lock_files(self) -> None:
        for path in (self._lock, self._index_lock):
            if not path.exists():
                path.touch()
            # A sound lock file is empty, and trying a damaged one mends it.
            elif path.stat().st_size and (lock := self._try_lock(path, _SHARED, may_write=True)):
                lock.close()

    def _wait_for_lock(
        self, path: Path, statements: str, may_write: bool, seconds: float | None = None
    ) -> closing[sqlite3.Connection]:
        return closing(self.wait_for(lambda: self._try_lock(path, statements, may_write), seconds))

    def _try_lock(self, path: Path, statements: str, may_write: bool) -> sqlite3.Connection | None:
        """A lock is an open transaction on an empty database, which works on every system."""
        place = database_uri(path, "rw" if statements == _EXCLUSIVE else "ro")
        lock = sqlite3.connect(place, 0, uri=True, check_same_thread=False)
        try:
            lock.executescript(f"PRAGMA journal_mode = MEMORY; {statements}")
            return lock
        except sqlite3.Error as error:
            code, cause = error.sqlite_errorcode, str(error)
        if code != sqlite3.SQLITE_BUSY and path.stat().st_size:
            if not (may_write and os.access(path, os.W_OK)):
                return lock  # Nobody can hold a damaged lock, so a reader goes on without it.
            lock.close()
            os.truncate(path, 0)
            notify(f"{self.name}: its file {path.name} was damaged, and has been made again.")
            return self._try_lock(path, statements, may_write)
        lock.close()
        if code != sqlite3.SQLITE_BUSY:
            raise OSError(f"{path.name}: {cause}")
        return None

    def _busy(self) -> Busy:
        holder = ""
        with suppress(OSError):
            holder = self._holder.read_text(encoding="utf-8", errors="replace")
        holder = holder or "Another process holds it. Wait until it has finished."
        return Busy(f"{self.name}: is busy. {holder}")


def is_repository(folder: Path) -> bool:
    return (folder / files.SETTINGS).exists() and (folder / files.HISTORY).exists()
