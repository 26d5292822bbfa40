"""A document as a tree of items, in which ids have done their work and are gone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from usdm_graph.diff.change import VALUE_CLASSES, describe, name_of
from usdm_graph.document.nodes import Document, Node, pointer_step, target_rank
from usdm_graph.document.references import Element, find_elements, replace_elements
from usdm_graph.document.schema import Attribute, load_model

_NOT_MEANING = ("systemName", "systemVersion")
_LABEL_WIDTH = 60


class Item:
    """One object. An attribute that is absent, null, "" or [] is in none of its maps."""

    def __init__(self, node: Node, kind: str, pointer: str, owner: Item | None, key: str) -> None:
        self.node, self.kind, self.pointer = node, kind, pointer
        self.owner, self.key = owner, key
        self.position = len(owner.children.get(key, ())) if owner else 0
        self.values: dict[str, Any] = {}
        """Plain values, with the ids in their markup left out."""
        self.children: dict[str, list[Item]] = {}
        self.links: dict[str, list[Target]] = {}
        """What its references point to."""
        self.mentions: dict[str, list[Target]] = {}
        """What the markup in its texts points to."""
        self.referrers: list[tuple[str, Item]] = []
        self.partner: Item | None = None
        """The same object in the other document."""

    def attribute(self, key: str) -> Attribute | None:
        return load_model().classes[self.kind].attributes.get(key)

    def holds_list(self, key: str) -> bool:
        attribute = self.attribute(key)
        return bool(attribute and attribute.is_list)

    def link(self, key: str) -> Target | None:
        return self.links[key][0] if key in self.links else None

    def walk(self) -> Iterator[Item]:
        yield self
        for children in self.children.values():
            for child in children:
                yield from child.walk()

    @property
    def siblings(self) -> list[Item]:
        """The list that it stands in."""
        return self.owner.children[self.key] if self.owner else [self]

    @cached_property
    def name(self) -> str | None:
        return name_of(self.values)

    @cached_property
    def digest(self) -> int:
        """A hash of what it holds, references aside."""
        values = frozenset((key, comparable(value)) for key, value in self.values.items())
        held = (child for children in self.children.values() for child in children)
        return hash((values, *sorted(hash((child.key, child.digest)) for child in held)))

    @cached_property
    def label(self) -> str:
        """What to call it. Without a name, it goes by what it points to or holds."""
        if self.kind in VALUE_CLASSES:
            return describe(_plain(self, lambda _: ""))
        links = [target for targets in self.links.values() for target in targets]
        held = [child for children in self.children.values() for child in children]
        names = [each.name for each in links if isinstance(each, Item) and each.name]
        names = names or [each.label for each in held if each.kind in VALUE_CLASSES]
        text = " ".join((self.name or ", ".join(names[:2]) or f"no. {self.position + 1}").split())
        return text if len(text) <= _LABEL_WIDTH else f"{text[:_LABEL_WIDTH]}…"

    @cached_property
    def title(self) -> str:
        """The label, told apart from those of its siblings."""
        if self.owner is None:
            return self.label
        rank = self.owner.ranks[self]
        return self.label if rank == 1 else f"{self.label} ({rank})"

    @cached_property
    def ranks(self) -> dict[Item, int]:
        """For each child, how many in its list have had its label so far."""
        seen: dict[tuple[str, str], int] = defaultdict(int)
        ranks = {}
        for child in (child for children in self.children.values() for child in children):
            seen[child.key, child.label] += 1
            ranks[child] = seen[child.key, child.label]
        return ranks

    @cached_property
    def path(self) -> str:
        """The way to it from the study. A study's only version goes without saying."""
        if self.owner is None or (self.kind == "StudyVersion" and len(self.siblings) == 1):
            return "study"
        step = f'{self.key} "{self.title}"' if self.owner.holds_list(self.key) else self.key
        return step if self.owner.path == "study" else f"{self.owner.path} > {step}"

    def plain(self) -> Node:
        """As JSON for a person: no ids, and each reference as the name of its target."""
        return _plain(self, title_of)

    def plain_value(self, key: str) -> Any:
        return _plain_value(self, key, title_of)


Target = Item | str
"""The object that an id names, or else the id itself."""


def title_of(target: Target) -> str:
    return target.title if isinstance(target, Item) else target


def comparable(value: Any) -> Any:
    """A key that is equal for 1 and 1.0, but not for 1 and true."""
    if isinstance(value, list):
        return tuple(map(comparable, value))
    if isinstance(value, dict):
        return frozenset((key, comparable(each)) for key, each in value.items())
    return (bool, value) if isinstance(value, bool) else value


def read_items(document: Document) -> Item:
    """The study of `document`, which also gets the keys that stand beside it."""
    study = Item(document["study"], "Study", "/study", None, "study")
    _fill(study)
    for key, value in document.items():
        if key not in ("study", *_NOT_MEANING) and not _is_empty(value):
            study.values[f"../{key}"] = value
    by_id = defaultdict(list)
    for item in study.walk():
        if isinstance(id := item.node.get("id"), str):
            by_id[id].append(item)
    for item in study.walk():
        for references in (item.links, item.mentions):
            for key, ids in references.items():
                references[key] = [_target(item, key, by_id.get(str(id)), id) for id in ids]
    return study


def _is_empty(value: Any) -> bool:
    return value is None or value in ("", [])


def _fill(item: Item) -> None:
    for key, value in item.node.items():
        if key == "id" or _is_empty(value):
            continue
        attribute = item.attribute(key)
        members = value if isinstance(value, list) else [value]
        is_reference = attribute and (attribute.is_reference or key == "valueId")
        if attribute and attribute.is_contained:
            _add_children(item, attribute, value)
        elif is_reference and all(isinstance(member, str) for member in members):
            item.links[key] = members
        elif isinstance(value, str) and "<" in value and (ids := _mentioned_ids(value)):
            item.values[key] = replace_elements(value, lambda ref: ref.rewritten(id=""))
            item.mentions[key] = [*ids]
        else:
            item.values[key] = value


def _mentioned_ids(text: str) -> list[str]:
    return [ref.get("id") for ref in find_elements(text) if "id" in ref.attributes]


def _add_children(owner: Item, attribute: Attribute, value: Any) -> None:
    key, is_list = attribute.name, isinstance(value, list)
    for index, member in enumerate(value if is_list else [value]):
        if isinstance(member, dict):
            pointer = f"{owner.pointer}/{pointer_step(key)}" + f"/{index}" * is_list
            child = Item(member, load_model().class_of(member, attribute).name, pointer, owner, key)
            owner.children.setdefault(key, []).append(child)
            _fill(child)
        elif is_list:
            owner.values.setdefault(key, []).append(member)
        else:
            owner.values[key] = member


def _target(item: Item, key: str, namesakes: list[Item] | None, id: Target) -> Target:
    if not namesakes:
        return id
    allowed = attribute.ranges if (attribute := item.attribute(key)) else ()
    target = max(
        namesakes, key=lambda each: target_rank(item.pointer, each.pointer, each.kind in allowed)
    )
    target.referrers.append((key, item))
    return target


def _plain(item: Item, name: Callable[[Target], str]) -> Node:
    values = ((key, _plain_value(item, key, name)) for key in item.node)
    return {key: value for key, value in values if value is not None}


def _plain_value(item: Item, key: str, name: Callable[[Target], str]) -> Any:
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
