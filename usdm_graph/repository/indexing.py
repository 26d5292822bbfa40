"""Builds a study's graph and search data from its history alone."""

from __future__ import annotations

import copy
import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from usdm_graph.common.namespaces import study_iri
from usdm_graph.document.nodes import Document, Reading
from usdm_graph.document.study_id import with_id
from usdm_graph.graph.to_graph import to_graph
from usdm_graph.repository import joining
from usdm_graph.repository.editions import edition_of
from usdm_graph.repository.notices import notify
from usdm_graph.repository.revisions import (
    Archived,
    DamagedRevision,
    Head,
    Revision,
    to_record,
    unpack,
)

if TYPE_CHECKING:
    from usdm_graph.derived import SearchEntry


class Stamp(NamedTuple):
    """Identifies the revision (`source`) and the derivation that an index entry was built from."""

    source: str
    derivation: str

    def __str__(self) -> str:
        return f"{self.source} {self.derivation}"

    def satisfies(self, expected: Stamp) -> bool:
        """Whether this is the expected revision, built by a derivation that is not older.

        A server's clients may differ in release or terminology. If each demanded its own
        derivation, they would keep indexing all studies again in turn.
        """
        return self.source == expected.source and _version(self) >= _version(expected)

    @classmethod
    def parse(cls, text: str) -> Stamp:
        source, _, derivation = text.partition(" ")
        return cls(source, derivation)


def _version(stamp: Stamp) -> int:
    """A derivation's key starts with its version."""
    return int(found[0]) if (found := re.match("[0-9]+", stamp.derivation)) else 0


class Mapped(NamedTuple):
    """The index data of one document. It does not depend on earlier revisions."""

    iri: str
    ntriples: bytes
    """The study's own statements and the derived facts."""
    entries: list[SearchEntry]
    summary: dict[str, Any]


class Extract(NamedTuple):
    """A study's index data other than its graph: search entries, summary and changes."""

    stamp: Stamp
    number: int
    entries: list[SearchEntry]
    summary: dict[str, Any]
    changes: str
    """The changes of all its revisions as N-Triples, cached so that each is computed once."""


class Indexed(NamedTuple):
    """Everything that the indexes hold for one study."""

    revision: Revision
    iri: str
    ntriples: bytes
    extract: Extract


def map_reading(
    reading: Reading,
    base: str,
    id: str,
    *,
    record: Document | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Mapped:
    """The index data of a document that is stored under `id`. See also `profile_of`."""
    from usdm_graph.derived import derive

    document, iri = with_id(reading, id).document, study_iri(base, id)
    graph = to_graph(document, iri, reading.cells)
    derived = derive(document, graph, record=record, aliases=aliases)
    ntriples = graph.ntriples.encode() + derived.ntriples.encode()
    of_record = {"registryRecord": edition_of(record).summary} if record else {}
    return Mapped(iri, ntriples, derived.entries, derived.summary | of_record)


class Indexer:
    """Builds index entries from a history, which `archived` and `current` read."""

    def __init__(
        self,
        base: str,
        archived: joining.Fetch,
        current: joining.Lookup,
        aliases: Mapping[str, str],
    ) -> None:
        from usdm_graph.derived import derivation_key

        self.aliases = aliases
        self._base = base
        self._archived = archived
        self._current = current
        self._derivation = derivation_key()

    def with_revisions(self, revisions: Iterable[Archived]) -> Indexer:
        """An indexer that uses these revisions instead of fetching them."""
        given = {(each.revision.id, each.revision.revision): each for each in revisions}
        indexer = copy.copy(self)
        indexer._archived = lambda id, number: given.get((id, number)) or self._archived(id, number)
        return indexer

    def with_base(self, base: str) -> Indexer:
        """An indexer whose IRIs start with `base`, for an export."""
        indexer = copy.copy(self)
        indexer._base = base
        return indexer

    def stamps(self, heads: Mapping[str, Head]) -> dict[str, Stamp]:
        """The stamps that all studies should have, by id."""
        partners = joining.partners_by_id(heads)
        return {id: self.stamp(head.record, partners.get(id, ())) for id, head in heads.items()}

    def stamp(self, record: str, partners: Iterable[Revision] = ()) -> Stamp:
        """The stamp that a study should have while the revision with this record is current."""
        record += "".join(map(to_record, partners))
        digest = hashlib.sha256(f"{self._base} {record}".encode()).hexdigest()
        return Stamp(digest[:20], self._derivation)

    def index(
        self, current: Revision, mapped: Mapped | None = None, earlier: Extract | None = None
    ) -> Indexed:
        """`mapped` and `earlier` are cached results, which are used if they belong to the study."""
        from usdm_graph.derived.shared import follows

        iri = study_iri(self._base, current.id)
        partners = joining.partners(self._current, current)
        stamp = self.stamp(to_record(current), partners)
        if current.joins and partners:
            # A hidden record has only a stamp in the indexes.
            return Indexed(current, iri, b"", Extract(stamp, current.revision, [], {}, ""))
        record = self._registry_record(current, partners)
        if (
            mapped is None
            or mapped.iri != iri
            or record
            or not follows(mapped.summary, self.aliases)
        ):
            reading = self._reading(current, current.revision)
            mapped = map_reading(
                reading, self._base, current.id, record=record, aliases=self.aliases
            )
        changes = self._changes(current, iri, earlier) if current.revision > 1 else ""
        extract = Extract(stamp, current.revision, mapped.entries, mapped.summary, changes)
        return Indexed(current, iri, mapped.ntriples + changes.encode(), extract)

    def _registry_record(self, current: Revision, joined: list[Revision]) -> Document | None:
        try:
            record = joining.record_of(current, joined, self._archived)
            return unpack(record).document if record else None
        except DamagedRevision as error:
            notify(f"{error}. {current.name!r} therefore lacks the facts of its registry record.")
            return None

    def _changes(self, current: Revision, iri: str, earlier: Extract | None) -> str:
        from usdm_graph.derived import change_statements

        first, parts = 1, []
        if earlier and earlier.number <= current.revision:
            then = self._archived(current.id, earlier.number)
            if then and self.stamp(to_record(then.revision)) == earlier.stamp:
                first, parts = earlier.number, [earlier.changes]
        old = None
        for number in range(first, current.revision + 1):
            try:
                new = self._reading(current, number).document
            except DamagedRevision as error:
                notify(f"{error}. Queries do not see the changes that led to it and from it.")
                new = None
            if old and new:
                parts.append(change_statements(iri, number, old, new))
            old = new
        return "".join(parts)

    def _reading(self, current: Revision, number: int) -> Reading:
        if archived := self._archived(current.id, number):
            return unpack(archived)
        raise DamagedRevision(current._replace(revision=number), "is missing")
