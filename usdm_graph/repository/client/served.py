"""Uses a repository through the routes of the server that holds it."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

from usdm_graph.common.errors import (
    ConflictError,
    InputError,
    QueryError,
    RepositoryError,
)
from usdm_graph.common.namespaces import study_iri
from usdm_graph.common.outputs import replacing
from usdm_graph.query.queryable import Queryable
from usdm_graph.query.request import MEMORY_MB, QueryRequest
from usdm_graph.query.selection import KEYS, Select, Selection, Where, selection_of
from usdm_graph.query.snapshot import Snapshot, UrlSnapshot
from usdm_graph.repository.checkup import Checkup, Saved
from usdm_graph.repository.client import exchange
from usdm_graph.repository.client.connection import Connection
from usdm_graph.repository.importing.preparation import Preparation, Prepared, Unreadable
from usdm_graph.repository.importing.storing import (
    ImportOptions,
    Outcome,
    author_name,
    check_revision,
    store_readable,
)
from usdm_graph.repository.revisions import Archived, Revision, from_record
from usdm_graph.repository.search import Hit

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.repository.exporting.options import ExportOptions
    from usdm_graph.repository.matching import Traits
    from usdm_graph.validation.policy.config import Config

_RESULT_TYPES = "application/sparql-results+json, application/n-triples"


def _segment(text: str) -> str:
    """Escape text as one segment of a path. Unescaped, ``.`` and ``..`` would be removed."""
    return quote(text, safe="", errors="surrogatepass").replace(".", "%2E")


class ServerClient(Queryable):
    """Implements `RepositoryService` over HTTP. Files are read and validated in this process."""

    def __init__(self, url: str, read_only: bool = False, config: Config | None = None) -> None:
        self._server = Connection(url)
        self._read_only = read_only
        self._config = config
        try:
            self._base: str = self._server.get("repository")["base"]
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._server.close()

    @property
    def base(self) -> str:
        return self._base

    @property
    def queries(self) -> Queryable:
        return self

    def studies(self) -> list[Revision]:
        # One page holds them all, since a write between two pages could hide a study.
        listed = self._server.get("studies", limit=sys.maxsize)
        return list(map(exchange.decode_revision, listed["items"]))

    def find(self, study: str) -> Revision:
        return self.history(study)[-1]

    def history(self, study: str) -> list[Revision]:
        # A path cannot hold an empty name, but the server also takes a name after a study's IRI.
        name = _segment(study or study_iri(self.base, ""))
        return list(map(exchange.decode_revision, self._server.get(f"studies/{name}/revisions")))

    def archived(self, study: str, revision: int | None) -> Archived:
        reply = self._server.get("repository/archive", study=study, revision=revision)
        return exchange.decode_archived(reply)

    def derived_graph(self, study: str, revision: int, base: str) -> str:
        reply = self._server.get("repository/derived", study=study, revision=revision, base=base)
        return str(reply)

    def match(self, traits: Traits) -> Revision | None:
        record = self._server.post("repository/match", traits._asdict())
        return from_record(record) if record else None

    def preparation(self, validate: bool | None, expect_unchanged: bool = False) -> Preparation:
        # The server builds each study's graph itself, since it trusts no triples from a client.
        return Preparation(None, validate, self._config)

    def store(self, study: Prepared, options: ImportOptions) -> Outcome:
        return self._send([study], options, is_batch=False)[0]

    def store_batch(
        self, studies: Sequence[Prepared | Unreadable], options: ImportOptions
    ) -> list[Outcome]:
        try:
            return store_readable(studies, lambda ready: self._send(ready, options, is_batch=True))
        except InputError as error:
            # The batch is over one of the server's limits, which single studies may be within.
            if len(studies) > 1:
                return [each for one in studies for each in self.store_batch([one], options)]
            return [
                Outcome(each.source, "failed", error=f"{each.source}: {error}") for each in studies
            ]

    def finish_import(self) -> None:
        """The server indexes each batch before it responds, so nothing is left to do."""

    def revert(
        self, study: str, revision: int, author: str | None, expected_revision: int | None
    ) -> Outcome:
        body = {"study": study, "revision": revision, "expected_revision": expected_revision}
        reply = self._writer.post("repository/revert", body | {"author": author_name(author)})
        return exchange.decode_outcome(reply, None)

    def delete(self, study: str, expected_revision: int | None) -> Revision:
        writer = self._writer
        while True:
            current = self.find(study)
            check_revision(current, expected_revision)
            # If-Match makes sure that the revision which is returned is the one that was deleted.
            headers = {"If-Match": exchange.etag(current)}
            try:
                writer.send("DELETE", f"studies/{current.id}", headers=headers)
                return current
            except ConflictError:
                if self.find(current.id) == current:
                    raise

    def search(
        self,
        words: str,
        kinds: Sequence[str],
        any: bool,
        limit: int | None,
        per_study: int | None,
        ids: frozenset[str] | None,
    ) -> list[Hit]:
        body = {"words": words, "kinds": kinds, "any": any, "limit": limit, "per_study": per_study}
        body["ids"] = None if ids is None else sorted(ids)
        return list(map(Hit.from_dict, self._server.post("repository/search", body)))

    def summaries(self) -> dict[str, dict[str, Any]]:
        return dict(self._server.get("repository/summaries"))

    def check(self, repair: bool) -> Checkup:
        reply = self._writer.post("check", None) if repair else self._server.get("check")
        return Checkup.from_dict(reply)

    def export_all(self, path: Path, options: ExportOptions, ids: frozenset[str] | None) -> None:
        body = options._asdict() | {"ids": None if ids is None else sorted(ids)}
        del body["progress"]
        with (
            replacing(path) as stream,
            self._server.stream("POST", "repository/export", json=body) as response,
        ):
            size = int(response.headers.get("Content-Length", 0))
            for piece in response.iter_bytes():
                stream.write(piece)
                options.progress(size and response.num_bytes_downloaded / size, "downloading")

    def backup(self, path: Path, salvage: bool) -> Saved:
        if salvage:
            raise RepositoryError(
                "a salvage needs the folder: stop the server, and name its folder"
            )
        with self._server.stream("GET", "backup") as response, replacing(path) as stream:
            stream.writelines(response.iter_bytes())
        studies = self.studies()
        return Saved(len(studies), sum(each.revision for each in studies))

    def restore(self, path: Path, keep_base: bool) -> None:
        parameters = {"name": path.name, "keep_base": keep_base}
        # The right to write is checked first, so that no refusal interrupts a long upload.
        self._writer.send("POST", "repository/may-write")
        try:
            with path.open("rb") as stream:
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
        where: Where = None,
        select: Select = None,
    ) -> Result:
        from usdm_graph.query.catalog import find_saved

        if selection := selection_of(where, select):
            # A selection may be too long for an address, so the query is sent as a form.
            return super().saved_query(name, parameters, memory_mb=memory_mb, where=selection)
        given = {key: str(value) for key, value in (parameters or {}).items() if value is not None}
        if not given.keys().isdisjoint(KEYS):
            # The server would take an unknown parameter such as `phase` for a selection.
            known = {each.name for each in find_saved(name).parameters}
            if not known.issuperset(given):
                return super().saved_query(name, parameters, memory_mb=memory_mb)
        return self._result("GET", f"queries/{_segment(name)}", given)

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        return UrlSnapshot(self._server.url, partial(ServerClient, self._server.url))

    def changed_since(self, snapshot: Snapshot) -> bool:
        return False

    @property
    def _writer(self) -> Connection:
        if self._read_only:
            raise RepositoryError(f"{self._server.url}: was opened read-only")
        return self._server

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, self.find(study).id)

    def _selected_ids(self, selection: Selection, memory_mb: float | None) -> frozenset[str]:
        if not selection._replace(ids=None):
            return selection.ids or frozenset()
        body = {"where": list(map("=".join, selection.where)), "select": selection.select}
        ids = frozenset(self._server.post("repository/selection", body))
        return ids if selection.ids is None else ids & selection.ids

    def _answer(self, request: QueryRequest) -> Result:
        form = {
            "query": request.query.source,
            "default-graph-uri": [graph.value for graph in request.default_graphs],
            "named-graph-uri": [graph.value for graph in request.named_graphs],
        }
        if request.selected is not None:
            studies = " ".join(f"<{iri}>" for iri in request.selected.iris)
            form["select"] = f"SELECT ?study {{ VALUES ?study {{ {studies} }} }}"
        result = self._result("POST", "sparql", data=form)
        result.warnings = request.query.warnings
        return result

    def _result(self, *request: Any, **options: Any) -> Result:
        from usdm_graph.query import read_result

        headers = {"Accept": _RESULT_TYPES}
        response = self._server.send(*request, invalid=QueryError, headers=headers, **options)
        warnings = map(unquote, response.headers.get_list("Query-Warning"))
        return read_result(response.content, response.headers["Content-Type"], warnings)

    def _send(
        self, studies: list[Prepared], options: ImportOptions, is_batch: bool
    ) -> list[Outcome]:
        parameters = {
            "new": options.new,
            "to": options.to,
            "strict": options.strict,
            "author": author_name(options.author).encode(errors="replace").decode(),
            "expected_revision": options.expected_revision,
            "batch": is_batch,
        }
        body = exchange.encode_studies(studies)
        replies = self._writer.send("POST", "repository/studies", parameters, content=body).json()
        pairs = zip(replies, studies, strict=True)
        return [exchange.decode_outcome(reply, study.report) for reply, study in pairs]
