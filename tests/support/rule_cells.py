"""For each rule that a workbook can break, edits of the example's cells that break it."""

from typing import NamedTuple

from support.workbooks import sheets_of

AS_IT_WAS = object()

ACTIVITIES = "BC/Procedure/Timeline"
ARMS, EPOCHS, ELEMENTS = "studyDesignArms", "studyDesignEpochs", "studyDesignElements"
CRITERIA, PEOPLE, AIMS = "studyDesignEligibilityCriteria", "studyDesignPopulations", "studyDesignOE"
DESIGN, MAIN, TIMINGS = "studyDesign", "mainTimeline", "studyDesignTiming"
VISITS, TREATMENTS = "studyDesignEncounters", "studyDesignInterventions"
PROCEDURES, CONDITIONS = "studyDesignProcedures", "studyDesignConditions"
AMENDMENTS, PRODUCTS = "studyAmendments", "studyProducts"


class Case(NamedTuple):
    edits: tuple
    """Each is a sheet, a text in the row, a column's heading or None for a form, and the value."""
    mend: object
    """What to type in the cell that a finding names."""


def case(*edits, mend=AS_IT_WAS):
    is_single = isinstance(edits[0], str)
    return Case((edits,) if is_single else edits, mend)


def small_example():
    """Without most of its biomedical concepts, which are half of its objects."""
    sheets = sheets_of()
    for each in sheets[MAIN]:
        if each[2].startswith("BC:") and each[2] != "BC: Weight":
            each[2] = "BC: Weight"
    sheets[MAIN].insert(
        next(n for n, r in enumerate(sheets[MAIN]) if "encounter" in r) + 1,
        ["", "", "timeline", *[""] * (len(sheets[MAIN][0]) - 3)],
    )
    for each in sheets["documentContent"][1:]:
        each[1] = "<p>Text</p>"
    return sheets


def workbook_with(edits):
    """The example after `edits`. A sheet, row or column that it lacks is added."""
    sheets = small_example()
    for sheet, row_text, heading, value in edits:
        rows = sheets.setdefault(sheet, [["name"]])
        row = next((each for each in rows if row_text in each), None)
        if row is None:
            rows.insert(1 if heading is None else len(rows), row := [""] * len(rows[0]))
            row[rows[0].index("name") if heading and "name" in rows[0] else 0] = row_text
        head = next((each for each in rows if heading in each), None)
        if heading and not head:
            for each in rows:
                each.append(heading if each is rows[0] else "")
        row[(head or rows[0]).index(heading) if heading else 1] = value
    return sheets


def row(sheet, name, **values):
    return [(sheet, name, column, value) for column, value in values.items()]


def cohorts(**values):
    """Two cohorts, of which the first has `values`."""
    return [*row(PEOPLE, "YOUNG", level="COHORT", **values), *row(PEOPLE, "OLD", level="COHORT")]


def second_date(category, type, scope):
    return row(
        "dates",
        "AGAIN",
        type=type,
        dateValue="2026-06-01",
        geographicScopes=scope,
        category=category,
    )


def misspelt(code):
    return f"http://www.cdisc.org: {code}=Misspelt"


OBSERVATIONAL = (
    (DESIGN, "studyType", None, "Observational Study"),
    (DESIGN, "interventionModel", None, "Cohort"),
    (DESIGN, "trialSubTypes", None, ""),
    (DESIGN, "timePerspective", None, "Prospective"),
)
PEN = row("studyDevices", "PEN", sourcing="Centrally Sourced")
SUBSTANCE = "ACTIVE_TABLET"

CODELISTS = {
    "DDF00051": case(TIMINGS, "T_WEEK_2", "type", "Around"),
    "DDF00104": case(TIMINGS, "T_WEEK_2", "toFrom", "Middle"),
    "DDF00110": case(CRITERIA, "IN2", "category", "Perhaps"),
    "DDF00112": case(TREATMENTS, "PLACEBO_DOSE", "role", "Decoy"),
    "DDF00128": case(TREATMENTS, "PLACEBO_DOSE", "type", "Sugar"),
    "DDF00136": case(VISITS, "V3", "contactModes", misspelt("C175574")),
    "DDF00141": case(PEOPLE, "ADULTS", "plannedSexOfParticipants", "Anyone"),
    "DDF00142": case("dates", "DESIGN_APPROVAL", "type", misspelt("C71476")),
    "DDF00143": case(AMENDMENTS, "AMENDMENT_1", "primaryReason", misspelt("C207605")),
    "DDF00147": case(AIMS, "OBJ3", "objectiveLevel", "Tertiary"),
    "DDF00148": case(AIMS, "END3", "endpointLevel", "Tertiary"),
    "DDF00149": case(ARMS, "Low dose", "dataOriginType", misspelt("C188866")),
    "DDF00150": case(VISITS, "V3", "type", misspelt("C25716")),
    "DDF00157": case(VISITS, "V3", "environmentalSettings", misspelt("C211570")),
    "DDF00166": case("documents", "PROTOCOL", "type", misspelt("C70817")),
    "DDF00169": case("documentVersions", "PROTOCOL_V2", "status", "Nearly"),
    "DDF00175": case(TREATMENTS, "HIGH_DOSE", "administrationFrequency", misspelt("C25473")),
    "DDF00176": case(TREATMENTS, "HIGH_DOSE", "administrationRoute", misspelt("C38288")),
    "DDF00179": case(PRODUCTS, "PLACEBO_TABLET", "administrableDoseForm", misspelt("C42998")),
    "DDF00183": case(
        *row("studyReferences", "PLAN-1", organization="REGISTRY", studyIdentifier="PLAN-1"),
        ("studyReferences", "PLAN-1", "referenceType", misspelt("C142424")),
        mend="Clinical Development Plan",
    ),
    "DDF00199": case("amendmentImpact", "AMENDMENT_1", "type", misspelt("C215665")),
    "DDF00200": case("studyOrganizations", "REGISTRY", "type", misspelt("C93453")),
    "DDF00208": case(PRODUCTS, "PLACEBO_TABLET", "productSourcing", misspelt("C215659")),
    "DDF00209": case(
        "studyDevices", "PEN", "sourcing", misspelt("C215659"), mend="Locally Sourced"
    ),
    "DDF00210": case(PRODUCTS, "PLACEBO_TABLET", "productDesignation", "Spare"),
    "DDF00214": case(DESIGN, "trialIntentTypes", None, misspelt("C49656")),
    "DDF00215": case(DESIGN, "trialSubTypes", None, misspelt("C49666")),
    "DDF00216": case(DESIGN, "interventionModel", None, misspelt("C82639")),
    "DDF00217": case(DESIGN, "studyDesignBlindingScheme", None, misspelt("C15228")),
    "DDF00218": case(DESIGN, "characteristics", None, misspelt("C46079")),
    "DDF00223": case(
        *OBSERVATIONAL, (DESIGN, "interventionModel", None, misspelt("C15208")), mend="Cohort"
    ),
    "DDF00224": case(
        *OBSERVATIONAL, (DESIGN, "timePerspective", None, misspelt("C15273")), mend="Prospective"
    ),
    "DDF00225": case(*OBSERVATIONAL, (DESIGN, "samplingMethod", None, misspelt("C71517")), mend=""),
    "DDF00226": case(*OBSERVATIONAL, (DESIGN, "trialSubTypes", None, misspelt("C215675")), mend=""),
    "DDF00229": case(DESIGN, "studyPhase", None, misspelt("C15601")),
    "DDF00230": case(DESIGN, "studyType", None, "Experimental"),
    "DDF00233": case(TREATMENTS, "HIGH_DOSE", "administrationDose", f"20 {misspelt('C28253')}"),
    "DDF00237": case(PEOPLE, "ADULTS", "plannedAge", "18..75 mg"),
    "DDF00259": case("roles", "PARTICIPANT_ROLE", "role", misspelt("C41189")),
}

CODES = {
    "DDF00032": case("study", "businessTherapeuticAreas", None, "SPONSOR: A=a, SPONSOR: A=a"),
    "DDF00035": case(
        PROCEDURES, "RANDOMIZE", "procedureCode", "SPONSOR: P01=Lots", mend="SPONSOR: P09=Other"
    ),
    "DDF00054": case(VISITS, "V3", "contactModes", "In Person, In Person"),
    "DDF00058": case("studyDesignIndications", "HYPERTENSION", "codes", "ICD: I10=a, ICD: I10=a"),
    "DDF00059": case(TREATMENTS, "PLACEBO_DOSE", "codes", "SPONSOR: A=a, SPONSOR: A=a"),
    "DDF00156": case(VISITS, "V3", "environmentalSettings", "Clinic, Clinic"),
    "DDF00219": case(DESIGN, "characteristics", None, "Randomized, Randomized"),
    "DDF00220": case(DESIGN, "trialSubTypes", None, "Safety Study, Safety Study"),
    "DDF00221": case(DESIGN, "therapeuticAreas", None, "SPONSOR: A=a, SPONSOR: A=a"),
    "DDF00222": case(DESIGN, "trialIntentTypes", None, "Treatment Study, Treatment Study"),
}

SCHEDULE = {
    "DDF00006": case(TIMINGS, "T_WEEK_2", "window", "a few days"),
    "DDF00007": case(TIMINGS, "T_DAY_1", "to", "WEEK_2"),
    "DDF00008": case(MAIN, "default", "WEEK_2", "-"),
    "DDF00009": case(TIMINGS, "T_DAY_1", "type", "After"),
    "DDF00012": case(DESIGN, "mainTimeline", None, ""),
    "DDF00011": case(
        (MAIN, "type", "WEEK_2", "Decision"), *row(TIMINGS, "T_WEEK_2", type="Fixed"), mend="DAY_1"
    ),
    "DDF00019": case(MAIN, "default", "WEEK_2", "WEEK_2"),
    "DDF00025": case(TIMINGS, "T_DAY_1", "window", "-1..1 days"),
    "DDF00026": case((MAIN, "timeline", "WEEK_2", "Main Timeline"), mend=""),
    "DDF00031": case(TIMINGS, "T_WEEK_2", "to", ""),
    "DDF00036": case(TIMINGS, "T_DAY_1", "toFrom", "E2S"),
    "DDF00037": case(MAIN, "default", "FOLLOW_UP", "-"),
    "DDF00038": case((MAIN, "type", "WEEK_2", "Decision"), (MAIN, "default", "WEEK_2", "-")),
    "DDF00044": case(
        (MAIN, "type", "WEEK_2", "Decision"), (MAIN, "condition", "WEEK_2", "WEEK_2: if unsure")
    ),
    "DDF00046": case(TIMINGS, "T_WEEK_2", "to", "HOUR_1"),
    "DDF00060": case(TIMINGS, "T_WEEK_2", "timingValue", "a while"),
    "DDF00075": case(MAIN, "Informed consent", ACTIVITIES, ""),
    "DDF00080": case(MAIN, "epoch", "WEEK_2", ""),
    "DDF00087": case(MAIN, "encounter", "WEEK_8", "V2"),
    "DDF00088": case(MAIN, "epoch", "WEEK_4", "Screening"),
    "DDF00099": case(MAIN, "epoch", "FOLLOW_UP", "Treatment"),
    "DDF00101": case(PROCEDURES, "GIVE_DOSE", "intervention", ""),
    "DDF00108": case(MAIN, "default", "FOLLOW_UP", "-"),
    "DDF00153": case((MAIN, "duration", None, ""), (MAIN, "durationDescription", None, "")),
    "DDF00160": case(MAIN, "Measurements", ACTIVITIES, "BC: Weight"),
    "DDF00240": case(
        (DESIGN, "studyInterventions", None, "EXEMPLARTAN"),
        (PROCEDURES, "GIVE_DOSE", "intervention", "PLACEBO"),
    ),
    "DDF00014": case("conceptCategories", "VITALS", "members", "", mend="Weight"),
    "DDF00013": case(
        *row(
            "concepts",
            "GRIP",
            code="SPONSOR: G=Grip",
            propertyName="Force",
            required="Y",
            enabled="N",
        ),
        mend="Y",
    ),
    "DDF00236": case(
        *row("concepts", "GRIP", code="SPONSOR: G=Grip", label="Grip", synonyms="grip")
    ),
}

DESIGNS = {
    "DDF00010": case(VISITS, "V7", "name", "V6", mend="V8"),
    "DDF00041": case(AIMS, "END1", "endpointLevel", "Secondary Endpoint"),
    "DDF00084": case(AIMS, "OBJ3", "objectiveLevel", "Trial Primary Objective"),
    "DDF00096": case(AIMS, "END4", "endpointLevel", "Primary Endpoint"),
    "DDF00021": case(EPOCHS, "Treatment", "previousEpoch", "Treatment"),
    "DDF00022": case(EPOCHS, "Treatment", "nextEpoch", "Treatment"),
    "DDF00154": case(DESIGN, "characteristics", None, "Single-Centre, Multicentre"),
    "DDF00213": case(DESIGN, "interventionModel", None, "Single Group Study"),
    "DDF00231": case(
        ("studyDesignSpecimen", "BLOOD", "retained", "Y"),
        ("studyDesignSpecimen", "BLOOD", "includesDNA", ""),
        (DESIGN, "specimenRetentions", None, "BLOOD"),
        mend="N",
    ),
    "DDF00232": case(*OBSERVATIONAL, mend="Not Applicable"),
    "DDF00252": case((DESIGN, "studyInterventions", None, "EXEMPLARTAN"), mend="EXEMPLARTAN"),
    "DDF00257": case(DESIGN, "characteristics", None, "Single Country, Multiple Countries"),
    "DDF00258": case(DESIGN, "characteristics", None, "Randomized, C147145"),
}

POPULATIONS = {
    "DDF00042": case(PEOPLE, "ADULTS", "plannedAge", "~18..75 years"),
    "DDF00097": case(PEOPLE, "ADULTS", "plannedAge", ""),
    "DDF00098": case(*cohorts(plannedSexOfParticipants="Female")),
    "DDF00132": case(*cohorts(plannedCompletionNumber="10")),
    "DDF00133": case(*cohorts(plannedEnrollmentNumber="10")),
    "DDF00158": case(PEOPLE, "ADULTS", "criteria", "IN1, IN2, IN3, EX1, EX2"),
    "DDF00159": case(
        (PEOPLE, "ADULTS", "criteria", "IN1, IN2"), *cohorts(criteria="IN2"), mend="IN3"
    ),
    "DDF00188": case(PEOPLE, "ADULTS", "plannedSexOfParticipants", "Female, Female"),
    "DDF00234": case(PEOPLE, "ADULTS", "plannedEnrollmentNumber", "180 days"),
    "DDF00235": case(PEOPLE, "ADULTS", "plannedCompletionNumber", "162 days"),
    "DDF00241": case(PEOPLE, "ADULTS", "plannedAge", "75..18 years"),
    "DDF00248": case(
        ("eligibilityCriteriaItems", "WORDING", "text", "Willing"),
        ("eligibilityCriteriaItems", "OTHER", "text", "Able"),
        *row("eligibilityCriteria", "A", category="Inclusion", identifier="8", item="WORDING"),
        *row("eligibilityCriteria", "B", category="Inclusion", identifier="9", item="WORDING"),
        mend="OTHER",
    ),
    "DDF00250": case(
        (PEOPLE, "ADULTS", "criteria", "IN1, IN2"), *cohorts(criteria="IN2"), mend="IN3"
    ),
}

INTERVENTIONS = {
    "DDF00033": case(
        *row(
            TREATMENTS,
            "HIGH_DOSE",
            administrationDurationDescription="",
            administrationDurationQuantity="",
        )
    ),
    "DDF00034": case(TREATMENTS, "HIGH_DOSE", "administrationDurationWillVaryReason", "At will"),
    "DDF00039": case(TREATMENTS, "HIGH_DOSE", "administrationDurationQuantity", ""),
    "DDF00177": case(TREATMENTS, "HIGH_DOSE", "administrationRoute", ""),
    "DDF00178": case(TREATMENTS, "HIGH_DOSE", "administrationFrequency", ""),
    "DDF00185": case(TREATMENTS, "HIGH_DOSE", "product", ""),
    "DDF00186": case(PRODUCTS, SUBSTANCE, "strengthDenominator", "1"),
    "DDF00205": case(
        *PEN,
        ("studyDevices", "PEN", "product", SUBSTANCE),
        (TREATMENTS, "HIGH_DOSE", "device", "PEN"),
    ),
    "DDF00206": case(
        *PEN,
        ("studyDevices", "PEN", "product", "PLACEBO_TABLET"),
        *row(TREATMENTS, "PLACEBO_DOSE", device="PEN", product=""),
        mend="",
    ),
    "DDF00211": case("studyProductOrganizationRoles", "MAKER", "appliesTo", ""),
    "DDF00238": case(PRODUCTS, SUBSTANCE, "strengthNumerator", "10"),
    "DDF00239": case(PRODUCTS, SUBSTANCE, "strengthNumerator", "9..11"),
}

ROLES = {
    "DDF00172": case("studyIdentifiers", "ETR-2026-0042", "organization", "EXAMPLE_PHARMA"),
    "DDF00173": case(
        *row("studyIdentifiers", "NEW", organization="REGISTRY", studyIdentifier="ETR-2026-0042"),
        mend="ETR-1",
    ),
    "DDF00174": case("studyIdentifiers", "NEW", "organization", "REGISTRY", mend="HARBOR_CLINIC"),
    "DDF00190": case(
        ("people", "HEAD", "personName", "Dr, A, Example,"),
        ("roles", "SPONSOR_ROLE", "people", "HEAD"),
    ),
    "DDF00191": case(DESIGN, "studyDesignBlindingScheme", None, "Open Label", mend=""),
    "DDF00192": case("roles", "PARTICIPANT_ROLE", "masking", ""),
    "DDF00193": case(
        (DESIGN, "studyDesignBlindingScheme", None, "Single Blind"),
        ("roles", "INVESTIGATOR_ROLE", "masking", ""),
        ("roles", "PARTICIPANT_ROLE", "masking", ""),
    ),
    "DDF00201": case("roles", "PARTICIPANT_ROLE", "role", "Sponsor"),
    "DDF00202": case("roles", "SPONSOR_ROLE", "organizations", "EXAMPLE_PHARMA, REGISTRY"),
    "DDF00203": case("roles", "SPONSOR_ROLE", "appliesTo", "MAIN_DESIGN"),
}

VERSIONS = {
    "DDF00017": case(AMENDMENTS, "AMENDMENT_1", "enrollment", "Global: 24 days"),
    "DDF00020": case(AMENDMENTS, "AMENDMENT_1", "primaryReason", "Other"),
    "DDF00093": case(*second_date("study_version", "Approval Date", "Global"), mend="Issued Date"),
    "DDF00094": case(
        *second_date("study_version", "Approval Date", "Country: GBR"), mend="Issued Date"
    ),
    "DDF00115": case("study", "officialTitle", None, ""),
    "DDF00181": case(
        *second_date("protocol_document", "Effective Date", "Global"),
        ("documentVersions", "PROTOCOL_V2", "date", "PROTOCOL_EFFECTIVE, AGAIN"),
        mend="Issued Date",
    ),
    "DDF00182": case(
        *second_date("protocol_document", "Effective Date", "Country: GBR"),
        ("documentVersions", "PROTOCOL_V2", "date", "PROTOCOL_EFFECTIVE, AGAIN"),
        mend="Issued Date",
    ),
    "DDF00196": case("amendmentChanges", "AGE_LIMIT", "sections", "4.1: Inclusion, 4.1: Exclusion"),
    "DDF00255": case(AMENDMENTS, "AMENDMENT_1", "primaryReason", "Not Applicable"),
    "DDF00256": case(AMENDMENTS, "AMENDMENT_1", "secondaryReasons", "Recruitment Difficulty"),
}

TEXTS = {
    "DDF00082": case("dates", "DESIGN_APPROVAL", "dateValue", "soon"),
    "REFERENCE": case("studyIdentifiers", "ETR-2026-0042", "organization", "NOBODY"),
    "DDF00126": case(*row(AMENDMENTS, "AMENDMENT_1", geographicScope="Nowhere")),
    "DDF00124": case(
        "dictionaries", "max_potassium", "value", '<usdm:ref klass="Code" id="x" attribute="code"/>'
    ),
    "DDF00137": case("dictionaries", "max_potassium", "value", '<usdm:ref klass="Code"/>'),
    "DDF00162": case(
        "documentContent",
        "STUDY_DESIGN",
        "text",
        '<p><usdm:ref klass="A B" id="x" attribute="name"/></p>',
    ),
    "DDF00163": case("document", "SECTION_3", "content", ""),
    "DDF00164": case("document", "SECTION_3", "sectionNumber", ""),
    "DDF00165": case("document", "SECTION_3", "sectionTitle", ""),
    "DDF00170": case("abbreviations", "hCG", "abbreviatedText", "ECG", mend="X"),
    "DDF00171": case("abbreviations", "hCG", "expandedText", "Electrocardiogram", mend="X"),
    "DDF00187": case("documentContent", "STUDY_DESIGN", "text", "<p><div>Nested</div></p>"),
    "DDF00244": case(
        "documentContent",
        "STUDY_DESIGN",
        "text",
        '<p><usdm:ref klass="Code" id="x" attribute="code"/></p>',
    ),
    "DDF00245": case("document", "SECTION_3", "sectionNumber", "2", mend="22"),
    "DDF00246": case(CRITERIA, "IN2", "text", '<usdm:tag name="unknown"/>'),
    "DDF00247": case(CRITERIA, "IN2", "text", "<p><div>Nested</div></p>"),
}

DESIGN_CHECKS = {
    "UG002": case(TIMINGS, "T_WEEK_8", "from", "WEEK_4"),
    "UG003": case(TIMINGS, "T_WEEK_8", "type", "Fixed"),
    "UG004": case((TIMINGS, "T_WEEK_4", "to", "WEEK_8"), (TIMINGS, "T_WEEK_8", "to", "WEEK_4")),
    "UG005": case(MAIN, "default", "WEEK_2", "WEEK_8"),
    "UG006": case(MAIN, "default", "FOLLOW_UP", "WEEK_8"),
    "UG007": case(MAIN, "default", "WEEK_12", "HOUR_1"),
    "UG010": case(TIMINGS, "T_WEEK_8", "valueLabel", "8 days", mend="8 days"),
    "UG011": case(TIMINGS, "T_WEEK_8", "windowLabel", "±5 days"),
    "UG012": case(TIMINGS, "T_WEEK_4", "window", "-13..3 days"),
    "UG013": case(TIMINGS, "T_WEEK_8", "timingValue", "8 days"),
    "UG014": case(TIMINGS, "T_WEEK_8", "timingValue", "7 weeks"),
    "UG015": case(VISITS, "V4", "window", "T_WEEK_8"),
    "UG016": case(MAIN, "duration", None, "16 days"),
    "UG017": case(TIMINGS, "T_WEEK_8", "timingValue", "4 weeks"),
    "UG020": case(MAIN, "epoch", "DAY_1", "Screening"),
    "UG021": case(EPOCHS, "Follow-up", "type", "Screening Epoch"),
    "UG031": case(MAIN, "Adverse events", "FOLLOW_UP", "", mend="X"),
    "UG037": case(
        *row(
            AIMS,
            "OBJ3",
            endpointName="",
            endpointLabel="",
            endpointText="",
            endpointPurpose="",
            endpointLevel="",
        ),
        mend="Exploratory Objective",
    ),
    "UG040": case(ELEMENTS, "Take 20 mg", "interventions", ""),
    "UG041": case(ELEMENTS, "Take placebo", "interventions", "EXEMPLARTAN"),
    "UG042": case(DESIGN, "interventionModel", None, "Single Group Study"),
    "UG043": case(DESIGN, "High dose", "Follow-up", "Take 20 mg"),
    "UG044": case(DESIGN, "High dose", "Treatment", "Take 10 mg"),
    "UG045": case(TREATMENTS, "HIGH_DOSE", "administrationDurationQuantity", "12 months"),
    "UG050": case(PEOPLE, "ADULTS", "plannedAge", "18 years..75 months"),
    "UG051": case(PEOPLE, "ADULTS", "plannedAge", "18..750 years"),
    "UG052": case(PEOPLE, "ADULTS", "plannedCompletionNumber", "200"),
    "UG053": case(PEOPLE, "ADULTS", "plannedEnrollmentNumber", "0"),
    "UG054": case(TREATMENTS, "HIGH_DOSE", "administrationDurationQuantity", "14 %"),
    "UG055": case(TREATMENTS, "HIGH_DOSE", "administrationDose", "20 g"),
    "UG056": case(CRITERIA, "IN3", "identifier", "2"),
    "UG060": case(EPOCHS, "Follow-up", "type", "http://www.cdisc.org: C71177=Kilometer"),
    "UG061": case(EPOCHS, "Follow-up", "type", "http://www.cdisc.org: C202578=Treatment Epoch"),
    "UG062": case("studyDesignSites", "SITE_101", "country", "ISO 3166 1 alpha3: XXA=Atlantis"),
}

_TOPICS = (
    *(CODELISTS, CODES, SCHEDULE, DESIGNS, POPULATIONS),
    *(INTERVENTIONS, ROLES, VERSIONS, TEXTS, DESIGN_CHECKS),
)
CELL_CASES = {rule: each for topic in _TOPICS for rule, each in topic.items()}
