"""All the rows of a built-in query about some studies, within a server's limits on an answer."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.query.request import MAX_LISTED_GRAPHS
from usdm_graph.query.selection import Selection
from usdm_graph.query.selector import Selector

if TYPE_CHECKING:
    from usdm_graph.query.queryable import Queryable

INCLUSION = "C25532"
CATEGORIES = {INCLUSION: "inclusion", "C25370": "exclusion"}
"""The categories of criteria, by their NCI codes."""
IDENTIFIER = "?criterion usdm:EligibilityCriterion-identifier ?identifier"

_LARGE_SHARE = 0.2
"""Above this share of the studies, it is quicker to ask about all and drop the others' rows."""


class StudyRows:
    """Asks questions of the selected studies. It resolves the selection only once."""

    def __init__(self, graph: Queryable, selection: Selection) -> None:
        self._graph, self._prefix = graph, study_iri(graph.base, "")
        self.base = graph.base
        self._all = frozenset(Selector(graph)._matching("GRAPH ?study { ?study a usdm:Study }"))
        self._ids = graph._selected_ids(selection, None) & self._all if selection else self._all
        is_large = len(self._ids) > _LARGE_SHARE * len(self._all)
        self._batches = [None] if is_large else _batches(self._ids)
        rows = self.rows(
            "?name", ["GRAPH ?iri { ?iri a usdm:Study }"], ["?iri usdm:Study-name ?name"]
        )
        names = ((id, name or id) for id, name in rows)
        self.names: dict[str, str] = dict(sorted(names, key=lambda e: (e[1].casefold(), e[0])))
        """The name of each selected study by its id, in the order of the names."""

    def rows(
        self, variables: str, patterns: Sequence[str], optional: Sequence[str] = ()
    ) -> list[tuple[Any, ...]]:
        """Join the patterns. Each row has the id of the study ``?iri``, and the `variables`."""
        # With each pattern in a sub-SELECT, Oxigraph scans once instead of seeking for each row.
        parts = [f"{{ SELECT * {{ {each} }} }}" for each in patterns]
        parts += [f"OPTIONAL {{ SELECT * {{ {each} }} }}" for each in optional]
        query = f"SELECT ?iri {variables} {{ {' '.join(parts)} }}"
        start, ids = len(self._prefix), self._ids
        rows = (row for batch in self._batches for row in self._fetch(query, batch))
        return [(iri[start:], *rest) for iri, *rest in rows if iri[start:] in ids]

    def _fetch(self, query: str, ids: frozenset[str] | None) -> list[Any]:
        """None means all studies. If the answer is over a server's limit, ask about fewer."""
        try:
            return list(self._graph.query(query, memory_mb=None, where=Selection(ids=ids)))
        except QueryError:
            if len(ids or self._all) < 2:
                raise
        parts = _batches(ids, (len(ids) + 1) // 2) if ids else _batches(self._ids)
        return [row for part in parts for row in self._fetch(query, part)]


def in_number_order(identifier: str | None, iri: str) -> str:
    """A key that sorts a study's criteria by their identifiers, with 2 before 10."""
    return re.sub(
        "[0-9]+", lambda found: found[0].zfill(9), f"{identifier or ''} {iri.rpartition('/')[2]}"
    )


def _batches(ids: frozenset[str], size: int = MAX_LISTED_GRAPHS) -> list[frozenset[str]]:
    ordered = sorted(ids)
    return [frozenset(ordered[at : at + size]) for at in range(0, len(ordered), size)]
