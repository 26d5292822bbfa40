"""Running a query on an Oxigraph store. A query's worker imports only this, so keep it light."""

from collections.abc import Callable
from typing import Any

from pyoxigraph import (
    DefaultGraph,
    Literal,
    NamedNode,
    QueryResultsFormat,
    QueryTriples,
    RdfFormat,
    Store,
)

from usdm_graph.common.errors import QueryError, RepositoryError

IS_VISIBLE = NamedNode("urn:usdm-graph:internal:isVisible")
"""A SPARQL function that is false for the nodes of studies outside the selection."""

ID_LENGTH = 36
"""A study's id is a UUID."""

_PIECE_BYTES = 500_000


class StoreSyntaxError(QueryError):
    """The store could not parse a query. `PreparedQuery.check_syntax` can show the line."""


class StoreSource:
    """The folder of a store that nothing writes to, or N-Quads. It unpickles as the open store."""

    def __init__(self, content: str | bytes) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return open_store, (self.content,)


def open_store(source: str | bytes) -> Store:
    """Open a store's folder read-only, or load N-Quads into memory."""
    try:
        if isinstance(source, str):
            return Store.read_only(source)
        store = Store()
        store.load(source, RdfFormat.N_QUADS, lenient=True)
    except (OSError, RuntimeError) as error:
        raise RepositoryError(f"the graphs cannot be read; run `check`: {error}") from None
    return store


def evaluate(
    text: str, dataset: dict[str, Any], store: Store, emit: Callable[[bytes], object]
) -> None:
    """Pass the result to `emit` in pieces, as N-Triples or W3C results in JSON.

    `dataset` has Oxigraph's arguments, with IRIs as text and None for the default graph. Its key
    ``visible`` defines `IS_VISIBLE`, by the prefix of studies' IRIs and the selected ids.
    """
    options: dict[str, Any] = {
        name: list(map(_graph, value)) if isinstance(value, list) else value
        for name, value in dataset.items()
    }
    if visible := options.pop("visible", None):
        options["custom_functions"] = {IS_VISIBLE: _visibility(*visible)}
    output: Any = _Buffer(emit)
    try:
        answer = store.query(text, **options)
        if isinstance(answer, QueryTriples):
            answer.serialize(output, RdfFormat.N_TRIPLES)
        else:
            answer.serialize(output, QueryResultsFormat.JSON)
    except (OSError, RuntimeError, SyntaxError, ValueError) as error:
        cause = " ".join(str(error).split())
        if cause.startswith(("IO error", "Corruption")):
            raise RepositoryError(f"the graphs cannot be read; run `check`: {cause}") from None
        kind = StoreSyntaxError if isinstance(error, SyntaxError) else QueryError
        raise kind(f"the query failed: {cause}") from None
    output.flush()


def _graph(iri: str | None) -> NamedNode | DefaultGraph:
    return NamedNode(iri) if iri else DefaultGraph()


def _visibility(prefix: str, ids: frozenset[str]) -> Callable[[Any], Literal]:
    answers, start = (Literal(False), Literal(True)), len(prefix)

    def is_visible(term: Any) -> Literal:
        iri = term.value if type(term) is NamedNode else ""
        return answers[not iri.startswith(prefix) or iri[start : start + ID_LENGTH] in ids]

    return is_visible


class _Buffer:
    """Joins Oxigraph's small writes into large pieces."""

    def __init__(self, emit: Callable[[bytes], object]) -> None:
        self._emit = emit
        self._piece = bytearray()

    def write(self, content: bytes) -> int:
        self._piece += content
        if len(self._piece) > _PIECE_BYTES:
            self.flush()
        return len(content)

    def flush(self) -> None:
        piece, self._piece = self._piece, bytearray()
        if piece:
            self._emit(bytes(piece))
