"""Rewrites the links that only repeat an order, such as ``nextId``, for a merged list."""

from collections.abc import Iterator, Sequence

from usdm_graph.diff.merge.versions import Alignment, Versions
from usdm_graph.diff.nodes import DiffNode
from usdm_graph.document.order import in_chain

Chains = dict[tuple[Versions, str], Versions | None]
"""The target of each rewritten link, by its object and attribute."""


def chain_order(nodes: Sequence[DiffNode]) -> list[DiffNode]:
    """The objects in the order of ``nextId`` if that joins them all, and else as listed."""
    return in_chain({each: each.link("nextId") for each in nodes})


def rewired(
    alignment: Alignment,
    owner: Versions,
    sides: Sequence[list[Versions]],
    merged: list[Versions],
) -> Chains:
    """Each link that follows the order on both `sides`, with its target in the `merged` order."""
    exits = [
        alignment.of[exit]
        for side in (owner.ours, owner.theirs)
        for exit in (side.children.get("exits", ()) if side else ())
    ]
    exits = [each for each in dict.fromkeys(exits) if not each.is_removed]
    exit = exits[0] if len(exits) == 1 else None
    irregular, used = set(), set()
    for index, order in enumerate(sides, 1):
        for (versions, key), target in _regular_links(owner, order, exit):
            actual = alignment.links(versions[index], key)
            if actual != ([target] if target else []):
                irregular.add((versions, key))
            elif actual:
                used.add(key)
    links = _regular_links(owner, merged, exit)
    return {link: target for link, target in links if link[1] in used and link not in irregular}


def _regular_links(
    owner: Versions, order: list[Versions], exit: Versions | None
) -> Iterator[tuple[tuple[Versions, str], Versions | None]]:
    """The links that a list has if they say nothing but its order."""
    if order and order[0].latest.key == "instances":
        yield (owner, "entryId"), order[0]
    padded = [None, *order, None]
    for before, each, after in zip(padded, order, padded[2:], strict=False):
        attributes = each.latest.item.model_class.attributes
        targets = {
            "previousId": before,
            "nextId": after,
            "defaultConditionId": after,
            "timelineExitId": None if after else exit,
        }
        yield from (((each, key), target) for key, target in targets.items() if key in attributes)
