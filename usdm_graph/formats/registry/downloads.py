"""Detects the format of a ClinicalTrials.gov download by its content, and streams its records."""

from __future__ import annotations

import codecs
import json
import re
import zlib
from collections.abc import Iterator
from io import SEEK_END, BufferedReader, RawIOBase
from pathlib import PurePosixPath
from typing import IO, TYPE_CHECKING, Any

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import LINE_FORMATS
from usdm_graph.formats.registry.record import Record

if TYPE_CHECKING:
    from zipfile import ZipFile

MAX_RECORD_BYTES = 100_000_000

_HEAD_BYTES = 65_536
_MEMBERS_TO_TRY = 20
_MEMBER_FORMATS = ("json", "csv", "xml", *LINE_FORMATS)
_TOO_LARGE = f"is over the limit of {MAX_RECORD_BYTES:,} bytes for one record"

_SECTION = re.compile(r'"(?:protocol|derived|results|annotation|document)Section"\s*:\s*\{')
_STUDIES = re.compile(r'"studies"\s*:\s*\[')
_EMPTY_PAGE = re.compile(r'\s*\{[^{}\[]*"studies"\s*:\s*\[\s*\]')
_USDM = re.compile(r'"(?:study|instanceType|usdmVersion)"\s*:')
_CSV = re.compile(r'"?NCT Number"?[,;\t]')
_VERSION_1 = re.compile(
    r'"(?:FullStudies|StudyFields|FieldValues)Response"\s*:|"ProtocolSection"\s*:\s*\{'
)
_XML = re.compile(
    r"\s*(?:<[?!][^>]*>\s*)*<(?:clinical_study|search_results|FullStudy"
    r"|(?:FullStudies|StudyFields|FieldValues)Response)[\s>]"
)
_TAKE_JSON = "download again, and choose the format JSON with all fields"
_RECORD_LINE = re.compile(r'^\{[ \t]*".*(?:\}[ \t\r]*$|\Z)', re.MULTILINE)

_Piece = tuple[str, bytes, str | None]
"""A record's location in its file, its JSON, and an error message if it could not be read."""


def records_in(stream: IO[bytes], name: str) -> Iterator[Record] | None:
    """Return the records in a download, or None if it is not one. `stream` is left open."""
    size = max(stream.seek(0, SEEK_END), 1)
    stream.seek(0)
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    if head.startswith(b"PK\x03\x04"):
        return _records_of_zip(stream, name)
    if not _is_download(head, name):
        return None
    return (
        Record(name + place, content, min(stream.tell() / size, 1.0), fault)
        for place, content, fault in _pieces(stream, name)
    )


def _is_download(head: bytes, name: str) -> bool:
    text = _text_of(head)
    if _CSV.match(text):
        raise InputError(
            f"{name}: ClinicalTrials.gov's CSV download lacks the eligibility criteria and much "
            f"else; {_TAKE_JSON}"
        )
    old = _VERSION_1.search(text)
    if _XML.match(text) or (old and not _USDM.search(text, 0, old.start())):
        kind = "XML format" if _XML.match(text) else "API version 1"
        raise InputError(
            f"{name}: is in ClinicalTrials.gov's retired {kind}; {_TAKE_JSON} (API version 2)"
        )
    if _EMPTY_PAGE.match(text) and not _SECTION.search(text):
        raise InputError(f"{name}: this page of ClinicalTrials.gov holds no records")
    section = _SECTION.search(text)
    return bool(section and not _USDM.search(text, 0, section.start()))


def _text_of(head: bytes) -> str:
    return head.decode(json.detect_encoding(head), "replace")


def _records_of_zip(stream: IO[bytes], name: str) -> Iterator[Record] | None:
    from zipfile import ZipFile

    try:
        archive = ZipFile(stream)
        members = [each for each in archive.namelist() if _is_content(each)]
        if "[Content_Types].xml" in members:
            return None  # This is a workbook.
        candidates = [each for each in members if _suffix(each) in _MEMBER_FORMATS]
        candidates.sort(key=lambda each: _suffix(each) == "xml")
        for member in candidates[:_MEMBERS_TO_TRY]:
            if _is_download(_head_of(archive, member), name):
                return _records_of_members(archive, members, name)
    except _zip_errors():
        pass  # The workbook reader is tried next, and it reports a damaged archive.
    return None


def _head_of(archive: ZipFile, member: str) -> bytes:
    try:
        with archive.open(member) as content:
            return content.read(_HEAD_BYTES)
    except _zip_errors():
        return b""


def _is_content(member: str) -> bool:
    is_hidden = any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member).parts)
    return not (is_hidden or member.endswith("/"))


def _suffix(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _zip_errors() -> tuple[type[Exception], ...]:
    """Return the exceptions that zipfile can raise for a damaged or encrypted archive."""
    from zipfile import BadZipFile

    return BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError


def _records_of_members(archive: ZipFile, members: list[str], name: str) -> Iterator[Record]:
    for done, member in enumerate(members):
        source, size = f"{name}, {member}", max(archive.getinfo(member).file_size, 1)
        try:
            with archive.open(member) as stream:
                for place, content, fault in _pieces(stream, member):
                    share = (done + stream.tell() / size) / len(members)
                    yield Record(source + place, content, share, fault)
        except _zip_errors():
            yield Record(source, b"", (done + 1) / len(members), "is damaged or protected")


def _pieces(stream: IO[bytes], name: str) -> Iterator[_Piece]:
    """Yield the records in `stream`. If there is only one, its location is left empty."""
    pieces = _split(stream, name)
    first = next(pieces, ("", b"", "holds no records"))
    if (second := next(pieces, None)) is None:
        yield "", first[1], first[2]
    else:
        yield from (first, second)
        yield from pieces


def _split(stream: IO[bytes], name: str) -> Iterator[_Piece]:
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    text, source = _text_of(head).lstrip(), _Utf8(stream, json.detect_encoding(head))
    is_array = text[:1] == "[" and (_suffix(name) not in LINE_FORMATS or text[1:2] in "{\r\n")
    if _STUDIES.search(_SECTION.split(text, 1)[0]):
        return _values(source, "item.studies.item" if is_array else "studies.item")
    if is_array:
        return _values(source, "item")
    return _lines(source) if _RECORD_LINE.search(text) else _values(source, "")


def _lines(source: _Utf8) -> Iterator[_Piece]:
    lines = BufferedReader(source)
    number = 0
    while line := lines.readline(MAX_RECORD_BYTES):
        number += 1
        if len(line) == MAX_RECORD_BYTES:
            while line and not line.endswith(b"\n"):
                line = lines.readline(_HEAD_BYTES)
            yield f", line {number}", b"", _TOO_LARGE
        elif line := line.strip().removeprefix(codecs.BOM_UTF8):
            yield f", line {number}", line, None


def _values(source: _Utf8, prefix: str) -> Iterator[_Piece]:
    """Yield the JSON values at ijson's `prefix`. A syntax error ends the reading."""
    import ijson

    found = ijson.sendable_list()
    parser = ijson.items_coro(found, prefix, multiple_values=True, use_float=True)
    number, pending, fault, has_more = 0, 0, None, True
    while has_more and not fault:
        chunk = source.read(_HEAD_BYTES) or b""
        has_more = bool(chunk)
        try:
            parser.send(chunk) if has_more else parser.close()
        except (ijson.JSONError, UnicodeError) as error:
            fault = f"not valid JSON ({_cause(error)})"
        pending = 0 if found else pending + len(chunk)
        if pending > MAX_RECORD_BYTES:
            fault = _TOO_LARGE
        for value in found:
            number += 1
            yield _piece(f", record {number}", value)
        found.clear()
    if fault:
        yield f", record {number + 1}", b"", f"{fault}; the file is not read beyond this place"


def _cause(error: Exception) -> str:
    message = error.args[0] if error.args else ""
    text = message.decode(errors="replace") if isinstance(message, bytes) else str(error)
    return text.partition("\n")[0].strip(" .")


def _piece(place: str, value: Any) -> _Piece:
    import orjson

    try:
        return place, orjson.dumps(value), None
    except orjson.JSONEncodeError as error:
        return place, b"", f"is not a record: {error}"


class _Utf8(RawIOBase):
    """Re-encodes a stream as UTF-8 without a BOM. PowerShell saves downloads as UTF-16."""

    def __init__(self, stream: IO[bytes], encoding: str) -> None:
        self._stream = stream
        self._decoder = codecs.getincrementaldecoder(encoding)(
            "surrogateescape" if encoding.startswith("utf-8") else "replace"
        )
        self._rest = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._rest and (chunk := self._stream.read(_HEAD_BYTES)):
            self._rest = self._decoder.decode(chunk).encode(errors="surrogateescape")
        given, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(given)] = given
        return len(given)
