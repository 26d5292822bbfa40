"""Writes a table as terminal text, CSV or a workbook, without letting text run as a formula."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from usdm_graph.common.errors import OutputError

CELL_LIMIT = 32_767
_ROW_LIMIT = 1_048_575
_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class Table(NamedTuple):
    """Column names and rows. A value is a string, number, boolean, date or None."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    name: str = "Results"
    """The sheet's name in a workbook."""


def write_table(table: Table, format: str, *, raw: bool = False) -> bytes:
    """Render `table` as ``table``, ``csv`` or ``xlsx``. `raw` is passed on to `to_csv`."""
    if format == "table":
        return to_text(table).encode()
    if format == "csv":
        return to_csv(table, raw=raw).encode(errors="backslashreplace")
    if format == "xlsx":
        return to_workbook([table])
    raise OutputError(f"cannot write a table as {format!r}; the formats are table, csv and xlsx")


def printable(text: str) -> str:
    """Escape the control characters in `text`, so that a terminal does not act on them."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def to_text(table: Table) -> str:
    """Render aligned columns. Cells wrap in a terminal; in a file or pipe each row is one line."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in table.columns:
        grid.add_column(Text(printable(column)), overflow="fold")
    for row in table.rows:
        grid.add_row(*(Text(printable(" ".join(_text(value).splitlines()))) for value in row))
    written = io.StringIO()
    Console(file=written, width=None if sys.stdout.isatty() else 1_000_000).print(grid)
    return "".join(f"{line.rstrip()}\n" for line in written.getvalue().splitlines())


def to_csv(table: Table, *, raw: bool = False) -> str:
    """Render CSV. Unless `raw` is set, text that looks like a formula gets a leading apostrophe."""

    def cell(value: Any) -> str:
        is_risky = not raw and isinstance(value, str) and _FORMULA_START.match(value)
        return f"'{value}" if is_risky else _text(value)

    written = io.StringIO()
    csv.writer(written).writerows(map(cell, row) for row in (table.columns, *table.rows))
    return written.getvalue()


def to_workbook(tables: Iterable[Table]) -> bytes:
    """Render a workbook with one sheet per table. Text too long for a cell gets extra columns."""
    import xlsxwriter

    written = io.BytesIO()
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        for table in tables:
            if len(table.rows) > _ROW_LIMIT:
                raise OutputError(f"{len(table.rows):,} rows do not fit a sheet; write CSV instead")
            _add_sheet(book, _split_long_text(table))
    return written.getvalue()


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)


def _longest(table: Table) -> list[int]:
    """The length of the longest text in each column."""
    columns = zip(table.columns, *table.rows, strict=True)
    return [max(len(_text(value)) for value in column) for column in columns]


def _split_long_text(table: Table) -> Table:
    # Parts are half the cell limit, because Excel counts characters such as emoji as two.
    size = CELL_LIMIT // 2
    columns, rows = list(table.columns), [list(row) for row in table.rows]
    for index, length in enumerate(_longest(table)):
        for start in range(size, length, size):
            columns.append(f"{table.columns[index]} (part {start // size + 1})")
            for row in rows:
                row.append(_text(row[index])[start : start + size] or None)
        for row in rows:
            if isinstance(row[index], str):
                row[index] = row[index][:size]
    return Table(columns, rows, table.name)


def _add_sheet(book: Any, table: Table) -> None:
    sheet = book.add_worksheet(table.name)
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F"})
    body = book.add_format({"text_wrap": True, "valign": "top"})
    day = book.add_format({"num_format": "yyyy-mm-dd", "valign": "top"})
    for index, (column, length) in enumerate(zip(table.columns, _longest(table), strict=True)):
        sheet.set_column(index, index, min(length + 4, 70))
        sheet.write_string(0, index, column, header)
    for number, row in enumerate(table.rows, 1):
        for index, value in enumerate(row):
            if isinstance(value, bool):
                sheet.write_boolean(number, index, value, body)
            elif _is_exact_in_a_cell(value):
                sheet.write_number(number, index, float(value), body)
            elif isinstance(value, date) and not isinstance(value, datetime) and value.year > 1900:
                sheet.write_datetime(number, index, value, day)
            elif value is not None:
                write_text(sheet, number, index, _text(value), body)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), max(len(table.columns) - 1, 0))


def _is_exact_in_a_cell(value: Any) -> bool:
    if isinstance(value, Decimal):
        value = float(value)
    return isinstance(value, int | float) and -1e15 < value < 1e15


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Write `text` to an XlsxWriter cell as a string, even if it looks like a formula or markup."""
    text = text.encode(errors="backslashreplace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as its own rich-text markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
