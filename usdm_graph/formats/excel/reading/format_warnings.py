"""Warnings about date cells and merged cells, which depend on the column that holds them."""

from collections.abc import Iterable

from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Book, Cell
from usdm_graph.formats.excel.workspace import Workspace

_TAKES_DATES = "dateValue"


def warn_of_dates(space: Workspace) -> None:
    """Warn of date cells in columns that take no date.

    A spreadsheet silently turns typed text such as 4-3, 1/2 or 1:1 into a date or a time.
    """
    dates: dict[str, Cell] = {}
    expected: set[str] = set()
    for origins in space.origins.values():
        for key, cell in origins.items():
            if cell.formatted and cell.formatted.is_date and key:
                dates[cell.address] = cell
                expected.update([cell.address] if key == _TAKES_DATES else ())
    for address in dates.keys() - expected:
        cell = dates[address]
        message = f"the spreadsheet holds {quoted(cell.text)} as a date or time ({cell.value})"
        space.warn(cell, f"{message}, where none belongs; format the cell as text and retype it")


def warn_of_merges(space: Workspace, books: Iterable[Book]) -> None:
    """Warn of a cell that is merged across two columns or keys, since only the first is read."""
    covered = {
        (first.sheet, *place): first
        for book in books
        for sheet in book.sheets
        for place, first in sheet.covered().items()
    }
    if not covered:
        return
    sheets = {sheet for sheet, _, _ in covered}
    cells = [c for origins in space.origins.values() for c in origins.values() if c.sheet in sheets]
    read = {(cell.sheet, cell.row, cell.column) for cell in cells if cell.text}
    ambiguous: dict[Cell, Cell] = {}
    for cell in cells:
        first = covered.get(place := (cell.sheet, cell.row, cell.column))
        if first and place not in read and (first.sheet, first.row, first.column) in read:
            ambiguous.setdefault(first, cell)
    for first, cell in ambiguous.items():
        if not first.is_blank:
            other = cell.address.rpartition("!")[2]
            message = f"{quoted(first.text)} is merged over {other}, but is read only here"
            space.warn(first, f"{message}; unmerge it, and type it in each cell that it is for")
