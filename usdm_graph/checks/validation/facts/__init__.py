"""Facts that the shapes need and SPARQL cannot derive, or not in linear time."""

from collections.abc import Iterator, Mapping
from itertools import chain

from usdm_graph.checks.validation.facts.codes import code_facts
from usdm_graph.checks.validation.facts.days import day_facts
from usdm_graph.checks.validation.facts.labels import label_facts
from usdm_graph.checks.validation.facts.markup import markup_facts
from usdm_graph.checks.validation.facts.ontology import ontology_facts
from usdm_graph.checks.validation.facts.repeats import repeat_facts
from usdm_graph.checks.validation.facts.routes import route_facts
from usdm_graph.checks.validation.facts.schedule_faults import fault_facts
from usdm_graph.checks.validation.terms import Fact, Index, Term
from usdm_graph.common.document import Document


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
