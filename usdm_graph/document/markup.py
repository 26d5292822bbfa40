"""XHTML as people write it, faults included, read into characters and tags."""

import re
from collections.abc import Iterable, Iterator
from html import unescape
from html.entities import html5
from typing import NamedTuple

_ATTRIBUTE = re.compile(r"""\s++([\w:.-]++)\s*+=\s*+("[^"<]*+"|'[^'<]*+'|[^\s"'<>/]++)""")
# What is no whole tag is text, as in "ALT <ULN".
_MARKUP = re.compile(
    rf"<(?P<end>/?)(?P<name>[A-Za-z][\w:-]*+)(?P<attributes>(?:{_ATTRIBUTE.pattern})*+)"
    r"\s*+(?P<empty>/?)>|<!--(?:.*?-->|(?P<unclosed>.*))",
    re.DOTALL,
)
# `html.unescape` alone would read "R&D&copy" and "x&lt5" as entities.
_ENTITY = re.compile(r"&#?\w{1,32};")

_INLINE = re.compile(
    "a|abbr|acronym|b|bdi|bdo|big|cite|code|del|dfn|em|font|i|ins|kbd|mark|q|s|samp|small|span|"
    "strike|strong|sub|sup|time|tt|u|var|wbr"
)
_OFTEN_UNCLOSED = re.compile(
    "body|br|caption|col|colgroup|dd|div|dl|dt|h[1-6]|hr|html|img|li|ol|p|table|tbody|td|tfoot|th|"
    "thead|tr|ul"
)
_END_TAG = re.compile(r"</([\w:-]++)")
_UNSEEN = ("script", "style")
_POWER = frozenset("0123456789-−+")


class Tag(NamedTuple):
    """A start tag, an end tag, or an empty element. Names are in lower case."""

    name: str
    written_attributes: str
    is_end: bool
    is_empty: bool

    @property
    def attributes(self) -> dict[str, str]:
        pairs = _ATTRIBUTE.findall(self.written_attributes)
        return {key: _decoded(v[1:-1] if v[0] in "\"'" else v) for key, v in pairs}


class Gap(NamedTuple):
    """A tag or a reference that cannot be filled in."""

    name: str
    why: str


Part = str | Tag | Gap
"""A string holds characters, with their entities decoded."""


def read_markup(xhtml: str) -> Iterator[str | Tag]:
    """The characters and tags of a text, without its comments."""
    position = 0
    closed = {name.lower() for name in _END_TAG.findall(xhtml)}
    for found in _MARKUP.finditer(xhtml):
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


def _is_placeholder(found: re.Match[str], closed: set[str]) -> bool:
    """Whether it is a word in angle brackets, such as ``<dose>``, and no element."""
    name = (found["name"] or "").lower()
    if not name or name in closed or found["attributes"] or found["empty"]:
        return False
    return not (_INLINE.fullmatch(name) or _OFTEN_UNCLOSED.fullmatch(name))


def plain_text(parts: Iterable[Part]) -> str:
    """One line of text. Gaps stand in brackets, and a power keeps its mark, as in ``10^9``."""
    pieces: list[str] = []
    hidden_by, is_raised = "", False
    for part in parts:
        if isinstance(part, Tag):
            if part.name in _UNSEEN and not part.is_empty:
                hidden_by = "" if part.is_end else part.name
            elif not _INLINE.fullmatch(part.name):
                pieces.append(" ")
            is_raised = part.name == "sup" and not (part.is_end or part.is_empty)
        elif not hidden_by:
            text = f"[{part.name}]" if isinstance(part, Gap) else part
            is_power = is_raised and pieces and pieces[-1][-1:].isdigit() and text[:1] in _POWER
            pieces.append(f"^{text}" if is_power else text)
            is_raised = False
    return " ".join("".join(pieces).split())


def _decoded(text: str) -> str:
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    return unescape(entity[0]) if entity[0][1] == "#" else html5.get(entity[0][1:], entity[0])
