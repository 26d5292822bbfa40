"""Pages as an .xlsx file that is pleasant to work in. Every cell is text."""

from collections.abc import Sequence
from io import BytesIO
from itertools import zip_longest
from typing import Any

import xlsxwriter

from usdm_graph.errors import OutputError
from usdm_graph.excel.extras.sheets import CLASS_HEADING, EXTRA_TABLES, IDS
from usdm_graph.excel.reading.activities import FIRST_TIMEPOINT
from usdm_graph.excel.sheets import HELP_SHEETS
from usdm_graph.excel.writing.choices import Choices
from usdm_graph.excel.writing.design import GRID_CORNER
from usdm_graph.excel.writing.guide import hint_for
from usdm_graph.excel.writing.pages import SPARE_ROWS, Page
from usdm_graph.excel.writing.timelines import HEADING_ROW, SPARE_TIMEPOINTS
from usdm_graph.tables import write_text

_DARK, _LIGHT, _LINE, _GREY, _MARKED = "#1F3A5F", "#DCE6F2", "#BFC9D6", "#8A939E", "#BFE3C8"
_TEXT = {"num_format": "@", "valign": "top", "text_wrap": True}
_BOXED = _TEXT | {"border": 1, "border_color": _LINE}
_HEADING = _BOXED | {"bold": True, "font_color": "white", "bg_color": _DARK}
_STYLES = {
    "text": _TEXT,
    "line": _TEXT | {"text_wrap": False},
    "boxed": _BOXED,
    "heading": _HEADING,
    "key": _BOXED | {"bold": True, "bg_color": _LIGHT},
    "timepoint": _HEADING | {"align": "center"},
    "centred": _BOXED | {"align": "center"},
}
_ASIDE = {*HELP_SHEETS, *(table.name for table in EXTRA_TABLES)}
_WIDEST, _MOST_LINES, _LINE_HEIGHT = 70, 8, 15
_MOST_ROWS, _MOST_COLUMNS = 1_048_576 - SPARE_ROWS - 1, 16_384 - SPARE_TIMEPOINTS - 1
_LONGEST_PROMPT, _LONGEST_TITLE = 255, 32


def to_xlsx(pages: Sequence[Page], choices: Choices, *, with_comments: bool = False) -> bytes:
    """With `with_comments`, each heading also has its hint as a comment."""
    written = BytesIO()
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        styles["marked"] = book.add_format({"bg_color": _MARKED, "bold": True})
        for page in pages:
            _Sheet(book, page, styles).add_help(choices, with_comments)
        if (lists := choices.page()).rows:
            _Sheet(book, lists, styles)
    return written.getvalue()


class _Sheet:
    def __init__(self, book: Any, page: Page, styles: dict[str, Any]) -> None:
        if len(page.rows) > _MOST_ROWS or max(map(len, page.rows)) > _MOST_COLUMNS:
            raise OutputError(f"the sheet '{page.name}' would have more rows or columns than fit")
        self._sheet = book.add_worksheet(page.name)
        self._page, self._styles = page, styles
        self._widths: list[int] = []
        {
            "table": self._add_table,
            "blocks": self._add_table,
            "form": self._add_form,
            "timeline": self._add_timeline,
        }[page.shape]()
        self._sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        if page.name in _ASIDE:
            self._sheet.set_tab_color(_GREY)
        elif page.shape != "table" or len(page.rows) > 1:
            self._sheet.set_tab_color(_DARK)

    def add_help(self, choices: Choices, with_comments: bool) -> None:
        for area in self._page.areas:
            if source := choices.source(self._page, area):
                # Not enforced: a cell may hold several choices, a synonym or another code.
                options = {"validate": "list", "source": source, "show_error": False}
                self._sheet.data_validation(*area.first, *area.last, options)
            if area.heading:
                hint = hint_for(area.cls, area.column)[:_LONGEST_PROMPT]
                options = {"validate": "any", "input_message": hint}
                self._sheet.data_validation(*area.heading, *area.heading, options)
                if with_comments:
                    self._sheet.write_comment(*area.heading, hint, {"width": 320, "height": 90})

    def _add_table(self) -> None:
        rows, is_aside = self._page.rows, self._page.name in _ASIDE
        columns = zip_longest(*rows, fillvalue="")
        widths = [max(len(each[0]) + 3, min(_typical(each[1:]) + 2, _WIDEST)) for each in columns]
        body = "line" if self._page.name == IDS.name or not self._page.areas else "text"
        self._set_columns([min(width, _WIDEST) for width in widths], body)
        for number, row in enumerate(rows):
            if number == 0 or (self._page.shape == "blocks" and row[0].startswith(CLASS_HEADING)):
                self._write(number, row, ["heading"] * len(row))
            else:
                self._write_plain(number, row, wraps=body == "text")
        if self._page.shape == "table":
            self._sheet.freeze_panes(1, 0 if is_aside or widths[0] > _WIDEST / 2 else 1)

    def _add_form(self) -> None:
        rows = self._page.rows
        width = max(map(len, rows))
        self._set_columns([30, _WIDEST if width > 2 else 100, *[22] * (width - 2)], "text")
        for number, row in enumerate(rows):
            is_heading = row[:1] == [GRID_CORNER]
            self._write(
                number, row, ["heading"] * width if is_heading else ["key", *["boxed"] * width]
            )
        self._sheet.freeze_panes(0, 1)

    def _add_timeline(self) -> None:
        rows = self._page.rows
        count = max(len(rows[0]) - FIRST_TIMEPOINT, 4)
        names = [*rows[0][FIRST_TIMEPOINT:], *[""] * count][:count]
        self._set_columns(
            [23, 34, 32, *(min(max(len(name) + 2, 12), 20) for name in names)], "text"
        )
        for number, row in enumerate(rows):
            if number < HEADING_ROW:
                left = ["key", "boxed"] if row[0] else ["text", "text"]
                styles = [*left, "key", *["centred" if number else "timepoint"] * count]
            elif number == HEADING_ROW:
                styles = ["heading"] * (FIRST_TIMEPOINT + count)
            else:
                is_group = not row[1]
                styles = [*["key" if is_group else "boxed"] * FIRST_TIMEPOINT, *["centred"] * count]
            self._write(number, [*row, *[""] * (len(styles) - len(row))], styles)
        corner = len(rows) + SPARE_ROWS, FIRST_TIMEPOINT + count + SPARE_TIMEPOINTS
        marked = {
            "type": "cell",
            "criteria": "==",
            "value": '"X"',
            "format": self._styles["marked"],
        }
        self._sheet.conditional_format(HEADING_ROW + 1, FIRST_TIMEPOINT, *corner, marked)
        self._sheet.freeze_panes(1, FIRST_TIMEPOINT - 1)

    def _set_columns(self, widths: list[int], style: str) -> None:
        self._widths = widths
        for at, width in enumerate(widths):
            self._sheet.set_column(at, at, width, self._styles[style])

    def _write(self, number: int, row: list[str], styles: list[str]) -> None:
        for at, (text, style) in enumerate(zip(row, styles, strict=False)):
            if text:
                write_text(self._sheet, number, at, text, self._styles[style])
            else:
                self._sheet.write_blank(number, at, None, self._styles[style])
        self._limit_height(number, row)

    def _write_plain(self, number: int, row: list[str], *, wraps: bool) -> None:
        style = self._styles["text" if wraps else "line"]
        for at, text in enumerate(row):
            if text:
                write_text(self._sheet, number, at, text, style)
        if wraps:
            self._limit_height(number, row)

    def _limit_height(self, number: int, row: list[str]) -> None:
        """A spreadsheet fits a row to its text, which a long one would make fill the screen."""
        for text, width in zip(row, self._widths, strict=False):
            if len(text) > _MOST_LINES and len(text) // width + text.count("\n") >= _MOST_LINES:
                self._sheet.set_row(number, _MOST_LINES * _LINE_HEIGHT)
                return


def _typical(texts: Sequence[str]) -> int:
    """A width that most of `texts` fit."""
    lengths = sorted(map(len, filter(None, texts)))
    return lengths[len(lengths) * 9 // 10] if lengths else 12
