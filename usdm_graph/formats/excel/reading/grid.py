"""The grid of a timeline sheet: merged cells, footnote lines and columns that the user added."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from usdm_graph.formats.excel.book import BLANKS, Cell, Place, Row, cell_in
from usdm_graph.formats.excel.values.marks import Footnote, parse_footnote, parse_mark

FIRST_TIMEPOINT = 3
"""The position in a row of the first timepoint's column."""

_USER_HEADING = r"(?i)(?:\w+ )?(?:comment|note|remark|footnote|instruction|reference|section)s?\b"
_WORDS_IN_A_SENTENCE = 4
_LONGEST_LABEL = 4


def split_footnote_lines(
    rows: Sequence[Row], is_activity: Callable[[str], bool]
) -> tuple[list[Row], list[tuple[Cell, Footnote]]]:
    """Separate the activity rows from the footnote lines.

    Between activities, a footnote needs both a label and a full sentence. Below the last mark
    either is enough, and every line after the first footnote is one too.
    """
    end = len(rows)
    while end and _line(rows[end - 1]):
        end -= 1
    kept: list[Row] = []
    found: list[tuple[Cell, Footnote]] = []
    has_begun = False
    for at, row in enumerate(rows):
        cell = _line(row)
        if not cell or is_activity(cell.text):
            kept.append(row)
            continue
        footnote = parse_footnote(cell.text)
        is_sentence = cell.text.endswith(".") and len(cell.text.split()) >= _WORDS_IN_A_SENTENCE
        is_below = 0 < end <= at
        if (is_below and (footnote or is_sentence or has_begun)) or (footnote and is_sentence):
            found += _footnotes(cell)
            has_begun = is_below
        else:
            kept.append(row)
    return kept, found


def is_user_column(head: Iterable[Cell], body: Iterable[Cell]) -> bool:
    """Whether the user added this column, such as Comments: it has one heading and no marks."""
    headings = {cell.text for cell in head if not cell.is_blank}
    if len(headings) != 1:
        return False
    texts = [cell.text for cell in body if not cell.is_blank]
    marks = [
        mark
        for text in texts
        if (mark := parse_mark(text)) and len(mark.footnotes) < _LONGEST_LABEL
    ]
    return not marks and bool(texts or re.match(_USER_HEADING, headings.pop()))


def drawn_lines(rows: Sequence[Row], timepoints: Collection[int]) -> list[Cell]:
    """Return the first cell of each run of dashes that follows a mark, as in ``X — — X``.

    Many schedules fill every unmarked cell with a dash. A dash that most rows use is such a filler.
    """
    texts = [[row[at].text if at < len(row) else "" for at in timepoints] for row in rows]
    marked = [used for used in map(set, texts) if used - BLANKS]
    uses = Counter(blank for used in marked for blank in (used & BLANKS) - {""} or used & BLANKS)
    rare = {dash for dash, count in uses.items() if dash and count * 2 <= uses.total()}
    return [
        row[at]
        for row in (rows if rare else ())
        for before, at in pairwise(timepoints)
        if cell_in(row, at).text in rare and not row[before].is_blank
    ]


def with_merged_cells(row: Row, width: int, covered: dict[Place, Cell]) -> Row:
    """Expand merged cells. A mark fills every cell it spans; a name or entry only its column."""
    cells = [cell_in(row, index) for index in range(max(width, len(row)))]
    for index, cell in enumerate(cells):
        first = covered.get((cell.row, cell.column))
        if first and min(index, FIRST_TIMEPOINT) <= first.column - cells[0].column:
            cells[index] = first
    return cells


def _line(row: Row) -> Cell | None:
    """Return a row's text if it could be a footnote: one cell, or a label cell and a text cell."""
    cells = [cell for cell in row if cell.text]
    if len(cells) == 1:
        is_entry = re.match(r"(?i)(?:BC|PR|TL)\s*:", cells[0].text) if len(row) > 2 else False
        return None if is_entry or (len(row) > 2 and parse_mark(cells[0].text)) else cells[0]
    if len(cells) == 2 and len(row) <= 3 and len(cells[0].text) <= _LONGEST_LABEL:
        joined = f"({cells[0].text.strip('().[]')}) {cells[1].text}"
        is_footnote = re.fullmatch(r"[(\[]?(?:[a-z]|\d+)[).\]]?", cells[0].text)
        return cells[0].with_text(joined) if is_footnote else None
    return None


def _footnotes(cell: Cell) -> list[tuple[Cell, Footnote]]:
    """Split a cell into footnotes. Each one starts on a new line."""
    lines: list[str] = []
    for line in filter(None, map(str.strip, cell.text.splitlines())):
        if lines and not parse_footnote(line):
            lines[-1] += f"\n{line}"
        else:
            lines.append(line)
    return [(cell.with_text(line), parse_footnote(line) or Footnote("", line)) for line in lines]
