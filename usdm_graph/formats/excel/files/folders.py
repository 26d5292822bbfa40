"""The folder that holds a main workbook. Design files and images are read only from there."""

import posixpath
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn
from zipfile import ZipFile

from usdm_graph.common.errors import InputError
from usdm_graph.document.typed_text import nearest, quoted
from usdm_graph.formats.excel.book import Book, Folder
from usdm_graph.formats.excel.files import limits


def open_workbook(path: Path, content: bytes | None = None) -> tuple[Book, Folder]:
    """The main book at `path`, or in the zip at `path`, and the files beside it.

    With `content`, `path` is only a name, and no file is opened.
    """
    folder = _DiskFolder(path.parent) if content is None else _NoFolder()
    if content is None:
        content = read_file(path, path.name)
    limits.check(path.name, len(content), limits.MOST_FILE_BYTES, "bytes")
    if path.suffix.lower() == ".zip":
        return _open_zip(path.name, limits.open_archive(path.name, content))
    return _open_book(path.name, content), folder


class MemoryFolder:
    """Books and other files that are already in memory, by name."""

    def __init__(self, entries: Mapping[str, Book | bytes] | None = None) -> None:
        self._entries = entries or {}

    def file(self, name: str) -> bytes:
        if isinstance(content := self._entries.get(name), bytes):
            return content
        raise _not_found(name, list(self._entries))

    def book(self, name: str) -> Book:
        if isinstance(book := self._entries.get(name), Book):
            return book
        raise _not_found(name, list(self._entries))


class _NoFolder:
    """The folder of a workbook that came alone, such as an upload. Every lookup fails."""

    def file(self, name: str) -> NoReturn:
        raise InputError(f"{quoted(name)} did not come with the workbook; upload a .zip of the set")

    book = file


class _FileFolder:
    """A folder that finds a file by its exact name, or else ignoring case."""

    def file(self, name: str) -> bytes:
        relative = posixpath.normpath(name.replace("\\", "/"))
        if relative.split("/")[0] in ("", "..") or relative[1:2] == ":" or "\0" in relative:
            raise _outside(name)
        folder, base = posixpath.split(relative)
        there = self._list(folder)
        found = [base] if base in there else [n for n in there if n.casefold() == base.casefold()]
        if len(found) != 1:
            raise _not_found(name, there)
        return self._read(posixpath.join(folder, found[0]))

    def book(self, name: str) -> Book:
        return _open_book(name, self.file(name), is_main=False)

    def _list(self, folder: str) -> list[str]:
        raise NotImplementedError

    def _read(self, relative: str) -> bytes:
        raise NotImplementedError


class _DiskFolder(_FileFolder):
    def __init__(self, root: Path) -> None:
        self._root = root.resolve()

    def _inside(self, relative: str) -> Path:
        """Resolve a path, and raise InputError if a symbolic link leads out of the folder."""
        try:
            path = (self._root / relative).resolve()
        except (OSError, RuntimeError):
            raise _not_found(relative, []) from None
        if not path.is_relative_to(self._root):
            raise _outside(relative)
        return path

    def _list(self, folder: str) -> list[str]:
        try:
            return sorted(each.name for each in self._inside(folder).iterdir())
        except OSError:
            return []

    def _read(self, relative: str) -> bytes:
        return read_file(self._inside(relative), relative)


class _ZipFolder(_FileFolder):
    def __init__(self, name: str, archive: ZipFile, root: str) -> None:
        self._name = name
        self._archive = archive
        self._root = root

    def _list(self, folder: str) -> list[str]:
        wanted = posixpath.join(self._root, folder).rstrip("/")
        places = map(posixpath.split, self._archive.namelist())
        return [base for parent, base in places if parent == wanted and base]

    def _read(self, relative: str) -> bytes:
        member = posixpath.join(self._root, relative)
        size = self._archive.getinfo(member).file_size
        limits.check(relative, size, limits.MOST_FILE_BYTES, "bytes")
        return limits.unpack(self._name, self._archive, member)


def _open_book(name: str, content: bytes, *, is_main: bool = True) -> Book:
    from usdm_graph.formats.excel.files.spreadsheets import (
        open_book,  # An export does not need this module.
    )

    return open_book(name, content, is_main=is_main)


def _open_zip(name: str, archive: ZipFile) -> tuple[Book, Folder]:
    mains = {}
    for member in archive.namelist():
        root, base = posixpath.split(member)
        is_system_file = base.startswith((".", "~$")) or "__MACOSX" in root
        if base.lower().endswith(limits.SUFFIXES) and not is_system_file:
            book = _open_book(base, limits.unpack(name, archive, member))
            if book.matching("study"):
                mains[member] = book, _ZipFolder(name, archive, root)
        if len(mains) > 1:
            both = " and ".join(map(quoted, mains))
            raise InputError(f"{name} holds two studies, {both}; zip each by itself")
    if not mains:
        raise InputError(f"{name} holds no USDM workbook: none has a sheet 'study'")
    return mains.popitem()[1]


def read_file(path: Path, name: str) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is not a file")
        limits.check(name, path.stat().st_size, limits.MOST_FILE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None


def _not_found(name: str, there: list[str]) -> InputError:
    suffix = posixpath.splitext(name)[1].casefold()
    offer = nearest(name, (each for each in there if suffix and each.casefold().endswith(suffix)))
    return InputError(f"there is no file {quoted(name)} beside the workbook{offer}")


def _outside(name: str) -> InputError:
    return InputError(f"{quoted(name)} is outside the workbook's folder; move it inside")
