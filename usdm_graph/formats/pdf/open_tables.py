"""Finds a schedule that has few lines or none, from the alignment of its marks."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import mean, median
from typing import NamedTuple

from usdm_graph.formats.pdf.drawings import SNAP, Box, Drawings, Rule, joined
from usdm_graph.formats.pdf.grids import Grid
from usdm_graph.formats.pdf.lines import Line, lines_of
from usdm_graph.formats.pdf.marks import marks_in
from usdm_graph.formats.pdf.words import Word, turned
from usdm_graph.formats.protocol.schedule import vocabulary
from usdm_graph.formats.protocol.schedule.layout import is_timepoint

_CELL_GAP = 0.5
"""Words that are further apart than this share of the font size are in different cells."""

_FEWEST_MARKS = 3
_MOST_HEADING_LINES = 40
_WIDEST_ROW_GAP = 3.5
_TALLEST_HEADING = 200
_WIDEST_LEADING = 2
"""Lines that are further apart than this many times the font size are not in one cell."""

_MOST_RUNNING_HEADS = 4
_NUMBER = re.compile(r"[±A-Z]?\d{1,3}\*?")
_FOOTNOTE = re.compile(r"(?i)(?:abbreviations?|notes?)\s*:|\S{1,4} ?= |[a-z*†][.)]? [A-Z]")


class _Row(NamedTuple):
    """One line of text, with its marks and the pieces into which wide gaps part it."""

    line: Line
    marks: list[Word]
    pieces: list[Line]

    @property
    def top(self) -> float:
        return self.line.base - self.line.size * 0.85

    @property
    def bottom(self) -> float:
        return self.line.base + self.line.size * 0.25


def open_grids(words: Sequence[Word], drawings: Drawings, before: Grid | None) -> Iterator[Grid]:
    """Yield the page's open tables. `before` is the last table of the page before."""
    lines = lines_of(word for word in words if not word.turns)
    rows = [_Row(line, marks_in(line), _pieces(line)) for line in lines]
    upended = [_box_of(word) for word in words if word.turns % 2]
    done = 0
    for first, last in _marked_stretches(rows, may_continue=is_open(before)):
        table = _OpenTable(rows[first : last + 1], drawings)
        if table.has_names:
            table.add_headings(rows[done:first], upended)
            done = last + 1 + table.add_tail(rows[last + 1 :])
            yield table.grid(before)


def is_open(grid: Grid | None) -> bool:
    return grid is not None and not grid.is_ruled


def _pieces(line: Line) -> list[Line]:
    """Split a line into cells. Numbers are apart even where narrow columns leave only a space."""
    parts: list[list[Word]] = []
    for piece in line.pieces(_CELL_GAP):
        parts.append(piece.words[:1])
        for before, word in pairwise(piece.words):
            if (
                word.left - before.right > 1
                and all(_NUMBER.fullmatch(w.text) for w in (before, word))
                and (before.text[0] == "±") == (word.text[0] == "±")
            ):
                parts.append([])
            parts[-1].append(word)
    return [line._replace(words=part) for part in parts]


def _box_of(word: Word) -> Box:
    corners = (word.left, word.base - word.size * 0.8), (word.right, word.base + word.size * 0.2)
    xs, ys = zip(*(turned(x, y, -word.turns) for x, y in corners), strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def _marked_stretches(rows: list[_Row], *, may_continue: bool) -> Iterator[tuple[int, int]]:
    """The first and last marked line of each table. A caption or a sentence parts two tables."""
    stretches: list[list[int]] = []
    is_parted = True
    for at, row in enumerate(rows):
        if row.marks:
            stretches += [[]] * is_parted
            stretches[-1].append(at)
            is_parted = False
        elif _is_caption(row) or any(len(piece.text) > 90 for piece in row.pieces):
            is_parted = True
    for stretch in stretches:
        # The last row of a table may stand alone on the next page, below repeated headings.
        is_rest = may_continue and not any(
            len(row.pieces) < 3 for row in rows[_MOST_RUNNING_HEADS : stretch[0]]
        )
        marks = sum(len(rows[at].marks) for at in stretch)
        if is_rest or (stretch[1:] and marks >= _FEWEST_MARKS):
            yield stretch[0], stretch[-1]


def _is_caption(row: _Row) -> bool:
    text = row.line.text
    return bool(
        vocabulary.CAPTION.match(text)
        or (len(row.pieces) < 3 and re.search("(?i)schedule of", text))
    )


def _middle(each: Word | Line | Box) -> float:
    return (each.left + each.right) / 2


class _OpenTable:
    def __init__(self, body: list[_Row], drawings: Drawings) -> None:
        self._head: list[_Row] = []
        self._body, self._drawings = body, drawings
        self._upended: list[Box] = []
        self._size = median(row.line.size for row in body)
        self._centres: list[float] = []
        middles = sorted(_middle(mark) for row in body for mark in row.marks)
        cluster = middles[:1]
        for middle in [*middles[1:], float("inf")]:
            if middle - cluster[-1] > self._size * 0.7:
                self._centres.append(mean(cluster))
                cluster = []
            cluster.append(middle)
        names = [r.pieces[0] for r in body if r.pieces[0].right < self._centres[0] - self._size / 2]
        self.has_names = bool(names)
        self._left = min((name.left for name in names), default=0)
        self._names_end = max((name.right for name in names), default=0)
        steps = [b.line.base - a.line.base for a, b in pairwise(body) if a.marks and b.marks]
        others = [b.line.base - a.line.base for a, b in pairwise(body)]
        self._pitch = min(steps) if steps else max(others, default=self._size * 1.2)

    def add_headings(self, above: list[_Row], upended: list[Box]) -> None:
        top = self._body[0].top
        near = [
            b for b in upended if b.left > self._names_end and 0 < top - b.top < _TALLEST_HEADING
        ]
        self._upended = [box for box in near if box.left < self._centres[-1] + 8 * self._size]
        walls = [rule.start for rule in self._drawings.down if rule.start < top + 5 < rule.end]
        for row in reversed(above[-_MOST_HEADING_LINES:]):
            if walls and row.bottom < min(walls) < self._body[0].top - self._size:
                break
            if self._upended and row.bottom < max(box.bottom for box in self._upended):
                top = min(top, *(box.top for box in self._upended))
            if top - row.bottom > _WIDEST_ROW_GAP * self._size or self._is_outside(row):
                break
            self._head.insert(0, row)
            top = min(top, row.top)
        self._drop_running_head()
        # Above the headings, lines that have nothing over the columns are titles.
        heads = [row.top for row in self._head if row.line.right > self._centres[0] - self._size]
        start = min([*heads, *(box.top for box in self._upended)], default=top)
        self._head = [row for row in self._head if row.bottom > start]
        self._add_unmarked_columns()

    def add_tail(self, below: list[_Row]) -> int:
        """Add the lines after the last mark that are still in the table, and count them."""
        for count, row in enumerate(below):
            last = self._body[-1]
            is_footnote = row.line.shift(row.line.words[0]) or _FOOTNOTE.match(row.line.text)
            is_far = row.line.base - last.line.base > 1.6 * max(self._pitch, self._size)
            is_row = row.pieces[1:] or self._runs_on([last], row)
            if is_footnote or is_far or not is_row or self._is_outside(row):
                return count
            self._body.append(row)
        return len(below)

    def grid(self, before: Grid | None) -> Grid:
        rows = [*self._head, *self._body]
        xs = self._column_edges(rows)
        if before and not (self._head or self._upended):
            # A column with neither a heading nor a mark shows only on the page before.
            places = {bisect(before.xs, x) for x in self._centres} - {0, 1, len(before.xs)}
            if len(places) == len(self._centres):
                xs = [min(xs[0], before.xs[0]), *before.xs[1:-1], max(xs[-1], before.xs[-1])]
        groups = self._groups(rows, self._drawn_edges(xs))
        ys = [groups[0][0].top - 1]
        ys += ((a[-1].bottom + b[0].top) / 2 for a, b in pairwise(groups))
        ys.append(groups[-1][-1].bottom + 1)
        if self._upended:
            top = min(box.top for box in self._upended) - 1
            bottom = max(box.bottom for box in self._upended)
            below = [y for y in ys if y > bottom - self._size / 2]
            ys = [*(y for y in ys if y < top - self._size), top, *below]
        walls = []
        for number, (top, bottom) in enumerate(pairwise(ys)):
            pieces = [
                p
                for row in rows
                if top < row.line.base < bottom
                for p in row.pieces
                if not marks_in(p)
            ]
            edges = [x for x in xs if not any(p.left + 1 < x < p.right - 1 for p in pieces)]
            if (
                not number
                and bottom < self._body[0].top - self._size
                and not any(top < b.bottom < bottom for b in self._upended)
            ):
                edges = self._spanned(xs, edges, pieces, (top + bottom) / 2)
            walls += [Rule(x, top, bottom) for x in edges]
        return Grid(xs, ys, [Rule(y, xs[0], xs[-1]) for y in ys], walls, is_ruled=False)

    def _is_outside(self, row: _Row) -> bool:
        """Whether a line is a caption, or text that runs from the names into the columns."""
        first = row.pieces[0]
        runs_in = (
            first.left < self._names_end - self._size
            and first.right > self._centres[0] + self._size
        )
        return runs_in or _is_caption(row)

    def _drop_running_head(self) -> None:
        """Drop the lines at the top that stand well apart, and name no visits."""
        rows = [*self._head, self._body[0]]
        for at, (row, below) in enumerate(pairwise(rows), 1):
            if is_timepoint(row.line.text) or len(row.pieces) > max(3, len(self._centres) / 2):
                break
            if below.top - row.bottom > _WIDEST_LEADING * self._size and not self._upended:
                self._head = rows[at:-1]

    def _add_unmarked_columns(self) -> None:
        """Add a column for each heading with no mark below it, unless it spans others."""
        lines: list[Sequence[Line | Box]] = [row.pieces for row in self._head]
        for pieces in sorted([*lines, self._upended], key=len, reverse=True):

            def covers(piece: Line | Box, x: float) -> bool:
                reach = self._size * (1.2 if isinstance(piece, Box) else 0.3)
                return piece.left - reach < x < piece.right + reach

            matched = sum(any(covers(p, x) for x in self._centres) for p in pieces)
            is_full = matched >= len(self._centres) * 0.7
            for piece in pieces:
                is_beside = not self._centres[0] < _middle(piece) < self._centres[-1]
                is_new = piece.left > self._names_end and not any(
                    covers(piece, x) for x in self._centres
                )
                if is_new and (is_full or is_beside):
                    self._centres = sorted([*self._centres, _middle(piece)])

    def _column_edges(self, rows: list[_Row]) -> list[float]:
        spans = [(p.left, p.right) for row in rows for p in row.pieces if not marks_in(p)]
        spans += [(mark.left, mark.right) for row in rows for mark in row.marks]
        spans += [(box.left, box.right) for box in self._upended]
        drawn = [
            r.at for r in self._drawings.down if r.start < rows[-1].bottom and r.end > rows[0].top
        ]
        edges = [min(left for left, _ in spans) - 1]
        for start, end in pairwise([self._names_end - 1, *self._centres]):
            between = [x for x in drawn if start < x < end]
            edges.append(between[-1] if between else _emptiest(start, end, spans))
        return [*edges, max(right for _, right in spans) + 1]

    def _drawn_edges(self, xs: list[float]) -> list[float]:
        """The heights of the lines, and of the edges of shaded bands, that cross the table."""
        shades = self._drawings.shades[:2000]
        # Word shades each line of a cell again, inside the cell's own shade.
        outer = [
            box
            for box in shades
            if not any(
                o.left < box.left
                and o.holds(box.right, box.bottom)
                and o.top <= box.top
                and box.left - o.left < 4 * SNAP
                for o in shades
            )
        ]
        rules = [Rule(y, box.left, box.right) for box in outer for y in (box.top, box.bottom)]
        half = (xs[-1] - xs[0]) / 2
        return [
            r.at
            for r in joined([*rules, *self._drawings.across])
            if min(r.end, xs[-1]) - max(r.start, xs[0]) > half
        ]

    def _groups(self, rows: list[_Row], edges: list[float]) -> list[list[_Row]]:
        """Group the lines into the table's rows."""
        bands = [
            list(band)
            for _, band in groupby(rows, lambda row: sum(y < row.line.base - 2 for y in edges))
        ]
        counts = [sum(bool(row.marks) for row in band) for band in bands]
        is_ruled = counts.count(1) > sum(counts) * 0.7
        groups: list[list[_Row]] = []
        for band, count in zip(bands, counts, strict=True):
            # Without lines between them, the rows of headings are told apart as the others are.
            is_whole_head = band[0] in self._head and len(band) >= len(self._head)
            if is_ruled and count < 2 and not is_whole_head:
                groups.append(band)
                continue
            groups.append(band[:1])
            for row in band[1:]:
                if not self._runs_on(groups[-1], row):
                    groups.append([])
                groups[-1].append(row)
        return groups

    def _runs_on(self, group: list[_Row], row: _Row) -> bool:
        """Whether a line belongs to the same row of the table as the lines above it."""
        if row.marks and any(each.marks for each in group):
            return False
        step = row.line.base - group[-1].line.base
        if step < min(self._pitch * 0.9, self._size * _WIDEST_LEADING):
            return True
        if row.line.left > self._names_end:
            return row not in self._head
        before = " ".join(each.pieces[0].text for each in group if each.line.left < self._names_end)
        return bool(before) and vocabulary.runs_on(before, row.pieces[0].text)

    def _spanned(
        self, xs: list[float], edges: list[float], pieces: list[Line], y: float
    ) -> list[float]:
        """The edges of the top row, where an epoch may stand above several columns."""
        if drawn := [r.at for r in self._drawings.down if r.start < y < r.end and r.at in xs[2:-1]]:
            return [*xs[:2], *drawn, xs[-1]]
        pieces = sorted((p for p in pieces if p.left > self._names_end), key=lambda p: p.left)
        if not any(vocabulary.EPOCH.search(piece.text) for piece in pieces):
            return edges
        kept = xs[:2]
        for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
            ends = [
                x
                for x in edges
                if piece.right - 1 <= x and (not following or x <= following.left + 1)
            ]
            if not ends:
                continue
            starts = [x for x in xs if kept[-1] <= x <= piece.left + 1] or kept[-1:]
            end = min(ends, key=lambda x: abs((kept[-1] + x) / 2 - _middle(piece)))
            # A heading that is aligned left starts where the marks of its first column do.
            is_flush = starts[-1] == kept[-1] and any(
                abs(mark.left - piece.left) < 1 for row in self._body for mark in row.marks
            )
            if not is_flush and abs((kept[-1] + end) / 2 - _middle(piece)) < self._size * 1.5:
                kept.append(end)
            else:
                kept += [starts[-1], ends[-1]]
        return [*kept, *(x for x in edges if x > kept[-1])]


def _emptiest(start: float, end: float, spans: list[tuple[float, float]]) -> float:
    """The middle of the widest strip between `start` and `end` that the fewest texts cross."""
    near = [(left, right) for left, right in spans if left < end and right > start]
    stops = sorted({start, end, *(x for span in near for x in span if start < x < end)})
    strips = [
        (sum(left < (a + b) / 2 < right for left, right in near), a - b, (a + b) / 2)
        for a, b in pairwise(stops)
    ]
    return min(strips)[2] if strips else start
