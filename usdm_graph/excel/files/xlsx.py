"""What the fast reader cannot tell about an .xlsx file, found by a look at its XML.

It builds each sheet as a full grid, which one stray cell can make huge, and it reads both a
formula's error and a formula that was never calculated as an empty cell.
"""

import posixpath
import re
import warnings
from collections.abc import Iterator, Sequence
from html import unescape
from io import BytesIO
from typing import NamedTuple
from zipfile import ZipFile

from usdm_graph.excel.book import Span
from usdm_graph.excel.files import limits

_MOST_CELLS_IN_A_GRID = 2_000_000
_ROW = re.compile(rb'<row [^>]*?\br="(\d{1,9})"')
_WIDE_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d')
_ERROR = re.compile(rb'<c r="(\w+)"[^>]* t="e"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]* t="str")[^>]*><f[^>]*>[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_MERGE = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')


class Survey(NamedTuple):
    is_sparse: bool = False
    faults: Sequence[tuple[str, str]] = ()
    """Cells that have no value to read: the address, and why."""
    merged: Sequence[Span] = ()


def survey_sheets(name: str, archive: ZipFile) -> dict[str, Survey]:
    """The sheets that need care, by name. Every part is unpacked, to catch one that lies."""
    surveys, cells = {}, 0
    for member in archive.namelist():
        xml = limits.unpack(name, archive, member)
        if "worksheets/" in member and member.endswith(".xml"):
            cells += xml.count(b"</v>") + xml.count(b"</is>")
            limits.check(name, cells, limits.MOST_CELLS, "cells")
            if (survey := _survey(xml)) != Survey():
                surveys[posixpath.basename(member)] = survey
    parts = _sheet_parts(name, archive) if surveys else {}
    return {sheet: surveys[part] for sheet, part in parts.items() if part in surveys}


def _survey(xml: bytes) -> Survey:
    last_row = _ROW.match(xml, max(xml.rfind(b"<row "), 0))
    width = max((_column(each) + 1 for each in set(_WIDE_CELL.findall(xml))), default=26)
    is_sparse = bool(last_row and int(last_row[1]) * width > _MOST_CELLS_IN_A_GRID)
    faults = []
    if b' t="e"' in xml:
        for address, error in _ERROR.findall(xml):
            shown = error.decode(errors="replace")
            faults.append((address.decode(), f"the cell shows {shown}, and is read as empty"))
    if b"<f" in xml:
        message = "the formula has no stored result; open and save the file in a spreadsheet"
        faults += [(address.decode(), message) for address in _UNCALCULATED.findall(xml)]
    merged = [
        ((int(top) - 1, _column(left)), (int(bottom) - 1, _column(right)))
        for left, top, right, bottom in (_MERGE.findall(xml) if is_sparse else ())
    ]
    return Survey(is_sparse, tuple(faults), tuple(merged))


def _column(letters: bytes) -> int:
    return sum((each - ord("@")) * 26**power for power, each in enumerate(letters[::-1])) - 1


def _sheet_parts(name: str, archive: ZipFile) -> dict[str, str]:
    """The file name of each sheet's part."""

    def elements(member: str, tag: str) -> Iterator[dict[str, str]]:
        xml = limits.unpack(name, archive, member).decode(errors="replace")
        for attributes in re.findall(rf'<{tag} ((?:[^>"]|"[^"]*")*)>', xml):
            yield {key: unescape(text) for key, text in re.findall(r'(\w+)="([^"]*)"', attributes)}

    links = elements("xl/_rels/workbook.xml.rels", "Relationship")
    parts = {each.get("Id"): posixpath.basename(each.get("Target", "")) for each in links}
    sheets = elements("xl/workbook.xml", "sheet")
    return {each.get("name", ""): parts.get(each.get("id"), "") for each in sheets}


def sparse_rows(name: str, content: bytes, sheet: str) -> Iterator[tuple[int, list[object]]]:
    """A sheet's rows with their numbers, one at a time."""
    from openpyxl import load_workbook
    from openpyxl.utils.escape import unescape as unescape_cell

    def value(cell: object) -> object:
        return unescape_cell(cell) if isinstance(cell, str) else "" if cell is None else cell

    try:
        with warnings.catch_warnings(action="ignore"):
            worksheet = load_workbook(BytesIO(content), read_only=True, data_only=True)[sheet]
        worksheet.reset_dimensions()
        for number, row in enumerate(worksheet.iter_rows(values_only=True)):
            if row:
                yield number, list(map(value, row))
    except (*limits.ZIP_ERRORS, SyntaxError, LookupError, TypeError):
        raise limits.damaged(name) from None
