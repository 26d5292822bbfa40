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
    Archived,
    Head,
    Revision,
    from_record,
    parts,
    revision_node,
    search_key,
    search_keys,
    study_node,
    to_record,
)
from usdm_graph.repository.statements import statement


class RemoteCatalog:
    """These reads do not wait for a change in progress. `Transactions.read` adds that."""

    def __init__(self, server: Server) -> None:
        self._server = server

    def current(self, key: str | None) -> list[Revision]:
        if key is None:
            return [current for current, _ in self.stamps()]
        return [from_record(row["record"]) for row in self._rows("search", "", key=Literal(key))]

    def stamps(self) -> list[tuple[Revision, Stamp | None]]:
        """Each study's current revision, with the stamp of its graph."""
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
        query = statement("remote_archived", revision=revision_node(id, number))
        if not (facts := {row[0]: row[1] for row in self._server.query(query)}):
            return None
        return Archived(from_record(facts.get(UG + "record", "")), _joined(facts))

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

    def _rows(self, name: str, after: str | int, **terms: Any) -> Iterator[Row]:
        """Fetch pages until one is empty, since a server may shorten a page without saying so."""
        while page := list(
            self._server.query(statement(f"remote_{name}", after=Literal(after), **terms))
        ):
            yield from page
            after = page[-1]["place"]


def catalog_lines(revisions: Sequence[Archived], indexed: Indexed) -> Iterator[str]:
    """N-Triples for a study's new revisions, and for its stamp, extract and search keys."""
    current = indexed.revision
    study = study_node(current.id)
    for revision, archive in revisions:
        subject = revision_node(revision.id, revision.revision)
        yield _line(subject, UG + "study", study)
        yield _line(subject, UG + "number", Literal(revision.revision))
        yield _line(subject, UG + "record", Literal(to_record(revision)))
        yield from _part_lines(subject, archive)
    yield _line(study, UG + "current", revision_node(current.id, current.revision))
    yield _line(study, UG + "indexedFrom", Literal(str(indexed.extract.stamp)))
    yield from _part_lines(study, zlib.compress(json.dumps(indexed.extract).encode()))
    for key in search_keys(current):
        yield _line(study, UG + "searchKey", Literal(key))


def _part_lines(subject: NamedNode, content: bytes) -> Iterator[str]:
    return (_line(subject, property, Literal(part)) for property, part in parts(b64encode(content)))


def _joined(facts: Mapping[str, str]) -> bytes:
    """The inverse of `_part_lines`. Damaged parts give empty bytes, which fail to decompress."""
    with suppress(ValueError):
        return b64decode("".join(facts.get(f"{RDF}_{n}", "") for n in range(1, len(facts) + 1)))
    return b""


def _line(subject: NamedNode, property: str, value: NamedNode | Literal) -> str:
    return f"{subject} <{property}> {value} .\n"
