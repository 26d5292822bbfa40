"""Scans an .xlsx file's XML for distant cells, and for formulas that would be read as empty."""

import posixpath
import re
from collections.abc import Iterator
from functools import cached_property
from html import unescape
from typing import TYPE_CHECKING
from zipfile import ZipFile

from usdm_graph.formats.excel.book import Place, column_letters, column_number
from usdm_graph.formats.excel.files import limits
from usdm_graph.formats.excel.files.scan import (
    Appearance,
    SheetScan,
    WorkbookScan,
    may_have_fonts,
    may_have_inline_formats,
    shows_an_error,
)

if TYPE_CHECKING:
    from usdm_graph.formats.excel.files.xlsx_formats import Formats

_PLAIN_NUMBER_FORMATS = {b"0", b"14", b"22", b"49"}  # These are General, dates and text.
_LARGEST_PLAIN_GRID = 100_000
_RELEASE_1_PARTS = {
    *("[Content_Types].xml", "_rels/.rels"),
    *("xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"),
}
_ROW = re.compile(rb'row [^>]*?\br="(\d{1,9})"')
_WIDE_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')
# These patterns are compiled only when used, since most workbooks never need them.
_VALUE_CELL = rb'<(?:\w+:)?c ([^>]*?)\br="([A-Z]{1,3})(\d{1,9})"(?=[^>]*(?<!/)>)'
_ERROR = rb'<c r="(\w+)"[^>]* t="e"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>([^<]*)'
_UNCALCULATED = rb'<c r="(\w+)"(?![^>]* t="str")[^>]*><f[^>]*>[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
_WHITE = rb'color (?:theme="0"|rgb="..FFFFFF"|indexed="[19]")'
_NO_RESULT = "the formula has no stored result; open and save the file in a spreadsheet"


def scan_xlsx(name: str, archive: ZipFile) -> WorkbookScan:
    """Scan each sheet. Every zip member is unpacked, to catch one whose declared size is false."""
    scans, compacted = {}, {}
    values, grids = limits.CellBudget(name), limits.CellBudget(name)
    styles, strings = (_part(name, archive, each) for each in ("styles", "sharedstrings"))
    appearance_of = _Appearances(b"".join(styles.values()), b"".join(strings.values()))
    for member in (each for each in archive.namelist() if each not in styles | strings):
        xml = limits.unpack(name, archive, member)
        if "worksheets/" in member and member.endswith(".xml"):
            values.spend((xml.count(b"v>") + xml.count(b"is>")) // 2)
            appearance = appearance_of(xml)
            if b"legacyDrawing" in xml:
                appearance = appearance._replace(comments=_comments(name, archive, member))
            scan = SheetScan(errors=tuple(_cell_errors(xml)), appearance=appearance)
            if _grid_size(xml) > _LARGEST_PLAIN_GRID:
                compacted[member], rows, columns = _compact(xml)
                grids.spend(len(rows) * len(columns))
                scan = scan._replace(rows=rows, columns=columns)
            if scan != SheetScan():
                scans[posixpath.basename(member)] = scan
    parts = _sheet_parts(name, archive) if scans else {}
    by_sheet = {sheet: scans[part] for sheet, part in parts.items() if part in scans}
    return WorkbookScan(compacted, by_sheet)


class _Appearances:
    """Finds each sheet's appearance.

    Most workbooks have no format that matters, so a quick search of the bytes comes before parsing.
    """

    def __init__(self, styles: bytes, strings: bytes) -> None:
        number_formats = set(re.findall(rb"numFmtId=.(\d+)", styles)) - _PLAIN_NUMBER_FORMATS
        has_styles = number_formats or may_have_fonts(styles) or _may_hide_text(styles)
        self._parts = styles if has_styles else b"", strings
        self._are_plain = not (has_styles or may_have_fonts(strings))

    def __call__(self, sheet: bytes) -> Appearance:
        if self._are_plain and not may_have_inline_formats(sheet):
            return Appearance()
        return self._formats.appearance(sheet)

    @cached_property
    def _formats(self) -> "Formats":
        from usdm_graph.formats.excel.files.xlsx_formats import Formats

        return Formats(*self._parts)


def _may_hide_text(styles: bytes) -> bool:
    """Whether a font is white, or has the colour of some fill."""
    fills = re.findall(rb"fgColor ([^/>]*)", styles)
    return bool(re.search(_WHITE, styles)) or any(b"color " + each in styles for each in fills)


def is_release_1_export(archive: ZipFile) -> bool:
    """Whether release 1 wrote the file, and no program has saved it since.

    Release 1 wrote only the zip members in `_RELEASE_1_PARTS`, and every spreadsheet program adds
    more.
    """
    return {each for each in archive.namelist() if "worksheets/" not in each} == _RELEASE_1_PARTS


def is_as_exported(name: str, archive: ZipFile) -> bool:
    """Whether the file still has the fixed time of our exports, which saving it replaces."""
    member = "docProps/core.xml"
    properties = limits.unpack(name, archive, member) if member in archive.namelist() else b""
    return b">1980-01-01T00:00:00Z</dcterms:modified>" in properties


def _comments(name: str, archive: ZipFile, sheet: str) -> dict[Place, str]:
    from usdm_graph.formats.excel.files.xlsx_formats import comments

    folder, file = posixpath.split(sheet)
    members, links = archive.namelist(), f"{folder}/_rels/{file}.rels"
    xml = limits.unpack(name, archive, links).decode(errors="replace") if links in members else ""
    for target in re.findall(r'Target="([^"]*/comments?\d*\.xml)"', xml):
        if (member := posixpath.normpath(posixpath.join(folder, target)).lstrip("/")) in members:
            return comments(limits.unpack(name, archive, member))
    return {}


def _part(name: str, archive: ZipFile, stem: str) -> dict[str, bytes]:
    members = [each for each in archive.namelist() if each.lower() == f"xl/{stem}.xml"]
    return {member: limits.unpack(name, archive, member) for member in members[:1]}


def _cell_errors(xml: bytes) -> Iterator[tuple[str, str]]:
    if b' t="e"' in xml:
        for address, error in re.findall(_ERROR, xml):
            yield address.decode(), shows_an_error(error.decode(errors="replace"))
    if b"><f" in xml:
        for address in re.findall(_UNCALCULATED, xml):
            yield address.decode(), _NO_RESULT


def _grid_size(xml: bytes) -> int:
    height = max(map(int, _ROW.findall(xml)), default=0)
    return height * max((_column(each) + 1 for each in set(_WIDE_COLUMN.findall(xml))), default=26)


def _compact(xml: bytes) -> tuple[bytes, list[int], list[int]]:
    """The sheet without its empty rows and columns, and the numbers of those that remain."""
    rows: dict[int, int] = {}
    columns: dict[bytes, bytes] = {}
    for cell in re.finditer(_VALUE_CELL, xml):
        rows[int(cell[3])], columns[cell[2]] = 0, b""
    rows = {row: at for at, row in enumerate(sorted(rows), 1)}
    columns = {
        letters: column_letters(at).encode()
        for at, letters in enumerate(sorted(columns, key=_column))
    }

    def moved(cell: re.Match[bytes]) -> bytes:
        start = cell.string[cell.start() : cell.start(2)]
        return b'%s%s%d"' % (start, columns[cell[2]], rows[int(cell[3])])

    return re.sub(_VALUE_CELL, moved, xml), [row - 1 for row in rows], list(map(_column, columns))


def _column(letters: bytes) -> int:
    return column_number(letters.decode())


def _sheet_parts(name: str, archive: ZipFile) -> dict[str, str]:
    """Map each sheet's name to the name of its XML file in the zip."""

    def elements(member: str, tag: str) -> Iterator[dict[str, str]]:
        xml = limits.unpack(name, archive, member).decode(errors="replace")
        for attributes in re.findall(rf'<(?:\w+:)?{tag} ((?:[^<>"]++|"[^"]*+")*+)>', xml):
            yield {key: unescape(text) for key, text in re.findall(r'(\w+)="([^"]*)"', attributes)}

    links = elements("xl/_rels/workbook.xml.rels", "Relationship")
    parts = {each.get("Id"): posixpath.basename(each.get("Target", "")) for each in links}
    sheets = elements("xl/workbook.xml", "sheet")
    return {each.get("name", ""): parts.get(each.get("id"), "") for each in sheets}
