"""`validate --annotate`."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from python_calamine import CalamineWorkbook

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from usdm_graph import Finding, Report, Study

FOUND = Report("a", {"R": "failed"}, (Finding("R", "error", "=1+1 is wrong", cell="my sheet!B1"),))


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def own_workbook():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet["A1"] = "my sheet", "typed"
    sheet.merge_cells("A1:B1")
    sheet["A1"].font, sheet["A1"].fill = Font(italic=True), PatternFill("solid", "00B0F0")
    sheet["A1"].comment = Comment("My own note", "Designer")
    sheet.column_dimensions["A"].width = 41
    book.save(written := io.BytesIO())
    return written.getvalue()


def test_the_cell_is_marked_and_listed_and_keeps_its_format():
    listing, sheet = opened(FOUND.annotate(own_workbook())).worksheets
    cell = sheet["A1"]
    assert (cell.value, cell.font.i, sheet.column_dimensions["A"].width) == ("typed", True, 41)
    assert cell.fill.fgColor.rgb.endswith("FFC7CE")
    assert cell.comment.text.startswith("My own note")
    assert "R error: =1+1 is wrong" in cell.comment.text
    assert listing["A4"].hyperlink.location == "'my sheet'!A1"
    assert (listing["E4"].value, listing["E4"].data_type) == ("=1+1 is wrong", "s")


def test_annotating_again_takes_back_the_marks_of_mended_cells():
    again = Report("a", {"R": "passed"}, ()).annotate(FOUND.annotate(own_workbook()))
    _, sheet = opened(again).worksheets
    assert (sheet["A1"].comment.text, sheet["A1"].fill.fgColor.rgb) == ("My own note", "0000B0F0")


def test_formulas_keep_their_results_and_pictures_stay():
    from PIL import Image

    Image.new("RGB", (2, 2)).save(picture := io.BytesIO(), "PNG")
    with xlsxwriter.Workbook(written := io.BytesIO()) as book:
        sheet = book.add_worksheet("my sheet")
        sheet.write_formula("A1", '="Week "&2', value="Week 2")
        sheet.write_formula("B1", "=7*2", value=14)
        sheet.insert_image("C3", "logo.png", {"image_data": picture})
    annotated = io.BytesIO(FOUND.annotate(written.getvalue()))
    assert any("media" in name for name in zipfile.ZipFile(annotated).namelist())
    annotated.seek(0)
    values = CalamineWorkbook.from_filelike(annotated).get_sheet_by_name("my sheet").to_python()
    assert values == [["Week 2", 14]]


def test_the_copy_is_the_same_study(cli, tmp_path):
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    arms = book["studyDesignArms"]
    cell = arms.cell(2, [each.value for each in arms[1]].index("type") + 1)
    cell.value = "Nonsense"
    book.save(source := tmp_path / "mine.xlsx")
    cli("validate", source, "--annotate", copy := tmp_path / "marked.xlsx")
    assert "Nonsense" in openpyxl.load_workbook(copy)[arms.title][cell.coordinate].comment.text
    before, after = Study.load(source), Study.load(copy)
    assert before.diff(after) == []
    assert [each.message for each in after.diagnostics] == [e.message for e in before.diagnostics]


def test_what_is_mended_in_the_copy_of_a_design_is_read(cli, tmp_path):
    def set_arm_type(path, text):
        book = openpyxl.load_workbook(path)
        arms = book["studyDesignArms"]
        arms.cell(2, [each.value for each in arms[1]].index("type") + 1, text)
        book.save(path)

    main, design = Study.load(EXAMPLE_JSON).save(tmp_path / "mine.xlsx", multi=True)
    set_arm_type(design, "Nonsense")
    cli("validate", main, "--annotate", copy := tmp_path / "marked.xlsx")
    assert "Nonsense" in str(Study.load(copy).diagnostics)
    set_arm_type(tmp_path / f"marked.{design.name}", "Placebo Control Arm")
    assert Study.load(copy).diagnostics == ()


@pytest.mark.parametrize(
    ("source", "cause"), [(EXAMPLE_JSON, "needs one .xlsx"), (None, "writes a copy")]
)
def test_what_cannot_be_annotated_is_refused(cli, tmp_path, source, cause):
    (target := tmp_path / "out.xlsx").write_bytes(own_workbook())
    result = cli("validate", source or target, "--annotate", target)
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_every_concept_is_listed_with_its_cell(tmp_path):
    report = Study.load(EXAMPLE_WORKBOOK).validate()
    twice = report.annotate(report.annotate(EXAMPLE_WORKBOOK.read_bytes()))
    _, *rows = opened(twice)["usdm-graph concepts"].values
    assert len(rows) == 10
    assert rows[-1][:2] == ("mainTimeline!C24", "BC: Adverse Event")
    assert "C179175" in rows[-1][4] and "AETERM" in rows[-1][5]
    (tmp_path / "annotated.xlsx").write_bytes(twice)
    assert not Study.load(tmp_path / "annotated.xlsx").diagnostics
