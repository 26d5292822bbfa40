"""Recognises a list or section number that is typed at the start of a paragraph."""

import re

from usdm_graph.formats.protocol.model import Paragraph, merged_runs

BULLETS = "•●○◦▪■□◆♦❖➢·‣⁃–—-o"

_COUNTER = r"(?:\d{1,3}[a-z]?|[A-Za-z]|[ivx]{2,5}|[IVX]{2,5}|([a-z])\1)"
_NUMBER = re.compile(
    rf"(?:\d{{1,2}}(?:\.\d{{1,2}}){{1,6}}(?:\.|(?=\s+[A-Z]))|[(\[]?{_COUNTER}[.)\]]|[{re.escape(BULLETS)}])"
    r"(?=\s+\S)"
)


def typed_number(text: str) -> str:
    """The number that `text` starts with, such as ``5.1``, ``(a)``, ``[12]`` or ``•``."""
    return found[0] if (found := _NUMBER.match(text)) else ""


def with_number(paragraph: Paragraph) -> Paragraph:
    """Move a typed number from a paragraph's runs to its `number`."""
    if paragraph.number or not paragraph.runs or paragraph.runs[0].shift:
        return paragraph
    text = "".join(run.text for run in paragraph.runs)
    if not (number := typed_number(text.lstrip())):
        return paragraph
    skip, runs = len(text) - len(text.lstrip()[len(number) :].lstrip()), []
    for run in paragraph.runs:
        runs.append(run._replace(text=run.text[skip:]))
        skip = max(0, skip - len(run.text))
    return paragraph._replace(runs=merged_runs(runs), number=number)
