"""Splits a protocol into its sections, and leaves out the table of contents."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from usdm_graph.formats.protocol import headings
from usdm_graph.formats.protocol.model import Block, Paragraph, Run, Table

# A long number may touch its title.
_SECTION_NUMBER = re.compile(
    r"(\d{1,2}(?:\.\d{1,2}){0,6})\.?(?: +(?=[^\W\d])|(?=[A-Z][A-Za-z]{2}))"
)
_LEADER = re.compile(r"[.…_·] ?[.…_·] ?[.…_·] ?\d{1,4}$")
_PAGE_NUMBER = re.compile(r"\D \d{1,3}$")
_LONGEST_HEADING, _LONGEST_PLAIN_HEADING = 30, 10
_LONGEST_GAP = 4
"""So many paragraphs without a page number may lie between two entries of a table of contents."""
_LOOK_BACK = 300
"""So many numbered paragraphs may lie between two headings."""


class Section(NamedTuple):
    number: str
    title: str
    page: int
    level: int
    """It is 0 for the text before the first heading, and 1 for a chapter."""
    blocks: tuple[Block, ...]
    """Its own text, without that of its subsections."""
    above: tuple[str, ...] = ()
    """The titles of the sections that it is part of, the chapter's first."""

    @property
    def chapter(self) -> str:
        return (*self.above, self.title)[0]

    @property
    def is_summary(self) -> bool:
        """Whether it is part of the opening pages or of a synopsis, which repeat other sections."""
        return not self.level or any(map(headings.SUMMARY.search, (*self.above, self.title)))

    @property
    def is_history(self) -> bool:
        titles = (each.partition("(")[0] for each in (*self.above, self.title))
        return any(map(headings.HISTORY.search, titles))

    @property
    def heading(self) -> Paragraph:
        return Paragraph((Run(self.title),), self.page, self.number, level=self.level)


class _Candidate(NamedTuple):
    at: int
    parts: tuple[int, ...]
    paragraph: Paragraph
    weight: float


def find_sections(blocks: Sequence[Block]) -> list[Section]:
    """List the sections in reading order. The first holds the text before the first heading."""
    blocks = _without_contents(blocks)
    found = _headings(blocks)
    starts = sorted(found)
    sections = [Section("", "", 1, 0, tuple(blocks[: starts[0] if starts else None]))]
    parents: list[Section] = []
    for start, end in pairwise([*starts, len(blocks)]):
        section = found[start]
        parents = [each for each in parents if each.level < section.level]
        above = tuple(each.title for each in parents)
        sections.append(section._replace(blocks=tuple(blocks[start + 1 : end]), above=above))
        parents.append(section)
    return sections


def with_subsections(sections: Sequence[Section], at: int) -> Sequence[Section]:
    """The section at an index, followed by all the sections inside it."""
    level = sections[at].level
    later = (n for n in range(at + 1, len(sections)) if not level or sections[n].level <= level)
    return sections[at : next(later, None)]


def _without_contents(blocks: Sequence[Block]) -> list[Block]:
    runs: list[list[int]] = []
    is_open = False
    for at, block in enumerate(blocks):
        if isinstance(block, Table):
            is_open = False
            continue
        text = block.text
        is_entry = block.style.startswith(("toc ", "table of figures")) or _LEADER.search(
            text[-20:]
        )
        gap = at - runs[-1][-1] - 1 if runs else at
        # Without dots, only a heading above tells an entry from a line that ends in a number.
        is_open = is_open and gap <= 1
        if headings.CONTENTS.fullmatch(text):
            is_entry = is_open = True
        elif is_entry:
            is_open = False
        if is_entry or (is_open and _PAGE_NUMBER.search(text[-6:])):
            if not runs or gap > _LONGEST_GAP:
                runs.append([])
            runs[-1].append(at)
    # A questionnaire in an appendix may have dotted lines too.
    early = (run for run in runs if run[2:] and (run[0] < len(blocks) / 2 or run[9:]))
    dropped = {at for run in early for at in range(run[0], run[-1] + 1)}
    return [block for at, block in enumerate(blocks) if at not in dropped]


def _headings(blocks: Sequence[Block]) -> dict[int, Section]:
    paragraphs = {at: each for at, each in enumerate(blocks) if isinstance(each, Paragraph)}
    sizes: Counter[float] = Counter()
    for each in paragraphs.values():
        sizes[each.size] += len(each.text)
    body = sizes.most_common(1)[0][0] if sizes else 0
    short = {at: p for at, p in paragraphs.items() if len(p.text.split()) <= _LONGEST_HEADING}
    candidates = [one for at, p in short.items() if (one := _candidate(at, p, body))]
    chain = _best_chain(_in_the_usual_style(candidates, _best_chain(candidates)))
    found = {each.at: _section(each.paragraph, len(each.parts)) for each in chain}
    for at, each in short.items():
        if each.level:
            found.setdefault(at, _section(each, each.level))
    if not found:
        large = {at: p for at, p in short.items() if _prominence(p, body) > 1 and p.page > 1}
        ranks = sorted({each.size for each in large.values()}, reverse=True)
        return {at: _section(each, ranks.index(each.size) + 1) for at, each in large.items()}
    first, last_number = min(found), ""
    for at, each in short.items():
        appendix = headings.APPENDIX.match(each.numbered_text)
        if appendix and at > first and (at in found or _prominence(each, body)):
            number, title = f"{appendix[1]} {appendix[2]}", each.numbered_text[appendix.end() :]
            level = found[at].level if at in found else 1
            # An appendix may repeat its heading on each page.
            if number != last_number:
                found[at] = Section(number, " ".join(title.split()), each.page, level, ())
            last_number = number
    return found


def _section(heading: Paragraph, level: int) -> Section:
    number, title = heading.number, heading.text
    if not number and (typed := _SECTION_NUMBER.match(title)):
        number, title = typed[1], title[typed.end() :]
    return Section(number.rstrip("."), " ".join(title.split()), heading.page, level, ())


def _prominence(paragraph: Paragraph, body_size: float) -> int:
    is_large = 0 < body_size < paragraph.size - 0.7
    is_capitals = paragraph.text.isupper() and len(paragraph.text) > 5
    return 3 * bool(paragraph.level) + paragraph.is_bold + is_large + is_capitals


def _candidate(at: int, paragraph: Paragraph, body_size: float) -> _Candidate | None:
    if not (number := _SECTION_NUMBER.match(paragraph.numbered_text)):
        return None
    parts = tuple(map(int, number[1].removesuffix(".0").split(".")))
    title = paragraph.numbered_text[number.end() :]
    weight: float = _prominence(paragraph, body_size)
    if not weight:
        is_long = len(title.split()) > _LONGEST_PLAIN_HEADING
        if is_long or title.endswith((".", ";", ",", ":")) or title[0].islower() or not parts[1:]:
            return None
        weight = 0.5
    return _Candidate(at, parts, paragraph, weight + 1)


def _best_chain(candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """The most prominent series whose numbers count upwards, with the fewest numbers skipped."""
    scores: list[tuple[float, int]] = []
    for at, each in enumerate(candidates):
        links = [
            (scores[before][0] - min(_skipped(candidates[before].parts, each.parts), 4) / 2, before)
            for before in range(max(0, at - _LOOK_BACK), at)
            if candidates[before].parts < each.parts
        ]
        score, before = max([(0, -1), *links])
        scores.append((score + each.weight, before))
    chain, at = [], max(range(len(scores)), key=lambda n: (scores[n][0], n), default=-1)
    while at >= 0:
        chain.append(candidates[at])
        at = scores[at][1]
    return chain[::-1]


def _skipped(before: tuple[int, ...], after: tuple[int, ...]) -> int:
    padded = (*before, *[0] * len(after))
    depth = next(n for n, part in enumerate(after) if part != padded[n] or not after[n + 1 :])
    return max(0, after[depth] - padded[depth] - 1) + sum(after[depth + 1 :])


def _in_the_usual_style(
    candidates: Sequence[_Candidate], chain: Sequence[_Candidate]
) -> list[_Candidate]:
    """Drop the items of bold lists, which count like chapters but are less prominent."""
    chapters = [each for each in chain if not each.parts[1:]]
    parents = [a for a, b in pairwise(chain) if not a.parts[1:] and b.parts[:-1] == a.parts]
    if not (models := parents or chapters[:1]):
        return list(candidates)
    size = min(each.paragraph.size for each in models) - 0.7
    weight = min(each.weight for each in models)
    # Where subsections stand out, a plain line with such a number is an item of a list.
    inner = [each.weight for each in chain if len(each.parts) == 2]
    least = 2 if 2 * sum(each >= 2 for each in inner) > len(inner) else 0
    return [
        each
        for each in candidates
        if (each.weight >= least if each.parts[1:] else each.weight >= weight)
        and (each.parts[1:] or each.paragraph.size >= size)
    ]
