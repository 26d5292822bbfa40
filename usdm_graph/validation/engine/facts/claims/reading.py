"""Reads phrases, doses, times and ages out of free text."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from usdm_graph.document.durations import DAY, MONTH, WEEK, YEAR, TimeUnit, time_unit
from usdm_graph.document.measures import parse_number
from usdm_graph.document.typed_text import ParseError
from usdm_graph.validation.engine.facts.labels import MILLIGRAMS_IN

MAX_CHARACTERS = 2000
"""Only this much of a text is read, which keeps the time for a huge text short."""

# Spaces, underscores and hyphens only separate tokens. Any other sign is a token.
_TOKEN = re.compile(r"[^\W\d_]+|[0-9]+(?:[.,][0-9]+)*|[^\s_‐‑–—-]")
_NEGATIONS = frozenset(("no", "non", "not", "without", "un", "never", "except", "neither", "nor"))
_NUMBER_WORDS = "one two three four five six seven eight nine ten eleven twelve"
_NUMBERS = {word: float(at) for at, word in enumerate(_NUMBER_WORDS.split(), 1)}
_CALENDAR = {"day": DAY, "days": DAY, "week": WEEK, "weeks": WEEK, "wk": WEEK}
_CALENDAR |= {"month": MONTH, "months": MONTH, "year": YEAR}


class Text:
    """A text split into lower-case tokens. Get one from `read`."""

    def __init__(self, text: str) -> None:
        self.text = text[:MAX_CHARACTERS]
        self.tokens = [each.lower() for each in _TOKEN.findall(self.text)]
        self.words = frozenset(self.tokens)

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        return [each.span() for each in _TOKEN.finditer(self.text)]

    @cached_property
    def numbers(self) -> dict[int, float]:
        """Each number, in digits or as a word, by the index of its token."""
        found = {}
        for at, token in enumerate(self.tokens):
            if token in _NUMBERS:
                found[at] = _NUMBERS[token]
            elif "0" <= token[0] <= "9" and len(token) < 12:
                try:
                    found[at] = parse_number(token) if "," in token else float(token)
                except (ParseError, ValueError):
                    continue
        return found

    def at(self, index: int) -> str:
        return self.tokens[index] if 0 <= index < len(self.tokens) else ""

    def near(self, start: int, end: int) -> set[str]:
        return set(self.tokens[max(start, 0) : max(end, 0)])

    def quote(self, first: int, last: int) -> str:
        """The tokens from `first` to `last` as they were typed, in quotes."""
        end = self._spans[min(last, len(self.tokens) - 1)][1]
        return f'"{self.text[self._spans[max(first, 0)][0] : end]}"'

    def gap_before(self, index: int) -> str:
        """The spaces and hyphens between a token and the one before it."""
        return self.text[self._spans[index - 1][1] if index else 0 : self._spans[index][0]]


@lru_cache(maxsize=2000)
def _read(text: str) -> Text:
    return Text(text)


def read(text: str) -> Text:
    return _read(text[:MAX_CHARACTERS])


class Vocabulary:
    """A table of meanings, each with its phrases separated by commas.

    The longest phrase wins. The meaning "" is for phrases that only look like another, such as
    "open label extension".
    """

    def __init__(self, table: Mapping[str, str]) -> None:
        self.table = table

    @cached_property
    def _by_first_word(self) -> dict[str, list[tuple[list[str], str]]]:
        index: dict[str, list[tuple[list[str], str]]] = {}
        for meaning, phrases in self.table.items():
            for phrase in phrases.split(", "):
                tokens = phrase.split()
                index.setdefault(tokens[0], []).append((tokens, meaning))
        return index

    def find(self, text: Text) -> dict[str, str]:
        """Each meaning in `text` with its quoted words, in order. A negated phrase is skipped."""
        index, found, end = self._by_first_word, dict[str, str](), 0
        if index.keys().isdisjoint(text.words):
            return found
        for at, token in enumerate(text.tokens):
            if at < end or token not in index:
                continue
            fitting = [(len(p), m) for p, m in index[token] if text.tokens[at : at + len(p)] == p]
            length, meaning = max(fitting, default=(0, ""))
            end = at + length
            if meaning and meaning not in found and not _is_negated(text, at):
                found[meaning] = text.quote(at, end - 1)
        return found

    def only(self, text: Text) -> tuple[str, str]:
        """The meaning and its quoted words, or two empty texts unless there is exactly one."""
        found = self.find(text)
        return found.popitem() if len(found) == 1 else ("", "")


def _is_negated(text: Text, at: int) -> bool:
    before = at - 1 - (text.at(at - 1) in ("a", "an", "the", "be", "any"))
    return text.at(before) in _NEGATIONS


def doses(text: Text) -> list[tuple[float, str]]:
    """Each dose in milligrams, with its quoted words. "2 x 50 mg" is 100."""
    found = []
    for at, amount in text.numbers.items() if text.words & MILLIGRAMS_IN.keys() else ():
        factor = MILLIGRAMS_IN.get(text.at(at + 1))
        is_rate = text.at(at + 2) in ("/", "per") and text.at(at + 3) not in ("day", "d", "tablet")
        is_bound = text.at(at - 1) in ("to", "<", ">", "≤", "≥", "/", "maximum", ".")
        if (
            not factor
            or is_rate
            or is_bound
            or (at - 1 in text.numbers and not _follows_a_code(text, at))
        ):
            continue
        if text.at(at - 1) in ("x", "×") and at - 2 in text.numbers:
            found.append((amount * factor * text.numbers[at - 2], text.quote(at - 2, at + 1)))
        else:
            found.append((amount * factor, text.quote(at, at + 1)))
    return found


def _follows_a_code(text: Text, at: int) -> bool:
    """Whether the number before a dose ends a drug's code, as in "AB-123 10 mg"."""
    is_glued = at > 1 and text.at(at - 2).isalpha() and " " not in text.gap_before(at - 1)
    return text.gap_before(at) == " " and (is_glued or len(text.at(at)) != 3)


class Time(NamedTuple):
    amount: float
    unit: TimeUnit
    quoted: str
    at: int
    """The index of its first token."""

    @property
    def days(self) -> float:
        return self.amount * self.unit.days


def lengths(text: Text) -> list[Time]:
    """Each length of time, such as "12 weeks" or "two-week". A range's end is left out."""
    found = []
    for at, amount in text.numbers.items():
        word = text.at(at + 1)
        unit = time_unit(word, strict=True) if len(word) > 1 or word == "h" else None
        is_range = at - 1 in text.numbers or (text.at(at - 1) == "to" and at - 2 in text.numbers)
        is_name = text.at(at - 1) in ("period", "cycle", "visit", "phase", "part", *_CALENDAR)
        if unit and unit.name != "seconds" and not (is_range or is_name):
            found.append(Time(amount, unit, text.quote(at, at + 1), at))
    return found


def named_times(text: Text) -> list[Time]:
    """Each named day, week, month or year, such as "Day -1" or the two of "Weeks 4 and 8"."""
    found = []
    for at in text.numbers if text.words & _CALENDAR.keys() else ():
        start = at - 1 - (text.at(at - 1) == "−")
        if not (unit := _CALENDAR.get(text.at(start))) or not text.at(at).isdigit():
            continue
        # In "7 days 3 times", the unit belongs to the number before it.
        if start - 1 in text.numbers and text.at(start).endswith("s"):
            continue
        gap = text.gap_before(at)
        is_negative = start < at - 1 or (gap[-1:] in ("-", "–") and (len(gap) > 1 or unit is DAY))
        found.append(
            Time(text.numbers[at] * (-1) ** is_negative, unit, text.quote(start, at), start)
        )
        while text.at(start).endswith("s") and text.at(at + 1) in (",", "and"):
            at += 2 + (text.at(at + 2) == "and")
            if at not in text.numbers:
                break
            found.append(Time(text.numbers[at], unit, text.quote(start, at), start))
    return found


_AT_LEAST = ("≥", "> =", ">", "at least", "over", "above", "older than", "greater than", "minimum")
_AT_MOST = ("≤", "< =", "<", "up to", "under", "below", "younger than", "less than", "at most")


def ages(text: Text) -> Iterator[tuple[float | None, float | None, str]]:
    """Each age range in years that a text states, with None for an open end."""
    for at, years in text.numbers.items():
        has_unit = time_unit(text.at(at + 1)) is YEAR
        after = " ".join(text.tokens[at + 1 + has_unit : at + 6]).removeprefix("of age ")
        low = next((at - n for n in (1, 2, 3, 4) if at - n in text.numbers), at)
        if not set(text.tokens[low + 1 : at]) <= {"to", "and", "years", "through", "≤", "<"}:
            low = at
        before = " " + " ".join(text.tokens[max(low - 6, 0) : low]).removesuffix(" the age of")
        is_age = text.near(low - 4, low) & {"age", "aged", "ages"} or (
            text.at(at + 2) == "old" or text.near(at + 2, at + 4) == {"of", "age"}
        )
        if not is_age or not (has_unit or (low < at and text.at(at + 1) in ("", ".", ","))):
            continue
        quoted = text.quote(low, at + has_unit)
        # In "under 50 or over 85", the word after "or" belongs to the next number.
        after = "" if re.match(r"(old )?(or|and) \w+ (than )?[0-9]", after) else after
        if low < at:
            yield text.numbers[low], years, quoted
        elif text.near(low - 4, low) & _NEGATIONS or text.near(at + 2, at + 5) & {"to", "through"}:
            continue
        elif before.endswith(_AT_LEAST) or re.match("(old )?(or|and) (older|over|above)", after):
            yield years, None, quoted
        elif before.endswith(_AT_MOST) or re.match("(old )?(or|and) (younger|under|below)", after):
            yield None, years, quoted
