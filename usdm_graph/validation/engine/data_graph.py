"""The graph that the shapes run on: a study's triples, its derived facts and helper facts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from usdm_graph.common.namespaces import USDM
from usdm_graph.derived.derivation import PROPERTIES, derive_from
from usdm_graph.document.bindings import bindings
from usdm_graph.document.nodes import Document
from usdm_graph.document.tree import Tree
from usdm_graph.graph.to_graph import to_index
from usdm_graph.validation.engine.facts import GROUPS, Inputs
from usdm_graph.validation.engine.facts.ontology import ontology_facts
from usdm_graph.validation.engine.terms import TYPE, Index, Term, statements, text_at, ug


class DataGraph:
    """One study's triples, indexed by predicate and subject.

    Our own shapes need only the derived days and ages. `all_derived` adds all other derived facts.
    """

    def __init__(self, document: Document, iri: str, *, all_derived: bool = False) -> None:
        self.iri = iri
        self.missing: dict[str, str] = {}
        """For each ``ug:`` term whose facts could not be computed, the reason."""
        with Tree(document, iri) as tree:
            self._index(tree)
            self.bindings = [
                (
                    each.activity.pointer,
                    each.activity.shown,
                    each.concept.shown,
                    each.meaning,
                    each.collects,
                )
                for design in tree.study.all("versions", "studyDesigns")
                for each in bindings(design)
            ]
            """The concepts that activities collect, as texts, since the tree is not kept."""
            self._add_computed_facts(tree, all_derived)

    def _index(self, tree: Tree) -> None:
        index, pointers = to_index(tree)
        terms = {subject: f"<{subject}>" for subject in pointers}
        self.pointers = {terms[subject]: pointer for subject, pointer in pointers.items()}
        """The JSON pointer of each object, in document order."""
        self.forward: Index = defaultdict(dict)
        for predicate, values in index.items():
            self.forward[f"<{predicate}>"] = {
                terms.get(subject) or f"<{subject}>": each for subject, each in values.items()
            }
        self._backward: Index = {}

    def _add_computed_facts(self, tree: Tree, all_derived: bool) -> None:
        derived = derive_from(tree, times_only=not all_derived)
        self._add(statements(derived.ntriples))
        for part, error in derived.faults.items():
            self._note_missing(PROPERTIES.get(part, ""), part, error)
        inputs = Inputs(tree, self.forward, self.pointers, self.backward(ug("id")))
        facts = list(ontology_facts())
        for name, group in GROUPS.items():
            if error_of_timepoints := derived.faults.get("timepoints"):
                self._note_missing(group.from_timepoints, "timepoints", error_of_timepoints)
            try:
                facts += list(group.compute(inputs))
            except Exception as error:  # noqa: BLE001 - the rules that need other facts still run
                self._note_missing(f"{group.terms} {group.from_timepoints}", name, repr(error))
        # The facts are added last, so that no group reads what another wrote.
        self._add(facts)

    def _note_missing(self, terms: str, group: str, error: str) -> None:
        for term in terms.split():
            self.missing.setdefault(term, f"the facts about {group} could not be derived: {error}")

    @cached_property
    def objects(self) -> dict[str, Term]:
        """Each object by its JSON pointer."""
        return {pointer: node for node, pointer in self.pointers.items()}

    def class_of(self, node: Term) -> str:
        """The name of the USDM class of `node`; empty if it has none."""
        return text_at(self.forward, node, TYPE).partition(USDM)[2]

    @property
    def ntriples(self) -> str:
        return "".join(map(self.ntriples_of, list(self.forward)))

    def ntriples_of(self, predicate: Term) -> str:
        subjects = self.forward[predicate].items()
        return "".join([f"{s} {predicate} {v} .\n" for s, values in subjects for v in values])

    def values(self, subject: Term, predicate: Term) -> Sequence[Term]:
        return self.forward[predicate].get(subject, ())

    def backward(self, predicate: Term) -> Mapping[Term, list[Term]]:
        """Return the reverse index of `predicate`, which maps each object to its subjects."""
        if predicate not in self._backward:
            subjects: dict[Term, list[Term]] = {}
            for subject, values in self.forward[predicate].items():
                for value in values:
                    subjects.setdefault(value, []).append(subject)
            self._backward[predicate] = subjects
        return self._backward[predicate]

    def _add(self, facts: Iterable[Sequence[Term]]) -> None:
        forward = self.forward
        for subject, predicate, value in facts:
            forward[predicate].setdefault(subject, []).append(value)
