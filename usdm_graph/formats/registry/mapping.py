"""The mapping from a record to USDM. The code follows it, and the manual's page is made from it."""

from usdm_graph.formats.registry import terms
from usdm_graph.formats.registry.declaration import Field, Kind, Part, Rule

FLAG, MARKDOWN = Kind.FLAG, Kind.MARKDOWN

STUDY = Part(
    "The study",
    "Study",
    "protocolSection.identificationModule",
    (Field("nctId", "name"), Field("briefTitle", "label")),
    (
        Rule(
            ("nctId", "nctIdAliases[]"),
            "Identifiers that ClinicalTrials.gov has issued. The study's id is a UUID made from "
            "its NCT number, so it is the same in every repository.",
        ),
        Rule(("briefTitle", "officialTitle", "acronym"), "The study's titles."),
    ),
)

VERSION = Part(
    "Status, dates and oversight",
    "StudyVersion",
    "protocolSection",
    (
        Field("statusModule.lastUpdatePostDateStruct.date", "versionIdentifier"),
        Field("statusModule.overallStatus", "+status"),
        Field("statusModule.lastKnownStatus", "+lastKnownStatus"),
        Field("statusModule.whyStopped", "+whyStopped", MARKDOWN),
        Field("statusModule.statusVerifiedDate", "+statusVerifiedDate"),
        Field("statusModule.startDateStruct.date", "+startDate"),
        Field("statusModule.startDateStruct.type", "+startDateType"),
        Field("statusModule.primaryCompletionDateStruct.date", "+primaryCompletionDate"),
        Field("statusModule.primaryCompletionDateStruct.type", "+primaryCompletionDateType"),
        Field("statusModule.completionDateStruct.date", "+completionDate"),
        Field("statusModule.completionDateStruct.type", "+completionDateType"),
        Field("statusModule.studyFirstSubmitDate", "+firstSubmittedDate"),
        Field("statusModule.studyFirstPostDateStruct.date", "+firstPostedDate"),
        Field("statusModule.resultsFirstPostDateStruct.date", "+resultsFirstPostedDate"),
        Field("statusModule.delayedPosting", "+delayedPosting", FLAG),
        Field("statusModule.expandedAccessInfo.hasExpandedAccess", "+hasExpandedAccess", FLAG),
        Field("statusModule.expandedAccessInfo.nctId", "+expandedAccessRecord"),
        Field("statusModule.expandedAccessInfo.statusForNctId", "+expandedAccessStatus"),
        Field("sponsorCollaboratorsModule.responsibleParty.type", "+responsibleParty"),
        Field("oversightModule.oversightHasDmc", "+hasDataMonitoringCommittee", FLAG),
        Field("oversightModule.isFdaRegulatedDrug", "+isFdaRegulatedDrug", FLAG),
        Field("oversightModule.isFdaRegulatedDevice", "+isFdaRegulatedDevice", FLAG),
        Field("oversightModule.isUnapprovedDevice", "+isUnapprovedDevice", FLAG),
        Field("oversightModule.isPpsd", "+isPediatricPostmarketSurveillance", FLAG),
        Field("oversightModule.isUsExport", "+isUsExport", FLAG),
        Field("oversightModule.fdaaa801Violation", "+fdaaa801Violation", FLAG),
        Field("conditionsModule.keywords[]", "+keyword"),
        Field("ipdSharingStatementModule.ipdSharing", "+dataSharing"),
        Field("ipdSharingStatementModule.description", "+dataSharingDescription", MARKDOWN),
        Field("ipdSharingStatementModule.infoTypes[]", "+dataSharingDocument"),
        Field("ipdSharingStatementModule.timeFrame", "+dataSharingTimeFrame", MARKDOWN),
        Field("ipdSharingStatementModule.accessCriteria", "+dataSharingAccess", MARKDOWN),
        Field("ipdSharingStatementModule.url", "+dataSharingUrl"),
    ),
    (
        Rule(
            ("descriptionModule.briefSummary", "descriptionModule.detailedDescription"),
            "Two sections of a document named `Registry record`, as XHTML.",
        ),
    ),
)

SPONSORS_IDENTIFIER = Part(
    "The sponsor's identifier",
    "StudyIdentifier",
    "protocolSection.identificationModule",
    (
        Field("orgStudyIdInfo.id", "text"),
        Field("orgStudyIdInfo.type", "+identifierType"),
        Field("orgStudyIdInfo.link", "+link"),
    ),
    (Rule(("organization.fullName", "organization.class"), "The organization that issued it."),),
)

OTHER_IDENTIFIER = Part(
    "Other identifiers",
    "StudyIdentifier",
    "protocolSection.identificationModule.secondaryIdInfos[]",
    (Field("id", "text"), Field("type", "+identifierType"), Field("link", "+link")),
    (
        Rule(
            ("domain",),
            "The organization that issued it. Without a domain it is the one that the type "
            "names, such as EudraCT, or else a stand-in.",
        ),
    ),
)

_ORGANIZATION = (
    Field("name", "label"),
    Field("class", "type", terms.ORGANIZATION_TYPES),
    Field("class", "+organizationClass"),
)

SPONSOR = Part(
    "The sponsor",
    "Organization",
    "protocolSection.sponsorCollaboratorsModule.leadSponsor",
    _ORGANIZATION,
    (Rule(("name",), "The organization has the role Sponsor."),),
)

COLLABORATOR = Part(
    "Collaborators",
    "Organization",
    "protocolSection.sponsorCollaboratorsModule.collaborators[]",
    _ORGANIZATION,
    (
        Rule(
            ("name",), "The organizations share the role Collaborator, which CDISC has no term for."
        ),
    ),
)

DESIGN = Part(
    "Any design",
    "StudyDesign",
    "protocolSection.designModule",
    (
        Field("studyType", "studyType", terms.STUDY_TYPES),
        Field("designInfo.interventionModelDescription", "description", MARKDOWN),
        Field("designInfo.allocation", "+allocation"),
        Field("designInfo.maskingInfo.masking", "+masking"),
        Field("designInfo.maskingInfo.maskingDescription", "+maskingDescription", MARKDOWN),
        Field("patientRegistry", "+isPatientRegistry", FLAG),
        Field("targetDuration", "+targetDuration", Kind.DURATION),
        Field("expandedAccessTypes.individual", "+accessForIndividuals", FLAG),
        Field("expandedAccessTypes.intermediate", "+accessForIntermediatePopulation", FLAG),
        Field("expandedAccessTypes.treatment", "+accessByTreatmentProtocol", FLAG),
    ),
    (
        Rule(
            ("studyType",),
            "An observational study has an observational design. Every other record, expanded "
            "access included, has an interventional one.",
        ),
        Rule(("phases[]",), "The design's `studyPhase`. Two phases make one term."),
        Rule(("designInfo.allocation",), "`RANDOMIZED` is also among the `characteristics`."),
        Rule(("designInfo.maskingInfo.whoMasked[]",), "A masked role for each."),
    ),
)

INTERVENTIONAL = Part(
    "An interventional design",
    "InterventionalStudyDesign",
    "protocolSection",
    (
        Field("designModule.designInfo.interventionModel", "model", terms.INTERVENTION_MODELS),
        Field("designModule.designInfo.primaryPurpose", "intentTypes", terms.PURPOSES),
        Field("designModule.designInfo.maskingInfo.masking", "blindingSchema", terms.MASKINGS),
    ),
)

OBSERVATIONAL = Part(
    "An observational design",
    "ObservationalStudyDesign",
    "protocolSection",
    (
        Field("designModule.designInfo.observationalModel", "model", terms.OBSERVATIONAL_MODELS),
        Field(
            "designModule.designInfo.timePerspective", "timePerspective", terms.TIME_PERSPECTIVES
        ),
        Field("eligibilityModule.samplingMethod", "samplingMethod", terms.SAMPLING_METHODS),
    ),
)

SPECIMENS = Part(
    "Specimens",
    "BiospecimenRetention",
    "protocolSection.designModule.bioSpec",
    (Field("description", "description", MARKDOWN),),
    (Rule(("retention",), "`isRetained` and `includesDNA`."),),
)

_GROUPS = "protocolSection.armsInterventionsModule.armGroups[]"

ARM = Part(
    "Arms, in an interventional design",
    "StudyArm",
    _GROUPS,
    (
        Field("label", "label"),
        Field("description", "description", MARKDOWN),
        Field("type", "type", terms.ARM_TYPES),
    ),
    (
        Rule(
            ("interventionNames[]",),
            "The arm has a cell whose element lists these interventions. A cell needs an epoch, "
            "so the design has one stand-in epoch.",
        ),
    ),
)

COHORT = Part(
    "Cohorts, in an observational design",
    "StudyCohort",
    _GROUPS,
    (
        Field("label", "label"),
        Field("description", "description", MARKDOWN),
        Field("type", "+groupType"),
    ),
    (
        Rule(
            ("interventionNames[]",),
            "An extension attribute `intervention` with the id of each intervention.",
        ),
    ),
)

INTERVENTION = Part(
    "Interventions",
    "StudyIntervention",
    "protocolSection.armsInterventionsModule.interventions[]",
    (
        Field("name", "label"),
        Field("description", "description", MARKDOWN),
        Field("type", "type", terms.INTERVENTION_TYPES),
        Field("otherNames[]", "+otherName"),
    ),
    (Rule(("armGroupLabels[]",), "These arms or cohorts get the intervention as well."),),
)

OUTCOME_LISTS = tuple(terms.ENDPOINT_LEVELS.codes)

OUTCOME = Part(
    "Outcomes",
    "Endpoint",
    f"protocolSection.outcomesModule.{'|'.join(OUTCOME_LISTS)}[]",
    (
        Field("measure", "text", Kind.ESCAPED),
        Field("description", "description", MARKDOWN),
        Field("timeFrame", "+timeFrame"),
    ),
    (
        Rule(
            ("measure",),
            "The endpoint's level is that of its list. The registry has no objectives, so the "
            "endpoints of each level belong to one stand-in objective.",
        ),
    ),
)

POPULATION = Part(
    "The population",
    "StudyDesignPopulation",
    "protocolSection",
    (
        Field("eligibilityModule.studyPopulation", "description", MARKDOWN),
        Field("eligibilityModule.healthyVolunteers", "includesHealthySubjects", FLAG),
        Field("designModule.enrollmentInfo.count", "plannedEnrollmentNumber", Kind.COUNT),
        Field("designModule.enrollmentInfo.type", "+enrollmentType"),
        Field("eligibilityModule.genderBased", "+isGenderBased", FLAG),
        Field("eligibilityModule.genderDescription", "+genderDescription", MARKDOWN),
    ),
    (
        Rule(("eligibilityModule.sex",), "`plannedSex`. `ALL` is female and male."),
        Rule(
            ("eligibilityModule.minimumAge", "eligibilityModule.maximumAge"),
            "`plannedAge`, if both are given. A USDM range cannot be open, so a limit that stands "
            "alone is the extension attribute `minimumAge` or `maximumAge`.",
        ),
        Rule(
            ("eligibilityModule.eligibilityCriteria",),
            "Inclusion and exclusion criteria, [split](registry.md#how-criteria-are-split) from "
            "the text.",
        ),
    ),
)

INDICATION = Part(
    "Conditions",
    "Indication",
    "protocolSection.conditionsModule.conditions[]",
    (Field("", "label"),),
)

MESH = Part(
    "MeSH headings",
    "Code",
    "derivedSection",
    (),
    (
        Rule(
            (
                "conditionBrowseModule.meshes[].id",
                "conditionBrowseModule.meshes[].term",
                "conditionBrowseModule.browseLeaves[].name",
                "conditionBrowseModule.browseLeaves[].asFound",
            ),
            "A code of each indication whose words match the heading, one of its synonyms, or the "
            "words that the registry found it as. A heading that matches none is an indication "
            "of its own, with the extension attribute `isIndexedByRegistry`.",
        ),
        Rule(
            ("conditionBrowseModule.ancestors[].id", "conditionBrowseModule.ancestors[].term"),
            "The design's extension attribute `conditionAncestors`, with an id and a name a line.",
        ),
        Rule(
            ("interventionBrowseModule.meshes[].id", "interventionBrowseModule.meshes[].term"),
            "A code of each intervention whose names match the heading. A heading that matches "
            "none is the design's extension attribute `interventionHeading`.",
        ),
        Rule(
            (
                "interventionBrowseModule.ancestors[].id",
                "interventionBrowseModule.ancestors[].term",
            ),
            "The drug classes, in the design's extension attribute `interventionAncestors`.",
        ),
    ),
)

_LOCATIONS = "protocolSection.contactsLocationsModule.locations[]"

SITE = Part(
    "Sites",
    "StudySite",
    _LOCATIONS,
    (
        Field("facility", "label"),
        Field("country", "country", Kind.COUNTRY),
        Field("status", "+siteStatus"),
    ),
    (
        Rule(
            ("facility",),
            "USDM keeps a site under an organization, so each site has one of the same name, "
            "which holds the address. A location without a facility is named by its city.",
        ),
        Rule(
            ("geoPoint.lat", "geoPoint.lon"),
            "The extension attribute `geoPoint`, as `latitude,longitude`.",
        ),
    ),
)

ADDRESS = Part(
    "The addresses of sites",
    "Address",
    _LOCATIONS,
    (
        Field("city", "city"),
        Field("state", "state"),
        Field("zip", "postalCode"),
        Field("country", "country", Kind.COUNTRY),
    ),
)

REFERENCE = Part(
    "Publications, as the version's extension attribute `reference`",
    "ExtensionAttribute",
    "protocolSection.referencesModule.references[]",
    (Field("citation", "valueString"), Field("pmid", "+pmid"), Field("type", "+referenceType")),
)

LINK = Part(
    "Links, as the version's extension attribute `link`",
    "ExtensionAttribute",
    "protocolSection.referencesModule.seeAlsoLinks[]",
    (Field("url", "valueString"), Field("label", "+label", MARKDOWN)),
)

PARTS = (
    *(STUDY, VERSION, SPONSORS_IDENTIFIER, OTHER_IDENTIFIER, SPONSOR, COLLABORATOR),
    *(DESIGN, INTERVENTIONAL, OBSERVATIONAL, SPECIMENS, ARM, COHORT, INTERVENTION, OUTCOME),
    *(POPULATION, INDICATION, MESH, SITE, ADDRESS, REFERENCE, LINK),
)

_STATUS = "protocolSection.statusModule."
_CONTACTS = "protocolSection.contactsLocationsModule."
_PARTY = "protocolSection.sponsorCollaboratorsModule.responsibleParty."

LEFT_OUT = {
    "Persons, with their phone numbers, e-mail addresses and affiliations": (
        *(_CONTACTS + each for each in ("centralContacts", "overallOfficials")),
        _CONTACTS + "locations[].contacts",
        *(_PARTY + f"investigator{each}" for each in ("FullName", "Title", "Affiliation")),
        *(_PARTY + each for each in ("oldNameTitle", "oldOrganization")),
    ),
    "Results, and the notes on their submission": (
        "resultsSection",
        "hasResults",
        "annotationSection",
    ),
    "Lists of uploaded documents, shared data sets and retractions": (
        "documentSection",
        "protocolSection.referencesModule.availIpds",
        "protocolSection.referencesModule.references[].retractions",
    ),
    "The dates of the registry's own handling": tuple(
        _STATUS + each
        for each in (
            *("studyFirstSubmitQcDate", "studyFirstPostDateStruct.type", "resultsFirstSubmitDate"),
            *("resultsFirstSubmitQcDate", "resultsFirstPostDateStruct.type", "resultsWaived"),
            *("dispFirstSubmitDate", "dispFirstSubmitQcDate", "dispFirstPostDateStruct"),
            *("lastUpdateSubmitDate", "lastUpdatePostDateStruct.type"),
        )
    ),
    "What the registry works out or repeats for its own search, and the day of the download": (
        "protocolSection.eligibilityModule.stdAges",
        "protocolSection.designModule.nPtrsToThisExpAccNctId",
        "protocolSection.armsInterventionsModule.interventions[].interventionMappedName",
        _CONTACTS + "locations_nested",
        "derivedSection.miscInfoModule",
        "derivedSection.conditionBrowseModule.browseBranches",
        "derivedSection.conditionBrowseModule.browseLeaves[].id",
        "derivedSection.conditionBrowseModule.browseLeaves[].relevance",
        "derivedSection.interventionBrowseModule.browseBranches",
        "derivedSection.interventionBrowseModule.browseLeaves",
    ),
}
"""The paths that are deliberately not imported, grouped by the reason."""
