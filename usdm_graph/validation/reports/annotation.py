"""Writes a copy of the user's workbook in which the cell of each finding is highlighted."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.styles.fills import Fill
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.xml.functions import fromstring, tostring

from usdm_graph.common.diagnostics import (
    COMMENT_HEADING,
    CONCEPTS_SHEET,
    FINDINGS_SHEET,
    Diagnostic,
)
from usdm_graph.common.errors import InputError
from usdm_graph.common.outputs import all_or_none, write_file, zipped
from usdm_graph.common.tables import printable
from usdm_graph.document.nodes import Reading
from usdm_graph.validation.reports.findings import SEVERITIES, Finding, Verdict
from usdm_graph.validation.reports.formula_results import with_formula_results

_COLOURS = {"error": "FFC7CE", "warning": "FFEB9C", "info": "DDEBF7", "accepted": "E2EFDA"}
_COLUMNS = {"Cell": 34, "Severity": 10, "Rule": 12, "Object": 24, "What is wrong": 80, "To fix": 60}
_CONCEPT_COLUMNS = {
    "Cell": 24,
    "It says": 36,
    "Activity": 28,
    "Concept": 36,
    "Bound to": 44,
    "Collects": 70,
}
_HEADER_ROW = 3
_FORMER_FILL = len(_COLUMNS)
"""The index of a hidden column that stores each cell's original fill, for a later run
to restore.
"""
_LONGEST_TEXT = 4_000
_CELL = re.compile(r"(?:\[(?P<file>.+)\])?(?P<sheet>.+)!(?P<address>[A-Z]{1,3}[1-9]\d*)")
_PARTS_AT_RISK = {
    "pictures": "xl/media/",
    "charts": "xl/charts/chart",
    "drawn shapes": "xl/drawings/drawing",
    "threaded comments": "xl/threadedComments/",
    "slicers": "xl/slicers/",
}


class Annotated(NamedTuple):
    content: bytes
    lost: list[str]
    """The features of the original, such as charts, that were lost in the copy."""


def annotate(
    workbook: bytes, report: Verdict, file: str | None = None, renamed: Mapping[str, str] = {}
) -> Annotated:
    """Mark the findings of the main workbook, or of the design workbook called `file`.

    `renamed` gives the new name of each design workbook that is copied too.
    """
    book = _open(workbook)
    _refer_to_copies(book, renamed)
    _remove_earlier_marks(book)
    findings = [each for group in report.by_rule() for each in group.findings]
    targets = [_cell_of(book, each.cell, file) for each in findings]
    _list(book, report, findings, targets)
    _list_concepts(book, report, file)
    by_cell: dict[Any, list[Finding]] = defaultdict(list)
    for finding, cell in zip(findings, targets, strict=True):
        if cell is not None:
            by_cell[cell].append(finding)
    for cell, found in by_cell.items():
        _mark(cell, found)
    written = io.BytesIO()
    book.save(written)
    content = with_formula_results(written.getvalue(), book, workbook)
    return Annotated(content, list(_lost(workbook, content)))


def save_annotated(source: Path, report: Verdict, target: Path) -> dict[Path, list[str]]:
    """Write annotated copies of `source` and of each design workbook that has findings.

    Returns the features that were lost, keyed by the path of the copy.
    """
    copies: dict[Path, str | None] = {target: None}
    renamed = {file: f"{target.stem}.{Path(file).name}" for file in design_files(report)}
    copies |= {target.with_name(name): file for file, name in renamed.items()}
    lost = {}
    with all_or_none():
        for path, file in copies.items():
            content = (source.parent / (file or source.name)).read_bytes()
            annotated = annotate(content, report, file, {} if file else renamed)
            write_file(path, annotated.content)
            lost[path] = annotated.lost
    return lost


def design_files(report: Verdict) -> list[str]:
    """Return the names of the separate design workbooks in which `report` has findings."""
    found = (_CELL.fullmatch(each.cell or "") for each in report.findings)
    return list(dict.fromkeys(each["file"] for each in found if each and each["file"]))


def _open(workbook: bytes) -> Any:
    try:
        has_macros = "xl/vbaProject.bin" in ZipFile(io.BytesIO(workbook)).namelist()
        with warnings.catch_warnings(action="ignore"):
            return load_workbook(io.BytesIO(workbook), rich_text=True, keep_vba=has_macros)
    except Exception as error:  # openpyxl lets any exception from its parsers through.
        raise InputError(f"only an .xlsx or .xlsm workbook can be annotated ({error})") from error


def annotate_export(files: Mapping[str, bytes], check: Callable[[bytes, str], Verdict]) -> bytes:
    """Annotate an export's workbooks. `check` validates the content of a file with a name."""
    (main, content), *designs = files.items()
    report = check(zipped(files), "study.zip") if designs else check(content, main)
    marked = {**files, main: annotate(content, report).content}
    for design in design_files(report):
        marked[design] = annotate(files[design], report, design).content
    return zipped(marked) if designs else marked[main]


def carried_over(original: Sequence[Diagnostic], export: Reading) -> Reading:
    """The export's reading with the findings of reading the original, whose cells it lacks."""
    repeated = {each.message for each in export.diagnostics}
    carried = (
        Diagnostic(each.severity, f"{each.message} ({_origin(each)})")
        for each in original
        if each.message not in repeated
    )
    return export._replace(diagnostics=(*carried, *export.diagnostics))


def _origin(diagnostic: Diagnostic) -> str:
    place = diagnostic.cell or diagnostic.pointer
    return "in the file that was imported" + (f", at {place}" if place else "")


def _refer_to_copies(book: Any, renamed: Mapping[str, str]) -> None:
    """Point the workbook at the design workbooks' copies, so that fixes made in them are read."""
    new_names = {old.casefold(): new for old, new in renamed.items()}
    rows = (row for sheet in book.worksheets for row in sheet.iter_rows()) if renamed else ()
    for cell in (each for row in rows for each in row if isinstance(each.value, str)):
        names = [name.strip() for name in cell.value.split(",")]
        if any(name.casefold() in new_names for name in names):
            cell.value = ", ".join(new_names.get(name.casefold(), name) for name in names)
            cell.data_type = "s"


def _cell_of(book: Any, address: str | None, file: str | None) -> Any:
    place = _CELL.fullmatch(address or "")
    if not place or place["file"] != file:
        return None
    wanted = place["sheet"].strip().casefold()
    for sheet in book.worksheets:
        if sheet.title.strip().casefold() == wanted:
            merges = (each for each in sheet.merged_cells.ranges if place["address"] in each)
            return next((each.start_cell for each in merges), None) or sheet[place["address"]]
    return None


def _mark(cell: Any, findings: Sequence[Finding]) -> None:
    statuses = {_status(each) for each in findings}
    cell.fill = _fill(next(each for each in (*SEVERITIES, "accepted") if each in statuses))
    lines = dict.fromkeys(f"{each.rule} {_status(each)}: {_message(each)}" for each in findings)
    text = _shortened("\n".join([COMMENT_HEADING, *lines]))
    if cell.comment:
        text, author = f"{cell.comment.text}\n\n{text}", cell.comment.author
    else:
        author = "usdm-graph"
    cell.comment = Comment(text, author, height=min(60 + len(text) // 3, 400), width=420)


def _list(book: Any, report: Verdict, findings: Sequence[Finding], targets: Sequence[Any]) -> None:
    for each in book.worksheets:
        each.sheet_view.tabSelected = False
    sheet = book.create_sheet(FINDINGS_SHEET, 0)
    book.active = sheet
    _write_row(sheet, 1, [report.summary])[0].font = Font(bold=True, size=13)
    sheet["A1"].alignment = Alignment(wrap_text=False)
    _write_header(sheet, _HEADER_ROW, _COLUMNS)
    for row, (each, target) in enumerate(zip(findings, targets, strict=True), _HEADER_ROW + 1):
        texts = each.cell, _status(each), each.rule, each.name, _message(each)
        link, status, *_ = _write_row(sheet, row, [*texts, report.describe(each.rule).fix])
        status.fill = _fill(_status(each))
        if target is not None:
            _link(link, target)
            sheet.cell(row, _FORMER_FILL + 1, tostring(copy(target.fill).to_tree()).decode())
    for row, (name, why) in enumerate(report.not_run.items(), _HEADER_ROW + len(findings) + 1):
        _write_row(sheet, row, [None, "error", name, None, f"The rule could not run: {why}"])
    sheet.column_dimensions[sheet.cell(1, _FORMER_FILL + 1).column_letter].hidden = True


def _list_concepts(book: Any, report: Verdict, file: str | None) -> None:
    if not report._bindings:
        return
    sheet = book.create_sheet(CONCEPTS_SHEET, 1)
    _write_header(sheet, 1, _CONCEPT_COLUMNS)
    for row, (address, *texts) in enumerate(report._bindings, 2):
        target = _cell_of(book, address, file)
        typed = "" if target is None else str(target.value or "")
        link, *_ = _write_row(sheet, row, [address, typed, *texts])
        if target is not None:
            _link(link, target)


def _write_header(sheet: Any, row: int, widths: Mapping[str, int]) -> None:
    for cell, width in zip(_write_row(sheet, row, list(widths)), widths.values(), strict=True):
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", "1F3A5F")
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.freeze_panes = f"A{row + 1}"


def _link(cell: Any, target: Any) -> None:
    location = f"{quote_sheetname(target.parent.title)}!{target.coordinate}"
    cell.hyperlink = Hyperlink(cell.coordinate, location)
    cell.font = Font(color="0563C1", underline="single")


def _write_row(sheet: Any, row: int, texts: Sequence[str | None]) -> list[Any]:
    cells = [sheet.cell(row, column) for column in range(1, len(texts) + 1)]
    for cell, text in zip(cells, texts, strict=True):
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        if text:
            cell.value = _shortened(text)
            cell.data_type = "s"  # openpyxl would treat a leading = as a formula.
    return cells


def _remove_earlier_marks(book: Any) -> None:
    """Undo a previous annotation. Marked cells are found by their comments, as rows may move."""
    if CONCEPTS_SHEET in book.sheetnames:
        del book[CONCEPTS_SHEET]
    if FINDINGS_SHEET not in book.sheetnames:
        return
    rows = book[FINDINGS_SHEET].iter_rows(min_row=_HEADER_ROW + 1, max_col=_FORMER_FILL + 1)
    fills = {row[0].hyperlink.location: row[_FORMER_FILL].value for row in rows if row[0].hyperlink}
    del book[FINDINGS_SHEET]
    for sheet in book.worksheets:
        for cell in [c for row in sheet.iter_rows() for c in row if c.comment]:
            own, heading, _ = cell.comment.text.partition(COMMENT_HEADING)
            if heading:
                cell.comment = Comment(own.rstrip(), cell.comment.author) if own.strip() else None
                former = fills.get(f"{quote_sheetname(sheet.title)}!{cell.coordinate}")
                cell.fill = _parsed_fill(former)


def _parsed_fill(markup: object) -> Any:
    try:
        element: Any = fromstring(str(markup))
        return Fill.from_tree(element) or PatternFill()
    except (SyntaxError, TypeError, ValueError):  # The cell moved, or the sheet was edited.
        return PatternFill()


def _lost(before: bytes, after: bytes) -> Iterator[str]:
    old, new = (ZipFile(io.BytesIO(each)).namelist() for each in (before, after))
    for kind, start in _PARTS_AT_RISK.items():
        if sum(name.startswith(start) for name in new) < sum(
            name.startswith(start) for name in old
        ):
            yield kind


def _status(finding: Finding) -> str:
    return "accepted" if finding.accepted else finding.severity


def _message(finding: Finding) -> str:
    return (
        f"{finding.message} Accepted: {finding.accepted}" if finding.accepted else finding.message
    )


def _fill(status: str) -> PatternFill:
    return PatternFill("solid", _COLOURS[status])


def _shortened(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…")
