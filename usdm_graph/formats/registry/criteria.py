"""Splits a record's eligibility text into separate inclusion and exclusion criteria."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from markdown_it.token import Token

from usdm_graph.formats.registry.markup import parse, render, to_plain, to_xhtml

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
_LEADS_IN = re.compile(rf"\b(?:{_CRITERIA}|eligible|excluded|included|enrolled)\b", re.I)
_MAX_HEADING_WORDS = 12
_MAX_SUBHEADING_WORDS = 3


class Criterion(NamedTuple):
    category: Category | None
    """None if the text does not say whether this is an inclusion or an exclusion."""
    xhtml: str
    heading: str = ""
    """The headings above the criterion, unless they only name its category."""
    number: str = ""
    """Its number in the text, if it has one."""
    is_unsplit: bool = False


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
        return [Criterion(None, to_xhtml(markdown), is_unsplit=True)] if markdown.strip() else []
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


def _items(section: _Section) -> Iterator[Criterion]:
    """Yield a criterion for each list item, and each paragraph that is not just a list's intro."""
    blocks = [each for each in _children(parse("\n".join(section.lines))) if _has_text(each)]
    above = [section.heading] if section.heading else []
    if not blocks and above:
        yield Criterion(section.category, to_xhtml(above[0]))
    lead_in: list[str] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        if _is_list(block):
            for item in _children(block[1:-1]):
                if xhtml := render(item[1:-1]):
                    heading = ": ".join(above + lead_in)
                    yield Criterion(section.category, xhtml, heading, item[0].info)
            continue
        text = block[1].content.strip()
        words = " ".join(to_plain(text).split()).strip("*_: ")
        opens_list = following is not None and _is_list(following)
        has_colon = text.rstrip("*_").endswith(":")
        is_title = len(words.split()) <= _MAX_SUBHEADING_WORDS and not text.endswith((".", ";"))
        lead_in = [words] if opens_list and (has_colon or is_title) else []
        is_only_lead_in = lead_in and (is_title or _LEADS_IN.search(words))
        if not is_only_lead_in:
            yield Criterion(section.category, render(block), ": ".join(above))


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
