"""Puts words into lines, and lines into paragraphs."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from usdm_graph.formats.pdf.words import Word
from usdm_graph.formats.protocol.model import Paragraph, Run, Shift, merged_runs
from usdm_graph.formats.protocol.numbers import typed_number, with_number
from usdm_graph.formats.protocol.schedule import vocabulary

# These distances are shares of the font size.
_HIGHEST_RAISE, _DEEPEST_DROP, _LEAST_SHIFT = 0.7, 0.4, 0.14
_SPACE, _TAB = 0.14, 0.6
_WIDEST_LEADING = 1.5

_CELL_PADDING = 7
"""The points of a table cell's text area that Word's usual padding leaves empty."""


class Line(NamedTuple):
    words: list[Word]
    base: float
    size: float

    @property
    def left(self) -> float:
        return self.words[0].left

    @property
    def right(self) -> float:
        return self.words[-1].right

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs())

    def shift(self, word: Word) -> Shift:
        rise = (self.base - word.base) / self.size
        is_small = word.size < self.size * 0.9
        if rise > _LEAST_SHIFT and (is_small or (rise > 0.2 and len(word.text) < 4)):
            return "sup"
        return "sub" if is_small and rise < -_LEAST_SHIFT / 2 else ""

    def runs(self) -> list[Run]:
        runs: list[Run] = []
        for at, word in enumerate(self.words):
            if at and self._is_apart(self.words[at - 1], word):
                shift = runs[-1].shift if runs[-1].shift == self.shift(word) else ""
                runs.append(runs[-1]._replace(text=" ", shift=shift))
            runs.append(Run(word.text, word.bold, word.italic, self.shift(word)))
        return runs

    def pieces(self, gap: float = _TAB) -> list["Line"]:
        """Split the line wherever two words are further apart than `gap` times the font size."""
        parts = [[self.words[0]]]
        for before, word in pairwise(self.words):
            if word.left - before.right > gap * self.size:
                parts.append([])
            parts[-1].append(word)
        return [self._replace(words=part) for part in parts]

    def _is_apart(self, before: Word, word: Word) -> bool:
        return before.ends_word or word.left - before.right > _SPACE * self.size


def lines_of(words: Iterable[Word]) -> list[Line]:
    """Group words of one direction into lines, from the top. Raised words join their line."""
    levels: dict[float, list[Word]] = defaultdict(list)
    for word in words:
        levels[round(word.base * 2) / 2].append(word)
    lines: list[Line] = []
    for level in sorted((_line(each) for each in levels.values()), key=_weight, reverse=True):
        near = [
            line
            for line in lines
            if -_DEEPEST_DROP < (line.base - level.base) / line.size < _HIGHEST_RAISE
        ]
        if near:
            # Between two lines, a word is more often raised than lowered.
            owner = min(near, key=lambda line: abs(line.base - line.size * 0.2 - level.base))
            owner.words.extend(level.words)
        else:
            lines.append(level)
    for line in lines:
        line.words.sort(key=lambda word: word.left)
    return sorted(lines, key=lambda line: line.base)


def _line(words: list[Word]) -> Line:
    return Line(words, words[0].base, max(word.size for word in words))


def _weight(line: Line) -> tuple[float, int, float]:
    return line.size, sum(len(word.text) for word in line.words), line.base


def paragraphs_of(
    lines: Sequence[Line], page: int, left: float, right: float
) -> tuple[Paragraph, ...]:
    """Join lines into paragraphs. The text area lies between `left` and `right`."""
    steps = sorted((b.base - a.base) / b.size for a, b in pairwise(lines))
    # A protocol may be typed with one and a half or double spacing.
    usual = steps[len(steps) // 4] if len(steps) > 7 else 0
    leading = max(_WIDEST_LEADING, min(usual, 2.4) * 1.1)
    groups: list[list[Line]] = []
    for line in lines:
        if not groups or not _continues(groups[-1][-1], line, leading, (left, right)):
            groups.append([])
        groups[-1].append(line)
    return tuple(_paragraph(group, page, left, right) for group in groups)


def _is_broken(above: Line, line: Line, width: float) -> bool:
    """Whether a word or a number was too wide for its table cell, and runs on in `line`."""
    if above.words[1:] or above.right - above.left + above.size + _CELL_PADDING < width:
        return False
    start, end = above.words[0], line.words[0]
    text = start.text + end.text
    is_number = text.lstrip("-−–").isdigit() and len(start.text) > 1 and end.size == start.size
    return is_number or bool(vocabulary.HEADING_WORD.fullmatch(text.strip("(),:")))


def _continues(above: Line, line: Line, leading: float, area: tuple[float, float]) -> bool:
    if line.base - above.base > leading * line.size or abs(line.size - above.size) > 1.6:
        return False
    if all(word.bold for word in above.words) != all(word.bold for word in line.words) and (
        above.words[-1].bold != line.words[0].bold
    ):
        return False
    text = line.text
    if line.shift(line.words[0]) == "sup" and line.words[1:]:
        return False
    if re.match(r"(?:[a-z]{1,2}|\d{1,2}|[*†‡]+) ?[A-Z]", text) and (
        line.left < above.left - 3 or len(line.pieces(0.5)[0].text) < 3
    ):
        return False  # This is a footnote whose label is neither raised nor followed by a stop.
    if number := typed_number(text):
        is_tabbed = line.pieces(0.4)[0].text == number
        if is_tabbed or above.words[-1].text[-1] in ".:;" or line.left < above.left - 1:
            return False
        if typed_number(above.text) and abs(line.left - above.left) < 1:
            return False
    # A line was wrapped if the next word would not have fitted on it.
    room = area[1] - above.right
    is_centred = abs((above.left + above.right) - (line.left + line.right)) < 4
    if is_centred and abs(above.left - line.left) > 1:
        room += max(0, above.left - area[0])
    needed = line.size * (0.6 * len(text.split()[0]) + 1.5)
    return room < needed or (text[0].islower() and not number and above.text[-1] not in ".:;")


def _paragraph(lines: list[Line], page: int, left: float, right: float) -> Paragraph:
    runs = lines[0].runs()
    for above, line in pairwise(lines):
        is_hyphenated = runs[-1].text[-1] in "-/" and runs[-1].text[1:]
        if not (is_hyphenated or _is_broken(above, line, right - left)):
            runs.append(runs[-1]._replace(text=" ", shift=""))
        runs += line.runs()
    first = lines[0]
    size = max(first.words, key=lambda word: len(word.text)).size
    return with_number(Paragraph(merged_runs(runs), page, "", round(first.left - left, 1), size))
