"""Makes HTML well-formed, as a browser would."""

import re
from html import escape
from html.parser import HTMLParser

_VOID = {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "wbr"}
_ALWAYS_EMPTY = {"usdm:ref", "usdm:tag"}
_ENDED_BY = {
    "p": {"p", "div", "ul", "ol", "table", "h1", "h2", "h3", "h4", "h5", "h6", "li", "td", "tr"},
    "li": {"li"},
    "td": {"td", "th", "tr"},
    "th": {"td", "th", "tr"},
    "tr": {"tr"},
}
_MAX_DEPTH = 200  # A tag that is nested deeper is kept as text.
_XML_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.:-]*")
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def repaired(html: str) -> str:
    parser = _RepairingParser()
    parser.feed(_for_xml(html).replace("<![", "&lt;!["))
    return parser.result()


def _for_xml(text: str) -> str:
    return _CONTROLS.sub(" ", text).replace("\ufffe", " ").replace("\uffff", " ")


def _attributes(pairs: list[tuple[str, str | None]]) -> str:
    named = {name: value or "" for name, value in pairs if _XML_NAME.fullmatch(name)}
    return "".join(f' {name}="{escape(value)}"' for name, value in named.items())


class _RepairingParser(HTMLParser):
    """Closes open elements, drops end tags that have no start tag, and escapes the text."""

    def __init__(self) -> None:
        super().__init__()
        self._open: list[str] = []
        self._output: list[str] = []

    def result(self) -> str:
        self.close()
        self._close_down_to(0)
        return "".join(self._output)

    def updatepos(self, i: int, j: int) -> int:
        return j  # We need no line numbers, and counting them takes a fifth of the time.

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if not _XML_NAME.fullmatch(tag) or len(self._open) >= _MAX_DEPTH:
            self.handle_data(self.get_starttag_text() or "")
            return
        while self._open and tag in _ENDED_BY.get(self._open[-1], ()):
            self._close_down_to(len(self._open) - 1)
        start = tag + _attributes(attrs) if attrs else tag
        if tag in _VOID or tag in _ALWAYS_EMPTY:
            self._output.append(f"<{start}/>")
        else:
            self._output.append(f"<{start}>")
            self._open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in self._open:
            self._close_down_to(len(self._open) - 1 - self._open[::-1].index(tag))

    def handle_data(self, data: str) -> None:
        self._output.append(escape(_for_xml(data), quote=False))

    def handle_comment(self, data: str) -> None:
        self._output.append(f"<!--{data.replace('-', '‐')}-->")

    def _close_down_to(self, depth: int) -> None:
        while len(self._open) > depth:
            self._output.append(f"</{self._open.pop()}>")
