"""The classes and attributes that were renamed between USDM 3 and USDM 4."""

CLASSES = {
    "AdministrationDuration": "Duration",
    "AgentAdministration": "Administration",
    "ResearchOrganization": "Organization",
    "StudyDesign": "InterventionalStudyDesign",
    "StudyProtocolDocument": "StudyDefinitionDocument",
    "StudyProtocolDocumentVersion": "StudyDefinitionDocumentVersion",
}

_OF_DESIGNS = {
    "documentVersionId": "documentVersionIds",
    "interventionModel": "model",
    "trialTypes": "subTypes",
}

# The last drafts of USDM 4 had separate attributes for a quantity and for a range.
_OF_POPULATIONS = {
    f"{name}{form}": name
    for name in ("plannedEnrollmentNumber", "plannedCompletionNumber")
    for form in ("Quantity", "Range")
}

ATTRIBUTES = {
    "Address": {"line": "lines"},
    "Duration": {"description": "text"},
    "Encounter": {
        "environmentalSetting": "environmentalSettings",
        "scheduledAtTimingId": "scheduledAtId",
    },
    "Estimand": {"summaryMeasure": "populationSummary", "interventionId": "interventionIds"},
    "InterventionalStudyDesign": _OF_DESIGNS | {"trialIntentTypes": "intentTypes"},
    "Masking": {"description": "text"},
    "ObservationalStudyDesign": _OF_DESIGNS,
    "Organization": {"organizationType": "type", "manages": "managedSites"},
    "StudyCohort": _OF_POPULATIONS,
    "StudyDefinitionDocumentVersion": {"protocolVersion": "version", "protocolStatus": "status"},
    "StudyDesignPopulation": _OF_POPULATIONS,
    "StudyIdentifier": {"studyIdentifier": "text"},
    "StudyVersion": {"documentVersionId": "documentVersionIds"},
    "Timing": {"window": "windowLabel"},
}
"""Maps old attribute names to new ones, keyed by the USDM 4 class name."""
