"""A revision's record, its hashes, and the compressed form of its content."""

import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple, Self

from pyoxigraph import NamedNode

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import RDF, UG
from usdm_graph.document.nodes import DELIVERY_NOTES, SYSTEM_NAME, Document, Lineage, Reading
from usdm_graph.document.study_id import with_id
from usdm_graph.graph.to_graph import StudyGraph, to_graph

FORMAT_VERSION = 3
"""The format version of a repository's folder, of its graphs on a server, and of a backup."""

LOST = "lost"
"""Stands in place of the checksum of a revision that a salvaged backup lacked."""

_NCT_NUMBER = re.compile(r"NCT[\s-]*([0-9]{8})", re.IGNORECASE)
_VERSION_IN_HASHES = "0.1.0"
"""Hashes always use release 1's version number, so that those it recorded stay valid."""
_PART_SIZE = 4_000_000
_DIAGNOSTIC_FIELDS = ("severity", "message", "file", "cell", "pointer")


class Revision(NamedTuple):
    """One stored state of a study. Read its fields by name: later releases may add some."""

    id: str
    """The study's id in the repository."""
    name: str
    identifiers: tuple[str, ...]
    revision: int
    """The revision's number. The first is 1."""
    time: datetime
    author: str
    source: str
    source_hash: str | None
    """The SHA-256 of the source file."""
    content_hash: str
    """Equal for equal documents, whatever their ``study.id`` and file format."""
    validation: str | None
    """The report's summary. This and the next three are None if the study was not validated."""
    conforms: bool | None
    errors: int | None
    warnings: int | None
    from_registry: bool = False
    """Whether this is a record from ClinicalTrials.gov, and not a protocol."""
    joins: tuple[str, ...] = ()
    """For a registry record that belongs to another study, the NCT numbers that join them."""

    def to_dict(self) -> dict[str, Any]:
        """The revision as JSON data. Only a registry record has the key ``from_registry``."""
        fields = self._asdict()
        if not self.from_registry:
            del fields["from_registry"]
        if fields.pop("joins"):
            fields["joins"] = list(self.joins)
        return fields | {"identifiers": list(self.identifiers), "time": self.time.isoformat()}


class Archived(NamedTuple):
    """A revision with its content, as `pack` gives it."""

    revision: Revision
    archive: bytes


class Head(NamedTuple):
    """A study's current revision, with its record not yet parsed."""

    number: int
    record: str

    @classmethod
    def of(cls, current: Revision) -> Self:
        return cls(current.revision, to_record(current))


class DamagedHistory(RepositoryError):
    """The history no longer holds what was stored."""


class DamagedRevision(DamagedHistory):
    """A revision's content is missing or has changed."""

    def __init__(self, revision: Revision, cause: str) -> None:
        super().__init__(f"{describe(revision)} is damaged: its content {cause}")


def describe(revision: Revision) -> str:
    """How a message names a revision."""
    return f"revision {revision.revision} of {revision.name!r} ({revision.id})"


def check_format(version: int, place: str) -> None:
    """Refuse a format that is newer than this release can read."""
    if version > FORMAT_VERSION:
        raise RepositoryError(
            f"{place}: has format {version}, and this usdm-graph reads up to format "
            f"{FORMAT_VERSION}; upgrade usdm-graph"
        )


def to_record(revision: Revision) -> str:
    """`revision` as ASCII text, which every store gives back unchanged."""
    return json.dumps(revision.to_dict())


def from_record(record: str) -> Revision:
    """The inverse of `to_record`."""
    try:
        fields = json.loads(record)
        fields["identifiers"] = tuple(fields["identifiers"])
        fields["joins"] = tuple(fields.get("joins", ()))
        fields["time"] = datetime.fromisoformat(fields["time"])
        return Revision(**fields)
    except (ValueError, KeyError, TypeError):
        raise DamagedHistory(f"the record {str(record)[:60]!r} of a revision is damaged") from None


def study_node(id: str) -> NamedNode:
    """The node for a study in the repository's bookkeeping. It does not depend on the base."""
    return NamedNode(f"urn:uuid:{id}")


def revision_node(id: str, number: int) -> NamedNode:
    return NamedNode(f"{UG}revision:{id}:{number}")


def parts(content: bytes) -> Iterator[tuple[str, str]]:
    """Split ASCII `content` into ``rdf:_1``, ``rdf:_2``..., as stores limit a literal's length."""
    for number, start in enumerate(range(0, len(content), _PART_SIZE), 1):
        yield f"{RDF}_{number}", content[start : start + _PART_SIZE].decode("ascii")


def search_key(name: str) -> str:
    """The lookup key for an id, name or identifier. It is short, ASCII and case-insensitive."""
    return hashlib.sha256(name.casefold().encode(errors="surrogatepass")).hexdigest()[:32]


def search_keys(revision: Revision) -> set[str]:
    """The keys under which a study is found while `revision` is current."""
    names = (revision.name, *revision.identifiers)
    return {search_key(name) for name in (revision.id, *names, *nct_numbers(names))}


def nct_numbers(names: Iterable[str]) -> set[str]:
    """The NCT numbers among `names`, in the spelling of ClinicalTrials.gov."""
    return {f"NCT{found[1]}" for name in names if (found := _NCT_NUMBER.fullmatch(name.strip()))}


def content_hash(document: Document) -> str:
    """A hash that ignores ``study.id``, the order of keys, and whether 1 is written 1.0.

    It also ignores what a service that delivered the document says about the delivery, and which
    release of usdm-graph made it, so that an upgrade does not make every import a new revision.
    """
    content = {key: value for key, value in document.items() if key not in DELIVERY_NOTES}
    if content.get("systemName") == SYSTEM_NAME and "systemVersion" in content:
        content["systemVersion"] = _VERSION_IN_HASHES
    return _hash(content)


def older_hash(document: Document) -> str | None:
    """The hash that format 1 recorded for the document, if it differs from `content_hash`."""
    return _hash(document) if document.keys() & set(DELIVERY_NOTES) else None


def _hash(document: Document) -> str:
    plain = json.loads(json.dumps(document), parse_float=_whole_if_possible)
    plain["study"].pop("id", None)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _whole_if_possible(text: str) -> int | float:
    number = float(text)
    return int(number) if number.is_integer() else number


def pack(reading: Reading) -> bytes:
    """A document with its layout, cells and diagnostics, as compressed JSON."""
    content = {
        "document": reading.document,
        "layout": reading.layout,
        "cells": reading.cells,
        "diagnostics": [
            {name: getattr(each, name) for name in _DIAGNOSTIC_FIELDS}
            for each in reading.diagnostics
        ],
        "moved": dict(reading.moved),
    }
    if any(reading.lineage):
        content["lineage"] = reading.lineage._asdict()
    return zlib.compress(json.dumps(content, separators=(",", ":")).encode())


def unpack(archived: Archived) -> Reading:
    """The reading that was packed, with the id that the study has in the repository."""
    try:
        return with_id(unpack_reading(archived.archive), archived.revision.id)
    except (zlib.error, ValueError, KeyError, TypeError, AttributeError):
        raise DamagedRevision(archived.revision, "cannot be read") from None


def reading_of(archived: Archived) -> Reading:
    """Like `unpack`, but the reading also records which revision it is."""
    stored = archived.revision
    return unpack(archived)._replace(lineage=Lineage(stored.content_hash, stored.revision))


def unpack_reading(archive: bytes) -> Reading:
    """The inverse of `pack`. The caller handles the errors that a damaged archive raises."""
    content = json.loads(zlib.decompress(archive))
    return Reading(
        document=content["document"],
        layout=content["layout"],
        cells=content["cells"],
        diagnostics=tuple(Diagnostic(**each) for each in content["diagnostics"]),
        moved=content.get("moved", {}),
        lineage=Lineage(**content.get("lineage", {})),
    )


def checksum(record: bytes, content: bytes) -> str:
    """The hash that is stored with a revision."""
    return hashlib.sha256(record + content).hexdigest()


def verify(id: str, number: int, record: bytes, archive: bytes, recorded: str | None) -> Archived:
    """Parse a stored revision, and raise DamagedHistory unless it is as it was written.

    `recorded` is its checksum. A revision of format 1 or 2 has none until it is upgraded.
    """
    try:
        revision = from_record(record.decode())
    except (DamagedHistory, UnicodeError):
        raise DamagedHistory(
            f"revision {number} of {id} is damaged: its record cannot be read"
        ) from None
    if (revision.id, revision.revision) != (id, number):
        raise DamagedHistory(f"revision {number} of {id} is damaged: it has another's record")
    archived = Archived(revision, archive)
    document = unpack(archived).document
    if revision.content_hash != content_hash(document) and revision.content_hash != _hash(document):
        raise DamagedRevision(revision, "does not have the hash that was recorded")
    if recorded is not None and recorded != checksum(record, archive):
        raise DamagedHistory(
            f"{describe(revision)} is damaged: its record no longer matches its checksum"
        )
    return archived


def missing_revision(id: str, number: int) -> DamagedHistory:
    return DamagedHistory(f"revision {number} of {id} is missing")


def gaps(revisions: Sequence[Archived]) -> list[int]:
    """The numbers that a whole study's `revisions` skip."""
    numbers = {each.revision.revision for each in revisions}
    return [number for number in range(1, max(numbers)) if number not in numbers]


def graph_of(archived: Archived, iri: str) -> StudyGraph:
    """The triples that stand for a revision while it is current."""
    reading = unpack(archived)
    return to_graph(reading.document, iri, reading.cells)
