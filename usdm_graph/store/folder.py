"""The folder of an embedded repository: its settings, and who may open it."""

import json
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from pyoxigraph import Store

from usdm_graph.errors import OutputError, RepositoryError
from usdm_graph.outputs import indented_json, write_file
from usdm_graph.store.revisions import FORMAT_VERSION, check_format

WAIT_SECONDS = 5.0
"""How long a second process waits for the first to finish."""


class Folder:
    """Knows where each part of a repository lies."""

    def __init__(self, location: str) -> None:
        self.name = location
        # The store's lock does not see through two spellings of a path in one process.
        self._root = Path(location).resolve()
        self._settings = self._root / "repository.json"
        self._holder = self._root / "holder.txt"
        self._graphs = self._root / "graphs"
        self._held = ExitStack()
        self.history = self._root / "history.sqlite"
        self.snapshots = self._root / "snapshots"

    def exists(self) -> bool:
        return self._settings.is_file()

    def has_graphs(self) -> bool:
        return (self._graphs / "CURRENT").exists()

    def create(self, base: str) -> None:
        """Make a new repository, but never among someone's other files."""
        self._root.mkdir(parents=True, exist_ok=True)
        is_used = any(not each.name.startswith(".") for each in self._root.iterdir())
        if not is_used:
            self.write_settings(base)
        elif not self.exists():  # another process may have been quicker
            raise RepositoryError(
                f"{self.name}: holds other files and no repository; name a new or empty folder"
            )

    def write_settings(self, base: str) -> None:
        try:
            write_file(self._settings, indented_json({"format": FORMAT_VERSION, "base": base}))
        except OutputError as error:
            raise RepositoryError(str(error)) from None

    def read_base(self) -> str:
        """The base IRI, once the format is known to be one that we read."""
        try:
            settings = json.loads(self._settings.read_bytes())
            check_format(settings["format"], self.name)
            return str(settings["base"])
        except (ValueError, KeyError, TypeError):
            raise RepositoryError(f"{self._settings}: is damaged; restore a backup") from None

    def hold(self, note: str | None) -> Store:
        """Open the graphs, which only one process can do. Wait briefly for another to finish."""
        deadline = time.monotonic() + WAIT_SECONDS
        while (store := self._try_to_hold()) is None:
            if time.monotonic() > deadline:
                raise self._busy()
            time.sleep(0.1)
        command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:2]])
        since = time.strftime("%Y-%m-%d %H:%M:%S")
        advice = note or "Wait until it has finished, or stop it."
        self._held.callback(self._holder.unlink)
        with suppress(OSError):
            text = f"Process {os.getpid()} ({command}) has held it since {since}. {advice}"
            self._holder.write_text(text, encoding="utf-8", errors="replace")
            # Each opening leaves a report of 200 kB, and the store would keep a thousand.
            for report in self._graphs.glob("LOG.old.*"):
                report.unlink()
        return store

    def read_only(self) -> Store:
        """Open the graphs where nothing can be written, as on a full disk."""
        import fcntl

        # Reading beside a writer is undefined, so take the store's own lock, as a reader.
        lock = self._held.enter_context((self._graphs / "LOCK").open("rb"))
        try:
            fcntl.lockf(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise self._busy() from None
        return Store.read_only(str(self._graphs))

    def release(self) -> None:
        with suppress(OSError):
            self._held.close()

    def _try_to_hold(self) -> Store | None:
        try:
            return Store(self._graphs)
        except OSError as error:
            if any(sign in str(error) for sign in ("lock file", "lock hold by")):
                return None
            raise

    def _busy(self) -> RepositoryError:
        holder = ""
        with suppress(OSError):
            holder = self._holder.read_text(encoding="utf-8", errors="replace")
        holder = holder or "Another process holds it. Wait until it has finished."
        return RepositoryError(f"{self.name}: is busy. {holder}")
