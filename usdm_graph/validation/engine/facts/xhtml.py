"""Checks a text as the content of an XHTML 1.1 div that also allows usdm:ref and usdm:tag."""

from pyexpat import ErrorString, ExpatError, ParserCreate
from typing import NamedTuple

XHTML = "http://www.w3.org/1999/xhtml"


class _Element(NamedTuple):
    name: str
    children: frozenset[str]
    attributes: frozenset[str]
    required: frozenset[str]
    needs_a_child: bool


_TEXT = "#text"
_COMMON = "id class title style dir lang xml:lang xml:space onclick ondblclick onmousedown "
_COMMON += "onmouseup onmouseover onmousemove onmouseout onkeypress onkeydown onkeyup"
_PHRASES = "span em strong dfn code samp kbd var cite abbr acronym tt i b big small sub sup"
_HEADINGS = "h1 h2 h3 h4 h5 h6"
_ANYWHERE = "ins del script noscript usdm:ref usdm:tag"
_INLINE = f"{_TEXT} {_PHRASES} {_ANYWHERE} br q bdo a img map object ruby"
_BLOCK = f"{_HEADINGS} {_ANYWHERE} ul ol dl p div pre blockquote address hr table"
_FLOW = f"{_INLINE} {_BLOCK}"
_ALIGN = "align char charoff valign"
_LINK = "href accesskey tabindex target onfocus onblur shape coords"

# This maps elements to their allowed children ("+": at least one) and their attributes ("!":
# required). Form elements are left out, since a protocol has no use for them.
_GRAMMAR = {
    f"{_PHRASES} {_HEADINGS} p address dt caption pre rb": (_INLINE, ""),
    "div li dd": (_FLOW, ""),
    "br hr": ("", ""),
    "a": (_INLINE.replace(" a ", " "), f"{_LINK} name charset type hreflang rel rev"),
    "q": (_INLINE, "cite"),
    "bdo": (_INLINE, "!dir"),
    "blockquote": (_BLOCK, "cite"),
    "ins del": (_FLOW, "cite datetime"),
    "ul ol": ("+ li", ""),
    "dl": ("+ dt dd", ""),
    "img": ("", "!src !alt name longdesc height width usemap ismap"),
    "map": (f"+ {_BLOCK} area", "!id"),
    "area": ("", f"!alt {_LINK} nohref"),
    "object": (
        f"{_FLOW} param",
        "declare classid codebase data type codetype archive standby height width name tabindex "
        "usemap",
    ),
    "param": ("", "!name value valuetype type"),
    "script": (_TEXT, "!type charset src defer"),
    "noscript": (f"+ {_BLOCK}", ""),
    "ruby": ("+ rb rt rp rbc rtc", ""),
    "rbc": ("+ rb", ""),
    "rtc": ("+ rt", ""),
    "rt": (_INLINE, "rbspan"),
    "rp": (_TEXT, ""),
    "table": (
        "+ caption col colgroup thead tfoot tbody tr",
        "summary width border frame rules cellspacing cellpadding",
    ),
    "thead tfoot tbody": ("+ tr", _ALIGN),
    "colgroup": ("col", f"span width {_ALIGN}"),
    "col": ("", f"span width {_ALIGN}"),
    "tr": ("+ th td", _ALIGN),
    "th td": (_FLOW, f"abbr axis headers scope rowspan colspan {_ALIGN}"),
    "usdm:ref": ("", "!klass !id !attribute"),
    "usdm:tag": ("", "!name"),
}


def _element(name: str, children: str, attributes: str) -> _Element:
    common = "" if name.startswith("usdm:") else _COMMON
    return _Element(
        name=name,
        children=frozenset(children.split()) - {"+"},
        attributes=frozenset(f"{common} {attributes}".replace("!", "").split()),
        required=frozenset(each[1:] for each in attributes.split() if each.startswith("!")),
        needs_a_child=children.startswith("+"),
    )


_ELEMENTS = {
    name: _element(name, *content) for names, content in _GRAMMAR.items() for name in names.split()
}


def xhtml_faults(text: str) -> list[str]:
    """Return a message for each distinct error. Plain text is valid unless it has a bare < or &."""
    checker = _Checker()
    # The text is wrapped in a div, so it cannot have a DOCTYPE that defines entities.
    parser = ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = checker.start
    parser.EndElementHandler = checker.end
    parser.CharacterDataHandler = checker.text
    try:
        parser.Parse(f"<div>{text}</div>", True)
    except ExpatError as error:
        line = text.split("\n")[min(error.lineno - 1, text.count("\n"))]
        column = max(error.offset - (len("<div>") if error.lineno == 1 else 0), 0)
        near = line[max(column - 20, 0) : column + 20]
        return [f'{ErrorString(error.code)} in line {error.lineno}, near "{near}"']
    return list(dict.fromkeys(checker.faults))


class _Checker:
    """Handles expat's events, and collects the violations of `_GRAMMAR`."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self._open = [_ELEMENTS["div"]]
        self._is_empty = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        parent, element = self._open[-1], _ELEMENTS.get(name)
        if element is None:
            self.faults.append(f"there is no element <{name}>")
            element = _ELEMENTS["div"]._replace(name=name)
        elif name not in parent.children:
            self.faults.append(f"<{parent.name}> cannot hold <{name}>")
        elif attributes or element.required:
            self._check_attributes(name, element, attributes)
        self._open.append(element)
        self._is_empty = True

    def end(self, name: str) -> None:
        if self._open.pop().needs_a_child and self._is_empty:
            self.faults.append(f"<{name}> is empty")
        self._is_empty = False

    def text(self, text: str) -> None:
        if _TEXT not in self._open[-1].children and text.strip(" \t\r\n"):
            self.faults.append(f"<{self._open[-1].name}> cannot hold text")

    def _check_attributes(self, name: str, element: _Element, attributes: dict[str, str]) -> None:
        if attributes.get("xmlns", XHTML) != XHTML:
            self.faults.append(f"<{name}> is not in the namespace {XHTML}")
        for key in attributes:
            if key not in element.attributes and not key.startswith("xmlns"):
                self.faults.append(f"<{name}> cannot have the attribute {key}")
        if missing := element.required.difference(attributes):
            self.faults.append(f"<{name}> lacks the attribute {', '.join(sorted(missing))}")
