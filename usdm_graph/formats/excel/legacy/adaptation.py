"""The state of a book's conversion to the current layout.

Old sheets are read as tolerantly as current ones.
"""

from collections.abc import Iterable, Sequence
from html import escape

from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Book, Cell, Row, Sheet, cell_in, key_of
from usdm_graph.formats.excel.declaration import Column, Part, Table
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.kinds import Control
from usdm_graph.formats.excel.reading.headings import EXTENSION_PREFIX, table_records
from usdm_graph.formats.excel.workspace import Workspace


class Record(dict[str, Cell]):
    """The cells of a row, by column. A column that it lacks gives an empty cell."""

    def __init__(self, place: Cell, /, **values: Cell | str) -> None:
        super().__init__()
        self.place = place
        """The cell that messages point at when a value has no cell of its own."""
        self.put(**values)

    def __missing__(self, name: str) -> Cell:
        return self.place.with_text("")

    def put(self, **values: Cell | str) -> None:
        for name, value in values.items():
            self[name] = value if isinstance(value, Cell) else self[name].with_text(value)

    def take(self, name: str) -> Cell:
        return self.pop(name) if name in self else self[name]


def old(name: str, *aliases: str) -> Column:
    """A column that only an earlier layout has, or that meant something else there."""
    return Column(name, Control(), "", aliases=aliases)


def part_of(*columns: Column) -> Part:
    return Part("", "", columns)


class Adaptation:
    """Holds the sheets that the conversion steps have changed so far, and their diagnostics."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.space = Workspace(book, MemoryFolder({}))
        self._tables: dict[str, list[Record]] = {}
        self._sheets: dict[str, Sheet] = {}
        self._warned: set[tuple[str, str]] = set()

    def has(self, table: Table) -> bool:
        """Whether the file itself has anything on that sheet."""
        return any(sheet.rows for sheet in self.book.matching(table.name, *table.aliases))

    def table(self, table: Table, *old_columns: Column) -> list[Record]:
        """Return a sheet's rows, to change in place. Only the first call's `old_columns` count."""
        if table.name not in self._tables:
            part = part_of(*table.part.all_columns(), *old_columns)
            self._tables[table.name] = self.take_table(part, table.name, *table.aliases)
        return self._tables[table.name]

    def take_table(self, part: Part, *names: str) -> list[Record]:
        """Return a sheet's rows, and leave that sheet out of the converted book."""
        sheet = self.space.take_sheet(self.book, *names)
        return self.records(part, sheet.filled_down() if sheet else ())

    def records(self, part: Part, rows: Sequence[Row]) -> list[Record]:
        records = []
        for cells in table_records(self.space, part, rows):
            if filled := [cell for cell in cells.values() if cell.text]:
                records.append(Record(filled[0], **cells))
        return records

    def form(self, name: str) -> list[Row]:
        """Return the rows of a form (a sheet of keys and values), to change in place."""
        if name not in self._sheets:
            found = self.space.take_sheet(self.book, name) or Sheet(name, ())
            self._sheets[name] = found._replace(rows=list(found.rows))
        rows = self._sheets[name].rows
        assert isinstance(rows, list)
        return rows

    def add_sheet(self, name: str, rows: Sequence[Row]) -> None:
        self._sheets[name] = Sheet(name, rows)

    def add_table(self, name: str, records: list[Record]) -> None:
        self._tables[name] = records

    def keep(self, record: Record, name: str, cell: Cell) -> None:
        """Keep a value that USDM 4 has no attribute for as an extension, with a warning."""
        if not cell.is_blank:
            record[EXTENSION_PREFIX + name] = cell
            self.warn_kept(cell, name)

    def warn_kept(self, cell: Cell, name: str) -> None:
        self.warn(cell, f"USDM 4 has no place for '{name}'; it is kept as an extension attribute")

    def default(self, record: Record, name: str, text: str, *, shown: str = "") -> None:
        """Supply a value that USDM 4 requires and the layout lacks."""
        if record[name].is_blank:
            record[name] = record[name].with_text(text)
            self.warn_default(record[name], name, shown or quoted(text))

    def warn_default(self, cell: Cell, name: str, stand_in: str) -> None:
        self.warn(cell, f"USDM 4 requires '{name}', which is not given; {stand_in} stands in")

    def warn(self, cell: Cell, message: str) -> None:
        """Warn once per sheet, since most rows of an old layout would get the same warning."""
        if (cell.sheet, message) not in self._warned:
            self._warned.add((cell.sheet, message))
            self.space.warn(cell, message)

    def result(self) -> Book:
        sheets = [
            *self.space.untaken_sheets(self.book),
            *self._sheets.values(),
            *(Sheet(name, _rows(records)) for name, records in self._tables.items()),
        ]
        order = {each.rows[0][0].sheet: at for at, each in enumerate(self.book.sheets) if each.rows}
        sheets = sorted(
            (each for each in sheets if each.rows), key=lambda s: order[s.rows[0][0].sheet]
        )
        return Book(self.book.name, sheets, (*self.book.diagnostics, *self.space.diagnostics))


def value_of(rows: Iterable[Row], *keys: str) -> Cell | None:
    """The cell beside the first of a form's rows that has one of `keys` and a value."""
    wanted = set(map(key_of, keys))
    cells = (cell_in(row, 1) for row in rows if key_of(row[0].text) in wanted)
    return next((cell for cell in cells if not cell.is_blank), None)


def key_row(key: str, value: Cell) -> Row:
    return [value.with_text(key), value]


def in_quotes(text: str) -> str:
    """Quote `text` so that it is read as one list item, even if it contains commas."""
    return '"' + text.replace('"', '""') + '"'


def as_markup(cell: Cell) -> Cell:
    """Escape plain text for an attribute that holds XHTML in USDM 4."""
    return cell.with_text(escape(cell.text, quote=False))


def _rows(records: list[Record]) -> list[Row]:
    if not records:
        return []
    names = list(dict.fromkeys(name for record in records for name in record))
    headings = [records[0][name].with_text(name) for name in names]
    return [headings, *([record[name] for name in names] for record in records)]
