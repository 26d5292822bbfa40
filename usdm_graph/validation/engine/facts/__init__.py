"""Facts that the shapes need and SPARQL cannot derive, or not in linear time."""

from collections.abc import Iterator, Mapping
from itertools import chain

from usdm_graph.document.nodes import Document
from usdm_graph.validation.engine.facts.codes import code_facts
from usdm_graph.validation.engine.facts.days import day_facts
from usdm_graph.validation.engine.facts.labels import label_facts
from usdm_graph.validation.engine.facts.markup import markup_facts
from usdm_graph.validation.engine.facts.ontology import ontology_facts
from usdm_graph.validation.engine.facts.repeats import repeat_facts
from usdm_graph.validation.engine.facts.routes import route_facts
from usdm_graph.validation.engine.facts.schedule_faults import fault_facts
from usdm_graph.validation.engine.terms import Fact, Index, Term


def added_facts(
    document: Document,
    study: Index,
    pointers: Mapping[Term, str],
    by_id: Mapping[Term, list[Term]],
    iri: str,
) -> Iterator[Fact]:
    """The facts about the study `iri`, whose triples are `study`. docs/validation.md lists them."""
    return chain(
        ontology_facts(),
        code_facts(study, iri),
        markup_facts(study, by_id),
        repeat_facts(study, pointers),
        route_facts(study),
        day_facts(study),
        label_facts(study),
        fault_facts(document, study, pointers),
    )
