"""A workbook in memory: sheets of rows of cells, each cell knowing where it came from."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple, Protocol

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.excel.values.text import quoted

_IGNORED_IN_KEYS = str.maketrans("", "", "_-\u200b\ufeff")


class Cell(NamedTuple):
    """The trimmed text of a cell, and its place counted from 0."""

    text: str
    sheet: str
    """``name``, or ``[file.xlsx]name`` in a design's own file."""
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{self.sheet}!{column_letters(self.column)}{self.row + 1}"

    @property
    def is_blank(self) -> bool:
        """Whether it is empty, or holds the dash that people type for "nothing"."""
        return self.text in ("", "-", "–", "—")

    def saying(self, text: str) -> "Cell":
        """Other text at the same place."""
        return Cell(text, self.sheet, self.row, self.column)


Row = Sequence[Cell]
"""Never empty. It may stop short of the sheet's width: see `cell_in`."""

Span = tuple[tuple[int, int], tuple[int, int]]
"""The first and last (row, column) of merged cells."""


class Sheet(NamedTuple):
    """The rows that hold something."""

    name: str
    rows: Sequence[Row]
    merged: Sequence[Span] = ()

    def unmerged(self, row: Row, width: int) -> Row:
        """`row`, `width` cells wide, with the text of a merged cell in each of its columns."""
        cells = [cell_in(row, index) for index in range(width)]
        for (top, left), (bottom, right) in self.merged:
            if top <= row[0].row <= bottom:
                rows = [row] if top == row[0].row else [r for r in self.rows if r[0].row == top]
                if first := next((c for r in rows for c in r if c.column == left), None):
                    cells = [first if left <= cell.column <= right else cell for cell in cells]
        return cells

    def filled_down(self) -> Sequence[Row]:
        """The rows, with the text of a cell that is merged downwards in each of its rows."""
        if not self.merged:
            return self.rows
        rows = {row[0].row: list(row) for row in self.rows}
        numbers = sorted(rows)
        for (top, left), (bottom, _) in self.merged:
            for at, cell in enumerate(rows.get(top, ())):
                if cell.column == left:
                    for number in numbers[bisect(numbers, top) : bisect(numbers, bottom)]:
                        row = rows[number]
                        row[:] = [cell_in(row, each) for each in range(max(len(row), at + 1))]
                        row[at] = row[at].saying(cell.text)
        return list(rows.values())


class Book(NamedTuple):
    """The sheets of one file."""

    name: str
    sheets: Sequence[Sheet]
    diagnostics: Sequence[Diagnostic] = ()
    """What was noticed while the book was opened or adapted."""

    def matching(self, *names: str) -> list[Sheet]:
        """The sheet with the first of `names` that there is, else all that match loosely."""
        for name in names:
            if exact := [sheet for sheet in self.sheets if sheet.name == name]:
                return exact
        keys = {key_of(name) for name in names}
        return [sheet for sheet in self.sheets if key_of(sheet.name) in keys]


class Folder(Protocol):
    """The files beside a main workbook. Both methods raise InputError."""

    def file(self, name: str) -> bytes: ...

    def book(self, name: str) -> Book: ...


def sheet_of(name: str, rows: Iterable[Iterable[str]], file: str = "") -> Sheet:
    """A sheet of plain texts that starts at A1, as it would be read from a file."""
    return numbered_sheet(name, enumerate(rows), file)


def numbered_sheet(name: str, rows: Iterable[tuple[int, Iterable[str]]], file: str = "") -> Sheet:
    """Like `sheet_of`, for rows given with their numbers."""
    place = f"[{file}]{name}" if file else name
    kept = []
    for number, row in rows:
        texts = [text.strip() for text in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            kept.append([Cell(text, place, number, column) for column, text in enumerate(texts)])
    return Sheet(name, kept)


def cell_in(row: Row, index: int) -> Cell:
    """The cell at `index`, which is empty if the row stops before it."""
    if index < len(row):
        return row[index]
    last = row[-1]
    return Cell("", last.sheet, last.row, last.column + index - len(row) + 1)


def key_of(name: str) -> str:
    """What is left of a sheet name, heading or key when case and spacing do not count."""
    key = "".join(name.split())
    if not key.isalnum():
        key = key.translate(_IGNORED_IN_KEYS).rstrip(":*.")
    return key.casefold()


@cache
def column_letters(index: int) -> str:
    """``A`` for 0, ``AA`` for 26."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def listing(cells: Iterable[Cell]) -> str:
    """Cells with their texts, for a message."""
    return " and ".join(f"{quoted(cell.text)} ({cell.address})" for cell in cells)
