"""Writes any attribute's value as the text of one cell, and reads it back without loss."""

import json
import re
from contextlib import suppress
from enum import Enum
from typing import Any, NamedTuple
from zlib import crc32

from usdm_graph.document.measures import parse_number
from usdm_graph.document.schema import Attribute
from usdm_graph.document.typed_text import ParseError, parse_boolean, quoted, split_list

_JSON = "json:"
_EMPTY_TEXT = "(empty text)"
_LONGEST_SHOWN = 120

UNSAFE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff_]"
    "(?:(?<!_)|(?=x[0-9A-Fa-f]{1,4}_))"  # A pattern that starts with one set searches fast.
)
"""Matches what a cell cannot hold safely.

That is control characters, and escapes such as ``_x0041_``, which a spreadsheet turns into ``A``.
"""


class Mark(Enum):
    """The markers that are written in a cell in place of a value."""

    ABSENT = "(absent)"
    MADE_UP = "(made up)"
    UNLINKED = "(not linked)"
    """Marks a list whose members have no `nextId` or `previousId`, though the reader adds them."""


class Held(NamedTuple):
    """The handles of the objects that an attribute contains.

    A handle is an object's id, escaped and made unique.
    """

    handles: list[str]


def write_value(value: Any, attribute: Attribute | None) -> str:
    """Write `value` as plain text if that reads back exactly, and as JSON otherwise."""
    if isinstance(value, Mark):
        return str(value.value)
    if isinstance(value, Held):
        return ", ".join(value.handles)
    text = _plain_form(value)
    fits_a_cell = text == text.strip() and not UNSAFE.search(text)
    with suppress(ParseError):
        if fits_a_cell and is_same(read_value(text, attribute), value):
            return text
    text = json.dumps(value, ensure_ascii=False)
    return f"{_JSON} " + UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def read_value(text: str, attribute: Attribute | None) -> Any:
    """Parse what `write_value` wrote. Without an `attribute`, plain text is read as a string."""
    if text.startswith(_JSON):
        return _json_value(text.removeprefix(_JSON))
    if text in (Mark.ABSENT.value, Mark.UNLINKED.value):
        return Mark(text)
    if text == _EMPTY_TEXT:
        return ""
    if not attribute:
        return text or None
    if not text:
        return [] if attribute.is_list else None
    if attribute.is_contained:
        return Held(split_list(text))
    if attribute.is_list:
        return split_list(text)
    if attribute.datatype == "boolean":
        return parse_boolean(text)
    if attribute.datatype in ("integer", "double"):
        number = parse_number(text)
        return int(number) if attribute.datatype == "integer" and number.is_integer() else number
    return text


def shown_value(value: Any, attribute: Attribute | None) -> str:
    """Write `value` for detecting edits. A long text is cut short and gets a checksum."""
    text = write_value(value, attribute)
    if isinstance(value, str) and len(text) > _LONGEST_SHOWN:
        return f"{text[:_LONGEST_SHOWN]}… {checksum(text)}"
    return text


def checksum(text: str) -> str:
    return f"#{crc32(text.encode(errors='surrogatepass')):08x}"


def is_same(one: Any, other: Any) -> bool:
    """Compare strictly, so that 1, 1.0 and True all differ."""
    return type(one) is type(other) and bool(one == other)


def is_empty(value: Any) -> bool:
    return value in (None, "", [], Mark.ABSENT)


def _plain_form(value: Any) -> str:
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value) or _EMPTY_TEXT


def _json_value(text: str) -> Any:
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        raise ParseError(f"{quoted(text)} is not JSON, which must follow '{_JSON}'") from None
    return value
