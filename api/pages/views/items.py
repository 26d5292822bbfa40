"""A document's objects, read so that no fault in them raises an error."""

from __future__ import annotations

from collections import ChainMap, Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

_NAMING = (
    "label",
    "name",
    "versionIdentifier",
    "version",
    "abbreviatedText",
    "decode",
    "tag",
    "id",
)


class Item:
    """One object. What is absent, of the wrong type or dangling reads as empty."""

    def __init__(self, url: str = "", owner: Item | None = None) -> None:
        self.url = url
        """Of its page; empty if it has no id."""
        self.owner = owner
        self.values: dict[str, Any] = {}
        """Its attributes, with an Item for each object."""
        self.known: Mapping[str, Item] = owner.known if owner else {}
        """By id, the objects that it can refer to."""

    def __bool__(self) -> bool:
        return bool(self.url or self.values or self.owner)

    @property
    def kind(self) -> str:
        return self.text("instanceType")

    @property
    def shown(self) -> str:
        """What a person would call it."""
        return next(filter(str.strip, map(self.text, _NAMING)), self.kind)

    def text(self, attribute: str) -> str:
        value = self.values.get(attribute)
        return value if isinstance(value, str) else ""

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
        refers = attribute.endswith(("Id", "Ids"))
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, Item):
                yield each
            elif refers and isinstance(each, str) and each in self.known:
                yield self.known[each]


def read_study(node: dict[str, Any], path: str, query: str = "") -> Item:
    """A document's study. `path` and `query` make the URLs of its objects."""
    seen: Counter[str] = Counter()
    everywhere: dict[str, Item] = {}

    def read(value: Any, owner: Item, near: dict[str, Item]) -> Any:
        if isinstance(value, list):
            return [read(each, owner, near) for each in value]
        if not isinstance(value, dict):
            return value
        item = Item(owner=owner)
        if value.get("instanceType") == "StudyVersion":
            near = {}  # versions may repeat each other's ids
            item.known = ChainMap(near, everywhere)
        if (id := value.get("id")) and isinstance(id, str):
            seen[id] += 1
            step = quote(id, safe="", errors="surrogatepass")
            item.url = f"{path}/objects/{step}{f';{seen[id]}' * (seen[id] > 1)}{query}"
            near.setdefault(id, item)
            everywhere.setdefault(id, item)
        item.values = {key: read(each, item, near) for key, each in value.items()}
        return item

    study = Item(path + query)
    study.known = everywhere
    study.values = {key: read(each, study, everywhere) for key, each in node.items()}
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
