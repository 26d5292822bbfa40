"""Finds a protocol's objectives and their endpoints, in tables or in lists."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from usdm_graph.formats.protocol import headings
from usdm_graph.formats.protocol.lists import Item, mended, nested
from usdm_graph.formats.protocol.model import Block, Cell, Paragraph, Run, Table, paragraphs_in
from usdm_graph.formats.protocol.sections import Section, with_subsections

_STATES = re.compile(
    r"(?:the|our|an?) ((?:[\w-]+ ){0,4}?(?:objective|aim|end ?point|outcome|variable)s?)\b"
    r"(?! response)[^.:]{0,60}?\b(?:is|are|will be|includes?)\b(.*)",
    re.IGNORECASE | re.DOTALL,
)
_ANNOUNCES = re.compile(r"\W*(?:$|as follows|the following|\w+ (?:in (?:Table|Section)|below))")
_INFINITIVE = re.compile(r"To [a-z]")


@dataclass
class Aim:
    """An objective or an endpoint."""

    xhtml: str
    level: str
    page: int
    doubts: dict[str, str] = field(default_factory=dict)
    """What is doubtful, by the name of the attribute."""
    endpoints: list["Aim"] = field(default_factory=list)


class _Label(NamedTuple):
    """What a heading such as "Key secondary endpoints" says."""

    kinds: tuple[str, ...]
    level: str
    topic: str


def find_objectives(sections: Sequence[Section]) -> list[Aim]:
    current = [each for each in sections if not each.is_history]
    body = [each for each in current if not each.is_summary]
    objectives = _from_sections(body) or _from_labels(body)
    if any(each.endpoints for each in objectives):
        return objectives
    summary = [each for each in current if each.is_summary]
    repeated = _from_sections(summary) or _from_labels(summary)
    for objective in objectives:
        same = (each for each in repeated if objective.xhtml.startswith(each.xhtml.rstrip(".")))
        objective.endpoints = next((each.endpoints for each in same), [])
    return objectives or repeated


def _from_sections(sections: Sequence[Section]) -> list[Aim]:
    """Read the first chapter that has objectives. Endpoints may have a chapter of their own."""
    reader = _Reader()
    for kind in headings.AIMS:
        chapter, end = None, 0
        for at, section in enumerate(sections):
            label = _label(section.title)
            if at < end or not label or kind not in label.kinds:
                continue
            if chapter not in (None, section.chapter) and not (section.level == 1 and label.level):
                break
            family, before = with_subsections(sections, at), reader.count
            reader.level = reader.topic = ""
            for each in family:
                reader.read([each.heading, *each.blocks])
            end, chapter = at + len(family), section.chapter if reader.count > before else chapter
        if reader.loose_endpoints or any(each.endpoints for each in reader.objectives):
            break
    return reader.finish()


def _from_labels(sections: Sequence[Section]) -> list[Aim]:
    """Read objectives that share their section with other topics, as in a synopsis."""
    for section in sorted(sections, key=lambda s: not headings.AIMS["objective"].search(s.title)):
        reader = _Reader(stops_at_labels=True)
        reader.kind = "objective" if headings.AIMS["objective"].search(section.title) else ""
        reader.read(section.blocks)
        if reader.objectives:
            return reader.finish()
    return []


def _label(text: str) -> _Label | None:
    """Read a heading that has only the words for kinds, levels and topics."""
    if len(text) > 100:
        return None
    rest = text
    for words in (*headings.AIMS.values(), *headings.LEVELS.values(), headings.TOPICS):
        rest = words.sub("", rest)
    if rest == text or re.search("[A-Za-z0-9]", headings.AIM_FILLERS.sub("", rest)):
        return None
    return _meaning(text)


def _meaning(text: str) -> _Label:
    kinds = tuple(name for name, words in headings.AIMS.items() if words.search(text))
    levels = [name for name, words in headings.LEVELS.items() if words.search(text)]
    topic = headings.TOPICS.search(text)
    return _Label(kinds, levels[0] if len(levels) == 1 else "", topic[0] if topic else "")


def _unlabelled(blocks: Sequence[Block]) -> Iterator[Block]:
    """Split "Primary objective: To compare ..." into a heading and a paragraph."""
    for block in blocks:
        if isinstance(block, Paragraph) and not block.level:
            label, _, rest = block.text.partition(":")
            if not _label(label) and block.runs[0].bold:
                label = block.runs[0].text.strip()
                rest = block.text.removeprefix(label) if _INFINITIVE.search(block.text) else ""
            if rest.strip() and (found := _label(label)) and (found.level or found.kinds):
                yield block._replace(runs=(Run(label),), number="")
                block = block._replace(runs=(Run(rest),))
        yield block


class _Reader:
    """Reads blocks in order, and remembers the kind and level that the last headings gave."""

    def __init__(self, *, stops_at_labels: bool = False) -> None:
        self.objectives: list[Aim] = []
        self.loose_endpoints: list[Aim] = []
        self.kind = self.level = self.topic = ""
        self.count = 0
        self._stops_at_labels = stops_at_labels
        self._columns: dict[str, int] = {}
        self._width = 0

    def read(self, blocks: Sequence[Block]) -> None:
        items = nested(
            each._replace(number="") if isinstance(each, Paragraph) and each.level else each
            for each in mended(_unlabelled(blocks))
        )
        is_first = False
        for at, item in enumerate(items):
            block, following = item.block, items[at + 1] if items[at + 1 :] else None
            if isinstance(block, Table):
                self._table(block)
                continue
            heads_list = bool(following and following.number and not item.number)
            if (label := _label(item.text)) and (label.kinds or label.level or not item.number):
                self._follow(label)
                is_first = True
                self.read(list(_blocks(item.children)))
                continue
            if (stated := _STATES.match(item.text)) and not item.children:
                self._follow(_meaning(stated[1]))
                self._statement(items, at, stated[2])
            elif block.level and _INFINITIVE.match(item.text):
                self._add(item)
            elif headings.ESTIMAND_PARTS.fullmatch(item.text.strip(" :")):
                self.kind = ""
            elif block.level:
                self.kind = "" if headings.ESTIMAND_PARTS.search(item.text) else self.kind
            elif self._stops_at_labels and block.runs[0].bold and not item.number:
                self.kind = ""
            elif item.number or (_INFINITIVE.match(item.text) and not heads_list):
                self._add(item)
            elif _INFINITIVE.match(item.text):
                _adopt_list(items, at)
                self._add(item)
            elif is_first and not (heads_list or block.is_bold or item.text.endswith(":")):
                is_before_table = following and isinstance(following.block, Table)
                if (self.level or self.topic) and not is_before_table:
                    self._add(item)
            is_first = False

    def finish(self) -> list[Aim]:
        # A section may say in sentences what its table says too.
        paired = {each.xhtml for each in self.objectives if each.endpoints}
        self.objectives = [e for e in self.objectives if e.endpoints or e.xhtml not in paired]
        known = {_gist(e) for each in self.objectives for e in each.endpoints}
        self.loose_endpoints = [each for each in self.loose_endpoints if _gist(each) not in known]
        for level in dict.fromkeys(each.level for each in self.loose_endpoints):
            owners = [each for each in self.objectives if each.level == level]
            endpoints = [each for each in self.loose_endpoints if each.level == level]
            _pair(owners or self.objectives[-1:], endpoints, is_sure=bool(owners))
        return self.objectives

    def _statement(self, items: list[Item], at: int, predicate: str) -> None:
        """Read a sentence such as "The primary objective is ...", which may introduce a list."""
        has_colon = predicate.endswith(":")
        if _ANNOUNCES.match(predicate) or (has_colon and len(predicate.split()) < 4):
            return
        if has_colon and self.kind == "objective" and "endpoint" in _meaning(predicate).kinds:
            self._add(items[at])
            self.kind = "endpoint"
            while self.objectives and items[at + 1 :] and items[at + 1].number:
                self.objectives[-1].endpoints.append(self._aim(items.pop(at + 1)))
            return
        if has_colon:
            _adopt_list(items, at)
        self._add(items[at])

    def _follow(self, label: _Label) -> None:
        self.kind = label.kinds[0] if label.kinds else self.kind
        if label.level or label.topic:
            self.level, self.topic = label.level or self.level, "" if label.level else label.topic

    def _add(self, item: Item) -> None:
        if self.kind and not headings.NOTHING.fullmatch(item.text):
            aims = self.objectives if self.kind == "objective" else self.loose_endpoints
            aims.append(self._aim(item))

    def _aim(self, item: Item) -> Aim:
        self.count += 1
        aim = Aim(item.xhtml, self.level, item.block.page)
        if self.topic or not self.level:
            if self.level in ("", "Primary"):
                aim.level = "Secondary" if self.objectives else "Primary"
            under = f"it stands under {self.topic!r}" if self.topic else "none is stated"
            aim.doubts["level"] = f"the level is a guess, since {under}"
        return aim

    def _table(self, table: Table) -> None:
        rows, width = table.rows(), len(table.grid()[0])
        if width != self._width:
            self._columns = {}
        if not (self._columns or any(_columns(row) for row in table.rows()[:3])):
            if self._stops_at_labels or any(_label(row[0].text) for row in rows):
                for row in rows:
                    is_other = row[1:] and not _label(row[0].text)
                    self.kind = "" if is_other and not _columns(row) else self.kind
                    self.read([each for cell in row for each in cell.paragraphs])
            return
        for at, row in enumerate(rows):
            if columns := _columns(row):
                self._columns, self._width = columns, width
                self._follow(
                    _meaning(next(c.text for c in row if c.column == columns["objective"]))
                )
            elif self._columns:
                self._row(row, is_top=at < 2)
        self.kind = ""

    def _row(self, row: Sequence[Cell], *, is_top: bool) -> None:
        texts = {cell.column: cell.paragraphs for cell in row}
        for column, paragraphs in texts.items():
            is_before = column < self._columns["objective"]
            if is_before and paragraphs and (label := _label(paragraphs[0].text)):
                self._follow(label)
        own, theirs = (texts.get(self._columns[kind], ()) for kind in headings.AIMS)
        objectives = list(self._cell(own))
        # Endpoints have the level of their objective, unless their own cell gives another.
        state, self.level, self.topic = (self.level, self.topic), "", ""
        endpoints = list(self._cell(theirs, has_topics=False))
        self.level, self.topic = state
        if is_top and self.objectives:
            _join(self.objectives, objectives, own)
            _join(self.objectives[-1].endpoints, endpoints, () if objectives else theirs)
        self.objectives += objectives
        owners = objectives or self.objectives[-1:]
        _pair(owners, endpoints)
        for owner in owners:
            for each in owner.endpoints:
                each.level = owner.level if each.doubts.pop("level", "") else each.level

    def _cell(self, paragraphs: Sequence[Paragraph], *, has_topics: bool = True) -> Iterator[Aim]:
        items = nested(mended(_unlabelled(paragraphs)))
        for at, item in enumerate(items):
            label = _label(item.text)
            # "Safety" may be a heading in its cell, or an endpoint.
            is_topic = not item.number and (has_topics or bool(items[1:]))
            if label and (label.level or label.kinds or is_topic):
                self._follow(label)
                yield from self._cell(list(paragraphs_in(list(_blocks(item.children)))))
            elif not headings.NOTHING.fullmatch(item.text):
                if not item.number and item.text.endswith(":"):
                    _adopt_list(items, at)
                yield self._aim(item)


def _gist(aim: Aim) -> str:
    stated = _STATES.match(aim.xhtml)
    return (stated[2] if stated else aim.xhtml).lower().strip(" .:").removeprefix("the ")


def _adopt_list(items: list[Item], at: int) -> None:
    """Make the list after a paragraph part of it, as the two are one objective or endpoint."""
    while items[at + 1 :] and items[at + 1].number:
        items[at].children.append(items.pop(at + 1))


def _blocks(items: Sequence[Item]) -> Iterator[Block]:
    for item in items:
        yield item.block
        yield from _blocks(item.children)


def _columns(row: Sequence[Cell]) -> dict[str, int]:
    """The columns of objectives and of endpoints, if the row has their headings."""
    columns: dict[str, int] = {}
    for cell in row:
        found = [
            (at.start(), k) for k, words in headings.AIMS.items() if (at := words.search(cell.text))
        ]
        if found and len(cell.text.split()) <= 6 and not _INFINITIVE.match(cell.text):
            columns.setdefault(min(found)[1], cell.column)
    return columns if len(columns) == len(headings.AIMS) else {}


def _join(earlier: Sequence[Aim], aims: list[Aim], paragraphs: Sequence[Paragraph]) -> None:
    """Join a sentence that runs over from the row's part on the page before."""
    if not (earlier and aims and paragraphs) or paragraphs[0].number:
        return
    if aims[0].page > earlier[-1].page and aims[0].xhtml[:1].islower():
        earlier[-1].xhtml += f" {aims.pop(0).xhtml}"


def _pair(objectives: Sequence[Aim], endpoints: Sequence[Aim], *, is_sure: bool = True) -> None:
    for at, endpoint in enumerate(endpoints if objectives else ()):
        is_in_order = len(objectives) == len(endpoints)
        objectives[at if is_in_order else 0].endpoints.append(endpoint)
        if objectives[1:] or not is_sure:
            how = "by its place in the list" if is_in_order and is_sure else "for want of a better"
            endpoint.doubts["text"] = f"this endpoint is given to its objective {how}"
