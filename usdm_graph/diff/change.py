"""One difference between two studies, and its text."""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

VALUE_CLASSES = ("Code", "AliasCode", "Quantity", "Range")
"""Objects that people think of as one value."""

_NAMING = ("name", "versionIdentifier", "version", "abbreviatedText", "tag", "url", "text")
_WIDTH = 100


class Change(NamedTuple):
    """One difference in meaning between two studies."""

    kind: Literal["added", "removed", "changed", "moved"]
    path: str
    """The object, by names: ``studyDesigns "Main" > encounters "Week 2"``."""
    type: str
    """The object's USDM class."""
    attribute: str | None
    """The attribute that differs; None if the whole object was added, removed or moved."""
    old: Any
    """As in JSON, but without ids: a reference is its target's name. A move gives the places."""
    new: Any
    old_pointer: str | None
    """The object's JSON pointer in the old document."""
    new_pointer: str | None

    def __str__(self) -> str:
        place = " > ".join(filter(None, (self.path, self.attribute)))
        if self.kind in ("changed", "moved"):
            old, new = contrasted(self.old, self.new, describe)
            return f"{self.kind} {place}: {old} -> {new}"
        value = self.new if self.kind == "added" else self.old
        detail = f": {_excerpt(describe(value))}" if self.attribute else ""
        return f"{self.kind} {place}{detail}"


def describe(value: Any) -> str:
    """A JSON value in a few words."""
    match value:
        case None:
            return "nothing"
        case {"instanceType": "Code", "code": str(code), "decode": str(decode)}:
            return f"{decode} ({code})"
        case {"instanceType": "AliasCode", "standardCode": code}:
            return describe(code)
        case {"instanceType": "Quantity", "value": number, "unit": unit}:
            return f"{describe(number)} {describe(unit)}"
        case {"instanceType": "Quantity", "value": number}:
            return describe(number)
        case {"instanceType": "Range", "minValue": least, "maxValue": most}:
            return f"{describe(least)} to {describe(most)}"
        case float():
            return repr(value).removesuffix(".0")
    return _json(value)


def contrasted(one: Any, other: Any, in_words: Callable[[Any], str]) -> tuple[str, str]:
    """Two values as short texts that show where they differ."""
    first, second = in_words(one), in_words(other)
    if first == second:
        first, second = _json(one), _json(other)
    start = _start_of_excerpts(first, second)
    return _excerpt(first, start), _excerpt(second, start)


def name_of(node: dict[str, Any]) -> str | None:
    """What a person would call the object, if it has such an attribute."""
    texts = (node.get(key) for key in _NAMING)
    return next((text for text in texts if text and isinstance(text, str)), None)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _start_of_excerpts(old: str, new: str) -> int:
    """Long texts are shown from shortly before their first difference."""
    if max(len(old), len(new)) <= _WIDTH:
        return 0
    parting = (index for index, pair in enumerate(zip(old, new, strict=False)) if len({*pair}) > 1)
    return max(next(parting, min(len(old), len(new))) - _WIDTH // 3, 0)


def _excerpt(text: str, start: int = 0) -> str:
    end = start + _WIDTH
    return f"{'…' * (start > 0)}{text[start:end]}{'…' * (end < len(text))}"
