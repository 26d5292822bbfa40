"""Reads the words of a page with their places, and turns the page so that its text is upright."""

import ctypes
import math
import re
from collections import Counter
from typing import Any, NamedTuple

import pypdfium2.raw as pdfium

from usdm_graph.document.symbols import decode_symbols, has_private_symbols, symbol_font

_BOLD = re.compile(r"(?i)bold|black|heavy|demi")
_ITALIC = re.compile(r"(?i)italic|oblique")
_DINGBATS = re.compile(r"(?i)wingdings|webdings|dingbats")
_LIGATURES = str.maketrans({"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl"})
# PDFium gives these codes for a hyphen at the end of a line.
_HYPHENS = (0x02, 0xAD, 0xFFFE)
_WORD_GAP = 0.25
_MOST_SLANT = 0.1
_WATERMARK_SIZE = 54


class Word(NamedTuple):
    """A word, or a part of one. Places are in points, with y growing down the page.

    They are measured along the word's own direction, so `left` is always where it starts.
    """

    text: str
    left: float
    right: float
    base: float
    size: float
    bold: bool = False
    italic: bool = False
    turns: int = 0
    """The number of quarter turns, anticlockwise, from the page's direction to the word's."""
    ends_word: bool = False
    """Whether the file has a space after it."""
    starts: tuple[float, ...] = ()
    """Where each of its letters starts."""

    @property
    def centre(self) -> tuple[float, float]:
        """The middle of the word on the upright page."""
        return turned((self.left + self.right) / 2, self.base - self.size * 0.3, -self.turns)

    def cut(self, x: float) -> list["Word"]:
        """Split the word at the letter that starts nearest to `x`."""
        at = min(range(len(self.starts)), key=lambda each: abs(self.starts[each] - x), default=0)
        if not at or len(self.starts) != len(self.text):
            return [self]
        return [
            self._replace(text=self.text[:at], right=x, starts=self.starts[:at], ends_word=False),
            self._replace(text=self.text[at:], left=x, starts=self.starts[at:]),
        ]


class _Style(NamedTuple):
    font: str
    bold: bool
    italic: bool


def turned(x: float, y: float, turns: int) -> tuple[float, float]:
    """A point as it is measured along text that is turned by `turns` quarter turns."""
    return ((x, y), (-y, x), (-x, -y), (y, -x))[turns % 4]


def read_words(text_page: Any) -> tuple[list[Word], int]:
    """Return a page's words, and the quarter turns of the direction that most of its text has."""
    words = _Reader(text_page).words()
    lengths: Counter[int] = Counter()
    for word in words:
        lengths[word.turns] += len(word.text)
    turns = max(lengths, key=lambda each: lengths[each], default=0)
    if turns and _has_upright_rows(words, turns):
        turns = 0
    if turns:
        words = [word._replace(turns=(word.turns - turns) % 4) for word in words]
    return words, turns


def _has_upright_rows(words: list[Word], turns: int) -> bool:
    """Whether the turned text is only the headings of a table, whose marks are upright."""
    letters = Counter(word.turns for word in words if word.text in ("X", "x", "●", "•", "✓"))
    return letters[0] > letters[turns] + 2


class _Reader:
    def __init__(self, text_page: Any) -> None:
        self._page = text_page
        self._styles: dict[bytes, _Style] = {}
        self._name = ctypes.create_string_buffer(128)
        self._box = pdfium.FS_RECTF()
        self._matrix = pdfium.FS_MATRIX()
        self._x, self._y = ctypes.c_double(), ctypes.c_double()

    def words(self) -> list[Word]:
        page, box = self._page, self._box
        words: list[Word] = []
        seen: set[tuple[str, int, int]] = set()
        letters: list[str] = []
        starts: list[float] = []
        start: Word | None = None
        font, owner, right = "", 0, 0.0

        def flush(ends_word: bool) -> None:
            if start and letters:
                text = _decoded("".join(letters), font)
                # Some programs print a text twice, a hair apart, to make it bold.
                if (key := (text, round(starts[0]), round(start.base))) not in seen:
                    seen.add(key)
                    words.append(Word(text, starts[0], right, *start[3:8], ends_word, (*starts,)))
            elif ends_word and words:
                words[-1] = words[-1]._replace(ends_word=True)
            letters.clear()
            starts.clear()

        for index in range(pdfium.FPDFText_CountChars(page)):
            code = pdfium.FPDFText_GetUnicode(page, index)
            letter = "-" if code in _HYPHENS else chr(min(code, 0x10FFFF))
            if letter.isspace() or letter < " " or letter == "\uf020":
                flush(letter == " " and not pdfium.FPDFText_IsGenerated(page, index))
                continue
            drawn = pdfium.FPDFText_GetTextObject(page, index)
            if (address := ctypes.addressof(drawn.contents) if drawn else 0) != owner:
                flush(False)
                owner, (start, font) = address, self._start(index)
            if not start:
                continue
            pdfium.FPDFText_GetLooseCharBox(page, index, box)
            if start.turns:
                ends = (box.left, -box.top), (box.right, -box.bottom)
                begin, end = sorted(turned(x, y, start.turns)[0] for x, y in ends)
            else:
                begin, end = box.left, box.right
            if letters and not -start.size < begin - right < start.size * _WORD_GAP:
                flush(False)
            starts.append(begin)
            right = end
            letters.append(letter)
        flush(False)
        return words

    def _start(self, index: int) -> tuple[Word | None, str]:
        """The style and baseline at a character. A slanted or huge watermark has none."""
        page, matrix = self._page, self._matrix
        pdfium.FPDFText_GetMatrix(page, index, matrix)
        quarters = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
        size = abs(pdfium.FPDFText_GetFontSize(page, index)) * math.hypot(matrix.c, matrix.d)
        if not 1 < size < _WATERMARK_SIZE or not abs(quarters - round(quarters)) < _MOST_SLANT:
            return None, ""
        self._name.value = b""
        pdfium.FPDFText_GetFontInfo(page, index, self._name, len(self._name), None)
        if (name := self._name.value) not in self._styles:
            font = name.decode("latin-1")
            self._styles[name] = _Style(font, bool(_BOLD.search(font)), bool(_ITALIC.search(font)))
        style, turns = self._styles[name], round(quarters) % 4
        pdfium.FPDFText_GetCharOrigin(page, index, self._x, self._y)
        _, base = turned(self._x.value, -self._y.value, turns)
        return Word("", 0, 0, base, round(size, 1), style.bold, style.italic, turns), style.font


def _decoded(text: str, font: str) -> str:
    """Decode symbol fonts. PDFium has already done so for Symbol, unless the code is private."""
    if not text.isascii():
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    if _DINGBATS.search(font):
        # A sign that the font's table lacks would otherwise show as a letter or a digit.
        return re.sub(r"[!-~¡-ÿ]", "•", decode_symbols(text, font))
    if has_private_symbols(text):
        return decode_symbols(text, font if symbol_font(font) else "")
    return text.translate(_LIGATURES)
