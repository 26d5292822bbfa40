"""A repository on a SPARQL server.

Each study is a named graph. ``ug:reference`` holds the ontology and the terminology, and
``ug:catalog`` every revision, compressed, so that no query can take an old one for a study.
"""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from pyoxigraph import Literal, NamedNode

from usdm_graph.errors import ConflictError, RepositoryError
from usdm_graph.namespaces import RDF, UG, study_iri
from usdm_graph.query import Result
from usdm_graph.store import matching, reference
from usdm_graph.store.protocol import Server
from usdm_graph.store.questions import Question
from usdm_graph.store.remote_answers import RemoteAnswers
from usdm_graph.store.revisions import (
    FORMAT_VERSION,
    Archived,
    Revision,
    check_format,
    from_record,
    graph_of,
    parts,
    revision_node,
    search_key,
    search_keys,
    study_node,
    to_record,
)
from usdm_graph.store.snapshot import Snapshot
from usdm_graph.store.statements import statement
from usdm_graph.store.transactions import Change, Transactions


class RemoteBackend:
    """See `Backend`."""

    def __init__(self, server: Server, base_if_new: str | None) -> None:
        self._server = server
        self._transactions = Transactions(server)
        self._answers = RemoteAnswers(server)
        self._has_written = False
        state = self._transactions.state()
        for version in state["formatVersion"]:
            check_format(int(version), server.url)
        if state["base"]:
            self.base = min(state["base"])
        elif base_if_new:
            self._prepare_to_write()
            self.set_base(base_if_new)
        else:
            raise RepositoryError(f"{server.url}: holds no repository; import a study first")

    def current(self, key: str | None = None) -> list[Revision]:
        return self._transactions.read(lambda: self._current(key))

    def history(self, id: str) -> list[Revision]:
        study = study_node(id)
        return self._transactions.read(lambda: self._records("remote_history", 0, study=study))

    def archived(self, id: str, number: int) -> Archived | None:
        query = statement("remote_archived", revision=revision_node(id, number))
        facts = {
            row[0]: row[1] for row in self._transactions.read(lambda: self._server.query(query))
        }
        if not facts:
            return None
        encoded = "".join(facts.get(f"{RDF}_{n}", "") for n in range(1, len(facts)))
        return Archived(from_record(facts.get(UG + "record", "")), b64decode(encoded))

    def append(self, revisions: Sequence[Archived]) -> None:
        id, first = revisions[0].revision.id, revisions[0].revision.revision
        graph = graph_of(revisions[-1], study_iri(self.base, id))
        self._prepare_to_write()
        staging = self._transactions.stage(graph.ntriples, "".join(_catalog_lines(revisions)))
        self._commit(id, first - 1, first, staging)

    def remove(self, current: Revision) -> None:
        self._commit(current.id, current.revision, 1, self._transactions.stage("", ""))

    def set_base(self, base: str) -> None:
        settings = statement("remote_settings", base=Literal(base), format=FORMAT_VERSION)
        self._server.update(settings)
        self.base = base

    def refresh_reference(self) -> None:
        """A reader may have no right to write, so this is left to the next import."""

    def answer(self, question: Question) -> Result:
        def ask() -> Result:
            studies = [study_iri(self.base, each.id) for each in self._current(None)]
            return self._answers.answer(question, studies)

        return self._transactions.read(ask)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        return RemoteSnapshot(self._server.url, timeout, max_bytes)

    def close(self) -> None:
        self._server.close()

    def _commit(self, id: str, expected: int, first: int, staging: str) -> None:
        change = Change(study_iri(self.base, id), study_node(id).value, first, staging)
        if not self._transactions.commit(change, lambda: self._number(id) == expected):
            raise ConflictError(f"someone else has just changed the study {id}; try again")

    def _current(self, key: str | None) -> list[Revision]:
        if key is None:
            return self._records("remote_current", "")
        return self._records("remote_search", "", key=Literal(key))

    def _number(self, id: str) -> int:
        """The number of a study's current revision, or 0."""
        found = self._current(search_key(id))
        return max((each.revision for each in found if each.id == id), default=0)

    def _records(self, name: str, after: str | int, **terms: Any) -> list[Revision]:
        """Page until nothing more comes, since a server may cut a page at any length."""
        records: list[Revision] = []
        while page := list(self._server.query(statement(name, after=Literal(after), **terms))):
            records += (from_record(row["record"]) for row in page)
            after = page[-1]["place"]
        return records

    def _prepare_to_write(self) -> None:
        if self._has_written:
            return
        self._transactions.sweep()
        stored = [row[0] for row in self._server.query(statement("remote_fingerprint"))]
        if stored != [reference.fingerprint()]:
            self._server.put_graph(reference.REFERENCE, reference.ntriples())
        self._has_written = True


class RemoteSnapshot(Snapshot):
    """Any process can reach a server, so this is the server itself."""

    def __init__(self, url: str, timeout: float | None, max_bytes: int | None) -> None:
        super().__init__(url)
        self._limits = timeout, max_bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteSnapshot, (self._location, *self._limits)

    @cached_property
    def _backend(self) -> RemoteBackend:
        return RemoteBackend(Server(self._location, *self._limits), None)

    def _iri_of(self, study: str) -> str:
        return study_iri(self._backend.base, matching.find(self._backend, study).id)

    def _answer(self, question: Question) -> Result:
        return self._backend.answer(question)


def _catalog_lines(revisions: Sequence[Archived]) -> Iterator[str]:
    """The revisions of one study as N-Triples, the last as its current one."""
    current = revisions[-1].revision
    study = study_node(current.id)
    for revision, archive in revisions:
        subject = revision_node(revision.id, revision.revision)
        yield _line(subject, UG + "study", study)
        yield _line(subject, UG + "number", Literal(revision.revision))
        yield _line(subject, UG + "record", Literal(to_record(revision)))
        for property, part in parts(b64encode(archive)):
            yield _line(subject, property, Literal(part))
    yield _line(study, UG + "current", revision_node(current.id, current.revision))
    for key in search_keys(current):
        yield _line(study, UG + "searchKey", Literal(key))


def _line(subject: NamedNode, property: str, value: NamedNode | Literal) -> str:
    return f"{subject} <{property}> {value} .\n"
