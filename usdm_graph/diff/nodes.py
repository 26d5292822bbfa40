"""A view of the document tree for comparing: ids are dropped, and references are resolved."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from usdm_graph.diff.change import VALUE_CLASSES, describe, name_of
from usdm_graph.document.nodes import Node
from usdm_graph.document.references import Element, find_elements, replace_elements
from usdm_graph.document.tree import Item, Tree, holds_ids

_IGNORED_KEYS = ("systemName", "systemVersion")
_LABEL_WIDTH = 60


class DiffNode:
    """One object. An attribute that is absent, null, "" or [] is in none of its maps."""

    def __init__(self, item: Item, owner: DiffNode | None) -> None:
        self.item, self.owner = item, owner
        self.node, self.kind, self.pointer = item.node, item.kind, item.pointer
        self.key = key = item.attribute.name if item.attribute else "study"
        self.position = len(owner.children.get(key, ())) if owner else 0
        self.values: dict[str, Any] = {}
        """Plain values, with the ids in their markup left out."""
        self.children: dict[str, list[DiffNode]] = {}
        self.links: dict[str, list[Target]] = {}
        """The targets of the object's references, by attribute."""
        self.mentions: dict[str, list[Target]] = {}
        """The targets of the ``usdm:ref`` elements in its texts, by attribute."""
        self.referrers: list[tuple[str, DiffNode]] = []
        self.partner: DiffNode | None = None
        """The same object in the other document."""

    def holds_list(self, key: str) -> bool:
        attribute = self.item.model_class.attributes.get(key)
        return bool(attribute and attribute.is_list)

    def link(self, key: str) -> Target | None:
        return self.links[key][0] if key in self.links else None

    def walk(self) -> Iterator[DiffNode]:
        yield self
        for children in self.children.values():
            for child in children:
                yield from child.walk()

    @property
    def siblings(self) -> list[DiffNode]:
        """The list that contains the object."""
        return self.owner.children[self.key] if self.owner else [self]

    @cached_property
    def name(self) -> str | None:
        return name_of(self.values)

    @cached_property
    def digest(self) -> int:
        """A hash of the object's values and children. References do not count."""
        values = frozenset((key, comparable(value)) for key, value in self.values.items())
        held = (child for children in self.children.values() for child in children)
        return hash((values, *sorted(hash((child.key, child.digest)) for child in held)))

    @cached_property
    def label(self) -> str:
        """The object's name, or else the names of what it refers to or contains."""
        if self.kind in VALUE_CLASSES:
            return describe(_plain(self, lambda _: ""))
        links = [target for targets in self.links.values() for target in targets]
        held = [child for children in self.children.values() for child in children]
        names = [each.name for each in links if isinstance(each, DiffNode) and each.name]
        names = names or [each.label for each in held if each.kind in VALUE_CLASSES]
        text = " ".join((self.name or ", ".join(names[:2]) or f"no. {self.position + 1}").split())
        return text if len(text) <= _LABEL_WIDTH else f"{text[:_LABEL_WIDTH]}…"

    @cached_property
    def title(self) -> str:
        """The label, with a number if an earlier sibling has the same label."""
        if self.owner is None:
            return self.label
        rank = self.owner.ranks[self]
        return self.label if rank == 1 else f"{self.label} ({rank})"

    @cached_property
    def ranks(self) -> dict[DiffNode, int]:
        """For each child, its count among the siblings with the same label, from 1."""
        seen: dict[tuple[str, str], int] = defaultdict(int)
        ranks = {}
        for child in (child for children in self.children.values() for child in children):
            seen[child.key, child.label] += 1
            ranks[child] = seen[child.key, child.label]
        return ranks

    @cached_property
    def path(self) -> str:
        """The names that lead from the study to the object. A sole version is left out."""
        if self.owner is None or (self.kind == "StudyVersion" and len(self.siblings) == 1):
            return "study"
        step = f'{self.key} "{self.title}"' if self.owner.holds_list(self.key) else self.key
        return step if self.owner.path == "study" else f"{self.owner.path} > {step}"

    def plain(self) -> Node:
        """The object as JSON without ids, with each reference as its target's name."""
        return _plain(self, title_of)

    def plain_value(self, key: str) -> Any:
        return _plain_value(self, key, title_of)


Target = DiffNode | str
"""The object that an id names, or else the id itself."""


def title_of(target: Target) -> str:
    return target.title if isinstance(target, DiffNode) else target


def comparable(value: Any) -> Any:
    """A key that is equal for 1 and 1.0, but not for 1 and true."""
    if isinstance(value, list):
        return tuple(map(comparable, value))
    if isinstance(value, dict):
        return frozenset((key, comparable(each)) for key, each in value.items())
    return (bool, value) if isinstance(value, bool) else value


def diff_tree(tree: Tree) -> DiffNode:
    """The node of the study. The document's other top-level keys count as its values."""
    nodes: dict[Item | None, DiffNode] = {}
    for item in tree.items:
        node = nodes[item] = DiffNode(item, nodes.get(item.owner))
        if node.owner:
            node.owner.children.setdefault(node.key, []).append(node)
    for node in nodes.values():
        _fill(node, nodes)
    study = nodes[tree.study]
    for key, value in tree.document.items():
        if key not in ("study", *_IGNORED_KEYS) and not _is_empty(value):
            study.values[f"../{key}"] = value
    return study


def _is_empty(value: Any) -> bool:
    return value is None or value in ("", [])


def _fill(node: DiffNode, nodes: dict[Item | None, DiffNode]) -> None:
    """Sort the object's attributes into its values, links and mentions."""

    def resolve(key: str, id: str, *kinds: str) -> Target:
        if (target := nodes.get(node.item.resolve(id, *kinds))) is None:
            return id
        target.referrers.append((key, node))
        return target

    attributes = node.item.model_class.attributes
    for key, value in node.node.items():
        if key == "id" or _is_empty(value):
            continue
        attribute = attributes.get(key)
        members = value if isinstance(value, list) else [value]
        if attribute and attribute.is_contained:
            # The objects are children already. Anything else in their place is a plain value.
            if others := [each for each in members if not isinstance(each, dict)]:
                node.values[key] = others if isinstance(value, list) else value
        elif attribute and holds_ids(attribute) and all(isinstance(each, str) for each in members):
            node.links[key] = [resolve(key, id, *attribute.ranges) for id in members]
        elif isinstance(value, str) and "<" in value and (refs := _references(value)):
            node.values[key] = replace_elements(value, lambda ref: ref.rewritten(id=""))
            node.mentions[key] = [resolve(key, ref.get("id"), ref.get("klass")) for ref in refs]
        else:
            node.values[key] = value


def _references(text: str) -> list[Element]:
    return [ref for ref in find_elements(text) if "id" in ref.attributes]


def _plain(item: DiffNode, name: Callable[[Target], str]) -> Node:
    values = ((key, _plain_value(item, key, name)) for key in item.node)
    return {key: value for key, value in values if value is not None}


def _plain_value(item: DiffNode, key: str, name: Callable[[Target], str]) -> Any:
    if key in item.mentions:
        targets = iter(item.mentions[key])

        def named(ref: Element) -> str:
            return ref.rewritten(id=name(next(targets))) if "id" in ref.attributes else ref.markup

        return replace_elements(item.node[key], named)
    members: list[Any] = [name(target) for target in item.links.get(key, ())]
    members += [_plain(child, name) for child in item.children.get(key, ())]
    if not members:
        return item.values.get(key)
    members += item.values.get(key, ())
    return members if isinstance(item.node[key], list) else members[0]
