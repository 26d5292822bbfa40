"""Writing results: JSON for people to read, and files that a failure leaves whole."""

import io
import json
import os
import stat
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import orjson

from usdm_graph.common.errors import OutputError

_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)
"""Seconds before each further attempt to replace a file."""


def indented_json(value: Any) -> bytes:
    """`value` as indented JSON in UTF-8, with a final line end."""
    try:
        return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    except orjson.JSONEncodeError:
        # Forty times as slow, but takes integers of any size and half a surrogate pair.
        return json.dumps(value, indent=2).encode() + b"\n"


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip archive of `files`, which are not compressed again."""
    from zipfile import ZipFile

    written = io.BytesIO()
    with ZipFile(written, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return written.getvalue()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content becomes `path` once it is all written."""
    # A device or pipe, such as /dev/stdout, must be written to and not replaced.
    in_place = path.exists() and not path.is_file()
    final = path if in_place else path.resolve()
    draft = final if in_place else final.with_name(f".{os.urandom(6).hex()}.part")
    try:
        try:
            with draft.open("wb") as stream:
                yield stream
            if not in_place:
                _replace(draft, final)
        finally:
            if not in_place:
                with suppress(OSError):  # the error that brought us here matters more
                    draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _replace(draft: Path, final: Path) -> None:
    """Windows refuses to replace a file that is open, as a virus scanner's is for a moment."""
    mode = final.stat().st_mode if final.exists() else None
    if mode is not None:
        draft.chmod(mode | stat.S_IWUSR)  # nor does it remove a draft that is read-only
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


def write_file(path: Path, content: bytes) -> None:
    """Write `content` to `path`, whole or not at all."""
    with replacing(path) as stream:
        stream.write(content)
