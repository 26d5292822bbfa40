"""Finds the versions that each object has in the base and in two edited copies of it."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from usdm_graph.diff.change import VALUE_CLASSES
from usdm_graph.diff.matching import match
from usdm_graph.diff.nodes import DiffNode, Target, comparable, diff_tree
from usdm_graph.diff.order import CHAINS
from usdm_graph.document.nodes import Document
from usdm_graph.document.tree import Tree

_STABLE_SHARE = 0.9
"""A copy counts as keeping the base's ids if this share of its named objects does."""


class Versions(NamedTuple):
    """One object in the three documents. A document that lacks it has None."""

    base: DiffNode | None
    ours: DiffNode | None
    theirs: DiffNode | None

    @property
    def latest(self) -> DiffNode:
        found = self.ours or self.theirs or self.base
        assert found
        return found

    @property
    def is_removed(self) -> bool:
        return bool(self.base) and not (self.ours and self.theirs)


Identity = Versions | str
"""What a reference means in all three documents: an object, or an id that no object has."""


class Alignment:
    """The objects of three documents, with `of` leading from any one's node to its `Versions`."""

    def __init__(self, base: Document, ours: Document, theirs: Document) -> None:
        (old, one), (same, other) = _matched(base, ours), _matched(base, theirs)
        self.of: dict[DiffNode, Versions] = {}
        for node, twin in zip(old.walk(), same.walk(), strict=True):
            self._add(versions := Versions(node, node.partner, twin.partner))
            self.of[twin] = versions
        self._pair_additions(one, other)
        self.study = self.of[old]
        self.all = list(dict.fromkeys(self.of.values()))

    def identity(self, target: Target) -> Identity:
        return self.of[target] if isinstance(target, DiffNode) else target

    def links(self, node: DiffNode | None, key: str) -> list[Identity]:
        return list(map(self.identity, node.links.get(key, ()))) if node else []

    def targets(self, node: DiffNode | None, key: str) -> list[Identity]:
        """What an attribute refers to, by ids or in its text."""
        mentions = node.mentions.get(key, ()) if node else ()
        return [*self.links(node, key), *map(self.identity, mentions)]

    def value(self, node: DiffNode | None, key: str) -> Hashable:
        """An attribute's value or references, in a form that compares across the documents."""
        return node and comparable(node.values.get(key)), tuple(self.targets(node, key))

    def place(self, node: DiffNode | None) -> tuple[Versions, str] | None:
        """The owner and the attribute that hold the object."""
        return (self.of[node.owner], node.key) if node and node.owner else None

    def _add(self, versions: Versions) -> None:
        self.of.update((node, versions) for node in versions if node)

    def _pair_additions(self, ours: DiffNode, theirs: DiffNode) -> None:
        """Treat an object that both sides added as one. Its id says nothing about that."""
        for node in ours.walk():
            self.of.setdefault(node, Versions(None, node, None))
        for node in theirs.walk():
            self.of.setdefault(node, Versions(None, None, node))
        # A nameless object is known by what it refers to, so the named ones are paired first.
        for key_of in (self._name, self._content):
            free: dict[Hashable, deque[DiffNode]] = defaultdict(deque)
            for node in ours.walk():
                if self.of[node] == (None, node, None) and (key := key_of(node)):
                    free[node.owner, node.key, key].append(node)
            for node in theirs.walk():
                if node.owner and self.of[node] == (None, None, node):
                    place = self.of[node.owner].ours, node.key, key_of(node)
                    if twins := free.get(place):
                        self._add(Versions(None, twins.popleft(), node))

    def _name(self, node: DiffNode) -> Hashable:
        if node.owner and not node.owner.holds_list(node.key):
            return "the only one"
        return node.name and (node.kind, node.name)

    def _content(self, node: DiffNode) -> Hashable:
        keys = sorted(node.links.keys() - CHAINS.keys())
        return self._name(node) or (node.digest, *((key, self.value(node, key)) for key in keys))


def _matched(base: Document, copy: Document) -> tuple[DiffNode, DiffNode]:
    with Tree(base) as old_tree, Tree(copy) as new_tree:
        old, new = diff_tree(old_tree), diff_tree(new_tree)
    match(old, new, _may_be_same(old, new))
    for node in old.walk():
        if node.partner:
            _keep_broken_references(node, node.partner)
    return old, new


def _keep_broken_references(old: DiffNode, new: DiffNode) -> None:
    """A reference that was left behind when its target was removed has not been edited."""
    for before, after in ((old.links, new.links), (old.mentions, new.mentions)):
        for key in before.keys() & after.keys():
            gone = (each for each in before[key] if isinstance(each, DiffNode) and not each.partner)
            by_id = {str(each.node.get("id")): each for each in gone}
            after[key] = [by_id.get(t, t) if isinstance(t, str) else t for t in after[key]]


def _may_be_same(old: DiffNode, new: DiffNode) -> Callable[[DiffNode, DiffNode], bool]:
    """Where ids are stable, an object with another name and another id is another object.

    Otherwise a removal and an addition could pass for an edit, and the other side's edits of the
    removed object would land on the added one.
    """
    ids = defaultdict(list)
    for node in old.walk():
        ids[node.kind, node.name].append(node.node.get("id"))
    known = (node for node in new.walk() if node.name and (node.kind, node.name) in ids)
    kept = [node.node.get("id") in ids[node.kind, node.name] for node in known]
    are_stable = sum(kept) >= _STABLE_SHARE * len(kept)

    def may_be_same(before: DiffNode, after: DiffNode) -> bool:
        is_listed = before.owner and before.owner.holds_list(before.key)
        if not (are_stable and is_listed) or before.kind in VALUE_CLASSES:
            return True
        return before.name == after.name or before.node.get("id") == after.node.get("id")

    return may_be_same
