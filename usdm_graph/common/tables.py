"""Writes a table as terminal text, CSV or a workbook, without letting text run as a formula."""

import codecs
import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

from usdm_graph.common.errors import OutputError

CELL_LIMIT = 32_767
ROW_LIMIT = 1_048_575
"""The rows that a sheet has below its header."""
PART_LENGTH = CELL_LIMIT // 2
"""A longer text continues in further columns. Excel counts characters such as emoji as two."""
_COLUMN_LIMIT = 16_384
_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class Rows(Protocol):
    """Rows that can be read more than once. They need not be in memory."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Sequence[Any]]: ...


class Table(NamedTuple):
    """Column names and rows. A value is a string, number, boolean, date or None."""

    columns: Sequence[str]
    rows: Rows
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
        grid.add_row(*(Text(printable(" ".join(as_text(value).splitlines()))) for value in row))
    written = io.StringIO()
    Console(file=written, width=None if sys.stdout.isatty() else 1_000_000).print(grid)
    return "".join(f"{line.rstrip()}\n" for line in written.getvalue().splitlines())


def to_csv(table: Table, *, raw: bool = False) -> str:
    """Render CSV. Unless `raw` is set, text that looks like a formula gets a leading apostrophe."""
    written = io.StringIO()
    csv.writer(written).writerows(_csv_rows(table, raw))
    return written.getvalue()


def stream_csv(table: Table, output: BinaryIO, *, raw: bool = False) -> None:
    """Write what `to_csv` gives, a row at a time, in UTF-8."""
    csv.writer(codecs.getwriter("utf-8")(output)).writerows(_csv_rows(table, raw))


def to_workbook(tables: Iterable[Table]) -> bytes:
    """Render a workbook with one sheet per table. Text too long for a cell gets extra columns."""
    written = io.BytesIO()
    _write_workbook(tables, written, {"in_memory": True})
    return written.getvalue()


def stream_workbook(tables: Iterable[Table], output: BinaryIO, scratch: Path) -> None:
    """Write what `to_workbook` gives, with the sheets kept in the folder `scratch` meanwhile."""
    _write_workbook(tables, output, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})


def as_text(value: Any) -> str:
    """A value as CSV shows it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)


def _csv_rows(table: Table, raw: bool) -> Iterator[Iterable[str]]:
    def cell(value: Any) -> str:
        is_risky = not raw and isinstance(value, str) and _FORMULA_START.match(value)
        return f"'{value}" if is_risky else as_text(value)

    return (map(cell, row) for row in chain([table.columns], table.rows))


def _write_workbook(tables: Iterable[Table], output: BinaryIO, options: dict[str, Any]) -> None:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    book = xlsxwriter.Workbook(output, options)
    for table in tables:
        if len(table.rows) > ROW_LIMIT:
            raise OutputError(f"{len(table.rows):,} rows do not fit a sheet; write CSV instead")
        _add_sheet(book, table)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _longest(table: Table) -> list[int]:
    """The length of the longest text in each column."""
    longest = list(map(len, table.columns))
    for row in table.rows:
        longest = [max(n, len(as_text(value))) for n, value in zip(longest, row, strict=True)]
    return longest


def _split_long_text(row: Sequence[Any], parts: Sequence[tuple[int, int]]) -> list[Any]:
    """Add a cell for each of `parts`, which are a column's index and an offset in its text."""
    starts = [each[:PART_LENGTH] if isinstance(each, str) else each for each in row]
    return starts + [as_text(row[index])[at : at + PART_LENGTH] or None for index, at in parts]


def _add_sheet(book: Any, table: Table) -> None:
    sheet = book.add_worksheet(table.name)
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F"})
    body = book.add_format({"text_wrap": True, "valign": "top"})
    day = book.add_format({"num_format": "yyyy-mm-dd", "valign": "top"})
    longest = _longest(table)
    parts = [(i, at) for i, n in enumerate(longest) for at in range(PART_LENGTH, n, PART_LENGTH)]
    columns = list(zip(table.columns, longest, strict=True))
    columns += [(f"{table.columns[i]} (part {at // PART_LENGTH + 1})", at) for i, at in parts]
    if len(columns) > _COLUMN_LIMIT:
        raise OutputError(f"{len(columns):,} columns do not fit a sheet; write CSV instead")
    for index, (column, length) in enumerate(columns):
        sheet.set_column(index, index, min(length + 4, 70))
        write_text(sheet, 0, index, column, header)
    for number, row in enumerate(table.rows, 1):
        for index, value in enumerate(_split_long_text(row, parts) if parts else row):
            if isinstance(value, bool):
                sheet.write_boolean(number, index, value, body)
            elif _is_exact_in_a_cell(value):
                sheet.write_number(number, index, float(value), body)
            elif isinstance(value, date) and not isinstance(value, datetime) and value.year > 1900:
                sheet.write_datetime(number, index, value, day)
            elif value is not None:
                write_text(sheet, number, index, as_text(value), body)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), max(len(columns) - 1, 0))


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
