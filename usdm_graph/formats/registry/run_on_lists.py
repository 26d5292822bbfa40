"""Puts each item of a list on a line of its own, where an author has typed several on one line."""

import re
from collections.abc import Iterator
from itertools import pairwise
from textwrap import indent

_TOP_ITEM = re.compile(
    r"^(?=[*+-] |[0-9]{1,3}\\?[.)] )|(?:(?<=\n\n)|(?<=\A\n))(?=\S)", re.MULTILINE
)
_NUMBER = re.compile(r"(?:(?<=[\s;])|(?<=[a-z]\.)|^)(\(?)([0-9]{1,2})\\?([.)])(?:\s+|(?=[A-Z]))")
_BULLET = re.compile(r"(?:[*+-] +)?")
_OPENING_DASH = re.compile(r"(?:\* +)?\\?- *(?=[^\W\d])|\* +\\?- *|\\?- +")
# A capital must follow, but not a numeral or a lone letter, as in "stage II - IV".
_DASH = re.compile(r"(?:\\?- +|(?<=[\s.;:])\\?-)(?=[A-Z])(?![IVX]+[A-Ca-c]?\b|[A-Z]\b)")
_INLINE_BULLET = re.compile(r"\s*[•●▪■\uf0b7]\s*")
_REFERS_TO_NUMBER = re.compile(
    r"(?:[<>=≤≥]|\b(?:of|or|and|to|than|least|grade|stage|type|class|phase|day|week|visit|cycle"
    r"|section|table|appendix|criterion|version|part|cohort|no\.))\s*\Z",
    re.I,
)


def separate_items(markdown: str) -> str:
    """Rewrite run-on lists, numbered or with dashes or bullets, as Markdown lists."""
    chunks = [each for each in _TOP_ITEM.split(markdown) if each]
    is_alone = sum(bool(each.strip()) for each in chunks) == 1
    return "".join(
        _numbered(chunk, following, is_alone) or _dashed(chunk, is_alone) or chunk
        for chunk, following in pairwise([*chunks, ""])
    )


def _opening_number(chunk: str) -> re.Match[str] | None:
    bullet = _BULLET.match(chunk)
    return _NUMBER.match(chunk, bullet.end() if bullet else 0)


def _numbered(chunk: str, following: str, is_alone: bool) -> str | None:
    if not (first := _opening_number(chunk)):
        # A whole section on one line may start with a lead-in, as in "Adults with: 1. ... 2. ...".
        lead_in, colon, rest = chunk.strip().partition(":")
        if not (is_alone and colon) or "\n" in chunk.strip():
            return None
        items = _numbered(rest.strip(), "", False)
        return items and _item("* ", f"{_BULLET.sub('', lead_in, 1)}:") + indent(items, "  ")
    if (after := _opening_number(following)) and int(after[2]) == int(first[2]) + 1:
        return None
    marks = [first, *_next_numbers(chunk, first)]
    if len(marks) < 2:
        return None
    ends = [*(each.start() for each in marks[1:]), len(chunk)]
    return "".join(
        _item(f"{mark[2]}. ", chunk[mark.end() : end])
        for mark, end in zip(marks, ends, strict=True)
    )


def _next_numbers(chunk: str, first: re.Match[str]) -> Iterator[re.Match[str]]:
    """Yield the numbers that count on from `first`. A count that starts again is a sub-list."""
    last, inner = int(first[2]), 0
    for found in _NUMBER.finditer(chunk, first.end()):
        before = chunk[max(found.start() - 20, 0) : found.start()].rstrip(" ")
        is_reference = not before.endswith("\n") and _REFERS_TO_NUMBER.search(before)
        if (found[1], found[3]) != (first[1], first[3]) or is_reference:
            continue
        if (number := int(found[2])) in (1, inner + 1):
            inner = number
        elif number == last + 1:
            last, inner = number, 0
            yield found


def _dashed(chunk: str, is_alone: bool) -> str | None:
    """A dash is also punctuation, so it splits only an item that looks like a whole list."""
    line, _, rest = chunk.partition("\n")
    if rest.strip() or _opening_number(line):
        return None
    opening = _OPENING_DASH.match(line)
    start = opening or _BULLET.match(line)
    line = line[start.end() if start else 0 :]
    pieces = _split_outside_brackets(_INLINE_BULLET, line)
    if len(pieces) < 2:
        pieces = _split_outside_brackets(_DASH, line)
        if len(pieces) < (2 if opening and is_alone else 3):
            return None
    first, *others = pieces
    if first.rstrip().endswith(":"):
        return _item("* ", "\n".join([first, *(f"* {each}" for each in others)]))
    return "".join(_item("* ", each) for each in pieces)


def _split_outside_brackets(separator: re.Pattern[str], line: str) -> list[str]:
    pieces, start, seen, depth = [], 0, 0, 0
    for found in separator.finditer(line):
        passed, seen = line[seen : found.start()], found.start()
        depth = max(depth + passed.count("(") - passed.count(")"), 0)
        if not depth:
            pieces.append(line[start : found.start()])
            start = found.end()
    return [each for each in (*pieces, line[start:]) if each.strip()]


def _item(marker: str, text: str) -> str:
    lines = [line.strip() for line in text.strip().split("\n")]
    return marker + f"\n{' ' * len(marker)}".join(lines) + "\n\n"
