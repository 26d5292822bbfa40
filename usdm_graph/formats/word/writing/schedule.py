"""A timeline's grid as tables that fit on a landscape page, with its footnotes."""

from collections.abc import Iterator

from usdm_graph.derived.texts import Texts
from usdm_graph.document.tree import Item
from usdm_graph.formats.word.writing.blocks import Block, Cell, Paragraph, Table, paragraph, run
from usdm_graph.formats.word.writing.xhtml import blocks_of
from usdm_graph.schedule.grid import Column, Footnote, Grid, Place

_MOST_COLUMNS = 10
_FEW_ROWS = 10
"""Blocks with no more rows than this may share a page."""


def schedule_blocks(grid: Grid, texts: Texts) -> Iterator[Block]:
    notes = [block for each in grid.footnotes for block in _footnote(each, texts)]
    notes += [
        paragraph(e, "Table Footnote", "i") for e in (grid.entry_condition, grid.counting) if e
    ]
    blocks = grid.blocks(_MOST_COLUMNS)
    for number, columns in enumerate(blocks, 1):
        part = f" (part {number} of {len(blocks)})" if blocks[1:] else ""
        caption = _lettered(
            grid, f"Schedule of Activities: {grid.timeline.shown}{part}", (None, None)
        )
        caption.style = "Caption"
        caption.starts_page = number > 1 and len(grid.rows) > _FEW_ROWS
        yield caption
        headings = list(_headings(grid, columns))
        shares = [max(2.8, len(columns) / 4), *[1] * len(columns)]
        rows = [*headings, *_rows(grid, columns)]
        has_notes = bool(notes) and number == len(blocks)
        yield Table(rows, len(headings), shares, "Schedule Text", has_notes)
    yield from notes


def _headings(grid: Grid, columns: list[Column]) -> Iterator[list[Cell]]:
    for field in ("epoch", "visit"):
        row = []
        for item, spanned in grid.spans(field, columns):
            if field == "visit" and not grid.names_timepoints:
                row += [_name(grid, each.instance) for each in spanned]
            else:
                row += [_heading(item.shown if item else "")] * len(spanned)
        if row:
            yield [_title(field.capitalize()), *row]
    if grid.names_timepoints or not columns:
        yield [_title("Timepoint"), *(_name(grid, each.instance) for each in columns)]
    if any(each.when or each.time for each in grid.columns):
        yield [_title(grid.when_title), *(_heading(f"{c.when} {c.time}".strip()) for c in columns)]
    if any(each.window for each in grid.columns):
        yield [_title("Window"), *(_heading(each.window) for each in columns)]


def _rows(grid: Grid, columns: list[Column]) -> Iterator[list[Cell]]:
    for activity, depth, is_group in grid.rows:
        name = _lettered(grid, activity.shown, (activity, None), *["b"] * is_group)
        name.depth = depth
        row = [Cell([name, *_see(activity, depth)], is_group)]
        for column in columns:
            mark = "X" * (activity in column.activities)
            row.append(_centred([_lettered(grid, mark, (activity, column.instance))], is_group))
        yield row


def _footnote(footnote: Footnote, texts: Texts) -> list[Block]:
    blocks = blocks_of(texts.parts(footnote.source))
    if not (blocks and isinstance(first := blocks[0], Paragraph) and not first.label):
        blocks.insert(0, first := Paragraph([]))
    first.runs[:0] = [run(footnote.letter, "sup"), run(f" {footnote.lead}".rstrip() + " ")]
    for each in blocks:
        if isinstance(each, Paragraph):
            each.style = "Table Footnote"
            each.depth += each is not first and not each.depth
    return blocks


def _lettered(grid: Grid, text: str, place: Place, *looks: str) -> Paragraph:
    runs = [run(text, *looks), run(",".join(grid.letters.get(place, ())), "sup")]
    return Paragraph([each for each in runs if each.text])


def _see(item: Item, depth: int = 0) -> list[Paragraph]:
    return [Paragraph([run(text, "i")], depth=depth)] if (text := Grid.see(item)) else []


def _name(grid: Grid, instance: Item) -> Cell:
    return _centred([_lettered(grid, instance.shown, (None, instance), "b"), *_see(instance)], True)


def _title(text: str) -> Cell:
    return Cell([paragraph(text, "", "b")], is_shaded=True)


def _heading(text: str) -> Cell:
    return _centred([paragraph(text, "", "b")], True)


def _centred(paragraphs: list[Paragraph], is_shaded: bool) -> Cell:
    for each in paragraphs:
        each.is_centred = True
    return Cell([*paragraphs], is_shaded)
