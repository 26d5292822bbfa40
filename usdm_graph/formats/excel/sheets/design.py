"""A study design: its arms and epochs, whom it enrolls, and what it sets out to show."""

from usdm_graph.formats.excel.declaration import ALWAYS, NEVER, Column, Form, Part, Table
from usdm_graph.formats.excel.kinds import (
    Boolean,
    Control,
    ExternalCode,
    Included,
    Name,
    Quantity,
    Reference,
    Retired,
    Rule,
    Term,
    Text,
)
from usdm_graph.formats.excel.sheets.common import (
    DESCRIPTION_HINT,
    DICTIONARY,
    LABEL_HINT,
    NAME_HINT,
    NOTES,
    XREF,
    named,
    prefixed,
)

_IF_OBSERVATIONAL = "in an observational study, and only there"

DESIGN = Form("studyDesign", "The design, and below it a grid of arms by epochs", Part(
    "InterventionalStudyDesign", "studyDesigns", (
        *named("studyDesign"),
        Column("studyType", Term(), "The sort of study, such as Interventional",
               aliases=("studyDesignType",),
               offers=("Interventional Study", "Observational Study", "Patient Registry Study")),
        Column("studyPhase", Term(), "The trial's phase, such as Phase 2 or Phase 1/2",
               aliases=("studyDesignPhase",)),
        Column("studyDesignRationale", Text(), "Why it is designed so", "rationale",
               ("rationale",)),
        Column("therapeuticAreas", ExternalCode(), "The diseases or fields that it concerns"),
        Column("studyDesignBlindingScheme", Term(),
               "Who is blinded in a trial, such as Open-label or Double-blind",
               "blindingSchema", ("blindingSchema", "blindingScheme")),
        Column("trialIntentTypes", Term(), "What a trial is for, such as Treatment", "intentTypes",
               ("intentTypes",)),
        Column("trialSubTypes", Term(), "What it studies, such as Efficacy or Safety", "subTypes",
               ("trialTypes", "subTypes")),
        Column("interventionModel", Term(),
               "Cohort or another model for an observational study; for a trial, such as Parallel",
               "model", ("model",)),
        Column("characteristics", Term(), "Its features, such as Randomized"),
        Column("timePerspective", Term(), "Which way it looks, such as Prospective",
               need=_IF_OBSERVATIONAL),
        Column("samplingMethod", Term(), "How an observational study chooses its participants"),
        Column("studyInterventions", Reference(), "Its interventions; empty for all, - for none",
               "studyInterventionIds"),
        Column("specimenRetentions", Included(), "Names from the studyDesignSpecimen sheet",
               "biospecimenRetentions"),
        Column("mainTimeline", Control("a sheet name"), "The sheet with the main schedule"),
        Column("otherTimelines", Control("sheet names"), "The sheets with any other schedules"),
        NOTES,
        Column("masking", Retired(), "the roles sheet says this for each role", written=False),
)))  # fmt: skip

ARMS = Table("studyDesignArms", "The paths that participants are assigned to", Part(
    "StudyArm", "arms", (
        *named("studyArm"),
        Column("type", Term(), "The sort of arm, such as Experimental or Active comparator",
               aliases=("studyArmType",)),
        Column("dataOriginDescription", Text(), "Where its data comes from, in words",
               aliases=("studyArmDataOriginDescription",)),
        Column("dataOriginType", Term(), "Where its data comes from, such as Within study",
               aliases=("studyArmDataOriginType",)),
        Column("populations", Reference(), "The population or cohorts in it", "populationIds"),
        NOTES,
)))  # fmt: skip

EPOCHS = Table("studyDesignEpochs", "The periods of the study", Part("StudyEpoch", "epochs", (
    *named("studyEpoch"),
    Column("type", Term(), "The sort of period, such as Screening, Treatment or Follow-up",
           aliases=("studyEpochType",)),
    NOTES,
    Column("sequenceInStudy", Control("a number"), "Its place, if not the grid's", written=False),
    Column("previousEpoch", Reference(), "The epoch before it", "previousId", written=False),
    Column("nextEpoch", Reference(), "The epoch after it", "nextId", written=False),
)))  # fmt: skip

TRANSITION_RULES = (
    Column("transitionStartRule", Rule(), "What makes it start"),
    Column("transitionEndRule", Rule(), "What makes it end"),
)

ELEMENTS = Table("studyDesignElements", "What happens in a cell of the design's grid", Part(
    "StudyElement", "elements", (
        *named("studyElement"),
        *TRANSITION_RULES,
        Column("interventions", Reference(), "What is given in it", "studyInterventionIds"),
        NOTES,
        XREF,
)))  # fmt: skip

INDICATIONS = Table("studyDesignIndications", "The conditions under study", Part(
    "Indication", "indications", (
        *named(),
        Column("isRareDisease", Boolean(), "Whether it is a rare disease"),
        Column("codes", ExternalCode(), "Codes that identify it"),
        NOTES,
)))  # fmt: skip

_TAGGED_TEXT = 'It may hold <usdm:tag name="key"/> for a dictionary\'s value'
_TEMPLATE = (*named(), Column("text", Text(), f"The wording. {_TAGGED_TEXT}"), DICTIONARY, NOTES)

CHARACTERISTICS = Table("studyDesignCharacteristics", "What sets a cohort apart", Part(
    "Characteristic", "", _TEMPLATE,
))  # fmt: skip

_OF_ALL_OR_EACH = "on the MAIN row, or else on every COHORT row"

POPULATIONS = Table("studyDesignPopulations", "The population, and its cohorts", Part(
    "StudyCohort", "", (
        Column("level", Control(choices=("MAIN", "COHORT")), "MAIN on the population's own row",
               need=ALWAYS),
        *named(),
        Column("plannedCompletionNumber", Quantity(whole=True), "How many are to complete"),
        Column("plannedEnrollmentNumber", Quantity(whole=True), "How many are to be enrolled"),
        Column("plannedAge", Quantity(of_time=True), "The lowest and the highest age",
               need=_OF_ALL_OR_EACH),
        Column("plannedSexOfParticipants", Term(), "Their sex, such as Female, Male or Both",
               "plannedSex", ("plannedSex",), need=_OF_ALL_OR_EACH),
        Column("includesHealthySubjects", Boolean(), "Whether healthy people take part",
               aliases=("includesHealthSubjects",)),
        Column("characteristics", Included(), "A cohort's characteristics",
               aliases=("characterisitcs",)),
        Column("indications", Reference(), "A cohort's indications", "indicationIds"),
        Column("criteria", Reference(), "Its criteria; - for none, empty for the rest",
               "criterionIds"),
        NOTES,
)))  # fmt: skip

_CRITERION = (
    Column("category", Term(), "The sort of criterion, such as Inclusion or Exclusion"),
    Column("identifier", Text(), "Its number in the protocol"),
    *named(),
)

CRITERION_ITEMS = Table("eligibilityCriteriaItems", "Wordings of criteria, for any design", Part(
    "EligibilityCriterionItem", "eligibilityCriterionItems", _TEMPLATE,
))  # fmt: skip

CRITERIA = Table("eligibilityCriteria", "Who may take part, and who may not", Part(
    "EligibilityCriterion", "eligibilityCriteria", (
        *_CRITERION,
        Column("item", Reference(), "In place of a text: a name from eligibilityCriteriaItems",
               "criterionItemId", need=NEVER),
        NOTES,
        Column("text", Control(), "The criterion's wording",
               need="unless the row names an item"),
)))  # fmt: skip

CRITERIA_WITH_TEXT = Table("studyDesignEligibilityCriteria", "Who may take part", Part(
    "EligibilityCriterion", "eligibilityCriteria", (*_CRITERION, NOTES), (
        Part("EligibilityCriterionItem", "criterionItemId", _TEMPLATE[3:5]),
)))  # fmt: skip


def _aim(prefix: str) -> tuple[Column, ...]:
    return (
        *prefixed(prefix, f"{prefix}Xref"),
        Column(f"{prefix}Text", Text(), f"The {prefix}. {_TAGGED_TEXT}", "text"),
        Column(
            f"{prefix}Level", Term(), "Its rank, such as Primary, Secondary or Exploratory", "level"
        ),
        DICTIONARY._replace(name=f"{prefix}Dictionary"),
        NOTES._replace(name=f"{prefix}Notes", attribute="notes"),
    )


OBJECTIVES = Table("studyDesignOE", "Objectives, of which one is primary; a row per endpoint", Part(
    "Objective", "objectives", _aim("objective"), (
        Part("Endpoint", "endpoints", (
            *_aim("endpoint"),
            Column("endpointPurpose", Text(), "Why it is measured", "purpose",
                   ("endpointPurposeDescription",)),
        )),
)))  # fmt: skip

_ANALYSIS_POPULATION = Part("AnalysisPopulation", "analysisPopulationId", (
    Column("populationDescription", Text(), "Whose data is analysed", "text"),
    Column("populationSubset", Reference(), "The population or cohorts that they belong to",
           "subsetOfIds"),
))  # fmt: skip

_INTERCURRENT_EVENT = Part("IntercurrentEvent", "intercurrentEvents", (
    Column("intercurrentEventName", Name(), NAME_HINT, "name", ("name",), carries_down=True),
    Column("intercurrentEventDescription", Text(), DESCRIPTION_HINT, "description",
           ("description",), carries_down=True),
    Column("intercurrentEventLabel", Text(), LABEL_HINT, "label", ("label",)),
    Column("intercurrentEventStrategy", Text(), "How the analysis deals with it", "strategy"),
    Column("intercurrentEventText", Text(), "The event", "text"),
))  # fmt: skip

ESTIMANDS = Table("studyDesignEstimands", "Effects to estimate; a row per intercurrent event", Part(
    "Estimand", "estimands", (
        Column("name", Name(), NAME_HINT, aliases=("xref",)),
        Column("summaryMeasure", Text(), "How the effect is summarised", "populationSummary"),
        Column("treatment", Reference(), "The interventions", "interventionIds",
               ("treatmentXref",)),
        Column("endpoint", Reference(), "The endpoint", "variableOfInterestId", ("endpointXref",)),
        NOTES,
), (_ANALYSIS_POPULATION, _INTERCURRENT_EVENT)))  # fmt: skip

SPECIMENS = Table("studyDesignSpecimen", "Specimens that are kept", Part(
    "BiospecimenRetention", "", (
        *named(),
        Column("retained", Boolean(), "Whether it is kept", "isRetained", ("isRetained",)),
        Column("includesDNA", Boolean(), "Whether it holds DNA"),
)), ("studyDesignSpecimens",))  # fmt: skip
