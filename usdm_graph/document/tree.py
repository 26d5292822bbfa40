"""A document as a tree of items, and the one rule that resolves an id.

    design = Tree(document).study.one("versions", "studyDesigns")
    for instance in design.all("scheduleTimelines", "instances"):
        print(instance.shown, instance.one("epochId").text("name"))

No fault in a document raises an error here. A value that is absent or has the wrong type reads as
empty, and so does a reference to an id that no object has.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from posixpath import commonpath
from typing import Any

from usdm_graph.common.namespaces import OBJECTS, iri_step
from usdm_graph.document.nodes import NOT_GIVEN, Document, Node, registry_values
from usdm_graph.document.schema import Attribute, ModelClass, load_model
from usdm_graph.document.wording import shown_name, words


class Item:
    """One object of a document, with its class and its place."""

    __slots__ = (
        "_end",
        "attribute",
        "index",
        "model_class",
        "node",
        "number",
        "owner",
        "pointer",
        "repeat",
        "tree",
    )

    def __init__(
        self,
        tree: Tree,
        node: Node,
        model_class: ModelClass,
        owner: Item | None,
        attribute: Attribute | None,
        index: int | None,
        pointer: str,
        number: int,
    ) -> None:
        self.tree = tree
        self.node = node
        """The document's own dict, not a copy."""
        self.model_class = model_class
        """The class that the object claims, even where USDM forbids it: validation reports that."""
        self.owner = owner
        self.attribute = attribute
        """The owner's attribute that contains the object."""
        self.index = index
        """The object's index in that attribute, or None if the attribute holds no list."""
        self.pointer = pointer
        """The object's JSON pointer."""
        self.number = number
        """The object's index in `Tree.items`."""
        self.repeat = 0
        """This is 1 for the first object with an id, 2 for the second, and 0 without an id."""
        self._end = number + 1

    def __repr__(self) -> str:
        return f"<{self.kind} at {self.pointer}>" if self else "<no item>"

    def __bool__(self) -> bool:
        return self is not NO_ITEM

    @property
    def kind(self) -> str:
        """The name of the object's class."""
        return self.model_class.name

    @property
    def step(self) -> str:
        """What the object's IRI adds to the study's. Users rely on it staying the same."""
        if self.owner is None:
            return ""
        if not self.repeat:
            return f"{OBJECTS}{self.model_class.name};at{self.number}"
        # A semicolon in the id itself is escaped, so the suffix cannot collide with another id.
        suffix = f";{self.repeat}" if self.repeat > 1 else ""
        return f"{OBJECTS}{iri_step(self.node['id'])}{suffix}"

    @property
    def iri(self) -> str:
        return self.tree.iri + self.step

    @property
    def shown(self) -> str:
        """What a person would call the object: its label, name, id or class."""
        names = (shown_name(self.node), self.text("name"), self.text("id"))
        return next((each for each in names if each.strip() not in ("", NOT_GIVEN)), self.kind)

    def text(self, attribute: str) -> str:
        value = self.node.get(attribute)
        return value if isinstance(value, str) else ""

    def value(self, attribute: str) -> Any:
        """An attribute's JSON value, with an item in place of each object that it contains."""
        value = self.node.get(attribute)
        if isinstance(value, list):
            return [self.tree.item(each) or each for each in value]
        return self.tree.item(value) or value

    def registered(self, name: str) -> list[str]:
        """What a registry record says where USDM has no attribute, such as ``timeFrame``."""
        slots = "valueString", "valueQuantity"
        return [words(each) for slot in slots for each in registry_values(self.node, name, slot)]

    def is_placeholder(self, attribute: str) -> bool:
        """Whether a reader made the value up, since USDM requires one and the input had none."""
        is_marked = words(self.node.get(attribute)) == NOT_GIVEN
        return is_marked or attribute in self.registered("notGiven")

    def all(self, *path: str) -> list[Item]:
        """The objects that a path of attributes leads to, whether contained or referred to."""
        found = [self]
        for name in path:
            found = [target for item in found for target in item._targets(name)]
        return found

    def one(self, *path: str) -> Item:
        """The first of `all`, or else `NO_ITEM`, so that calls can be chained."""
        return found[0] if (found := self.all(*path)) else NO_ITEM

    def walk(self) -> list[Item]:
        """This object and all that it contains, in document order."""
        return self.tree.items[self.number : self._end]

    def resolve(self, id: object, *kinds: str) -> Item:
        """The object that this one means by `id`, or `NO_ITEM`. `kinds` are the expected classes.

        If several objects have the id, those in the same study version come first, since an id
        need be unique only there. Next come those of an expected class, then the nearest in the
        tree, and then the first in the document.
        """
        if "Study" in kinds and id and id == self.tree.study.text("id"):
            return self.tree.study  # Only a usdm:ref can mean the study, never an attribute.
        candidates = self.tree.with_id(id)
        if len(candidates) < 2:
            return candidates[0] if candidates else NO_ITEM

        def rank(candidate: Item) -> tuple[bool, bool, int]:
            shared = commonpath([self.pointer, candidate.pointer])
            return shared.startswith("/study/versions/"), candidate.kind in kinds, shared.count("/")

        return max(candidates, key=rank)

    def _targets(self, name: str) -> list[Item]:
        attribute, value = self.model_class.attributes.get(name), self.node.get(name)
        if attribute is None or value is None:
            return []
        members = value if isinstance(value, list) else [value]
        if attribute.is_contained:
            targets = [self.tree.item(each) for each in members]
        elif holds_ids(attribute):
            targets = [self.resolve(each, *attribute.ranges) for each in members]
        else:
            return []
        return [each for each in targets if each is not NO_ITEM]


class Tree:
    """The objects of a document that stand where USDM has a place for an object.

    `iri` is the study's IRI, which only `Item.iri` needs. Build a new tree after you add or remove
    an object or change an id.

    A tree and its items refer to each other, so only the garbage collector frees them, and we run
    it rarely. Code that handles many studies in a row should use ``with Tree(...)``, which frees
    them at the end of the block.
    """

    def __init__(self, document: Document, iri: str = "") -> None:
        self.document = document
        self.iri = iri
        self.items: list[Item] = []
        """All objects in document order, each before those that it contains."""
        self._by_id: dict[str, list[Item]] = {}
        self._model = load_model()
        if isinstance(study := document.get("study"), dict):
            self._add(
                Item(self, study, self._model.classes["Study"], None, None, None, "/study", 0)
            )

    def __enter__(self) -> Tree:
        return self

    def __exit__(self, *_: object) -> None:
        vars(self).clear()

    @property
    def study(self) -> Item:
        return self.items[0] if self.items else NO_ITEM

    def of_class(self, *kinds: str) -> list[Item]:
        """The objects of the first class in document order, then those of the second, and so on."""
        return [item for kind in kinds for item in self._by_kind.get(kind, ())]

    def item(self, node: object) -> Item:
        """The item for one of the document's own dicts. Anything else gives `NO_ITEM`."""
        return self._by_identity.get(id(node), NO_ITEM)

    def at(self, pointer: str | None) -> Item:
        """The object at a JSON pointer, or `NO_ITEM`."""
        return self._by_pointer.get(pointer or "", NO_ITEM)

    def with_id(self, id: object) -> list[Item]:
        """Every object below the study that has `id`. To follow a reference, use `Item.resolve`."""
        return self._by_id.get(id, []) if isinstance(id, str) else []

    @cached_property
    def _by_kind(self) -> dict[str, list[Item]]:
        index = defaultdict(list)
        for item in self.items:
            index[item.model_class.name].append(item)
        return index

    @cached_property
    def _by_identity(self) -> dict[int, Item]:
        return {id(item.node): item for item in self.items}

    @cached_property
    def _by_pointer(self) -> dict[str, Item]:
        return {item.pointer: item for item in self.items}

    def _add(self, owner: Item) -> None:
        """Add `owner` and all that it contains. Every conversion runs this, so keep it fast."""
        items, attributes = self.items, owner.model_class.attributes
        classes, by_id = self._model.classes, self._by_id
        items.append(owner)
        for key, value in owner.node.items():
            if value is None or type(value) is str:
                continue
            if type(value) is dict:
                members: Iterable[tuple[int | None, Any]] = ((None, value),)
            elif type(value) is list and value:
                members = enumerate(value)
            else:
                continue
            attribute = attributes.get(key)
            if attribute is None or not attribute.is_contained:
                continue
            start = f"{owner.pointer}/{key}"
            for index, node in members:
                if not isinstance(node, dict):
                    continue
                claim, id = node.get("instanceType"), node.get("id")
                kind = classes.get(claim) if isinstance(claim, str) else None
                if kind is None or kind.is_abstract:
                    kind = self._model.class_of(node, attribute)
                pointer = start if index is None else f"{start}/{index}"
                item = Item(self, node, kind, owner, attribute, index, pointer, len(items))
                if id and isinstance(id, str):
                    (same_id := by_id.setdefault(id, [])).append(item)
                    item.repeat = len(same_id)
                self._add(item)
        owner._end = len(items)


NO_ITEM = Item(Tree({}), {}, ModelClass("", "", None, True, {}, (), ()), None, None, None, "", 0)
"""Stands for a missing object. It is false, and all that is read from it is empty."""


def holds_ids(attribute: Attribute) -> bool:
    """An extension's ``valueId`` holds an id too, though the ontology declares it as text."""
    return attribute.is_reference or attribute.name == "valueId"
