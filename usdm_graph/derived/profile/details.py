"""Details beside the profile, which saved queries need to give a row for each design or site."""

from collections.abc import Iterator

from usdm_graph.derived.profile.design import has_placebo, population_size
from usdm_graph.derived.profile.model import Profile
from usdm_graph.derived.profile.organizations import country_of
from usdm_graph.derived.profile.statements import base_of
from usdm_graph.derived.triples import fact, link
from usdm_graph.document.tree import Tree


def detail_statements(tree: Tree, profile: Profile) -> Iterator[str]:
    yield from _designs(tree, profile)
    yield from _places_of_the_record(tree, profile)


def _designs(tree: Tree, profile: Profile) -> Iterator[str]:
    designs = tree.study.all("versions", "studyDesigns")
    for design in designs:
        enrolment, placebo = population_size(design.one("population")), has_placebo(design)
        # A study's only design has the profile's values, which its registry record may supply.
        if len(designs) == 1 and tree.study.all("versions")[-1] is design.owner:
            enrolment, placebo = profile.enrolment, profile.placebo_controlled
        yield fact(design.iri, "designEnrolment", enrolment)
        yield fact(design.iri, "hasPlacebo", placebo)


def _places_of_the_record(tree: Tree, profile: Profile) -> Iterator[str]:
    """The sites and countries that a protocol has from its record, and so has no object for."""
    own = {key for _, key in profile.shared_nodes}
    sites = [each for each in profile.sites if each.key not in own]
    yield from (link(tree.iri, "registryOnlySite", base_of(tree.iri) + each.key) for each in sites)
    codes = tree.study.all("versions", "organizations", "managedSites", "country")
    shown = {country.key for each in codes if (country := country_of(each))}
    shown.update(each.country for each in sites)
    for country in profile.countries:
        if country.key not in shown:
            yield fact(tree.iri, "registryOnlyCountry", country.key)
