"""Keeping the server's paths out of what clients are told."""

import re
import sys
import tempfile
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

import usdm_graph

from .settings import Settings

_in_force: ContextVar["Privacy | None"] = ContextVar("privacy", default=None)


class Privacy:
    """Knows the folders of one server."""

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
        """Make this the privacy of the request at hand."""
        _in_force.set(self)

    def hide(self, text: str) -> str:
        if self._location:
            text = text.replace(self._location, "the repository")
        return self._paths.sub("", text)


def without_paths(text: str) -> str:
    """`text` with only the name of each file of the server."""
    privacy = _in_force.get()
    return privacy.hide(text) if privacy else text
