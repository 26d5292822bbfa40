"""A spreadsheet file's cells as text."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from io import BytesIO

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
)

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.errors import InputError
from usdm_graph.excel.book import Book, Sheet, numbered_sheet
from usdm_graph.excel.files import limits, ods, xls, xlsx
from usdm_graph.excel.files.survey import Survey

SUFFIXES = ".xlsx", ".xlsm", ".xls", ".ods"
_ZIP, _COMPOUND_FILE = b"PK", b"\xd0\xcf\x11\xe0"


def open_book(name: str, content: bytes, *, is_main: bool = True) -> Book:
    """The book in a file's content, whatever its name says the format is."""
    if not content:
        raise InputError(f"{name} is empty")
    if not content.startswith((_ZIP, _COMPOUND_FILE)):
        raise InputError(f"{name} is not a workbook; save it as {', '.join(SUFFIXES)}")
    content, surveys = _survey(name, content)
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


def _survey(name: str, content: bytes) -> tuple[bytes, dict[str, Survey]]:
    """The content in a form that is safe to read, and the sheets that need care."""
    if content.startswith(_COMPOUND_FILE):
        xls.check_compound_file(name, content)
        return content, {}
    archive = limits.open_archive(name, content)
    survey = ods.survey_ods if ods.MANIFEST in archive.namelist() else xlsx.survey_xlsx
    parts, sheets = survey(name, archive)
    return limits.repack(name, archive, parts) if parts else content, sheets


def _read(name: str, content: bytes, surveys: dict[str, Survey], prefix: str) -> Book:
    workbook = CalamineWorkbook.from_filelike(BytesIO(content))
    sheets: list[Sheet] = []
    diagnostics = []
    budget = limits.CellBudget(name)
    for entry in workbook.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        survey = surveys.get(entry.name, Survey())
        grid = workbook.get_sheet_by_name(entry.name)
        sheet = numbered_sheet(entry.name, _rows(grid, survey, budget), prefix)
        sheets.append(
            _without_margin(sheet)._replace(merged=grid.merged_cell_ranges or survey.merged)
        )
        place = f"[{prefix}]{entry.name}" if prefix else entry.name
        for address, message in survey.faults:
            diagnostics.append(Diagnostic("error", message, name, f"{place}!{address}"))
    return Book(name, sheets, diagnostics)


def _rows(
    grid: CalamineSheet, survey: Survey, budget: limits.CellBudget
) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, with their numbers, each cell in its true place."""
    if not grid.start:
        return
    indent = [""] * grid.start[1]
    for number, values in enumerate(grid.iter_rows()):
        if values.count("") < len(values):
            while values[-1] == "":
                values.pop()
            row = indent + [each if isinstance(each, str) else cell_text(each) for each in values]
            if survey.columns:
                row = _spread(row, survey.columns)
            budget.spend(len(row))
            yield survey.rows[number] if number < len(survey.rows) else number, row


def _spread(row: list[str], columns: Sequence[int]) -> list[str]:
    spread = [""] * (columns[: len(row)][-1] + 1)
    for column, text in zip(columns, row, strict=False):
        spread[column] = text
    return spread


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
