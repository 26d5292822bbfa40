"""The rule that checks each attribute against its codelist, from CDISC's list of rules."""

from typing import NamedTuple

OPEN, CLOSED = True, False


class Binding(NamedTuple):
    rule: str
    core_id: str | None
    attribute: str
    is_extensible: bool
    """Whether the rule allows extensions even in a release that does not."""


BINDINGS = (
    Binding("DDF00051", "CORE-000904", "Timing.type", CLOSED),
    Binding("DDF00104", "CORE-000905", "Timing.relativeToFrom", CLOSED),
    Binding("DDF00110", "CORE-000854", "EligibilityCriterion.category", CLOSED),
    Binding("DDF00112", "CORE-000907", "StudyIntervention.role", CLOSED),
    Binding("DDF00128", "CORE-000855", "StudyIntervention.type", CLOSED),
    Binding("DDF00136", "CORE-000856", "Encounter.contactModes", OPEN),
    Binding("DDF00141", "CORE-000857", "PopulationDefinition.plannedSex", CLOSED),
    Binding("DDF00142", "CORE-000925", "GovernanceDate.type", OPEN),
    Binding("DDF00143", "CORE-000930", "StudyAmendmentReason.code", CLOSED),
    Binding("DDF00144", "CORE-000931", "GeographicScope.type", CLOSED),
    Binding("DDF00146", "CORE-000933", "StudyTitle.type", CLOSED),
    Binding("DDF00147", "CORE-000939", "Objective.level", CLOSED),
    Binding("DDF00148", "CORE-000940", "Endpoint.level", CLOSED),
    Binding("DDF00149", "CORE-000941", "StudyArm.dataOriginType", OPEN),
    Binding("DDF00150", "CORE-000942", "Encounter.type", OPEN),
    Binding("DDF00157", "CORE-000858", "Encounter.environmentalSettings", OPEN),
    Binding("DDF00166", "CORE-000943", "StudyDefinitionDocument.type", OPEN),
    Binding("DDF00169", "CORE-000951", "StudyDefinitionDocumentVersion.status", CLOSED),
    Binding("DDF00175", "CORE-000859", "Administration.frequency", OPEN),
    Binding("DDF00176", "CORE-000860", "Administration.route", OPEN),
    Binding("DDF00179", "CORE-000861", "AdministrableProduct.administrableDoseForm", OPEN),
    Binding("DDF00180", "CORE-000957", "AdministrableProductProperty.type", OPEN),
    Binding("DDF00183", "CORE-000958", "ReferenceIdentifier.type", OPEN),
    Binding("DDF00199", "CORE-000959", "StudyAmendmentImpact.type", OPEN),
    Binding("DDF00200", "CORE-000972", "Organization.type", OPEN),
    Binding("DDF00207", "CORE-000975", "MedicalDeviceIdentifier.type", OPEN),
    Binding("DDF00208", "CORE-000976", "AdministrableProduct.sourcing", OPEN),
    Binding("DDF00209", "CORE-000977", "MedicalDevice.sourcing", OPEN),
    Binding("DDF00210", "CORE-000978", "AdministrableProduct.productDesignation", CLOSED),
    Binding("DDF00214", "CORE-000979", "InterventionalStudyDesign.intentTypes", OPEN),
    Binding("DDF00215", "CORE-000987", "InterventionalStudyDesign.subTypes", OPEN),
    Binding("DDF00216", "CORE-000988", "InterventionalStudyDesign.model", OPEN),
    Binding("DDF00217", "CORE-000989", "InterventionalStudyDesign.blindingSchema", OPEN),
    Binding("DDF00218", "CORE-000990", "StudyDesign.characteristics", OPEN),
    Binding("DDF00223", "CORE-000991", "ObservationalStudyDesign.model", OPEN),
    Binding("DDF00224", "CORE-000992", "ObservationalStudyDesign.timePerspective", OPEN),
    Binding("DDF00225", "CORE-001056", "ObservationalStudyDesign.samplingMethod", OPEN),
    Binding("DDF00226", "CORE-001057", "ObservationalStudyDesign.subTypes", OPEN),
    Binding("DDF00229", "CORE-001058", "StudyDesign.studyPhase", OPEN),
    Binding("DDF00230", "CORE-001059", "StudyDesign.studyType", CLOSED),
    Binding("DDF00233", "CORE-001060", "Quantity.unit", OPEN),
    Binding("DDF00259", "CORE-001063", "StudyRole.code", OPEN),
)

_NO_COLUMN = "The standard sheets have no column for this."
NO_SINGLE_CELL = {
    "DDF00144": "It cannot be broken, as the reader reports a scope that it cannot read.",
    "DDF00146": "It cannot be broken, as each type of title has a key of its own.",
    "DDF00180": _NO_COLUMN,
    "DDF00207": _NO_COLUMN,
}
"""The reason, by rule id, why no edit of a single workbook cell fixes the rule's findings."""
