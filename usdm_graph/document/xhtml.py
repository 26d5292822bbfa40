"""Turns typed text, with or without HTML, into the well-formed XHTML that USDM requires."""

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
# In "a <b and c >d" the words after "<b" are not attributes, so "<b" does not start a tag.
_AFTER_NAME = r"""\s*+/?>|\s++(?:[^>]{0,200}?=["']|(?:[\w:.-]++\s*+=|nowrap|border)[^<>]*+>)"""
_SPECIAL = (
    r"(?P<verbatim><!--(?:(?!<!--).)*?-->|<!\[CDATA\[(?:(?!<!\[).)*?]]>)"
    r"|<(?!/?(?:p|li|t[dhr])>|!--|!DOCTYPE|\?xml)"  # The commonest tags are skipped, for speed.
    rf"(?:(?P<end>/)?(?P<name>[A-Za-z][\w:.-]*+)(?(end)|(?={_AFTER_NAME})))?"
    r"|&(?!(?:amp|lt|gt|quot|apos|#\d++|#x[0-9A-Fa-f]++);)(?P<entity>\w++;)?"
)


def escape_bare_characters(text: str) -> str:
    """Escape each ``<`` and ``&`` that is not markup, and decode the entities that XML lacks.

    Tags that do not match are left for validation to report.
    """
    if ("<" not in text and "&" not in text) or _is_well_formed(f"<p>{text}</p>"):
        return text
    return _with_text_escaped(text)


def to_fragment(text: str) -> str:
    """`text` as the content of an element: bare characters are escaped, and ``<br>`` is closed."""
    escaped = escape_bare_characters(text)
    if "<br>" not in escaped or _is_well_formed(f"<p>{text}</p>"):
        return escaped
    return re.sub(r"<br>(?!</br>)", "<br/>", escaped)


def to_xhtml(html: str, *, is_all_markup: bool = False) -> str:
    """`html` in one XHTML ``div``. With `is_all_markup`, even ``<ULN and >`` counts as a tag."""
    if html.startswith(OPENING) and _is_well_formed(html):
        return html
    wrapped = f"{OPENING}{html}</div>"
    if _is_well_formed(wrapped):
        return wrapped
    xhtml = _repaired(html if is_all_markup else _with_text_escaped(html))
    if xhtml.startswith(OPENING) and _is_well_formed(xhtml):
        return xhtml
    return f"{OPENING}{xhtml}</div>"


def _with_text_escaped(text: str) -> str:
    closed = set(re.findall(r"</([\w.-]+)>", text))
    elements = {*_ELEMENTS.split(), *map(str.lower, closed)}
    return re.sub(_SPECIAL, partial(_escaped, elements), text, flags=re.DOTALL)


def _escaped(elements: set[str], found: re.Match[str]) -> str:
    name = found["name"] or ""
    if found["verbatim"] or ":" in name or name.lower() in elements:
        return found[0]
    return escape(html5.get(found["entity"] or "", found[0]), quote=False)


def _repaired(html: str) -> str:
    # Most texts need no repair, so the HTML parser is imported only here.
    from usdm_graph.document.xhtml_repair import repaired

    return repaired(html)


def _is_well_formed(text: str) -> bool:
    try:
        expat.ParserCreate().Parse(text, True)
    except (expat.ExpatError, UnicodeError):
        return False
    return True
