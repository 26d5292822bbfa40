"""A workbook as people type and save it gives the same study as the clean one."""

import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK, require
from support.workbooks import named, objects, remarks, sheets_of
from usdm_graph.formats.excel import read_workbook

CLEAN = json.loads(EXAMPLE_JSON.read_bytes())["study"]
FORMS = "study", "studyDesign", "configuration"
TIMELINES = "mainTimeline", "firstDoseTimeline"


def assert_same(reading):
    assert remarks(reading, "error") == []
    assert reading.document["study"] == CLEAN


def tables(sheets):
    return [rows for name, rows in sheets.items() if name not in (*FORMS, *TIMELINES)]


def test_the_clean_workbook_has_no_remarks():
    reading = read_workbook(EXAMPLE_WORKBOOK)
    assert (reading.layout, reading.diagnostics) == ("USDM 4 workbook", ())
    assert_same(reading)


def test_imports_at_the_same_time_do_not_meet():
    with ThreadPoolExecutor(4) as pool:
        for reading in pool.map(read_workbook, [EXAMPLE_WORKBOOK] * 8):
            assert_same(reading)


def spaced(text):
    return " " + "".join(f"\xa0{each}" if each.isupper() else each for each in text) + "\xa0"


@pytest.mark.parametrize("retype", [str.upper, str.lower, spaced])
def test_sheet_names_headings_and_keys(retype):
    sheets = sheets_of()
    for rows in tables(sheets):
        rows[0] = list(map(retype, rows[0]))
    for name in (*FORMS, *TIMELINES):
        for row in sheets[name][:6]:
            row[0] = retype(row[0])
    for name in TIMELINES:
        for row in sheets[name][:8]:
            row[2] = retype(row[2])
    for name in list(sheets):
        sheets[retype(name)] = sheets.pop(name)
    assert_same(sheets.read())


@pytest.mark.parametrize(
    ("sheet", "row", "column", "typed"),
    [
        ("studyDesignArms", "Low dose", "type", "investigational\xa0 ARM"),
        ("studyDesignArms", "Low dose", "type", "C174266"),
        ("studyDesignArms", "Low dose", "type", "Investigational Ａｒｍ."),
        ("studyDesignTiming", "T_WEEK_4", "type", "After."),
        ("studyDesignArms", "Low dose", "type", '"Investigational Arm"'),
        ("studyDesignEncounters", "V1", "window", " t_screening\xa0"),
        ("studyDesignEncounters", "V1", "window", '"T_SCREENING"'),
        ("roles", "INVESTIGATOR_ROLE", "organizations", '"north_hospital" ,Harbor_Clinic,'),
        ("studyDesignSites", "SITE_101", "country", "gb"),
        ("studyDesignPopulations", "ADULTS", "plannedEnrollmentNumber", "180"),
        ("studyDesignPopulations", "ADULTS", "plannedAge", "18 – 75 Yrs"),
        ("studyDesignPopulations", "ADULTS", "includesHealthySubjects", False),
        ("studyDesignPopulations", "ADULTS", "includesHealthySubjects", 0.0),
        ("studyDesignEligibilityCriteria", "IN1", "identifier", 1.0),
        ("studyAmendments", "AMENDMENT_1", "number", 1.0),
        ("studyDesignTiming", "T_WEEK_4", "window", "±3 days"),
        ("studyDesignTiming", "T_WEEK_4", "window", "−3..3 days"),
        ("studyDesignTiming", "T_WEEK_4", "window", "–3..3\xa0days"),
        ("dates", "DESIGN_APPROVAL", "dateValue", "2026-04-14"),
        ("dates", "DESIGN_APPROVAL", "dateValue", "April 14th, 2026"),
        ("dates", "DESIGN_APPROVAL", "dateValue", "14/04/2026"),
    ],
)
def test_another_spelling_of_a_value(sheet, row, column, typed):
    assert_same(sheets_of().put(sheet, row, column, typed).read())


def test_a_small_x():
    sheets = sheets_of()
    sheets["mainTimeline"] = [["x" if c == "X" else c for c in r] for r in sheets["mainTimeline"]]
    assert_same(sheets.read())


def test_reversed_columns():
    sheets = sheets_of()
    for rows in (*tables(sheets), sheets["study"], sheets["configuration"]):
        for row in rows:
            row.reverse()
    assert_same(sheets.read())


def test_an_extra_column_and_an_extra_sheet_are_reported():
    sheets = sheets_of().put("studyDesignArms", "Low dose", "colour", "red")
    sheets["scratch"] = [[], ["", "to do"]]
    reading = sheets.read()
    assert_same(reading)
    column, sheet = remarks(reading, "warning")
    assert column.startswith("studyDesignArms!G1: 'colour' is not known here")
    assert sheet.startswith("scratch!B2: the sheet 'scratch' is not read")


def test_titles_blank_rows_and_a_margin(tmp_path):
    sheets = sheets_of()
    for name, rows in sheets.items():
        spread = [each for row in rows for each in (["", *row], [])]
        sheets[name] = [[], ["", "Protocol EXP-HTN-201"], [], *spread]
    reading = read_workbook(sheets.save(tmp_path / "spread.xlsx"))
    assert_same(reading)
    assert reading.cells["/study/versions/0/studyDesigns/0/arms/1"]["type"] == "studyDesignArms!E8"


def test_a_cell_merged_downwards_stands_in_each_row(tmp_path):
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    book["studyDesignEligibilityCriteria"].merge_cells("A2:A4")
    book["mainTimeline"].merge_cells("E7:I7")
    book.save(tmp_path / "merged.xlsx")
    assert_same(read_workbook(tmp_path / "merged.xlsx"))


@pytest.fixture(scope="module")
def strayed(tmp_path_factory):
    """The example with merged cells, and lone cells far from the others."""
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    book["studyDesignArms"]["A60000"] = "oops"
    book["mainTimeline"]["M5000"] = "oops"
    book["mainTimeline"].merge_cells("E7:I7")
    path = tmp_path_factory.mktemp("strayed") / "study.xlsx"
    book.save(path)
    return path


def test_a_stray_cell_in_the_last_corner(tmp_path):
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    book["studyDesignArms"]["XFD1048576"] = "oops"
    book.save(tmp_path / "stray.xlsx")
    reading = read_workbook(tmp_path / "stray.xlsx")
    assert_same(reading)
    assert [each.cell for each in reading.diagnostics] == ["studyDesignArms!XFD1048576"]


@pytest.mark.parametrize("format", ["xlsx", "xlsm", "xls", "ods"])
def test_saved_again_by_libreoffice(strayed, tmp_path, format):
    require(shutil.which("soffice"), "needs LibreOffice")
    profile = f"-env:UserInstallation={(strayed.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", format, "--outdir", tmp_path]
    subprocess.run([*command, strayed], check=True, capture_output=True)
    reading = read_workbook(tmp_path / f"study.{format}")
    assert_same(reading)
    cells = {each.cell for each in reading.diagnostics}
    assert cells == {"studyDesignArms!A60000", "mainTimeline!M5000"}


def study_with_formula(path, *formula):
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("study")
        sheet.write_column("A1", ["name", "studyVersion"])
        sheet.write("B1", "S")
        sheet.write_formula("B2", *formula)
    return read_workbook(path)


def test_a_formula_gives_its_stored_result(tmp_path):
    reading = study_with_formula(tmp_path / "f.xlsx", "=1+1", None, 2)
    assert objects(reading, "StudyVersion")[0]["versionIdentifier"] == "2"


def test_a_formula_that_failed_is_an_error(tmp_path):
    reading = study_with_formula(tmp_path / "f.xlsx", "=1/0", None, "#DIV/0!")
    assert remarks(reading, "error") == ["study!B2: the cell shows #DIV/0!, and is read as empty"]


def test_a_formula_without_a_result_is_an_error(tmp_path):
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    book["study"]["B4"] = "=1+1"
    book.save(tmp_path / "f.xlsx")
    (error,) = remarks(read_workbook(tmp_path / "f.xlsx"), "error")
    assert error.startswith("study!B4: the formula has no stored result")


def test_a_range_in_two_units():
    sheets = sheets_of().put("studyDesignPopulations", "ADULTS", "plannedAge", "6 months..17 years")
    age = named(sheets.read(), "StudyDesignPopulation", "ADULTS")["plannedAge"]
    ends = [age["minValue"], age["maxValue"]]
    assert [(end["value"], end["unit"]["standardCode"]["decode"]) for end in ends] == [
        (6, "Month"),
        (17, "Year"),
    ]


def test_a_numeric_date_is_day_first_only_on_the_study_sheet():
    sheets = sheets_of().put("dates", "DESIGN_APPROVAL", "dateValue", "03/04/2024")
    assert remarks(sheets.read(), "error") == [
        "dates!E2: '03/04/2024' is ambiguous; write 2024-04-03 or 2024-03-04"
    ]
    sheets["study"] += [[], *sheets.pop("dates")]
    found = named(sheets.read(), "GovernanceDate", "DESIGN_APPROVAL")
    assert found["dateValue"] == date(2024, 4, 3).isoformat()


def test_an_exact_name_wins_and_two_loose_ones_are_an_error():
    sheets = sheets_of()
    sheets["studyOrganizations"].append(["Registry", "", "Laboratory", "X", "1"])
    assert remarks(sheets.read(), "error") == []
    sheets.put("studyIdentifiers", "REGISTRY", "organization", "registry")
    assert remarks(sheets.read(), "error") == [
        "studyIdentifiers!B3: 'registry' matches 'REGISTRY' (studyOrganizations!A3) and "
        "'Registry' (studyOrganizations!A6); write one of them exactly"
    ]


def test_two_loose_sheet_names_are_an_error():
    sheets = sheets_of()
    sheets["Roles"] = sheets["ROLES"] = sheets.pop("roles")
    (error,) = remarks(sheets.read(), "error")
    assert "'Roles' and 'ROLES' both match 'roles'" in error


def test_two_loose_headings_are_an_error():
    sheets = sheets_of().put("studyDesignEpochs", "Screening", "LABEL", "Other")
    sheets["studyDesignEpochs"][0][2] = "Label"
    (error,) = remarks(sheets.read(), "error")
    assert "'Label' (studyDesignEpochs!C1) and 'LABEL' (studyDesignEpochs!E1)" in error


def test_an_undefined_name_is_an_error_at_its_cell_and_the_rest_is_read(cli, tmp_path):
    sheets = sheets_of().put("studyDesignEncounters", "V3", "window", "T_WEAK_2")
    row = next(row for row in sheets["studyDesign"] if row[0] == "Low dose")
    row[2] = "Take 10 gm"
    result = cli("convert", sheets.save(tmp_path / "typo.xlsx"), tmp_path / "out.json")
    cell = f"studyDesign!C{sheets['studyDesign'].index(row) + 1}"
    assert result.exit_code == 1
    assert (
        f"error: typo.xlsx {cell}: no study element is named 'Take 10 gm'; nearest: 'Take 10 mg'"
    ) in result.stderr
    assert "studyDesignEncounters!G4: no timing is named 'T_WEAK_2'" in result.stderr
    design = json.loads(Path(tmp_path, "out.json").read_bytes())["study"]["versions"][0]
    assert len(design["studyDesigns"][0]["studyCells"]) == 9
