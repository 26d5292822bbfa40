"""What the shapes look at: a study's triples, and the facts that SPARQL cannot derive."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from threading import Thread

from pyoxigraph import RdfFormat, Store

from usdm_graph.document import Document
from usdm_graph.rdf.to_graph import to_graph
from usdm_graph.validation.facts import derive_facts
from usdm_graph.validation.terms import Index, Term, statements


class DataGraph:
    """The graph of one study, as an index for Core constraints and as a store for SPARQL."""

    def __init__(self, document: Document, iri: str) -> None:
        study = to_graph(document, iri, named=False)
        self._study = study.ntriples
        self._store = Store()
        self._is_loaded = False
        # The store loads without the GIL, so it fills while Python builds the index.
        self._loading = Thread(target=self._load_study)
        self._loading.start()
        self.iri = iri
        self.pointers = {f"<{iri}>": pointer for iri, pointer in study.pointers.items()}
        """The JSON pointer of each object, in the order of the document."""
        self.forward: Index = defaultdict(dict)
        self._backward: Index = {}
        self._index(self._study)
        self._facts = derive_facts(self.forward, self.pointers, iri)
        self._index(self._facts)

    @property
    def ntriples(self) -> str:
        return self._study + self._facts

    @cached_property
    def store(self) -> Store:
        self._loading.join()
        # If the thread failed, the same error is now raised here.
        rest = self._facts if self._is_loaded else self.ntriples
        self._store.load(rest, RdfFormat.N_TRIPLES, lenient=True)
        return self._store

    def values(self, subject: Term, predicate: Term) -> Sequence[Term]:
        return self.forward[predicate].get(subject, ())

    def backward(self, predicate: Term) -> Mapping[Term, list[Term]]:
        """The subjects of `predicate`, by object."""
        if predicate not in self._backward:
            subjects: dict[Term, list[Term]] = {}
            for subject, values in self.forward[predicate].items():
                for value in values:
                    subjects.setdefault(value, []).append(subject)
            self._backward[predicate] = subjects
        return self._backward[predicate]

    def _load_study(self) -> None:
        self._store.load(self._study, RdfFormat.N_TRIPLES, lenient=True)
        self._is_loaded = True

    def _index(self, ntriples: str) -> None:
        forward = self.forward
        for subject, predicate, value in statements(ntriples):
            forward[predicate].setdefault(subject, []).append(value)
