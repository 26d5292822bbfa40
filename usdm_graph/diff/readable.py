"""Prepares changes for display: merges replacements, and marks the words that differ."""

import re
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from itertools import groupby
from typing import NamedTuple

from usdm_graph.diff.change import Change

Side = list[tuple[str, bool]]
"""Pieces of text, each with whether the other side lacks it."""

# Text in brackets, such as the placeholder for a picture, counts as one word.
_TOKEN = re.compile(r"\[[^\[\]]{1,200}\]|\w+|\W")
_CONTEXT = 150
_MAX_CHARACTERS = 1500
_MAX_TOKENS = 1000  # The matcher takes quadratic time.


def with_replacements(changes: Iterable[Change]) -> Iterator[Change]:
    """`changes`, with a swap of references or codes in one list merged into one change."""

    def place(change: Change) -> object:
        is_in_list = change.attribute and change.kind in ("added", "removed")
        return (change.new_pointer, change.attribute) if is_in_list else object()

    for _, run in groupby(changes, place):
        together = list(run)
        old = [each.old for each in together if each.kind == "removed"]
        new = [each.new for each in together if each.kind == "added"]
        yield from (
            [together[0]._replace(kind="changed", old=old, new=new)] if old and new else together
        )


def marked(old: str, new: str, *, complete: bool = False) -> tuple[Side, Side]:
    """Two texts, with what differs marked and long stretches of the rest left out."""
    before, after = _TOKEN.findall(old), _TOKEN.findall(new)
    # Unless most of the shorter text is kept, it reads better as rewritten.
    blocks = aligned(before, after, least_kept=0.7)
    return (
        [_piece("".join(before[each.old]), each.differs, complete) for each in blocks],
        [_piece("".join(after[each.new]), each.differs, complete) for each in blocks],
    )


class Block(NamedTuple):
    """A stretch of two lists of words, in which they are equal or else differ."""

    differs: bool
    old: slice
    new: slice


def aligned(before: list[str], after: list[str], least_kept: float = 0) -> list[Block]:
    """Split two lists of words into blocks. The first and the last are equal, and may be empty.

    All between those two is one block, unless over the share `least_kept` of it is unchanged.
    """
    head = _shared(before, after)
    tail = _shared(before[head:][::-1], after[head:][::-1])
    old, new = slice(head, len(before) - tail), slice(head, len(after) - tail)
    blocks, lengths = [Block(True, old, new)], (old.stop - head, new.stop - head)
    if max(lengths) <= _MAX_TOKENS:
        matcher = SequenceMatcher(None, before[old], after[new], autojunk=False)
        if sum(each.size for each in matcher.get_matching_blocks()) > least_kept * min(lengths):
            blocks = [
                Block(tag != "equal", slice(head + i, head + j), slice(head + k, head + m))
                for tag, i, j, k, m in matcher.get_opcodes()
            ]
    closing = Block(False, slice(old.stop, len(before)), slice(new.stop, len(after)))
    return [Block(False, slice(0, head), slice(0, head)), *blocks, closing]


def whole(text: str, differs: bool = False, *, complete: bool = False) -> Side:
    return [(text if complete else _shortened(text, _MAX_CHARACTERS), differs)]


def _shared(one: list[str], other: list[str]) -> int:
    """The length of the two lists' common prefix."""
    partings = (place for place, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(partings, min(len(one), len(other)))


def _piece(text: str, differs: bool, complete: bool) -> tuple[str, bool]:
    if complete and differs:
        return text, True
    return _shortened(text, _MAX_CHARACTERS if differs or complete else _CONTEXT), differs


def _shortened(text: str, most: int) -> str:
    if len(text) <= most * 1.5:
        return text
    start, end = text[: most // 2], text[-most // 2 :]
    return f"{start.rsplit(' ', 1)[0]} […] {end.split(' ', 1)[-1]}"
