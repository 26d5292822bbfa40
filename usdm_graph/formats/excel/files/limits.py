"""Size limits for a workbook. They are far above real use, and are checked before allocating."""

import zlib
from io import BytesIO
from zipfile import BadZipFile, ZipFile

from usdm_graph.common.errors import InputError

SUFFIXES = ".xlsx", ".xlsm", ".xls", ".ods"
MOST_FILE_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 400_000_000
MOST_ARCHIVE_MEMBERS = 10_000
MOST_CELLS = 2_000_000

# zipfile raises any of these for a damaged archive.
ZIP_ERRORS = (BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def check(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{name} is too large: it has more than the limit of {limit:,} {what}")


class CellBudget:
    """Counts the cells of one file, and raises InputError past the limit."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._count = 0

    def spend(self, cells: int) -> None:
        self._count += cells
        check(self._name, self._count, MOST_CELLS, "cells, counting the gaps between values")


def open_archive(name: str, content: bytes) -> ZipFile:
    """Open a zip and check its limits. Most workbook formats are zips too."""
    if not content:
        raise InputError(f"{name} is empty")
    try:
        archive = ZipFile(BytesIO(content))
    except ZIP_ERRORS:
        raise damaged(name) from None
    members = archive.infolist()
    check(name, len(members), MOST_ARCHIVE_MEMBERS, "files inside")
    check(name, sum(each.file_size for each in members), MOST_UNPACKED_BYTES, "bytes unpacked")
    if any(each.flag_bits & 1 for each in members):
        raise protected(name)
    return archive


def unpack(name: str, archive: ZipFile, member: str) -> bytes:
    """Read a member of the archive, but never more than its declared size."""
    try:
        with archive.open(member) as stream:
            return stream.read(archive.getinfo(member).file_size + 1)
    except (*ZIP_ERRORS, KeyError):
        raise damaged(name) from None


def repack(name: str, archive: ZipFile, changed: dict[str, bytes]) -> bytes:
    """The archive with some of its members changed."""
    packed = BytesIO()
    with ZipFile(packed, "w") as copy:
        for member in dict.fromkeys(archive.namelist()):
            copy.writestr(member, changed.get(member) or unpack(name, archive, member))
    return packed.getvalue()


def damaged(name: str) -> InputError:
    return InputError(f"{name} is truncated or damaged; save or download it again")


def protected(name: str) -> InputError:
    return InputError(f"{name} is password-protected; save a copy without the password")
