"""Runs users' queries on a server, over the right graphs, and detects truncated answers."""

from collections.abc import Mapping, Sequence
from functools import partial

from pyoxigraph import Literal

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import UG
from usdm_graph.query import Result, read_result
from usdm_graph.query.evaluator import ID_LENGTH
from usdm_graph.query.request import QueryRequest, SelectedStudies
from usdm_graph.query.study_scope import filtered_text
from usdm_graph.repository.remote.protocol import RequestFailed, Server
from usdm_graph.repository.statements import statement
from usdm_graph.terminology.reference import REFERENCE, SHARED

MAX_LISTED_GRAPHS = 50
"""The most graphs that a request lists, since servers are slow with a longer list."""

_COMMON = (REFERENCE.value, SHARED.value)

# Some servers read an empty list as all graphs, so a graph that does not exist is named instead.
_NO_GRAPH = [UG + "none"]


class RemoteAnswers:
    """Runs queries on one server, and remembers how many rows it is known to allow."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._rows_allowed = 1

    def answer(self, request: QueryRequest, studies: Sequence[str]) -> Result:
        """Answer over the graphs `studies`, unless the request names others."""
        query = request.query
        try:
            text, dataset = self._text_and_dataset(request, studies)
            result = self._server.query(
                text, dataset, query.gives_graph, query.warnings, request.memory_mb
            )
        except RequestFailed as error:
            query.check_syntax()
            raise QueryError(f"the query failed: {error}") from None
        if query.form == "ASK" and result.boolean is None:
            # Virtuoso answers with a row for yes and none for no.
            is_true = any(row[0] for row in result)
            content = b'{"head":{},"boolean":%s}' % (b"true" if is_true else b"false")
            return read_result(content, "application/sparql-results+json", query.warnings)
        self._check_not_truncated(len(result))
        return result

    def _text_and_dataset(
        self, request: QueryRequest, studies: Sequence[str]
    ) -> tuple[str, Mapping[str, Sequence[str]]]:
        query, selected = request.query, request.selected
        if selected is not None:
            if len(selected.ids) > MAX_LISTED_GRAPHS and self._can_use_union(len(studies)):
                visibility = partial(_visibility, selected.prefix, _id_starts(selected, studies))
                if text := filtered_text(query, visibility):
                    return text, {}
            default, named = [*selected.iris, *_COMMON], selected.iris
        elif request.chooses_graphs:
            default = [graph.value for graph in request.default_graphs]
            named = [graph.value for graph in request.named_graphs]
        elif query.names_dataset or self._can_use_union(len(studies)):
            return query.text, {}
        else:
            default, named = [*studies, *_COMMON], list(studies)
        graphs = {"default-graph-uri": default or _NO_GRAPH, "named-graph-uri": named or _NO_GRAPH}
        return query.text, graphs

    def _can_use_union(self, studies: int) -> bool:
        """Whether a list would be slow, and the server's default graph has just our studies."""
        if studies <= MAX_LISTED_GRAPHS:
            return False
        return [studies] == [row[0] for row in self._server.query(statement("remote_union"))]

    def _check_not_truncated(self, rows: int) -> None:
        """Few servers report truncation, so test whether this one would send one more row."""
        if rows < self._rows_allowed:
            return
        allowed = len(self._server.query(statement("remote_rows", count=rows + 1)))
        if allowed <= rows:
            raise QueryError(
                f"the answer reaches the server's limit of {allowed:,} rows and may be cut; "
                "narrow the query, page it with a smaller LIMIT, or have the limit raised"
            )
        self._rows_allowed = allowed


def _id_starts(selected: SelectedStudies, studies: Sequence[str]) -> list[str]:
    """The shortest starts of the selected ids that no other study's id has, for a short query."""
    others = {iri.removeprefix(selected.prefix) for iri in studies} - selected.ids
    for length in range(1, ID_LENGTH):
        if (starts := {id[:length] for id in selected.ids}).isdisjoint(
            id[:length] for id in others
        ):
            return sorted(starts)
    return sorted(selected.ids)


def _visibility(prefix: str, starts: Sequence[str], term: str) -> str:
    """An expression that is false for the nodes of other studies, in standard SPARQL."""
    start = f"SUBSTR(STR({term}), {len(prefix) + 1}, {len(starts[0])})"
    return (
        f"!isIRI({term}) || !STRSTARTS(STR({term}), {Literal(prefix)}) "
        f"|| CONTAINS({Literal(' '.join(starts))}, {start})"
    )
