"""The biomedical concepts that a timeline names."""

import re

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import plain, quoted, split_names
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.names import Definition
from usdm_graph.formats.excel.sheets.concepts import SURROGATES
from usdm_graph.formats.excel.workspace import Workspace
from usdm_graph.terminology.assessments import resolve_assessment
from usdm_graph.terminology.nodes import concept_node, surrogate_node

CONCEPT_CLASSES = "BiomedicalConcept", "BiomedicalConceptSurrogate"


def concept_for(space: Workspace, version: Node, cell: Cell) -> Node:
    """Return the study's concept that `cell` names, creating it on first use.

    A name that the CDISC library lacks becomes a surrogate, and so does an ambiguous one.
    """
    if known := space.names.find(CONCEPT_CLASSES, cell.text, ()):
        if warning := space.concept_warnings.get(known[0].node["id"]):
            space.warn(cell, warning)
        return known[0].node
    resolution = resolve_assessment(plain(cell.text))
    if not (concept := resolution.concept):
        node = surrogate_node(cell.text, space.new)
        version["bcSurrogates"].append(node)
        name, outcome = quoted(cell.text), f"so it becomes a surrogate{resolution.offer('BC: ')}"
        if resolution.doubt:
            own = f"to keep it as your own, list it on the sheet {SURROGATES.name}"
            space.concept_warnings[node["id"]] = f"{name} {resolution.doubt}, {outcome}; {own}"
            space.warn(cell, space.concept_warnings[node["id"]])
        else:
            space.report("info", cell, f"no CDISC concept is named {name}, {outcome}")
    elif concept.id in space.concepts:
        node = space.concepts[concept.id]
    else:
        release = codes.sdtm_release(space)
        node = space.concepts[concept.id] = concept_node(concept, space.new, release)
        version["biomedicalConcepts"].append(node)
    space.origins[node["id"]].setdefault("", cell)
    space.names.define(Definition(node, cell, (), is_alias=False))
    return node


def concept_names(space: Workspace, cell: Cell, parts: list[str]) -> list[str]:
    """Return the names in ``BC: Weight, Height``, given its comma-separated parts.

    A name may hold commas, so the parts stay together if none of them is a concept by itself.
    """

    def is_known(name: str) -> bool:
        resolution = resolve_assessment(plain(name))
        is_own = space.names.find(CONCEPT_CLASSES, name, ())
        return bool(is_own or resolution.concept or resolution.doubt or resolution.candidates)

    whole = ", ".join(parts)
    if space.is_release_1 or not re.search("[,;\n]", whole) or is_known(whole):
        return [whole]
    names = split_names(re.sub("[;\n]", ",", whole), is_known)
    if not any(map(is_known, names)):
        return [whole]
    if not all(map(is_known, names)):
        advice = 'if it is one name, put "quotes" around the whole entry'
        space.warn(cell, f"{quoted(whole)} is read as {len(names)} concepts; {advice}")
    return names
