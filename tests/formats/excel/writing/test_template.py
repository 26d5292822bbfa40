"""What the template offers passes, and a study that is typed into it is right at the first try."""

import re
from io import BytesIO

import openpyxl
import pytest

from support.exports import sheets_in
from support.needs import ROOT
from support.template import type_tables
from support.workbooks import objects, remarks
from usdm_graph import Study
from usdm_graph.formats.excel import kinds
from usdm_graph.formats.excel.sheets import (
    DESIGN_TABLES,
    EXAMPLE_CYCLE,
    EXAMPLE_TIMING,
    FIRST_SHEETS,
    STUDY_TABLES,
)
from usdm_graph.formats.excel.sheets.design import CRITERIA_WITH_TEXT, DESIGN
from usdm_graph.formats.excel.writing import blank_template
from usdm_graph.formats.excel.writing.choices import Choices
from usdm_graph.formats.excel.writing.guide import form_of
from usdm_graph.formats.excel.writing.output_sheet import Area, OutputSheet, written_columns

ONCOLOGY = """
sheet `study`
| Key | Value |
| name | HERON-2 |
| studyVersion | 1.0 |
| studyRationale | Few patients respond to chemotherapy alone. |
| officialTitle | Heronimab With Paclitaxel in Ovarian Cancer |
sheet `dates`
| name | type | dateValue |
| Approval | Approval | 14-Apr-2026 |
sheet `studyOrganizations`
| name | type | identifierScheme | identifier |
| Marsh | Pharma | DUNS | 012345678 |
| CT.gov | Registry | URL | clinicaltrials.gov |
sheet `studyIdentifiers`
| studyIdentifier | organization |
| HERON-2 | Marsh |
| NCT00000000 | CT.gov |
sheet `roles`
| name | role | organizations | masking |
| Sponsor | Sponsor | Marsh | |
| Doctors | Investigator | | The bags look alike. |
| Patients | Participant | | The bags look alike. |
sheet `studyProducts`
| name | administrableDoseForm | productDesignation | productSourcing |
| Vial | Injection | Investigational | Central |
| Saline | Injection | Investigational | Local |
sheet `studyDesignInterventions`
| name | role | type | administrationName | administrationRoute | administrationDose \
| administrationFrequency | product | administrationDurationWillVary \
| administrationDurationDescription | administrationDurationWillVaryReason |
| Heronimab | Experimental | Biologic | H | IV | 10 mg/kg | Q4W | Vial | Y | In cycles | Response |
| Placebo | Placebo | Drug | P | IV | 100 mL | every 4 weeks | Saline | Y | In cycles | Response |
sheet `studyDesignArms`
| name | type | dataOriginDescription | dataOriginType |
| Active | Experimental | Visits | Within study |
| Control | Placebo | Visits | Within study |
sheet `studyDesignEpochs`
| name | type |
| Screening | Screening |
| Treatment | Treatment |
| Follow-up | Follow-up |
sheet `studyDesignElements`
| name | interventions |
| Screen | |
| Treat | Heronimab |
| Mimic | Placebo |
| Follow | |
sheet `studyDesign`
| Key | Value |
| studyType | Interventional |
| studyPhase | Phase 3 |
| studyDesignRationale | A placebo keeps the assessment fair. |
| studyDesignBlindingScheme | Double-blind |
| trialIntentTypes | Treatment |
| trialSubTypes | Efficacy, Safety |
| interventionModel | Parallel |
| characteristics | Randomised |

| Arms/Epochs | Screening | Treatment | Follow-up |
| Active | Screen | Treat | Follow |
| Control | Screen | Mimic | Follow |
sheet `studyDesignPopulations`
| level | name | plannedEnrollmentNumber | plannedAge | plannedSexOfParticipants \
| includesHealthySubjects |
| MAIN | Women | 300 | 18-85 years | Women | No |
sheet `eligibilityCriteria`
| category | identifier | name | text |
| Inclusion | 1 | IN1 | Recurrent ovarian cancer & ECOG <2 |
| Exclusion | 1 | EX1 | Brain metastases |
sheet `studyDesignOE`
| objectiveName | objectiveText | objectiveLevel | endpointName | endpointText | endpointLevel \
| endpointPurpose |
| O1 | To compare survival | Primary | E1 | Overall survival | Primary | Efficacy |
| O2 | To describe safety | Secondary | E2 | Adverse events | Secondary | Safety |
| O1 | | | E3 | Tumour markers | Exploratory | Efficacy |
sheet `studyDesignEncounters`
| name | type | environmentalSettings | contactModes |
| V1 | Visit | Clinic | In person |
| V2 | Visit | Clinic | In person |
| V3 | Visit | Clinic | In person |
| V4 | Visit | Home | Phone |
sheet `studyDesignProcedures`
| name | procedureType | procedureCode | intervention |
| Infuse | Infusion | SPONSOR: INF = Infusion | Heronimab |
sheet `studyDesignConditions`
| name | label | text |
| FERTILE | a | Only if the patient can become pregnant. |
sheet `mainTimeline`
| Key | Value |
| Condition | Consent is given. |
| Duration Reason | Treatment lasts until progression. |
| Duration Description | Cycles of 4 weeks |

| name | SCR | D1 | D15 | MORE | FU |
| type | | | | Decision | |
| default | | | | D1 | |
| condition | | | | FU: Progression | |
| epoch | Screening | Treatment | Treatment | Treatment | Follow-up |
| encounter | V1 | V2 | V3 | | V4 |

| Child Activity | BC/Procedure/Timeline | SCR | D1 | D15 | MORE | FU |
| Pregnancy test | BC: Pregnancy test | Xa | Xa | | | |
| Infusion | PR: Infuse | | X | | | |
| Adverse events | BC: Adverse Event | | X | X | | X |
sheet `studyDesignTiming`
| name | type | from | to | timingValue | window |
| T1 | Before | SCR | D1 | 3 weeks | ±7 days |
| T2 | Fixed | D1 | | Day 1 | |
| T3 | After | D15 | D1 | 14 days | +2/-1 days |
| T4 | After | MORE | D1 | 4 weeks | |
| T5 | After | FU | MORE | 30 days | +7 days |
"""
TABLES = [each for each in (*STUDY_TABLES, *DESIGN_TABLES) if each is not CRITERIA_WITH_TEXT]


@pytest.fixture(scope="module")
def template():
    return openpyxl.load_workbook(BytesIO(blank_template()))


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    book = openpyxl.load_workbook(BytesIO(blank_template()))
    type_tables(book, ONCOLOGY)
    book.save(path := tmp_path_factory.mktemp("typed") / "heron.xlsx")
    return path


def days(study):
    return [(each.name, each.offset_days) for each in study.expand(cycles=2)]


def test_an_oncology_study_has_no_finding_at_the_first_try(typed):
    findings = Study.load(typed).validate().findings
    assert [each.message for each in findings if each.severity != "info"] == []


def test_it_expands_to_the_right_days(typed):
    study = Study.load(typed)
    assert days(study) == [
        ("SCR", -21),
        ("D1", 0),
        ("D15", 14),
        ("D1", 28),
        ("D15", 42),
        ("FU", 86),
    ]
    windows = [(each.earliest_days, each.latest_days) for each in study.expand(cycles=2)]
    assert windows[-2:] == [(41, 44), (86, 93)]


def test_the_worked_cycle_can_be_copied(typed, tmp_path):
    sheets = sheets_in(typed.read_bytes())
    sheets |= {"mainTimeline": sheets[EXAMPLE_CYCLE], "studyDesignTiming": sheets[EXAMPLE_TIMING]}
    study = Study.load(sheets.save(tmp_path / "copied.xlsx"))
    assert [each.message for each in study.validate().findings if each.severity == "error"] == []
    assert [day for _, day in days(study)] == [-14, 0, 7, 21, 28, 49]


def offers(cls, column):
    """All that the drop-down of a column offers, and the examples in its hint."""
    choices = Choices([], [])
    source = choices.source(
        OutputSheet("", "", "table", []), Area(cls, column, None, (0, 0), (0, 0))
    )
    listed = source if isinstance(source, list) else [row[0] for row in choices.sheet().rows[1:]]
    hinted = re.split(", | or ", column.hint.partition("such as ")[2])
    forms = re.findall(r"(?:time|a number|unit|range|window|date): ([^;]+)", form_of(cls, column))
    return [*listed, *filter(None, hinted), *forms]


def assert_understood(reading, cells):
    assert [each for each in reading.diagnostics if each.cell in cells] == []


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_whatever_a_table_offers_is_understood(typed, table):
    sheets, cells = sheets_in(typed.read_bytes()), set()
    rows, columns = sheets[table.name], written_columns(table.part)
    names = [isinstance(c.kind, kinds.Name) or c.target == "name" for _, c in columns]
    for at, (cls, column) in enumerate(columns):
        for text in () if column.name == "level" else offers(cls, column):
            rows.append([f"N{len(rows)}" * is_name for is_name in names])
            rows[-1][at] = text
            # A remark on the row as a whole stands at its first cell.
            if any(rows[-1][:at]):
                cells.add(f"{table.name}!{openpyxl.utils.get_column_letter(at + 1)}{len(rows)}")
    assert_understood(sheets.read(), cells)


@pytest.mark.parametrize("column", DESIGN.part.columns, ids=lambda column: column.name)
def test_whatever_a_key_of_the_design_offers_is_understood(typed, column):
    sheets = sheets_in(typed.read_bytes())
    keys = [row[0] for row in sheets[DESIGN.name]]
    if column.name in ("timePerspective", "samplingMethod"):
        sheets.set_key(DESIGN.name, "studyType", "Observational")
    texts = offers(DESIGN.part.cls, column)
    for text in [", ".join(texts)] if "several" in form_of(DESIGN.part.cls, column) else texts:
        reading = sheets.set_key(DESIGN.name, column.name, text).read()
        assert_understood(reading, {f"{DESIGN.name}!B{keys.index(column.name) + 1}"})


def test_a_dose_is_not_hinted_to_be_a_range(template):
    sheet = template["studyDesignInterventions"]
    (rule,) = (each for each in sheet.data_validations.dataValidation if "M2" in each.sqref)
    assert sheet["M1"].value == "administrationDose"
    assert "10 mg" in rule.prompt
    assert "range" not in rule.prompt


def test_both_sexes_and_a_plain_level_are_what_the_rules_want(typed):
    sheets = sheets_in(typed.read_bytes())
    reading = sheets.put(
        "studyDesignPopulations", "MAIN", "plannedSexOfParticipants", "Both"
    ).read()
    (population,) = objects(reading, "StudyDesignPopulation")
    assert [each["code"] for each in population["plannedSex"]] == ["C16576", "C20197"]
    assert objects(reading, "Objective")[0]["level"]["code"] == "C85826"
    assert remarks(reading, "error") == []


def test_required_columns_look_required(template):
    def colours(sheet, *headings):
        found = {cell.value: cell.fill.fgColor.rgb for row in template[sheet] for cell in row}
        return [found[each] for each in headings]

    required, optional = colours("studyDesignArms", "type", "label")
    name, dose, product = colours(
        "studyDesignInterventions", "name", "administrationDose", "product"
    )
    assert colours("study", "officialTitle") == [required] == [name]
    assert dose == product
    assert len({required, optional, dose}) == 3


def test_the_guide_and_the_tabs_say_where_to_start(template):
    listed = [cell.value for cell in template["guide"]["A"]]
    start = listed.index("A first study") + 1
    assert tuple(listed[start : listed.index(None, start)]) == FIRST_SHEETS
    assert tuple(template.sheetnames[1 : len(FIRST_SHEETS) + 1]) == FIRST_SHEETS
    tabs = {sheet.title: str(sheet.sheet_properties.tabColor) for sheet in template}
    assert tuple(name for name, tab in tabs.items() if tab == tabs["study"]) == FIRST_SHEETS


def test_the_manual_shows_the_cycle_of_the_template(template):
    def cells(book, sheet, columns):
        return [[row[at] or "" for at in columns] for row in book[sheet].values if any(row[3:])]

    manual = (ROOT / "docs" / "excel-export.md").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(BytesIO(blank_template()))
    type_tables(book, manual[manual.index("### A treatment cycle") : manual.index("## Editing")])
    shown = cells(book, "mainTimeline", range(2, 8))
    assert len(shown) == 5
    assert all(row in cells(template, EXAMPLE_CYCLE, range(2, 8)) for row in shown)
    columns = 0, *range(3, 9)
    assert cells(book, "studyDesignTiming", columns) == cells(template, EXAMPLE_TIMING, columns)
