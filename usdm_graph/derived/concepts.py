"""The concept that an uncoded object probably stands for, going by its name."""

from collections.abc import Callable, Iterator

from usdm_graph.common.namespaces import MESH, NCIT
from usdm_graph.derived.triples import link
from usdm_graph.document.nodes import Node, members, registry_values, text_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.graph.values import concept_iri
from usdm_graph.terminology import mesh
from usdm_graph.terminology.hierarchy import only_code
from usdm_graph.terminology.thesaurus import thesaurus_codes

_Finder = Callable[[str], str | None]


def likely_concepts(tree: Tree) -> Iterator[str]:
    for item in tree.of_class("BiomedicalConceptSurrogate", "Activity", "Procedure"):
        is_coded = item.node.get("biomedicalConceptIds") or concept_of(item.node.get("code"))
        if not is_coded and (found := _unambiguous(_nci_concept, _names(item.node))):
            yield link(item.iri, "likelyConcept", found)
    for version in tree.of_class("StudyVersion"):
        for design in version.all("studyDesigns"):
            indications = design.all("indications")
            # The profile matches the names in a coded record, and leaves out what the codes imply.
            is_record = registry_values(version.node, "status")
            if not (is_record and any(_is_in_a_hierarchy(each.node) for each in indications)):
                for each in indications:
                    yield from _of_indication(each)


def _of_indication(indication: Item) -> Iterator[str]:
    codes = indication.all("codes")
    if not any(concept_of(code.node) for code in codes):
        for found in conditions_named(_names(indication.node)):
            yield link(indication.iri, "likelyConcept", found)
    # We ship no hierarchy for SNOMED CT or ICD, so their codes are matched by their decodes.
    for code in () if _is_in_a_hierarchy(indication.node) else codes:
        for found in conditions_named([code.text("decode")]):
            yield link(code.iri, "likelyEquivalent", found)


def conditions_named(names: list[str]) -> list[str]:
    """The concepts that have exactly one of these names.

    COSMoS comes last, since it has an ECG finding under the name Myocardial Infarction.
    """
    found = [iri for find in (_heading, _thesaurus_concept) if (iri := _unambiguous(find, names))]
    return found or list(filter(None, [_unambiguous(_nci_concept, names)]))


def _unambiguous(find: _Finder, names: list[str]) -> str | None:
    found = {find(name) for name in names if name.strip()} - {None}
    return found.pop() if len(found) == 1 else None


def _names(node: Node) -> list[str]:
    return list(dict.fromkeys(text_of(node, key) for key in ("name", "label")))


def _nci_concept(name: str) -> str | None:
    return NCIT + code if (code := only_code(name)) else None


def _thesaurus_concept(name: str) -> str | None:
    return NCIT + next(iter(codes)) if len(codes := thesaurus_codes(name)) == 1 else None


def _heading(name: str) -> str | None:
    return MESH + found.id if (found := mesh.find(name)) else None


def concept_of(code: object) -> str:
    """The IRI that a Code stands for, or an empty string."""
    return concept_iri(text_of(code, "codeSystem"), text_of(code, "code")) or ""


def _is_in_a_hierarchy(indication: Node) -> bool:
    return any(concept_of(code).startswith((MESH, NCIT)) for code in members(indication, "codes"))
