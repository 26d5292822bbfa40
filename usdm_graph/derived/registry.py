"""What the extension attributes of a ClinicalTrials.gov record mean: status, dates and MeSH."""

import re
from collections.abc import Iterator
from typing import Any

from usdm_graph.common.namespaces import MESH, SKOS, UG, XSD
from usdm_graph.derived.triples import encodable, fact, link
from usdm_graph.document.nodes import Node, registry_values
from usdm_graph.document.quantities import years_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.graph.values import concept_iri, to_literal
from usdm_graph.terminology import mesh

_ANCESTOR = re.compile(r"^([CD][0-9]+) (.+)$", re.MULTILINE)


def statements(tree: Tree) -> Iterator[str]:
    """A study without registry extensions and without MeSH codes gets no statements."""
    for version in tree.study.all("versions")[-1:]:
        yield fact(tree.iri, "registryStatus", _text(version.node, "status") or None)
        for name in ("startDate", "completionDate"):
            if day := _date_literal(_text(version.node, name)):
                yield f"<{tree.iri}> <{UG}{name}> {day} .\n"
    for population in tree.of_class("StudyDesignPopulation"):
        for name, derived in (("minimumAge", "minAgeYears"), ("maximumAge", "maxAgeYears")):
            if not population.node.get("plannedAge"):
                age = _first(population.node, name, "valueQuantity")
                yield fact(population.iri, derived, years_of(age))
    for design in tree.of_class("InterventionalStudyDesign", "ObservationalStudyDesign"):
        yield from _newer_mesh_terms(design)


def _first(node: Node, name: str, slot: str) -> Any:
    return next(iter(registry_values(node, name, slot)), None)


def _text(node: Node, name: str) -> str:
    value = _first(node, name, "valueString")
    return value if isinstance(value, str) else ""


def _date_literal(text: str) -> str | None:
    """A date without a day is the first of its month, so that all dates can be compared."""
    literal = to_literal(text + "-01" * (2 - text.count("-")), "date")
    return literal if literal and literal.endswith(f"<{XSD}date>") else None


def _newer_mesh_terms(design: Item) -> Iterator[str]:
    """The labels and parents that the record has and our MeSH lacks. MeSH changes every year."""
    coded = [
        (id, code) for code in design.all("indications", "codes") if (id := _mesh_id(code.node))
    ]
    own = {id: code.text("decode") for id, code in coded}
    above = dict(_ANCESTOR.findall(_text(design.node, "conditionAncestors")))
    for id, name in (own | above).items():
        if name and not mesh.heading(id):
            yield mesh.label_statement(id, encodable(name))
    if not own or not (unplaced := sorted(above.keys() - own.keys() - mesh.ancestors(own))):
        return
    if len(own) == 1:
        below = MESH + next(iter(own))
    else:
        # The record does not say which heading an ancestor is above. A wrong guess would misfile
        # other studies too, so the ancestors go above a concept that only this design uses.
        below = f"{design.iri}#conditions"
        for code in [code for id, code in coded if not mesh.heading(id)] or [c for _, c in coded]:
            yield link(code.iri, "concept", below)
    yield from (f"<{below}> <{SKOS}broader> <{MESH}{id}> .\n" for id in unplaced)


def _mesh_id(code: Node) -> str | None:
    iri = concept_iri(code.get("codeSystem"), code.get("code")) or ""
    return iri.removeprefix(MESH) if iri.startswith(MESH) else None
