"""Finds the words that name what a bound measures."""

from typing import NamedTuple

from usdm_graph.derived.thresholds import vocabulary as words
from usdm_graph.derived.thresholds.bounds import Bound, Tokens
from usdm_graph.derived.thresholds.measures import SCORE, Measure, measure_named
from usdm_graph.derived.thresholds.tokens import COMPARATOR, MARK, MEASURE, VALUE, WORD
from usdm_graph.derived.thresholds.units import is_time

# These limit how far each search goes, which keeps the time in line with a text's length.
_REACH = 24
_MAX_WORDS = 6
_MAX_NAMES = 6


class Subject(NamedTuple):
    """A name that runs from the token `first` to the token `last`."""

    first: int
    last: int
    measure: Measure | None = None


class SubjectFinder:
    """Looks around one bound, but not before `floor`, where the bound before it ends."""

    def __init__(self, tokens: Tokens, bound: Bound, floor: int) -> None:
        self.tokens, self.bound = tokens, bound
        self.floor = max(floor, bound.first - 2 * _REACH)
        self.unit = bound.limits[0].unit

    def named_after(self) -> list[Subject]:
        """A known measure after the number: "18 years of age", "10 on the PHQ-9"."""
        tokens, bound = self.tokens, self.bound
        for at in range(bound.first, bound.end + 1) if is_time(self.unit) else ():
            if tokens[at].text == "old" or (tokens[at].text, tokens[at - 1].text) == ("age", "of"):
                return [Subject(at, at, measure_named("Age"))]
        at = bound.end
        is_bracketed = tokens[at].text == "("
        at += is_bracketed
        while tokens[at].text in words.LEADS_TO_NAME and at - bound.end < 5:
            at += 1
        measure, next_token = tokens[at].measure, tokens[at + 1]
        if not measure or not self._fits(at) or self._has_own_bound(at):
            return []
        if next_token.kind == WORD and next_token.text in words.CHANGES_MEASURE:
            return []
        is_linked = any(tokens[n].text in ("on", "in", "by", "from") for n in range(bound.end, at))
        is_plain = self.unit or measure.is_graded or measure.unit in (SCORE, "mm[Hg]", "wk")
        if measure.unit in (SCORE, "") if is_linked else is_plain:
            return [Subject(at, at, measure)]
        return []

    def _has_own_bound(self, at: int) -> bool:
        at += 1
        if self.tokens[at].text == "(" and self.tokens[at + 2].text == ")":
            at += 3
        at = next((n for n in range(at, at + 5) if self.tokens[n].text not in words.FILLERS), at)
        return self.tokens[at].kind in (COMPARATOR, VALUE)

    def known_before(self) -> list[Subject]:
        """The known measures before the bound, with at most a qualifier in between."""
        tokens, inner = self.tokens, self.bound.inner
        at = self.bound.first - 1 if inner is None else inner
        # A noun between the name and the bound is what is measured, unless it is in a qualifier.
        has_noun, aside = False, None
        for _ in range(_REACH):
            token = tokens[at]
            if at < self.floor or token.text in (";", "."):
                break
            if token.text == ")" and (opening := self._opening(at)) is not None:
                inside = [n for n in range(opening, at) if tokens[n].measure and self._fits(n)]
                if inside and not has_noun and aside is None:
                    aside = inside[0]
                    if tokens[opening - 1].text not in words.FILLERS and not self._is_name(opening):
                        break
                at = opening
            elif token.measure and self._fits(at):
                if has_noun and not self._may_be_far(token.measure, at):
                    break
                return self._with_others(self._most_specific(at, aside))
            elif self._has_odd_unit(at) and not has_noun and aside is None:
                return [self._checked(at)]
            elif token.text in words.QUALIFIES or (has_noun and token.text == "of"):
                has_noun = has_noun and token.text == "of"
            elif token.text in words.CHANGES_MEASURE or token.text in ("or", "and", "with"):
                if has_noun or token.text != "with":
                    break
            elif token.kind == MEASURE and not token.is_doubtful:
                break
            elif token.kind != MARK and token.text not in words.FILLERS:
                has_noun = True
            elif token.text == "," and has_noun:
                break
            at -= 1
        return [] if aside is None else self._with_others(aside)

    def _has_odd_unit(self, at: int) -> bool:
        """Whether a name is plainly the subject, although the table lacks the bound's unit."""
        measure = self.tokens[at].measure
        if not measure or self.tokens[at].is_doubtful or measure.unit in (SCORE, "a"):
            return False
        is_near = all(self.tokens[n].text in words.FILLERS for n in range(at + 1, self.bound.first))
        return is_near and not is_time(self.unit) and not self.unit.endswith(("%", "g", "/d"))

    def _is_name(self, opening: int) -> bool:
        return self.tokens[opening - 1].measure is not None

    def _may_be_far(self, measure: Measure, at: int) -> bool:
        """Whether a name counts despite other words after it, as in "NYHA heart failure III"."""
        between = {self.tokens[n].text for n in range(at + 1, self.bound.first)}
        if measure.is_graded:
            return len(between) < 7 and not self.unit
        return measure.unit.startswith("mL/min") and self.unit.startswith("mL/min")

    def _most_specific(self, at: int, aside: int | None) -> int:
        """The name in brackets if it says more, as in "corrected QT interval (QTcF)"."""
        outer, inner = (
            self.tokens[at].measure,
            None if aside is None else self.tokens[aside].measure,
        )
        if aside is None or not outer or not inner or inner is outer:
            return at
        return aside if outer.name in words.GENERAL_MEASURES else at

    def _opening(self, closing: int) -> int | None:
        depth = 0
        for at in range(closing, max(self.floor, closing - _REACH) - 1, -1):
            depth += (self.tokens[at].text == ")") - (self.tokens[at].text == "(")
            if not depth:
                return at
        return None

    def _fits(self, at: int) -> bool:
        token = self.tokens[at]
        if not token.measure or not token.measure.fits(self.unit):
            return False
        is_pair = self.bound.second is not None and token.measure.unit == "mm[Hg]"
        return not token.is_doubtful or bool(self.unit) or is_pair

    def _with_others(self, at: int) -> list[Subject]:
        """The name at `at` and those listed before it, as in "AST (SGOT) or ALT"."""
        tokens, found = self.tokens, [self._checked(at)]
        is_listed, at = False, at - 1
        for _ in range(_REACH):
            token = tokens[at]
            if at < self.floor or len(found) == _MAX_NAMES:
                break
            if token.measure and token.measure is found[0].measure:
                is_listed = False
            elif token.measure and is_listed and self._fits(at) and not token.is_doubtful:
                if not _are_alike(token.measure, found[0].measure, self.unit):
                    break
                found.insert(0, self._checked(at))
                is_listed = False
            elif token.text in (",", "/", "and", "or", "&"):
                is_listed = True
            elif token.text not in words.IN_LIST_OF_NAMES:
                break
            at -= 1
        return found

    def _checked(self, at: int) -> Subject:
        """The name at `at`, as an unknown measure if the words before it change its meaning."""
        tokens, first = self.tokens, at - 1
        if tokens[first].text == "(" and tokens[first - 1].measure is tokens[at].measure:
            first -= 2
        while at - first < 5 and tokens[first].text in words.BEFORE_NAME:
            first -= 1
        if first >= self.floor and tokens[first].text in words.CHANGES_MEASURE_BEFORE:
            return Subject(first, at)
        return Subject(at, at, tokens[at].measure)

    def is_age(self) -> bool:
        """Whether years without a name are an age, as in "Adults 18 to 65 years"."""
        tokens, bound = self.tokens, self.bound
        if self.unit != "a" and bound.limits[-1].unit != "a":
            return False
        at = bound.first - 1
        while bound.first - at < 5 and tokens[at].text in words.BEFORE_AGE:
            at -= 1
        after = tokens[bound.end]
        if after.kind in (WORD, MEASURE) and after.text not in words.AFTER_AGE:
            return False
        return tokens[at].text in words.PEOPLE or (at < 0 and bound.limits[-1].value >= 12)

    def unknown_before(self) -> list[Subject]:
        """The phrase just before the bound."""
        tokens, inner = self.tokens, self.bound.inner
        last = self.bound.first - 1 if inner is None else inner
        while last >= self.floor and tokens[last].text in words.LINKS:
            last -= 1
        first = last
        if tokens[last].text == ")":
            opening = self._opening(last)
            if opening is None:
                return []
            first, last = opening - 1, last if last - opening < 5 else opening - 1
        if first < self.floor or not self._is_content(first):
            return []
        first = self._phrase_start(first)
        # "Score at screening" is about the score, and "size of the lesion" needs both nouns.
        link = first - 1 - (tokens[first - 1].text in ("the", "a", "an"))
        if tokens[link].text in ("of", "in", "on", "at") and self._is_content(link - 1):
            first = self._phrase_start(link - 1) if link > self.floor else first
        names = {tokens[at].text for at in range(first, last + 1)}
        is_verb = tokens[last].text.endswith("ed") and tokens[last].text != "speed"
        return [] if is_verb or names <= words.NO_NAMES else [Subject(first, last)]

    def _is_content(self, at: int) -> bool:
        token = self.tokens[at]
        return token.kind in (WORD, MEASURE) and token.text not in words.STOP_WORDS

    def _phrase_start(self, last: int) -> int:
        first = last
        for _ in range(_MAX_WORDS - 1):
            at = first - 1 - (self.tokens[first - 1].text in ("-", "/"))
            if at < self.floor or not self._is_content(at):
                break
            first = at
        return first

    def unknown_after(self) -> list[Subject]:
        """The phrase just after the bound, as in "≥ 50% stenosis"."""
        tokens, first = self.tokens, self.bound.end
        while tokens[first].text in words.LEADS_TO_NAME and first - self.bound.end < 3:
            first += 1
        if not self._is_content(first) or (first > self.bound.end and not self._is_scale(first)):
            return []
        last = first
        for _ in range(_MAX_WORDS - 1):
            at = last + 1 + (tokens[last + 1].text in ("-", "/", "per"))
            if not self._is_content(at):
                break
            last = at
        if all(tokens[at].text in words.NO_NAMES for at in range(first, last + 1)):
            return []
        return [] if self._has_own_bound(last) else [Subject(first, last)]

    def scale_before(self) -> list[Subject]:
        """The known scale to which a bare "score" refers, earlier in the same sentence."""
        tokens, first = self.tokens, self.bound.first
        if not any(tokens[at].text in ("score", "scores") for at in range(first - 3, first)):
            return []
        for at in range(first - 1, max(self.floor, first - _REACH // 2) - 1, -1):
            measure = tokens[at].measure
            if tokens[at].text in (";", ".", "and", "or", *words.CHANGES_MEASURE):
                break
            if measure and measure.unit == SCORE and self._fits(at):
                return [self._checked(at)]
        return []

    def _is_scale(self, first: int) -> bool:
        return self.unit not in ("", SCORE) or self.tokens[self.bound.end].text in ("on", "in")


def _are_alike(one: Measure, other: Measure | None, unit: str) -> bool:
    """Whether two listed measures can share a limit. Without a unit, they must share theirs."""
    return other is not None and (bool(unit) or one.unit == other.unit)
