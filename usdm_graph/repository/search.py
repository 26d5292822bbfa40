"""A search: what is asked, and what is found."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from usdm_graph.common.errors import QueryError

_PHRASE_OR_WORD = re.compile(r'["“]([^"“”]*)["”]|([^\s"“”]+)')
_UNSEARCHABLE = re.compile("[\x00-\x1f\ud800-\udfff]")
# Nearly every text has these, so among alternatives they cost time and tell nothing.
_COMMON = re.compile(
    "a|an|and|any|are|as|at|be|been|by|for|from|has|have|if|in|is|it|of|on|or|that|the|their|"
    "this|to|was|were|which|who|will|with",
    re.IGNORECASE,
)


class Hit(NamedTuple):
    """A text that a search found. Read its fields by name: later releases may add some."""

    study: str
    """The study's name."""
    iri: str
    """Of the object that has the text."""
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
        """The way back from `to_dict`."""
        hit = cls(*(fields[name] for name in cls._fields))
        return hit._replace(marks=tuple((start, end) for start, end in hit.marks))


class Search(NamedTuple):
    """A search that has been checked."""

    expression: str
    """In the syntax of FTS5, in which the user's words are all quoted."""
    kinds: tuple[str, ...]
    limit: int | None
    per_study: int | None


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
    terms = dict.fromkeys(_alternatives(text) if any else _requirements(text))
    if not terms:
        raise QueryError("a search needs at least one word or number")
    expression = (" OR " if any else " AND ").join(terms)
    return Search(expression, chosen, limit and min(limit, sys.maxsize), per_study)


def _requirements(text: str) -> list[str]:
    terms = (phrase or word for phrase, word in _PHRASE_OR_WORD.findall(text))
    return [f'"{term}"' + "*" * term.endswith("*") for term in terms if re.search(r"[^\W_]", term)]


def _alternatives(text: str) -> list[str]:
    """The single words of a pasted text, whose punctuation means nothing."""
    words = re.findall(r"[^\W_]+", text.lower())
    telling = [word for word in words if not _COMMON.fullmatch(word)]
    return [f'"{word}"' for word in telling or words]
