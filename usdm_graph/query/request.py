"""A checked query with its options, and running one on an open store."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from pyoxigraph import NamedNode, Store

from usdm_graph.common.errors import QueryError
from usdm_graph.query.evaluator import StoreSyntaxError, evaluate

if TYPE_CHECKING:
    from usdm_graph.query.prepared import PreparedQuery
    from usdm_graph.query.result import Result

MEMORY_MB = 2000
"""The default memory limit of a query."""


class QueryRequest(NamedTuple):
    """A checked query, the graphs that its caller chose, if any, and its memory limit."""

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


def graph_names(iris: Iterable[str]) -> tuple[NamedNode, ...]:
    """Check the IRIs of graphs, and drop repeats."""
    graphs = []
    for iri in dict.fromkeys([iris] if isinstance(iris, str) else iris):
        try:
            graphs.append(NamedNode(iri))
        except ValueError:
            raise QueryError(f"the graph name {iri!r} is not an absolute IRI") from None
    return tuple(graphs)


def answer_from(store: Store, request: QueryRequest) -> Result:
    """Run a query on an open store, in this process."""
    from usdm_graph.query.memory import ResultBuffer
    from usdm_graph.query.result import Result

    query, buffer = request.query, ResultBuffer(request.memory_mb)
    with locating_syntax_errors(query):
        evaluate(query.text, request.dataset, store, buffer.write)
    return Result(buffer.getvalue(), query.gives_graph, query.warnings)


@contextmanager
def locating_syntax_errors(query: PreparedQuery) -> Iterator[None]:
    """Replace the store's syntax error with one that shows the line in the user's text."""
    try:
        yield
    except StoreSyntaxError as error:
        query.check_syntax()
        raise QueryError(str(error)) from None
