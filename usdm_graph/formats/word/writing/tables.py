"""Lays out a table: its blocks of columns, their widths, and its merged cells."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from usdm_graph.formats.word.writing.blocks import MOST_COLUMNS, Cell, Table, text_in
from usdm_graph.formats.word.writing.elements import add
from usdm_graph.schedule.grid import even_blocks

_MARGIN = 70
_LONGEST_UNSPLIT_ROW = 600
# A table within both limits is kept on one page.
_SMALL_ROWS, _SMALL_TEXT = 12, 1200


def fitting_parts(table: Table) -> Iterator[Table]:
    """The table in blocks of columns that fit on a page. Each block repeats the first column."""
    for columns in even_blocks(range(1, len(table.rows[0])), MOST_COLUMNS):
        yield replace(table, rows=[[row[at] for at in (0, *columns)] for row in table.rows])


def add_table(
    parent: Any, table: Table, width: int, style: str | None, fill: Callable[[Any, Cell, int], None]
) -> None:
    """`fill` writes a cell's content into its element, given the width that there is for it."""
    shares = table.shares or _shares(table)
    widths = [int(width * each / sum(shares)) for each in shares]
    element = add(parent, "tbl")
    _add_properties(add(element, "tblPr"), sum(widths), style)
    grid = add(element, "tblGrid")
    for each in widths:
        add(grid, "gridCol", w=each)
    is_small = len(table.rows) <= _SMALL_ROWS and len(text_in([table])) <= _SMALL_TEXT
    for at, cells in enumerate(table.rows):
        row = add(element, "tr")
        properties = add(row, "trPr")
        if max(len(text_in(each.blocks)) for each in cells) < _LONGEST_UNSPLIT_ROW:
            add(properties, "cantSplit")
        if at < table.heading_rows:
            add(properties, "tblHeader")
        column = 0
        for cell, places in groupby(cells):
            span = len(list(places))
            is_continued = at > 0 and table.rows[at - 1][column] is cell
            goes_on = any(below[column] is cell for below in table.rows[at + 1 : at + 2])
            target, room = add(row, "tc"), sum(widths[column : column + span])
            properties = add(target, "tcPr")
            add(properties, "tcW", w=room, type="dxa")
            if span > 1:
                add(properties, "gridSpan", span)
            if is_continued or goes_on:
                add(properties, "vMerge", "continue" if is_continued else "restart")
            if cell.is_shaded:
                add(properties, "shd", "clear", color="auto", fill="EEF2F5")
            fill(target, Cell() if is_continued else cell, max(room - 2 * _MARGIN, _MARGIN))
            column += span
        is_last = at == len(table.rows) - 1
        if table.has_notes if is_last else is_small or at < table.heading_rows:
            for each in row.xpath("w:tc/w:p/w:pPr"):
                each.keepNext_val = True


def _add_properties(properties: Any, width: int, style: str | None) -> None:
    if style:
        add(properties, "tblStyle", style)
    add(properties, "tblW", w=width, type="dxa")
    if not style:
        borders = add(properties, "tblBorders")
        for side in ("top", "left", "bottom", "right", "insideH", "insideV"):
            add(borders, side, "single", sz=4, color="8794A0")
    add(properties, "tblLayout", type="fixed")
    margins = add(properties, "tblCellMar")
    for side in ("left", "right"):
        add(margins, side, w=_MARGIN, type="dxa")


def _shares(table: Table) -> list[float]:
    """A column gets room for its longest word, and more if it has long texts."""
    shares = []
    for at in range(len(table.rows[0])):
        texts = [text_in(row[at].blocks) for row in table.rows if row.count(row[at]) == 1]
        word = max((len(each) for text in texts for each in text.split()), default=0)
        longest = max(map(len, texts), default=0)
        shares.append(3 + min(word, 16) + min(longest, 240) / 6)
    return shares
