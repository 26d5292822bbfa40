"""Reads a library of standard wording from a workbook or a CSV file."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.document.markup import without_markup
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Book, Cell, Sheet, cell_in, key_of
from usdm_graph.formats.excel.files import limits
from usdm_graph.formats.excel.files.delimited import HEADER_ROWS, open_delimited
from usdm_graph.formats.excel.files.folders import read_file
from usdm_graph.standards.words import PLACEHOLDER, keys_of

COLUMNS = ("name", "text")
MAX_STANDARDS = 10_000
MAX_TEXT_LENGTH = 10_000

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Standard(NamedTuple):
    name: str
    text: str


class Library(NamedTuple):
    file: str
    standards: tuple[Standard, ...]
    warnings: tuple[str, ...]
    """What was left out of the file, or is doubtful in it."""


def load_library(path: Path) -> Library:
    return read_library(read_file(path, str(path)), path.name)


def read_library(content: bytes, file: str) -> Library:
    """Read every sheet that has the columns ``name`` and ``text``."""
    book = _open(content, file)
    warnings = [str(each) for each in book.diagnostics if each.severity != "info"]
    standards: list[Standard] = []
    sheets = [(sheet, _header_in(sheet)) for sheet in book.sheets if sheet.rows]
    if all(header is None for _, header in sheets):
        raise InputError(f"{file} {_lack(book)}")
    for sheet, header in sheets:
        place = f"{file}, sheet {quoted(sheet.name)}" if sheet.name else file
        if header is None:
            warnings.append(f"{place} is left out, since it lacks the column 'name' or 'text'")
            continue
        for standard in _standards_in(sheet, header, place, warnings):
            standards.append(standard)
            limits.check(file, len(standards), MAX_STANDARDS, "standards")
    if not standards:
        raise InputError(f"{file} has no standard under the headings 'name' and 'text'")
    return Library(file, tuple(dict.fromkeys(standards)), tuple(warnings))


def _open(content: bytes, file: str) -> Book:
    limits.check(file, len(content), limits.MOST_FILE_BYTES, "bytes")
    if content.startswith(_WORKBOOK_STARTS):
        from usdm_graph.formats.excel.files.spreadsheets import open_book

        return open_book(file, content)
    return open_delimited(file, content, _is_header)


def _is_header(texts: Iterable[str]) -> bool:
    return {key_of(text.strip(' "')) for text in texts}.issuperset(COLUMNS)


def _header_in(sheet: Sheet) -> int | None:
    rows = enumerate(islice(sheet.rows, HEADER_ROWS))
    return next((at for at, row in rows if _is_header(cell.text for cell in row)), None)


def _lack(book: Book) -> str:
    """Say which column is missing, and show the row that is most like a header."""
    rows = (row for sheet in book.sheets for row in islice(sheet.rows, HEADER_ROWS))
    found = [[cell.text for cell in row if cell.text] for row in rows]
    if not found:
        return "is empty; a library needs the columns 'name' and 'text'"
    best = max(found, key=lambda row: (len({*map(key_of, row)} & {*COLUMNS}), min(len(row), 2)))
    missing = " or ".join(quoted(each) for each in COLUMNS if each not in map(key_of, best))
    return (
        f"has no column {missing}; a library needs the columns 'name' and 'text', and its "
        f"headings are {', '.join(map(quoted, best[:8]))}"
    )


def _standards_in(sheet: Sheet, at: int, place: str, warnings: list[str]) -> Iterator[Standard]:
    rows = sheet.filled_down()
    headings = [key_of(cell.text) for cell in rows[at]]
    for column in COLUMNS:
        if headings.count(column) > 1:
            raise InputError(f"{place} has two columns called {column!r}; rename one of them")
    for row in rows[at + 1 :]:
        name, cell = (cell_in(row, headings.index(column)) for column in COLUMNS)
        where, text = f"{place}, row {row[0].row + 1}", _text_of(cell)
        # Only a CSV file's sheet has no name. There a stray separator would cut the text short.
        if not sheet.name and len(row) > len(headings):
            raise InputError(
                f"{where} has more values than there are headings; put double quotes around a "
                "text that holds the separator"
            )
        if len(text) > MAX_TEXT_LENGTH:
            raise InputError(f"{where}: the text is over {MAX_TEXT_LENGTH:,} characters long")
        if _is_header(each.text for each in row):
            continue
        if cell.is_blank or not any(k != PLACEHOLDER for k in keys_of(text, placeholders=True)):
            warnings.append(f"{where} is left out, since it has no wording in the column 'text'")
        elif name.is_blank:
            warnings.append(f"{where} has no name, so it is called by its row")
            yield Standard(f"{sheet.name} row {row[0].row + 1}".strip(), text)
        else:
            yield Standard(" ".join(name.text.split()), text)


def _text_of(cell: Cell) -> str:
    """The text on one line, with a raised number written as in a criterion's plain text."""
    markup = cell.formatted.markup if cell.formatted else ""
    return " ".join(without_markup(markup or cell.text).split())
