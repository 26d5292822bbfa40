"""Fits texts to SDTM's limits: one line, a maximum length, and ASCII only for XPORT."""

import re
import textwrap
import unicodedata
from typing import Any

from usdm_graph.document.markup import without_markup
from usdm_graph.document.nodes import NOT_GIVEN, Node, text_of
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.variables import LONGEST_VALUE

_EXACT = str.maketrans({"≥": ">=", "≤": "<=", "⩾": ">=", "⩽": "<=", "≧": ">=", "≦": "<="})
"""These signs have exact ASCII equivalents, so replacing them is not reported."""

# fmt: off
_NEAREST = {
    **dict.fromkeys("‐‑‒–—−•·", "-"), **dict.fromkeys("‘’‚′´", "'"), **dict.fromkeys("“”„″«»", '"'),
    "±": "+/-", "×": "x", "÷": "/", "⁄": "/", "≠": "!=", "≈": "~", "∼": "~", "→": "->",
    "µ": "u", "μ": "u", "®": "(R)", "™": "(TM)", "©": "(C)", "ß": "ss", "æ": "ae", "Æ": "AE",
    "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i", "€": "EUR", "£": "GBP", "°": " deg ",
}
# fmt: on
_NOT_ASCII = re.compile("[⁰¹²³⁴-⁹⁺⁻]+|[^ -~]")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b-\u200d\ufeff\ud800-\udfff]")
_ELLIPSIS = "..."


class TextFitter:
    """Fits a study's texts to SDTM's limits, and reports each change as a diagnostic."""

    def __init__(self, design_graph: DesignGraph, ascii_only: bool) -> None:
        self._design_graph = design_graph
        self._ascii_only = ascii_only

    def for_design(self, design_graph: DesignGraph) -> "TextFitter":
        return TextFitter(design_graph, self._ascii_only)

    def line(self, text: str, variable: str, node: Node | None = None) -> str:
        """Return `text` on one line, converted to ASCII if the format needs that."""
        text = one_line(text)
        if not self._ascii_only or text.isascii():
            return text
        text = text.translate(_EXACT)
        if odd := dict.fromkeys(_NOT_ASCII.findall(text)):
            changes = ", ".join(f"{each} as {in_ascii(each) or 'nothing'}" for each in odd)
            self._design_graph.report("info", f"{variable} has {changes}, for ASCII", node)
        return in_ascii(text)

    def fitted(self, text: str, variable: str, node: Node | None = None) -> str:
        """Like `line`, but also cut the text at a word boundary if it is too long."""
        line = self.line(text, variable, node)
        if len(line) <= LONGEST_VALUE:
            return line
        message = (
            f"{variable} is shortened to {LONGEST_VALUE} characters; in full: {one_line(text)}"
        )
        self._design_graph.report("warning", message, node)
        return pieces(line, LONGEST_VALUE - len(_ELLIPSIS))[0] + _ELLIPSIS

    def rule(self, rule: Node | None, variable: str) -> str:
        """The text of a transition rule, which some tools write with markup."""
        return self.fitted(without_markup(text_of(rule, "text")), variable, rule)


def one_line(text: str) -> str:
    """Collapse `text` to one line. The placeholder `NOT_GIVEN` becomes an empty string."""
    line = " ".join(_INVISIBLE.sub("", text).split())
    return "" if line == NOT_GIVEN else line


def title_of(node: Any) -> str:
    return one_line(text_of(node, "label")) or one_line(text_of(node, "name"))


def pieces(line: str, size: int = LONGEST_VALUE) -> list[str]:
    """Split `line` into parts of at most `size` characters, between words where possible."""
    return textwrap.wrap(line, size, break_on_hyphens=False)


def in_ascii(text: str) -> str:
    return " ".join(_NOT_ASCII.sub(_nearest, text.translate(_EXACT)).split())


def _nearest(found: re.Match[str]) -> str:
    odd = found[0]
    name = unicodedata.name(odd[0], "")
    if odd in _NEAREST:
        return _NEAREST[odd]
    if name.startswith("GREEK") and " LETTER " in name:
        return name.partition(" LETTER ")[2].split()[0].lower()
    parts = [c for c in unicodedata.normalize("NFKD", odd) if not unicodedata.combining(c)]
    plain = "".join(c if c.isascii() else _NEAREST.get(c, "?") for c in parts)
    # A separator keeps the number's meaning: 10⁹ must not become 109, nor 1½ become 11/2.
    return ("^" if "SUPERSCRIPT" in name else " " if "FRACTION" in name else "") + plain
