"""Pairs what a study says twice, such as its title's phase and its design's phase.

Each module reads both sides of some pairs into a `Claim`. The shapes in
``shapes/design-contradictions.ttl`` then decide whether the two sides agree. A text that can be
read in more than one way makes no claim, since a false alarm costs more than a miss.
"""

from collections.abc import Iterator, Mapping

from usdm_graph.document.tree import Tree
from usdm_graph.validation.engine.facts.claims.assessments import assessment_claims
from usdm_graph.validation.engine.facts.claims.bounds import bound_claims
from usdm_graph.validation.engine.facts.claims.claim import Claim, claim_facts
from usdm_graph.validation.engine.facts.claims.design import Design
from usdm_graph.validation.engine.facts.claims.dosing import dosing_claims, product_claims
from usdm_graph.validation.engine.facts.claims.governance import governance_claims
from usdm_graph.validation.engine.facts.claims.grid import grid_claims
from usdm_graph.validation.engine.facts.claims.kinds import kind_claims
from usdm_graph.validation.engine.facts.claims.lengths import length_claims
from usdm_graph.validation.engine.facts.claims.order import order_claims
from usdm_graph.validation.engine.facts.claims.people import people_claims
from usdm_graph.validation.engine.facts.claims.titles import title_claims
from usdm_graph.validation.engine.facts.claims.visits import visit_claims
from usdm_graph.validation.engine.terms import Fact, Index, Term

_OF_A_DESIGN = (
    *(title_claims, dosing_claims, kind_claims, grid_claims),
    *(people_claims, visit_claims, length_claims, assessment_claims, order_claims),
    bound_claims,
)


def contradiction_facts(tree: Tree, study: Index, pointers: Mapping[Term, str]) -> Iterator[Fact]:
    return claim_facts(_claims(tree, study, pointers))


def _claims(tree: Tree, study: Index, pointers: Mapping[Term, str]) -> Iterator[Claim]:
    for version in tree.study.all("versions"):
        yield from product_claims(version)
        yield from governance_claims(version)
        for item in version.all("studyDesigns"):
            design = Design(item, version, study, pointers)
            for claims_of in _OF_A_DESIGN:
                yield from claims_of(design)
