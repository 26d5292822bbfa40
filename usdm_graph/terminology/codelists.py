"""One release's version of a codelist, with exact and fuzzy matching of its terms."""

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
        """The term's C-code, submission value, preferred term and synonyms, in that order."""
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
        """The terms, keyed by C-code."""

    def matches(self, text: str) -> list[Term]:
        """Return the terms that match `text` best. More than one means that it is ambiguous.

        A match in exact letter case wins. After that the order is C-code, submission value,
        preferred term, synonym.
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
    """Return a sort key for how well `text` matches `term`. Lower is better; synonyms tie."""
    names, key = term.names, text.casefold()
    first_synonym = len(names) - len(term.synonyms)
    return min(
        (name != text, min(position, first_synonym))
        for position, name in enumerate(names)
        if name.casefold() == key
    )


def fold(text: str) -> str:
    """Normalize `text` for look-ups: fold its case and collapse its whitespace."""
    return " ".join(text.split()).casefold()


def closest(text: str, names: Iterable[str], count: int) -> list[str]:
    """Suggest up to `count` of `names`, which must be normalized with `fold`, for `text`.

    Names that contain `text` come first, then names with a similar spelling.
    """
    from difflib import get_close_matches

    key = fold(text)[:200]
    # Only names with the same numbers are suggested: "Phase 7" is not a typo for "Phase 1".
    numbers = _numbers(key)
    names = sorted((each for each in names if not numbers or _numbers(each) == numbers), key=len)
    containing = [name for name in names if f" {key} " in f" {name} "]
    # People omit the last words, so the start of each name is compared too. That way "Phaze II"
    # finds "Phase II Trial".
    words = key.count(" ") + 1
    starts = {" ".join(name.split()[:words]): name for name in reversed(names)}
    spellings = starts | {name: name for name in names}
    cutoff = 0.75 if len(key) > _LONGEST_ABBREVIATION else 0.85
    alike = (spellings[each] for each in get_close_matches(key, spellings, count, cutoff))
    return list(dict.fromkeys([*containing, *alike]))[:count]


def _numbers(text: str) -> list[str]:
    return re.findall(r"\d+", in_digits(text))


def in_digits(text: str) -> str:
    """Replace Roman numerals in lower-case `text` with digits: ``phase iib`` gives ``phase 2b``.

    A numeral at the start is kept, since ``iv`` may mean intravenous.
    """
    return re.sub(
        r"(?<=[ /-])(?:i{1,3}|iv|v)(?=[ab]?\b)",
        lambda found: str(_NUMERALS.index(found[0]) + 1),
        text,
    )
