"""Facts that the shapes need and SPARQL cannot derive, or not in linear time. None is a verdict."""

from collections.abc import Mapping
from itertools import chain

from usdm_graph.validation.facts.codes import code_facts
from usdm_graph.validation.facts.markup import markup_facts
from usdm_graph.validation.facts.ontology import ontology_facts
from usdm_graph.validation.facts.repeats import repeat_facts
from usdm_graph.validation.terms import Index, Term


def derive_facts(study: Index, pointers: Mapping[Term, str], iri: str) -> str:
    """The facts about the study `iri`, as N-Triples. docs/validation.md lists them."""
    facts = chain(
        ontology_facts(), code_facts(study, iri), markup_facts(study), repeat_facts(study, pointers)
    )
    return "".join(f"{subject} {predicate} {value} .\n" for subject, predicate, value in facts)
