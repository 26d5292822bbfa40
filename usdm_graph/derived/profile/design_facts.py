"""Each design's own part of the profile, for the queries that give one row per design."""

from collections.abc import Iterator

from usdm_graph.derived.profile.design import has_placebo, population_size
from usdm_graph.derived.profile.model import Profile
from usdm_graph.derived.triples import fact
from usdm_graph.document.tree import Tree


def design_statements(tree: Tree, profile: Profile) -> Iterator[str]:
    designs = tree.study.all("versions", "studyDesigns")
    for design in designs:
        enrolment, placebo = population_size(design.one("population")), has_placebo(design)
        # A study's only design has the profile's values, which its registry record may supply.
        if len(designs) == 1 and tree.study.all("versions")[-1] is design.owner:
            enrolment, placebo = profile.enrolment, profile.placebo_controlled
        yield fact(design.iri, "designEnrolment", enrolment)
        yield fact(design.iri, "hasPlacebo", placebo)
