"""Helpers for output: indented JSON, zip archives and atomic file writes."""

import io
import json
import os
import stat
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import orjson

from usdm_graph.common.errors import OutputError
from usdm_graph.common.repository_files import repository_owning

_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)
"""The seconds to wait before each retry when a file cannot be replaced."""


def indented_json(value: Any) -> bytes:
    """`value` as indented JSON in UTF-8, with a final line end."""
    try:
        return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    except orjson.JSONEncodeError:
        # The standard library is forty times slower, but accepts huge integers and lone surrogates.
        return json.dumps(value, indent=2).encode() + b"\n"


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Return a zip archive that stores `files` without compression."""
    from zipfile import ZipFile

    written = io.BytesIO()
    with ZipFile(written, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return written.getvalue()


def refuse_repository_file(path: Path) -> None:
    """Raise OutputError if writing to `path` would change one of a repository's own files."""
    with _naming(path):
        folder = repository_owning(path)
    if folder:
        raise OutputError(
            f"{path}: belongs to the repository in {folder}, which this would damage; "
            "name another place"
        )


@contextmanager
def replacing(path: Path, *, is_output: bool = True) -> Iterator[BinaryIO]:
    """Write `path` atomically: yield a temporary file, and rename it to `path` on success.

    The content is on the disk before the rename. Only a repository that writes its own files
    may pass ``is_output=False``.
    """
    if is_output:
        refuse_repository_file(path)
    with all_or_none(is_separate=not is_output), _naming(path):
        # A device or pipe, such as /dev/stdout, must be written to and not replaced.
        if path.exists() and not path.is_file():
            with path.open("wb") as stream:
                yield stream
            return
        group, final = _group.get(), Path(os.path.realpath(path))
        assert group
        with (draft := group.temporary_beside(final)).open("wb") as stream:
            yield stream
        # The file is opened again, because the caller may have closed the stream.
        _sync(draft, os.O_RDWR)
        group.finished.append(_Draft(path, draft, final))


@contextmanager
def all_or_none(*, is_separate: bool = False) -> Iterator[None]:
    """The files that this block writes take their places together at its end, or none does.

    A block within another joins that one, unless it `is_separate`.
    """
    if _group.get() and not is_separate:
        yield
        return
    token = _group.set(group := _Group())
    _open_groups.add(group)
    try:
        yield
        group.commit()
    finally:
        group.discard()
        _open_groups.discard(group)
        _group.reset(token)


def make_folder(folder: Path) -> None:
    """Make a folder for outputs. Within `all_or_none`, a failure removes it again."""
    refuse_repository_file(folder)
    if group := _group.get():
        group.new_folders[:0] = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot be made: {error.strerror or error}") from None


def discard_drafts() -> None:
    """Remove all unfinished outputs, before the process exits without running clean-up code."""
    for group in tuple(_open_groups):
        group.discard()


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk. Windows and some file systems cannot."""
    with suppress(OSError):
        _sync(folder, os.O_RDONLY)


class _Draft(NamedTuple):
    named: Path
    """The path as the user gave it."""
    temporary: Path
    final: Path


class _Group:
    """The outputs of one `all_or_none` block."""

    def __init__(self) -> None:
        self.finished: list[_Draft] = []
        self.new_folders: list[Path] = []
        """The innermost is first."""
        self._temporary: list[Path] = []

    def temporary_beside(self, final: Path) -> Path:
        self._temporary.append(path := final.with_name(f".{os.urandom(6).hex()}.part"))
        return path

    def commit(self) -> None:
        with ExitStack() as undo:
            for named, temporary, final in self.finished:
                with _naming(named):
                    if len(self.finished) > 1:
                        undo.callback(_put_back, self._keep(final), final)
                    _replace(temporary, final)
            undo.pop_all()
        changed = (*(each.final for each in self.finished), *self.new_folders)
        self.new_folders = []
        for folder in {each.parent for each in changed}:
            sync_folder(folder)

    def discard(self) -> None:
        # A failed clean-up must not hide the original error.
        for path in self._temporary:
            with suppress(OSError):
                path.unlink(missing_ok=True)
        for folder in self.new_folders:
            with suppress(OSError):
                folder.rmdir()

    def _keep(self, final: Path) -> Path | None:
        """Give the old file a second name, so that it can be put back."""
        if not final.exists():
            return None
        kept = self.temporary_beside(final)
        try:
            os.link(final, kept)
        except OSError:
            kept.write_bytes(final.read_bytes())
        return kept


_group: ContextVar[_Group | None] = ContextVar("outputs", default=None)
_open_groups: set[_Group] = set()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _put_back(kept: Path | None, final: Path) -> None:
    with suppress(OSError):
        if kept:
            kept.replace(final)
        else:
            final.unlink()


def _replace(draft: Path, final: Path) -> None:
    """Rename `draft` to `final`, and keep the permissions of `final`.

    The rename is retried, because Windows refuses to replace a file while another program, such as
    a virus scanner, has it open.
    """
    mode = final.stat().st_mode if final.exists() else None
    if mode is not None:
        # The draft stays writable, because Windows cannot delete a read-only file.
        draft.chmod(mode | stat.S_IWUSR)
    for pause in (*_PAUSES, None):
        try:
            draft.replace(final)
            break
        except PermissionError as error:
            if pause is None:
                cause = f"{error.strerror}; if another program has it open, close it there"
                raise PermissionError(error.errno, cause) from None
            time.sleep(pause)
    if mode is not None:
        final.chmod(mode)


def write_file(path: Path, content: bytes, *, is_output: bool = True) -> None:
    """Write `content` to `path` atomically, so that a failure leaves the old file intact."""
    with replacing(path, is_output=is_output) as stream:
        stream.write(content)
