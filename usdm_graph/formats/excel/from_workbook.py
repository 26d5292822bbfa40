"""Reads a workbook into a USDM document."""

import re
from collections.abc import Collection
from functools import partial
from pathlib import Path

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.document.nodes import Reading, new_document
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Book, Folder
from usdm_graph.formats.excel.files import open_workbook
from usdm_graph.formats.excel.origin import read_origin
from usdm_graph.formats.excel.reading.completion import complete, report_unplaced
from usdm_graph.formats.excel.reading.format_warnings import warn_of_dates, warn_of_merges
from usdm_graph.formats.excel.reading.study import read_study
from usdm_graph.formats.excel.sheets import HELP_SHEETS
from usdm_graph.formats.excel.workspace import Workspace

ADDRESS = re.compile(r"(.*)!([A-Z]+)(\d+)", re.DOTALL)


def read_workbook(path: Path, content: bytes | None = None) -> Reading:
    """Read a workbook of any layout, or a ``.zip`` of one with the files that it names.

    With `content`, `path` is only a name, and no file is opened.
    """
    book, folder = open_workbook(path, content)
    return read_book(book, folder)._replace(lineage=read_origin(book))


def read_book(book: Book, folder: Folder) -> Reading:
    """Read a book in memory. Its design files and images come from `folder`."""
    if book.matching("extraIds", "extraDetails", "extraObjects", "extraTexts", "extraNotices"):
        from usdm_graph.formats.excel.extras import read_export, without_extras

        if book.matching("extraIds"):
            is_release_1 = book.is_release_1_export
            return read_export(book, folder, partial(read_sheets, is_release_1=is_release_1))
        book = without_extras(book)
    from usdm_graph.formats.excel import legacy

    if older := legacy.older_layout(book):
        return read_sheets(legacy.adapt(book), folder, keeps_ids=False)._replace(layout=older)
    if book.mentions("{{"):
        from usdm_graph.formats.excel.extras.texts import with_whole_texts

        book = with_whole_texts(book)  # This reports markers whose extraTexts sheet was deleted.
    return read_sheets(book, folder, keeps_ids=False)


def read_sheets(
    book: Book,
    folder: Folder,
    reserved_ids: Collection[str] = (),
    *,
    keeps_ids: bool = True,
    is_release_1: bool = False,
) -> Reading:
    """Read a book in the current layout. New objects never get one of `reserved_ids`."""
    space = Workspace(book, folder, reserved_ids)
    space.keeps_ids, space.is_release_1 = keeps_ids, is_release_1
    study, books = read_study(space)
    warn_of_dates(space)
    warn_of_merges(space, books)
    layout = "USDM 4 workbook" + (", one file per design" if space.has_design_files else "")
    cells = complete(space, study)
    if study["id"] != space.cell(study, "studyId").text:
        study["id"] = None
    report_unplaced(space)
    _report_unread_sheets(space, books)
    # An unedited release 1 export gets no diagnostics: it was checked when it was written.
    diagnostics = () if space.is_release_1 else _in_sheet_order(space, books)
    return Reading(new_document(study), layout, cells, diagnostics)


def _report_unread_sheets(space: Workspace, books: list[Book]) -> None:
    for book in books:
        for sheet in space.untaken_sheets(book):
            if sheet.rows and sheet.name not in HELP_SHEETS:
                message = "is not read: its name is not a known one, and no cell names it"
                first = next((cell for cell in sheet.rows[0] if cell.text), sheet.rows[0][0])
                space.warn(first, f"the sheet {quoted(sheet.name)} {message}")


def _in_sheet_order(space: Workspace, books: list[Book]) -> tuple[Diagnostic, ...]:
    """Return the diagnostics without duplicates, sorted by sheet, row and column."""
    sheets = [sheet.rows[0][0].sheet for book in books for sheet in book.sheets if sheet.rows]
    positions = {sheet: position for position, sheet in enumerate(sheets)}

    def place(diagnostic: Diagnostic) -> tuple[int, int, int, str]:
        if not (match := ADDRESS.fullmatch(diagnostic.cell or "")):
            return -1, 0, 0, ""
        return positions.get(match[1], len(sheets)), int(match[3]), len(match[2]), match[2]

    unread = {s.rows[0][0].sheet for book in books for s in space.untaken_sheets(book) if s.rows}
    noticed = [
        each
        for book in books
        for each in book.diagnostics
        if each.severity == "error" or (each.cell or "").rpartition("!")[0] not in unread
    ]
    return tuple(sorted(dict.fromkeys((*noticed, *space.diagnostics)), key=place))
