"""What a user, and another program, finds in an export and in the template."""

from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pytest

from support.edits import code, design_of, example, version_of
from support.exports import export, exported_sheets, sheets_in
from support.needs import ROOT
from support.workbooks import named, remarks
from tools.generate_sheet_reference import generate
from usdm_graph.formats.excel.sheets import DESIGN_TABLES, STUDY_TABLES
from usdm_graph.formats.excel.sheets.design import CRITERIA_WITH_TEXT
from usdm_graph.formats.excel.writing import blank_template


def opened(content):
    return openpyxl.load_workbook(BytesIO(content))


@pytest.fixture(scope="module")
def book():
    return opened(export(example())["study.xlsx"])


@pytest.fixture(scope="module")
def template():
    return opened(blank_template())


def rule_at(sheet, cell):
    (rule,) = (each for each in sheet.data_validations.dataValidation if cell in each.sqref)
    return rule


def offered(book, sheet, heading):
    column = next(cell.column_letter for cell in book[sheet][1] if cell.value == heading)
    formula = rule_at(book[sheet], f"{column}2").formula1
    if formula.startswith('"'):
        return formula.strip('"').split(",")
    source, cells = formula.split("!")
    return [cell.value for row in book[source.strip("'")][cells] for cell in row if cell.value]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "1.10", "2024-01-01", "TRUE"])
def test_text_stays_text(text):
    document = example()
    design_of(document)["arms"][0]["label"] = text
    cell = opened(export(document)["study.xlsx"])["studyDesignArms"]["C2"]
    assert (cell.value, cell.data_type, cell.number_format) == (text, "s", "@")


def test_nothing_is_hidden(book):
    assert {sheet.sheet_state for sheet in book} == {"visible"}


def test_headings_are_styled_and_stay_in_view(book):
    sheet = book["studyDesignEncounters"]
    assert (sheet.freeze_panes, sheet["A1"].font.bold, sheet["A2"].font.bold) == ("B2", True, False)
    assert sheet["B2"].alignment.wrap_text
    assert sheet.column_dimensions["B"].width > sheet.column_dimensions["A"].width


def test_the_schedule_is_a_grid_of_marks(book):
    rows = list(book["mainTimeline"].values)
    marks = next(row for row in rows if row[1] == "Informed consent")[3:]
    assert [name for name, mark in zip(rows[0][3:], marks, strict=True) if mark] == ["SCREENING"]
    assert book["mainTimeline"].freeze_panes == "D2"


def test_drop_downs(book):
    assert "Placebo Control Arm" in offered(book, "studyDesignArms", "type")
    assert "Telephone Call" in offered(book, "studyDesignEncounters", "contactModes")
    assert "FRA" in offered(book, "studyDesignSites", "country")
    assert offered(book, "studyDesignIndications", "isRareDisease") == ["Y", "N"]
    organizations = [each["name"] for each in version_of(example())["organizations"]]
    assert offered(book, "studyIdentifiers", "organization") == organizations
    assert {"SCREENING", "HOUR_1"} <= set(offered(book, "studyDesignTiming", "from"))


def test_a_design_file_offers_the_names_of_the_main_one():
    _, design = export(example(), multi=True).values()
    names = [each["name"] for each in version_of(example())["studyInterventions"]]
    assert offered(opened(design), "studyDesignElements", "interventions") == names


def test_dates_are_date_cells(book):
    day = version_of(example())["dateValues"][0]["dateValue"]
    assert book["dates"]["E2"].value == datetime.fromisoformat(day)


def test_a_retired_term_shows_its_successor():
    document = example()
    version_of(document)["dateValues"][0]["type"] = code("C132352", "Sponsor Approval Date")
    assert exported_sheets(document)["dates"][1][3] == "Approval Date"


def test_the_example_needs_only_made_up_values_as_details():
    rows = exported_sheets(example())["extraDetails"][1:]
    assert {standard for *_, standard, _ in rows} == {"(made up)"}


def test_the_template_has_a_hint_on_each_column(template):
    for table in {*STUDY_TABLES, *DESIGN_TABLES} - {CRITERIA_WITH_TEXT}:
        sheet = template[table.name]
        columns = [each for each in table.part.all_columns() if each.written]
        for heading, column in zip(sheet[1], columns, strict=True):
            assert heading.value == column.name
            for row in (1, 2):
                assert rule_at(sheet, f"{heading.column_letter}{row}").prompt.startswith(
                    column.hint
                )


def test_the_template_has_the_drop_downs_of_an_export(template, book):
    assert offered(template, "studyDesignArms", "type") == offered(book, "studyDesignArms", "type")
    assert rule_at(template["studyIdentifiers"], "B2").formula1.startswith("'studyOrganizations'!")


def test_a_template_that_is_filled_in_is_read(cli, tmp_path):
    assert cli("template", tmp_path / "new.xlsx").exit_code == 0
    sheets = sheets_in((tmp_path / "new.xlsx").read_bytes())
    sheets["study"][0] = ["name", "Mine"]
    sheets["studyDesignArms"].append(["A", "", "", "Control Arm", "", "Historical Data"])
    reading = sheets.read()
    assert named(reading, "StudyArm", "A")["type"]["code"] == "C174226"
    assert (reading.document["study"]["name"], remarks(reading, "error")) == ("Mine", [])


def test_a_template_is_a_workbook(cli, tmp_path):
    result = cli("template", tmp_path / "new.json")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert ".xlsx" in result.stderr


def test_the_sheet_reference_is_current():
    assert (ROOT / "docs" / "sheets.md").read_text(encoding="utf-8") == generate()


def test_footnotes_show_on_the_schedule_and_leave_the_marks_plain(book):
    noted = {
        (cell.coordinate, cell.value, cell.number_format, cell.comment.text)
        for row in book["mainTimeline"]
        for cell in row
        if cell.comment
    }
    pregnancy, trough = (each["text"] for each in version_of(example())["conditions"])
    assert noted == {
        ("B21", "Pregnancy test", '@"ᵃ"', f"a. {pregnancy}"),
        ("I17", "X", '@"ᵇ"', f"b. {trough}"),
    }
    with ZipFile(BytesIO(export(example())["study.xlsx"])) as archive:
        assert f"b. {trough}" in archive.read("xl/drawings/drawing1.xml").decode()


def test_a_footnote_without_a_sign_gets_a_free_letter_and_shows_no_markup():
    document = example()
    condition = version_of(document)["conditions"][1]
    ecg = next(a for a in design_of(document)["activities"] if a["name"] == "Electrocardiogram")
    condition |= {"label": "A long label", "text": "<p>If QT &gt; 450</p>", "contextIds": []}
    condition["appliesToIds"] = [ecg["definedProcedures"][0]["id"]]
    cell = opened(export(document)["study.xlsx"])["mainTimeline"]["B19"]
    assert (cell.value, cell.comment.text) == ("Electrocardiogram", "b. If QT > 450")
