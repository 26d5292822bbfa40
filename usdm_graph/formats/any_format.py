"""Reads a study file in any supported format, choosing the reader by its name and content."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import (
    DELIVERY_NOTES,
    LINE_FORMATS,
    MAX_DEPTH,
    Document,
    Reading,
    check_object_count,
    levels,
    members,
    text_of,
)
from usdm_graph.graph.formats import RDF_FORMATS, read_rdf

if TYPE_CHECKING:
    from usdm_graph.formats.registry import Record

WORKBOOK_FORMATS = ("xlsx", "xlsm", "xls", "ods", "zip")
INPUT_FORMATS = (*WORKBOOK_FORMATS, "json", *LINE_FORMATS, *RDF_FORMATS)
PROTOCOL_FORMATS = ("pdf", "docx", "docm", "doc")
"""Documents that only `draft` reads."""

MAX_JSON_BYTES = 200_000_000
MAX_RDF_BYTES = 500_000_000

_NEVER_DOWNLOADS = {*WORKBOOK_FORMATS, *RDF_FORMATS, *PROTOCOL_FORMATS} - {"zip"}


def read_file(path: Path) -> list[Reading]:
    """Read the studies in a file. Only an RDF file can hold more than one."""
    if (records := registry_records(path)) is not None:
        return [_only_record(records, path)]
    if _format_of(path) in WORKBOOK_FORMATS:
        return [_read_workbook(path)]
    with _errors_of(path):
        _check_size(path, path.stat().st_size)
        content = path.read_bytes()
    return _read_studies(content, path)


def read_content(content: bytes, name: Path) -> list[Reading]:
    """Read the studies in `content`. `name` gives the format, and is not opened."""
    if (records := registry_records(name, content)) is not None:
        return [_only_record(records, name)]
    if _format_of(name) in WORKBOOK_FORMATS:
        return [_read_workbook(name, content)]
    _check_size(name, len(content))
    return _read_studies(content, name)


def registry_records(path: Path, content: bytes | None = None) -> Iterator[Record] | None:
    """Stream the records of a ClinicalTrials.gov download, or return None for any other file.

    If `content` is given, it is read instead, and `path` serves only as the file's name.
    """
    if content is None and not path.is_file():
        if path.is_dir() or not path.exists():
            cause = "is a folder, not a file" if path.is_dir() else "no such file"
            raise InputError(f"{path}: {cause}")
        return None  # Probing a pipe would consume its content.
    if _suffix(path) in _NEVER_DOWNLOADS:
        return None
    from usdm_graph.formats.registry import records_in

    if content is not None:
        return records_in(BytesIO(content), str(path))
    with _errors_of(path), path.open("rb") as stream:
        return None if records_in(stream, str(path)) is None else _streamed(path)


def _streamed(path: Path) -> Iterator[Record]:
    from usdm_graph.formats.registry import Record, records_in

    try:
        with _errors_of(path), path.open("rb") as stream:
            yield from records_in(stream, str(path)) or ()
    except InputError as error:
        yield Record(str(path), b"", 1.0, str(error).removeprefix(f"{path}: "))


def _only_record(records: Iterator[Record], name: Path) -> Reading:
    first = next(records)
    if others := sum(1 for _ in records):
        raise InputError(
            f"{name}: holds {others + 1:,} studies from ClinicalTrials.gov; "
            "import it into a repository"
        )
    return first.read()


def _read_workbook(name: Path, content: bytes | None = None) -> Reading:
    from usdm_graph.formats.excel import read_workbook

    reading = read_workbook(name, content)
    check_object_count(reading.document, str(name))
    return reading


def _read_studies(content: bytes, name: Path) -> list[Reading]:
    format = _format_of(name)
    if format == "jsonld":
        # Our JSON parser goes first, since the RDF parser takes only UTF-8 and has no depth limit.
        content = json.dumps(parse_json(content, str(name), dict)).encode()
    if format in RDF_FORMATS:
        return read_rdf(content.removeprefix(b"\xef\xbb\xbf"), format, str(name))
    if format in LINE_FORMATS and b"\n" in content.strip():
        raise InputError(f"{name}: JSON Lines are read only if they are ClinicalTrials.gov records")
    return [read_json(content, str(name))]


@contextmanager
def _errors_of(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def file_hash(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read_json(content: bytes, file: str) -> Reading:
    """Read USDM JSON in UTF-8, UTF-16 or UTF-32."""
    repeats: list[Diagnostic] = []

    def keep_last(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        node = dict(pairs)
        if len(node) < len(pairs):
            lost = (key for key, value in pairs if value != node[key])
            owner = f" of {node['id']!r}" if node.get("id") else ""
            message = "the key {!r}{} stands twice with different values; the last is kept"
            repeats.extend(Diagnostic("error", message.format(key, owner), file) for key in lost)
        return node

    reading = read_document(parse_json(content, file, keep_last), file)
    return reading._replace(diagnostics=(*repeats, *reading.diagnostics))


def read_document(document: Any, file: str) -> Reading:
    """Read a parsed JSON document. USDM 3 is upgraded to USDM 4."""
    from usdm_graph.formats.json import needs_upgrade, upgrade_document

    if isinstance(document, dict) and "protocolSection" in document and "study" not in document:
        from usdm_graph.formats.registry import Record

        return Record(file, json.dumps(document).encode(), 1.0).read()
    check_object_count(document, file)
    try:
        if isinstance(document, dict) and needs_upgrade(document):
            return upgrade_document(document, file)
    except InputError as error:
        raise InputError(f"{file}: {str(error).removeprefix(f'{file}: ')}") from None
    if not isinstance(document, dict) or not isinstance(document.get("study"), dict):
        raise InputError(f'{file}: not a USDM document, which is an object with a "study" object')
    if not _is_usdm(document["study"]):
        raise InputError(f'{file}: not a USDM document: its "study" has no name and no versions')
    return Reading(document, "USDM 4 JSON", {}, _beside_the_study(document, file))


def _is_usdm(study: dict[str, Any]) -> bool:
    """Whether a ``study`` object is meant as USDM, however faulty. Other JSON has that key too."""
    is_typed = study.get("instanceType") == "Study"
    return is_typed or bool(members(study, "versions") or text_of(study, "name").strip())


def _beside_the_study(document: Document, file: str) -> tuple[Diagnostic, ...]:
    """Warn about data outside the ``study`` key. Some tools put parts of the study there."""
    parts = [key for key, value in document.items() if value and isinstance(value, dict | list)]
    if not (strays := [key for key in parts if key not in ("study", *DELIVERY_NOTES)]):
        return ()
    message = (
        f"what stands beside 'study' under {', '.join(map(repr, strays))} is kept in exports, "
        "but it is no part of a USDM study, so rules, queries and pages do not see it"
    )
    return (Diagnostic("warning", message, file),)


def _suffix(name: Path) -> str:
    return name.suffix.lower().removeprefix(".")


def _format_of(name: Path) -> str:
    if (format := _suffix(name)) in INPUT_FORMATS:
        return format
    if format in PROTOCOL_FORMATS:
        raise InputError(
            f"{name}: a protocol document must first become a workbook that you review; make one "
            "with 'usdm-graph draft PROTOCOL OUT.xlsx', or on a server's page /draft"
        )
    known = " ".join(f".{each}" for each in INPUT_FORMATS)
    raise InputError(f"{name}: cannot tell the format from the name; it should end in {known}")


def _check_size(name: Path, size: int) -> None:
    limit = MAX_RDF_BYTES if _format_of(name) in RDF_FORMATS else MAX_JSON_BYTES
    if size > limit:
        raise InputError(f"{name}: {size:,} bytes is over the limit of {limit:,}")


def parse_json(content: bytes, file: str, make_object: Callable[[Any], Any]) -> Any:
    """Parse JSON with limits on depth and numbers. `make_object` is the ``object_pairs_hook``."""

    def finite(text: str) -> float:
        if not isfinite(number := float(text)):
            raise InputError(f"{file}: {text[:30]} is not a JSON value that a number can hold")
        return number

    if not content.strip():
        raise InputError(f"{file}: the file is empty")
    too_deep = InputError(f"{file}: nested deeper than the limit of {MAX_DEPTH} levels")
    try:
        value = json.loads(
            content, object_pairs_hook=make_object, parse_constant=finite, parse_float=finite
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{file}: not valid JSON at {place}: {error.msg}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}: line {line} is not Unicode text; save it as UTF-8") from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"{file}: holds a number with too many digits") from None
    if sum(1 for _ in levels(value)) > MAX_DEPTH:
        raise too_deep
    return value
