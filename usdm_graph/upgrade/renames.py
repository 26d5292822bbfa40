"""What USDM 4 has under another name than USDM 3."""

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

ATTRIBUTES = {
    "Address": {"line": "lines"},
    "Duration": {"description": "text"},
    "Encounter": {"environmentalSetting": "environmentalSettings"},
    "Estimand": {"summaryMeasure": "populationSummary", "interventionId": "interventionIds"},
    "InterventionalStudyDesign": _OF_DESIGNS | {"trialIntentTypes": "intentTypes"},
    "Masking": {"description": "text"},
    "ObservationalStudyDesign": _OF_DESIGNS,
    "Organization": {"organizationType": "type", "manages": "managedSites"},
    "StudyDefinitionDocumentVersion": {"protocolVersion": "version", "protocolStatus": "status"},
    "StudyIdentifier": {"studyIdentifier": "text"},
    "StudyVersion": {"documentVersionId": "documentVersionIds"},
}
"""By the class's name in USDM 4."""
