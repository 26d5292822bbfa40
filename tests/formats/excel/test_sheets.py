"""The sheets, columns and value forms that the descriptions of the format give."""

import pytest

from support.workbooks import named, names_of, objects, remarks, sheets_of
from usdm_graph.formats.excel.book import key_of
from usdm_graph.formats.excel.sheets import DESIGN_TABLES, STUDY_TABLES

TABLES = (*STUDY_TABLES, *DESIGN_TABLES)
CDISC = "http://www.cdisc.org"


def code(node):
    return node["codeSystem"], node["code"], node["decode"]


def read_with(**added):
    sheets = sheets_of()
    sheets.update(added)
    return sheets.read()


def test_every_other_name_of_a_sheet_or_column_means_the_same():
    clean = sheets_of().read().document
    for turn in range(3):
        sheets = sheets_of()
        for table in (each for each in TABLES if each.name in sheets):
            names = {key_of(each.name) for each in table.part.all_columns()}
            head = sheets[table.name][0]
            for column in table.part.all_columns():
                aliases = [each for each in column.aliases if key_of(each) not in names]
                if aliases and column.name in head:
                    head[head.index(column.name)] = aliases[turn % len(aliases)]
            if table.aliases:
                sheets[table.aliases[turn % len(table.aliases)]] = sheets.pop(table.name)
        assert sheets.read().document == clean


def test_an_estimand_with_xref_and_the_name_of_its_event():
    sheets = sheets_of()
    head = sheets["studyDesignEstimands"][0]
    head[0], head[head.index("intercurrentEventName")] = "xref", "name"
    assert sheets.read().document == sheets_of().read().document


def test_an_object_remembers_its_cells():
    cells = (
        sheets_of().read().cells["/study/versions/0/studyDesigns/0/scheduleTimelines/0/timings/2"]
    )
    assert (cells[""], cells["windowLower"]) == ("studyDesignTiming!A4", "studyDesignTiming!I4")


def test_notes_and_their_codes():
    sheets = sheets_of().put("studyDesignArms", "Low dose", "notes", "N1")
    sheets.put("studyDesignEpochs", "Screening", "notes", "N1")
    codes = 'C49667:Safety Study, LOINC:LA6115-6=Mild, "SNOMED: 1 = Pain, dull", X: 2=a, b'
    sheets["notes"] = [["name", "text", "codes"], ["N1", "Check", codes], ["N2", "Spare"]]
    reading = sheets.read()
    first, second = objects(reading, "CommentAnnotation")
    assert first["id"] != second["id"]
    assert list(map(code, second["codes"])) == [
        (CDISC, "C49667", "Safety Study"),
        ("LOINC", "LA6115-6", "Mild"),
        ("SNOMED", "1", "Pain, dull"),
        ("X", "2", "a, b"),
    ]
    assert second["codes"][2]["codeSystemVersion"] == "2026-01-01"
    assert remarks(reading, "warning") == [
        "notes!A3: the comment annotation 'N2' is left out: no row names it under 'notes'"
    ]


@pytest.mark.parametrize(
    ("sheet", "row", "column", "severity"),
    [
        ("studyDesignArms", "Low dose", "type", "warning"),
        ("studyDesignOE", "OBJ1", "objectiveLevel", "error"),
    ],
)
def test_an_unknown_term_is_kept_as_a_sponsor_code(sheet, row, column, severity):
    reading = sheets_of().put(sheet, row, column, "Trial Primry Arm").read()
    (remark,) = remarks(reading, severity)
    assert "'Trial Primry Arm' is not a term of" in remark
    assert ("SPONSOR", "Trial Primry Arm", "Trial Primry Arm") in map(
        code, objects(reading, "Code")
    )


def test_the_configuration_chooses_the_release():
    sheets = sheets_of()
    sheets["configuration"] += [
        ["CT VERSION", "SDTMCT = 2024-09-27"],
        ["ct version", "DDFCT=2025-09-26"],
    ]
    encounter = named(sheets.read(), "Encounter", "V1")
    (setting,) = encounter["environmentalSettings"]
    assert (setting["code"], setting["codeSystemVersion"]) == ("C51282", "2024-09-27")
    assert encounter["type"]["codeSystemVersion"] == "2025-09-26"


@pytest.mark.parametrize(("release", "severity"), [("latest", "error"), ("2025-01-01", "warning")])
def test_a_release_that_never_was(release, severity):
    sheets = sheets_of()
    sheets["configuration"].append(["CT Version", f"SDTMCT = {release}"])
    (remark,) = remarks(sheets.read(), severity)
    assert remark.startswith("configuration!B3: ")
    assert release in remark


@pytest.mark.parametrize(
    ("typed", "parts"),
    [
        ("1 Way, Boston, MA, 02101, USA", (["1 Way"], None, "Boston")),
        ('"1, Way", Unit 2, Bay, Boston, MA, 02101, US', (["1, Way", "Unit 2"], "Bay", "Boston")),
        ("1, Way | Bay | Boston | MA | 02101 | United States", (["1, Way"], "Bay", "Boston")),
    ],
)
def test_addresses(typed, parts):
    reading = sheets_of().put("studyOrganizations", "REGISTRY", "address", typed).read()
    address = named(reading, "Organization", "REGISTRY")["legalAddress"]
    assert (address["lines"], address["district"], address["city"]) == parts
    assert (address["postalCode"], address["country"]["code"]) == ("02101", "USA")


def test_people_belong_to_the_roles_that_name_them():
    sheets = sheets_of().put("roles", "INVESTIGATOR_ROLE", "people", "P1")
    sheets["assignedPersons"] = [
        ["name", "personName", "jobTitle", "organization"],
        ["P1", "Dr, Ada, Mary, Example, MD", "Physician", "NORTH_HOSPITAL"],
    ]
    reading = sheets.read()
    (person,) = named(reading, "StudyRole", "INVESTIGATOR_ROLE")["assignedPersons"]
    assert person["personName"]["givenNames"] == ["Ada", "Mary"]
    assert names_of(reading, [person["organizationId"]]) == ["NORTH_HOSPITAL"]


def test_a_site_without_an_organization_is_kept():
    sheets = sheets_of()
    del sheets["studyDesignSites"]
    sheets["sites"] = [["name", "description", "label", "identifier"], ["Memorial", "", "", "S-1"]]
    reading = sheets.read()
    (site,) = named(reading, "Organization", "Memorial")["managedSites"]
    assert site["extensionAttributes"][0]["valueString"] == "S-1"
    assert "the site has no known organization" in " ".join(remarks(reading, "warning"))


def test_split_eligibility_sheets():
    reading = read_with(
        eligibilityCriteriaItems=[["name", "text"], ["AGE", "An adult"]],
        eligibilityCriteria=[
            ["category", "identifier", "name", "item"],
            ["Inclusion", 1, "I", "AGE"],
        ],
    )
    (criterion,) = objects(reading, "EligibilityCriterion")
    assert names_of(reading, [criterion["criterionItemId"]]) == ["AGE"]


def test_cohorts_and_enrollment_by_place():
    typed = "GLOBAL: 300, Region: Europe=15%, Cohort: OLD=40, SITE: SITE_101=5"
    sheets = sheets_of().put("studyAmendments", "AMENDMENT_1", "enrollment", typed)
    sheets["studyDesignPopulations"].append(["COHORT", "OLD", "", "", "20..30", *[""] * 4])
    sheets.put("studyDesignPopulations", "OLD", "characteristics", "AGED")
    sheets["studyDesignCharacteristics"] = [["name", "text"], ["AGED", "Over 65"]]
    reading = sheets.read()
    everywhere, europe, cohort, site = objects(reading, "SubjectEnrollment")
    assert everywhere["quantity"]["value"] == 300
    assert europe["forGeographicScope"]["code"]["standardCode"]["code"] == "150"
    assert names_of(reading, [cohort["forStudyCohortId"], site["forStudySiteId"]]) == [
        "OLD",
        "SITE_101",
    ]
    assert named(reading, "StudyCohort", "OLD")["characteristics"][0]["text"] == "Over 65"


def test_extensions():
    reading = read_with(
        extensions=[
            ["name", "value"],
            ["StudyVersion: http://example.com/a", "integer: 3"],
            ["StudyVersion: http://example.com/b", "code: C1, system: S, version: 1, decode: One"],
            ["StudyIdentifier=EXP-HTN-201: urn:x", "boolean: yes"],
        ]
    )
    number, coded = objects(reading, "StudyVersion")[0]["extensionAttributes"]
    (flag,) = objects(reading, "StudyIdentifier")[0]["extensionAttributes"]
    assert (number["url"], number["valueInteger"]) == ("http://example.com/a", 3)
    assert (code(coded["valueCode"]), flag["valueBoolean"]) == (("S", "C1", "One"), True)


def test_an_observational_design():
    sheets = sheets_of().set_key("studyDesign", "studyType", "Observational Study")
    reading = sheets.set_key("studyDesign", "timePerspective", "Prospective").read()
    (design,) = objects(reading, "ObservationalStudyDesign")
    assert design["timePerspective"]["code"] == "C15273"
    assert code(design["model"]) == (CDISC, "C82639", "Parallel Study")
    assert "is a term for interventional study designs" in " ".join(remarks(reading, "warning"))


def test_a_decision_with_its_conditions():
    sheets = sheets_of()
    column = [
        "CHECK",
        "",
        "",
        "Decision",
        "WEEK_2",
        "FOLLOW_UP: if unwell, or away, if late: WEEK_4",
    ]
    for row, text in zip(sheets["mainTimeline"], column, strict=False):
        row.append(text)
    reading = sheets.read()
    assignments = named(reading, "ScheduledDecisionInstance", "CHECK")["conditionAssignments"]
    assert [each["condition"] for each in assignments] == ["if unwell, or away", "if late"]
    targets = [each["conditionTargetId"] for each in assignments]
    assert names_of(reading, targets) == ["FOLLOW_UP", "WEEK_4"]


def test_concepts_are_shared_and_an_unknown_one_is_a_surrogate():
    sheets = sheets_of().put("studyDesignConditions", "TROUGH", "appliesTo", "Mood ring")
    sheets["mainTimeline"] += [["", "A", "BC: SYSBP, BC: Mood ring"], ["", "B", "bc:sysbp"]]
    reading = sheets.read()
    one, other = named(reading, "Activity", "A"), named(reading, "Activity", "B")
    assert one["biomedicalConceptIds"] == other["biomedicalConceptIds"] != []
    assert names_of(reading, one["bcSurrogateIds"]) == ["Mood ring"]
    assert named(reading, "Condition", "TROUGH")["appliesToIds"] == one["bcSurrogateIds"]


def test_a_condition_governs_each_copy_of_a_procedure():
    sheets = sheets_of().put("studyDesignConditions", "TROUGH", "appliesTo", "DISPENSE")
    sheets["mainTimeline"].append(["", "Dispense again", "PR: DISPENSE"])
    reading = sheets.read()
    governed = named(reading, "Condition", "TROUGH")["appliesToIds"]
    assert len(set(governed)) == 2
    assert names_of(reading, governed) == ["DISPENSE", "DISPENSE"]


def test_a_procedure_that_no_timeline_names_is_left_out_with_what_refers_to_it():
    sheets = sheets_of().put("studyDesignConditions", "TROUGH", "appliesTo", "Spare")
    sheets["studyDesignProcedures"].insert(1, ["Spare"])
    reading = sheets.read()
    assert named(reading, "Condition", "TROUGH")["appliesToIds"] == []
    assert remarks(reading, "warning") == [
        "studyDesignProcedures!A2: the procedure 'Spare' is left out: no timeline names it as "
        "'PR: name'",
        "studyDesignConditions!F3: the procedure 'Spare' is not in the study",
    ]


def test_activities_by_label_undefined_and_unlisted():
    sheets = sheets_of().put("studyDesignConditions", "TROUGH", "appliesTo", "A2")
    sheets["studyDesignActivities"][1:1] = [["A1"], ["A2", "Ten metres", "Walk test"]]
    sheets["firstDoseTimeline"] += [["", "Walk test"], ["", "Run"]]
    reading = sheets.read()
    walk, run, unlisted = objects(reading, "Activity")[-3:]
    assert (walk["name"], walk["description"]) == ("Walk test", "Ten metres")
    assert (run["name"], run["nextId"], unlisted["name"]) == ("Run", unlisted["id"], "A1")
    assert named(reading, "Condition", "TROUGH")["appliesToIds"] == [walk["id"]]
    assert [each.partition(": ")[2] for each in remarks(reading, "warning")] == [
        "'Walk test' is the label of 'A2', and now its name too",
        "'Run' is not on the activities sheet; it is added",
    ]


def test_a_missing_value_gets_a_visible_stand_in():
    reading = sheets_of().put("studyDesignArms", "Low dose", "type", "").read()
    assert named(reading, "StudyArm", "Low dose")["type"]["code"] == "NOT_GIVEN"
    assert remarks(reading, "warning") == [
        "studyDesignArms!D3: the study arm needs a value for 'type'; 'NOT_GIVEN' stands in"
    ]


def test_a_window_in_place_of_an_encounters_timing():
    reading = sheets_of().put("studyDesignEncounters", "V1", "window", "-3..3 days").read()
    assert remarks(reading, "error") == []
    assert "'-3..3 days' is a window" in remarks(reading, "warning")[0]
