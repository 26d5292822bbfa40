"""A SPARQL store that loads only the triples that a query can match.

Loading takes most of the time, and our queries read only a third of a study.
"""

import re
from collections.abc import Iterable, Mapping

from pyoxigraph import RdfFormat, Store

from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.terms import LABEL, TYPE, Term

_NAME = re.compile(r"<[a-z]+:[^<> ]*>|\b([a-z]+):([\w-]+)")
_BY_LABEL = re.compile(r'rdfs:label ("\w+")')
_ANY_CLASS = re.compile(r"\ba [?$]")


class QueryStore:
    """A store that is filled lazily: each query loads the triples that are not yet there."""

    def __init__(self, data: DataGraph) -> None:
        self._data = data
        self._store = Store()
        self._loaded: set[Term] = set()

    def whole(self) -> Store:
        return self._with(list(self._data.forward))

    def for_query(self, query: str, prefixes: Mapping[str, str]) -> Store:
        """Return the store, loaded with the properties and classes that `query` mentions.

        A property may be mentioned by its IRI or its label. A query that reaches a property in any
        other way must be marked with ``ug:readsAnyProperty``.
        """
        names = [
            f"<{prefixes.get(found[1], '')}{found[2]}>" if found[1] else found[0]
            for found in _NAME.finditer(query)
        ]
        for label in _BY_LABEL.findall(query):
            names += self._data.backward(LABEL).get(label, ())
        return self._with([TYPE, *names] if _ANY_CLASS.search(query) else names)

    def _with(self, names: Iterable[Term]) -> Store:
        parts = []
        for name in names:
            if name not in self._loaded:
                self._loaded.add(name)
                parts.append(self._data.ntriples_of(name))
                if TYPE not in self._loaded:
                    members = self._data.backward(TYPE).get(name, ())
                    parts += (f"{member} {TYPE} {name} .\n" for member in members)
        if ntriples := "".join(parts):
            self._store.load(ntriples, RdfFormat.N_TRIPLES, lenient=True)
        return self._store
