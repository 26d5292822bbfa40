"""The style of each type of sheet: column widths, cell styles and frozen panes."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from usdm_graph.formats.excel.declaration import ALWAYS
from usdm_graph.formats.excel.extras.sheets import CLASS_HEADING, EXTRA_TABLES, IDS, TEXTS, WORDINGS
from usdm_graph.formats.excel.reading.grid import FIRST_TIMEPOINT
from usdm_graph.formats.excel.sheets import FIRST_SHEETS, GUIDE, HELP_SHEETS
from usdm_graph.formats.excel.writing.design import GRID_CORNER
from usdm_graph.formats.excel.writing.output_sheet import OutputSheet, Position, need_of
from usdm_graph.formats.excel.writing.timelines import heading_row

Style = dict[str, object]
"""The properties of an XlsxWriter format."""

_DARK, _GREY, _RED = "#1F3A5F", "#8A939E", "#B3261E"
_GREY_TABS = {*HELP_SHEETS, *(table.name for table in EXTRA_TABLES), WORDINGS.name}

# Cells have the Text format, so a typed 1.10 does not become 1.1, and "=" starts no formula.
_TEXT: Style = {"num_format": 49, "align": "left", "valign": "top", "text_wrap": True}
_BOXED = _TEXT | {"border": 1, "border_color": "#BFC9D6"}
_HEADING = _BOXED | {"bold": True, "font_color": "#FFFFFF", "bg_color": _DARK}
_KEY = _BOXED | {"bold": True, "bg_color": "#DCE6F2"}
STYLES: dict[str, Style] = {
    "text": _TEXT,
    "line": _TEXT | {"text_wrap": False},
    "date": _TEXT | {"num_format": "yyyy-mm-dd"},
    "boxed": _BOXED,
    "heading": _HEADING,
    "key": _KEY,
    "required": _HEADING | {"bg_color": _RED},
    "conditional": _KEY | {"bg_color": "#FFE699"},
    "link": _KEY | {"underline": 1},
    "timepoint": _HEADING | {"align": "center"},
    "centred": _BOXED | {"align": "center"},
}
MARKED: Style = {"bold": True, "bg_color": "#BFE3C8"}
FLAGGED: dict[str, Style] = {
    "doubtful": {"bg_color": "#FFC98A", "font_color": "#000000"},
    "missing": {"bg_color": "#BDE3FF", "font_color": "#000000"},
}

_WIDEST = 70
_FEWEST_TIMEPOINTS = 6


class SheetStyle(NamedTuple):
    widths: list[int]
    frozen: Position
    row_styles: Callable[[int, list[str]], list[str]]
    """Given a row's number and texts, returns its first cells' styles. The rest use `body`."""
    body: str = "text"


def tab_colour(sheet: OutputSheet, *, is_template: bool = False) -> str:
    if sheet.name in _GREY_TABS:
        return _GREY
    if is_template:
        return _RED if sheet.name in FIRST_SHEETS else ""
    return _DARK if sheet.rows[1:] else ""


def heading_styles(sheet: OutputSheet) -> dict[Position, str]:
    """The styles of the headings whose cells must be filled, always or in some cases."""
    needs = ((area.heading, need_of(area.cls, area.column)) for area in sheet.areas)
    return {at: "required" if n == ALWAYS else "conditional" for at, n in needs if at and n}


def style_of(sheet: OutputSheet) -> SheetStyle:
    shapes = {"form": _form, "timeline": _timeline, "review": _review}
    return shapes.get(sheet.shape, _table)(sheet)


def _review(sheet: OutputSheet) -> SheetStyle:
    def styles(number: int, row: list[str]) -> list[str]:
        is_heading = not number or not sheet.rows[number - 1]
        return ["heading" if is_heading else "boxed"] * len(row)

    return SheetStyle([34, 7, 110], (0, 0), styles)


def _table(sheet: OutputSheet) -> SheetStyle:
    def styles(number: int, row: list[str]) -> list[str]:
        is_heading = row[0].startswith(CLASS_HEADING) if sheet.shape == "blocks" else number == 0
        return ["heading"] * len(row) if is_heading else []

    columns = zip_longest(*sheet.rows, fillvalue="")
    widths = [min(max(len(head), _typical(rest)) + 3, _WIDEST) for head, *rest in columns]
    frozen = int(sheet.shape == "table"), int(widths[0] < _WIDEST / 2)
    is_prose = sheet.areas and sheet.name not in (IDS.name, TEXTS.name)
    return SheetStyle(widths, frozen, styles, "text" if is_prose else "line")


def _typical(texts: Sequence[str]) -> int:
    """Return the 90th percentile of the texts' lengths."""
    lengths = sorted(map(len, filter(None, texts)))
    return lengths[len(lengths) * 9 // 10] if lengths else 12


def _form(sheet: OutputSheet) -> SheetStyle:
    def styles(number: int, row: list[str]) -> list[str]:
        if row[:1] == [GRID_CORNER] or (sheet.name == GUIDE and not sheet.rows[number - 1]):
            return ["heading"] * len(row)
        return ["key", *["boxed"] * (len(row) - 1)] if row else []

    further = max(map(len, sheet.rows)) - 2
    return SheetStyle([32, _WIDEST if further else 110, *[22] * further], (0, 1), styles)


def _timeline(sheet: OutputSheet) -> SheetStyle:
    names = sheet.rows[0][FIRST_TIMEPOINT:] or [""] * _FEWEST_TIMEPOINTS
    top = heading_row(sheet.rows)

    def styles(number: int, row: list[str]) -> list[str]:
        if number == top:
            return ["heading"] * (FIRST_TIMEPOINT + len(names))
        if number > top:
            left = ["key" if row[0] else "boxed"] * FIRST_TIMEPOINT
        else:
            left = ["key", "boxed", "key"] if row[0] else ["text", "text", "key"]
        return left + ["centred" if number else "timepoint"] * len(names)

    widths = [21, 28, 32, *(min(max(len(name) + 3, 13), 20) for name in names)]
    return SheetStyle(widths, (1, FIRST_TIMEPOINT), styles)
