"""Finding a sheet's declared columns and keys, however they were ordered and typed."""

from collections.abc import Iterable, Sequence

from usdm_graph.document.typed_text import nearest, quoted
from usdm_graph.formats.excel.book import Cell, Row, cell_in, key_of, listing
from usdm_graph.formats.excel.declaration import Column, Part
from usdm_graph.formats.excel.kinds import Extension, Retired
from usdm_graph.formats.excel.sheets import SOURCE_PAGE
from usdm_graph.formats.excel.workspace import Workspace

Record = dict[str, Cell]
"""The cells of one row of a table, or of one form, by declared name."""

EXTENSION_PREFIX = "extension:"
_LONGEST_HEADING = 80
_MOST_ROWS_ABOVE_HEADINGS = 10
_BLANK_ROWS_BEFORE_A_STRAY = 10
_WORDS_IN_A_NOTE = 4


class Headings:
    """Recognises the names and aliases of a part's columns."""

    def __init__(self, part: Part) -> None:
        self.columns = list(part.all_columns())
        self._aliased = {key_of(alias): each for each in self.columns for alias in each.aliases}
        self._by_key = self._aliased | {key_of(each.name): each for each in self.columns}

    def column(self, heading: Cell) -> Column | None:
        if heading.text.casefold().startswith(EXTENSION_PREFIX):
            return extension_column(heading.text)
        return self._by_key.get(key_of(heading.text))

    def count(self, row: Row) -> int:
        keys = {key_of(cell.text) for cell in row if len(cell.text) < _LONGEST_HEADING}
        return len(keys & self._by_key.keys())

    def match(self, space: Workspace, values: Sequence[tuple[Cell, bool]]) -> dict[str, int]:
        """Map each column's name to its position. `values` holds (heading, whether it has data)."""
        positions: dict[str, list[int]] = {}
        for position, (heading, is_used) in enumerate(values):
            column = self.column(heading)
            # An example is `name` after an estimand's `xref`.
            if column and column.name in positions:
                column = self._aliased.get(key_of(heading.text), column)
            if column and not isinstance(column.kind, Retired):
                positions.setdefault(column.name, []).append(position)
            elif is_used and heading.text != SOURCE_PAGE:
                space.warn(heading, self._why_not_read(heading, column))
        for name, found in positions.items():
            found.sort(key=lambda at: (not values[at][1], values[at][0].text != name))
            if len(used := [values[at][0] for at in found if values[at][1]]) > 1:
                report = space.warn if used[0].text == name != used[1].text else space.error
                report(used[1], f"{listing(used[:2])} both mean '{name}'; only the first is read")
        return {name: found[0] for name, found in positions.items()}

    def _why_not_read(self, heading: Cell, retired: Column | None) -> str:
        if retired:
            return f"{quoted(heading.text)} is no longer read: {retired.hint}"
        if not heading.text:
            return "values without a heading here are not read"
        offer = nearest(heading.text, (each.name for each in self.columns if each.written))
        return f"{quoted(heading.text)} is not known here, so it is not read{offer}"


def extension_column(heading: str) -> Column:
    """The column for a heading such as ``extension:costCentre``, which any sheet may have."""
    return Column(heading, Extension(), "", heading[len(EXTENSION_PREFIX) :].strip() or "value")


def table_records(space: Workspace, part: Part, rows: Sequence[Row]) -> list[Record]:
    """Find the row that best matches the table's headings, and return the records below it."""
    if not rows:
        return []
    headings = Headings(part)
    counts = [headings.count(row) for row in rows[:_MOST_ROWS_ABOVE_HEADINGS]]
    if not any(counts):
        expected = ", ".join(each.name for each in headings.columns if each.written)
        space.error(rows[0][0], f"no row of headings, so the sheet is not read; use {expected}")
        return []
    start = counts.index(max(counts))
    skip_title(space, rows[:start])
    head, *body = without_strays(space, rows[start:])
    repeated = [cell.text for cell in head]
    body = [
        row for row in body if row[-1].text != repeated[-1] or [c.text for c in row] != repeated
    ]
    body = body if space.is_release_1 else _without_notes(space, headings, head, body)
    used = {index for row in body for index, cell in enumerate(row) if cell.text}
    width = max(len(head), max(used, default=0) + 1)
    found = headings.match(space, [(cell_in(head, at), at in used) for at in range(width)])
    return [
        {name: row[at] if at < len(row) else cell_in(row, at) for name, at in found.items()}
        for row in body
    ]


def _without_notes(space: Workspace, headings: Headings, head: Row, body: list[Row]) -> list[Row]:
    """Drop the rows after the first empty row of a table, if each is a lone remark.

    A lone cell can also be a name, but only in a table whose other rows are as short.
    """
    end = len(body)
    while end and sum(bool(cell.text) for cell in body[end - 1]) == 1:
        end -= 1
    numbers = [row[0].row for row in (head, *body)]
    start = next((at for at in range(len(body)) if numbers[at + 1] > numbers[at] + 1), len(body))
    if not 0 < end <= start:
        return body
    kept = body[:start]
    for row in body[start:]:
        at = next(index for index, cell in enumerate(row) if cell.text)
        column = headings.column(cell_in(head, at))
        is_name = column and column.target == "name"
        if not column or (
            is_name and (end < start or len(row[at].text.split()) < _WORDS_IN_A_NOTE)
        ):
            kept.append(row)
        else:
            message = "stands alone below the table, so it is taken for a note, and not read"
            space.warn(row[at], f"{quoted(row[at].text)} {message}")
    return kept


def form_record(space: Workspace, part: Part, rows: Sequence[Row]) -> Record:
    """Read a form into a record: the cell beside each key, by the key's declared name."""
    headings = Headings(part)
    rows = keys_first(headings, without_strays(space, rows))
    for row in rows:
        if is_filled(row[2:]) and headings.column(row[0]):
            extra = next(cell for cell in row[2:] if cell.text)
            space.warn(extra, f"{quoted(extra.text)} is not read; a key has one value, beside it")
    found = headings.match(space, [(row[0], is_filled(row[1:])) for row in rows])
    lone = [row for row in rows if len(row) == 1 and not headings.column(row[0])]
    skip_title(space, [row for row in lone if key_of(row[0].text) not in ("", "spare")])
    return {name: cell_in(rows[at], 1) for name, at in found.items()}


def keys_first(headings: Headings, rows: Sequence[Row]) -> Sequence[Row]:
    """Reorder a form's rows as key, value and the rest, whichever column holds the keys."""
    keys = [(at, row) for row in rows for at, cell in enumerate(row) if headings.column(cell)]
    places = [at for at, _ in keys]
    key = max(sorted(set(places)), key=places.count, default=0)
    filled = {i for at, row in keys if at == key for i, cell in enumerate(row) if cell.text} - {key}
    value = min(filled, key=lambda at: (abs(at - key), at < key), default=key + 1)
    if key == 0:
        return rows
    return [
        [
            cell_in(row, key),
            cell_in(row, value),
            *(cell for at, cell in enumerate(row) if at not in (key, value)),
        ]
        for row in rows
    ]


def skip_title(space: Workspace, rows: Iterable[Row]) -> None:
    for row in rows:
        if cell := next((cell for cell in row if cell.text), None):
            space.report("info", cell, f"{quoted(cell.text)} is taken for a title, and not read")


def without_strays(space: Workspace, rows: Sequence[Row]) -> Sequence[Row]:
    """`rows` without the lone cells that lie far below the others."""
    end = len(rows)
    while end > 1 and rows[end - 1][0].row - rows[end - 2][0].row > _BLANK_ROWS_BEFORE_A_STRAY:
        filled = [cell for cell in rows[end - 1] if cell.text]
        if len(filled) != 1:
            break
        space.warn(filled[0], f"{quoted(filled[0].text)} stands alone far below, and is not read")
        end -= 1
    return rows[:end]


def is_filled(cells: Iterable[Cell]) -> bool:
    return any(cell.text for cell in cells)
