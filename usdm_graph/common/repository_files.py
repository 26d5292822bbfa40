"""Which files belong to a repository's folder, so that no output is written over one."""

import os
from collections import deque
from contextlib import suppress
from pathlib import Path

SETTINGS, HISTORY, SEARCH, GRAPHS = "repository.json", "history.sqlite", "search.sqlite", "graphs"
LOCK, INDEX_LOCK, HOLDER, UNFINISHED = "lock", "index-lock", "holder.txt", "unfinished"
SNAPSHOTS, SET_ASIDE, ALIASES = "snapshots", "set-aside", "aliases.json"

_NAMES = frozenset(
    (SETTINGS, GRAPHS, f"{GRAPHS}.discarded", HOLDER, UNFINISHED, SNAPSHOTS, SET_ASIDE, ALIASES)
) | {
    database + suffix
    for database in (HISTORY, SEARCH, LOCK, INDEX_LOCK)
    for suffix in ("", "-journal", "-wal", "-shm")
}
_MAX_LINKS = 40
_opened = deque[Path](maxlen=8)
"""The repositories that this process opened last."""


def remember_repository(folder: Path) -> None:
    """Note a repository in use. Its files may be links to places that nothing marks as its own."""
    if folder not in _opened:
        _opened.append(folder)


def repository_owning(path: Path) -> Path | None:
    """The folder of the repository whose own file `path` is, or would become."""
    for spelling in _spellings(path):
        for part in (spelling, *spelling.parents):
            # Windows and macOS ignore the letter case of a name.
            if part.name.casefold() in _NAMES and _has_repository(part.parent):
                return part.parent
    real = Path(os.path.realpath(path))
    for folder in tuple(_opened):
        if any(_leads_to(folder / name, real) for name in _NAMES) and _has_repository(folder):
            return folder
    return None


def _spellings(path: Path) -> list[Path]:
    """`path`, and each path that following its links leads to."""
    found = [] if ".." in path.parts else [path.absolute()]
    for _ in range(_MAX_LINKS):
        found.append(path := Path(os.path.realpath(path.parent), path.name))
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return found


def _has_repository(folder: Path) -> bool:
    """A repository that has lost its settings or its history still counts."""
    has_index = (folder / SEARCH).exists() or (folder / GRAPHS / "CURRENT").exists()
    return (folder / HISTORY).exists() or (has_index and (folder / SETTINGS).exists())


def _leads_to(own: Path, real: Path) -> bool:
    """Whether `real` is `own` or lies in it, by a symbolic link or a hard one."""
    with suppress(OSError):
        return (own.is_symlink() and real.is_relative_to(os.path.realpath(own))) or own.samefile(
            real
        )
    return False
