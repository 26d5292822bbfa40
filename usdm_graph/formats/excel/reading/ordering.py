"""Sorts objects, and links them through `previousId` and `nextId`."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from usdm_graph.document.nodes import Node


def chain(nodes: Sequence[Node]) -> None:
    """Set `previousId` and `nextId` from the list's order, unless a cell has already set them."""
    for before, after in pairwise(nodes):
        after["previousId"] = after["previousId"] or before["id"]
        if "nextId" in before:
            before["nextId"] = before["nextId"] or after["id"]


def sort_as(nodes: list[Node], ids: Iterable[str]) -> None:
    """Sort `nodes` into the order of `ids`. Nodes that are not in `ids` go last."""
    rank = {each: position for position, each in enumerate(dict.fromkeys(ids))}
    nodes.sort(key=lambda node: rank.get(node["id"], len(rank)))
