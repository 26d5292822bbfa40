"""Texts too long for a cell. The cell keeps a marker, and the rest goes on extraTexts."""

import re
from collections import defaultdict
from collections.abc import Iterator

from usdm_graph.common.diagnostics import Diagnostic, Severity
from usdm_graph.common.tables import CELL_LIMIT
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Book, Cell
from usdm_graph.formats.excel.extras.sheets import TEXTS, rows_of
from usdm_graph.formats.excel.sheets import CHOICES, GUIDE

_MARKER = re.compile(r"\{\{(?:text|image) \d+\}\}")
# Text that already looks like a marker is moved too, so that it is restored unchanged.
_MOVED = re.compile(rf";base64,(?P<image>[A-Za-z0-9+/=]{{500,}})|(?P<text>{_MARKER.pattern})")
_ROOM_FOR_MARKERS = 50
_LONGEST_LINE = 16_000
"""In a cell with several lines, LibreOffice breaks any line a little longer than this."""
_BROKEN_LINE = range(16_340, 16_385)
_EDGE = "|"
"""This character encloses each piece, because the reader trims spaces from a cell's ends."""


class Overflow:
    """Collects what the cells of one book cannot hold."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self._count = 0

    def fit(self, row: list[str]) -> list[str]:
        """Return `row` with its images and the ends of its long texts replaced by markers."""
        whole = "".join(row)
        if len(whole) <= 500 and "{{" not in whole:
            return row
        return [self._fit(text) if len(text) > 500 or "{{" in text else text for text in row]

    def _fit(self, text: str) -> str:
        kept, start = "", 0
        room = _room(_MOVED.sub("", text) if ";base64," in text else text)
        for found in _MOVED.finditer(text) if ";base64," in text or "{{" in text else ():
            what = str(found.lastgroup)
            if len(kept) + found.start(what) - start > room:
                break
            kept += text[start : found.start(what)] + self._move(what, found[what])
            start = found.end()
        end = start + max(room - len(kept), 0)
        return kept + text[start:end] + (self._move("text", text[end:]) if text[end:] else "")

    def _move(self, what: str, text: str) -> str:
        self._count += 1
        name, room = f"{{{{{what} {self._count}}}}}", _room(text)
        for start in range(0, len(text), room):
            self.rows.append([name, f"{_EDGE}{text[start : start + room]}{_EDGE}"])
        return name


def _room(text: str) -> int:
    """Return how many characters of `text` fit a cell. Excel counts UTF-16 units."""
    is_basic = text.isascii() or len(text.encode("utf-16-le")) == 2 * len(text)
    units = 1 if is_basic else 2
    lines = text.split("\n") if len(text) * units > _LONGEST_LINE else []
    may_break = lines[1:] and max(map(len, lines)) * units > _LONGEST_LINE - _ROOM_FOR_MARKERS
    return (_LONGEST_LINE if may_break else CELL_LIMIT) // units - _ROOM_FOR_MARKERS


def with_whole_texts(book: Book) -> Book:
    """`book` with each marker replaced by what it stands for."""
    pieces: dict[str, list[str]] = defaultdict(list)
    for name, piece in rows_of(book, TEXTS):
        pieces[name.text].append(piece.text.removeprefix(_EDGE).removesuffix(_EDGE))
    diagnostics = [*book.diagnostics, *_broken_lines(book)]
    severity: Severity = "error" if book.matching(TEXTS.name) else "warning"

    def expand(name: str, cell: Cell) -> str:
        if name not in pieces:
            message = f"{name} has no row in {TEXTS.name}, so what it stood for is missing"
            diagnostics.append(Diagnostic(severity, message, book.name, cell.address))
        return "".join(pieces.get(name, name))

    def whole(cell: Cell) -> Cell:
        return cell.with_text(_MARKER.sub(lambda found: expand(found[0], cell), cell.text))

    sheets = [
        sheet._replace(rows=[[whole(c) if "{{" in c.text else c for c in r] for r in sheet.rows])
        for sheet in book.sheets
        if sheet.name not in (TEXTS.name, GUIDE, CHOICES)
    ]
    return book._replace(sheets=sheets, diagnostics=diagnostics)


def _broken_lines(book: Book) -> Iterator[Diagnostic]:
    """Warn of lines that LibreOffice may have broken.

    Release 1 exported lines that were long enough for that, and a user may type one.
    """
    cells = (cell for sheet in book.sheets for row in sheet.rows for cell in row)
    for cell in (cell for cell in cells if len(cell.text) > _LONGEST_LINE):
        for line in cell.text.split("\n")[:-1]:
            if len(line) in _BROKEN_LINE:
                message = (
                    f"a line ends after {len(line):,} characters, with {quoted(line[-20:])}; "
                    "LibreOffice breaks longer lines there, so check that the break is meant"
                )
                yield Diagnostic("warning", message, book.name, cell.address)
