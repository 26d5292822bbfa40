"""Reads the columns and rows of one table, which may be one page's part of a schedule."""

from collections import Counter
from typing import NamedTuple

from usdm_graph.formats.protocol.model import Cell, Paragraph
from usdm_graph.formats.protocol.schedule import vocabulary
from usdm_graph.formats.protocol.schedule.cells import (
    cell_text,
    entry_of,
    is_mark,
    name_of,
    words_of,
)
from usdm_graph.formats.protocol.schedule.footnotes import starts_footnotes
from usdm_graph.formats.protocol.schedule.layout import Grid, Layout, filled, has_marks
from usdm_graph.formats.protocol.schedule.model import KIND_OF_VISIT, Column, Heading, Row, Text

_LONGEST_GROUP = 120


class Part(NamedTuple):
    layout: Layout
    head: Grid
    columns: list[Column]
    rows: list[Row]
    title: str
    """The text of a row at the top that reaches across the table."""
    footer: list[Paragraph]
    """The paragraphs of rows that reach across the table and hold footnotes."""
    marks: int
    is_redacted: bool


def read_part(grid: Grid, headings: int, layout: Layout, page: int, group: str) -> Part:
    """Read a table. `group` is the heading that was in force at the end of the part before it."""
    head, body = grid[:headings], grid[headings:]
    titles = [row for row in head if len(set(row)) == 1]
    head = [row for row in head if row not in titles]
    columns = [Column(_headings(head, layout, at), page) for at in layout.visits]
    rows: list[Row] = []
    footer: list[Paragraph] = []
    is_redacted = False
    for at, cells in enumerate(body):
        texts = filled(cells)
        is_wide = len(texts) == 1 and cells[layout.name] == cells[layout.visits[0]]
        hidden = [cell for cell in texts if vocabulary.REDACTED.fullmatch(words_of(cell))]
        is_redacted |= bool(hidden)
        if hidden == texts:
            continue
        if is_wide and (starts_footnotes(texts[0]) or len(texts[0].text) > _LONGEST_GROUP):
            footer += texts[0].paragraphs
        elif len(texts) == 1 and (
            is_wide or _is_banner(cells, layout) or _is_group(cells, layout, body[at + 1 :])
        ):
            group = name_of(texts[0])[0].words
        else:
            row = _row(cells, layout, page, group)
            if rows and at and cells[layout.name] == body[at - 1][layout.name]:
                rows[-1].entries = row.entries | rows[-1].entries
                rows[-1].notes += (note for note in row.notes if note not in rows[-1].notes)
            else:
                rows.append(row)
    marks = sum(is_mark(words_of(cell)) for row in body for cell in set(row[1:]))
    title = " ".join(words_of(row[0]) for row in titles)
    return Part(layout, grid[:headings], columns, rows, title, footer, marks, is_redacted)


def _headings(head: Grid, layout: Layout, at: int) -> list[Heading]:
    headings: dict[Cell, Heading] = {}
    for row in head:
        labels = [words_of(cell) for cell in filled(row[: layout.visits[0]]) if cell != row[at]]
        label, text = " ".join(labels), cell_text(row[at])
        if has_marks(row) and is_mark(text.words):
            label, text = KIND_OF_VISIT, text._replace(words=label)
        if text.words:
            is_shared = sum(row[each] == row[at] for each in layout.visits) > 1
            # A cell that is merged downwards is not what its first row's label says.
            label = "" if row[at] in headings else label
            headings[row[at]] = Heading(text, label, is_shared)
    return list(headings.values())


def _is_banner(cells: list[Cell], layout: Layout) -> bool:
    """Whether a row's one text is no mark, and stands across the timepoints with no name."""
    (cell,) = filled(cells)
    spanned = sum(cells[at] == cell for at in layout.visits)
    return spanned > max(1, len(layout.visits) / 2) and not is_mark(words_of(cell))


def _is_group(cells: list[Cell], layout: Layout, below: Grid) -> bool:
    """Whether a row with one text heads the rows below. It is then in bold or in capitals."""
    (cell,) = filled(cells)
    if cell not in cells[: layout.name + 1] or not below:
        return False

    def stands_out(each: Cell) -> bool:
        is_capitals = words_of(each).isupper() and len(words_of(each)) > 5
        return is_capitals or all(paragraph.is_bold for paragraph in each.paragraphs)

    marked = [row[layout.name] for row in below if has_marks(row)]
    return stands_out(cell) and not (marked and all(map(stands_out, marked)))


def _row(cells: list[Cell], layout: Layout, page: int, group: str) -> Row:
    names = filled(cells[: layout.name + 1])
    name, description = name_of(names[-1]) if names else (Text(), "")
    if names[1:] and any(map(str.isalpha, words_of(names[-2]))):
        group = name_of(names[-2])[0].words
    own_page = names[-1].paragraphs[0].page if names else page
    row = Row(name, own_page, group, description)
    visits = [cells[at] for at in layout.visits]
    spans = Counter(visits)
    # "See Section 8" does not say that the activity is done at a timepoint.
    notes = [c for c in filled(cells) if c not in spans or vocabulary.POINTER.match(words_of(c))]
    row.notes = [words_of(cell) for cell in notes if cell not in names]
    for index, cell in enumerate(visits):
        if cell not in names + notes and (entry := entry_of(cell, spans[cell])):
            row.entries[index] = entry
    if not row.entries and vocabulary.CONTINUED.fullmatch(name.words):
        row.name = Text()
    return row
