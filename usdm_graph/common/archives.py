"""A zip archive with a file for each of many studies."""

from collections.abc import Iterable
from itertools import count
from typing import BinaryIO


def write_archive(stream: BinaryIO, files: Iterable[tuple[str, bytes]], suffix: str) -> None:
    """Each file is named by its title, made safe on any system and numbered if it is taken."""
    from zipfile import ZIP_DEFLATED, ZipFile

    from pathvalidate import sanitize_filename

    taken = set()
    with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
        for title, content in files:
            name = stem = sanitize_filename(title, "_", max_len=120).strip(".") or "study"
            numbers = count(2)
            while name.casefold() in taken:
                name = f"{stem} ({next(numbers)})"
            taken.add(name.casefold())
            archive.writestr(name + suffix, content)
