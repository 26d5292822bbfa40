"""Finds a protocol's inclusion and exclusion criteria, with their own numbers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html import unescape
from itertools import pairwise
from typing import NamedTuple

from usdm_graph.formats.protocol import headings
from usdm_graph.formats.protocol.lists import SAME_INDENT, Item, form_of, is_bullet, mended, nested
from usdm_graph.formats.protocol.model import Block, Paragraph, Run, Table, paragraphs_in
from usdm_graph.formats.protocol.sections import Section, with_subsections
from usdm_graph.formats.registry.criteria import split_criteria

_BARE_NUMBER = re.compile(
    r"((?:[A-Z]{1,4}[- ]?)?\d{1,3}(?:\.\d{1,2}){0,4}[.:)]?)(?: +(?=\S)|(?<=[.)])(?=[A-Z]))"
)
_COUNTER = re.compile(r"(\d+)([a-z]?)\D?$")
_NOTE = re.compile(r"notes?\b|n\.?b\b|exceptions?\b|\*", re.IGNORECASE)
_DELETED = re.compile(r"\W*(?:\w+ ){0,4}(?:deleted|removed)\b.{0,60}", re.IGNORECASE)
_LONGEST_HEADING = 12
_CLOSED = -9


class Criterion(NamedTuple):
    category: str
    number: str
    """Its number without brackets, or "" if the protocol gives none."""
    xhtml: str
    page: int
    heading: str = ""
    """The sub-heading above it."""
    doubt: str = ""


class _Passage(NamedTuple):
    """The text under one heading of inclusion or exclusion criteria."""

    category: str
    title: str
    section: Section
    blocks: list[Block]


def find_criteria(sections: Sequence[Section]) -> list[Criterion]:
    passages = [(each, found) for each in _passages(sections) if (found := _split(each))]
    criteria: list[Criterion] = []
    for category in ("inclusion", "exclusion"):
        own = [(each, found) for each, found in passages if each.category == category]
        own = [pair for pair in own if not pair[0].section.is_summary] or own
        sizes: Counter[str] = Counter()
        for each, found in own:
            sizes[each.section.chapter] += len(found)
        chosen = [pair for pair in own if pair[0].section.chapter == sizes.most_common(1)[0][0]]
        for passage, found in chosen:
            if chosen[1:]:
                found = [
                    c._replace(heading=f"{passage.title}: {c.heading}".strip(": ")) for c in found
                ]
            doubts = [found[0].doubt]
            if passage.section.is_summary and sections[1:]:
                doubts.append("these criteria are from a summary, which may leave some out")
            if others := [
                p.section.page for p, _ in own if p.section.chapter != passage.section.chapter
            ]:
                doubts.append(f"the {category} criteria on page {others[0]} are not taken")
            criteria += found[0]._replace(doubt="; ".join(filter(None, doubts))), *found[1:]
    return criteria


def _category(title: str) -> str:
    words = title.strip(" :")
    if len(words.split()) > _LONGEST_HEADING or headings.BOTH_CATEGORIES.search(words):
        return ""
    return next((name for name, each in headings.CATEGORIES.items() if each.search(words)), "")


def _passages(sections: Sequence[Section]) -> Iterator[_Passage]:
    """Yield the sections of criteria, and the lists under such headings inside other sections."""
    passage: _Passage | None = None
    end = 0
    has_inclusion = any(_category(s.title) == "inclusion" and not s.is_history for s in sections)
    for at, section in enumerate(sections):
        if section.is_history:
            continue
        category = _category(section.title)
        is_eligibility = bool(headings.ELIGIBILITY.search(section.title))
        if not (category or has_inclusion) and section.title.lower() == "eligibility criteria":
            category = "inclusion"
        if passage and at < end and not (category or headings.OTHER_LISTS.fullmatch(section.title)):
            passage.blocks.append(section.heading)
        else:
            yield from filter(None, [passage])
            passage = _Passage(category, section.title, section, []) if category else None
            end = at + len(with_subsections(sections, at)) if category else 0
        for block, following in pairwise([*_opened(section.blocks), section.heading]):
            inner = _opens(block, is_eligibility) if isinstance(block, Paragraph) else ""
            if isinstance(block, Paragraph) and inner and inner != (passage and passage.category):
                yield from filter(None, [passage])
                passage = _Passage(inner, block.text.strip(" :"), section, [])
            elif passage and _ends_list(passage, block, following):
                yield passage
                passage = None
            elif passage:
                passage.blocks.append(block)
    yield from filter(None, [passage])


def _opened(blocks: Sequence[Block]) -> Iterator[Block]:
    """Replace each table that has headings of criteria by its paragraphs."""
    for block in blocks:
        inner = list(paragraphs_in([block]))
        if isinstance(block, Table) and any(_opens(each, False) for each in inner):
            is_side_by_side = sum(bool(_category(cell.text)) for cell in block.rows()[0]) > 1
            cells = sorted(block.cells, key=lambda cell: cell.column * is_side_by_side)
            yield from paragraphs_in([block._replace(cells=tuple(cells))])
        else:
            yield block


def _opens(paragraph: Paragraph, is_eligibility: bool) -> str:
    """The category of the criteria that follow a paragraph, if it is their heading or lead-in."""
    text = paragraph.text
    is_title = paragraph.is_bold or not (paragraph.number or text.endswith("."))
    if is_title and (category := _category(text)):
        return category
    if is_eligibility and not paragraph.number and text.endswith(":") and "following" in text:
        return next((name for name, each in headings.LEAD_INS.items() if each.search(text)), "")
    return ""


def _ends_list(passage: _Passage, block: Block, following: Block) -> bool:
    if not (passage.blocks and isinstance(block, Paragraph)):
        return False
    if headings.OTHER_LISTS.fullmatch(block.text.strip(" :")):
        return True
    # A synopsis goes on to its next topic with a label, and has no numbered heading for it.
    is_label = block.is_bold or (not block.number and block.runs[0].bold)
    counts_on = _count(Item(following).number) > 1 or not Item(passage.blocks[-1]).number
    return passage.section.is_summary and is_label and not (counts_on and Item(following).number)


def _split(passage: _Passage) -> list[Criterion]:
    blocks = mended(_with_bare_numbers(_as_list(passage.blocks)))
    starts = _starts(blocks)
    # A lone numbered paragraph may hold a whole list that runs on.
    if not starts[1:] and len(found := list(_unnumbered(passage.category, blocks))) > len(starts):
        return found
    criteria: list[Criterion] = []
    heading, last = "", ""
    for at, (start, end) in enumerate(pairwise([*starts, len(blocks)])):
        first = blocks[start]
        assert isinstance(first, Paragraph)
        if not at and start and _is_heading(above := blocks[start - 1], first, is_first=True):
            heading = Item(above).text.strip(" :")
        rest, after = blocks[start + 1 : end], ""
        while end < len(blocks) and rest and _is_heading(rest[-1], first):
            after = f"{Item(rest.pop()).text.strip(' :')}: {after}".strip(" :")
        if end == len(blocks):
            rest = _without_closing_text(first, rest)
        item, number = Item(first, nested(rest)), first.number.strip("()[].:")
        doubt = _gap(last, number)
        if _DELETED.fullmatch(item.text):
            doubt = "this criterion seems to be deleted; if so, delete its row"
        criteria.append(Criterion(passage.category, number, item.xhtml, first.page, heading, doubt))
        heading, last = after or heading, number
    return criteria


def _as_list(blocks: list[Block]) -> list[Block]:
    """Turn criteria that are laid out as a table's rows, or as subsections, into a list."""
    paragraphs = [each for each in blocks if isinstance(each, Paragraph)]
    numbers = [each.number for each in paragraphs if each.number and not each.level]
    titles = [each for each in paragraphs if each.level]
    if 2 * sum(each.text.endswith((".", ";")) or len(each.text) > 60 for each in titles) > len(
        titles
    ):
        return [b._replace(level=0) if isinstance(b, Paragraph) else b for b in blocks]
    if numbers:
        return blocks
    opened: list[Block] = []
    for block in blocks:
        if isinstance(block, Paragraph):
            opened.append(block)
            continue
        for row in block.rows():
            texts = [each for cell in row for each in cell.paragraphs]
            if texts[1:] and len(texts[0].text) < 8 and _COUNTER.search(texts[0].text):
                texts[:2] = [texts[1]._replace(number=texts[0].text)]
            opened += texts
    return opened


def _with_bare_numbers(blocks: list[Block]) -> list[Block]:
    """Recognise numbers such as ``101`` and ``I 01.``. Only their counting tells them from text."""
    found = {
        at: number
        for at, each in enumerate(blocks)
        if isinstance(each, Paragraph) and not each.number
        if (number := _BARE_NUMBER.match(each.text))
    }
    numbers = *(each[1] for each in found.values()), *(Item(each).number for each in blocks)
    counted = {(form_of(each), _count(each)) for each in numbers if each}
    blocks = list(blocks)
    for at, number in found.items():
        form, count, block = form_of(number[1]), _count(number[1]), blocks[at]
        is_counted = {(form, count - 1), (form, count + 1)} & counted
        if isinstance(block, Paragraph) and (is_counted or (count > 100 and found.keys() - {at})):
            blocks[at] = block._replace(number=number[1], runs=(Run(block.text[number.end() :]),))
    return blocks


def _count(number: str) -> int:
    if found := _COUNTER.search(number):
        return int(found[1])
    letters = number.strip("()[].").lower()
    return ord(letters) - ord("a") + 1 if len(letters) == 1 else 0


def _starts(blocks: Sequence[Block]) -> list[int]:
    """The indexes of the paragraphs that start a criterion."""
    items = {
        at: each
        for at, each in enumerate(blocks)
        if isinstance(each, Paragraph) and each.number and not each.level
    }
    if not items:
        return []
    first = next(iter(items.values()))
    digits = [each for each in items.values() if _COUNTER.search(each.number)]
    runs_on = len(digits) > len(items) / 2 and sum(_count(p.number) == 1 for p in digits) < 2
    if digits and (runs_on or digits[0].indent <= first.indent):
        first = digits[0]
    if is_bullet(first.number):
        return []
    starts: list[int] = []
    inner = _CLOSED  # The count of an open sub-list that is numbered like the criteria.
    for at, each in items.items():
        if not _is_like(each.number, first.number) or (not starts and each is not first):
            continue
        last, count = items[starts[-1]] if starts else each, _count(each.number)
        step, shift = count - _count(last.number), each.indent - last.indent
        above = Item(blocks[at - 1]).text
        if not starts or shift < -SAME_INDENT:
            is_start = True
        elif shift > SAME_INDENT:
            is_start = step == 1 and count != inner + 1
        elif step == 0 and each.number != last.number:
            is_start = inner == _CLOSED and not above.endswith(
                ":"
            )  # An amendment may have added "5a".
        elif step > 0:
            is_start = True
        else:
            is_start = count != inner + 1 and not (starts[-1] == at - 1 and above.endswith(":"))
        starts += [at] * is_start
        inner = _CLOSED if is_start else count
    return starts


def _is_like(number: str, other: str) -> bool:
    forms = {
        form_of(each).rstrip(".").replace("i", "a").replace("I", "A") for each in (number, other)
    }
    is_numeral = form_of(number) != form_of(other) and not _count(number)
    return len(forms) == 1 and not is_numeral


def _is_heading(block: Block, item: Paragraph, *, is_first: bool = False) -> bool:
    """Whether a paragraph just above a criterion is a sub-heading, and no part of another."""
    if isinstance(block, Table) or block.level:
        return isinstance(block, Paragraph)
    text = block.text
    is_centred = block.is_bold and block.indent > item.indent + 100
    if block.indent > item.indent + SAME_INDENT and not is_centred:
        return False
    if (block.number and not block.is_bold) or _NOTE.match(text) or text.lower() in ("or", "and"):
        return False
    is_short = len(text.split()) <= _LONGEST_HEADING
    if text.endswith(":"):
        return (is_short and not _announces(text)) or not is_first
    return is_short and not text[0].islower() and (block.is_bold or not text.endswith((".", ";")))


def _announces(text: str) -> bool:
    return "following" in text or any(each.search(text) for each in headings.LEAD_INS.values())


def _without_closing_text(item: Paragraph, rest: Sequence[Block]) -> list[Block]:
    """Cut off the paragraphs that follow the list. They stay in the section's narrative."""
    for at, each in enumerate(rest):
        if isinstance(each, Table) or (each.number and not each.level):
            continue
        is_announced = Item(rest[at - 1] if at else item).text.endswith(":")
        is_inside = each.indent > item.indent + SAME_INDENT or _NOTE.match(each.text)
        following = next(filter(None, (Item(later).number for later in rest[at:])), "")
        counts_on = not each.level and not is_bullet(following) and _count(following) > 1
        if not (is_announced or is_inside or counts_on):
            return list(rest[:at])
    return list(rest)


def _gap(last: str, number: str) -> str:
    if last and _count(number) and _count(last) and _count(number) - _count(last) > 1:
        return f"the numbers jump from {last} to {number}; see whether a criterion is missing"
    return ""


def _unnumbered(category: str, blocks: Sequence[Block]) -> Iterator[Criterion]:
    """Split bullets, plain paragraphs and run-on lists as those of a registry record are split."""
    paragraphs = list(paragraphs_in(blocks))
    items = nested(each._replace(number="") if each.level else each for each in paragraphs)
    has_list = any(each.number for each in items)
    if has_list:
        # The sentences around a list introduce it or comment on it.
        items = [e for e in items if e.number or not e.text.endswith(".") or _NOTE.match(e.text)]
    doubt = "" if has_list else "these criteria are no list, so each paragraph is taken for one"
    for each in split_criteria(f"{category} criteria:\n\n{''.join(_markdown(items, ''))}"):
        if not each.is_note:
            words = " ".join(unescape(re.sub(r"<[^>]*>", " ", each.xhtml)).split())[:30]
            pages = (p.page for p in paragraphs if words in " ".join(p.text.split()))
            page = next(pages, paragraphs[0].page)
            heading = "" if _announces(each.heading) else each.heading
            xhtml = re.sub(r"\A<p>([^<]*)</p>\Z", r"\1", each.xhtml)
            yield Criterion(category, each.number, xhtml, page, heading, doubt)
            doubt = ""


def _markdown(items: Sequence[Item], indent: str) -> Iterator[str]:
    for item in items:
        label = "" if is_bullet(item.number) else item.number
        text = re.sub(r"[\\*_\[\]&#]|^[+-]", r"\\\g<0>", f"{label} {item.text}".strip())
        if indent or not label:
            text = re.sub(r"^(\d+)([.)])", r"\1\\\2", text)
        marker = "* " if item.number and (indent or not label) else ""
        yield f"{indent}{marker}{text}\n" if marker else f"\n{indent}{text}\n\n"
        yield from _markdown(item.children, indent + " " * (len(marker) or len(label) + 1))
