"""What the extension attributes of a ClinicalTrials.gov record mean for its objects."""

import re
from collections.abc import Iterator

from usdm_graph.common.namespaces import MESH, SKOS
from usdm_graph.derived.concepts import concept_of
from usdm_graph.derived.triples import fact, link
from usdm_graph.document.durations import time_unit
from usdm_graph.document.nodes import NOT_GIVEN, registry_values
from usdm_graph.document.quantities import age_years, years_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.terminology import mesh

_HEADING = re.compile(r"^([CD][0-9]+) (.+)$", re.MULTILINE)
_NUMBERS = (
    *("one", "two", "three", "four", "five", "six"),
    *("seven", "eight", "nine", "ten", "eleven", "twelve"),
)
_LENGTH_OF_TIME = re.compile(
    rf"(?:(?:up to|at|within|over) )?([0-9]{{1,6}}(?:\.[0-9]{{1,6}})?|{'|'.join(_NUMBERS)})"
    r"[ -]?([a-z()]+)\.?"
)


def statements(tree: Tree) -> Iterator[str]:
    """A study without registry extensions and without MeSH codes gets no statements."""
    for population in tree.of_class("StudyDesignPopulation"):
        if not population.node.get("plannedAge"):
            youngest, oldest = age_limits(population)
            yield fact(population.iri, "minAgeYears", youngest)
            yield fact(population.iri, "maxAgeYears", oldest)
    for endpoint in tree.of_class("Endpoint"):
        for text in endpoint.registered("timeFrame")[:1]:
            if text.strip() not in ("", NOT_GIVEN):
                yield fact(endpoint.iri, "timeFrame", text)
                yield fact(endpoint.iri, "timeFrameDays", time_frame_days(text))
    for design in tree.of_class("InterventionalStudyDesign", "ObservationalStudyDesign"):
        yield from _unplaced_ancestors(design)


def age_limits(group: Item) -> tuple[float | None, float | None]:
    """The ages of a population or cohort in years. A record may give just one of the two."""
    if group.node.get("plannedAge"):
        return age_years(group.node)
    youngest, oldest = (
        years_of(next(iter(registry_values(group.node, name, "valueQuantity")), None))
        for name in ("minimumAge", "maximumAge")
    )
    return youngest, oldest


def time_frame_days(text: str) -> float | None:
    """The days in one plain length of time, such as ``12 weeks`` or ``Up to two years``."""
    found = _LENGTH_OF_TIME.fullmatch(" ".join(text.casefold().split()))
    if not found or not (unit := time_unit(found[2], strict=True)):
        return None
    number = _NUMBERS.index(found[1]) + 1 if found[1] in _NUMBERS else float(found[1])
    days = round(number * unit.days, 9)
    return int(days) if days.is_integer() else days


def listed_headings(design: Item, name: str) -> dict[str, str]:
    """The names, by id, in an extension attribute that has one MeSH heading on each line."""
    return dict(_HEADING.findall("\n".join(design.registered(name))))


def _unplaced_ancestors(design: Item) -> Iterator[str]:
    """Links the codes of a record with several headings to the ancestors that our MeSH lacks.

    The record does not say which heading an ancestor is above. A wrong guess would misfile other
    studies too, so the ancestors go above a concept that only this design uses.
    """
    codes = ((concept_of(each.node), each) for each in design.all("indications", "codes"))
    coded = [(iri.removeprefix(MESH), code) for iri, code in codes if iri.startswith(MESH)]
    own = {id for id, _ in coded}
    unplaced = listed_headings(design, "conditionAncestors").keys() - own - mesh.ancestors(own)
    if len(own) > 1 and unplaced:
        below = f"{design.iri}#conditions"
        for code in [code for id, code in coded if not mesh.heading(id)] or [c for _, c in coded]:
            yield link(code.iri, "concept", below)
        yield from (f"<{below}> <{SKOS}broader> <{MESH}{id}> .\n" for id in sorted(unplaced))
