"""Writes sheets to an .xlsx file. Every cell is text, except dates."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook

from usdm_graph.common.errors import OutputError
from usdm_graph.common.tables import CELL_LIMIT, write_text
from usdm_graph.formats.excel.files.limits import MOST_CELLS
from usdm_graph.formats.excel.kinds import Date
from usdm_graph.formats.excel.sheets import GUIDE
from usdm_graph.formats.excel.sheets.schedule import CONDITIONS
from usdm_graph.formats.excel.writing.choices import Choices
from usdm_graph.formats.excel.writing.footnotes import raised
from usdm_graph.formats.excel.writing.guide import hint_for
from usdm_graph.formats.excel.writing.pages import SPARE_ROWS, Footnote, Page, Position
from usdm_graph.formats.excel.writing.styles import (
    MARKED,
    STYLES,
    Look,
    heading_styles,
    look_of,
    tab_colour,
)
from usdm_graph.formats.excel.writing.timelines import MARK, SPARE_TIMEPOINTS

_MOST_LINES, _LINE_HEIGHT = 10, 15
_MOST_ROWS, _MOST_COLUMNS = 1_048_575 - SPARE_ROWS, 16_383 - SPARE_TIMEPOINTS
_LONGEST_PROMPT = 255
_MOST_SIGNS, _ROWS_TO_FOOTNOTES = 20, 3
_NO_DATE = datetime(1980, 1, 1)
"""A fixed creation time, so that the same study always gives the same bytes."""


def to_xlsx(pages: Sequence[Page], choices: Choices, *, is_template: bool = False) -> bytes:
    """Write the file. Selecting a heading shows its hint; in a template, so does any cell."""
    _check_size(pages)
    written = BytesIO()
    with Workbook(written, {"in_memory": True}) as book:
        book.set_properties({"created": _NO_DATE})
        book.set_tab_ratio(85)
        formats = {name: book.add_format(style) for name, style in STYLES.items()}
        marked = {"type": "cell", "criteria": "==", "value": '"X"'}
        marked["format"] = book.add_format(MARKED)
        for page in pages:
            sheet = _add_sheet(book, page, formats, tab_colour(page, is_template=is_template))
            _add_hints(sheet, page, choices, is_template)
            for area in page.areas:
                if area.column is MARK:
                    sheet.conditional_format(*area.first, *area.last, marked)
            if page.name == GUIDE:
                _add_links(sheet, page, {each.name for each in pages}, formats["link"])
        if (lists := choices.page()).rows:
            _add_sheet(book, lists, formats, tab_colour(lists))
    return written.getvalue()


def _check_size(pages: Sequence[Page]) -> None:
    for page in pages:
        if len(page.rows) > _MOST_ROWS or max(map(len, page.rows)) > _MOST_COLUMNS:
            raise OutputError(f"the sheet '{page.name}' would have more rows or columns than fit")
    if sum(len(row) for page in pages for row in page.rows) > MOST_CELLS:
        raise OutputError(f"the workbook would have more than the limit of {MOST_CELLS:,} cells")


def _add_sheet(book: Any, page: Page, formats: dict[str, Any], colour: str) -> Any:
    sheet, look = book.add_worksheet(page.name), look_of(page)
    dates = {area.first[1] for area in page.areas if isinstance(area.column.kind, Date)}
    usual = ["date" if at in dates else look.body for at in range(len(look.widths))]
    for at, (width, style) in enumerate(zip(look.widths, usual, strict=True)):
        sheet.set_column(at, at, width, formats[style])
    if colour:
        sheet.set_tab_color(colour)
    if any(look.frozen):
        sheet.freeze_panes(*look.frozen)
    sheet.set_landscape()
    sheet.set_margins(0.5, 0.5, 0.5, 0.5)
    sheet.fit_to_pages(1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    _add_rows(sheet, page, look, usual, formats)
    for (row, column), style in heading_styles(page).items():
        sheet.write_string(row, column, page.rows[row][column], formats[style])
    if page.footnotes:
        _add_footnotes(book, sheet, page, look)
    return sheet


def _add_rows(
    sheet: Any, page: Page, look: Look, usual: list[str], formats: dict[str, Any]
) -> None:
    by_column = [formats[style] for style in usual]
    for number, row in enumerate(page.rows):
        # Row heights are set here: some programs do not fit rows to their text, and none caps them.
        if look.body == "text" and (lines := _lines(row, look.widths)) > 1:
            sheet.set_row(number, min(lines, _MOST_LINES) * _LINE_HEIGHT)
        own = [formats[style] for style in look.row_styles(number, row)]
        styles = own + by_column[len(own) :] if own else by_column
        for at, text in enumerate(row):
            if not text:
                continue
            if styles[at] is formats["date"] and (day := _day(text)):
                sheet.write_datetime(number, at, day, styles[at])
            elif text.isascii() and text[0] != "<":  # Most texts need no escaping.
                sheet.write_string(number, at, text, styles[at])
            else:
                write_text(sheet, number, at, text, styles[at])
        for at, style in enumerate(own):
            if at >= len(row) or not row[at]:
                sheet.write_blank(number, at, None, style)


def _add_footnotes(book: Any, sheet: Any, page: Page, look: Look) -> None:
    """Show footnote signs through each cell's number format, and texts as notes and in a box."""
    by_place: dict[Position, list[Footnote]] = defaultdict(list)
    for footnote in page.footnotes:
        for place in footnote.places:
            by_place[place].append(footnote)
    for (row, column), footnotes in by_place.items():
        style = STYLES[look.row_styles(row, page.rows[row])[column]]
        signs = raised([each.sign for each in footnotes[:_MOST_SIGNS]])
        shown = book.add_format(style | {"num_format": f'@"{signs}"'})
        write_text(sheet, row, column, page.rows[row][column], shown)
        note = _legend(footnotes)[: CELL_LIMIT // 2]
        sheet.write_comment(row, column, note, _box(note, 50) | {"font_size": 10})
    legend = f"Footnotes (edit them on {CONDITIONS.name})\n{_legend(page.footnotes)}"
    sheet.insert_textbox(len(page.rows) + _ROWS_TO_FOOTNOTES, 0, legend, _box(legend, 80))


def _legend(footnotes: Sequence[Footnote]) -> str:
    return "\n".join(f"{each.sign}. {each.text}" for each in footnotes)


def _box(text: str, characters: int) -> dict[str, int]:
    """The size in pixels of a box that shows `text` in lines of so many characters."""
    return {"width": 7 * characters + 20, "height": 20 * _lines([text], [characters]) + 20}


def _day(text: str) -> date | None:
    """Return `text` as a date, if a date cell can hold it. Other tools reject dates as text."""
    with suppress(ValueError):
        if (day := date.fromisoformat(text)).isoformat() == text and day.year > 1900:
            return day
    return None


def _lines(row: list[str], widths: list[int]) -> int:
    """About how many lines the tallest cell of a row takes."""
    most = 1
    for text, width in zip(row, widths, strict=False):
        if len(text) >= width or "\n" in text:
            most = max(most, sum(len(line) * 11 // 10 // width + 1 for line in text.split("\n")))
    return most


def _add_hints(sheet: Any, page: Page, choices: Choices, is_template: bool) -> None:
    """Add hints and drop-downs. None is enforced, since a cell may hold a list or a synonym."""
    for area in page.areas:
        prompt = hint_for(area.cls, area.column)[:_LONGEST_PROMPT]
        hint = {"validate": "any", "input_message": prompt}
        if area.heading:
            sheet.data_validation(*area.heading, *area.heading, hint)
        rule: dict[str, object] = dict(hint) if is_template else {}
        if source := choices.source(page, area):
            rule |= {"validate": "list", "source": source, "show_error": False}
        if rule:
            sheet.data_validation(*area.first, *area.last, rule)


def _add_links(sheet: Any, guide: Page, names: set[str], style: Any) -> None:
    for number, row in enumerate(guide.rows):
        if row and row[0] in names:
            sheet.write_url(number, 0, f"internal:'{row[0]}'!A1", style, row[0])
