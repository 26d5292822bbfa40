"""The biomedical concepts that a timeline names."""

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import plain, quoted
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.names import Definition
from usdm_graph.formats.excel.workspace import Workspace
from usdm_graph.terminology.concepts import find_concept
from usdm_graph.terminology.nodes import concept_node, surrogate_node

CONCEPT_CLASSES = "BiomedicalConcept", "BiomedicalConceptSurrogate"


def concept_for(space: Workspace, version: Node, cell: Cell) -> Node:
    """Return the study's concept that `cell` names, creating it on first use.

    A name that the CDISC library lacks becomes a surrogate.
    """
    if known := space.names.find(CONCEPT_CLASSES, cell.text, ()):
        return known[0].node
    concept = find_concept(plain(cell.text))
    if not concept:
        node = surrogate_node(cell.text, space.new)
        version["bcSurrogates"].append(node)
        message = f"no CDISC concept is named {quoted(cell.text)}, so it becomes a surrogate"
        space.report("info", cell, message)
    elif concept.id in space.concepts:
        node = space.concepts[concept.id]
    else:
        release = codes.sdtm_release(space)
        node = space.concepts[concept.id] = concept_node(concept, space.new, release)
        version["biomedicalConcepts"].append(node)
    space.origins[node["id"]].setdefault("", cell)
    space.names.define(Definition(node, cell, (), is_alias=False))
    return node
