"""Finds a design's timeline sheets, also after one was renamed or copied."""

from collections.abc import Iterator

from usdm_graph.document.typed_text import nearest, quoted, split_names
from usdm_graph.formats.excel.book import Book, Cell, Sheet, key_of
from usdm_graph.formats.excel.reading.grid import FIRST_TIMEPOINT
from usdm_graph.formats.excel.sheets import HELP_SHEETS
from usdm_graph.formats.excel.sheets.schedule import ACTIVITY_HEADINGS
from usdm_graph.formats.excel.workspace import Workspace

_LONGEST_SHEET_NAME = 31


def timeline_sheets(
    space: Workspace, book: Book, main: Cell, others: Cell
) -> Iterator[tuple[Cell, Sheet]]:
    """Yield each sheet that `main` and `others` name, with the name."""
    names = [] if others.is_blank else split_names(others.text, book.matching)
    cells = {cell.text: cell for cell in (main, *map(others.with_text, names)) if not cell.is_blank}
    found = {name: space.take_sheet(book, name, name[:_LONGEST_SHEET_NAME]) for name in cells}
    missing = [name for name, sheet in found.items() if not sheet]
    unnamed = list(filter(_is_timeline, space.untaken_sheets(book))) if missing else []
    for name, cell in cells.items():
        sheet, fault = found[name], f"there is no sheet {quoted(name)} with a timeline"
        if not sheet and len(unnamed) == len(missing):
            sheet = space.take_sheet(book, other := unnamed[missing.index(name)].name)
            space.warn(
                cell, f"{fault}, so {quoted(other)} is read in its place; type that name here"
            )
        if sheet and sheet.rows:
            yield cell, sheet
        else:
            offer = nearest(name, (each.name for each in unnamed or book.sheets if each.rows))
            space.error(cell, fault + offer)


def copied_from(sheet: Sheet, earlier: list[Sheet]) -> Sheet | None:
    """Return the earlier sheet that has all of this one's timepoints, unless this one has days."""
    names = {cell.text for cell in timepoint_cells(sheet, "name")} if earlier else set()
    if len(names) < 2 or timepoint_cells(sheet, "day") or timepoint_cells(sheet, "week"):
        return None
    return next((e for e in earlier if names <= {c.text for c in timepoint_cells(e, "name")}), None)


def timepoint_cells(sheet: Sheet, key: str) -> list[Cell]:
    rows = (row[FIRST_TIMEPOINT - 1 :] for row in sheet.rows if len(row) > FIRST_TIMEPOINT)
    cells = next((row[1:] for row in rows if key_of(row[0].text) == key), ())
    return [cell for cell in cells if not cell.is_blank]


def _is_timeline(sheet: Sheet) -> bool:
    headings = set(map(key_of, ACTIVITY_HEADINGS))
    cells = (cell for row in sheet.rows for cell in row[:FIRST_TIMEPOINT])
    return sheet.name not in HELP_SHEETS and any(key_of(cell.text) in headings for cell in cells)
