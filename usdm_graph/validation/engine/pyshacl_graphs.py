"""The two graph classes that we pass to pySHACL: one for our shapes, one for a sponsor's."""

from typing import Any

from pyparsing import ParseBaseException, ParseResults
from pyshacl.graph_abstraction import OxigraphDataGraph
from rdflib import Graph, Literal
from rdflib.plugins.sparql.algebra import translateQuery
from rdflib.plugins.sparql.parser import parseQuery
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import Query
from rdflib.query import Result

from usdm_graph.validation.engine.rules import CannotRun

_FETCHING = {"ServiceGraphPattern": "SERVICE", "DatasetClause": "FROM"}


class StoreGraph(OxigraphDataGraph):
    """An Oxigraph graph for our own shapes.

    It is fast, but pre-binds only the variables that a query selects.
    """

    def objects(self, subject: Any, predicate: Any, unique: bool = False) -> Any:  # type: ignore[override]
        # pySHACL would raise an error when a path continues from a literal.
        return () if isinstance(subject, Literal) else super().objects(subject, predicate, unique)

    def query(self, *arguments: Any, **options: Any) -> Result:
        return _with_safe_texts(super().query(*arguments, **options))


class OfflineGraph(Graph):
    """An rdflib graph for a sponsor's shapes. It refuses queries that use SERVICE or FROM."""

    def __init__(self, ntriples: str) -> None:
        super().__init__()
        self.parse(data=ntriples, format="nt")
        self._prepared: dict[str, Query] = {}

    def query(self, query_object: Any, *arguments: Any, **options: Any) -> Result:
        # The parsed query is checked, not its text, so no unusual spelling can hide a keyword.
        if query_object not in self._prepared:
            self._prepared[query_object] = translateQuery(parse_offline_query(query_object))
        return _with_safe_texts(super().query(self._prepared[query_object], *arguments, **options))


def parse_offline_query(text: str) -> ParseResults:
    """Parse a query. Raises CannotRun if it is invalid or would fetch remote data."""
    try:
        tree = parseQuery(text)
    except (ParseBaseException, ValueError, RecursionError) as error:
        raise CannotRun(f"a query is not valid SPARQL: {error}") from None
    _refuse_fetching(tree)
    return tree


def _refuse_fetching(part: object) -> None:
    if isinstance(part, CompValue):
        if part.name in _FETCHING:
            raise CannotRun(f"a query has {_FETCHING[part.name]}, and shapes may fetch nothing")
        part = list(part.values())
    if isinstance(part, list | ParseResults):
        for each in part:
            _refuse_fetching(each)


class _Text(Literal):
    """A literal whose backslashes are escaped, since pySHACL fills in messages with `re.sub`."""

    def __str__(self) -> str:
        return self.replace("\\", "\\\\")


def _with_safe_texts(answer: Result) -> Result:
    if answer.type == "SELECT":
        answer.bindings = [
            {
                name: _Text(value) if value and "\\" in value else value
                for name, value in row.items()
            }
            for row in answer.bindings
        ]
    return answer
