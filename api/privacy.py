"""Removes the server's file paths from the messages that clients get."""

import re
import sys
import tempfile
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

import usdm_graph

from .settings import Settings

_current: ContextVar["Privacy | None"] = ContextVar("privacy", default=None)


class Privacy:
    """Hides the folders of one server: its installation, repository, home and configuration."""

    def __init__(self, location: str | None, settings: Settings) -> None:
        folders = [Path(sys.prefix), Path(usdm_graph.__file__).parent.parent]
        for find in (tempfile.gettempdir, Path.home, Path.cwd):
            with suppress(OSError, RuntimeError):
                folders.append(Path(find()))
        if config := settings.config:
            files = (config.source, config.baseline, *config.shapes)
            folders += (Path(each).absolute().parent for each in files if each)
        names = {str(each) for each in folders if each != each.parent}
        longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        self._location = location
        self._paths = re.compile(rf"(?<![\w./\\])(?:{longest_first})[/\\](?:[^\s:'\"]*[/\\])?")

    def apply(self) -> None:
        """Make `without_paths` use this object during the current request."""
        _current.set(self)

    def hide(self, text: str) -> str:
        if self._location:
            text = text.replace(self._location, "the repository")
        return self._paths.sub("", text)


def without_paths(text: str) -> str:
    """Return `text` with each of the server's paths cut down to the file's name."""
    privacy = _current.get()
    return privacy.hide(text) if privacy else text
