"""Symbol fonts, underlined signs, and what a sheet hides, in each file format."""

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font

from support.formatted import saved_by_libreoffice
from support.needs import EXAMPLE_JSON
from support.workbooks import remarks, sheets_of
from usdm_graph import Study
from usdm_graph.document.symbols import decode_symbols
from usdm_graph.formats.excel.files.spreadsheets import open_book


def rich(before, text, after, **font):
    return CellRichText(
        [each for each in (before, TextBlock(InlineFont(**font), text), after) if each]
    )


CASES = [
    (rich("<30 ", "m", "g/L", rFont="Symbol"), {}, "<30 µg/L", ""),
    (rich("", "³", "5 TNF", rFont="Symbol"), {}, "≥5 TNF", ""),
    (rich("5 ", "m", "g", rFont="Segoe UI Symbol"), {}, "5 mg", ""),
    ("ü", {"font": Font(name="Wingdings")}, "✓", ""),
    ("ALT \uf0b3 1.5 \uf0b4 ULN", {}, "ALT ≥ 1.5 × ULN", "info: symbols that were pasted"),
    ("a \uf0ee b", {}, "a \uf0ee b", "warning: a character from a symbol font"),
    (rich("QTcF ", ">", "450", u="single"), {}, "QTcF >450", "warning: the underlined '>'"),
    (rich("5 ", "+", " 2", u="single"), {}, "5 + 2", "warning: the underlined '+'"),
    (rich("If ", "age > 18", " only", u="single"), {}, "If age > 18 only", ""),
    ("X", {"number_format": ";;;"}, "X", "warning: the cell's format hides 'X'"),
    ("X", {"font": Font(color="FFFFFFFF")}, "X", "warning: 'X' has the colour of its background"),
    ("X", {"comment": Comment("If fasting", "A")}, "X", "warning: the comment 'If fasting'"),
    ("Weight", {"comment": Comment("Ask", "A")}, "Weight", "info: the comment 'Ask'"),
    ("X", {"comment": Comment("usdm-graph found:\nUG001", "A")}, "X", ""),
]


@pytest.mark.parametrize("format", ["xlsx", "ods", "xls"])
def test_each_cell_is_read_as_shown_or_gets_a_message(tmp_path, format):
    book = openpyxl.Workbook()
    for row, (value, properties, _, _) in enumerate(CASES, 1):
        cell = book.active.cell(row, 1, value)
        for name, each in properties.items():
            setattr(cell, name, each)
    hidden = book.create_sheet("arms")
    hidden["A1"], hidden["A2"], hidden.sheet_state = "name", "Old arm", "hidden"
    book.save(path := tmp_path / "pasted.xlsx")
    path = path if format == "xlsx" else saved_by_libreoffice(path, format)

    read = open_book(path.name, path.read_bytes())
    said = {each.cell: f"{each.severity}: {each.message}" for each in read.diagnostics}
    assert [row[0].text for row in read.sheets[0].rows] == [case[2] for case in CASES]
    for row, (*_, message) in enumerate(CASES, 1):
        assert said.pop(f"Sheet!A{row}", "")[: len(message) or None] == message, row
    assert list(said) == ["arms!A1"]
    assert "the sheet is hidden, yet read" in said["arms!A1"]


def test_a_pdf_names_its_fonts_with_a_prefix():
    assert decode_symbols("a\uf062£", "ABCDEF+SymbolMT") == "αβ≤"
    assert decode_symbols("a\uf062£", "ArialMT") == "aβ£"


def test_an_export_keeps_the_private_use_characters_of_its_study(tmp_path):
    text = EXAMPLE_JSON.read_text(encoding="utf-8").replace("Screening", "Screening\uf0b3")
    (tmp_path / "study.json").write_text(text, encoding="utf-8")
    Study.load(tmp_path / "study.json").save(tmp_path / "study.xlsx")
    back = Study.load(tmp_path / "study.xlsx").serialize("json").decode()
    assert back.count("\uf0b3") == text.count("\uf0b3") > 0


def schedule(*rows):
    sheets = sheets_of()
    for row in sheets["mainTimeline"][10:]:
        row[3:] = ["" if each == "-" else each for each in row[3:]]
    for row, marks in zip(sheets["mainTimeline"][15:], rows, strict=False):
        row[3 : 3 + len(marks)] = marks
    return sheets


def test_dashes_that_draw_a_line_get_a_warning():
    (warning,) = remarks(schedule("X——X").read(), "warning")
    assert warning.startswith("mainTimeline!E16: the dash is read as 'not done'")


def test_dashes_that_fill_the_grid_get_none():
    sheets = schedule()
    for row in sheets["mainTimeline"][10:]:
        row[3:] = [each or "—" for each in row[3:]]
    assert not sheets.read().diagnostics


@pytest.mark.parametrize("with_format", [False, True])
def test_moving_an_exported_mark_away_from_its_footnote_gets_a_warning(tmp_path, with_format):
    sheets = schedule(["X", "Xz", "", ""])
    sheets["mainTimeline"].append(["z. Only if the participant is dizzy."])
    Study.load(sheets.save(tmp_path / "typed.xlsx")).save(path := tmp_path / "export.xlsx")
    assert not Study.load(path).diagnostics
    book = openpyxl.load_workbook(path)
    old = next(c for c in book["mainTimeline"]["E"] if "ᶻ" in c.number_format)
    new = old.offset(0, 1)
    new.value, old.value = "X", None
    new.number_format = old.number_format if with_format else "@"
    book.save(path)
    warned = [each.cell for each in Study.load(path).diagnostics if each.severity == "warning"]
    assert warned == [f"mainTimeline!{each.coordinate}" for each in [old, new][: 1 + with_format]]
