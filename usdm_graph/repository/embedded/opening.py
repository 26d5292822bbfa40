"""Locks a folder, opens its history, and upgrades it if its format is older."""

from contextlib import ExitStack, suppress
from typing import Literal, NamedTuple

from usdm_graph.common.errors import RepositoryError
from usdm_graph.repository.embedded.folder import Busy, DamagedSettings, Folder, Settings
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.notices import notify
from usdm_graph.repository.revisions import FORMAT_VERSION, check_format

Access = Literal["write", "shared", "read-only"]
"""``shared`` changes no study, but may upgrade the folder and update its indexes."""


class Opened(NamedTuple):
    """An open history, and what was found on the way."""

    history: History
    settings: Settings
    """The format is the one that the folder had before any upgrade."""
    why_read_only: str | None
    settings_fault: str | None = None
    """What is wrong with the settings file, if the settings had to be recovered."""
    has_history: bool = True
    is_outdated: bool = False
    """Whether the folder needs an upgrade that has not been made."""


def open_memory(base: str) -> Opened:
    history = History(None)
    history.make_tables()
    history.add_checksums(base)
    return Opened(history, Settings(FORMAT_VERSION, base), None)


def open_folder(
    folder: Folder, base: str, note: str | None, access: Access, undo: ExitStack
) -> Opened:
    """`base` is for a new repository. `undo` gets the steps that close the folder again."""
    if not folder.exists():
        folder.create(base)
    with suppress(DamagedSettings):
        folder.read_settings()  # This refuses a newer format before anything is written.
    if access == "shared":
        with ExitStack() as attempt:
            opened = _open(folder, base, note, access, attempt)
            if not opened.is_outdated:
                undo.push(attempt.pop_all())
                return _announced(folder, opened)
        # If other readers hold the folder, it is read in its older format.
        with suppress(Busy), ExitStack() as attempt:
            _upgraded(folder, _open(folder, base, note, "write", attempt))
    return _announced(folder, _upgraded(folder, _open(folder, base, note, access, undo)))


def _open(folder: Folder, base: str, note: str | None, access: Access, undo: ExitStack) -> Opened:
    undo.callback(folder.unlock)
    why_read_only = _lock(folder, note, access)
    # A shared reader may have to roll back the journal of a killed writer.
    mode = "rwc" if not why_read_only else "rw" if access == "shared" else "ro"
    is_there = folder.history.exists() and folder.history.stat().st_size
    # A folder that has lost its history must not be taken for a new one and overwritten.
    missing = RepositoryError(f"{folder.name}: its history is missing; restore a backup")
    if not is_there and folder.has_indexes():
        raise missing
    history = History(folder.history if is_there or not why_read_only else None, mode)
    undo.callback(history.close)
    try:
        settings, fault = folder.read_settings(), None
    except DamagedSettings as error:
        settings, fault = _recover_settings(folder, history, base), str(error)
    if is_new := history.is_empty():
        if folder.has_indexes():
            raise missing
        if why_read_only:
            undo.callback((history := History(None)).close)
        history.make_tables()
        history.add_checksums(settings.base)
    is_outdated = settings.format < FORMAT_VERSION or not history.has_checksums
    has_history = not (is_new and why_read_only)
    return Opened(history, settings, why_read_only, fault, has_history, is_outdated)


def _lock(folder: Folder, note: str | None, access: Access) -> str | None:
    """Take the folder's lock, and return why the folder cannot be written, if so."""
    cause = "it is opened read-only"
    if access == "write":
        try:
            folder.lock_exclusive(note)
            return None
        except OSError as error:
            # Studies must stay readable on a disk that is full or read-only.
            cause = str(error.strerror or error)
    folder.lock_shared(may_write=access == "shared")
    return cause


def _upgraded(folder: Folder, opened: Opened) -> Opened:
    if not opened.is_outdated:
        return opened
    from usdm_graph.repository.embedded.migration import Unwritable, migrate, read_in_place

    if not opened.why_read_only:
        try:
            migrate(folder, opened.history, opened.settings)
            fault = opened.settings_fault if opened.settings.format == FORMAT_VERSION else None
            return opened._replace(is_outdated=False, settings_fault=fault)
        except Unwritable as error:
            opened = opened._replace(why_read_only=str(error))
    if opened.settings.format == 1 and not opened.history.has_checksums:
        read_in_place(folder, opened.history)
    return opened


def _announced(folder: Folder, opened: Opened) -> Opened:
    if opened.settings_fault:
        notify(f"{folder.name}: {opened.settings_fault}; `usdm-graph check --repair` mends it.")
    return opened


def _recover_settings(folder: Folder, history: History, default_base: str) -> Settings:
    """The history tells its own format. Before format 3, only the graphs' names had the base."""
    from usdm_graph.repository.embedded.graph_index import base_of_graphs

    check_format(format := history.format(), folder.name)
    base = history.setting("base") or base_of_graphs(folder, history.numbers() if format else ())
    if not base:
        notify(f"{folder.name}: its base IRI is not recorded, so {default_base} is a guess.")
    return Settings(format or FORMAT_VERSION, base or default_base)
