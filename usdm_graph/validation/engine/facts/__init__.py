"""Facts that the shapes need and that SPARQL cannot derive, or not in linear time."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from usdm_graph.document.tree import Tree
from usdm_graph.validation.engine.facts.claims import contradiction_facts
from usdm_graph.validation.engine.facts.codes import code_facts
from usdm_graph.validation.engine.facts.days import day_facts
from usdm_graph.validation.engine.facts.labels import label_facts
from usdm_graph.validation.engine.facts.markup import markup_facts
from usdm_graph.validation.engine.facts.repeats import repeat_facts
from usdm_graph.validation.engine.facts.routes import route_facts
from usdm_graph.validation.engine.facts.schedule_faults import fault_facts
from usdm_graph.validation.engine.terms import Fact, Index, Term


class Inputs(NamedTuple):
    """What the facts are computed from."""

    tree: Tree
    study: Index
    """The study's triples, with its derived facts."""
    pointers: Mapping[Term, str]
    by_id: Mapping[Term, list[Term]]


class FactGroup(NamedTuple):
    """Facts that are computed together, and so are missing together if that fails."""

    compute: Callable[[Inputs], Iterable[Fact]]
    terms: str
    """The ``ug:`` properties and classes that the group writes."""
    from_timepoints: str = ""
    """Further terms that it writes, which are missing if the timepoints could not be derived."""


GROUPS = {
    "codes": FactGroup(
        lambda given: code_facts(given.study, given.tree.iri),
        "lookup codelist codelistName extensible isOlderThanHeld termOfCode termOfDecode "
        "termOfOtherRelease firstReleasedOn publishedOn lastPublishedOn "
        "countryOfCode countryOfDecode",
    ),
    "markup": FactGroup(
        lambda given: markup_facts(given.study, given.by_id),
        "xhtmlFaults tag ref markup refClass refId refAttribute unresolvedRef",
    ),
    "repeats": FactGroup(
        lambda given: repeat_facts(given.study, given.pointers),
        "repeats repeatsIdIn repeatsNameUnder hasNamesakeIn Unidentified sameTextAs sameNumberAs "
        "sameElementsAs FirstOfItsTerm FirstOfItsRelease firstOfItsReleaseIn sharesPartOfTerm",
    ),
    "routes": FactGroup(
        lambda given: route_facts(given.study),
        "reached FirstUnreached followedBy nextWithEncounter nextWithEpoch",
    ),
    "first and last days": FactGroup(
        lambda given: day_facts(given.study), "", from_timepoints="firstTimepoint firstDay lastDay"
    ),
    "labels": FactGroup(
        lambda given: label_facts(given.study),
        "valueClaim windowLowerClaim windowUpperClaim doseClaim claimed stated slack "
        "labelledDirection isTimedLoosely",
        from_timepoints="dayClaim claimText",
    ),
    "contradictions": FactGroup(
        lambda given: contradiction_facts(given.tree, given.study, given.pointers),
        "claimAbout claimSays otherSideSays claimedValue statedValue amount least most "
        "phaseClaim blindingClaim modelClaim randomizationClaim countClaim controlClaim "
        "conditionClaim boundsClaim "
        "sitesClaim drugNameClaim amountGivenClaim frequencyClaim routeClaim formClaim "
        "strengthClaim kindClaim levelClaim gridClaim epochClaim ageClaim sexClaim healthClaim "
        "enrollmentClaim dateClaim amendmentClaim identifierClaim placeholderClaim",
        from_timepoints="visitTimeClaim visitEpochClaim contactClaim lengthClaim "
        "endpointTimeClaim measureClaim "
        "orderClaim",
    ),
    "schedule faults": FactGroup(
        lambda given: fault_facts(given.tree, given.study, given.pointers),
        "scheduleFault faultKind faultAttribute faultTarget",
    ),
}
"""A new term must be listed here, or a rule that reads it would pass when its group fails."""
