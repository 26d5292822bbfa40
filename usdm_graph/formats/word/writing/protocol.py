"""Puts a protocol together: the study's own sections, with each topic in the one that fits it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from usdm_graph.derived.profile.facts import title_of
from usdm_graph.document.contents import chapters
from usdm_graph.document.item_wording import stated, words
from usdm_graph.document.tree import NO_ITEM, Item, Tree
from usdm_graph.formats.word.writing.blocks import (
    Block,
    Contents,
    Heading,
    NewPage,
    is_wide,
    paragraph,
    text_in,
)
from usdm_graph.formats.word.writing.title_page import sponsors_identifiers, title_page
from usdm_graph.formats.word.writing.topics import Topics, comparable_text


class _Topic(NamedTuple):
    number: str
    title: str
    titles: str
    """A pattern for the titles that other templates give to this section."""
    write: Callable[[Topics, Item, str], Iterator[Block]]
    is_by_design: bool = True


def _criteria(kind: str, topics: Topics, design: Item, written: str) -> Iterator[Block]:
    return topics.criteria(kind, design, written)


_SCHEDULE = r"schedules? of (activities|events|assessments)|time and events|flow ?chart|\bsoa\b"
_POPULATION = r"(study|trial|patient|subject) population|^population|eligibility|selection of"
_INTERVENTIONS = r"^((study|trial) )?(intervention|treatment)s?\b(?! (model|period|phase|group))"
# The numbers, the titles and the order are those of the draft of ICH M11 of March 2025.
_TOPICS = (
    _Topic("1.1", "Protocol Synopsis", r"synopsis|^protocol summary$", Topics.synopsis),
    _Topic("1.3", "Schedule of Activities", _SCHEDULE, Topics.schedule),
    _Topic("2", "Introduction", r"^introduction|^(study )?rationale$", Topics.rationale, False),
    _Topic("3", "Trial Objectives and Endpoints", r"objectives", Topics.objectives),
    _Topic("4", "Trial Design", r"(study|trial|overall) design|^design", Topics.design),
    _Topic("5.1", "Description of Trial Population", _POPULATION, Topics.population),
    _Topic("5.2", "Inclusion Criteria", r"\binclusion", partial(_criteria, "inclusion")),
    _Topic("5.3", "Exclusion Criteria", r"\bexclusion", partial(_criteria, "exclusion")),
    _Topic("5.4", "Other Criteria", r"^other criteria", partial(_criteria, "")),
    _Topic("6", "Trial Intervention", _INTERVENTIONS, Topics.interventions, False),
    _Topic("13", "Abbreviations", r"abbreviation|glossary", Topics.abbreviations, False),
)
_CHAPTERS = {"1": "Protocol Summary", "5": "Trial Population"}


@dataclass(eq=False)
class _Section:
    heading: Heading
    blocks: list[Block] = field(default_factory=list)
    shows_heading: bool = True
    is_landscape: bool = False


class Protocol:
    """The protocol of a study's last version."""

    def __init__(self, tree: Tree, is_record: bool) -> None:
        self._study = study = tree.study
        versions = study.all("versions")
        self._version = version = versions[-1] if versions else NO_ITEM
        self.remarks = []
        if versions[1:]:
            self.remarks.append(f"of the study's {len(versions)} versions, the last is written")
        self._topics = Topics(is_record)
        self.title = title_of(version.node, "official") or study.shown
        self.running_head = words(sponsors_identifiers(version)) or study.shown

    def blocks(self) -> Iterator[Block]:
        documents = {each: self._own_sections(each) for each in self._editions()}
        # The fullest document is the protocol, if any of its sections is about one of the topics.
        hosts = [e for e in documents if any(_host(topic, documents[e]) for topic in _TOPICS)]
        main = max(hosts, key=lambda each: len(_text(documents[each])), default=NO_ITEM)
        edition = main or next(iter(documents), NO_ITEM)
        yield from title_page(self._version, edition, self.title, self._topics)
        yield Contents()
        yield NewPage(is_landscape=False, always=True)
        yield from _laid_out(self._merged(documents.pop(main)) if main else self._outline())
        for edition, sections in documents.items():
            if filled := [e for e in sections if any(s.blocks for s in _within(e, sections))]:
                owner = edition.owner or edition
                template = stated(owner, "templateName") if main else ""
                yield NewPage(is_landscape=False, always=True)
                yield Heading(1, f"Document: {owner.shown}" + (template and f" ({template})"))
                for each in filled:
                    each.heading = each.heading._replace(level=each.heading.level + 1)
                yield from _laid_out(filled)

    def _editions(self) -> list[Item]:
        """The version of each document that the study's version names, or else the last."""
        named = self._version.all("documentVersionIds")
        found = []
        for document in self._study.all("documentedBy"):
            editions = document.all("versions")
            found += ([each for each in editions if each in named] or editions)[-1:]
        return found

    def _own_sections(self, edition: Item) -> list[_Section]:
        return [
            _Section(
                Heading(depth + 1, title, number),
                self._topics.prose(content.one("contentItemId")),
                content.value("displaySectionTitle") is not False,
            )
            for chapter in chapters(edition)
            for content, depth, number, title in chapter
        ]

    def _outline(self) -> list[_Section]:
        """The sections for a study that has no protocol document."""
        sections, waiting = [], dict(_CHAPTERS)
        for topic in _TOPICS:
            if blocks := self._written(topic, ""):
                chapter, dot, _ = topic.number.partition(".")
                if chapter in waiting:
                    sections.append(_Section(Heading(1, waiting.pop(chapter), chapter)))
                heading = Heading(2 if dot else 1, topic.title, topic.number)
                sections.append(_Section(heading, blocks, is_landscape=topic.titles == _SCHEDULE))
        return sections

    def _merged(self, own: list[_Section]) -> list[_Section]:
        """Add each topic to its section. One without a section follows the topic before it."""
        sections = list(own)
        texts = {each: comparable_text(each.blocks) for each in own}
        last = next((each for each in own if not each.shows_heading and each is own[0]), None)
        for topic in _TOPICS:
            host = _host(topic, own)
            # A template may list both kinds of criteria in the section on the population.
            scope = host or (last if topic.number in ("5.2", "5.3", "5.4") else None)
            written = "".join(texts.get(e, "") for e in _within(scope, sections)) if scope else ""
            blocks = self._written(topic, written)
            if blocks and not host:
                host = _Section(Heading(1, topic.title))
                at = sections.index(_chapter(last, sections)[-1]) + 1 if last else 0
                sections.insert(at, host)
            if host:
                if blocks and topic.titles == _SCHEDULE and any(map(is_wide, host.blocks)):
                    blocks.insert(0, paragraph("As the study's timelines define it", "Subheading"))
                host.blocks += blocks
                host.is_landscape |= bool(blocks) and topic.titles == _SCHEDULE
                last = host
        return sections

    def _written(self, topic: _Topic, written: str) -> list[Block]:
        owners = self._version.all("studyDesigns") if topic.is_by_design else [self._version]
        found: list[Block] = []
        for owner in owners:
            blocks = list(topic.write(self._topics, owner, written))
            if blocks and owners[1:]:
                found.append(paragraph(f"Design: {owner.shown}", "Subheading"))
            found += blocks
        return found


def _host(topic: _Topic, sections: list[_Section]) -> _Section | None:
    """The highest section whose title names the topic. A synopsis repeats other topics' titles."""
    summary = _matching(_TOPICS[0], sections)
    if topic is _TOPICS[0]:
        return next((e for e in summary if "synopsis" in e.heading.title.lower()), None) or next(
            iter(summary), None
        )
    found = _matching(topic, sections)
    repeats = {each for section in summary for each in _within(section, sections)}
    return min(found, key=lambda each: (each in repeats, each.heading.level), default=None)


def _matching(topic: _Topic, sections: list[_Section]) -> list[_Section]:
    return [e for e in sections if re.search(topic.titles, e.heading.title.strip().lower())]


def _within(section: _Section, sections: list[_Section]) -> list[_Section]:
    """A section with its subsections."""
    start, level = sections.index(section), section.heading.level
    later = range(start + 1, len(sections))
    return sections[start : next((at for at in later if sections[at].heading.level <= level), None)]


def _chapter(section: _Section, sections: list[_Section]) -> list[_Section]:
    above = sections[: sections.index(section) + 1][::-1]
    return _within(next((each for each in above if each.heading.level == 1), section), sections)


def _text(sections: list[_Section]) -> str:
    return "".join(text_in(each.blocks) for each in sections)


def _laid_out(sections: list[_Section]) -> Iterator[Block]:
    for each in sections:
        yield NewPage(each.is_landscape or any(map(is_wide, each.blocks)))
        if each.shows_heading:
            yield each.heading
        yield from each.blocks
