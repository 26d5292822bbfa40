"""Writes sheets to an .xlsx file. Every cell is text, except dates."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from usdm_graph.common.errors import OutputError
from usdm_graph.common.tables import CELL_LIMIT, write_text
from usdm_graph.formats.excel.files.limits import MOST_CELLS
from usdm_graph.formats.excel.kinds import Date
from usdm_graph.formats.excel.sheets import GUIDE
from usdm_graph.formats.excel.sheets.schedule import CONDITIONS
from usdm_graph.formats.excel.writing.choices import Choices
from usdm_graph.formats.excel.writing.footnotes import raised
from usdm_graph.formats.excel.writing.guide import hint_for
from usdm_graph.formats.excel.writing.output_sheet import (
    SPARE_ROWS,
    Footnote,
    OutputSheet,
    Position,
)
from usdm_graph.formats.excel.writing.styles import (
    FLAGGED,
    MARKED,
    STYLES,
    SheetStyle,
    heading_styles,
    style_of,
    tab_colour,
)
from usdm_graph.formats.excel.writing.timelines import MARK, SPARE_TIMEPOINTS

_MOST_LINES, _LINE_HEIGHT = 10, 15
_MOST_ROWS, _MOST_COLUMNS = 1_048_575 - SPARE_ROWS, 16_383 - SPARE_TIMEPOINTS
_LONGEST_PROMPT = 255
_MOST_SIGNS, _ROWS_TO_FOOTNOTES = 20, 3
_FIXED_CREATION_TIME = datetime(1980, 1, 1)
"""A fixed creation time, so that the same study always gives the same bytes."""


def to_xlsx(sheets: Sequence[OutputSheet], choices: Choices, *, is_template: bool = False) -> bytes:
    """Write the file. Selecting a heading shows its hint; in a template, so does any cell."""
    _check_size(sheets)
    written = BytesIO()
    with Workbook(written, {"in_memory": True}) as book:
        book.set_properties({"created": _FIXED_CREATION_TIME})
        book.set_tab_ratio(85)
        formats = {name: book.add_format(style) for name, style in STYLES.items()}
        marked = {"type": "cell", "criteria": "==", "value": '"X"'}
        marked["format"] = book.add_format(MARKED)
        for sheet in sheets:
            worksheet = _add_worksheet(
                book, sheet, formats, tab_colour(sheet, is_template=is_template)
            )
            _add_hints(worksheet, sheet, choices, is_template)
            for area in sheet.areas:
                if area.column is MARK:
                    # The first rule wins, so a doubtful mark does not turn green.
                    for place, flag in sheet.flags.items():
                        rule = marked | {"format": book.add_format(FLAGGED[flag.kind])}
                        worksheet.conditional_format(*place, *place, rule | {"stop_if_true": True})
                    worksheet.conditional_format(*area.first, *area.last, marked)
            if sheet.name == GUIDE:
                _add_links(worksheet, sheet, {each.name for each in sheets}, formats["link"])
            for row, (name, (top, left)) in sheet.links.items():
                target = f"internal:{quote_sheetname(name)}!{xl_rowcol_to_cell(top, left)}"
                worksheet.write_url(row, 0, target, formats["link"], sheet.rows[row][0])
        if (lists := choices.sheet()).rows:
            _add_worksheet(book, lists, formats, tab_colour(lists))
    return written.getvalue()


def _check_size(sheets: Sequence[OutputSheet]) -> None:
    for sheet in sheets:
        if len(sheet.rows) > _MOST_ROWS or max(map(len, sheet.rows)) > _MOST_COLUMNS:
            raise OutputError(f"the sheet '{sheet.name}' would have more rows or columns than fit")
    if sum(len(row) for sheet in sheets for row in sheet.rows) > MOST_CELLS:
        raise OutputError(f"the workbook would have more than the limit of {MOST_CELLS:,} cells")


def _add_worksheet(book: Any, sheet: OutputSheet, formats: dict[str, Any], colour: str) -> Any:
    worksheet, sheet_style = book.add_worksheet(sheet.name), style_of(sheet)
    dates = {area.first[1] for area in sheet.areas if isinstance(area.column.kind, Date)}
    usual = ["date" if at in dates else sheet_style.body for at in range(len(sheet_style.widths))]
    for at, (width, style) in enumerate(zip(sheet_style.widths, usual, strict=True)):
        worksheet.set_column(at, at, width, formats[style])
    if colour:
        worksheet.set_tab_color(colour)
    if any(sheet_style.frozen):
        worksheet.freeze_panes(*sheet_style.frozen)
    worksheet.set_landscape()
    worksheet.set_margins(0.5, 0.5, 0.5, 0.5)
    worksheet.fit_to_pages(1, 0)
    worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    _add_rows(worksheet, sheet, sheet_style, usual, formats)
    for (row, column), style in heading_styles(sheet).items():
        worksheet.write_string(row, column, sheet.rows[row][column], formats[style])
    if sheet.footnotes:
        _add_footnotes(book, worksheet, sheet, sheet_style)
    cited = {place for footnote in sheet.footnotes for place in footnote.places}
    for place in sorted(sheet.flags.keys() - cited):
        _add_flag(book, worksheet, sheet, sheet_style, place)
    return worksheet


def _add_flag(
    book: Any, worksheet: Any, sheet: OutputSheet, sheet_style: SheetStyle, place: Position
) -> None:
    (row, column), (kind, note) = place, sheet.flags[place]
    texts = sheet.rows[row]
    own = sheet_style.row_styles(row, texts)
    style = STYLES[own[column] if own[column:] else sheet_style.body] | FLAGGED[kind]
    if text := "".join(texts[column : column + 1]):
        write_text(worksheet, *place, text, book.add_format(style))
    else:
        worksheet.write_blank(*place, None, book.add_format(style))
    worksheet.write_comment(*place, note, _box(note, 50) | {"font_size": 10})


def _add_rows(
    worksheet: Any,
    sheet: OutputSheet,
    sheet_style: SheetStyle,
    usual: list[str],
    formats: dict[str, Any],
) -> None:
    by_column = [formats[style] for style in usual]
    for number, row in enumerate(sheet.rows):
        # Row heights are set here: some programs do not fit rows to their text, and none caps them.
        if sheet_style.body == "text" and (lines := _lines(row, sheet_style.widths)) > 1:
            worksheet.set_row(number, min(lines, _MOST_LINES) * _LINE_HEIGHT)
        own = [formats[style] for style in sheet_style.row_styles(number, row)]
        styles = own + by_column[len(own) :] if own else by_column
        for at, text in enumerate(row):
            if not text:
                continue
            if styles[at] is formats["date"] and (day := _day(text)):
                worksheet.write_datetime(number, at, day, styles[at])
            elif text.isascii() and text[0] != "<":  # Most texts need no escaping.
                worksheet.write_string(number, at, text, styles[at])
            else:
                write_text(worksheet, number, at, text, styles[at])
        for at, style in enumerate(own):
            if at >= len(row) or not row[at]:
                worksheet.write_blank(number, at, None, style)


def _add_footnotes(book: Any, worksheet: Any, sheet: OutputSheet, sheet_style: SheetStyle) -> None:
    """Show footnote signs through each cell's number format, and texts as notes and in a box."""
    by_place: dict[Position, list[Footnote]] = defaultdict(list)
    for footnote in sheet.footnotes:
        for place in footnote.places:
            by_place[place].append(footnote)
    for (row, column), footnotes in by_place.items():
        style = STYLES[sheet_style.row_styles(row, sheet.rows[row])[column]]
        signs = raised([each.sign for each in footnotes[:_MOST_SIGNS]])
        note = _legend(footnotes)[: CELL_LIMIT // 2]
        if flag := sheet.flags.get((row, column)):
            style, note = style | FLAGGED[flag.kind], f"{note}\n{flag.note}"
        shown = book.add_format(style | {"num_format": f'@"{signs}"'})
        write_text(worksheet, row, column, sheet.rows[row][column], shown)
        worksheet.write_comment(row, column, note, _box(note, 50) | {"font_size": 10})
    legend = f"Footnotes (edit them on {CONDITIONS.name})\n{_legend(sheet.footnotes)}"
    worksheet.insert_textbox(len(sheet.rows) + _ROWS_TO_FOOTNOTES, 0, legend, _box(legend, 80))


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


def _add_hints(worksheet: Any, sheet: OutputSheet, choices: Choices, is_template: bool) -> None:
    """Add hints and drop-downs. None is enforced, since a cell may hold a list or a synonym."""
    for area in sheet.areas:
        prompt = hint_for(area.cls, area.column)[:_LONGEST_PROMPT]
        hint = {"validate": "any", "input_message": prompt}
        if area.heading:
            worksheet.data_validation(*area.heading, *area.heading, hint)
        rule: dict[str, object] = dict(hint) if is_template else {}
        if source := choices.source(sheet, area):
            rule |= {"validate": "list", "source": source, "show_error": False}
        if rule:
            worksheet.data_validation(*area.first, *area.last, rule)


def _add_links(worksheet: Any, guide: OutputSheet, names: set[str], style: Any) -> None:
    for number, row in enumerate(guide.rows):
        if row and row[0] in names:
            worksheet.write_url(number, 0, f"internal:'{row[0]}'!A1", style, row[0])
