"""Finds a schedule's marks among the words of a page, and the lines that they imply."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from itertools import pairwise

from usdm_graph.formats.pdf.drawings import SNAP, Rule
from usdm_graph.formats.pdf.grids import Grid
from usdm_graph.formats.pdf.lines import Line, lines_of
from usdm_graph.formats.pdf.words import Word
from usdm_graph.formats.protocol.schedule import vocabulary
from usdm_graph.formats.protocol.schedule.cells import is_mark

# These gaps are shares of the font size. A list's bullet may be a tab away from its text.
_GAP, _BULLET_GAP = 0.6, 3.5


def may_have_marks(words: Iterable[Word]) -> bool:
    return sum(len(word.text) < 4 and is_mark(word.text) for word in words) > 2


def marks_in(line: Line) -> list[Word]:
    """The marks of a line. They stand apart from its other words."""
    words = [word for word in line.words if line.shift(word) != "sup"]
    # An unknown sign outside a ruled table is more often a questionnaire's empty box.
    flags = [is_mark(word.text) and word.text.isprintable() for word in words]
    marks = []
    for at, word in enumerate(words):
        gap = line.size * (_GAP if word.text.strip("()")[:1] in "Xx" else _BULLET_GAP)
        is_free_left = not at or flags[at - 1] or word.left - words[at - 1].right > line.size * _GAP
        is_free_right = (
            not words[at + 1 :] or flags[at + 1] or words[at + 1].left - word.right > gap
        )
        if flags[at] and is_free_left and is_free_right and (at or all(flags)):
            marks.append(word)
    return marks


def has_a_cell_for_each_mark(grid: Grid, words: Iterable[Word]) -> bool:
    """Whether the grid has marks, and lines enough to part most of them from each other."""
    alone = crowded = 0
    for own in grid.place(words).values():
        if any(is_mark(word.text) for word in own):
            count = sum(len(marks_in(line)) for line in lines_of(own))
            alone += count == 1
            crowded += count if count > 1 else 0
    return alone > 4 * crowded


def with_missing_lines(grid: Grid, words: Sequence[Word]) -> Grid:
    """Add the lines that a schedule leaves out between texts of different rows or columns."""
    ys, across, down = list(grid.ys), list(grid.across), list(grid.down)
    for cell, own in grid.place(word for word in words if not word.turns).items():
        box, lines = grid.box_of(cell), lines_of(own)
        inner = [x for x in grid.xs if box.left < x < box.right]
        pieces = [piece for line in lines for piece in line.pieces(1)] if inner else []
        places = {bisect(inner, piece.left) for piece in pieces}
        free = [x for x in inner if not any(piece.left < x < piece.right for piece in pieces)]
        is_row = len(pieces) > len(lines) and len(places) > 1
        if is_row and (free == inner if cell.column else any(map(marks_in, lines))):
            down += (Rule(x, box.top, box.bottom) for x in free)
        marked = [line for line in lines if len(line.words) < 4 and marks_in(line)]
        for above, line in pairwise(marked):
            if drawn := [y for y in grid.ys if above.base < y < line.base]:
                across.append(Rule(drawn[-1], box.left, box.right))
            elif _starts_a_name([w for w in words if grid.xs[0] < w.left < grid.xs[1]], line):
                y = line.base - line.size * 0.9
                y = next((each for each in ys if abs(each - y) < 2 * SNAP), y)
                ys.append(y)
                across.append(Rule(y, grid.xs[0], grid.xs[-1]))
    return Grid(grid.xs, sorted(set(ys)), across, down)


def _starts_a_name(names: list[Word], marked: Line) -> bool:
    """Whether an activity's name starts level with a mark. One activity may have two marks."""
    return any(
        abs(line.base - marked.base) < SNAP and not vocabulary.runs_on(above.text, line.text)
        for above, line in pairwise(lines_of(word for word in names if not word.turns))
    )
