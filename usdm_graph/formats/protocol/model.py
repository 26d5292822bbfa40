"""The plain model that the PDF reader and the Word reader both fill."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from usdm_graph.formats.excel.values.scripts import shifted

Shift = Literal["", "sup", "sub"]

Progress = Callable[[int, int], None]
"""A reader calls this with the number of pages that it has read, and the number in all."""


class Run(NamedTuple):
    """A stretch of text in one style. Symbol fonts are already decoded."""

    text: str
    bold: bool = False
    italic: bool = False
    shift: Shift = ""


class Paragraph(NamedTuple):
    runs: tuple[Run, ...]
    page: int
    """The page on which it starts, counted from 1. In a Word file, this is an estimate."""
    number: str = ""
    """Its list or section number as shown, such as ``5.1``, ``[3]`` or ``•``. No run has it."""
    indent: float = 0
    """Where its first line starts, in points from the left of the page, text area or cell."""
    size: float = 0
    """The font size in points, or 0 if that is not known."""
    level: int = 0
    """The level of a Word heading, from 1. It is 0 for other paragraphs, and in a PDF."""
    style: str = ""
    """The name of a Word paragraph's style in lower case, such as ``toc 1``."""

    @property
    def text(self) -> str:
        """The text without its number. Raised and lowered text is written as in ``10⁹``."""
        return "".join(shifted(r.text, r.shift) if r.shift else r.text for r in self.runs).strip()

    @property
    def numbered_text(self) -> str:
        return f"{self.number} {self.text}".strip()

    @property
    def is_bold(self) -> bool:
        return {run.bold for run in self.runs if run.text.strip() and not run.shift} == {True}


class Cell(NamedTuple):
    """A cell, with its first row and column from 0. A merged cell occurs once in its table."""

    row: int
    column: int
    paragraphs: tuple[Paragraph, ...] = ()
    row_span: int = 1
    column_span: int = 1

    @property
    def text(self) -> str:
        return "\n".join(each.numbered_text for each in self.paragraphs)


class Table(NamedTuple):
    """A table. In a PDF, each page's part of a long table is a table of its own."""

    cells: tuple[Cell, ...]
    page: int
    is_ruled: bool = True
    """False if rows or columns were guessed from the alignment of the text."""

    def grid(self) -> list[list[Cell]]:
        """The cell at each row and column. A merged cell stands at each place that it covers."""
        height = max((cell.row + cell.row_span for cell in self.cells), default=0)
        width = max((cell.column + cell.column_span for cell in self.cells), default=0)
        grid = [[Cell(row, column) for column in range(width)] for row in range(height)]
        for cell in self.cells:
            for row in grid[cell.row : cell.row + cell.row_span]:
                row[cell.column : cell.column + cell.column_span] = [cell] * cell.column_span
        return grid

    def rows(self) -> list[list[Cell]]:
        """The cells that start in each row."""
        return [list(cells) for _, cells in groupby(self.cells, lambda cell: cell.row)]


Block = Paragraph | Table


class ProtocolText(NamedTuple):
    blocks: tuple[Block, ...]
    """The paragraphs and tables in reading order, without running heads and feet."""
    page_count: int
    margins: tuple[Paragraph, ...] = ()
    """Each running head and foot, once."""
    remarks: tuple[str, ...] = ()
    """Sentences that say what the reader left out."""
    pages_without_text: tuple[int, ...] = ()
    """The pages that show a picture and next to no text, as scanned pages do."""


def paragraphs_in(blocks: Iterable[Block]) -> Iterator[Paragraph]:
    """All paragraphs in reading order, including those in tables."""
    for block in blocks:
        if isinstance(block, Table):
            yield from (each for cell in block.cells for each in cell.paragraphs)
        else:
            yield block


def merged_runs(runs: Iterable[Run]) -> tuple[Run, ...]:
    """Join neighbouring runs that have the same style."""
    groups = groupby((run for run in runs if run.text), lambda run: run[1:])
    return tuple(Run("".join(run.text for run in same), *style) for style, same in groups)
