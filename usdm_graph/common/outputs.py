"""Helpers for output: indented JSON, zip archives and atomic file writes."""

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


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write `path` atomically: yield a temporary file, and rename it to `path` on success."""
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
                with suppress(OSError):  # A failed clean-up must not hide the original error.
                    draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None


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


def write_file(path: Path, content: bytes) -> None:
    """Write `content` to `path` atomically, so that a failure leaves the old file intact."""
    with replacing(path) as stream:
        stream.write(content)
