"""Reads values from a record by dotted path, and finds the fields that the mapping omits."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from usdm_graph.common.errors import InputError
from usdm_graph.formats.registry.mapping import LEFT_OUT, PARTS

_TYPE_NAMES = {
    str: "a text",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    dict: "an object",
    list: "a list",
}
_ENUMERATED = re.compile(
    r"(?:^|\.)(?:type|class|status|overallStatus|lastKnownStatus|statusForNctId|studyType|phases"
    r"|allocation|interventionModel|primaryPurpose|observationalModel|timePerspective|masking"
    r"|whoMasked|retention|sex|samplingMethod|ipdSharing|infoTypes)(?:\[\])?$"
)


class Source:
    """A value in a record, with its path. Reads skip blank values and raise on a wrong type."""

    def __init__(self, value: Any, place: str = "") -> None:
        self.value = value
        self.place = place

    def each(self, path: str) -> list["Source"]:
        found = [self]
        for keys, is_list in _steps(path):
            found = [child for each in found for child in each._children(keys, is_list)]
            if not found:
                break
        return found

    def part(self, path: str) -> "Source":
        """The object at `path`, or an empty one."""
        return next(iter(self.each(path)), Source({}, path))

    def values(self, path: str, kind: type) -> list[Any]:
        values = [each._checked(kind) for each in self.each(path)]
        if kind is not str:
            return values
        texts = [text for each in values if (text := each.strip())]
        return list(map(_enumerated, texts)) if texts and _is_enumerated(path) else texts

    def texts(self, path: str) -> list[str]:
        return self.values(path, str)

    def text(self, path: str) -> str:
        return next(iter(self.texts(path)), "")

    def _children(self, keys: tuple[str, ...], is_list: bool) -> Iterator["Source"]:
        for key in keys:
            if (value := self._checked(dict).get(key)) is None:
                continue
            child = Source(value, f"{self.place}.{key}" if self.place else key)
            if not is_list:
                yield child
                continue
            for index, member in enumerate(child._checked(list)):
                if member is not None:
                    yield Source(member, f"{child.place}[{index}]")

    def _checked(self, kind: type) -> Any:
        actual = type(self.value)
        if actual is kind or (kind is float and actual is int):
            return self.value
        raise InputError(f"{self.place} is {_TYPE_NAMES[actual]}, not {_TYPE_NAMES[kind]}")


@cache
def _is_enumerated(path: str) -> bool:
    return bool(_ENUMERATED.search(path))


def _enumerated(text: str) -> str:
    """Spell a value as the API does, so that `drug` is `DRUG` and `Phase 2` is `PHASE2`."""
    words = re.sub(r"(?<=PHASE)[\s_]+|(?<=^N)/(?=A$)", "", text.upper())
    return re.sub(r"[\s,-]+", "_", words)


@cache
def _steps(path: str) -> list[tuple[tuple[str, ...], bool]]:
    """Parse a path into steps. Each has its alternative keys and whether it is a list."""
    steps = path.split(".") if path else []
    return [(tuple(step.removesuffix("[]").split("|")), step.endswith("[]")) for step in steps]


def unknown_fields(record: dict[str, Any]) -> list[str]:
    """Return the paths in `record` that are neither mapped nor listed in `LEFT_OUT`."""
    return list(dict.fromkeys(_unknown(record, _known(), "")))


def _unknown(value: Any, known: dict[str, Any], path: str) -> Iterator[str]:
    if isinstance(value, list):
        for member in value:
            if isinstance(member, dict):
                yield from _unknown(member, known, path)
    elif isinstance(value, dict):
        for key, child in value.items():
            if key not in known:
                yield path + key
            elif known[key]:
                yield from _unknown(child, known[key], f"{path}{key}.")


@cache
def _known() -> dict[str, Any]:
    """Return all mapped and deliberately omitted keys as nested dicts."""
    paths = [path for group in LEFT_OUT.values() for path in group]
    for part in PARTS:
        own = [field.path for field in part.fields] + [p for r in part.rules for p in r.paths]
        paths += (f"{part.source}.{path}".rstrip(".") for path in own)
    tree: dict[str, Any] = {}
    for path in paths:
        level = [tree]
        for keys, _ in _steps(path):
            level = [each.setdefault(key, {}) for each in level for key in keys]
    return tree
