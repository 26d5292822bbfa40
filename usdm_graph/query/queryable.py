"""The query methods that repositories and snapshots share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.query.request import MEMORY_MB, QueryRequest, SelectedStudies, graph_names
from usdm_graph.query.selection import Select, Selection, Where, selection_of

if TYPE_CHECKING:
    from usdm_graph.query.prepared import PreparedQuery
    from usdm_graph.query.result import Result
    from usdm_graph.query.streaming import ResultWriter


class Queryable(ABC):
    """Answers SPARQL queries about the current revisions."""

    @property
    def base(self) -> str:
        """The start of every study's IRI."""
        raise NotImplementedError

    def query(
        self,
        text: str,
        *,
        parameters: Mapping[str, Any] | None = None,
        allow_service: bool = False,
        default_graphs: Iterable[str] = (),
        named_graphs: Iterable[str] = (),
        memory_mb: float | None = MEMORY_MB,
        where: Where = None,
        select: Select = None,
    ) -> Result:
        """Answer a SPARQL query over all studies, the ontology and the terminology.

        `default_graphs` and `named_graphs` are study IRIs that replace this dataset, as in the
        SPARQL Protocol. A query that needs more than `memory_mb` is stopped. With None it runs in
        this process, where nothing can stop it. `where` and `select` limit it to some studies.
        `parameters` fill in each ``$_NAME``, as in a saved query.
        """
        self._warm_up(memory_mb)
        query = self._prepare(text, allow_service, parameters)
        graphs = graph_names(default_graphs), graph_names(named_graphs)
        request = QueryRequest(query, *graphs, memory_mb)
        result = self._run(self._restricted(request, selection_of(where, select)))
        assert result is not None
        return result

    def stream_query(
        self,
        text: str,
        output: BinaryIO,
        format: str | None = None,
        *,
        raw: bool = False,
        parameters: Mapping[str, Any] | None = None,
        allow_service: bool = False,
        memory_mb: float | None = MEMORY_MB,
        where: Where = None,
        select: Select = None,
    ) -> tuple[str, ...]:
        """Write a query's result to `output`, streamed if the format allows. Return its warnings.

        The format is one of `Result.serialize`; by default ``table``, or ``turtle`` for a graph.
        """
        self._warm_up(memory_mb)
        from usdm_graph.query.result import check_format
        from usdm_graph.query.streaming import STREAMED_FORMATS, ResultWriter

        query = self._prepare(text, allow_service, parameters)
        format = format or ("turtle" if query.gives_graph else "table")
        check_format(format, query.gives_graph)
        writer = ResultWriter(output, format, raw) if format in STREAMED_FORMATS else None
        request = QueryRequest(query, memory_mb=memory_mb)
        request = self._restricted(request, selection_of(where, select))
        if (result := self._run(request, writer)) is not None:
            output.write(result.serialize(format, raw=raw))
        return request.query.warnings

    def saved_query(
        self,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        memory_mb: float | None = MEMORY_MB,
        where: Where = None,
        select: Select = None,
    ) -> Result:
        """Answer one of the queries that come with the package. `memory_mb` is as in `query`."""
        self._warm_up(memory_mb)
        from usdm_graph.query.catalog import prepare_saved

        query = prepare_saved(name, parameters, graph=self)
        request = QueryRequest(query, memory_mb=memory_mb)
        result = self._run(self._restricted(request, selection_of(where, select)))
        assert result is not None
        return result

    def _prepare(
        self, text: str, allow_service: bool, parameters: Mapping[str, Any] | None
    ) -> PreparedQuery:
        from usdm_graph.query.prepared import prepare
        from usdm_graph.query.rewriting import rewritten

        warnings: tuple[str, ...] = ()
        if parameters or "$_" in text:
            from usdm_graph.query.catalog import fill_parameters

            text, warnings = fill_parameters(text, parameters or {}, self)
        query = prepare(text, allow_service=allow_service)
        return rewritten(query._replace(warnings=(*warnings, *query.warnings)), self.base)

    def _selected_ids(self, selection: Selection, memory_mb: float | None) -> frozenset[str]:
        """The ids of the studies in a selection that is not empty."""
        from usdm_graph.query.selector import Selector

        return Selector(self).select(selection, memory_mb)

    def _restricted(self, request: QueryRequest, selection: Selection) -> QueryRequest:
        """Limit a request to the selected studies, and add the selection's warnings to it."""
        if not selection:
            return request
        from usdm_graph.query.selector import selection_warnings

        query = request.query
        if query.names_dataset or request.chooses_graphs:
            raise QueryError(
                "a query cannot both name its graphs, as with FROM, and have a selection"
            )
        ids = self._selected_ids(selection, request.memory_mb)
        warnings = dict.fromkeys((*query.warnings, *selection_warnings(self, selection)))
        return request._replace(
            query=query._replace(warnings=tuple(warnings)),
            selected=SelectedStudies(study_iri(self.base, ""), ids),
        )

    def _run(self, request: QueryRequest, writer: ResultWriter | None = None) -> Result | None:
        """Every query passes through here. None means that the result was streamed to `writer`."""
        from usdm_graph.query.memory import ResultBuffer
        from usdm_graph.query.result import Result

        query = request.query
        with self._in_worker(request) as pieces:
            if pieces is None:
                return self._answer(request)
            if writer:
                writer.write(pieces, query.gives_graph)
                return None
            buffer = ResultBuffer(request.memory_mb)
            for piece in pieces:
                buffer.write(piece)
            return Result(buffer.getvalue(), query.gives_graph, query.warnings)

    def _warm_up(self, memory_mb: float | None) -> None:  # noqa: B027 - most have no worker
        """Start the worker that the query will need, which then loads while it is checked."""

    @contextmanager
    def _in_worker(self, request: QueryRequest) -> Iterator[Iterator[bytes] | None]:
        """The result in pieces from a worker process, or None if `_answer` is to run the query."""
        yield None

    @abstractmethod
    def _iri_of(self, study: str) -> str:
        """The IRI of the study with this id, name or identifier."""

    @abstractmethod
    def _answer(self, request: QueryRequest) -> Result:
        """Run the query in this process, or send it to a server."""
