"""Writing results: JSON for people to read, and files that a failure leaves whole."""

import io
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import orjson

from usdm_graph.errors import OutputError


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
                if final.exists():
                    draft.chmod(final.stat().st_mode)
                draft.replace(final)
        finally:
            if not in_place:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_file(path: Path, content: bytes) -> None:
    """Write `content` to `path`, whole or not at all."""
    with replacing(path) as stream:
        stream.write(content)
