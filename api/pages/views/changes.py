"""The two sides of a difference, with what differs marked."""

import json
import re
from difflib import SequenceMatcher

from usdm_graph import Change

from .wording import words

Side = list[tuple[str, bool]]
"""Pieces of text, each with whether the other side lacks it."""

_CONTEXT = 150
_MOST_CHARACTERS = 1500
_MOST_TOKENS = 1000  # the matcher's time grows with their square


def sides(change: Change) -> tuple[Side, Side]:
    old, new = words(change.old), words(change.new)
    if change.kind != "changed":
        return _whole(old), _whole(new)
    if old == new:
        old, new = (json.dumps(each, ensure_ascii=False) for each in (change.old, change.new))
    before, after = re.findall(r"\w+|\W", old), re.findall(r"\w+|\W", new)
    head = _shared(before, after)
    tail = _shared(before[head:][::-1], after[head:][::-1])
    start, end = "".join(before[:head]), "".join(before[len(before) - tail :])
    before, after = before[head : len(before) - tail], after[head : len(after) - tail]
    blocks = [("replace", 0, len(before), 0, len(after))]
    if max(len(before), len(after)) <= _MOST_TOKENS:
        matcher = SequenceMatcher(None, before, after, autojunk=False)
        blocks = list(matcher.get_opcodes()) if matcher.ratio() > 0.6 else blocks
    left = [_piece("".join(before[i:j]), tag != "equal") for tag, i, j, _, _ in blocks]
    right = [_piece("".join(after[i:j]), tag != "equal") for tag, _, _, i, j in blocks]
    opening, closing = _piece(start, False), _piece(end, False)
    return [opening, *left, closing], [opening, *right, closing]


def _shared(one: list[str], other: list[str]) -> int:
    """How many tokens the two begin with in common."""
    partings = (place for place, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(partings, min(len(one), len(other)))


def _whole(text: str) -> Side:
    return [(_shortened(text, _CONTEXT * 2), False)]


def _piece(text: str, differs: bool) -> tuple[str, bool]:
    return _shortened(text, _MOST_CHARACTERS if differs else _CONTEXT), differs


def _shortened(text: str, most: int) -> str:
    if len(text) <= most * 1.5:
        return text
    start, end = text[: most // 2], text[-most // 2 :]
    return f"{start.rsplit(' ', 1)[0]} […] {end.split(' ', 1)[-1]}"
