"""The order and the nesting that ``nextId`` and ``childIds`` give to a list of objects."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from usdm_graph.document.tree import Item

T = TypeVar("T")


def chained(items: Iterable[Item], link: str = "nextId") -> list[Item]:
    """The items in the order of `link` if it joins them all in one chain, else as listed."""
    return in_chain({each: each.one(link) for each in items})


def in_chain(following: Mapping[T, Any]) -> list[T]:
    """The keys in the order in which each leads to the next, or as listed if they form no chain."""
    followers = set(following.values())
    chain: dict[T, None] = {}
    current: Any = next((each for each in following if each not in followers), None)
    while current in following and current not in chain:
        chain[current] = None
        current = following[current]
    return list(chain if len(chain) == len(following) else following)


def outline(items: list[Item]) -> list[tuple[int, Item]]:
    """Each item once with its depth, followed by the items that its ``childIds`` name."""
    places = {each: place for place, each in enumerate(items)}
    children = {child for each in items for child in each.all("childIds")}
    depths: dict[Item, int] = {}
    # Children are queued too, last, so that a loop of childIds without a root is not lost.
    waiting = [(0, each) for each in sorted(items, key=children.__contains__)][::-1]
    while waiting:
        depth, item = waiting.pop()
        if item not in depths:
            depths[item] = depth
            own = [each for each in item.all("childIds") if each in places]
            waiting += [(depth + 1, each) for each in sorted(own, key=lambda each: -places[each])]
    return [(depth, item) for item, depth in depths.items()]
