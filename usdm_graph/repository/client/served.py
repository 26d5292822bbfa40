"""`Repository` for a running server. Files are read and validated here, and stored there."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

from usdm_graph.common.errors import InputError, QueryError, RepositoryError
from usdm_graph.common.namespaces import resolve_base, study_iri
from usdm_graph.common.outputs import replacing
from usdm_graph.repository.checkup import Checkup
from usdm_graph.repository.client import exchange
from usdm_graph.repository.client.connection import Connection
from usdm_graph.repository.importing.preparation import Preparation, Prepared, Unreadable
from usdm_graph.repository.importing.storing import Terms, author_name
from usdm_graph.repository.questions import MEMORY_MB, Question
from usdm_graph.repository.repository import Outcome, Repository
from usdm_graph.repository.revisions import Archived, Revision, from_record
from usdm_graph.repository.search import Hit
from usdm_graph.repository.snapshot import Snapshot

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.repository.matching import Traits
    from usdm_graph.study import StrPath
    from usdm_graph.validation.policy.config import ConfigSource

_RESULT_TYPES = "application/sparql-results+json, application/n-triples"


class ServedRepository(Repository):
    """See `Repository`, which gives one of these for the URL of a usdm-graph server."""

    def __init__(
        self,
        location: str,
        *,
        base: str | None = None,
        create: bool = True,
        note: str | None = None,
        read_only: bool = False,
        config: ConfigSource = None,
    ) -> None:
        if config is not None:
            from usdm_graph.validation.policy.config import as_config

            self._config = as_config(config)
        self._server = Connection(location)
        self._read_only = read_only
        self._chose_base = base is not None
        try:
            self._base: str = self._server.get("repository")["base"]
            if base and self._base != resolve_base(base):
                raise RepositoryError(f"{location}: has the base {self._base}, not {base}")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._server.close()

    @property
    def base(self) -> str:
        return self._base

    def studies(self) -> list[Revision]:
        return list(map(from_record, self._server.get("repository/studies")))

    def find(self, study: str) -> Revision:
        return from_record(self._server.get("repository/current", study=study))

    def history(self, study: str) -> list[Revision]:
        return list(map(from_record, self._server.get("repository/history", study=study)))

    def revert(
        self,
        study: str,
        revision: int,
        *,
        author: str | None = None,
        expected_revision: int | None = None,
    ) -> Outcome:
        body = {"study": study, "revision": revision, "expected_revision": expected_revision}
        reply = self._writer.post("repository/revert", body | {"author": author_name(author)})
        return exchange.outcome_from(reply, None)

    def delete(self, study: str, *, expected_revision: int | None = None) -> Revision:
        parameters = {"study": study, "expected_revision": expected_revision}
        return from_record(self._writer.send("DELETE", "repository/current", parameters).json())

    def search(
        self,
        words: str,
        *,
        kinds: str | Iterable[str] = (),
        any: bool = False,
        limit: int | None = 20,
        per_study: int | None = None,
    ) -> list[Hit]:
        chosen = [kinds] if isinstance(kinds, str) else list(kinds)
        body = {"words": words, "kinds": chosen, "any": any, "limit": limit, "per_study": per_study}
        return list(map(Hit.from_dict, self._server.post("repository/search", body)))

    def summaries(self) -> dict[str, dict[str, Any]]:
        return dict(self._server.get("repository/summaries"))

    def check(self, *, repair: bool = False) -> Checkup:
        reply = self._writer.post("check", None) if repair else self._server.get("check")
        return Checkup.from_dict(reply)

    def export_all(self, path: StrPath, *, derived: bool = False) -> None:
        from usdm_graph.repository.dataset import dataset_format

        self._download(Path(path), "export", format=dataset_format(Path(path)), derived=derived)

    def backup(self, path: StrPath) -> None:
        self._download(Path(path), "backup")

    def restore(self, path: StrPath, *, keep_base: bool = False) -> None:
        parameters = {"name": Path(path).name, "keep_base": keep_base or self._chose_base}
        # Asked first, so that a refusal does not come in the middle of a long upload.
        self._writer.send("POST", "repository/may-write")
        try:
            with Path(path).open("rb") as stream:
                self._writer.send("POST", "restore", parameters, content=stream)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        self._base = self._server.get("repository")["base"]

    def saved_query(
        self,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        memory_mb: float | None = MEMORY_MB,
    ) -> Result:
        given = {key: str(value) for key, value in (parameters or {}).items() if value is not None}
        return self._result("GET", f"queries/{quote(name, safe='')}", given)

    def snapshot(self, *, timeout: float | None = None, max_bytes: int | None = None) -> Snapshot:
        return ServedSnapshot(self._server.url)

    def changed_since(self, snapshot: Snapshot) -> bool:
        return False

    @property
    def _writer(self) -> Connection:
        if self._read_only:
            raise RepositoryError(f"{self._server.url}: was opened read-only")
        return self._server

    def _answer(self, question: Question) -> Result:
        form = {
            "query": question.query.source,
            "default-graph-uri": [graph.value for graph in question.default_graphs],
            "named-graph-uri": [graph.value for graph in question.named_graphs],
        }
        result = self._result("POST", "sparql", data=form)
        result.warnings = question.query.warnings
        return result

    def _result(self, *request: Any, **options: Any) -> Result:
        from usdm_graph.query import read_result

        headers = {"Accept": _RESULT_TYPES}
        response = self._server.send(*request, unfit=QueryError, headers=headers, **options)
        warnings = map(unquote, response.headers.get_list("Query-Warning"))
        return read_result(response.content, response.headers["Content-Type"], warnings)

    def _archived(self, current: Revision, number: int | None = None) -> Archived:
        number = current.revision if number is None else number
        reply = self._server.get("repository/archive", study=current.id, revision=number)
        return exchange.archived_from(reply)

    def _preparation(
        self, validate: bool | None, strict: bool, spares_stored: bool = False
    ) -> Preparation:
        # The server maps each study itself, and takes no statements on trust.
        return super()._preparation(validate, strict)._replace(base=None)

    def _match(self, traits: Traits) -> Revision | None:
        record = self._server.post("repository/match", traits._asdict())
        return from_record(record) if record else None

    def _store_one(self, study: Prepared, terms: Terms) -> Outcome:
        return self._send([study], terms, is_batch=False)[0]

    def _store_many(self, studies: Sequence[Prepared | Unreadable], terms: Terms) -> list[Outcome]:
        try:
            return exchange.with_unreadable(
                studies, lambda ready: self._send(ready, terms, is_batch=True)
            )
        except InputError as error:  # over one of the server's limits
            if len(studies) > 1:
                return [each for one in studies for each in self._store_many([one], terms)]
            return [
                Outcome(each.source, "failed", error=f"{each.source}: {error}") for each in studies
            ]

    def _settle(self) -> None:
        """The server has done so before it answered."""

    def _send(self, studies: list[Prepared], terms: Terms, is_batch: bool) -> list[Outcome]:
        parameters = {
            "new": terms.new,
            "to": terms.to,
            "strict": terms.strict,
            "author": author_name(terms.author).encode(errors="replace").decode(),
            "expected_revision": terms.expected_revision,
            "batch": is_batch,
        }
        parcel = exchange.parcel_of(studies)
        replies = self._writer.send("POST", "repository/studies", parameters, content=parcel).json()
        pairs = zip(replies, studies, strict=True)
        return [exchange.outcome_from(reply, study.report) for reply, study in pairs]

    def _download(self, path: Path, route: str, **parameters: Any) -> None:
        with self._server.stream("GET", route, parameters) as response, replacing(path) as stream:
            stream.writelines(response.iter_bytes())


class ServedSnapshot(Snapshot):
    """Any process can reach a server, so this is the server itself."""

    def __reduce__(self) -> tuple[Any, ...]:
        return ServedSnapshot, (self._location,)

    @cached_property
    def _repository(self) -> ServedRepository:
        return ServedRepository(self._location)

    @property
    def base(self) -> str:
        return self._repository.base

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, self._repository.find(study).id)

    def _answer(self, question: Question) -> Result:
        return self._repository._answer(question)
