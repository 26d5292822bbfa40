"""Finds the tables that are schedules, and joins the parts of each."""

from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher

from usdm_graph.formats.protocol.model import Block, Paragraph, ProtocolText, Table
from usdm_graph.formats.protocol.schedule import vocabulary
from usdm_graph.formats.protocol.schedule.cells import key_of, words_of
from usdm_graph.formats.protocol.schedule.footnotes import read_footnotes
from usdm_graph.formats.protocol.schedule.headings import read_headings
from usdm_graph.formats.protocol.schedule.layout import (
    Grid,
    count_headings,
    filled,
    grids_of,
    has_marks,
    is_timepoint,
    layout_of,
    row_key,
    without_split_columns,
)
from usdm_graph.formats.protocol.schedule.model import Column, Row, Schedule, Text
from usdm_graph.formats.protocol.schedule.parts import Part, read_part

_FEWEST_MARKS = 2
_MANY_MARKS, _MANY_ROWS = 20, 8
_LONGEST_TITLE = 220
_TITLE_REACH = 6
_FOOTNOTE_REACH = 300
_WIDEST_GAP = 3
"""The parts of one schedule lie at most this many pages apart, as footnotes may come between."""


_ColumnSet = tuple[list[int], Counter[str]]
"""The indexes of the columns that share a page, and how often each name has occurred there."""


def find_schedules(text: ProtocolText, pages: range | None = None) -> list[Schedule]:
    """The protocol's schedules. On the given `pages`, each table with marks is taken for one."""
    drafts: list[_Joiner] = []
    for at, table in enumerate(text.blocks):
        if not isinstance(table, Table) or (pages and not _is_on(table, pages)):
            continue
        title = _title(text.blocks[max(0, at - _TITLE_REACH) : at], table.page)
        for grid in grids_of(table):
            last = drafts[-1] if drafts and table.page - drafts[-1].page <= _WIDEST_GAP else None
            if not (part := _read(grid, table.page, last, title)):
                continue
            if not title or vocabulary.CAPTION.match(part.title):
                title = part.title
            if not (last and last.join(part, title, table.page)):
                if not _is_schedule(part, title, is_expected=bool(pages)):
                    if last and part.marks:
                        last.doubt(f"a table with marks on page {table.page} is left out")
                    continue
                drafts.append(_Joiner(part, title, table.page))
            following = text.blocks[at + 1 : at + _FOOTNOTE_REACH]
            drafts[-1].add_notes(table, [*part.footer, *following])
            title = ""
    return [each.finish() for each in drafts]


def _is_on(table: Table, pages: range) -> bool:
    return any(each.page in pages for cell in table.cells for each in cell.paragraphs)


def _title(before: Sequence[Block], page: int) -> str:
    """The nearest caption or heading above a table."""
    for block in reversed(before):
        if not isinstance(block, Paragraph) or block.page < page - 1:
            break
        text = block.text
        if len(text) > _LONGEST_TITLE or (block.runs and block.runs[0].shift):
            continue
        is_heading = block.level or block.is_bold
        is_named = vocabulary.CAPTION.match(text) or vocabulary.TITLE.search(text)
        is_sentence = text.endswith(".") or block.number or "=" in text or text[:1].islower()
        if is_named and (is_heading or not is_sentence):
            return " ".join(text.split())
        if block.level or (block.is_bold and block.number):
            return text
    return ""


def _read(grid: Grid, page: int, last: "_Joiner | None", title: str) -> Part | None:
    headings = count_headings(grid)
    if last and last.part.layout.width == len(grid[0]):
        known = [row_key(row) for row in last.part.head]
        repeated = next((at for at, row in enumerate(grid) if row_key(row) not in known), len(grid))
        repeated = min(repeated, len(known))
        is_next = page - last.page <= 1 and last.has_title(title)
        if repeated == len(known) > 0 or (is_next and repeated >= headings):
            if not repeated and not any(map(has_marks, grid)) and len(grid[0]) < 5:
                return None
            return read_part(grid, repeated, last.part.layout, page, last.group)
    if not (headings or any(map(has_marks, grid))):
        return None
    grid = without_split_columns(grid, headings)
    layout = layout_of(grid, headings)
    return read_part(grid, headings, layout, page, "") if layout else None


def _is_schedule(part: Part, title: str, *, is_expected: bool) -> bool:
    """A small schedule needs two of three signs: a title, timepoints, and usual activities."""
    if is_expected:
        return any(row.entries for row in part.rows)
    texts = [words_of(cell) for row in part.head for cell in filled(row)]
    has_times = any(map(is_timepoint, texts))
    activities = sum(bool(vocabulary.ACTIVITY.search(row.name.words)) for row in part.rows)
    has_activities = activities >= min(2, len(part.rows)) > 0
    if has_times and part.marks >= _MANY_MARKS and len(part.rows) >= _MANY_ROWS:
        return True
    signs = bool(vocabulary.TITLE.search(title)) + has_times + has_activities
    if part.marks < _FEWEST_MARKS:
        return signs == 3 and len(part.columns) > 2
    return signs >= 2


def _heading_keys(column: Column) -> set[str]:
    # The sign is kept, since Day -1 is not Day 1.
    texts = (vocabulary.CONTINUED.sub("", each.text.words) for each in column.headings)
    return {key_of(text) + "-" * (text[:1] in "-−–") for text in texts if text}


def _matches(columns: list[Column], known: list[Column]) -> dict[int, int]:
    """Pair the columns with the known columns that have their headings, by their indexes."""
    own, theirs = ([frozenset(_heading_keys(c)) for c in each] for each in (columns, known))
    if len(own) == len(theirs):
        return {at: at for at in range(len(own)) if own[at] <= theirs[at]}
    blocks = SequenceMatcher(None, own, theirs, autojunk=False).get_matching_blocks()
    return {a + at: b + at for a, b, size in blocks for at in range(size) if own[a + at]}


class _Joiner:
    """Collects the parts of one schedule, which may run on downwards and sideways."""

    def __init__(self, part: Part, title: str, page: int) -> None:
        self._schedule = Schedule(vocabulary.CONTINUED.sub("", title).strip(" -–,:"), page)
        self._rows: dict[tuple[str, int], Row] = {}
        self._sets: list[_ColumnSet] = []
        self._last_row: Row | None = None
        self.part, self.page, self.group = part, page, ""
        self._add(part, self._new_set(part), page)

    def doubt(self, message: str) -> None:
        self._schedule.doubts.append(message)

    def has_title(self, title: str) -> bool:
        own, given = (
            key_of(vocabulary.CONTINUED.sub("", t)) for t in (self._schedule.title, title)
        )
        is_continued = vocabulary.CONTINUED.search(title)
        return not given or given == own or bool(is_continued and (given in own or own in given))

    def join(self, part: Part, title: str, page: int) -> bool:
        """Add `part` if it continues this schedule."""
        if not self.has_title(title) and not vocabulary.CONTINUED.search(title):
            return False
        columns = self._schedule.columns
        shared = sum((key_of(row.name.words), 0) in self._rows for row in part.rows)
        for indexes, seen in reversed(self._sets):
            pairs = _matches(part.columns, [columns[index] for index in indexes])
            # Headings that are typed again may differ a little. New rows then show the way.
            is_new = sum(key_of(row.name.words) in seen for row in part.rows) < len(part.rows) / 2
            is_alike = is_new and len(pairs) > max(len(indexes), len(part.columns)) / 2
            if not (is_alike or len(pairs) == len(indexes) == len(part.columns)):
                continue
            if len(indexes) != len(part.columns):
                known, indexes = indexes, []
                for at, column in enumerate(part.columns):
                    indexes.append(known[pairs[at]] if at in pairs else len(columns))
                    columns += [] if at in pairs else [column]
            self._add(part, (indexes, seen), page)
            return True
        if not part.head and part.marks and page - self.page <= 1:
            self._add(part, self._new_set(part), page)
            message = f"the table on page {page} has no headings, and other columns than before"
            self.doubt(message)
        elif part.marks and shared > len(part.rows) / 2:
            self._add(part, self._new_set(part), page)
        else:
            return False
        return True

    def add_notes(self, table: Table, following: Sequence[Block]) -> None:
        known = {each[:2] for each in self._schedule.footnotes}
        self._schedule.footnotes += (n for n in read_footnotes(following) if n[:2] not in known)
        if not table.is_ruled:
            message = f"the table on page {table.page} has few lines, so its cells are guessed"
            self.doubt(message)

    def finish(self) -> Schedule:
        schedule = self._schedule
        used = {at for row in schedule.rows for at, e in row.entries.items() if not e.words}
        kept = [at for at, each in enumerate(schedule.columns) if each.headings or at in used]
        index = {old: new for new, old in enumerate(kept)}
        schedule.columns = [schedule.columns[at] for at in kept]
        for row in schedule.rows:
            row.notes += (entry.words for at, entry in row.entries.items() if at not in index)
            row.entries = {index[at]: entry for at, entry in row.entries.items() if at in index}
        read_headings(schedule.columns)
        return schedule

    def _new_set(self, part: Part) -> _ColumnSet:
        columns = self._schedule.columns
        self._sets.append(([len(columns) + at for at in range(len(part.columns))], Counter()))
        columns += part.columns
        self._last_row = None
        return self._sets[-1]

    def _add(self, part: Part, columns: _ColumnSet, page: int) -> None:
        indexes, seen = columns
        if part.is_redacted:
            self.doubt(f"rows of the table on page {page} are redacted")
        for number, row in enumerate(part.rows):
            row.entries = {indexes[index]: entry for index, entry in row.entries.items()}
            above = self._last_row
            if above and (not row.name.words or (not number and _is_rest(above, row))):
                self._join_rows(above, row)
                continue
            if not row.name.words:
                if not row.entries:
                    continue
                row.name = Text(f"Row without a name on page {row.page}")
                row.doubts.append("the row has marks but no name")
            key = key_of(row.name.words)
            same = self._rows.setdefault((key, seen[key]), row)
            seen[key] += 1
            if same is row:
                self._schedule.rows.append(row)
            else:
                _merge(same, row)
            self._last_row = same
        self.part = part if part.head else self.part._replace(layout=part.layout)
        self.page, self.group = page, part.rows[-1].group if part.rows else self.group

    def _join_rows(self, above: Row, rest: Row) -> None:
        if rest.name.words:
            above.name = above.name._replace(words=f"{above.name.words} {rest.name.words}")
            self._rows.setdefault((key_of(above.name.words), 0), above)
            above.doubts.append(f"its name is taken to run on to page {rest.page}")
        elif rest.entries.keys() - above.entries.keys():
            above.doubts.append("it also has the marks of the row below it, which has no name")
        if above.notes and rest.notes:
            above.notes[-1] += f" {rest.notes.pop(0)}"
        _merge(above, rest)


def _is_rest(above: Row, row: Row) -> bool:
    """Whether the first row of a page is the end of the last row on the page before."""
    name, before = row.name.words, above.name.words
    if row.page == above.page or any(not entry.words for entry in row.entries.values()):
        return False
    return vocabulary.runs_on(before, name)


def _merge(row: Row, other: Row) -> None:
    row.entries = other.entries | row.entries
    row.notes += (note for note in other.notes if note not in row.notes)
    row.name = row.name._replace(labels=tuple(dict.fromkeys(row.name.labels + other.name.labels)))
