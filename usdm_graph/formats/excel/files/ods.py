"""Scans an .ods file before it is read, since one repeated tag can stand for a million rows."""

import re
from html import unescape
from zipfile import ZipFile

from usdm_graph.formats.excel.book import Span
from usdm_graph.formats.excel.files import limits
from usdm_graph.formats.excel.files.ods_formats import appearances
from usdm_graph.formats.excel.files.scan import SheetScan, WorkbookScan

_MANIFEST, _CONTENT, _STYLES = "META-INF/manifest.xml", "content.xml", "styles.xml"


def scan_ods(name: str, archive: ZipFile) -> WorkbookScan:
    if b"encryption-data" in limits.unpack(name, archive, _MANIFEST):
        raise limits.protected(name)
    content = limits.unpack(name, archive, _CONTENT)
    start, *tables = re.split(rb"(?=<table:table )", content)
    budget = limits.CellBudget(name)
    sheets = {}
    for at, table in enumerate(tables):
        title = re.search(rb'table:name="([^"]*)"', table)
        sheet = unescape(title[1].decode(errors="replace")) if title else ""
        tables[at], sheets[sheet] = _compact(table, budget)
    styles = limits.unpack(name, archive, _STYLES) if _STYLES in archive.namelist() else b""
    for sheet, appearance, errors in appearances(content, styles, limits.CellBudget(name)):
        sheets[sheet] = sheets.get(sheet, SheetScan())._replace(
            appearance=appearance, errors=errors
        )
    return WorkbookScan({_CONTENT: b"".join([start, *tables])}, sheets)


def _compact(table: bytes, budget: limits.CellBudget) -> tuple[bytes, SheetScan]:
    """Collapse each run of empty rows in a table into one row."""
    start, *rows = re.split(rb"(?=<table:table-row[ />])", table)
    runs: list[range] = []
    merged: list[Span] = []
    top = widest = 0
    for at, row in enumerate(rows):
        repeats = _number(row.partition(b">")[0], b"rows-repeated")
        width = _measure(row, top, merged)
        if not width:
            rows[at] = row.replace(b'rows-repeated="%d"' % repeats, b'rows-repeated="1"', 1)
        runs.append(range(top, top + (repeats if width else 1)))
        top, widest = top + repeats, max(width, widest)
    budget.spend(sum(map(len, runs)) * widest)
    numbers = [number for run in runs for number in run]
    return b"".join([start, *rows]), SheetScan(numbers, merged=merged)


def _measure(row: bytes, top: int, merged: list[Span]) -> int:
    """The width of a row up to its last value. Its merged cells are added to `merged`."""
    left = width = 0
    for tag in re.findall(rb"<table:(?:covered-)?table-cell[^<>]*", row):
        if b"-spanned=" in tag:
            end = top + _number(tag, b"rows-spanned"), left + _number(tag, b"columns-spanned")
            merged.append(((top, left), (end[0] - 1, end[1] - 1)))
        left += _number(tag, b"columns-repeated")
        if b"office:" in tag or b"table:formula" in tag:
            width = left
    return width


def _number(tag: bytes, attribute: bytes) -> int:
    found = re.search(rb'number-%s="(\d{1,15})"' % attribute, tag)
    return int(found[1]) if found else 1
