"""Works out which rows of a table are headings, and which columns hold names, visits and notes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from usdm_graph.document.typed_text import plain
from usdm_graph.formats.protocol.model import Cell, Table
from usdm_graph.formats.protocol.schedule import vocabulary as words
from usdm_graph.formats.protocol.schedule.cells import is_mark, key_of, words_of

Grid = list[list[Cell]]

_MOST_HEADING_ROWS = 10
_LONGEST_LABEL = 70
_NUMBER = re.compile(r"[-+±≤<(]* ?\.?\d[-\d.,+±/() ]*(?:(?:to|through) [-+\d]+)?[a-z]?")
_WORD = re.compile(r"[^\W\d_]{2}")
_TIME_OF_DAY = re.compile(r"(?i)(?:pre|post)-? ?(?:dose|infusion)|[-+]?[\d.]+ ?(?:h|min)")
_REFERENCE = re.compile(r"(?i)(?:see )?(?:section|appendix)|\d+\.\d+\.\d")
_ROW_LABELS = (
    words.WINDOW_ROW,
    words.LENGTH_ROW,
    words.CYCLE_ROW,
    words.VISIT_ROW,
    words.EPOCH_ROW,
    words.PLACE_ROW,
    words.TIME,
    words.NAME_COLUMN,
)


class Layout(NamedTuple):
    width: int
    name: int
    """The column of the activities' names. Columns to its left hold categories."""
    visits: tuple[int, ...]
    """The columns of the timepoints. The remaining columns hold notes."""


def grids_of(table: Table) -> Iterator[Grid]:
    """The table's grid, cut wherever its headings start again."""
    grid = _without_slivers(table.grid())
    while grid and grid[0] and not any(row[0].paragraphs for row in grid):
        grid = [row[1:] for row in grid]
    if not grid or len(grid[0]) < 2:
        return
    if _has_visits_as_rows(grid):
        grid = [[_flipped(cell) for cell in column] for column in zip(*grid, strict=True)]
    start, first = 0, key_of(words_of(grid[0][0]))
    for at, row in enumerate(grid):
        is_same = row_key(row) == row_key(grid[0]) or (first and key_of(words_of(row[0])) == first)
        is_heading = is_same and not has_marks(row) and len(filled(row)) > 1
        if is_heading and any(map(has_marks, grid[start:at])) and row[0] != grid[at - 1][0]:
            yield grid[start:at]
            start = at
    yield grid[start:]


def row_key(row: Sequence[Cell]) -> tuple[str, ...]:
    return tuple(key_of(words_of(cell)) for cell in filled(row))


def filled(cells: Sequence[Cell]) -> list[Cell]:
    """The cells that have words, with a merged cell only once."""
    return [cell for cell in dict.fromkeys(cells) if words_of(cell)]


def has_marks(row: Sequence[Cell]) -> bool:
    return any(is_mark(words_of(cell)) for cell in row if cell != row[0])


def is_timepoint(text: str) -> bool:
    """Whether `text` names a visit, a time or a part of the study."""
    return any(each.search(text) for each in (words.TIME, words.VISIT, words.EPOCH))


def count_headings(grid: Grid) -> int:
    """The number of rows at the top that are headings. A continued table may have none."""
    count = 0
    for at, row in enumerate(grid[:_MOST_HEADING_ROWS]):
        if has_marks(row):
            names = [words_of(cell) for cell in filled(row) if not is_mark(words_of(cell))]
            if not (0 < count >= at - 1 and names and words.VISIT_KIND_ROW.fullmatch(names[0])):
                break
            count = at + 1
        elif _is_heading(row, grid[at - 1] if at else None, is_first=not count) and at <= count + 2:
            count = at + 1
    return count


def _is_heading(row: list[Cell], above: list[Cell] | None, *, is_first: bool) -> bool:
    label = words_of(row[0])
    cells = [cell for cell in filled(row) if cell != row[0]]
    if not cells:
        return False
    if words.NAME_COLUMN.search(label) and all(map(_is_column_title, cells)):
        return True
    texts = [plain(words_of(cell)) for cell in cells]
    covered = sum(cell in cells for cell in row) / (len(row) - 1)
    if not label:
        # A row without a label may also continue the last page's row, with only long notes.
        return covered > 0.4 or any(is_timepoint(t) and len(t) < _LONGEST_LABEL for t in texts)
    if above and above[0] == row[0]:
        return not is_first
    timepoints = sum(bool(_NUMBER.fullmatch(text)) or is_timepoint(text) for text in texts)
    is_label = len(label) < _LONGEST_LABEL and any(each.search(label) for each in _ROW_LABELS)
    if is_label and (
        words.TIME.match(label.removeprefix("Study ")) or not words.ACTIVITY.search(label)
    ):
        return covered > 0.5 or timepoints > 0 or words.WINDOW_ROW.search(label) is not None
    if len(cells) < 2 or covered < 0.6 or any(text[:2] in ("X ", "x ") for text in texts):
        return False
    return is_first or not words.ACTIVITY.search(label)


def _is_column_title(cell: Cell) -> bool:
    text = words_of(cell)
    return (
        len(text) < 25
        and bool(words.NAME_COLUMN.search(text) or words.NOTES_COLUMN.search(text))
        and not re.search(r"\d", text)
    )


def without_split_columns(grid: Grid, headings: int) -> Grid:
    """Join two columns below one heading, unless some row fills each of them."""
    at = 1
    while headings and at < len(grid[0]):
        pairs = [filled(row[at - 1 : at + 1]) for row in grid]
        has_one_heading = all(row[at - 1] == row[at] for row in grid[:headings])
        if has_one_heading and all(len(pair) < 2 for pair in pairs):
            grid = [
                [*row[: at - 1], *(pair or [row[at]]), *row[at + 1 :]]
                for row, pair in zip(grid, pairs, strict=True)
            ]
        else:
            at += 1
    return grid


def layout_of(grid: Grid, headings: int) -> Layout | None:
    """The roles of the columns, or None if no column can be a timepoint."""
    width = len(grid[0])
    head, body = ([r for r in rows if r[0] != r[-1]] for rows in (grid[:headings], grid[headings:]))
    tops = [filled([row[at] for row in head]) for at in range(width)]
    # A cell that reaches in from the left belongs to the column in which it starts.
    own = [filled([r[at] for r in body if not at or r[at] != r[at - 1]]) for at in range(width)]
    marks = [sum(is_mark(words_of(cell)) for cell in cells) for cells in own]
    first = next((at for at in range(1, width) if marks[at]), width)
    notes = {
        at
        for at in range(1, width)
        if marks[at] <= len(own[at]) / 2 and _holds_notes(tops[at], own[at], is_left=at < first)
    }
    # The first visits may have no mark on this page.
    for at in reversed(range(1, first)):
        texts = [words_of(cell) for cell in tops[at] if cell not in tops[0]]
        if at in notes and first == width:
            continue
        is_names = len(own[at]) > max(2, len(body) * 0.8) and not any(map(is_timepoint, texts))
        if at in notes or is_names or not any(map(_names_a_visit, texts)):
            break
        first = at
    visits = tuple(at for at in range(first, width) if at not in notes)
    name = max(
        at for at in range(first) if not at or (at not in notes and _holds_names(body, tops, at))
    )
    return Layout(width, name, visits) if visits else None


def _holds_names(body: Grid, tops: Grid, at: int) -> bool:
    """Whether a column names activities, and does not just add to the names on its left."""
    titles = (words_of(cell) for cell in tops[at] if cell not in tops[at - 1])
    if any(map(words.ACTIVITY_COLUMN.fullmatch, titles)):
        return True
    rows = [row for row in body if row[at] != row[at - 1] and _WORD.search(words_of(row[at]))]
    times = sum(bool(_TIME_OF_DAY.match(words_of(row[at]))) for row in rows)
    left = Counter(words_of(row[at - 1]) for row in body)
    paired = sum(left[text] == 1 for row in rows if _WORD.search(text := words_of(row[at - 1])))
    return times < len(rows) / 2 and paired < len(rows) * 0.8


def _names_a_visit(text: str) -> bool:
    """Whether a heading names one visit, unlike ``Visit`` and ``Week``, which label a row."""
    if re.search(r"\d", text):
        return True
    is_label = any(each.search(text) for each in _ROW_LABELS)
    return not is_label or bool(re.search(r"(?i)screen|baseline|run-?in|enrol", text))


def _holds_notes(headings: list[Cell], cells: list[Cell], *, is_left: bool) -> bool:
    titles = [words_of(cell) for cell in headings]
    if any(
        words.NOTES_COLUMN.search(" ".join(title.partition("(")[0].split()[:3])) for title in titles
    ):
        return True
    references = sum(bool(_REFERENCE.match(words_of(cell))) for cell in cells)
    return references > len(cells) / 2 and (is_left or not any(map(is_timepoint, titles)))


def _without_slivers(grid: Grid) -> Grid:
    """Drop the columns that arise only because the borders of two rows do not line up."""
    at = 0
    while grid and at < len(grid[0]):
        if all(row[at] in (*row[max(0, at - 1) : at], *row[at + 1 : at + 2]) for row in grid):
            grid = [row[:at] + row[at + 1 :] for row in grid]
        else:
            at += 1
    return grid


def _has_visits_as_rows(grid: Grid) -> bool:
    down = [words_of(cell) for cell in filled([row[0] for row in grid[1:]])]
    across = [words_of(cell) for cell in filled(grid[0][1:])]
    is_time = re.compile(r"(?i)(?:day|week|month|visit|cycle|hour) ?-?\d|screening$|baseline$")
    times = sum(bool(is_time.match(plain(text))) for text in down)
    return (
        times > max(1, len(down) * 0.6)
        and sum(map(is_timepoint, across)) < len(across) / 3
        and any(map(words.ACTIVITY.search, across))
    )


def _flipped(cell: Cell) -> Cell:
    return Cell(cell.column, cell.row, cell.paragraphs, cell.column_span, cell.row_span)
