"""A workbook in memory: sheets of rows of cells, each cell knowing where it came from."""

from bisect import bisect
from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple, Protocol

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.document.typed_text import quoted

BLANKS = frozenset({"", "-", "–", "—"})

_IGNORED_IN_KEYS = str.maketrans("", "", "_-\u200b\ufeff")


class Formatted(NamedTuple):
    """The extra facts about a formatted cell that its displayed text does not give."""

    value: str = ""
    """The amount or date in an unambiguous form: ``1500 mg`` for a cell that shows ``1,500 mg``."""
    is_date: bool = False
    markup: str = ""
    """The cell's text with its superscripts and subscripts as ``sup`` and ``sub`` elements."""
    suffix: str = ""
    """What the number format shows after a text, such as the footnote sign on an exported mark."""


class Cell(NamedTuple):
    """A cell's displayed text, trimmed, with its row and column counted from 0."""

    text: str
    sheet: str
    """The sheet's name. In a design's own file it has the form ``[file.xlsx]name``."""
    row: int
    column: int
    formatted: Formatted | None = None

    @property
    def value(self) -> str:
        """The text to parse as an amount or a date: the unambiguous form if there is one."""
        return self.formatted.value if self.formatted and self.formatted.value else self.text

    @property
    def address(self) -> str:
        return f"{self.sheet}!{column_letters(self.column)}{self.row + 1}"

    @property
    def is_blank(self) -> bool:
        """Whether the cell is empty, or holds only the dash that people type for "nothing"."""
        return self.text in BLANKS

    def with_text(self, text: str) -> "Cell":
        """Return a cell with the same address and a different text."""
        return self if text == self.text else Cell(text, self.sheet, self.row, self.column)


Row = Sequence[Cell]
"""A row has at least one cell, but may be shorter than the sheet is wide: see `cell_in`."""

Place = tuple[int, int]
"""A cell's position as (row, column)."""

Span = tuple[Place, Place]
"""The top-left and bottom-right corners of a range of merged cells."""


class Sheet(NamedTuple):
    """A sheet's name, its non-empty rows and its merged ranges."""

    name: str
    rows: Sequence[Row]
    merged: Sequence[Span] = ()

    def unmerged(self, row: Row, width: int) -> Row:
        """Return `row` at `width` cells, with each merged cell repeated in the columns it spans."""
        cells = [cell_in(row, index) for index in range(width)]
        for (top, left), (bottom, right) in self.merged:
            if top <= row[0].row <= bottom:
                rows = [row] if top == row[0].row else [r for r in self.rows if r[0].row == top]
                if first := next((c for r in rows for c in r if c.column == left), None):
                    cells = [first if left <= cell.column <= right else cell for cell in cells]
        return cells

    def filled_down(self) -> Sequence[Row]:
        """Return the rows, with each vertically merged cell repeated in the rows it spans."""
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
                        row[at] = cell._replace(row=number)
        return list(rows.values())

    def covered(self) -> dict[Place, Cell]:
        """Map each position that a merged cell covers to that merged cell."""
        if not self.merged:
            return {}
        rows = {row[0].row: row for row in self.rows}
        numbers = sorted(rows)
        width = max((row[-1].column + 1 for row in self.rows), default=0)
        return {
            (number, column): first
            for (top, left), (bottom, right) in self.merged
            for first in rows.get(top, ())
            if first.column == left and first.text
            for number in numbers[bisect(numbers, top - 1) : bisect(numbers, bottom)]
            for column in range(left, min(right + 1, width))
            if (number, column) != (top, left)
        }


class Book(NamedTuple):
    """The sheets of one file."""

    name: str
    sheets: Sequence[Sheet]
    diagnostics: Sequence[Diagnostic] = ()
    """The problems found while the file was opened or converted from an older layout."""
    is_release_1_export: bool = False
    """Whether release 1 wrote the file, and no program has saved it since."""
    exported_names: Collection[str] = ()
    """The names that objects had when the book was exported."""
    is_as_exported: bool = False
    """Whether any release wrote the file, and no program has saved it since."""

    def mentions(self, text: str) -> bool:
        cells = chain.from_iterable(chain.from_iterable(sheet.rows for sheet in self.sheets))
        return text in "\n".join(map(itemgetter(0), cells))

    def matching(self, *names: str) -> list[Sheet]:
        """Return the sheet with the first of `names` that exists exactly.

        If none does, return all sheets that match when case and spacing are ignored.
        """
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
    """Build a sheet from rows of strings, starting at A1, as if it were read from a file."""
    place = f"[{file}]{name}" if file else name
    kept = []
    for number, row in enumerate(rows):
        texts = [text.strip() for text in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            kept.append(plain_row(texts, place, number))
    return Sheet(name, kept)


def plain_row(texts: Iterable[str], sheet: str, number: int) -> list[Cell]:
    new = tuple.__new__  # This skips NamedTuple's constructor, which saves a call per cell.
    return [new(Cell, (text, sheet, number, column, None)) for column, text in enumerate(texts)]


def cell_in(row: Row, index: int) -> Cell:
    """The cell at `index`, which is empty if the row stops before it."""
    if index < len(row):
        return row[index]
    last = row[-1]
    return Cell("", last.sheet, last.row, last.column + index - len(row) + 1)


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """Normalise a sheet name, heading or key for comparison: ``Study Name:`` is ``studyname``."""
    key = "".join(name.split())
    if not key.isalnum():
        key = key.translate(_IGNORED_IN_KEYS).rstrip(":*.")
    return key.casefold()


@cache
def column_letters(index: int) -> str:
    """Convert a column index to letters: 0 is ``A``, and 26 is ``AA``."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    """Convert column letters to an index: ``A`` is 0, and ``AA`` is 26."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("@")
    return number - 1


def listing(cells: Iterable[Cell]) -> str:
    """List cells for a message, as in ``'Arm' (arms!A2) and 'arm' (arms!A3)``."""
    return " and ".join(f"{quoted(cell.text)} ({cell.address})" for cell in cells)
