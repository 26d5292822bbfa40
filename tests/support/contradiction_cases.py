"""Edits of the example's cells that contradict another cell, and some that only seem to."""

from support.rule_cells import (
    AIMS,
    AMENDMENTS,
    ARMS,
    CRITERIA,
    DESIGN,
    ELEMENTS,
    EPOCHS,
    MAIN,
    PEOPLE,
    PROCEDURES,
    PRODUCTS,
    TIMINGS,
    TREATMENTS,
    VISITS,
    case,
)


def title(text):
    return "study", "officialTitle", None, text


def design(name, value):
    return DESIGN, name, None, value


def people(column, value):
    return PEOPLE, "ADULTS", column, value


def dosing(column, value):
    return TREATMENTS, "HIGH_DOSE", f"administration{column}", value


def endpoint(text):
    return AIMS, "END1", "endpointText", text


def criterion(text, name="IN3"):
    return CRITERIA, name, "text", text


def mark(activity, timepoint, value="X"):
    return MAIN, activity, timepoint, value


def timing(name, value):
    return TIMINGS, name, "timingValue", value


def narrative(text):
    return "documentContent", "STUDY_DESIGN", "text", text


def amendment(summary):
    return AMENDMENTS, "AMENDMENT_1", "summary", summary


SEX = "plannedSexOfParticipants"

CONTRADICTIONS = {
    "UG100": [
        ('"Phase 2", but the study phase is Phase III', design("studyPhase", "Phase 3")),
        ('"Phase IIIb"', title("A Phase IIIb Study")),
    ],
    "UG101": [
        ('text says "open-label"', narrative("<p>This is an open-label study.</p>")),
        ('"Double-Blind", but', design("studyDesignBlindingScheme", "Open Label")),
        ("is open, but", (EPOCHS, "Treatment Epoch", "type", "Open Label Treatment Epoch")),
    ],
    "UG102": [
        ('"Parallel", but', design("interventionModel", "Factorial"), title("A Parallel Study")),
        ('"Observational"', title("An Observational Study")),
    ],
    "UG103": [
        ('"Randomized", but', design("characteristics", "Multicentre")),
        ('"Non-randomised"', title("A Non-randomised Study")),
    ],
    "UG104": [
        ('"Three Doses", but 2 doses', title("A Study of Three Doses")),
        ('"Four-arm", but the design has 3 arms', title("A Four-arm Study")),
        ('"1:1"', ("studyDesignActivities", "Randomization", "description", "Assign 1:1.")),
    ],
    "UG105": [("the only active intervention", title("An Active-controlled Study"))],
    "UG106": [
        ("has 2 sites", design("characteristics", "Randomized, Single-Centre")),
        ("which runs it, is in United K", ("studyDesignSites", "SITE_101", "country", "FRA")),
    ],
    "UG107": [('"losartan", but the study gives exemplartan', title("A Study of Losartan"))],
    "UG108": [('"Asthma", but the indications are', title("A Study in Adults With Asthma"))],
    "UG110": [
        ('"30 mg", but the dose is 10', (ARMS, "Low dose", "label", "Exemplartan 30 mg")),
        ('"2 x 25 mg"', (ELEMENTS, "Take 20 mg", "label", "2 x 25 mg")),
    ],
    "UG111": [
        ('"once daily", but the frequency is Twice', dosing("Frequency", "BID")),
        ("dosing lasts 12 weeks", dosing("Frequency", "Once")),
    ],
    "UG112": [
        ("Tablet Dosage Form", dosing("Route", "Intravenous")),
        ('"Subcutaneous"', title("A Study of Subcutaneous Exemplartan")),
    ],
    "UG113": [('"capsule", but', (PRODUCTS, "ACTIVE_TABLET", "label", "10 mg capsule"))],
    "UG114": [
        ("2,000 tablets", dosing("Dose", "20 g")),
        ("1.3 tablets", dosing("Dose", "13 mg")),
        ('"Three tablets"', dosing("Description", "Three tablets each morning")),
        ("the strength is 5", (PRODUCTS, "ACTIVE_TABLET", "strengthNumerator", "5 mg")),
    ],
    "UG120": [
        ('"Placebo", but', (ARMS, "Placebo", "type", "Investigational Arm")),
        ('"Follow-up", but', (EPOCHS, "Follow-up", "type", "Treatment Epoch")),
        ('called "EX1"', (CRITERIA, "EX1", "category", "Inclusion")),
        ("begins", criterion("Pregnant or breastfeeding.")),
        ("purpose is Efficacy", endpoint("Incidence of adverse events")),
    ],
    "UG121": [
        ("endpoints are secondary", (AIMS, "OBJ3", "objectiveLevel", "Exploratory Objective")),
        ('"END2" is secondary', ("studyDesignEstimands", "PRIMARY_ESTIMAND", "endpoint", "END2")),
    ],
    "UG122": [
        ("gets only one treatment", design("interventionModel", "Crossover")),
        ('has the element "Take 20 mg"', (DESIGN, "Low dose", "Treatment", "Take 20 mg")),
    ],
    "UG123": [('has the element "Screen"', (DESIGN, "Placebo", "Follow-up", "Screen"))],
    "UG130": [
        (
            '"18 to 75 years", but',
            people("plannedAge", "18..65 years"),
            criterion("Aged 18 to 75 years", "IN1"),
        ),
        ('"21 years"', criterion("At least 21 years of age", "IN1")),
        ('excludes ages above "65 years"', criterion("Age over 65 years", "EX1")),
        ('"Children"', title("A Study in Children")),
    ],
    "UG131": [
        ('"Pregnancy test" is scheduled', people(SEX, "Male")),
        ('"Women"', title("A Study in Women")),
        ('"Male"', criterion("Male, aged 18 to 75 years", "IN1")),
    ],
    "UG132": [
        ("healthy subjects are included", people("includesHealthySubjects", "Y")),
        ('"Healthy Volunteers"', title("A Study in Healthy Volunteers")),
    ],
    "UG133": [
        ("24 had been enrolled", people("plannedEnrollmentNumber", 18)),
        ('changes it "to 240"', amendment("The sample size is raised from 180 to 240.")),
        ('"300 Adults"', title("A Study in 300 Adults")),
    ],
    "UG134": [
        ('"30–18.5", but that runs backwards', criterion("BMI 30–18.5 kg/m²")),
        (
            'It excludes "BMI over 28"',
            criterion("BMI 18.5 to 30 kg/m²"),
            criterion("BMI over 28", "EX1"),
        ),
    ],
    "UG140": [
        ('"4 hours", but it lies 6 h after', timing("T_HOUR_4", "6 hours")),
        ('"Four weeks after', timing("T_WEEK_4", "5 weeks")),
        (
            '"Six weeks after',
            (TIMINGS, "T_WEEK_8", "description", "Six weeks after the first dose"),
        ),
        ('says "Week 8"', (VISITS, "V5", "label", "Visit 5 (Week 10)")),
    ],
    "UG141": [('"Follow-up", but it lies in', (MAIN, "epoch", "FOLLOW_UP", "Treatment"))],
    "UG142": [
        ('"Vital signs" is done at it', (VISITS, "V3", "contactModes", "Telephone Call")),
        ('"call"', (VISITS, "V7", "contactModes", "In Person")),
    ],
    "UG143": [
        ("dosing lasts 12 days", dosing("DurationQuantity", "12 days"), dosing("Label", "")),
        ('"24-week"', title("A 24-week Study")),
        ('"Six weeks"', (EPOCHS, "Treatment Epoch", "description", "Six weeks of treatment")),
    ],
    "UG144": [
        ("the schedule ends 98 days after", endpoint("Change in blood pressure at Week 24")),
        ("no visit falls then", endpoint("Change in blood pressure at Week 10")),
        ("nearest timepoint is 4 h", endpoint("Blood pressure at 8 hours after the dose")),
    ],
    "UG145": [
        ('"HbA1c", but no scheduled activity', endpoint("Change in HbA1c at Week 12")),
        ("is not scheduled then", endpoint("Change in QTcF at Week 8")),
        ("the weight and not the height", criterion("BMI below 35 kg/m²")),
        ("no activity of screening", criterion("FEV1 above 80% at screening")),
    ],
    "UG146": [
        (
            "first dose is given",
            mark("Randomization", "DAY_1", ""),
            mark("Randomization", "WEEK_2"),
        ),
        ("already randomized", mark("Randomization", "WEEK_4")),
    ],
    "UG150": [("2026-04-14", ("dates", "PROTOCOL_EFFECTIVE", "dateValue", "2025-05-04"))],
    "UG151": [
        ("its number is 2", (AMENDMENTS, "AMENDMENT_1", "number", "2")),
        (
            "as section 4.1",
            ("amendmentChanges", "AGE_LIMIT", "sections", "4.2: Inclusion Criteria"),
        ),
    ],
    "UG152": [
        ("registry's number", ("studyIdentifiers", "EXP-HTN-201", "studyIdentifier", "NCT99990101"))
    ],
    "UG153": [
        ('"XXX", but', criterion("Potassium above XXX mmol/L")),
        ('"TBD"', (PROCEDURES, "ECG", "description", r"Leads \1 {?but} TBD")),
    ],
}
"""For each rule, words of a finding followed by the edits that cause it."""

_WITHOUT_ONE_CELL = ("UG104", "UG105", "UG146")
WITH_ONE_CELL = {
    rule: case(*own[0][1:]) for rule, own in CONTRADICTIONS.items() if rule not in _WITHOUT_ONE_CELL
}
WITH_ONE_CELL["UG101"] = case(design("studyDesignBlindingScheme", "Open Label"))
WITH_ONE_CELL["UG122"] = case((ARMS, "Low dose", "label", "Exemplartan 20 mg"))
WITH_ONE_CELL["UG113"] = case(ELEMENTS, "Take 20 mg", "description", "Two capsules")
WITH_ONE_CELL["UG152"] = WITH_ONE_CELL["UG152"]._replace(mend="REGISTRY")

SOUND = [
    [title("A Phase 1/2 Study"), design("studyPhase", "Phase 2")],
    [title("A Double-blind Study With an Open-label Extension in Phase 3")],
    [title("A Study That Is Not Open-label, of up to 52 Weeks, in Stage IV Disease")],
    [title("Exemplartan in Men and Women Who Did Not Respond to Losartan")],
    [title("A 12-week Study of 10 mg and 20 mg in 60 Adults per Arm")],
    [criterion("Women aged 45 years or older must be postmenopausal")],
    [criterion("Age over 65 years with a history of falls", "EX1")],
    [criterion("Hypertension for at least 2 years")],
    [criterion("Aged 18 years or older and under 76 years of age", "IN1")],
    [criterion("Karyotype 47,XXX", "EX1")],
    [endpoint("Blood pressure at Weeks 2, 4 and 12, as a 24-hour mean")],
    [dosing("Dose", "0.02 g")],
    [(ARMS, "High dose", "label", "2 x 10 mg")],
    [
        criterion("Potassium above XXX mmol/L"),
        ("documentVersions", "PROTOCOL_V2", "status", "Draft"),
    ],
    [mark("Body weight", "FOLLOW_UP")],
    [criterion("Age less than 18 years or over 75 years", "EX1")],
    [criterion("Women of childbearing potential must be excluded if pregnant", "EX1")],
    [criterion("Has a female partner", "IN2"), criterion("Female, aged 18 or older")],
    [criterion("Weight of 50 to 100 kg"), criterion("Weight under 50 kg or over 100 kg", "EX1")],
    [criterion("Weight of at least 50 kg"), criterion("Weight over 120 kg", "EX1")],
    [criterion("Blood pressure of 90/60-140/90 mmHg")],
    [criterion("Weight fell from 100 to 90 kg")],
    [title("A Study in Adults With Cardiovascular Disease")],
    [title("A Study in Adults With High Blood Pressure")],
    [title("A Study in Subjects With Renal Impairment")],
    [narrative("<p>This is a double-blind study. An open-label study will follow.</p>")],
    [amendment("The sample size of each arm is raised from 50 to 60.")],
]
