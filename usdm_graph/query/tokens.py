"""Splitting a query into tokens, and editing its text. The store does the real parsing."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

# All quantifiers are possessive, so that no input causes slow backtracking.
_TOKEN = re.compile(
    r"""
      (?P<comment> \# [^\r\n]*+ )
    | (?P<string>  ''' (?: '{0,2}+ (?: [^'\\] | \\. ) )*+ '''
                 | \"{3} (?: "{0,2}+ (?: [^"\\] | \\. ) )*+ \"{3}
                 | ' (?: [^'\\\r\n] | \\. )*+ '
                 | " (?: [^"\\\r\n] | \\. )*+ " )
    | (?P<iri>     < [^<>"{}|^`\x00-\x20]*+ > )
    | (?P<variable> [?$] \w++ )
    | (?P<language> @ [A-Za-z0-9-]++ )
    | (?P<name>    (?: _ | [^\W\d_] (?: \.? [\w-] ){0,60}+ )? : (?: \.*+ (?: [\w:%-] | \\. ) )*+ )
    | (?P<word>    \w++ )
    | (?P<sign>    \\. | \S )
    """,
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str
    """The name of a group in `_TOKEN`; a ``name`` is a prefixed name or a blank node."""
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def keyword(self) -> str:
        """The token in capitals if it is a bare word, else empty."""
        return self.text.upper() if self.kind == "word" else ""


def tokenise(text: str) -> Iterator[Token]:
    """Split `text` into tokens, dropping white space."""
    for found in _TOKEN.finditer(text):
        yield Token(str(found.lastgroup), found[0], found.start())


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def declared_prefixes(tokens: Sequence[Token]) -> dict[str, str]:
    return {
        name.text.removesuffix(":"): iri.text[1:-1]
        for word, name, iri in zip(tokens, tokens[1:], tokens[2:], strict=False)
        if word.keyword == "PREFIX"
    }


class Edits:
    """Changes to a text, each at its place in the original."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._changes: dict[tuple[int, int], str] = {}

    def insert(self, at: int, text: str) -> None:
        self._changes[at, at] = self._changes.get((at, at), "") + text

    def replace(self, start: int, end: int, text: str) -> None:
        self._changes[start, end] = text

    def wrap(self, start: int, end: int, before: str, after: str) -> None:
        """Add text before and after a bracket, outside any earlier wrapping."""
        opening = self._changes.get((start, start + 1), self.text[start])
        closing = self._changes.get((end - 1, end), self.text[end - 1])
        self.replace(start, start + 1, before + opening)
        self.replace(end - 1, end, closing + after)

    def applied(self, start: int, end: int) -> str:
        """The edited text from `start` to `end`, without any insertion at `end`."""
        pieces: list[str] = []
        done = start
        for (first, last), text in sorted(self._changes.items()):
            if start <= first < end:
                pieces += self.text[done:first], text
                done = last
        return "".join([*pieces, self.text[done:end]])
