"""Reads XHTML into text and tags. It tolerates the mistakes that authors make."""

import re
from collections.abc import Iterable, Iterator
from html import unescape
from html.entities import html5
from typing import NamedTuple

_NAME, _VALUE = r"[\w:.-]++", r""""[^"<]*+"|'[^'<]*+'|[^\s"'<>/]++"""
ATTRIBUTE = re.compile(rf"(?<!\s)\s++({_NAME})\s*+=\s*+({_VALUE})")
ATTRIBUTE_PATTERN = rf"\s++{_NAME}\s*+=\s*+(?:{_VALUE})"
"""The same without groups, on which Python 3.11 can fail inside a possessive repeat."""

# A "<" that starts no complete tag is text, as in "ALT <ULN".
_MARKUP = (
    rf"<(?P<end>/?)(?P<name>[A-Za-z][\w:-]*+)(?P<attributes>(?:{ATTRIBUTE_PATTERN})*+)"
    r"\s*+(?P<empty>/?)>|<!--(?:.*?-->|(?P<unclosed>.*))"
)
# `html.unescape` alone would read "R&D&copy" and "x&lt5" as entities.
_ENTITY = re.compile(r"&#?\w{1,32};")

_INLINE_NAMES = (
    "a abbr acronym b bdi bdo big cite code del dfn em font i ins kbd mark q s samp small span "
    "strike strong sub sup time tt u var wbr"
)
_OFTEN_UNCLOSED_NAMES = (
    "body br caption col colgroup dd div dl dt h1 h2 h3 h4 h5 h6 hr html img li ol p table tbody "
    "td tfoot th thead tr ul"
)
_INLINE = frozenset(_INLINE_NAMES.split())
_OFTEN_UNCLOSED = frozenset(_OFTEN_UNCLOSED_NAMES.split())
_END_TAG = r"</([\w:-]++)"
_INVISIBLE = ("script", "style")
_SIGNS_OF_MARKUP = r"</\w+>|<br ?/?>|&#?\w+;"
_POWER = frozenset("0123456789-−+")


class Tag(NamedTuple):
    """A start tag, an end tag, or an empty element. Names are in lower case."""

    name: str
    written_attributes: str
    is_end: bool
    is_empty: bool

    @property
    def attributes(self) -> dict[str, str]:
        return read_attributes(self.written_attributes)


class Gap(NamedTuple):
    """A ``usdm:tag`` or ``usdm:ref`` that cannot be resolved."""

    name: str
    why: str


Part = str | Tag | Gap
"""A piece of a text. A string is plain text, with its entities decoded."""


def read_markup(xhtml: str) -> Iterator[str | Tag]:
    """The plain text and the tags of `xhtml`, in order. Comments are left out."""
    position = 0
    closed = {name.lower() for name in re.findall(_END_TAG, xhtml)}
    for found in re.finditer(_MARKUP, xhtml, re.DOTALL):
        if found["unclosed"] is not None:
            break
        if _is_placeholder(found, closed):
            continue
        if found.start() > position:
            yield _decoded(xhtml[position : found.start()])
        position = found.end()
        if name := found["name"]:
            yield Tag(name.lower(), found["attributes"], bool(found["end"]), bool(found["empty"]))
    if position < len(xhtml):
        yield _decoded(xhtml[position:])


def read_attributes(markup: str) -> dict[str, str]:
    """The attributes of one tag, with their entities decoded."""
    pairs = ATTRIBUTE.findall(markup)
    return {key: _decoded(v[1:-1] if v[0] in "\"'" else v) for key, v in pairs}


def without_broken_attributes(xhtml: str) -> str:
    """Drop the stray quotes in a block's start tag, which would make all the tag read as text."""

    def mended(tag: re.Match[str]) -> str:
        if re.fullmatch(_MARKUP, tag[0]) or tag[1] not in _OFTEN_UNCLOSED or '"' not in tag[0]:
            return tag[0]
        # In a tag that ends inside an attribute's value, the ">" is part of that value.
        if re.match(_MARKUP, xhtml[tag.start() : tag.end() + 1000]):
            return tag[0]
        return f"<{tag[1]}{''.join(each[0] for each in ATTRIBUTE.finditer(tag[0]))}>"

    return re.sub(r"<([a-z]++)\s[^<>]*+>", mended, xhtml)


def _is_placeholder(found: re.Match[str], closed: set[str]) -> bool:
    """Whether the match is only a word in angle brackets, such as ``<dose>``."""
    name = (found["name"] or "").lower()
    if not name or name in closed or found["attributes"] or found["empty"]:
        return False
    return name not in _INLINE and name not in _OFTEN_UNCLOSED


def plain_text(parts: Iterable[Part]) -> str:
    """The parts as one line. A gap is shown in brackets, and an exponent as in ``10^9``."""
    pieces: list[str] = []
    hidden_by, is_raised = "", False
    for part in parts:
        if isinstance(part, Tag):
            if part.name in _INVISIBLE and not part.is_empty:
                hidden_by = "" if part.is_end else part.name
            elif part.name not in _INLINE:
                pieces.append(" ")
            is_raised = part.name == "sup" and not (part.is_end or part.is_empty)
        elif not hidden_by:
            text = f"[{part.name}]" if isinstance(part, Gap) else part
            is_power = is_raised and pieces and pieces[-1][-1:].isdigit() and text[:1] in _POWER
            pieces.append(f"^{text}" if is_power else text)
            is_raised = False
    return " ".join("".join(pieces).split())


def without_markup(text: str) -> str:
    """For an attribute that should be plain text, but that some tools write as HTML."""
    return plain_text(read_markup(text)) if re.search(_SIGNS_OF_MARKUP, text) else text


def _decoded(text: str) -> str:
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    return unescape(entity[0]) if entity[0][1] == "#" else html5.get(entity[0][1:], entity[0])
