"""What the extension attributes of a ClinicalTrials.gov record mean: status, dates and MeSH."""

import re
from collections.abc import Iterator
from typing import Any

from usdm_graph.common.namespaces import MESH, SKOS, UG, XSD
from usdm_graph.derived.objects import Objects
from usdm_graph.derived.triples import encodable, fact, link
from usdm_graph.document.nodes import Node, members, registry_values, text_of
from usdm_graph.document.quantities import years_of
from usdm_graph.graph.values import concept_iri, to_literal
from usdm_graph.terminology import mesh

_ANCESTOR = re.compile(r"^([CD][0-9]+) (.+)$", re.MULTILINE)


def statements(objects: Objects) -> Iterator[str]:
    """Nothing, for a study that has no such attributes and no MeSH codes."""
    study = objects.document["study"]
    for version in members(study, "versions")[-1:]:
        yield fact(objects.iri(study), "registryStatus", _text(version, "status") or None)
        for name in ("startDate", "completionDate"):
            if day := _date_literal(_text(version, name)):
                yield f"<{objects.iri(study)}> <{UG}{name}> {day} .\n"
    for population in objects.of_class("StudyDesignPopulation"):
        for name, derived in (("minimumAge", "minAgeYears"), ("maximumAge", "maxAgeYears")):
            if not population.get("plannedAge"):
                age = _first(population, name, "valueQuantity")
                yield fact(objects.iri(population), derived, years_of(age))
    for design in objects.of_class("InterventionalStudyDesign", "ObservationalStudyDesign"):
        yield from _beyond_the_shipped_hierarchy(objects, design)


def _first(node: Node, name: str, slot: str) -> Any:
    return next(iter(registry_values(node, name, slot)), None)


def _text(node: Node, name: str) -> str:
    value = _first(node, name, "valueString")
    return value if isinstance(value, str) else ""


def _date_literal(text: str) -> str | None:
    """A date without a day is the first of its month, so that all dates can be compared."""
    literal = to_literal(text + "-01" * (2 - text.count("-")), "date")
    return literal if literal and literal.endswith(f"<{XSD}date>") else None


def _beyond_the_shipped_hierarchy(objects: Objects, design: Node) -> Iterator[str]:
    """Labels and parents that the record knows of, since MeSH changes every year."""
    codes = [code for each in members(design, "indications") for code in members(each, "codes")]
    coded = [(id, code) for code in codes if (id := _mesh_id(code))]
    own = {id: text_of(code, "decode") for id, code in coded}
    above = dict(_ANCESTOR.findall(_text(design, "conditionAncestors")))
    for id, name in (own | above).items():
        if name and not mesh.heading(id):
            yield mesh.label_statement(id, encodable(name))
    if not own or not (unplaced := sorted(above.keys() - own.keys() - mesh.ancestors(own))):
        return
    if len(own) == 1:
        below = MESH + next(iter(own))
    else:
        # The record does not say which heading an ancestor is above. A wrong guess would misfile
        # other studies too, so a concept of this design's own stands for its headings together.
        below = f"{objects.iri(design)}#conditions"
        for code in [code for id, code in coded if not mesh.heading(id)] or [c for _, c in coded]:
            yield link(objects.iri(code), "concept", below)
    yield from (f"<{below}> <{SKOS}broader> <{MESH}{id}> .\n" for id in unplaced)


def _mesh_id(code: Node) -> str | None:
    iri = concept_iri(code.get("codeSystem"), code.get("code")) or ""
    return iri.removeprefix(MESH) if iri.startswith(MESH) else None
