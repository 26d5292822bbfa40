"""Typed text, with or without HTML, as the well-formed XHTML that USDM asks for."""

import re
from functools import partial
from html import escape
from html.entities import html5
from xml.parsers import expat

OPENING = '<div xmlns="http://www.w3.org/1999/xhtml">'

_ELEMENTS = (
    "a abbr address area article b base big blockquote body br caption center cite code col "
    "colgroup dd del dfn div dl dt em embed figcaption figure font footer h1 h2 h3 h4 h5 h6 head "
    "header hr html i img input ins kbd li link mark meta ol p pre q s section small span strike "
    "strong style sub sup table tbody td tfoot th thead title tr tt u ul wbr"
)
# In "a <b and c >d" the words after the b are no attributes, so it starts no tag.
_AFTER_NAME = r"""\s*+/?>|\s++(?:[^>]{0,200}?=["']|(?:[\w:.-]++\s*+=|nowrap|border)[^<>]*+>)"""
_SPECIAL = (
    r"<(?!/?(?:p|li|t[dhr])>|!--|!DOCTYPE|\?xml)"  # the commonest tags need no second look
    rf"(?:(?P<end>/)?(?P<name>[A-Za-z][\w:.-]*+)(?(end)|(?={_AFTER_NAME})))?"
    r"|&(?!(?:amp|lt|gt|quot|apos|#\d++|#x[0-9A-Fa-f]++);)(?P<entity>\w++;)?"
)


def to_fragment(text: str) -> str:
    """`text` with what is no markup escaped. Tags that do not match are left for validation."""
    if ("<" not in text and "&" not in text) or _is_well_formed(f"<p>{text}</p>"):
        return text
    escaped = _with_text_escaped(text)
    return re.sub(r"<br>(?!</br>)", "<br/>", escaped) if "<br>" in escaped else escaped


def to_xhtml(html: str, *, is_all_markup: bool = False) -> str:
    """`html` in one XHTML ``div``. With `is_all_markup`, ``<ULN and >`` too is taken for a tag."""
    if html.startswith(OPENING) and _is_well_formed(html):
        return html
    wrapped = f"{OPENING}{html}</div>"
    if _is_well_formed(wrapped):
        return wrapped
    mended = _mended(html if is_all_markup else _with_text_escaped(html))
    if mended.startswith(OPENING) and _is_well_formed(mended):
        return mended
    return f"{OPENING}{mended}</div>"


def _with_text_escaped(text: str) -> str:
    """Tags stay, named entities become their characters, and any other ``<`` or ``&`` is text."""
    closed = set(re.findall(r"</([\w.-]+)>", text))
    return re.sub(_SPECIAL, partial(_escaped, {*_ELEMENTS.split(), *map(str.lower, closed)}), text)


def _escaped(elements: set[str], found: re.Match[str]) -> str:
    if (name := found["name"]) and (":" in name or name.lower() in elements):
        return found[0]
    return escape(html5.get(found["entity"] or "", found[0]), quote=False)


def _mended(html: str) -> str:
    from usdm_graph.document.xhtml_repair import mended

    return mended(html)


def _is_well_formed(text: str) -> bool:
    try:
        expat.ParserCreate().Parse(text, True)
    except (expat.ExpatError, UnicodeError):
        return False
    return True
