"""Tells running heads and feet from the text, by their repeating at the edges of pages."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from usdm_graph.formats.pdf.drawings import Box
from usdm_graph.formats.pdf.grids import Grid
from usdm_graph.formats.pdf.lines import Line
from usdm_graph.formats.protocol.headings import APPENDIX
from usdm_graph.formats.protocol.model import Table
from usdm_graph.formats.protocol.numbers import typed_number

_MARGIN = 0.17
"""The share of a page's height, at its top and at its bottom, where running heads may stand."""

_PAGE_NUMBER = re.compile(r"(?:page)?#(?:(?:of|/)#|\(#\))?|-#-")
_TABLE_TEXT = re.compile(r"(?i)table \d|abbreviations?\b|notes?:|\S{1,3} ?= ")


class Placed(NamedTuple):
    """A line or a table, with the heights of its top and its bottom."""

    top: float
    bottom: float
    content: Line | Table


class Page(NamedTuple):
    number: int
    box: Box
    items: list[Placed]
    last_grid: Grid | None


def remove_margins(pages: Sequence[Page]) -> list[tuple[int, Line | Table]]:
    """Remove the running heads and feet from `pages`. Each is returned once, with its page."""
    counts = Counter(key for page in pages for key in {key for _, key in _at_the_edges(page)})
    least = max(2, min(5, (len(pages) + 1) // 2))
    removed: dict[str, tuple[int, Line | Table]] = {}
    for page in pages:
        for side in (_from_edge(page, 1), _from_edge(page, -1)):
            for item in side:
                key = _key(item)
                needed = max(least, 0.9 * len(pages)) if _is_numbered(item) else least
                if counts[key] < needed and not _PAGE_NUMBER.fullmatch(key):
                    break
                removed.setdefault(key, (page.number, item.content))
                page.items.remove(item)
    return list(removed.values())


def _is_numbered(item: Placed) -> bool:
    """List items and the headings of appendices look alike once their digits are ignored."""
    text = item.content.text if isinstance(item.content, Line) else ""
    return bool(typed_number(text) or APPENDIX.match(text))


def _at_the_edges(page: Page) -> Iterator[tuple[Placed, str]]:
    return ((item, _key(item)) for step in (1, -1) for item in _from_edge(page, step))


def _from_edge(page: Page, step: int) -> list[Placed]:
    """The items in the top margin from the top, or those in the bottom margin from the bottom."""
    depth = (page.box.bottom - page.box.top) * _MARGIN
    if step > 0:
        items = [item for item in page.items if item.bottom < page.box.top + depth]
    else:
        items = [item for item in page.items[::-1] if item.top > page.box.bottom - depth]
    return [item for item in items if not _goes_with_a_table(item.content)]


def _goes_with_a_table(content: Line | Table) -> bool:
    """A table's caption and footnotes may be repeated on each of its pages."""
    if isinstance(content, Table):
        return False
    return content.shift(content.words[0]) == "sup" or bool(_TABLE_TEXT.match(content.text))


def _key(item: Placed) -> str:
    content = item.content
    text = content.text if isinstance(content, Line) else "".join(c.text for c in content.cells)
    number = typed_number(text)
    return number + re.sub(r"\d+", "#", "".join(text[len(number) :].casefold().split()))
