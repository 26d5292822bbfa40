"""The schedules of activities of a study as an Excel workbook, one sheet for each timeline."""

import io
import re
from collections.abc import Iterator
from typing import Any

from usdm_graph.common.tables import CELL_LIMIT, write_text
from usdm_graph.derived.texts import ReadableTexts
from usdm_graph.document.tree import Item, Tree
from usdm_graph.schedule.grid import Grid, Place, grids

_CELL = {"border": 1, "border_color": "#DDE3E9", "text_wrap": True, "valign": "vcenter"}
_CENTRED = _CELL | {"align": "center"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "Epoch": _CENTRED | {"bold": True, "font_color": "white", "bg_color": "#14303F"},
    "heading": _CENTRED | {"bold": True, "bg_color": "#EEF2F5"},
    "group": _CELL | {"bold": True, "bg_color": "#EEF2F5"},
    "mark": _CENTRED | {"bold": True, "font_color": "#0B6B7C", "bg_color": "#E2F1F4"},
    "blank": _CENTRED,
    "note": {"valign": "top"},
}
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ud800-\udfff\U00010000-\U0010ffff]")
_NAME_LENGTH = 27


def schedule_workbook(tree: Tree) -> bytes:
    import xlsxwriter

    written, texts = io.BytesIO(), ReadableTexts()
    designs = tree.study.all("versions", "studyDesigns")
    sheets = [(design, grid) for design in designs for grid in grids(design)]
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        for number, (design, grid) in enumerate(sheets, 1):
            # The number keeps apart timelines whose names are equal, or are cut short.
            name = _NOT_IN_A_NAME.sub(" ", grid.timeline.shown)[:_NAME_LENGTH]
            owner = f"{design.shown}: " if len(designs) > 1 else ""
            _Sheet(book, f"{number} {name}"[:31].strip(), grid, texts).write(owner)
        if not sheets:
            book.add_worksheet("Schedule").write_string(0, 0, "The study has no timeline.")
    return written.getvalue()


class _Sheet:
    def __init__(self, book: Any, name: str, grid: Grid, texts: ReadableTexts) -> None:
        self._book, self._grid, self._texts = book, grid, texts
        self._sheet = book.add_worksheet(name)
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._row = 0

    def write(self, owner: str) -> None:
        grid, sheet = self._grid, self._sheet
        self._line([(self._with_letters(owner + grid.timeline.shown, (None, None)), "title")])
        self._headings()
        sheet.freeze_panes(self._row, 1)
        sheet.repeat_rows(0, self._row - 1)
        self._activities()
        self._row += 1
        for note in self._notes():
            for start in range(0, len(note), CELL_LIMIT // 2):
                self._line([(note[start : start + CELL_LIMIT // 2], "note")])
        sheet.set_column(0, 0, 42)
        sheet.set_column(1, len(grid.columns) or 1, 12)
        sheet.repeat_columns(0)
        sheet.set_landscape()

    def _headings(self) -> None:
        grid = self._grid
        for title in ("Epoch", "Visit"):
            if spans := grid.spans(title.lower()):
                self._spans(title, [(item.shown if item else "", len(run)) for item, run in spans])
        lines = {
            "Timepoint": [self._named(c.instance, (None, c.instance)) for c in grid.columns],
            grid.when_title: [f"{each.when} {each.time}".strip() for each in grid.columns],
            "Window": [each.window for each in grid.columns],
        }
        for title, cells in lines.items():
            if any(cells):
                self._line([(title, "group"), *((text, "heading") for text in cells)])

    def _spans(self, title: str, spans: list[tuple[str, int]]) -> None:
        style, column = self._styles.get(title, self._styles["heading"]), 1
        for text, width in spans:
            if width > 1:
                self._sheet.merge_range(self._row, column, self._row, column + width - 1, "", style)
            write_text(self._sheet, self._row, column, text, style)
            column += width
        self._line([(title, "group")])

    def _activities(self) -> None:
        for activity, depth, is_group in self._grid.rows:
            style = f"activity {depth} {is_group}"
            if style not in self._styles:
                plain = _STYLES["group"] if is_group else _CELL
                self._styles[style] = self._book.add_format(plain | {"indent": min(depth, 15)})
            cells = [(self._named(activity, (activity, None)), style)]
            for column in self._grid.columns:
                is_marked = activity in column.activities
                text = self._with_letters("X" * is_marked, (activity, column.instance))
                cells.append((text, "mark" if is_marked else "group" if is_group else "blank"))
            self._line(cells)

    def _notes(self) -> Iterator[str]:
        grid = self._grid
        yield from filter(None, (grid.counting, grid.entry_condition))
        for each in grid.footnotes:
            text = f"{each.lead} {self._texts.plain(each.source)}"
            yield f"({each.letter}) {text.strip()}"

    def _named(self, item: Item, place: Place) -> str:
        return "\n".join(filter(None, (self._with_letters(item.shown, place), Grid.see(item))))

    def _with_letters(self, text: str, place: Place) -> str:
        letters = self._grid.letters.get(place)
        return f"{text} ({', '.join(letters)})".strip() if letters else text

    def _line(self, cells: list[tuple[str, str]]) -> None:
        for column, (text, style) in enumerate(cells):
            if text:
                write_text(self._sheet, self._row, column, text, self._styles[style])
            else:
                self._sheet.write_blank(self._row, column, None, self._styles[style])
        self._row += 1
