"""A spreadsheet file's cells as text."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from io import BytesIO

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.errors import InputError
from usdm_graph.excel.book import Book, Sheet, numbered_sheet
from usdm_graph.excel.files import limits
from usdm_graph.excel.files.xlsx import Survey, sparse_rows, survey_sheets

SUFFIXES = ".xlsx", ".xlsm", ".xls", ".ods"
_ZIP, _COMPOUND_FILE = b"PK", b"\xd0\xcf\x11\xe0"


def open_book(name: str, content: bytes, *, is_main: bool = True) -> Book:
    """The book in a file's content, whatever its name says the format is."""
    if not content:
        raise InputError(f"{name} is empty")
    if not content.startswith((_ZIP, _COMPOUND_FILE)):
        raise InputError(f"{name} is not a workbook; save it as {', '.join(SUFFIXES)}")
    is_zip = content.startswith(_ZIP)
    surveys = survey_sheets(name, limits.open_archive(name, content)) if is_zip else {}
    try:
        return _read(name, content, surveys, "" if is_main else name)
    except PasswordError:
        raise limits.protected(name) from None
    except CalamineError as error:
        if "limit exceeded" in str(error).lower():
            message = f"{name} has a cell too far from the others; delete it, or save as .xlsx"
            raise InputError(message) from None
        raise InputError(f"{name} is damaged, or is not a workbook ({error})") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # a Rust panic, whose class has no import
            raise
        raise limits.damaged(name) from None


def _read(name: str, content: bytes, surveys: dict[str, Survey], prefix: str) -> Book:
    workbook = CalamineWorkbook.from_filelike(BytesIO(content))
    sheets: list[Sheet] = []
    diagnostics = []
    budget = _CellBudget(name)
    for entry in workbook.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        survey = surveys.get(entry.name, Survey())
        if survey.is_sparse:
            rows, merged = sparse_rows(name, content, entry.name), survey.merged
        else:
            grid = workbook.get_sheet_by_name(entry.name)
            merged = grid.merged_cell_ranges or []
            indent = [""] * (grid.start or (0, 0))[1]
            rows = (
                (at, indent + row) for at, row in enumerate(grid.iter_rows() if grid.end else ())
            )
        sheet = numbered_sheet(entry.name, budget.texts(rows), prefix)
        sheets.append(_without_margin(sheet)._replace(merged=merged))
        place = f"[{prefix}]{entry.name}" if prefix else entry.name
        for address, message in survey.faults:
            diagnostics.append(Diagnostic("error", message, name, f"{place}!{address}"))
    return Book(name, sheets, diagnostics)


class _CellBudget:
    """Counts the cells of a book while they are turned into text."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._count = 0

    def texts(self, rows: Iterable[tuple[int, list[object]]]) -> Iterator[tuple[int, list[str]]]:
        for number, row in rows:
            if row.count("") < len(row):
                while row[-1] == "":
                    row.pop()
                self._count += len(row)
                limits.check(self._name, self._count, limits.MOST_CELLS, "cells")
                yield number, [each if isinstance(each, str) else cell_text(each) for each in row]


def cell_text(value: object) -> str:
    """A number, date or boolean as one would type it: 1 is never ``1.0``."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e21 else f"{value:.15g}"
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} seconds"
    return str(value)


def _without_margin(sheet: Sheet) -> Sheet:
    """`sheet` without the columns at its left that are empty throughout."""
    starts = (next(at for at, cell in enumerate(row) if cell.text) for row in sheet.rows)
    margin = min(starts, default=0)
    return sheet._replace(rows=[row[margin:] for row in sheet.rows]) if margin else sheet
