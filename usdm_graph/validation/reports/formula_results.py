"""Restores the cached results of formulas, which openpyxl drops when it saves a workbook."""

import io
import warnings
from datetime import date, time, timedelta
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from lxml import etree
from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel
from openpyxl.xml.constants import SHEET_MAIN_NS

_FORMULA, _VALUE = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in "fv")


def with_formula_results(saved: bytes, book: Any, original: bytes) -> bytes:
    """Copy the formula results from `original` into `saved`, which openpyxl wrote from `book`."""
    with ZipFile(io.BytesIO(saved)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = [each for each in book.worksheets if b"</f>" in parts[each.path[1:]]]
    if not sheets:
        return saved
    with warnings.catch_warnings(action="ignore"):
        results = load_workbook(io.BytesIO(original), data_only=True)
    for sheet in sheets:
        root = etree.fromstring(parts[sheet.path[1:]])
        for formula in root.iter(_FORMULA):
            cell: Any = formula.getparent()
            _set_result(cell, results[sheet.title][cell.get("r")], book.epoch)
        parts[sheet.path[1:]] = etree.tostring(root)
    written = io.BytesIO()
    with ZipFile(written, "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return written.getvalue()


def _set_result(cell: Any, result: Any, epoch: Any) -> None:
    value = result.value
    if value is None:
        return
    if isinstance(value, date | time | timedelta):
        value = to_excel(value, epoch)  # type: ignore[no-untyped-call]
    cell.set("t", {"s": "str", "b": "b", "e": "e"}.get(result.data_type, "n"))
    slot = cell.find(_VALUE)
    slot = etree.SubElement(cell, _VALUE) if slot is None else slot
    slot.text = str(int(value) if isinstance(value, bool) else value)
