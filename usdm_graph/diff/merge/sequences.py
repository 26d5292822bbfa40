"""Merges the order of one list that two people have edited."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import combinations, groupby
from typing import Any, TypeVar

T = TypeVar("T", bound=Hashable)

_MAX_REORDERED = 1000
"""If both sides reordered a longer list, that is a conflict. Merging takes quadratic time."""


def merge_order(
    base: Sequence[T], ours: Sequence[T], theirs: Sequence[T], rank: Callable[[T], Any]
) -> tuple[list[T], bool]:
    """Order the items of `ours` and `theirs`, and say whether the two orders contradict.

    No list may repeat an item. `rank` orders what both sides inserted at one place, so that the
    result does not depend on which side is ours.
    """
    if ours == theirs:
        return list(ours), False
    common = set(base) & set(ours) & set(theirs)
    old, one, other = ([each for each in side if each in common] for side in (base, ours, theirs))
    order = _merge_moves(old, one, other)
    is_conflict, order = order is None, one if order is None else order
    gaps = _insertions(order, ours), _insertions(order, theirs)
    merged: list[T] = []
    for gap in range(len(order) + 1):
        merged += _interleaved(gaps[0].get(gap, []), gaps[1].get(gap, []), rank)
        merged += order[gap : gap + 1]
    return list(dict.fromkeys(merged)), is_conflict


def _merge_moves(base: list[T], ours: list[T], theirs: list[T]) -> list[T] | None:
    """Apply both sides' moves to lists of the same items. None means that they contradict."""
    if theirs in (base, ours):
        return ours
    if ours == base:
        return theirs
    if len(base) > _MAX_REORDERED:
        return None
    one, other = _passed(base, ours), _passed(base, theirs)
    if any(one[each] & other[each] and one[each] != other[each] for each in base):
        return None
    start = {each: place for place, each in enumerate(base)}
    places = {
        each: place + sum(1 if start[it] > place else -1 for it in one[each] | other[each])
        for each, place in start.items()
    }
    # Two items get the same place if the moves put some items in a circle.
    return sorted(base, key=places.__getitem__) if len({*places.values()}) == len(base) else None


def _passed(base: list[T], side: list[T]) -> dict[T, set[T]]:
    """For each item, the items that are now on its other side."""
    places = {each: place for place, each in enumerate(side)}
    passed = defaultdict(set)
    for first, second in combinations(base, 2):
        if places[first] > places[second]:
            passed[first].add(second)
            passed[second].add(first)
    return passed


def _insertions(order: list[T], side: Sequence[T]) -> dict[int, list[T]]:
    """The items of `side` that `order` lacks, by the index in `order` before which they belong."""
    places = {each: place for place, each in enumerate(order)}
    is_reordered = [each for each in side if each in places] != order
    gaps: dict[int, list[T]] = defaultdict(list)
    before: set[T] = set()
    gap = 0
    for is_old, group in groupby(side, places.__contains__):
        run = list(group)
        if is_old:
            before.update(run)
            gap = places[run[-1]] + 1
        else:
            gaps[_best_gap(order, before, gap) if is_reordered else gap] += run
    return gaps


def _best_gap(order: list[T], before: set[T], preferred: int) -> int:
    """The gap that leaves most of `before` in front of it, and most other items behind it."""
    scores = [0]
    for each in order:
        scores.append(scores[-1] + (1 if each in before else -1))
    return max(range(len(scores)), key=lambda gap: (scores[gap], -abs(gap - preferred)))


def _interleaved(ours: list[T], theirs: list[T], rank: Callable[[T], Any]) -> list[T]:
    """Join two runs of new items. An item that both have stays behind its predecessors in both."""
    if not (ours and theirs):
        return ours or theirs
    first, second = sorted((ours, theirs), key=lambda run: list(map(rank, run)))
    joined, start = [], 0
    places = {each: place for place, each in enumerate(second)}
    for each in first:
        if places.get(each, -1) >= start:
            joined += second[start : places[each]]
            start = places[each] + 1
        joined.append(each)
    return joined + second[start:]
