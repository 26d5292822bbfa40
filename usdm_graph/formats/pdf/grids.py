"""Finds the tables that a page's lines draw, and fills their cells with its words."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from usdm_graph.formats.pdf.drawings import DOUBLE_LINE, SNAP, Box, Drawings, Rule
from usdm_graph.formats.pdf.lines import lines_of, paragraphs_of
from usdm_graph.formats.pdf.words import Word, turned
from usdm_graph.formats.protocol.model import Cell, Paragraph, Run, Table

# A page with more lines or cells than this shows a drawing or graph paper.
_MOST_RULES, _MOST_CELLS = 3000, 30_000
_CELL_MARGIN = 4
_ARROW = "↔"


@dataclass
class Grid:
    """The edges of a table's columns and rows, and the lines that part its cells."""

    xs: list[float]
    ys: list[float]
    across: list[Rule]
    down: list[Rule]
    is_ruled: bool = True

    @property
    def box(self) -> Box:
        return Box(self.xs[0], self.ys[0], self.xs[-1], self.ys[-1])

    def cells(self) -> dict[tuple[int, int], Cell]:
        """The empty cell at each row and column. Places with no line between them share one."""
        walls, floors = (
            _crossed(self.down, self.xs, self.ys),
            _crossed(self.across, self.ys, self.xs),
        )
        height, width = len(self.ys) - 1, len(self.xs) - 1
        cells: dict[tuple[int, int], Cell] = {}
        for row, column in ((r, c) for r in range(height) for c in range(width)):
            if (row, column) in cells:
                continue
            end, bottom = column + 1, row + 1
            while end < width and (end, row) not in walls and (row, end) not in cells:
                end += 1
            while bottom < height and not any(
                (bottom, at) in floors or (at > column and (at, bottom) in walls)
                for at in range(column, end)
            ):
                bottom += 1
            cell = Cell(row, column, (), bottom - row, end - column)
            cells |= {(r, c): cell for r in range(row, bottom) for c in range(column, end)}
        return cells

    def box_of(self, cell: Cell) -> Box:
        right, bottom = cell.column + cell.column_span, cell.row + cell.row_span
        return Box(self.xs[cell.column], self.ys[cell.row], self.xs[right], self.ys[bottom])

    def place(self, words: Iterable[Word]) -> dict[Cell, list[Word]]:
        """The words of each cell, with the cells in reading order."""
        cells = self.cells()
        placed: dict[Cell, list[Word]] = {cell: [] for cell in sorted(set(cells.values()))}
        waiting = list(words)
        while waiting:
            x, y = (word := waiting.pop()).centre
            if not (cell := cells.get((bisect(self.ys, y) - 1, bisect(self.xs, x) - 1))):
                continue
            # The texts of narrow cells may be so close that they were read as one word.
            left, _, right, _ = self.box_of(cell)
            walls = [at for at in (left, right) if word.left + SNAP < at < word.right - SNAP]
            is_cut = (
                walls and self.is_ruled and not word.turns and self.xs[0] < walls[0] < self.xs[-1]
            )
            if is_cut and len(parts := word.cut(walls[0])) > 1:
                waiting += parts
            else:
                placed[cell].append(word)
        return placed


def ruled_grids(drawings: Drawings) -> Iterator[Grid]:
    """Yield a grid for each group of lines that touch each other."""
    across, down = drawings.across, drawings.down
    if len(across) + len(down) > _MOST_RULES:
        return
    groups: list[tuple[set[int], list[Rule]]] = []
    for line in across:
        met = {at for at, other in enumerate(down) if _touch(line, other)}
        # An underline may touch one side of its cell, but it does not join two.
        ends = sum(line.start - SNAP <= down[at].at <= line.end + SNAP for at in met)
        if ends < 2 and not any(line.start + 9 < down[at].at < line.end - 9 for at in met):
            continue
        linked = [group for group in groups if group[0] & met]
        groups = [group for group in groups if not group[0] & met]
        lines = [each for _, rules in linked for each in rules]
        groups.append((met.union(*(walls for walls, _ in linked)), [*lines, line]))
    for met, lines in groups:
        walls = [down[at] for at in met]
        lines += _undrawn_floors(walls, lines)
        xs, ys = _edges(walls, lines), _edges(lines, walls)
        if len(xs) > 2 and len(ys) > 1 and len(xs) * len(ys) < _MOST_CELLS:
            yield Grid(xs, ys, lines, walls)


def fill(grid: Grid, words: Iterable[Word], arrows: Sequence[Rule], page: int) -> Table:
    cells = []
    for cell, own in grid.place(words).items():
        box = grid.box_of(cell)
        paragraphs = _cell_text(own, box, page)
        if not paragraphs and any(_passes(arrow, box) for arrow in arrows):
            paragraphs = (Paragraph((Run(_ARROW),), page),)
        cells.append(cell._replace(paragraphs=paragraphs))
    return Table(tuple(cells), page, grid.is_ruled)


def _cell_text(words: list[Word], box: Box, page: int) -> tuple[Paragraph, ...]:
    directions: dict[int, list[Word]] = defaultdict(list)
    for word in words:
        directions[word.turns].append(word)
    paragraphs: tuple[Paragraph, ...] = ()
    for turns, same in directions.items():
        left, right = sorted((turned(*box[:2], turns)[0], turned(*box[2:], turns)[0]))
        paragraphs += paragraphs_of(lines_of(same), page, left, right - _CELL_MARGIN)
    return paragraphs


def _passes(arrow: Rule, box: Box) -> bool:
    overlap = min(arrow.end, box.right) - max(arrow.start, box.left)
    return box.top < arrow.at < box.bottom and overlap > (box.right - box.left) / 4


def _touch(line: Rule, other: Rule) -> bool:
    return (
        line.start - DOUBLE_LINE <= other.at <= line.end + DOUBLE_LINE
        and other.start - SNAP <= line.at <= other.end + SNAP
    )


def _undrawn_floors(walls: list[Rule], lines: list[Rule]) -> list[Rule]:
    """A row also ends where several vertical lines do, as at a box that hides secret text."""
    ends: dict[int, list[float]] = defaultdict(list)
    for wall in walls:
        for end in wall[1:]:
            if all(abs(end - line.at) > 3 * SNAP for line in lines):
                ends[round(end / SNAP)].append(wall.at)
    left, right = min(line.start for line in lines), max(line.end for line in lines)
    return [Rule(at * SNAP, left, right) for at, xs in ends.items() if len(xs) > 2]


def _edges(rules: list[Rule], crossing: list[Rule]) -> list[float]:
    """The places of `rules`. A side without a line lies where the crossing lines end."""
    edges = sorted({rule.at for rule in rules})
    start, end = min(rule.start for rule in crossing), max(rule.end for rule in crossing)
    before = [start] if start < edges[0] - 3 * SNAP else []
    return [*before, *edges, *([end] if end > edges[-1] + 3 * SNAP else [])]


def _crossed(rules: list[Rule], edges: list[float], others: list[float]) -> set[tuple[int, int]]:
    """The pairs of an edge's index and the index of a row or column that a line there runs past."""
    index = {edge: at for at, edge in enumerate(edges)}
    middles = [(a + b) / 2 for a, b in pairwise(others)]
    return {
        (index[rule.at], at)
        for rule in rules
        if rule.at in index
        for at in range(bisect(middles, rule.start), bisect(middles, rule.end))
    }
