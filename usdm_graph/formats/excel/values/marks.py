"""Parsers for the cells of a schedule's grid: X marks, footnote labels and footnote lines."""

import re
from typing import NamedTuple
from unicodedata import normalize

from usdm_graph.document.typed_text import plain
from usdm_graph.formats.excel.values.scripts import RAISED

PLAIN_MARKS = "X", "x", "×"

_TICKS = "Xx×✓✔☑✅√✗✘✕✖☒●•■◆♦⚫Χχ\u0425\u0445"
_SIGNS = "*†‡§¶#"
_ARROWS = "←→↔⟵⟶⟷⇐⇒⇔<>-─━= "
_YES, _NO = ("y", "yes", "true"), ("n", "no", "false")
_LABEL = rf"[^\W\d_]|\d{{1,2}}|([{_SIGNS}])\1*"
_LINE = (
    rf"(?s)(?:[(\[](?P<enclosed>\w{{1,2}})[)\]](?:\s*[=:])?|(?P<pointed>[A-Za-z]|[a-z]{{2}}|\d{{1,2}})[.):](?=\s)"
    rf"|(?P<raised>[{RAISED}]+|[{_SIGNS}]+)|(?P<bare>[a-z]|\d{{1,2}})(?=\s+[A-Z]))\s*(?P<text>.+)"
)
_LEGEND = r"(?i)(?:abbreviations?|(?:foot)?notes?|key|legend)\s*(?::|$)|\S{1,8}\s*=\s*\w"


class Mark(NamedTuple):
    """A mark such as ``X``, which says that an activity is done at a timepoint."""

    footnotes: str = ""
    """The footnote labels after the mark, such as ``a,b``."""
    is_bracketed: bool = False


class Footnote(NamedTuple):
    label: str
    """The label is empty for a line that explains the schedule as a whole."""
    text: str


def parse_mark(text: str, *, is_merged: bool = False) -> Mark | None:
    """Parse ``X``, ``✓``, ``(X)``, ``Xa`` or ``X¹``. In a merged cell, ``←→`` is a mark too."""
    tidy = plain(text).replace("\ufe0f", "")
    if is_merged and not tidy.strip(f"{_ARROWS}Xx"):
        return Mark()
    tidy = tidy.strip(_ARROWS) if is_merged else tidy
    if tidy.casefold() in _YES:
        return Mark()
    if found := re.fullmatch(rf"[(\[] ?[{_TICKS}]([^)\]]*)[)\]](.*)", tidy):
        rest, is_bracketed = f"{found[1]} {found[2]}".strip(), True
    elif tidy and tidy[0] in _TICKS:
        rest, is_bracketed = tidy[1:], False
    else:
        return None
    if re.match(r"-?[A-Za-z]{3}|[A-Z]{2}", rest):  # This is a word, such as X-ray.
        return None
    return Mark(normalize("NFKC", rest).strip(" ^"), is_bracketed)


def says_no(text: str) -> bool:
    return text.casefold() in _NO


def labels_in(footnotes: str) -> list[str]:
    """Split ``a,b``, ``ab``, ``(1, 12)`` or ``*†`` into labels. Text with words stays whole."""
    if re.search(r"[^\W\d_]{4}", footnotes):
        return [footnotes.strip("()[] ")]
    return [found[0] for found in re.finditer(_LABEL, footnotes)]


def split_footnotes(name: str) -> tuple[str, str]:
    """Split an activity's name from its footnote labels: ``ECG¹`` gives ``("ECG", "1")``."""
    bare = name.rstrip(f"{RAISED}{_SIGNS}, ")
    return bare, normalize("NFKC", name[len(bare) :]).strip(", ")


def parse_footnote(line: str) -> Footnote | None:
    """Parse a footnote line: ``a. Only if fasting.``, ``* Optional`` or ``Abbreviations: …``."""
    if found := re.fullmatch(_LINE, line):
        label = found["enclosed"] or found["pointed"] or found["raised"] or found["bare"]
        return Footnote(normalize("NFKC", label), found["text"])
    return Footnote("", line) if re.match(_LEGEND, line) else None
