"""The graph ``ug:catalog`` on a server: reading it, and the lines that are written to it."""

import json
import zlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.namespaces import RDF, UG
from usdm_graph.query import Row
from usdm_graph.repository.indexing import Extract, Indexed, Stamp
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.revisions import (
    LOST,
    Archived,
    Head,
    Revision,
    checksum,
    from_record,
    missing_revision,
    parts,
    revision_node,
    search_key,
    search_keys,
    study_node,
    to_record,
    verify,
)
from usdm_graph.repository.statements import statement

_RECORD = UG + "record"
_CHECKSUM = UG + "checksum"

EXTRACTS_PER_REQUEST = 50


class RemoteCatalog:
    """These reads do not wait for a change in progress. `Transactions.read` adds that."""

    def __init__(self, server: Server) -> None:
        self._server = server

    def current(self, key: str | None) -> list[Revision]:
        if key is None:
            return [current for current, _ in self.stamps()]
        return [from_record(row["record"]) for row in self._rows("search", "", key=Literal(key))]

    def stamps(self) -> list[tuple[Revision, Stamp | None]]:
        """Each study's current revision, and the `Stamp` that says what its graph was made of."""
        return [
            (from_record(row["record"]), Stamp.parse(row["stamp"]) if row["stamp"] else None)
            for row in self._rows("current", "")
        ]

    def head(self, id: str) -> Head | None:
        found = self.current(search_key(id))
        return max((Head.of(each) for each in found if each.id == id), default=None)

    def history(self, id: str) -> list[Revision]:
        return [
            from_record(row["record"]) for row in self._rows("history", 0, study=study_node(id))
        ]

    def archived(self, id: str, number: int) -> Archived | None:
        facts = self._facts(id, number)
        if not facts or facts.get(_CHECKSUM) == LOST:
            return None
        return Archived(from_record(facts.get(_RECORD, "")), _joined(facts))

    def verified(self, id: str, number: int) -> Archived | None:
        """See `Backend`. A revision that an older release stored may not have a checksum yet."""
        if not (facts := self._facts(id, number)):
            raise missing_revision(id, number)
        if (recorded := facts.get(_CHECKSUM)) == LOST:
            return None
        return verify(id, number, facts.get(_RECORD, "").encode(), _joined(facts), recorded)

    def missing_checksums(self) -> list[str]:
        """N-Triples that give a checksum to the next few revisions which lack one."""
        lines = []
        for study, number in self._server.query(statement("remote_unchecked")):
            id = study.rpartition(":")[2]
            facts = self._facts(id, number)
            value = checksum(facts.get(_RECORD, "").encode(), _joined(facts))
            lines.append(_line(revision_node(id, number), _CHECKSUM, Literal(value)))
        return lines

    def extracts(self, ids: Sequence[str]) -> dict[str, Extract]:
        """The extracts by study id. Damaged ones are left out, since they can be built again."""
        from usdm_graph.derived import SearchEntry

        facts: dict[str, dict[str, str]] = defaultdict(dict)
        query = statement("remote_extracts", studies=[study_node(id) for id in ids])
        for study, property, value in self._server.query(query):
            facts[study.rpartition(":")[2]][property] = value
        found = {}
        for id, values in facts.items():
            with suppress(zlib.error, ValueError, TypeError):
                stamp, number, entries, *rest = json.loads(zlib.decompress(_joined(values)))
                entries = [SearchEntry(*each) for each in entries]
                found[id] = Extract(Stamp(*stamp), number, entries, *rest)
        return found

    def _facts(self, id: str, number: int) -> dict[str, str]:
        query = statement("remote_archived", revision=revision_node(id, number))
        return {row[0]: row[1] for row in self._server.query(query)}

    def _rows(self, name: str, after: str | int, **terms: Any) -> Iterator[Row]:
        """Fetch pages until one is empty, since a server may shorten a page without saying so."""
        while page := list(
            self._server.query(statement(f"remote_{name}", after=Literal(after), **terms))
        ):
            yield from page
            after = page[-1]["place"]


def revision_lines(revisions: Sequence[Archived]) -> Iterator[str]:
    for revision, archive in revisions:
        id, number, record = revision.id, revision.revision, to_record(revision)
        yield from _entry_lines(id, number, checksum(record.encode(), archive), archive)
        yield _line(revision_node(id, number), _RECORD, Literal(record))


def lost_lines(id: str, numbers: Sequence[int]) -> Iterator[str]:
    for number in numbers:
        yield from _entry_lines(id, number, LOST, b"")


def index_lines(indexed: Indexed) -> Iterator[str]:
    """N-Triples for a study's current revision, stamp, extract and search keys."""
    current = indexed.revision
    study = study_node(current.id)
    yield _line(study, UG + "current", revision_node(current.id, current.revision))
    yield _line(study, UG + "indexedFrom", Literal(str(indexed.extract.stamp)))
    yield from _part_lines(study, zlib.compress(json.dumps(indexed.extract).encode()))
    for key in search_keys(current):
        yield _line(study, UG + "searchKey", Literal(key))


def _entry_lines(id: str, number: int, recorded: str, archive: bytes) -> Iterator[str]:
    subject = revision_node(id, number)
    yield _line(subject, UG + "study", study_node(id))
    yield _line(subject, UG + "number", Literal(number))
    yield _line(subject, _CHECKSUM, Literal(recorded))
    yield from _part_lines(subject, archive)


def _part_lines(subject: NamedNode, content: bytes) -> Iterator[str]:
    return (_line(subject, property, Literal(part)) for property, part in parts(b64encode(content)))


def _joined(facts: Mapping[str, str]) -> bytes:
    """The inverse of `_part_lines`. Damaged parts give empty bytes, which fail to decompress."""
    with suppress(ValueError):
        return b64decode("".join(facts.get(f"{RDF}_{n}", "") for n in range(1, len(facts) + 1)))
    return b""


def _line(subject: NamedNode, property: str, value: NamedNode | Literal) -> str:
    return f"{subject} <{property}> {value} .\n"
