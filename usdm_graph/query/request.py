"""A checked query with its options, and running one on an open store."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from pyoxigraph import NamedNode, Store

from usdm_graph.common.errors import QueryError
from usdm_graph.query.evaluator import IS_VISIBLE, StoreSyntaxError, evaluate

if TYPE_CHECKING:
    from usdm_graph.query.prepared import PreparedQuery
    from usdm_graph.query.result import Result

MEMORY_MB = 2000
"""The default memory limit of a query."""


MAX_LISTED_GRAPHS = 20
"""A query over more selected studies gets FILTERs instead of a list of graphs; see study_scope."""


class SelectedStudies(NamedTuple):
    """The only studies that a query may see."""

    prefix: str
    """A study's IRI is this prefix and its id."""
    ids: frozenset[str]

    @property
    def iris(self) -> list[str]:
        return [self.prefix + id for id in sorted(self.ids)]


class QueryRequest(NamedTuple):
    """A checked query, the graphs that its caller chose, if any, and its memory limit."""

    query: PreparedQuery
    default_graphs: tuple[NamedNode, ...] = ()
    named_graphs: tuple[NamedNode, ...] = ()
    memory_mb: float | None = None
    selected: SelectedStudies | None = None

    @property
    def chooses_graphs(self) -> bool:
        return bool(self.default_graphs or self.named_graphs)

    def for_oxigraph(self) -> tuple[str, dict[str, Any]]:
        """The arguments `text` and `dataset` of `evaluate`."""
        query, selected = self.query, self.selected
        if selected is not None:
            from usdm_graph.query.study_scope import filtered_text

            if len(selected.ids) > MAX_LISTED_GRAPHS and (
                text := filtered_text(query, lambda term: f"{IS_VISIBLE}({term})")
            ):
                return text, {"use_default_graph_as_union": True, "visible": tuple(selected)}
            graphs = selected.iris
            return query.text, {"default_graph": [None, *graphs], "named_graphs": graphs}
        if not self.chooses_graphs:
            return query.text, {"use_default_graph_as_union": not query.names_dataset}
        return query.text, {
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
        evaluate(*request.for_oxigraph(), store, buffer.write)
    return Result(buffer.getvalue(), query.gives_graph, query.warnings)


@contextmanager
def locating_syntax_errors(query: PreparedQuery) -> Iterator[None]:
    """Replace the store's syntax error with one that shows the line in the user's text."""
    try:
        yield
    except StoreSyntaxError as error:
        query.check_syntax()
        raise QueryError(str(error)) from None
