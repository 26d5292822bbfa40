"""Turns a user's words into a full-text search, and describes its hits."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self

from usdm_graph.common.errors import QueryError

_PHRASE_OR_WORD = re.compile(r'["“]([^"“”]*)["”]|([^\s"“”]+)')
_TERM = re.compile(r'"[^"]*"\*?')
_PREFIX = re.compile(r'"(.*?)(?<![^\W_])([^\W_]{3,}+)\*++"\*')
_UNSEARCHABLE = re.compile("[\x00-\x1f\ud800-\udfff]")
# Nearly every text has these stop words, so a search for any word leaves them out.
_STOP_WORDS = re.compile(
    "a|an|and|any|are|as|at|be|been|by|for|from|has|have|if|in|is|it|of|on|or|that|the|their|"
    "this|to|was|were|which|who|will|with",
    re.IGNORECASE,
)


class Hit(NamedTuple):
    """A text that a search found. Read its fields by name: later releases may add some."""

    study: str
    """The study's name."""
    iri: str
    """The IRI of the object that has the text."""
    kind: str
    text: str
    score: float
    """Higher is better. Only the scores of one search can be compared."""
    snippet: str
    """The passage of the text that matches best."""
    study_id: str
    marks: tuple[tuple[int, int], ...]
    """Where each word that matches starts and ends in the snippet."""

    def to_dict(self) -> dict[str, Any]:
        """The hit as JSON data."""
        return self._asdict() | {"marks": [list(each) for each in self.marks]}

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        hit = cls(*(fields[name] for name in cls._fields))
        return hit._replace(marks=tuple((start, end) for start, end in hit.marks))


class Search(NamedTuple):
    """A search whose words and options have been validated."""

    expression: str
    """The query in FTS5's syntax. The user's words are quoted, so none acts as an operator."""
    kinds: tuple[str, ...]
    limit: int | None
    per_study: int | None
    ids: frozenset[str] | None = None
    """The only studies to search, or None for all."""

    def with_whole_words(self, texts_of: Callable[[str, str], Iterable[str]]) -> Self:
        """Add to each prefix the words that start with it but have a shorter or another stem.

        The index holds stems, so ``randomiz*`` alone misses "randomized", whose stem is "random".
        `texts_of` gives the texts that match an expression and contain a string.
        """

        def widened(term: re.Match[str]) -> str:
            if not (found := _PREFIX.fullmatch(term[0])):
                return term[0]
            before, prefix = found[1], found[2].lower()
            # A stem keeps the first two letters of its word.
            texts = texts_of(f'"{prefix[:2]}"* NOT "{prefix}"*', prefix)
            starts = re.compile(rf"(?<![^\W_]){prefix}[^\W_]*")
            words = {word for text in texts for word in starts.findall(text.lower())}
            whole = (f'"{before}{word}"' for word in sorted(words))
            return f"({' OR '.join([term[0], *whole])})"

        return self._replace(expression=_TERM.sub(widened, self.expression))


def prepare_search(
    words: str, kinds: str | Iterable[str], any: bool, limit: int | None, per_study: int | None
) -> Search:
    from usdm_graph.derived import SEARCH_KINDS

    chosen = (kinds,) if isinstance(kinds, str) else tuple(kinds)
    for kind in chosen:
        if kind not in SEARCH_KINDS:
            raise QueryError(f"cannot search in {kind!r}; the kinds are {', '.join(SEARCH_KINDS)}")
    for number in (limit, per_study):
        if number is not None and number < 1:
            raise QueryError(f"a limit of a search is at least 1, not {number}")
    text = _UNSEARCHABLE.sub(" ", unicodedata.normalize("NFC", words))
    terms = dict.fromkeys(_optional_terms(text) if any else _required_terms(text))
    if not terms:
        raise QueryError("a search needs at least one word or number")
    expression = (" OR " if any else " AND ").join(terms)
    return Search(expression, chosen, limit and min(limit, sys.maxsize), per_study)


def _required_terms(text: str) -> list[str]:
    terms = (phrase or word for phrase, word in _PHRASE_OR_WORD.findall(text))
    return [_quoted(term) for term in terms if re.search(r"[^\W_]", term)]


def _optional_terms(text: str) -> list[str]:
    """The words of a pasted text. All punctuation but a final * is ignored."""
    words = re.findall(r"[^\W_]+\*?", text.lower())
    significant = [word for word in words if not _STOP_WORDS.fullmatch(word)]
    return [_quoted(word) for word in significant or words]


def _quoted(term: str) -> str:
    return f'"{term}"' + "*" * term.endswith("*")
