"""Splits a record's eligibility text into separate inclusion and exclusion criteria."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from markdown_it.token import Token

from usdm_graph.formats.registry.markup import escaped, parse, render, to_plain, to_xhtml
from usdm_graph.formats.registry.run_on_lists import separate_items

Category = Literal["INCLUSION", "EXCLUSION"]

_TYPED_BULLET = re.compile(r"^([ \t]*)[•·●○◦▪■‣⁃∙\uf0b7][ \t]*", re.MULTILINE)
_MARKER = re.compile(r"[ \t]*(?:[*+-]|[0-9]{1,9}[.)])[ \t]+")
_CRITERIA = r"c\w{0,2}[it]{1,2}er\w*"  # This also matches typos such as "citeria".
_KIND = r"(?:non[- ]?)?(?:in|ex)clusions?"
_PLAIN_HEADING = re.compile(rf"(?:{_KIND}(?: {_CRITERIA})?|{_CRITERIA} (?:for|of) {_KIND})", re.I)
_NAMES_CRITERIA = re.compile(
    rf"\b(?:{_KIND} (?:{_CRITERIA}|requirements)|{_CRITERIA} (?:for|of) {_KIND}|exclusions)\b", re.I
)
_RUN_ON_HEADING = re.compile(
    rf"(?:^[ \t]*(?:[*+-] +)?[*_]*(?i:(?:key |main )?{_KIND} {_CRITERIA})"
    r"|(?<![/&])(?<!/ )(?<!& )(?<! and )(?<! or )(?<! the )(?<! all )(?<! any )(?<!ing )(?<!on-)"
    r"(?:(?:Key |Main |Other )?(?:In|Ex)clusion [Cc]riteria|(?:IN|EX)CLUSION CRITERIA))"
    r"[*_]* ?:[*_]*"
)
_INCLUSION = re.compile(r"(?<!non-)(?<!non )\binclusion", re.I)
_EXCLUSION = re.compile(r"\b(?:exclusion|non[- ]?inclusion)", re.I)
_OTHER_HEADING = re.compile(
    rf"(?:\w+ )?(?:withdraw|remov|discontinu|drop|terminat|eliminat)[\w-]* {_CRITERIA}", re.I
)
_SENTENCE = re.compile(
    r"\b(?:apply|applies|may|will|could|see|not|no|none|meet\w*|met|fulfil\w*|according|per)\b",
    re.I,
)
_LEADS_IN_ALL = re.compile(
    rf"\b(?:(?:in)?eligib\w+|excluded|included|enrolled|{_KIND})\b"
    rf"|^(?:\w+ ){{0,3}}(?:meet|fulfil+|satisfy)\w* (?:all|each|the following)\b",
    re.I,
)
_ALTERNATIVES = re.compile(r"\b(?:one|1|two|2|any|either)(?: or more)? of\b|\bat least\b", re.I)
_ANNOUNCES = re.compile(r"\b(?:following|follows|below|defined|including|criteria|either)\b", re.I)
_GROUP = re.compile(
    r"(?:for )?(?:(?:phase|part|cohort|arm|group|stage|step|sub-?study) \w{1,4}\b.{0,60}"
    r"|(?:[\w-]+ ){0,3}(?:cohorts?|groups?|arms?|phase|controls|volunteers)(?: only)?"
    r"|(?:all |healthy )?(?:patients|participants|subjects)|general)",
    re.I,
)
_FOOTNOTE = re.compile(r"(?:please )?(?:notes?|n\.?b\.?) ?:|\\\*|[†‡]", re.I)
_NOTHING = re.compile(
    r"none|nil|n/?a|not applicable|none (?:specified|stated|listed)|not (?:specified|provided)"
    rf"|(?:there (?:are|is) )?no (?:\w+ )?{_KIND}(?: {_CRITERIA})?(?: (?:for|in) this study)?",
    re.I,
)
_MAX_HEADING_WORDS = 12
_MAX_SUBHEADING_WORDS = 3
_MAX_LEAD_IN_WORDS = 24


class Criterion(NamedTuple):
    category: Category | None
    """None if the text does not say whether this is an inclusion or an exclusion."""
    xhtml: str
    heading: str = ""
    """The headings above the criterion, unless they only name its category."""
    number: str = ""
    """Its number in the text, if it has one."""
    is_unsplit: bool = False
    is_note: bool = False
    """Whether these words are no criterion, such as "None" or a heading with nothing below it."""


class _Section(NamedTuple):
    category: Category | None
    heading: str | None
    """None for the text before the first heading."""
    lines: list[str]


def split_criteria(markdown: str) -> list[Criterion]:
    """Split the text into criteria. Only headings that just name the category are dropped."""
    markdown = _TYPED_BULLET.sub(r"\1* ", markdown.replace("\r\n", "\n").replace("\r", "\n"))
    opening, *sections = _sections(markdown)
    if not sections and not any(_MARKER.match(line) for line in opening.lines):
        if _NOTHING.fullmatch(_words(markdown.strip())):
            return [Criterion(None, to_xhtml(markdown), is_note=True)]
        if separate_items(markdown) == markdown:
            whole = Criterion(None, to_xhtml(markdown), is_unsplit=True)
            return [whole] if markdown.strip() else []
    first = sections[0] if sections else opening
    is_preamble = first.category == "INCLUSION" and not first.heading
    if not is_preamble and any(each.category == "EXCLUSION" for each in sections):
        opening = opening._replace(category="INCLUSION")
    return [criterion for section in (opening, *sections) for criterion in _items(section)]


def _sections(markdown: str) -> list[_Section]:
    sections = [_Section(None, None, [])]
    for line in (part for whole in markdown.split("\n") for part in _split_at_headings(whole)):
        if section := _section_at(line, sections[-1]):
            sections.append(section)
        else:
            sections[-1].lines.append(line)
    return sections


def _split_at_headings(line: str) -> Iterator[str]:
    """Split a line so that a heading is separate from any criterion on the same line."""
    if _is_heading(line) and not _MARKER.match(line) and line.count(":") < 2:
        yield line
        return
    start = 0
    for found in _RUN_ON_HEADING.finditer(line):
        before, is_bulleted = line[start : found.start()], bool(_MARKER.match(line))
        if is_bulleted and not start and 0 < len(_words(before).split()) < 3:
            continue  # These words are part of the heading, as in "* Partner Inclusion Criteria:".
        yield from (before, found[0]) if _words(before) else (found[0],)
        start = found.end()
    if not start or any(map(str.isalnum, line[start:])):
        yield _TYPED_BULLET.sub(r"* ", line[start:].lstrip()) if start else line


def _words(line: str) -> str:
    marker = _MARKER.match(line)
    return " ".join(to_plain(line[marker.end() if marker else 0 :]).split()).strip("#*_:.-： ")


def _is_heading(line: str) -> bool:
    words = _words(line)
    if _PLAIN_HEADING.fullmatch(words) or _OTHER_HEADING.fullmatch(words):
        return True
    if ":" in words or len(words.split()) > _MAX_HEADING_WORDS or _SENTENCE.search(words):
        return False
    if line.rstrip("*_ \t").endswith((":", "：")):
        return bool(_INCLUSION.search(words) or _EXCLUSION.search(words)) and (
            bool(_NAMES_CRITERIA.search(words)) or len(words.split()) < 4
        )
    is_sentence = _MARKER.match(line) or line.rstrip().endswith((".", ";"))
    return not is_sentence and bool(_NAMES_CRITERIA.search(words))


def _section_at(line: str, current: _Section) -> _Section | None:
    if not _is_heading(line):
        return None
    words = _words(line)
    includes, excludes = bool(_INCLUSION.search(words)), bool(_EXCLUSION.search(words))
    category: Category | None = None
    if includes != excludes:
        category = "INCLUSION" if includes else "EXCLUSION"
    if _PLAIN_HEADING.fullmatch(words) and not words.lower().startswith("non"):
        return _Section(category, "", [])
    is_in_list = _MARKER.match(line) or line.startswith("  ")
    if is_in_list and category == current.category and current.heading is not None:
        return None  # This line heads a nested list, not a new section.
    return _Section(category, words, [])


class _Entry(NamedTuple):
    """A paragraph or a list item, as the blocks that it consists of."""

    blocks: list[Sequence[Token]]
    number: str = ""
    is_item: bool = False

    @property
    def text(self) -> str:
        """The Markdown of its first paragraph, or "" if it starts with a list."""
        return "" if _is_list(self.blocks[0]) else self.blocks[0][1].content.strip()

    @property
    def words(self) -> str:
        return " ".join(to_plain(self.text).split()).strip("*_:： ")

    @property
    def has_colon(self) -> bool:
        return self.text.rstrip("*_").endswith((":", "："))

    @property
    def is_title(self) -> bool:
        is_short = len(self.words.split()) <= _MAX_SUBHEADING_WORDS
        return is_short and not self.text.endswith((".", ";"))

    @property
    def xhtml(self) -> str:
        tokens = [token for block in self.blocks for token in block]
        if sum(not _is_list(block) for block in self.blocks) > 1:
            # A tight list hides its paragraph tags, so two paragraphs would run together.
            tokens = [each.copy(hidden=False) if each.hidden else each for each in tokens]
        return render(tokens)


def _items(section: _Section) -> Iterator[Criterion]:
    blocks = _blocks(parse(separate_items("\n".join(section.lines))))
    above = [section.heading] if section.heading else []
    if not blocks and above:
        yield Criterion(section.category, escaped(above[0]), is_note=True)
    yield from _criteria(blocks, section.category, above)


def _criteria(
    blocks: list[Sequence[Token]], category: Category | None, above: list[str]
) -> Iterator[Criterion]:
    """Yield a criterion for each item and paragraph. A lead-in becomes the heading of the next."""
    entries = _join_halves(_entries(blocks), category)
    lead_ins: list[str] = []  # These head the rest of a list, or of a run of paragraphs.
    has_lead_in = False
    for index, entry in enumerate(entries):
        following = entries[index + 1] if index + 1 < len(entries) else None
        if index and entries[index - 1].is_item and not (entry.is_item or has_lead_in):
            lead_ins = []
        if following and _is_lead_in(entry, following):
            lead_ins = [*(lead_ins if has_lead_in else []), entry.words]
            has_lead_in = True
            continue
        headings, has_lead_in = above + lead_ins, False
        if _is_group(entry, category, len(entries) - len(lead_ins) <= 1):
            inner = entry.blocks[1:] if entry.text else entry.blocks
            yield from _criteria(inner, category, [*headings, *filter(None, [entry.words])])
            continue
        is_note = len(entry.blocks) == 1 and bool(
            _NOTHING.fullmatch(entry.words.rstrip(".;"))
            or (entry.has_colon and _ANNOUNCES.search(entry.words) and not entry.number)
        )
        yield Criterion(category, entry.xhtml, ": ".join(headings), entry.number, is_note=is_note)


def _entries(blocks: list[Sequence[Token]]) -> Iterator[_Entry]:
    for block in blocks:
        if not _is_list(block):
            yield _Entry([block])
            continue
        for item in _children(block[1:-1]):
            if inner := _blocks(item[1:-1]):
                yield _Entry(inner, item[0].info, is_item=True)


def _join_halves(entries: Iterable[_Entry], category: Category | None) -> list[_Entry]:
    """Join half a criterion such as "Anaemia, defined as:" to the next, and a note to the last."""
    joined: list[_Entry] = []
    for entry in entries:
        last = joined[-1] if joined else None
        is_half = last and last.is_item and not (last.is_title or _leads_in_all(last, category))
        is_footnote = not (entry.is_item or entry.has_colon) and _FOOTNOTE.match(entry.text)
        if last and ((is_half and _is_lead_in(last, entry)) or (is_footnote and last.is_item)):
            joined[-1] = last._replace(blocks=[*last.blocks, *entry.blocks])
        else:
            joined.append(entry)
    return joined


def _is_lead_in(entry: _Entry, following: _Entry) -> bool:
    if len(entry.blocks) > 1 or not entry.text or _NOTHING.fullmatch(entry.words):
        return False
    if not entry.is_item:
        return entry.has_colon or (entry.is_title and following.is_item)
    # An item of a numbered list may end in a colon that was meant as a semicolon.
    return entry.has_colon and bool(
        not entry.number or entry.is_title or _ANNOUNCES.search(entry.words)
    )


def _leads_in_all(entry: _Entry, category: Category | None) -> bool:
    """Whether the words introduce criteria that each count on their own."""
    are_alternatives = category != "EXCLUSION" and _ALTERNATIVES.search(entry.words)
    is_specific = are_alternatives or len(entry.words.split()) > _MAX_LEAD_IN_WORDS
    is_general = entry.has_colon and _LEADS_IN_ALL.search(entry.words) and not is_specific
    return bool(is_general or _GROUP.fullmatch(entry.words))


def _is_group(entry: _Entry, category: Category | None, is_alone: bool) -> bool:
    """Whether an item only holds a list of criteria, as "Part A" does, and is none itself."""
    if not any(map(_is_list, entry.blocks)):
        return False
    if not entry.text or _GROUP.fullmatch(entry.words):
        return True
    if is_alone and (category == "EXCLUSION" or not _ALTERNATIVES.search(entry.words)):
        return entry.has_colon or entry.is_title or bool(_ANNOUNCES.search(entry.words))
    return not entry.number and _leads_in_all(entry, category)


def _blocks(tokens: Sequence[Token]) -> list[Sequence[Token]]:
    return [each for each in _children(tokens) if _has_text(each)]


def _has_text(block: Sequence[Token]) -> bool:
    return any(token.content for token in block)


def _is_list(block: Sequence[Token]) -> bool:
    return block[0].type in ("bullet_list_open", "ordered_list_open")


def _children(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    """Yield the tokens of each top-level block, from its opening to its closing token."""
    depth = start = 0
    for index, token in enumerate(tokens):
        depth += token.nesting
        if not depth:
            yield tokens[start : index + 1]
            start = index + 1
