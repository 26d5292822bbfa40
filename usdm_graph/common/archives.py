"""A zip archive with a file for each of many studies."""

from collections.abc import Iterable
from itertools import count
from typing import BinaryIO


def write_archive(stream: BinaryIO, files: Iterable[tuple[str, str, bytes]]) -> None:
    """Write `files`, each a title, an extension and the content, to `stream` as a zip archive.

    Each title becomes a file name that every system allows. A duplicate gets a number: ``A (2)``.
    """
    from zipfile import ZIP_DEFLATED, ZipFile

    from pathvalidate import sanitize_filename

    taken = set()
    with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
        for title, extension, content in files:
            name = stem = sanitize_filename(title, "_", max_len=120).strip(".") or "study"
            numbers = count(2)
            while name.casefold() in taken:
                name = f"{stem} ({next(numbers)})"
            taken.add(name.casefold())
            archive.writestr(f"{name}.{extension}", content)
