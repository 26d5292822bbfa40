"""All the rows of a built-in query about some studies, whatever a server's limit on rows is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.query.selection import Selection

if TYPE_CHECKING:
    from usdm_graph.query.queryable import Queryable

INCLUSION = "C25532"
CATEGORIES = {INCLUSION: "inclusion", "C25370": "exclusion"}
"""The categories of criteria, by their NCI codes."""

CUT_SHORT = "rows and may be cut"
"""These words are in the error about a server's limit on rows, also when `serve` passes it on."""


class StudyRows:
    """Asks questions of the selected studies. Each pattern is matched within one study's graph."""

    def __init__(self, graph: Queryable, selection: Selection) -> None:
        self._graph, self._prefix = graph, study_iri(graph.base, "")
        self.base = graph.base
        self._ids = graph._selected_ids(selection, None) if selection else None
        rows = self.rows("?name", "?iri a usdm:Study OPTIONAL { ?iri usdm:Study-name ?name }")
        names = ((id, name or id) for id, name in rows)
        self.names: dict[str, str] = dict(sorted(names, key=lambda e: (e[1].casefold(), e[0])))
        """The name of each selected study by its id, in the order of the names."""

    def rows(self, variables: str, pattern: str, outside: str = "") -> list[tuple[Any, ...]]:
        """Each row has a study's id and then the `variables`. The study's node is ``?iri``.

        The pattern `outside` can reach what studies share, such as the labels of sites.
        """
        query = f"SELECT ?iri {variables} {{ GRAPH ?iri {{ {pattern} }} {outside} }}"
        start = len(self._prefix)
        return [(iri[start:], *rest) for iri, *rest in self._fetch(query, self._ids)]

    def _fetch(self, query: str, ids: frozenset[str] | None) -> list[Any]:
        """If a server would cut the answer, each half of the studies is asked by itself."""
        if ids is not None and not ids:
            return []
        try:
            return list(self._graph.query(query, memory_mb=None, where=Selection(ids=ids)))
        except QueryError as error:
            if CUT_SHORT not in str(error) or len(ordered := sorted(ids or self._all_ids())) < 2:
                raise
        middle = len(ordered) // 2
        halves = ordered[:middle], ordered[middle:]
        return [row for half in halves for row in self._fetch(query, frozenset(half))]

    def _all_ids(self) -> set[str]:
        from usdm_graph.query.selector import Selector

        return Selector(self._graph)._matching("GRAPH ?study { ?study a usdm:Study }")
