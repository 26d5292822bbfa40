"""Users' queries, put to a repository or to a snapshot of one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pyoxigraph import NamedNode, Store

from usdm_graph.errors import QueryError

if TYPE_CHECKING:
    from usdm_graph.query import PreparedQuery, Result


class Question(NamedTuple):
    """A checked query, and the graphs that the asker chose for it, if any."""

    query: PreparedQuery
    default_graphs: tuple[NamedNode, ...] = ()
    named_graphs: tuple[NamedNode, ...] = ()

    @property
    def chooses_graphs(self) -> bool:
        return bool(self.default_graphs or self.named_graphs)


class Queryable(ABC):
    """Answers SPARQL queries about the current revisions."""

    def query(
        self,
        text: str,
        *,
        allow_service: bool = False,
        default_graphs: Iterable[str] = (),
        named_graphs: Iterable[str] = (),
    ) -> Result:
        """Answer a SPARQL query over all studies, the ontology and the terminology.

        `default_graphs` and `named_graphs` are study IRIs that replace this dataset, as in the
        SPARQL Protocol.
        """
        from usdm_graph.query import prepare

        query = prepare(text, allow_service=allow_service)
        return self._answer(Question(query, _graphs(default_graphs), _graphs(named_graphs)))

    def saved_query(self, name: str, parameters: Mapping[str, Any] | None = None) -> Result:
        """Answer one of the queries that come with the package."""
        from usdm_graph.query import prepare_saved

        return self._answer(Question(prepare_saved(name, parameters, study_iri=self._iri_of)))

    @abstractmethod
    def _iri_of(self, study: str) -> str: ...

    @abstractmethod
    def _answer(self, question: Question) -> Result: ...


def answer_from(store: Store, question: Question) -> Result:
    """Answer on an open store."""
    from usdm_graph.query import take_result

    query = question.query
    dataset: dict[str, Any] = {"use_default_graph_as_union": not query.names_dataset}
    if question.chooses_graphs:
        dataset = {
            "default_graph": list(question.default_graphs),
            "named_graphs": list(question.named_graphs),
        }
    try:
        return take_result(store.query(query.text, **dataset), query.warnings)
    except SyntaxError as error:
        query.check_syntax()
        raise _failure(error) from None
    except (OSError, RuntimeError, ValueError) as error:
        raise _failure(error) from None


def _failure(error: Exception) -> QueryError:
    return QueryError(f"the query failed: {' '.join(str(error).split())}")


def _graphs(iris: Iterable[str]) -> tuple[NamedNode, ...]:
    graphs = []
    for iri in dict.fromkeys(iris):
        try:
            graphs.append(NamedNode(iri))
        except ValueError:
            raise QueryError(f"the graph name {iri!r} is not an absolute IRI") from None
    return tuple(graphs)
