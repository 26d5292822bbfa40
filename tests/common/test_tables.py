import csv
import io
from datetime import date

import openpyxl
from python_calamine import CalamineWorkbook

from usdm_graph.common.tables import Table, write_table

RISKY = ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", " =1"]


def csv_rows(table, **options):
    return list(csv.reader(io.StringIO(write_table(table, "csv", **options).decode())))


def sheet_rows(table):
    book = CalamineWorkbook.from_filelike(io.BytesIO(write_table(table, "xlsx")))
    return book.get_sheet_by_index(0).to_python()


def test_csv_guards_text_but_not_numbers():
    table = Table(["text", "number"], [[text, -1.0] for text in RISKY])
    assert csv_rows(table)[1:] == [[f"'{text}", "-1"] for text in RISKY]
    assert csv_rows(table, raw=True)[1:] == [[text, "-1"] for text in RISKY]


def test_a_workbook_keeps_text_as_text():
    texts = [*RISKY, "007", "http://example.org", "<r>&</r>", "{=A1}", "bell\x07"]
    table = Table(["text"], [[text] for text in texts])
    sheet = openpyxl.load_workbook(io.BytesIO(write_table(table, "xlsx"))).active
    assert {cell.data_type for (cell,) in sheet.iter_rows()} == {"s"}
    assert [row[0] for row in sheet_rows(table)[1:]] == texts


def test_a_workbook_keeps_types_and_long_text():
    text = "0123456789" * 4000
    table = Table(["n", "flag", "day", "text"], [[1.5, True, date(2026, 1, 2), text]])
    header, row = sheet_rows(table)
    assert row[:3] == [1.5, True, date(2026, 1, 2)]
    assert "".join(row[3:]) == text
    assert header[-1] == "text (part 3)"


def test_text_cannot_steer_the_terminal():
    shown = write_table(Table(["a"], [["\x1b[31m[bold]red"]]), "table").decode()
    assert "\\x1b[31m[bold]red" in shown
