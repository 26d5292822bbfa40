"""Texts beyond a cell's limit: a marker stays in the cell, and the rest has rows of its own."""

import re
from collections import defaultdict
from collections.abc import Iterator

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.excel.book import Book, Cell
from usdm_graph.excel.extras.sheets import TEXTS, rows_of
from usdm_graph.tables import CELL_LIMIT

_MARKER = re.compile(r"\{\{(?:text|image) \d+\}\}")
# What looks like a marker already is moved out too, so that it comes back as it was.
_MOVED = re.compile(rf"(?<=;base64,)([A-Za-z0-9+/=]{{500,}})|{_MARKER.pattern}")
_ROOM = CELL_LIMIT - 100
_EDGE = "|"
"""Encloses a piece, since the spaces at the edges of a cell do not count."""


class Overflow:
    """Collects what the cells of one book cannot hold."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self._count = 0

    def fit(self, text: str) -> str:
        """What stays in the cell."""
        if len(text) < 500 and "{{" not in text:
            return text
        text = _MOVED.sub(lambda found: self._move("image" if found[1] else "text", found[0]), text)
        head = next(_pieces(text))
        if len(head) == len(text):
            return text
        for marker in _MARKER.finditer(text):
            if marker.start() < len(head) < marker.end():
                head = text[: marker.start()]
        return head + self._move("text", _expand(text[len(head) :], _joined(self.rows)))

    def _move(self, what: str, text: str) -> str:
        self._count += 1
        name = f"{{{{{what} {self._count}}}}}"
        self.rows += ([name, f"{_EDGE}{piece}{_EDGE}"] for piece in _pieces(text))
        return name


def with_whole_texts(book: Book) -> Book:
    """`book` with each marker replaced by what it stands for."""
    texts = _joined([[name.text, text.text] for name, text in rows_of(book, TEXTS)])
    diagnostics = list(book.diagnostics)

    def whole(cell: Cell) -> Cell:
        for name in _MARKER.findall(cell.text):
            if name not in texts:
                message = f"{name} has no row in {TEXTS.name}, so what it stood for is missing"
                diagnostics.append(Diagnostic("error", message, book.name, cell.address))
        return cell.saying(_expand(cell.text, texts))

    sheets = [
        sheet._replace(rows=[[whole(c) if "{{" in c.text else c for c in r] for r in sheet.rows])
        for sheet in book.sheets
        if sheet.name != TEXTS.name
    ]
    return Book(book.name, sheets, diagnostics)


def _pieces(text: str) -> Iterator[str]:
    # Excel counts a character beyond the basic plane twice.
    size = _ROOM if max(text) <= "\uffff" else _ROOM // 2
    return (text[start : start + size] for start in range(0, len(text), size))


def _joined(rows: list[list[str]]) -> dict[str, str]:
    pieces = defaultdict(list)
    for name, piece in rows:
        pieces[name].append(piece.removeprefix(_EDGE).removesuffix(_EDGE))
    return {name: "".join(each) for name, each in pieces.items()}


def _expand(text: str, texts: dict[str, str]) -> str:
    return _MARKER.sub(lambda found: texts.get(found[0], found[0]), text)
