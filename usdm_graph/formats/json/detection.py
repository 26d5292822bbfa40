"""Detects a document's USDM version by its structure, because `usdmVersion` is often wrong."""

from typing import Any

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Document, Node, walk
from usdm_graph.formats.json import renames

_BEFORE_3_STUDY = {"studyTitle", "studyVersion", "studyProtocolVersions", "studyAcronym"}

_ONLY_3_VERSION = {"studyPhase", "studyType", "documentVersionId"}
_ONLY_4_VERSION = {
    *("documentVersionIds", "organizations", "roles", "eligibilityCriterionItems"),
    *("narrativeContentItems", "studyInterventions", "biomedicalConcepts", "dictionaries"),
}
_ONLY_3_DESIGN = {
    *("interventionModel", "trialTypes", "trialIntentTypes", "maskingRoles", "organizations"),
    *("studyInterventions", "biomedicalConcepts", "dictionaries", "documentVersionId"),
}
_ONLY_4_DESIGN = {
    *("model", "subTypes", "intentTypes", "studyPhase", "studyType", "eligibilityCriteria"),
    *("studyInterventionIds", "documentVersionIds"),
}
_DESIGN_CLASSES_4 = ("InterventionalStudyDesign", "ObservationalStudyDesign")

# A document that claims USDM 4 is upgraded only if it has this many USDM 3 features. With fewer, it
# is treated as USDM 4 with errors.
_MIN_USDM3_FEATURES = 4


def needs_upgrade(document: Document) -> bool:
    """Whether `document` uses an older USDM version. Invalid or partial USDM 4 does not count."""
    study = _study(document)
    if _predates_versions(study):
        return True
    old, new = _count_version_features(study)
    if str(document.get("usdmVersion")).startswith("4"):
        return old >= _MIN_USDM3_FEATURES and not new
    if old > new or _has_only_old_designs(study):
        return True
    says_3 = str(document.get("usdmVersion")).startswith("3")
    return any(_is_of_a_late_draft(node, says_3) for _, node in walk(study))


def refuse_older_than_usdm3(document: Document, file: str) -> None:
    study = _study(document)
    versions = _objects(study.get("versions"))
    if _predates_versions(study):
        guess = "1.x or 2.x" if study is not document.get("study") else "2.x"
    elif any("studyTitle" in version and "titles" not in version for version in versions):
        guess = "2.x"
    elif isinstance(document.get("study"), dict):
        return
    else:
        raise InputError(f'{file}: not a USDM document, which is an object with a "study" object')
    stated = document.get("usdmVersion")
    version = stated if isinstance(stated, str) and stated[:1] in ("1", "2") else guess
    raise InputError(
        f"{file}: this is USDM {version} JSON, and only USDM 3 and 4 JSON can be read;"
        " give the workbook that it was made from instead"
    )


def _study(document: Document) -> Node:
    """Return the study. In the earliest USDM versions it is the top-level object itself."""
    study = document.get("study", document.get("clinicalStudy", document))
    return study if isinstance(study, dict) else {}


def _predates_versions(study: Node) -> bool:
    return "versions" not in study and len(_BEFORE_3_STUDY & study.keys()) > 1


def _has_only_old_designs(study: Node) -> bool:
    """Whether all designs still have the class StudyDesign, as in drafts between USDM 3 and 4.

    Those drafts otherwise look more like USDM 4 than like USDM 3.
    """
    designs = [
        d for each in _objects(study.get("versions")) for d in _objects(each.get("studyDesigns"))
    ]
    return bool(designs) and all(
        design.get("instanceType") == "StudyDesign" and "interventionModel" in design
        for design in designs
    )


def _is_of_a_late_draft(node: Node, says_3: bool) -> bool:
    """Whether `node` is from a late draft of USDM 4, which differs only in a few small classes."""
    cls = str(node.get("instanceType"))
    if cls in ("StudyDesignPopulation", "StudyCohort"):
        return not renames.ATTRIBUTES[cls].keys().isdisjoint(node)
    return says_3 and (
        cls in ("AdministrationDuration", "AgentAdministration")
        or (cls == "Masking" and "isMasked" not in node)
        or (cls == "Range" and isinstance(node.get("minValue"), int | float))
        or (cls == "Administration" and "administrableProduct" in node)
    )


def _count_version_features(study: Node) -> tuple[int, int]:
    """Count the features near the top of `study` that only USDM 3 has, and only USDM 4."""
    documents = study.get("documentedBy")
    old, new = int(isinstance(documents, dict)), int(isinstance(documents, list))
    for version in _objects(study.get("versions")):
        old += len(_ONLY_3_VERSION & version.keys())
        new += len(_ONLY_4_VERSION & version.keys())
        for identifier in _objects(version.get("studyIdentifiers")):
            old += "studyIdentifierScope" in identifier
            new += "scopeId" in identifier
        for design in _objects(version.get("studyDesigns")):
            old += len(_ONLY_3_DESIGN & design.keys())
            new += len(_ONLY_4_DESIGN & design.keys())
            new += design.get("instanceType") in _DESIGN_CLASSES_4
    return old, new


def _objects(value: Any) -> list[Node]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []
