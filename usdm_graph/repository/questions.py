"""Users' queries, put to a repository or to a snapshot of one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from pyoxigraph import NamedNode, Store

from usdm_graph.common.errors import QueryError, RepositoryError

if TYPE_CHECKING:
    from usdm_graph.query import PreparedQuery, Result

MEMORY_MB = 2000
"""What a query may take, unless its asker says otherwise."""


class Question(NamedTuple):
    """A checked query, and the graphs that the asker chose for it, if any."""

    query: PreparedQuery
    default_graphs: tuple[NamedNode, ...] = ()
    named_graphs: tuple[NamedNode, ...] = ()
    memory_mb: float | None = None

    @property
    def chooses_graphs(self) -> bool:
        return bool(self.default_graphs or self.named_graphs)

    @property
    def dataset(self) -> dict[str, Any]:
        """The graphs as Oxigraph's arguments, with IRIs as text."""
        if not self.chooses_graphs:
            return {"use_default_graph_as_union": not self.query.names_dataset}
        return {
            "default_graph": [graph.value for graph in self.default_graphs],
            "named_graphs": [graph.value for graph in self.named_graphs],
        }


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
        allow_service: bool = False,
        default_graphs: Iterable[str] = (),
        named_graphs: Iterable[str] = (),
        memory_mb: float | None = MEMORY_MB,
    ) -> Result:
        """Answer a SPARQL query over all studies, the ontology and the terminology.

        `default_graphs` and `named_graphs` are study IRIs that replace this dataset, as in the
        SPARQL Protocol. A query that needs more than `memory_mb` is stopped. With None it runs in
        this process, where nothing can stop it.
        """
        query = self._prepared(text, allow_service)
        question = Question(query, _graphs(default_graphs), _graphs(named_graphs), memory_mb)
        with self._pieces(question) as pieces:
            return self._answer(question) if pieces is None else _held(pieces, question)

    def stream_query(
        self,
        text: str,
        output: BinaryIO,
        format: str | None = None,
        *,
        raw: bool = False,
        allow_service: bool = False,
        memory_mb: float | None = MEMORY_MB,
    ) -> tuple[str, ...]:
        """Write a query's answer to `output`, as it comes if the format allows. Give its warnings.

        The format is one of `Result.serialize`; by default ``table``, or ``turtle`` for a graph.
        """
        from usdm_graph.query.result import check_format
        from usdm_graph.query.streaming import STREAMED_FORMATS, Sink

        query = self._prepared(text, allow_service)
        format = format or ("turtle" if query.gives_graph else "table")
        check_format(format, query.gives_graph)
        question = Question(query, memory_mb=memory_mb)
        with self._pieces(question) as pieces:
            if pieces is not None and format in STREAMED_FORMATS:
                Sink(output, format, raw).take(pieces, query.gives_graph)
            else:
                result = self._answer(question) if pieces is None else _held(pieces, question)
                output.write(result.serialize(format, raw=raw))
        return query.warnings

    def saved_query(
        self,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        memory_mb: float | None = MEMORY_MB,
    ) -> Result:
        """Answer one of the queries that come with the package."""
        from usdm_graph.query import prepare_saved

        query = prepare_saved(name, parameters, study_iri=self._iri_of)
        return self._answer(Question(query, memory_mb=memory_mb))

    def _prepared(self, text: str, allow_service: bool) -> PreparedQuery:
        from usdm_graph.query import prepare
        from usdm_graph.query.rewriting import rewritten

        return rewritten(prepare(text, allow_service=allow_service), self.base)

    @contextmanager
    def _pieces(self, question: Question) -> Iterator[Iterator[bytes] | None]:
        """The answer from a process that can be stopped, or None to leave it to `_answer`."""
        yield None

    @abstractmethod
    def _iri_of(self, study: str) -> str: ...

    @abstractmethod
    def _answer(self, question: Question) -> Result: ...


def answer_from(store: Store, question: Question) -> Result:
    """Answer on an open store."""
    from usdm_graph.query import Result
    from usdm_graph.query.evaluator import evaluate
    from usdm_graph.query.memory import HeldAnswer

    query, held = question.query, HeldAnswer(question.memory_mb)
    with explained(query):
        evaluate(store, query.text, question.dataset, held)
    return Result(held.getvalue(), query.gives_graph, query.warnings)


@contextmanager
def explained(query: PreparedQuery) -> Iterator[None]:
    """Turn what Oxigraph raises into our errors."""
    try:
        yield
    except (OSError, RuntimeError, SyntaxError, ValueError) as error:
        if isinstance(error, SyntaxError):
            query.check_syntax()
        cause = " ".join(str(error).split())
        if cause.startswith(("IO error", "Corruption")):
            raise RepositoryError(f"the graphs cannot be read; run `check`: {cause}") from None
        raise QueryError(f"the query failed: {cause}") from None


def _held(pieces: Iterable[bytes], question: Question) -> Result:
    from usdm_graph.query import Result
    from usdm_graph.query.memory import HeldAnswer

    held = HeldAnswer(question.memory_mb)
    for piece in pieces:
        held.write(piece)
    return Result(held.getvalue(), question.query.gives_graph, question.query.warnings)


def _graphs(iris: Iterable[str]) -> tuple[NamedNode, ...]:
    graphs = []
    for iri in dict.fromkeys([iris] if isinstance(iris, str) else iris):
        try:
            graphs.append(NamedNode(iri))
        except ValueError:
            raise QueryError(f"the graph name {iri!r} is not an absolute IRI") from None
    return tuple(graphs)
