"""Pages as an .xlsx file."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from io import BytesIO
from itertools import zip_longest
from typing import Any

import xlsxwriter

from usdm_graph.errors import OutputError
from usdm_graph.excel.extras.sheets import EXTRA_TABLES
from usdm_graph.excel.files.limits import MOST_CELLS
from usdm_graph.excel.kinds import Date
from usdm_graph.excel.sheets import HELP_SHEETS
from usdm_graph.excel.writing.choices import Choices
from usdm_graph.excel.writing.guide import GUIDE, hint_for
from usdm_graph.excel.writing.pages import SPARE_ROWS, Page
from usdm_graph.excel.writing.styles import DARK, GREY, STYLES, look_of
from usdm_graph.excel.writing.timelines import MARK, SPARE_TIMEPOINTS
from usdm_graph.tables import write_text

_ASIDE = {*HELP_SHEETS, *(table.name for table in EXTRA_TABLES)}
_MOST_LINES, _LINE_HEIGHT = 10, 15
_MOST_ROWS, _MOST_COLUMNS = 1_048_575 - SPARE_ROWS, 16_383 - SPARE_TIMEPOINTS
_LONGEST_PROMPT = 255


def to_xlsx(pages: Sequence[Page], choices: Choices, *, with_comments: bool = False) -> bytes:
    """With `with_comments`, each heading also has its hint as a comment."""
    _check_size(pages)
    written = BytesIO()
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        formats = {name: book.add_format(style) for name, style in STYLES.items()}
        for page in pages:
            sheet = _add_sheet(book, page, formats)
            _add_help(sheet, page, choices, with_comments)
            if page.name == GUIDE:
                _add_links(sheet, page, {each.name for each in pages}, formats["link"])
        if (lists := choices.page()).rows:
            _add_sheet(book, lists, formats)
    return written.getvalue()


def _check_size(pages: Sequence[Page]) -> None:
    for page in pages:
        if len(page.rows) > _MOST_ROWS or max(map(len, page.rows)) > _MOST_COLUMNS:
            raise OutputError(f"the sheet '{page.name}' would have more rows or columns than fit")
    if sum(len(row) for page in pages for row in page.rows) > MOST_CELLS:
        raise OutputError(f"the workbook would have more than the limit of {MOST_CELLS:,} cells")


def _add_sheet(book: Any, page: Page, formats: dict[str, Any]) -> Any:
    sheet, look = book.add_worksheet(page.name), look_of(page)
    body = formats[look.body]
    dates = {area.first[1] for area in page.areas if isinstance(area.column.kind, Date)}
    for at, width in enumerate(look.widths):
        sheet.set_column(at, at, width, formats["date"] if at in dates else body)
    for number, row in enumerate(page.rows):
        for at, (text, style) in enumerate(zip_longest(row, look.row_styles(number, row))):
            if text and at in dates and (day := _day(text)):
                sheet.write_datetime(number, at, day, formats["date"])
            elif text:
                write_text(sheet, number, at, text, formats[style] if style else body)
            elif style:
                sheet.write_blank(number, at, None, formats[style])
        # Not every spreadsheet fits rows to their text, and none stops at a sensible height.
        if look.body == "text" and (lines := _lines(row, look.widths)) > 1:
            sheet.set_row(number, min(lines, _MOST_LINES) * _LINE_HEIGHT)
    for area in page.areas:
        if area.column is MARK:
            rule = {"type": "cell", "criteria": "==", "value": '"X"', "format": formats["marked"]}
            sheet.conditional_format(*area.first, *area.last, rule)
    sheet.freeze_panes(*look.frozen)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if page.name in _ASIDE or page.rows[1:]:
        sheet.set_tab_color(GREY if page.name in _ASIDE else DARK)
    return sheet


def _day(text: str) -> date | None:
    """The date that a date cell would give back as `text`. Other readers take no other."""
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


def _add_help(sheet: Any, page: Page, choices: Choices, with_comments: bool) -> None:
    for area in page.areas:
        if source := choices.source(page, area):
            # Not enforced: a cell may hold several choices, a synonym or another code.
            options = {"validate": "list", "source": source, "show_error": False}
            sheet.data_validation(*area.first, *area.last, options)
        if area.heading:
            hint = hint_for(area.cls, area.column)[:_LONGEST_PROMPT]
            options = {"validate": "any", "input_message": hint}
            sheet.data_validation(*area.heading, *area.heading, options)
            if with_comments:
                sheet.write_comment(*area.heading, hint, {"width": 320, "height": 90})


def _add_links(sheet: Any, page: Page, names: set[str], style: Any) -> None:
    for number, row in enumerate(page.rows):
        if row and row[0] in names:
            sheet.write_url(number, 0, f"internal:'{row[0]}'!A1", style, row[0])
