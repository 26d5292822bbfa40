"""Upgrades a USDM 3 document: it moves objects to their USDM 4 places, then fixes attributes."""

from copy import deepcopy

from usdm_graph.document.nodes import USDM_VERSION, Document, Node, Reading, walk
from usdm_graph.formats.json.conformance import conform
from usdm_graph.formats.json.context import UpgradeContext, add, objects
from usdm_graph.formats.json.designs import upgrade_design
from usdm_graph.formats.json.organizations import gather_organizations, make_roles
from usdm_graph.formats.json.pairs import upgrade_pairs
from usdm_graph.formats.json.ranges import upgrade_ranges
from usdm_graph.formats.json.references import redirect_references
from usdm_graph.terminology.nodes import code_values
from usdm_graph.terminology.places import Entry

_PROTOCOL = "C70817"
_GLOBAL = "C68846"
_TEMPLATE = "SPONSOR"
_ABOUT_THE_SYSTEM = ("systemName", "systemVersion")


def upgrade_usdm3(original: Document, file: str) -> Reading:
    document = deepcopy(original)
    context = UpgradeContext(document, file)
    study = document["study"]
    for version in objects(study, "versions"):
        _upgrade_version(context, version)
    for protocol in objects(study, "documentedBy"):
        _upgrade_protocol(context, study, protocol)
    upgrade_pairs(context, study)
    upgrade_ranges(context, study)
    conform(context, study, "Study")
    redirect_references(context, study)

    upgraded = {"study": study, "usdmVersion": USDM_VERSION}
    upgraded |= {key: document[key] for key in _ABOUT_THE_SYSTEM if key in document}
    for key, value in document.items():
        if key not in upgraded and value:
            context.warn(document, f"{key!r} is left out: USDM 4 has no such key beside 'study'")
    origins = {pointer: context.origin(node) for pointer, node in walk(study, "/study")}
    moved = {pointer: origin for pointer, origin in origins.items() if origin != pointer}
    return Reading(upgraded, "USDM 3 JSON", {}, context.diagnostics(), moved)


def _upgrade_version(context: UpgradeContext, version: Node) -> None:
    gather_organizations(context, version)
    make_roles(context, version)
    designs = objects(version, "studyDesigns")
    for attribute in ("studyType", "studyPhase"):
        takers = [design for design in designs if not design.get(attribute)]
        if takers and (value := version.pop(attribute, None)):
            for design in takers:
                design[attribute] = value if design is takers[0] else context.copy(value)
    for design in designs:
        upgrade_design(context, version, design)
    for amendment in objects(version, "amendments"):
        _upgrade_amendment(context, amendment)


def _upgrade_amendment(context: UpgradeContext, amendment: Node) -> None:
    """Give the amendment and its enrollments their geographic scopes.

    In USDM 3 an enrollment was itself a scope with a number, so those scopes are reused.
    """
    scopes = []
    for enrollment in objects(amendment, "enrollments"):
        if "type" in enrollment:
            place = {key: enrollment.pop(key, None) for key in ("type", "code")}
            scopes.append(context.new("GeographicScope", enrollment, **place))
            enrollment["forGeographicScope"] = scopes[-1]
    if amendment.get("geographicScopes"):
        return
    if scopes:
        amendment["geographicScopes"] = context.copy(scopes)
    else:
        everywhere = context.term("GeographicScope", "type", _GLOBAL, amendment)
        amendment["geographicScopes"] = [context.new("GeographicScope", amendment, type=everywhere)]
    stand_in = "those of its enrollments stand in" if scopes else "'Global' stands in"
    context.warn(amendment, f"USDM 4 requires StudyAmendment.geographicScopes; {stand_in}")


def _upgrade_protocol(context: UpgradeContext, study: Node, protocol: Node) -> None:
    if "templateName" not in protocol:
        language = code_values(Entry("language", "en", "English"))
        protocol.setdefault("language", context.new("Code", protocol, **language))
        protocol.setdefault(
            "type", context.term("StudyDefinitionDocument", "type", _PROTOCOL, protocol)
        )
        protocol["templateName"] = _TEMPLATE
        needs = "USDM 4 requires a document's language and template"
        context.warn(protocol, f"{needs}; English and {_TEMPLATE!r} stand in")
    versions = objects(study, "versions")
    for edition in objects(protocol, "versions"):
        owners = [each for each in versions if each.get("documentVersionId") == edition.get("id")]
        for owner in (owners or versions)[:1]:
            for section in objects(edition, "contents"):
                _separate_text(context, section, owner)


def _separate_text(context: UpgradeContext, section: Node, version: Node) -> None:
    """USDM 4 keeps a section's text on the study version, so that documents can share it."""
    if "displaySectionTitle" not in section:
        section["displaySectionNumber"] = bool(section.get("sectionNumber"))
        section["displaySectionTitle"] = bool(section.get("sectionTitle"))
        context.warn(section, "USDM 4 says whether a section's number and title show; both do")
    if text := section.pop("text", None):
        item = context.new("NarrativeContentItem", section, name=section.get("name"), text=text)
        add(version, "narrativeContentItems", item)
        section["contentItemId"] = item["id"]
        context.redirect(section, "text", item, "text")
