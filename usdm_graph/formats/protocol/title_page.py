"""Finds a protocol's titles, identifiers, sponsor, phase and version on its opening pages."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from usdm_graph.formats.protocol import headings
from usdm_graph.formats.protocol.lists import mended
from usdm_graph.formats.protocol.model import Paragraph, paragraphs_in
from usdm_graph.formats.protocol.sections import Section

_OPENING_PAGES = 5
_CODE = r"(?=[\w./-]*\d)[A-Z0-9][\w./-]{2,30}(?<![./-])"
_VALUES = {
    "identifier": re.compile(rf"(?:[A-Z]{{2,6}} )?{_CODE}"),
    "version": re.compile(r"(?=.{0,15}\d|\(?\w\)?$).{1,30}$"),
}
_STARTS = {"official": re.compile(r"An? |[A-Z]\w+ [a-z]"), "sponsor": headings.COMPANY}
_NAMED_CODE = re.compile(rf"\b(?i:protocol|study)(?i: number| no\.?)? ({_CODE})")
_TITLE_WORDS = range(5, 90)


class Fact(NamedTuple):
    text: str
    page: int
    doubt: str = ""


def find_facts(sections: Sequence[Section], margins: Sequence[Paragraph]) -> dict[str, Fact]:
    """The facts that were found, by their keys in `headings.FIELDS` and `headings.REGISTRIES`."""
    opening = [
        each
        for section in sections
        if section.is_summary or section.page == 1 or not section.number
        for each in (section.heading, *paragraphs_in(mended(section.blocks)))
        if each.text and (section.is_summary or each.page <= _OPENING_PAGES)
    ]
    front = [each for each in opening if each.page <= _OPENING_PAGES]
    facts: dict[str, Fact] = {}
    for key, fact in (*_labelled(opening), *_labelled(margins)):
        facts.setdefault(key, fact)
    for name, pattern in headings.REGISTRIES.items():
        for each, following in _with_next([*front, *margins]):
            found = pattern.search(f"{each.text} {following[0].text if following else ''}")
            if found and found.start() < len(each.text):
                facts.setdefault(name, Fact(found[1], each.page))
    if "official" not in facts and (title := _title(front)):
        facts["official"] = title
    lines = [each for each in (*front, *margins) if len(each.text) < 120]
    for each in lines:
        if found := _NAMED_CODE.search(each.text):
            facts.setdefault("identifier", Fact(found[1], each.page))
    for match in (headings.COMPANY.fullmatch, headings.COMPANY.search):
        for each in lines:
            if found := match(each.text):
                doubt = "no label names the sponsor, so this company is a guess"
                facts.setdefault("sponsor", Fact(found[0], each.page, doubt))
    titles = [facts[key] for key in ("official", "brief") if key in facts]
    for fact in (
        *titles,
        *(Fact(p.text, p.page) for p in lines if headings.PHASE.fullmatch(p.text)),
    ):
        if found := headings.PHASE.search(fact.text):
            facts.setdefault("phase", Fact(found[1], fact.page))
    return facts


def _with_next(paragraphs: Sequence[Paragraph]) -> Iterator[tuple[Paragraph, Sequence[Paragraph]]]:
    return ((each, paragraphs[at + 1 : at + 6]) for at, each in enumerate(paragraphs))


def _field(paragraph: Paragraph) -> tuple[str, str]:
    """The key of the label that a paragraph starts with, and the text after it."""
    text = " ".join(paragraph.text.split())
    label, colon, rest = text.partition(":")
    splits = [(label, rest)]
    if not colon and paragraph.runs[0].bold and not paragraph.is_bold:
        label = " ".join(paragraph.runs[0].text.split())
        splits.append((label, text.removeprefix(label)))
    for label, rest in splits:
        for key, words in headings.FIELDS.items():
            if words.fullmatch(label.strip()):
                return key, rest.strip()
    # In a table without lines, a label and its value are read as one line.
    for key, starts in _STARTS.items():
        if (found := headings.FIELDS[key].match(text)) and starts.match(text, found.end() + 1):
            return key, text[found.end() + 1 :]
    return "", ""


def _labelled(paragraphs: Sequence[Paragraph]) -> Iterator[tuple[str, Fact]]:
    for each, following in _with_next(paragraphs):
        key, text = _field(each)
        if key and not text and following and not _is_label(following[0]):
            each, *following = following
            text = " ".join(each.text.split())
        if key in ("official", "brief", "public", "scientific"):
            text = " ".join([text, *_rest_of_title(each, following)]) if text else ""
            # A signature's block has a "Title" too.
            is_title = key != "official" or headings.STUDY_WORDS.search(text) or text.count(" ") > 6
            text = text if is_title else ""
        elif key == "phase":
            found = headings.PHASE.search(f"Phase {text}") or headings.PHASE.search(text)
            text = found[1] if found else ""
        elif key == "sponsor":
            text = found[0] if (found := headings.COMPANY.match(text)) else text
            text = text if len(text.split()) < 12 else ""
        elif key in _VALUES:
            text = found[0] if (found := _VALUES[key].match(text)) else ""
        if key and text:
            yield key, Fact(text, each.page)


def _is_label(paragraph: Paragraph) -> bool:
    return bool(_field(paragraph)[0]) or paragraph.text.endswith(":")


def _rest_of_title(first: Paragraph, following: Sequence[Paragraph]) -> Iterator[str]:
    """A title may be typed as several lines. A line goes on if a word such as "of" joins it."""
    last = first
    for each in following:
        is_open = re.search(r"(?i)(?:\b(?:a|and|for|in|of|on|the|to|with|versus)|[,-])$", last.text)
        goes_on = (
            re.match(r"(?i)(?:and|for|in|of|to|with|versus) ", each.text) or each.text[0].islower()
        )
        is_alike = (each.size, each.page) == (last.size, last.page)
        if not (is_alike and (is_open or goes_on)) or _is_label(each):
            return
        yield " ".join(each.text.split())
        last = each


def _title(front: Sequence[Paragraph]) -> Fact | None:
    """Without a label, the title is the most prominent text that speaks of a study."""
    found = []
    for each, following in _with_next(front):
        text = " ".join([*each.text.split(), *_rest_of_title(each, following)])
        is_title = len(text.split()) in _TITLE_WORDS and headings.STUDY_WORDS.search(text)
        if is_title and not each.number and (each.is_bold or not text.endswith(".")):
            found.append(((each.size, each.is_bold, -each.page, len(text)), text, each.page))
    if not found:
        return None
    _, text, page = max(found)
    return Fact(text, page, "no label names the title, so the most prominent text is taken")
