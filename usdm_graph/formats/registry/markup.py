"""Converts the registry's Markdown to XHTML or to plain text."""

import re
from collections.abc import Sequence
from functools import cache
from html import escape

from markdown_it import MarkdownIt
from markdown_it.token import Token

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPED = re.compile(r"\\([!-/:-@\[-`{-~])")
_MAX_NESTING = 60


@cache
def _markdown() -> MarkdownIt:
    """Return the Markdown parser.

    Raw HTML is treated as text. So are indented code and horizontal rules, which authors of records
    only type by accident.
    """
    options = {"xhtmlOut": True, "breaks": True, "maxNesting": _MAX_NESTING}
    rules = ["list", "heading", "newline", "escape", "entity", "emphasis", "link"]
    return MarkdownIt("zero", options).enable(rules)


def parse(markdown: str) -> list[Token]:
    tokens = _markdown().parse(_NOT_IN_XML.sub(" ", markdown))
    if all(token.level < _MAX_NESTING - 2 for token in tokens):
        return tokens
    # The parser drops text that is nested too deeply, so such text is read as one paragraph.
    inline = _markdown().parseInline(_NOT_IN_XML.sub(" ", markdown))
    return [Token("paragraph_open", "p", 1), *inline, Token("paragraph_close", "p", -1)]


def render(tokens: Sequence[Token]) -> str:
    markdown = _markdown()
    return str(markdown.renderer.render(tokens, markdown.options, {})).strip()


def to_xhtml(markdown: str) -> str:
    return render(parse(markdown))


def to_plain(markdown: str) -> str:
    """Remove Markdown's backslash escapes. Bullets and line breaks are kept as typed."""
    return _ESCAPED.sub(r"\1", markdown)


def escaped(text: str) -> str:
    """Escape plain text for use in an attribute that holds XHTML."""
    return escape(_NOT_IN_XML.sub(" ", text), quote=False)
