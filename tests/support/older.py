"""One small invented study in each earlier form. A sheet is lines of cells between semicolons."""

from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel.book import Book, sheet_of
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.from_workbook import read_book

MARCH_2023 = {
    "study": """
        studyTitle; Working title
        studyVersion; 2
        studyType; Interventional Study
        studyPhase; Phase II Trial
        studyAcronym; HERON
        studyRationale; To see whether it helps

        briefTitle; officialTitle; protocolVersion; protocolAmendment; protocolEffectiveDate; protocolStatus
        Heron; First official title; 1; ; 03/04/2022; draft
        Heron; Second official title; 2; B; 2022-11-30; final
    """,  # noqa: E501
    "studyIdentifiers": """
        organisationIdentifierScheme; organisationIdentifier; organisationName; organisationType; studyIdentifier; organisationAddress
        DUNS; 111; Marsh, Reed & Co; sponsor; HER-1; 1, Fen Road|Ely|Fenland|Cambs|CB7|GBR
        DUNS; 111; Marsh, Reed & Co; sponsor; HER-1-UK; 1, Fen Road|Ely|Fenland|Cambs|CB7|GBR
        URL; reg; Trial Register; registry; R-77
    """,  # noqa: E501
    "studyDesign": """
        studyDesignRationale; Two arms suffice
        studyDesignBlindingScheme; OPEN LABEL
        trialIntentTypes; TREATMENT
        interventionModel; C82639

        ; Screening; Treatment
        Active; Checks; Tablets
        Control; Checks; Waiting
    """,
    "soa": """
        ; ; Epoch; Screening; Treatment; ;
        ; ; Cycle; -; 1; ; 2..N step 2
        ; ; First Cycle Start; -; Day 1; ; Day 22
        ; ; Cycle Period; -; 21 days; ; 3 weeks
        ; ; Cycle End Rule; -; -; ; Relapse, or: withdrawal
        ; ; Timing; N: 1..14 days; C:; P: +7 days; C:
        ; ; Visit Label; Screening; Day 1; Day 8; Day 1
        ; ; Visit Window; -; -; -1..2 days; -
        Parent Activity; Child Activity; BC/Profile
        -; Consent; -; X; -; -; -
        -; Weighing; BC: Weight; X; X; -; X
    """,
    "studyDesignII": """
        type; description; codes
        IND; Marsh fever; SPONSOR: MF = Marsh fever
        INT; Heronib tablets; SPONSOR: H1 = Heronib
    """,
    "studyDesignPopulations": """
        populationDescription; plannedNumberOfParticipants; plannedMinimumAgeOfParticipants; plannedMaximumAgeOfParticipants; plannedSexOfParticipants
        Children; 20; 6 months; 17 years; F
        Adults; 80; 18 years; no limit; BOTH
    """,  # noqa: E501
    "studyDesignOE": """
        objectiveXref; objectiveDescription; objectiveLevel; endpointXref; endpointDescription; endpointLevel
        O1; To shorten the fever; Study Primary Objective; E1; Days of fever <39 °C; Primary Endpoint
        ; ; ; E2; Days in bed; Secondary Endpoint
    """,  # noqa: E501
}

SEPTEMBER_2023 = {name: text for name, text in MARCH_2023.items() if name != "soa"} | {
    "studyDesign": """
        studyDesignName; Main design
        interventionModel; C82639
        mainTimeline; visits
        otherTimelines; profile

        Arms/Epochs; Screening; Treatment
        Active; EL1; EL2
    """,
    "studyDesignArms": """
        studyArmName; studyArmType; studyArmDataOriginType
        Active; Experimental Arm; Data Generated Within Study
    """,
    "studyDesignEpochs": "name; type \n Screening; SCREENING \n Treatment; TREATMENT",
    "studyDesignElements": "xref; studyElementName \n EL1; Checks \n EL2; Tablets",
    "studyDesignEncounters": "xref; encounterName; type \n V1; First; Visit \n V2; Second; Visit",
    "visits": """
        Name; Visits; Epoch; Screening; ; Treatment;
        Description; All visits; Cycle
        Condition; Consent is likely; First Cycle Start
        ; ; Cycle Period
        ; ; Cycle End Rule
        ; ; Timing; N2: 2 weeks; N: Before the dose; A:; P3: +30 Days
        ; ; Encounter xref; V1; V2; V2; -
        ; ; Window; -2..0 days
        Parent Activity; Child Activity; BC/Procedure/Timeline
        -; Scan; PR: P1; X; -; -; X
        -; Dosing; TL: profile; -; -; X; -
    """,
    "profile": """
        Name; Profile; Epoch; -; -
        Condition; Dosed; Timing; A:; P: 90 min
        Parent Activity; Child Activity; BC/Procedure/Timeline
        -; Pulse; ; X; X
    """,
    "studyDesignActivities": """
        activityName; activityIsConditional; activityIsConditionalReason
        Scan; Y; Only if the fever lasts
        Dosing; N; It used to be
        Pulse; yes
    """,
    "studyDesignProcedures": """
        xref; procedureName; procedureType; procedureCode; procedureIsConditional; procedureIsConditionalReason
        P1; Scan; Imaging; SPONSOR: S = Scan; TRUE; Only with contrast
    """,  # noqa: E501
    "studyDesignEstimands": """
        xref; summaryMeasure; populationDescription; name; description; treatmentXref; endpointXref; intercurrentEventStrategy
        EST; Mean days; Everyone; Rescue; Takes another drug; INT1; E1; Ignore it
    """,  # noqa: E501
    "studyDesignContent": """
        sectionNumber; name; sectionTitle; sectionText
        1; ; Aims; <usdm:ref klass="Objective" namexref="O1" attribute="description"/>
        1.1; ; Number; <usdm:ref klass="StudyIdentifier" id="StudyIdentifier_3" attribute="studyIdentifier"/>
        2; ; Empty
    """,  # noqa: E501
}

YEAR_2024 = {
    "study": """
        name; HERON
        studyVersion; 2
        type; Interventional Study
        officialTitle; Second official title
        protocolVersion; 2
        protocolStatus; final
    """,
    "studyIdentifiers": MARCH_2023["studyIdentifiers"].replace("Ely|Fenland", "Fenland|Ely"),
    "studyAmendments": """
        number; summary; substantialImpact; primaryReason; enrollment
        1; Wider ages; Y; IRB/IEC Feedback; Country: FRA=5, Region: Europe=20
    """,
    "studyDesign": """
        name; Main design
        studyDesignBlindingScheme; DOUBLE BLIND
        masking; Sponsor=Sees no codes
        masking; Investigator = Sees no codes, nor labels
        interventionModel; C82639
    """,
    "studyDesignSites": """
        name; type; identifierScheme; identifier; address; siteName
        Fen Clinics; Healthcare Facility; DUNS; 222; 2 Quai|Centre|Lyon|Rhone|69000|FRA; North
        ; ; ; ; ; South
    """,
    "studyDesignInterventions": """
        name; role; type; pharmacologicalClass; productDesignation; administrationName
        Heronib; Experimental Intervention; DRUG; SPONSOR: K = Kinase inhibitor; IMP; Morning
        ; ; ; ; ; Evening
    """,
    "studyDesignPopulations": """
        level; name; plannedEnrollmentNumber; plannedAge; includesHealthSubjects
        Main; POP; 100; 18..65 years; Y
    """,
    "studyDesignEligibilityCriteria": """
        category; identifier; name; text; dictionary
        Inclusion; 1; IN1; At least [youngest] [sic]; D
    """,
    "dictionaries": """
        name; key; class; xref; attribute
        D; youngest; Population; POP; @plannedAge/Range/@minValue
        ; size; Population; POP; @plannedEnrollmentNumber/Range/maxValue
        ; unit; Population; POP; @plannedAge/Range/@unit/Code/@decode
        ; wording; EligibilityCriterion; IN1; text
    """,
}


def rows_of(text):
    return [[cell.strip() for cell in line.split(";")] for line in text.strip().split("\n")]


def read(sheets):
    """Read sheets given as text or as rows."""
    rows = {name: rows_of(each) if isinstance(each, str) else each for name, each in sheets.items()}
    book = Book("old.xlsx", [sheet_of(name, each) for name, each in rows.items()])
    return read_book(book, MemoryFolder({}))


def changed(sheets, name, old, new):
    assert old in sheets[name]
    return sheets | {name: sheets[name].replace(old, new)}


def all_of(document, cls):
    return [node for _, node in walk(document) if node.get("instanceType") == cls]


def by_id(document):
    return {node["id"]: node for _, node in walk(document) if node.get("id")}


def extensions_of(node):
    """The values of an object's extension attributes, by the last step of their URLs."""
    return {
        each["url"].rpartition(":")[2]: value
        for each in node["extensionAttributes"]
        for key, value in each.items()
        if key.startswith("value") and value is not None
    }


def dangling_references(document):
    known = by_id(document)
    return [
        (node["id"], key, target)
        for node in known.values()
        for key, value in node.items()
        if key.endswith(("Id", "Ids")) and value
        for target in (value if isinstance(value, list) else [value])
        if target not in known
    ]
