"""The concept that an uncoded object probably stands for, going by its name."""

from collections.abc import Callable, Iterator

from usdm_graph.common.namespaces import MESH, NCIT
from usdm_graph.derived.objects import Objects
from usdm_graph.derived.triples import link
from usdm_graph.document.nodes import Node, members, registry_values, text_of
from usdm_graph.graph.values import concept_iri
from usdm_graph.terminology import mesh
from usdm_graph.terminology.hierarchy import only_code
from usdm_graph.terminology.thesaurus import thesaurus_codes

_Finder = Callable[[str], str | None]


def likely_concepts(objects: Objects) -> Iterator[str]:
    for node in objects.of_class("BiomedicalConceptSurrogate", "Activity", "Procedure"):
        is_coded = node.get("biomedicalConceptIds") or _concept(node.get("code"))
        if not is_coded and (found := _agreed(_nci_concept, _names(node))):
            yield link(objects.iri(node), "likelyConcept", found)
    for version in objects.of_class("StudyVersion"):
        for design in members(version, "studyDesigns"):
            indications = members(design, "indications")
            # Once the registry has filed a record, a guess could only file it elsewhere.
            if not (registry_values(version, "status") and any(map(_is_placed, indications))):
                for each in indications:
                    yield from _of_indication(each, objects)


def _of_indication(indication: Node, objects: Objects) -> Iterator[str]:
    codes = members(indication, "codes")
    if not any(map(_concept, codes)):
        for found in _conditions(_names(indication)):
            yield link(objects.iri(indication), "likelyConcept", found)
    # We hold no hierarchy for SNOMED CT or ICD, so their codes are placed by their decodes.
    for code in () if _is_placed(indication) else codes:
        for found in _conditions([text_of(code, "decode")]):
            yield link(objects.iri(code), "likelyEquivalent", found)


def _conditions(names: list[str]) -> list[str]:
    """COSMoS comes last, since it has an ECG finding under the name Myocardial Infarction."""
    found = [iri for find in (_heading, _thesaurus_concept) if (iri := _agreed(find, names))]
    return found or list(filter(None, [_agreed(_nci_concept, names)]))


def _agreed(find: _Finder, names: list[str]) -> str | None:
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


def _concept(code: object) -> str:
    return concept_iri(text_of(code, "codeSystem"), text_of(code, "code")) or ""


def _is_placed(indication: Node) -> bool:
    return any(_concept(code).startswith((MESH, NCIT)) for code in members(indication, "codes"))
