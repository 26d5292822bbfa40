"""JSON and file helpers that the generators share."""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import orjson

Files = dict[str, str]
"""Maps a file's name to its content."""


def compact(value: Any) -> str:
    return orjson.dumps(value).decode()


def json_rows(rows: Iterable[Any]) -> str:
    """Format a JSON array with one member per line, so that diffs are easy to review."""
    return "[\n" + ",\n".join(map(compact, rows)) + "\n]"


def json_object(members: Mapping[str, str]) -> str:
    """Format a JSON object with one member per line. The values must be JSON text already."""
    return "{\n" + ",\n".join(f"{compact(key)}:{text}" for key, text in members.items()) + "\n}"


def digest(files: Files) -> str:
    return sha256(orjson.dumps(files, option=orjson.OPT_SORT_KEYS)).hexdigest()[:12]


def write_folder(folder: Path, files: Files) -> None:
    """Make `files` the whole content of `folder`."""
    folder.mkdir(exist_ok=True)
    for stale in {file.name for file in folder.iterdir()} - set(files):
        (folder / stale).unlink()
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
