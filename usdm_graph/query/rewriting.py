"""Rewriting a user's query, so that a store gives the answer that SPARQL defines."""

from collections.abc import Sequence
from itertools import pairwise

from pyoxigraph import Store

from usdm_graph.common.errors import QueryError
from usdm_graph.query.graph_scope import GraphScope
from usdm_graph.query.patterns import nest
from usdm_graph.query.prepared import PreparedQuery
from usdm_graph.query.tokens import Edits, Token, tokenise


def rewritten(query: PreparedQuery, base: str) -> PreparedQuery:
    """Resolve relative IRIs against `base`, and rewrite the forms that stores answer wrongly."""
    query = query._replace(prologue=f"BASE <{base}> {query.prologue}")
    tokens = [token for token in tokenise(query.source) if token.kind != "comment"]
    edits = Edits(query.source)
    try:
        if query.names_dataset:
            _drop_repeated_graphs(query, tokens, edits)
        if any(a.keyword == "GRAPH" and b.kind == "variable" for a, b in pairwise(tokens)):
            if (outline := nest(tokens)) is None:
                raise QueryError("the query's brackets are unclear; put spaces around < and >")
            GraphScope(edits).rewrite(outline)
    except (QueryError, SyntaxError) as error:
        query.check_syntax()
        raise QueryError(str(error)) from None
    return query._replace(rewritten=edits.applied(0, len(query.source)))


def _drop_repeated_graphs(query: PreparedQuery, tokens: Sequence[Token], edits: Edits) -> None:
    """Remove repeated FROM clauses, since a store would count the graph once for each."""
    clauses = []
    for index, token in enumerate(tokens[:-2]):
        if token.keyword in ("FROM", "FROMNAMED"):
            has_named = tokens[index + 1].keyword == "NAMED"
            is_named = has_named or token.keyword == "FROMNAMED"
            clauses.append((token, is_named, tokens[index + 1 + has_named]))
    graphs = [graph for _, _, graph in clauses]
    if len(clauses) < 2 or any(graph.kind not in ("iri", "name") for graph in graphs):
        return
    seen = set()
    for (word, is_named, graph), iri in zip(clauses, _resolved(query, tokens, graphs), strict=True):
        if (is_named, iri) in seen:
            edits.replace(word.start, graph.end, " ")
        seen.add((is_named, iri))


def _resolved(query: PreparedQuery, tokens: Sequence[Token], graphs: list[Token]) -> list[str]:
    """Resolve each of `graphs` to a full IRI, using the query's BASE and prefixes."""
    form = next(token for token in tokens if token.keyword.startswith(query.form))
    rows = " ".join(f"({number} {graph.text})" for number, graph in enumerate(graphs))
    asked = f"SELECT ?iri {{ VALUES (?number ?iri) {{ {rows} }} }} ORDER BY ?number"
    answer = Store().query(query.prologue + query.source[: form.start] + asked)
    return [row[0].value for row in answer]  # type: ignore[union-attr]
