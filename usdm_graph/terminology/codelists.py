"""A codelist as one release has it, and how a text names one of its terms."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

_NUMERALS = "i", "ii", "iii", "iv", "v"
_LONGEST_ABBREVIATION = 3


class Term(NamedTuple):
    """A member of a codelist."""

    code: str
    submission_value: str
    preferred_term: str
    synonyms: tuple[str, ...]
    release: str
    """The date of the release that it was taken from."""

    @property
    def names(self) -> tuple[str, ...]:
        """Every text that names the term."""
        return (self.code, self.submission_value, self.preferred_term, *self.synonyms)


class Codelist:
    """One codelist in one release."""

    def __init__(
        self, code: str, name: str, is_extensible: bool, release: str, terms: Iterable[Term]
    ) -> None:
        self.code = code
        self.name = name
        self.is_extensible = is_extensible
        self.release = release
        self.terms = {term.code: term for term in terms}
        """By C-code."""

    def matches(self, text: str) -> list[Term]:
        """The terms that `text` names best. More than one means that it is ambiguous.

        Exact case comes before any other; then C-code, submission value, preferred term, synonym.
        """
        text = " ".join(text.split())
        if text in self.terms:
            return [self.terms[text]]
        ranks = {term: _rank(term, text) for term in self._by_name.get(text.casefold(), ())}
        return [term for term, rank in ranks.items() if rank == min(ranks.values())]

    @cached_property
    def _by_name(self) -> dict[str, tuple[Term, ...]]:
        index: dict[str, tuple[Term, ...]] = {}
        for term in self.terms.values():
            for name in map(str.casefold, term.names):
                index[name] = (*index[name], term) if name in index else (term,)
        return index


def _rank(term: Term, text: str) -> tuple[bool, int]:
    """The lower, the better `text` names `term`. All synonyms rank alike."""
    names, key = term.names, text.casefold()
    first_synonym = len(names) - len(term.synonyms)
    return min(
        (name != text, min(position, first_synonym))
        for position, name in enumerate(names)
        if name.casefold() == key
    )


def fold(text: str) -> str:
    """`text` without what a look-up ignores: letter case and runs of spaces."""
    return " ".join(text.split()).casefold()


def closest(text: str, names: Iterable[str], count: int) -> list[str]:
    """Of the folded `names`, those with the words of `text`, then those spelled much like it."""
    from difflib import get_close_matches

    key = fold(text)[:200]
    # Another number is another thing, however alike the rest: Phase 7 is no slip for Phase 1.
    numbers = _numbers(key)
    names = sorted((each for each in names if not numbers or _numbers(each) == numbers), key=len)
    containing = [name for name in names if f" {key} " in f" {name} "]
    # People leave off the last words: "Phaze II" is nearer to "Phase II Trial" than to any other.
    words = key.count(" ") + 1
    starts = {" ".join(name.split()[:words]): name for name in reversed(names)}
    spellings = starts | {name: name for name in names}
    cutoff = 0.75 if len(key) > _LONGEST_ABBREVIATION else 0.85
    alike = (spellings[each] for each in get_close_matches(key, spellings, count, cutoff))
    return list(dict.fromkeys([*containing, *alike]))[:count]


def _numbers(text: str) -> list[str]:
    return re.findall(r"\d+", in_digits(text))


def in_digits(text: str) -> str:
    """Folded `text` with ``2b`` for ``iib``. A numeral alone, as ``iv`` for a route, stays."""
    return re.sub(
        r"(?<=[ /-])(?:i{1,3}|iv|v)(?=[ab]?\b)",
        lambda found: str(_NUMERALS.index(found[0]) + 1),
        text,
    )
