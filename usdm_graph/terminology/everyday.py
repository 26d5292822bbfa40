"""Finds CDISC terms from informal wording, such as ``Phase 2``, ``Open-label`` and ``Q3W``."""

import re
from collections.abc import Iterator
from functools import lru_cache
from unicodedata import normalize

from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.codelists import Codelist, Term, in_digits
from usdm_graph.terminology.synonyms import FREQUENCY, PHASE, SYNONYMS, UNIT
from usdm_graph.terminology.units import expand_symbol, unit_spellings

# These patterns are compiled on first use, since a workbook with exact terms never needs them.
_GENERIC = (
    r"\b(?:study|trial|design|assignment|arm|epoch|period|phase|objective|endpoint|criteri(?:a|on)"
    r"|route(?: of administration)?|dosage form|date|data|sourced)\b"
)
_PUNCTUATION = r"(?<!\d)[\s.\-‐–]|[\s.\-‐–](?!\d)"  # Punctuation between two digits is kept.
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_PERIODS = {"h": "hour", "d": "day", "w": "week", "wk": "week", "m": "month", "y": "year"}
_ADVERBS = {"daily": "day", "weekly": "week", "monthly": "month", "yearly": "year"}
_LONGEST = 100


def everyday_term(
    terminology: Terminology, codelist: str, text: str, release: str | None = None
) -> Term | None:
    """Return the term for `text`, an official or informal name, or None if it is not certain."""
    text = expand_symbol(text) if codelist == UNIT else text
    if term := terminology.resolve(codelist, text, release):
        return term
    known = terminology.codelist(codelist, release)
    if len(text) > _LONGEST or known.matches(text):
        return None
    for spelling in unit_spellings(text) if codelist == UNIT else ():
        if term := terminology.resolve(codelist, spelling, release):
            return term
    for each in (known, terminology.codelist(codelist)):
        if len(codes := _codes_by_key(each).get(_key(codelist, text), ())) == 1:
            return terminology.resolve(codelist, next(iter(codes)), release)
    return None


def everyday_words(codelist: str) -> Iterator[tuple[str, str]]:
    """Yield each entry that `SYNONYMS` has for a codelist, with its C-code."""
    for code, words in SYNONYMS.get(codelist, {}).items():
        yield from ((word, code) for word in words.split(", "))


@lru_cache(maxsize=100)
def _codes_by_key(codelist: Codelist) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    # Punctuation matters in a unit, so the official names of units are not matched loosely.
    for term in codelist.terms.values() if codelist.code != UNIT else ():
        for name in term.names[1:]:
            found.setdefault(_key(codelist.code, name), set()).add(term.code)
    found |= {_key(codelist.code, word): {code} for word, code in everyday_words(codelist.code)}
    found.pop("", None)
    return found


def _key(codelist: str, text: str) -> str:
    """Return a key for loose matching that ignores spelling, punctuation and generic words."""
    words = " ".join(normalize("NFKC", text).casefold().replace("_", " ").split())
    if codelist == UNIT:
        return words
    if codelist == PHASE:
        words = _normalize_phase(words)
    elif codelist == FREQUENCY:
        words = _normalize_frequency(re.sub(r"\.(?!\d)", "", words))
    words = re.sub(r"is(?=ed\b|ation\b)", "iz", words).replace("centre", "center")
    return re.sub(_PUNCTUATION, "", re.sub(_GENERIC, "", words))


def _normalize_phase(phase: str) -> str:
    """Normalize a phase: ``phase ii-iii`` and ``phase2/phase3`` both give ``2/3``."""
    bare = re.sub(r"\bph(?:ase|\.)?", "", phase)
    arabic = in_digits(" " + bare.replace("–", "-"))
    return re.sub(r"(?<=[\dab])\s*[-/\s]\s*(?=\d)", "/", arabic)


def _normalize_frequency(frequency: str) -> str:
    """Normalize a frequency: ``q3w`` gives ``every 3 week``, ``twice a day`` ``2 per day``."""
    digits = {word: str(number) for number, word in enumerate(_NUMBERS, 1)}
    digits |= {"once": "1 time", "twice": "2 times"}
    words = " ".join(digits.get(word, word) for word in frequency.split())
    if short := re.fullmatch(r"q ?(\d+) ?(h|d|wk?|m|y)", words):
        return f"every {short[1]} {_PERIODS[short[2]]}"
    if every := re.fullmatch(r"(?:1 time )?(every \d+ [a-z]+?)s?", words):
        return every[1]
    if times := re.fullmatch(r"(\d+) ?(?:times?|x) ?(?:a |per |/)?([a-z]+)", words):
        return f"{times[1]} per {_ADVERBS.get(times[2], times[2])}"
    return words
