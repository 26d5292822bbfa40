"""A codelist as one release has it, and how a text names one of its terms."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple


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
        for index in self._exact:
            if text in index:
                return index[text]
        folded = text.casefold()
        return next((index[folded] for index in self._folded if folded in index), [])

    @cached_property
    def _exact(self) -> list[dict[str, list[Term]]]:
        terms = self.terms.values()
        return [
            _index((term.code, term) for term in terms),
            _index((term.submission_value, term) for term in terms),
            _index((term.preferred_term, term) for term in terms),
            _index((synonym, term) for term in terms for synonym in term.synonyms),
        ]

    @cached_property
    def _folded(self) -> list[dict[str, list[Term]]]:
        return [_index(_folded_entries(index)) for index in self._exact]


def fold(text: str) -> str:
    """`text` without what a look-up ignores: letter case and runs of spaces."""
    return " ".join(text.split()).casefold()


def closest(text: str, names: Iterable[str], count: int) -> list[str]:
    """Of the folded `names`, those with the words of `text`, then those spelled much like it."""
    from difflib import get_close_matches

    key, names = fold(text)[:200], sorted(names, key=len)
    containing = [name for name in names if f" {key} " in f" {name} "]
    # People leave off the last words: "Phaze II" is nearer to "Phase II Trial" than to any other.
    words = key.count(" ") + 1
    starts = {" ".join(name.split()[:words]): name for name in reversed(names)}
    spellings = starts | {name: name for name in names}
    alike = (spellings[each] for each in get_close_matches(key, spellings, count, cutoff=0.65))
    return list(dict.fromkeys([*containing, *alike]))[:count]


def _index(entries: Iterable[tuple[str, Term]]) -> dict[str, list[Term]]:
    index: dict[str, list[Term]] = {}
    for name, term in entries:
        if name not in index:
            index[name] = [term]
        elif term not in index[name]:
            index[name].append(term)
    return index


def _folded_entries(index: dict[str, list[Term]]) -> Iterator[tuple[str, Term]]:
    return ((name.casefold(), term) for name, terms in index.items() for term in terms)
