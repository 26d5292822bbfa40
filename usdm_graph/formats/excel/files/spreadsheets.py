"""A spreadsheet file's cells, as the text that they show."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from usdm_graph.common.diagnostics import CONCEPTS_SHEET, FINDINGS_SHEET, Diagnostic
from usdm_graph.common.errors import InputError
from usdm_graph.formats.excel.book import Book, Sheet
from usdm_graph.formats.excel.files import limits, xlsx
from usdm_graph.formats.excel.files.scan import SheetScan
from usdm_graph.formats.excel.files.visible import VisibleSheet

_ZIP, _COMPOUND_FILE = b"PK", b"\xd0\xcf\x11\xe0"
_ODS_MANIFEST = "META-INF/manifest.xml"


def open_book(name: str, content: bytes, *, is_main: bool = True) -> Book:
    """Open a spreadsheet. Its format is detected from the content, not from the file name."""
    if not content:
        raise InputError(f"{name} is empty")
    if not content.startswith((_ZIP, _COMPOUND_FILE)):
        raise InputError(f"{name} is not a workbook; save it as {', '.join(limits.SUFFIXES)}")
    try:
        content, scans, is_release_1_export, is_as_exported = _scan(name, content)
    # Malformed XML raises SyntaxError.
    except (SyntaxError, ValueError, LookupError, RecursionError):
        raise limits.damaged(name) from None
    try:
        book = _read(name, content, scans, "" if is_main else name, is_as_exported)
    except PasswordError:
        raise limits.protected(name) from None
    except CalamineError as error:
        if "limit exceeded" in str(error).lower():
            message = f"{name} has a cell too far from the others; delete it, or save as .xlsx"
            raise InputError(message) from None
        raise InputError(f"{name} is damaged, or is not a workbook ({error})") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # A Rust panic has no class to import.
            raise
        raise limits.damaged(name) from None
    return book._replace(is_release_1_export=is_release_1_export, is_as_exported=is_as_exported)


def _scan(name: str, content: bytes) -> tuple[bytes, dict[str, SheetScan], bool, bool]:
    """Return content that calamine can safely read, and the scans.

    Also return whether the file is exactly as release 1, and as any release, exported it.
    """
    if content.startswith(_COMPOUND_FILE):
        from usdm_graph.formats.excel.files.xls import scan_xls

        return content, scan_xls(name, content), False, False
    archive = limits.open_archive(name, content)
    if _ODS_MANIFEST in archive.namelist():
        from usdm_graph.formats.excel.files.ods import scan_ods

        parts, sheets = scan_ods(name, archive)
    else:
        parts, sheets = xlsx.scan_xlsx(name, archive)
    safe = limits.repack(name, archive, parts) if parts else content
    is_release_1 = xlsx.is_release_1_export(archive)
    is_as_exported = is_release_1 or xlsx.is_as_exported(name, archive)
    return safe, defaultdict(SheetScan, sheets), is_release_1, is_as_exported


def _read(
    name: str, content: bytes, scans: dict[str, SheetScan], prefix: str, is_as_exported: bool
) -> Book:
    workbook = CalamineWorkbook.from_filelike(BytesIO(content))
    sheets: list[Sheet] = []
    diagnostics = []
    budget = limits.CellBudget(name)
    for entry in workbook.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet or entry.name in (FINDINGS_SHEET, CONCEPTS_SHEET):
            continue
        scan = scans[entry.name]
        grid = workbook.get_sheet_by_name(entry.name)
        place = f"[{prefix}]{entry.name}" if prefix else entry.name
        visible = VisibleSheet(entry.name, place, scan.appearance, is_as_exported=is_as_exported)
        merged = grid.merged_cell_ranges or scan.merged
        sheets.append(visible.sheet(_rows(grid, scan, budget), merged))
        # An export's extra sheets hold nothing that a user would review.
        if entry.visible != SheetVisibleEnum.Visible and not entry.name.startswith("extra"):
            visible.warn_of_hidden_sheet(sheets[-1])
        for cell, message in visible.remarks:
            diagnostics.append(Diagnostic("info", message, name, cell.address))
        for cell, message in visible.warnings:
            diagnostics.append(Diagnostic("warning", message, name, cell.address))
        for address, message in scan.errors:
            diagnostics.append(Diagnostic("error", message, name, f"{place}!{address}"))
    return Book(name, sheets, diagnostics)


def _rows(
    grid: CalamineSheet, scan: SheetScan, budget: limits.CellBudget
) -> Iterator[tuple[int, list[Any]]]:
    """Yield the non-empty rows with their numbers, undoing any compaction by the scan."""
    if not grid.start:
        return
    indent = [""] * grid.start[1]
    for number, values in enumerate(grid.iter_rows()):
        if values.count("") < len(values):
            while values[-1] == "":
                values.pop()
            row = _spread(indent + values, scan.columns) if scan.columns else indent + values
            budget.spend(len(row))
            yield scan.rows[number] if number < len(scan.rows) else number, row


def _spread(row: Sequence[Any], columns: Sequence[int]) -> list[Any]:
    spread = [""] * (columns[: len(row)][-1] + 1)
    for column, value in zip(columns, row, strict=False):
        spread[column] = value
    return spread
