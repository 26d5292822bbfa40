"""Reads a PDF into the plain model of paragraphs and tables."""

from collections.abc import Iterator
from itertools import groupby
from threading import Lock
from typing import Any

import pypdfium2

from usdm_graph.common.errors import InputError
from usdm_graph.formats.pdf.drawings import Box, Drawings, read_drawings
from usdm_graph.formats.pdf.grids import Grid, fill, ruled_grids
from usdm_graph.formats.pdf.lines import Line, lines_of, paragraphs_of
from usdm_graph.formats.pdf.margins import Page, Placed, remove_margins
from usdm_graph.formats.pdf.marks import (
    has_a_cell_for_each_mark,
    may_have_marks,
    with_missing_lines,
)
from usdm_graph.formats.pdf.open_tables import is_open, open_grids
from usdm_graph.formats.pdf.words import Word, read_words, turned
from usdm_graph.formats.protocol.model import (
    Block,
    Paragraph,
    Progress,
    ProtocolText,
    Run,
    Table,
    merged_runs,
)

MOST_PAGES = 1000

_FEWEST_WORDS = 40
# PDFium must not be called from two threads at once.
_LOCK = Lock()


def read_pdf(content: bytes, name: str, progress: Progress | None = None) -> ProtocolText:
    with _LOCK:
        try:
            with pypdfium2.PdfDocument(content) as document:
                return _read(document, name, progress)
        except pypdfium2.PdfiumError as error:
            if "password" in str(error).lower():
                cause = "is encrypted; open it with its password, and save a copy without one"
            else:
                cause = "is damaged or is no PDF; save or download it again"
            raise InputError(f"{name}: {cause}") from None


def _read(document: Any, name: str, progress: Progress | None) -> ProtocolText:
    if (count := len(document)) > MOST_PAGES:
        advice = "save the protocol without its attachments"
        raise InputError(f"{name}: has {count} pages, and the limit is {MOST_PAGES}; {advice}")
    pages: list[Page] = []
    scanned = []
    margins: dict[str, tuple[int, Line]] = {}
    for number in range(1, count + 1):
        source = document[number - 1]
        page, turned_words, is_scanned = _read_page(
            source, number, pages[-1].last_grid if pages else None
        )
        source.close()
        pages.append(page)
        scanned += [number] if is_scanned else []
        for _, same in groupby(sorted(turned_words, key=lambda w: w.turns), lambda w: w.turns):
            for line in lines_of(same):
                margins.setdefault(line.text, (number, line))
        if progress:
            progress(number, count)
    heads = [*remove_margins(pages), *margins.values()]
    blocks: list[Block] = []
    for page in pages:
        _append(blocks, list(_blocks(page)))
    return ProtocolText(
        tuple(blocks),
        count,
        tuple(each for number, head in heads for each in _paragraphs(head, number)),
        pages_without_text=tuple(scanned),
    )


def _read_page(source: Any, number: int, before: Grid | None) -> tuple[Page, list[Word], bool]:
    """Return the page, the turned words outside its tables, and whether it looks scanned."""
    text_page = source.get_textpage()
    words, turns = read_words(text_page.raw)
    text_page.close()
    drawings = read_drawings(source.raw, turns)
    left, bottom, right, top = source.get_bbox()
    xs, ys = zip(turned(left, -top, turns), turned(right, -bottom, turns), strict=True)
    box = Box(min(xs), min(ys), max(xs), max(ys))
    covered = sum(map(_area, drawings.pictures))
    is_scanned = len(words) < _FEWEST_WORDS and covered > _area(box) / 4
    items = []
    grids = _grids(words, drawings, before)
    for grid in grids:
        area = grid.box
        if inside := [word for word in words if area.holds(*word.centre)]:
            words = [word for word in words if not area.holds(*word.centre)]
            items.append(Placed(area.top, area.bottom, fill(grid, inside, drawings.arrows, number)))
    lines = lines_of(word for word in words if not word.turns)
    items += (Placed(line.base - line.size, line.base, line) for line in lines)
    items.sort(key=lambda item: item.top)
    last = max(grids, key=lambda grid: grid.box.bottom, default=None)
    return Page(number, box, items, last), [word for word in words if word.turns], is_scanned


def _grids(words: list[Word], drawings: Drawings, before: Grid | None) -> list[Grid]:
    """The page's tables. One that lies inside another comes first."""
    ruled = sorted(ruled_grids(drawings), key=lambda grid: _area(grid.box))
    if not (may_have_marks(words) or is_open(before)):
        return ruled
    whole = [grid for grid in ruled if has_a_cell_for_each_mark(grid, words)]
    free = [word for word in words if not any(grid.box.holds(*word.centre) for grid in whole)]
    guessed = list(open_grids(free, drawings, before))
    completed = [with_missing_lines(grid, words) for grid in whole]
    return [*completed, *guessed, *(grid for grid in ruled if grid not in whole)]


def _area(box: Box) -> float:
    return (box.right - box.left) * (box.bottom - box.top)


def _blocks(page: Page) -> Iterator[Block]:
    contents = [item.content for item in page.items]
    all_lines = [each for each in contents if isinstance(each, Line)]
    # On a page of short lines, the right margin is taken to be half as wide again as the left.
    margin = min((line.left for line in all_lines), default=0) - page.box.left
    right = max([page.box.right - 1.5 * margin, *(line.right for line in all_lines)])
    lines: list[Line] = []
    for content in [*contents, None]:
        if isinstance(content, Line):
            lines.append(content)
            continue
        for each in paragraphs_of(lines, page.number, page.box.left + margin, right):
            yield each._replace(indent=round(each.indent + margin, 1))
        lines = []
        if content:
            yield content


def _append(blocks: list[Block], page: list[Block]) -> None:
    """Add a page's blocks, and join a sentence that runs over from the page before."""
    last, first = blocks[-1] if blocks else None, page[0] if page else None
    if (
        isinstance(last, Paragraph)
        and isinstance(first, Paragraph)
        and not (first.number or first.runs[0].shift or last.is_bold)
        and first.text[:2].islower()
        and first.text[1:2] != " "
        and last.text[-1:] not in ".:;"
    ):
        blocks[-1] = last._replace(runs=merged_runs([*last.runs, Run(" "), *first.runs]))
        del page[0]
    blocks += page


def _paragraphs(head: Line | Table, page: int) -> Iterator[Paragraph]:
    if isinstance(head, Table):
        yield from (each for cell in head.cells for each in cell.paragraphs)
    else:
        for piece in head.pieces(2):
            yield Paragraph(merged_runs(piece.runs()), page, size=piece.size)
