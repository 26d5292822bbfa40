"""Finds the studies that a selection means, by asking their profiles in the graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.errors import NotFoundError, QueryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.query import selection_values as values
from usdm_graph.query.selection import Selection, is_study_iri, studies_in

if TYPE_CHECKING:
    from usdm_graph.query.result import Result


class Graph(Protocol):
    """What the selector needs of a `Queryable`."""

    @property
    def base(self) -> str: ...

    def query(self, text: str, *, memory_mb: float | None) -> Result: ...

    def _iri_of(self, study: str) -> str: ...


class Selector:
    """Works with the ids of studies. Make one for each selection, since it caches names."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._prefix = study_iri(graph.base, "")

    def select(self, selection: Selection, memory_mb: float | None) -> frozenset[str]:
        """The studies that pass every part of `selection`, which must have at least one."""
        by_key: dict[str, set[str]] = defaultdict(set)
        for key, value in selection.where:
            by_key[key] |= self.studies_with(key, value)
        parts: list[Iterable[str]] = [*by_key.values()]
        if selection.select is not None:
            parts.append(self._selected_by(selection.select, memory_mb))
        if selection.ids is not None:
            parts.append(selection.ids)
        return frozenset(parts[0]).intersection(*parts[1:])

    def studies_with(self, key: str, value: str) -> set[str]:
        """The studies with one value. A value that means nothing raises QueryError."""
        try:
            return self._matching(self._pattern(key, value))
        except NotFoundError as error:
            raise QueryError(f"cannot select by {key}: {error}") from None

    def _pattern(self, key: str, value: str) -> str:
        match key:
            case "phase":
                return f"?study ug:phase {NamedNode(values.phase_iri(value))}"
            case "type":
                return f"?study ug:studyType {NamedNode(values.study_type_iri(value))}"
            case "status":
                return f"?study ug:registryStatus {Literal(values.status_code(value))}"
            case "country":
                return f"?study ug:country {Literal(values.country_code(value))}"
            case _:
                first, last = values.year_range(value)
                return f"?study ug:year ?year FILTER (?year >= {first} && ?year <= {last})"

    def _matching(self, pattern: str) -> set[str]:
        return {iri.removeprefix(self._prefix) for iri in self._texts("STR(?study)", pattern)}

    def _texts(self, expression: str, pattern: str) -> list[str]:
        """The values of `expression`. They come as one row, since servers limit the rows."""
        query = f'SELECT (GROUP_CONCAT({expression}; SEPARATOR="\\n") AS ?all) {{ {pattern} }}'
        rows = self._graph.query(query, memory_mb=None)
        return [line for row in rows if row[0] for line in str(row[0]).split("\n")]

    def _selected_by(self, query: str, memory_mb: float | None) -> set[str]:
        try:
            result = self._graph.query(query, memory_mb=memory_mb)
        except QueryError as error:
            raise QueryError(f"the selection's query: {error}") from None
        return set(map(self._id_of, studies_in(result, self._prefix)))

    def _id_of(self, study: str) -> str:
        try:
            iri = study if is_study_iri(study, self._prefix) else self._graph._iri_of(study)
        except NotFoundError:
            raise QueryError(
                f"the selection's query gives {study[:200]!r} as ?study, and that is no study"
            ) from None
        return iri.removeprefix(self._prefix)
