"""From a workbook to a document."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.document import Reading, new_document
from usdm_graph.excel import legacy
from usdm_graph.excel.book import Book, Folder
from usdm_graph.excel.files import open_workbook
from usdm_graph.excel.reading.completion import complete, report_unplaced
from usdm_graph.excel.reading.study import read_study
from usdm_graph.excel.sheets import HELP_SHEETS
from usdm_graph.excel.values.text import quoted
from usdm_graph.excel.workspace import Workspace

_ADDRESS = re.compile(r"(.*)!([A-Z]+)(\d+)", re.DOTALL)


def read_workbook(path: Path, content: bytes | None = None) -> Reading:
    """Read a workbook of any layout, or a ``.zip`` of one with the files that it names.

    With `content`, `path` is only a name, and no file is opened.
    """
    return read_book(*open_workbook(path, content))


def read_book(book: Book, folder: Folder) -> Reading:
    """Read a book in memory. Its design files and images come from `folder`."""
    if book.matching("extraIds", "extraDetails", "extraObjects", "extraTexts"):
        from usdm_graph.excel.extras import read_export

        return read_export(book, folder, read_sheets)
    if older := legacy.older_layout(book):
        return read_sheets(legacy.adapt(book), folder)._replace(layout=older)
    noticed = *book.diagnostics, *_doubt_of_ids(book)
    return read_sheets(book._replace(diagnostics=noticed), folder)


def read_sheets(book: Book, folder: Folder, reserved_ids: Collection[str] = ()) -> Reading:
    """Read the declared sheets of a book in the current layout. No object gets a reserved id."""
    space = Workspace(book, folder, reserved_ids)
    study, books = read_study(space)
    layout = "USDM 4 workbook" + (", one file per design" if space.has_design_files else "")
    cells = complete(space, study)
    if study["id"] != space.cell(study, "studyId").text:
        study["id"] = None
    report_unplaced(space)
    _report_unread_sheets(space, books)
    return Reading(new_document(study), layout, cells, _in_sheet_order(space, books))


def _doubt_of_ids(book: Book) -> Iterator[Diagnostic]:
    """Other tools export references by id, but not the ids themselves."""
    for sheet in book.sheets:
        if cells := [cell for row in sheet.rows for cell in row if "<usdm:ref " in cell.text]:
            message = (
                f"<usdm:ref> names an object by id, in {len(cells)} of this sheet's cells, but ids "
                "are given anew on reading; check what each now refers to, or refer by name"
            )
            yield Diagnostic("warning", message, book.name, cells[0].address)


def _report_unread_sheets(space: Workspace, books: list[Book]) -> None:
    for book in books:
        for sheet in space.untaken_sheets(book):
            if sheet.rows and sheet.name not in HELP_SHEETS:
                message = "is not read: its name is not a known one, and no cell names it"
                first = next((cell for cell in sheet.rows[0] if cell.text), sheet.rows[0][0])
                space.warn(first, f"the sheet {quoted(sheet.name)} {message}")


def _in_sheet_order(space: Workspace, books: list[Book]) -> tuple[Diagnostic, ...]:
    """Each diagnostic once, in the order in which one would meet their cells."""
    sheets = [sheet.rows[0][0].sheet for book in books for sheet in book.sheets if sheet.rows]
    positions = {sheet: position for position, sheet in enumerate(sheets)}

    def place(diagnostic: Diagnostic) -> tuple[int, int, int, str]:
        if not (match := _ADDRESS.fullmatch(diagnostic.cell or "")):
            return -1, 0, 0, ""
        return positions.get(match[1], len(sheets)), int(match[3]), len(match[2]), match[2]

    noticed = [diagnostic for book in books for diagnostic in book.diagnostics]
    return tuple(sorted(dict.fromkeys((*noticed, *space.diagnostics)), key=place))
