"""Old workbooks as people type them, and damaged."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.older import MARCH_2023, SEPTEMBER_2023, YEAR_2024, all_of, changed, read, rows_of
from usdm_graph.common.errors import InputError
from usdm_graph.formats.excel.book import Book, column_letters, sheet_of
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.from_workbook import read_book

BOOKS = {"march": MARCH_2023, "september": SEPTEMBER_2023, "2024": YEAR_2024}
FORMS, TIMELINES = ("study", "studyDesign"), ("soa", "visits", "profile")


def shouted(text):
    return f" {text.upper()}\u00a0"


def other_case(name, rows):
    if name in FORMS:
        last = next((at for at, row in enumerate(rows) if row == [""]), len(rows))
        return [[shouted(row[0]), *row[1:]] for row in rows[:last]] + rows[last:]
    if name in TIMELINES:
        keyed = ([*row[:2], shouted(row[2]), *row[3:]] if row[0] != "-" else row for row in rows)
        return [["x" if cell == "X" else cell for cell in row] for row in keyed]
    return [list(map(shouted, rows[0])), *rows[1:]]


def reversed_columns(name, rows):
    width = len(rows[0])
    is_table = name not in FORMS + TIMELINES
    return [(row + [""] * width)[:width][::-1] for row in rows] if is_table else rows


def blank_rows(_, rows):
    return [each for row in rows for each in (row, [])]


def title(_, rows):
    return [["Draft of last spring"], [], *rows]


def stray_cell(_, rows):
    return [*rows, *[[]] * 500, ["", "oops"]]


def typographic_minus(name, rows):
    return [[cell.replace("-1..", "−1..").replace("-2..", "–2..") for cell in row] for row in rows]


@pytest.mark.parametrize("book", BOOKS)
@pytest.mark.parametrize(
    "habit", [other_case, reversed_columns, blank_rows, title, stray_cell, typographic_minus]
)
def test_a_habit_changes_nothing(book, habit):
    sheets = BOOKS[book]
    typed = read({shouted(name): habit(name, rows_of(text)) for name, text in sheets.items()})
    clean = read(sheets)
    assert (typed.layout, typed.document) == (clean.layout, clean.document)


def test_an_extra_column_is_reported_at_its_heading():
    rows = [[*row, "", "Remark"] for row in rows_of(MARCH_2023["studyDesignII"])]
    reading = read(MARCH_2023 | {"studyDesignII": rows})
    assert [each.cell for each in reading.diagnostics if "'Remark'" in each.message] == [
        "studyDesignII!E1"
    ]


@st.composite
def damaged_books(draw):
    sheets = {
        name: rows_of(text) for name, text in BOOKS[draw(st.sampled_from(list(BOOKS)))].items()
    }
    texts = sorted({cell for rows in sheets.values() for row in rows for cell in row})
    for _ in range(draw(st.integers(1, 12))):
        rows = sheets[draw(st.sampled_from(list(sheets)))]
        if not rows:
            continue
        at = draw(st.integers(0, len(rows) - 1))
        column = draw(st.integers(0, len(rows[at])))
        match draw(st.integers(0, 9)):
            case 0:
                del rows[at:]
            case 1:
                del rows[at]
            case 2:
                rows.insert(draw(st.integers(0, len(rows))), list(rows[at]))
            case 3:
                rows[:] = [row[:column] + row[column + 1 :] for row in rows]
            case _:
                rows[at][column : column + 1] = [draw(st.sampled_from(texts) | st.text(max_size=8))]
    return sheets


@settings(max_examples=100)
@given(damaged_books())
def test_damage_gives_diagnostics_at_real_places_or_a_refusal(sheets):
    try:
        reading = read(sheets)
    except InputError as error:
        assert "old.xlsx" in str(error)
        return
    places = {
        f"{name}!{column_letters(column)}{number + 1}"
        for name, rows in sheets.items()
        for number in range(len(rows))
        for column in range(max(map(len, rows)) + 3)
    }
    assert {each.cell for each in reading.diagnostics} <= places | {None}


def test_merged_cells_stand_in_each_place():
    sheets = changed(MARCH_2023, "soa", "BC: Weight; X; X; -; X", "BC: Weight; X; ; -; X")
    sheets = changed(sheets, "studyDesignPopulations", "no limit; BOTH", "no limit")
    merged = {"soa": [((10, 3), (10, 4))], "studyDesignPopulations": [((1, 4), (2, 4))]}
    pages = [sheet_of(n, rows_of(t))._replace(merged=merged.get(n, ())) for n, t in sheets.items()]
    document = read_book(Book("old.xlsx", pages), MemoryFolder({})).document
    typed_out = changed(MARCH_2023, "studyDesignPopulations", "BOTH", "F")
    assert document == read(typed_out).document


def test_a_date_or_a_sign_that_leaves_a_doubt_gets_a_warning():
    reading = read(changed(MARCH_2023, "soa", "P: +7 days", "P: -7 days"))
    doubts = {each.cell for each in reading.diagnostics if " is read " in each.message}
    assert doubts == {"study!E9", "soa!F6"}
    assert "P7D" in [each["value"] for each in all_of(reading.document, "Timing")]
