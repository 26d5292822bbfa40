"""A document's objects, read so that no fault in them raises an error."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from usdm_graph.derived.summary import registered
from usdm_graph.document.nodes import NOT_GIVEN, Node, pointer_step
from usdm_graph.document.wording import shown_name, words


class Item:
    """One object. What is absent, of the wrong type or dangling reads as empty."""

    def __init__(
        self, node: Node | None = None, step: str | None = None, owner: Item | None = None
    ) -> None:
        self.node = node or {}
        self.step = step
        """What its IRI adds to the study's; None where the graph has no such object."""
        self.owner = owner
        self.values: dict[str, Any] = {}
        """Its attributes, with an Item for each object."""
        self.known: Mapping[str, Item] = owner.known if owner else {}
        """By id, the objects that it can refer to."""

    def __bool__(self) -> bool:
        return self.step is not None or self.owner is not None

    @property
    def kind(self) -> str:
        return self.text("instanceType")

    @property
    def shown(self) -> str:
        """What a person would call it."""
        names = (shown_name(self.node), self.text("name"), self.text("id"))
        return next((each for each in names if each.strip() not in ("", NOT_GIVEN)), self.kind)

    @property
    def described(self) -> str:
        """As `shown`, but an object without a name goes by what it refers to."""
        targets = (each.shown for key in self.values if is_reference(key) for each in self.all(key))
        return shown_name(self.node) or ", ".join(targets) or self.shown

    def text(self, attribute: str) -> str:
        value = self.values.get(attribute)
        return value if isinstance(value, str) else ""

    def registered(self, name: str) -> list[str]:
        """What a registry record says of it where USDM has no attribute, such as ``timeFrame``."""
        return registered(self.node, name)

    def is_stand_in(self, attribute: str) -> bool:
        """Whether a reader made the value up, since USDM requires one and the input had none."""
        is_placeholder = words(self.node.get(attribute)) == NOT_GIVEN
        return is_placeholder or attribute in self.registered("notGiven")

    def all(self, *path: str) -> list[Item]:
        """The objects that a path of attributes leads to, whether contained or referred to."""
        found = [self]
        for attribute in path:
            found = [each for item in found for each in item._targets(attribute)]
        return found

    def one(self, *path: str) -> Item:
        return next(iter(self.all(*path)), Item())

    def _targets(self, attribute: str) -> Iterator[Item]:
        value = self.values.get(attribute)
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, Item):
                yield each
            elif isinstance(each, str) and is_reference(attribute) and each in self.known:
                yield self.known[each]


def is_reference(attribute: str) -> bool:
    return attribute.endswith(("Id", "Ids"))


def read_study(node: Node, steps: Mapping[str, str]) -> Item:
    """A document's study. `steps` has the `step` of each object, by its JSON pointer."""
    everywhere: dict[str, Item] = {}

    def read(value: Any, pointer: str, owner: Item, near: dict[str, Item]) -> Any:
        if isinstance(value, list):
            return [read(each, f"{pointer}/{at}", owner, near) for at, each in enumerate(value)]
        if not isinstance(value, dict):
            return value
        item = Item(value, steps.get(pointer), owner)
        if value.get("instanceType") == "StudyVersion":
            near = {}  # versions may repeat each other's ids
            item.known = ChainMap(near, everywhere)
        if (id := value.get("id")) and isinstance(id, str):
            near.setdefault(id, item)
            everywhere.setdefault(id, item)
        fill(item, pointer, near)
        return item

    def fill(item: Item, pointer: str, near: dict[str, Item]) -> None:
        item.values = {
            key: read(each, f"{pointer}/{pointer_step(key)}", item, near)
            if isinstance(each, dict | list)
            else each
            for key, each in item.node.items()
        }

    study = Item(node, "")
    study.known = everywhere
    fill(study, "/study", everywhere)
    return study


def walk(value: Any) -> Iterator[Item]:
    """Every object in `value`, each before those it contains."""
    if isinstance(value, Item):
        yield value
        value = list(value.values.values())
    if isinstance(value, list):
        for each in value:
            yield from walk(each)


def chained(items: Iterable[Item], link: str = "nextId") -> list[Item]:
    """In the order of `link` if that makes one chain of them all, else as they are listed."""
    following = {each: each.one(link) for each in items}
    followers = set(following.values())
    chain: dict[Item, None] = {}
    current = next((each for each in following if each not in followers), None)
    while current in following and current not in chain:
        chain[current] = None
        current = following[current]
    return list(chain if len(chain) == len(following) else following)


def outline(items: list[Item]) -> list[tuple[int, Item]]:
    """Each item once with its depth, followed by those that its ``childIds`` name."""
    places = {each: place for place, each in enumerate(items)}
    children = {child for each in items for child in each.all("childIds")}
    depths: dict[Item, int] = {}
    # The children come again at the end, for those that only a loop leads to.
    waiting = [(0, each) for each in sorted(items, key=children.__contains__)][::-1]
    while waiting:
        depth, item = waiting.pop()
        if item not in depths:
            depths[item] = depth
            own = [each for each in item.all("childIds") if each in places]
            waiting += [(depth + 1, each) for each in sorted(own, key=lambda each: -places[each])]
    return [(depth, item) for item, depth in depths.items()]
