"""The search box of the list of studies, and the marks on the page that a hit leads to."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from markupsafe import Markup

from usdm_graph.derived import SEARCH_KINDS

if TYPE_CHECKING:
    from usdm_graph import Hit, Repository, Revision

_SUBJECTS = ("titles", "indications", "interventions")
_SHORTEST_START = 5
_SHORTEST_ID_START = 8
_MAX_MARKED_WORDS = 30
_PASSAGE_LENGTH = 300
# A match inside a tag, a character reference or an attribute's title must not be marked.
_NOT_TEXT = r"""<dt>[^<]*+</dt>|<(?:[^>"]|"[^"]*+")*+>|&#?\w+;"""


class WordSearch:
    """Finds words in the studies' texts, names, identifiers and listed facts."""

    def __init__(self, repository: Repository, words: str) -> None:
        self._words = words.strip().casefold()
        self._patterns = [_word_pattern(each) for each in self._words.split()]
        self.hits = _best_hits(repository, words) if re.search(r"[^\W_]", words) else {}
        """By study id, the best hit of each kind. The best study comes first."""
        self._ranks = {study: rank for rank, study in enumerate(self.hits)}

    def rank(self, revision: Revision, facts: Iterable[str]) -> int | None:
        """A study's place among the results, or None if it does not have the words."""
        names = [revision.name, *revision.identifiers]
        is_id = len(self._words) >= _SHORTEST_ID_START and revision.id.startswith(self._words)
        if is_id or self._all_in(names):
            return -1
        if revision.id in self._ranks:
            return self._ranks[revision.id]
        return len(self._ranks) if self._all_in([*names, *facts]) else None

    def _all_in(self, texts: Sequence[str]) -> bool:
        joined = " ".join(texts).casefold()
        return all(pattern.search(joined) for pattern in self._patterns)


def _word_pattern(word: str) -> re.Pattern[str]:
    """A short word must stand whole, so that "CAD" finds no "Academy". A longer one may go on."""
    stem = word.rstrip("*") or word
    start = r"(?<![^\W\d_])" if stem[0].isalpha() else ""
    end = r"(?![^\W\d_])" if stem[-1].isalpha() else ""
    if len(stem) < _SHORTEST_START and stem.isdigit():
        start, end = r"(?<!\d)", r"(?!\d)"
    may_go_on = len(stem) >= _SHORTEST_START or stem != word
    return re.compile(start + re.escape(stem) + ("" if may_go_on else end))


def _best_hits(repository: Repository, words: str) -> dict[str, list[Hit]]:
    """A study that is about the words comes before one that only mentions them."""
    found = [
        hit
        for kind in SEARCH_KINDS
        for hit in repository.search(words, kinds=kind, limit=None, per_study=1)
    ]
    hits = defaultdict(list)
    for hit in sorted(found, key=lambda hit: (hit.kind not in _SUBJECTS, -hit.score, hit.study)):
        hits[hit.study_id].append(hit)
    return dict(hits)


def at_match(hit: Hit) -> str:
    """The end of a link that opens an object's page at the words of a hit."""
    words = dict.fromkeys(hit.snippet[start:end] for start, end in hit.marks)
    return f"?{urlencode({'mark': list(words)}, True)}#match"


def with_marks(html: str, phrases: Sequence[str]) -> Markup:
    """Mark the words of `phrases` in our own HTML. The best passage gets the anchor ``match``."""
    words = {word for each in phrases for word in re.findall(r"[^\W_]+", each)}
    if not words:
        return Markup(html)
    wanted = "|".join(sorted(words)[:_MAX_MARKED_WORDS])
    pattern = re.compile(rf"{_NOT_TEXT}|(?<![^\W_])({wanted})(?![^\W_])", re.IGNORECASE)
    matches = [each for each in pattern.finditer(html) if each[1]]

    def words_from(index: int) -> int:
        end = matches[index].start() + _PASSAGE_LENGTH
        following = matches[index : index + _MAX_MARKED_WORDS]
        return len({each[1].casefold() for each in following if each.start() < end})

    best = matches[max(range(len(matches)), key=words_from)].start() if matches else None

    def marked(found: re.Match[str]) -> str:
        anchor = ' id="match"' if found.start() == best else ""
        return f"<mark{anchor}>{escape(found[1])}</mark>" if found[1] else found[0]

    return Markup(pattern.sub(marked, html))
