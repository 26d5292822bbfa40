"""Scans an OLE compound file, which is either an .xls or an encrypted .xlsx."""

import re
from collections import defaultdict
from collections.abc import Iterator
from io import StringIO
from itertools import pairwise
from typing import Any

import xlrd

from usdm_graph.document.symbols import symbol_font
from usdm_graph.formats.excel.book import Place, column_letters
from usdm_graph.formats.excel.files import limits
from usdm_graph.formats.excel.files.number_formats import BUILT_IN, changes_numbers, changes_text
from usdm_graph.formats.excel.files.scan import (
    Appearance,
    Font,
    Format,
    Run,
    SheetScan,
    shows_an_error,
)

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
# An encrypted .xls starts with a BOF record, an optional WriteProtect, and then FilePass.
_ENCRYPTED_XLS = rb"(?s)\x09\x08\x10\x00\x00\x06\x05\x00.{12}(?:\x86\x00\x00\x00)?\x2f\x00"
# A sheet's Dimensions record, with its height and width.
_DIMENSIONS = rb"(?s)\x00\x02\x0e\x00..\x00\x00(..[\x00\x01])\x00.\x00(.[\x00\x01])\x00\x00"
_RAISED, _LOWERED = 1, 2
_WHITE = 255, 255, 255


def scan_xls(name: str, content: bytes) -> dict[str, SheetScan]:
    if _ENCRYPTED_XLSX in content or re.search(_ENCRYPTED_XLS, content):
        raise limits.protected(name)
    budget = limits.CellBudget(name)
    for height, width in re.findall(_DIMENSIONS, content):
        budget.spend(int.from_bytes(height, "little") * int.from_bytes(width, "little"))
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=StringIO()
        )
        return defaultdict(SheetScan, {sheet.name: _scan(book, sheet) for sheet in book.sheets()})
    except Exception:  # noqa: BLE001  xlrd raises many types of error for a bad file.
        return defaultdict(lambda: SheetScan(appearance=Appearance(is_known=False)))


def _scan(book: Any, sheet: Any) -> SheetScan:
    formats: dict[Place, Format] = {}
    errors = []
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                error = xlrd.error_text_from_code.get(cell.value, "an error")
                errors.append((f"{column_letters(column)}{row + 1}", shows_an_error(error)))
            elif cell.value != "":
                changes = sheet.rich_text_runlist_map.get((row, column), ())
                if (found := _format(book, cell, changes)) != Format():
                    formats[row, column] = found
    rows = {number for number, row in sheet.rowinfo_map.items() if row.hidden}
    columns = {number for number, column in sheet.colinfo_map.items() if column.hidden}
    comments = {place: note.text for place, note in sheet.cell_note_map.items()}
    appearance = Appearance(formats, rows, columns, comments=comments)
    return SheetScan(errors=errors, appearance=appearance)


def _format(book: Any, cell: Any, changes: list[tuple[int, int]]) -> Format:
    style = book.xf_list[cell.xf_index]
    own = book.format_map.get(style.format_key)
    code = BUILT_IN.get(style.format_key) or (own.format_str if own else None) or ""
    runs = tuple(_runs(book, cell.value, [(0, style.font_index), *changes])) if changes else ()
    colour = book.colour_map.get(book.font_list[style.font_index].colour_index)
    fill = style.background
    behind = book.colour_map.get(fill.pattern_colour_index) if fill.fill_pattern else _WHITE
    font = _font(book, style.font_index)._replace(is_invisible=bool(colour) and colour == behind)
    return Format(font, runs, code if changes_numbers(code) or changes_text(code) else "")


def _runs(book: Any, text: str, changes: list[tuple[int, int]]) -> Iterator[Run]:
    """Split text where its font changes. Offsets count UTF-16 units, so an emoji counts as two."""
    units = text.encode("utf-16-le")
    for (start, font), (end, _) in pairwise([*changes, (len(units), 0)]):
        yield Run(units[2 * start : 2 * end].decode("utf-16-le", "replace"), _font(book, font))


def _font(book: Any, index: int) -> Font:
    font = book.font_list[index]
    shift = font.escapement
    return Font(
        bool(font.struck_out),
        "sup" if shift == _RAISED else "sub" if shift == _LOWERED else "",
        bool(font.underline_type),
        symbol_font(font.name),
    )
