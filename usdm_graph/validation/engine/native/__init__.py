"""The default SHACL engine. It supports only the features that our shapes use.

Any other feature raises `CannotRun`. A `sh:sparql` constraint is run once, with `$this` unbound,
and not once for each focus node. That gives the same answer because each of our queries binds
`$this` in a triple pattern.
"""

import re
from collections.abc import Iterator, Set

from pyoxigraph import QuerySolution, QuerySolutions

from usdm_graph.common.namespaces import SH
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.native.core import Core
from usdm_graph.validation.engine.native.paths import in_sparql
from usdm_graph.validation.engine.native.store import QueryStore
from usdm_graph.validation.engine.rules import CannotRun, Result, ShapeRule
from usdm_graph.validation.engine.shapes_graph import ShapesGraph
from usdm_graph.validation.engine.terms import Term

_VARIABLE = re.compile(r"\{[?$](\w+)\}")


class NativeEngine:
    """Runs rules whose shapes are in `shapes`."""

    def __init__(self, shapes: ShapesGraph, data: DataGraph) -> None:
        self._shapes = shapes
        self._store = QueryStore(data)
        self._core = Core(shapes, data)
        self._declared: dict[tuple[Term, ...], dict[str, str]] = {}

    def run(self, rule: ShapeRule) -> list[Result]:
        results: list[Result] = []
        for shape in rule.shapes:
            if "sh:property" in self._shapes[shape]:
                raise CannotRun("the native engine reports only on shapes that have a target")
            if focus := self._core.focus_nodes(shape):
                results += self._core_results(shape, focus)
                for constraint in self._shapes[shape].get("sh:sparql", ()):
                    results += self._sparql_results(shape, constraint, focus)
        return results

    def _core_results(self, shape: Term, focus: Set[Term]) -> Iterator[Result]:
        for node, parameter, value in self._core.failures(shape, focus, skip="sh:sparql"):
            component = f"<{SH}{parameter[3].upper()}{parameter[4:]}ConstraintComponent>"
            path, message = (
                self._shapes.one(shape, "sh:path"),
                self._shapes.text(shape, "sh:message"),
            )
            yield Result(node, shape, component, path, value, message)

    def _sparql_results(self, shape: Term, constraint: Term, focus: Set[Term]) -> Iterator[Result]:
        path = self._shapes.one(shape, "sh:path")
        message = self._shapes.text(constraint, "sh:message") or ""
        for row in self._select(constraint, path):
            if (node := str(row["this"])) in focus:
                yield Result(
                    focus=node,
                    shape=shape,
                    component=f"<{SH}SPARQLConstraintComponent>",
                    path=_term(row, "path") or path,
                    value=_term(row, "value") or (None if path else node),
                    message=_fill_in(message, row),
                )

    def _select(self, constraint: Term, path: Term | None) -> list[QuerySolution]:
        shapes = self._shapes
        query = shapes.text(constraint, "sh:select") or ""
        if path:
            query = query.replace("$PATH", in_sparql(path, shapes))
        prefixes = self._prefixes(tuple(shapes[constraint].get("sh:prefixes", ())))
        reads_any = "ug:readsAnyProperty" in shapes[constraint]
        try:
            store = self._store.whole() if reads_any else self._store.for_query(query, prefixes)
            rows = store.query(query, prefixes=prefixes)
            assert isinstance(rows, QuerySolutions)
            return list(rows)
        except (SyntaxError, OSError, RuntimeError) as error:
            raise CannotRun(f"its query failed: {error}") from None

    def _prefixes(self, owners: tuple[Term, ...]) -> dict[str, str]:
        shapes = self._shapes
        if owners not in self._declared:
            self._declared[owners] = {
                shapes.text(each, "sh:prefix") or "": shapes.text(each, "sh:namespace") or ""
                for owner in owners
                for each in shapes[owner].get("sh:declare", ())
            }
        return self._declared[owners]


def _term(row: QuerySolution, variable: str) -> Term | None:
    value = row[variable]
    return None if value is None else str(value)


def _fill_in(message: str, row: QuerySolution) -> str:
    return _VARIABLE.sub(lambda found: getattr(row[found[1]], "value", found[0]), message)
