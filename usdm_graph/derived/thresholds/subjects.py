"""Finds the words that name what a bound measures."""

from typing import NamedTuple

from usdm_graph.derived.thresholds import vocabulary as words
from usdm_graph.derived.thresholds.bounds import Bound, Tokens, after_age
from usdm_graph.derived.thresholds.measures import SCORE, Measure, measure_named
from usdm_graph.derived.thresholds.tokens import COMPARATOR, MARK, MEASURE, POSTFIX, VALUE, WORD
from usdm_graph.derived.thresholds.units import is_time

# These limit how far each search goes, which keeps the time in line with a text's length.
_REACH = 24
_MAX_WORDS = 6
_MAX_NAMES = 6
_VAGUE = words.SCALES | {"value", "values"}
_AFTER_NAME = words.LINKS | {"elevated", "raised", "consistently", "persistently", "still"}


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
        for at in range(bound.first, bound.end):
            end = after_age(tokens, at + 1)
            if is_time(tokens[at].unit) and end > at + 1:
                return [Subject(at, end - 1, measure_named("Age"))]
        if tokens[bound.first - 1].text == "class" and not self.unit:
            for at in range(bound.end, bound.end + _REACH // 2):
                if tokens[at].kind == VALUE or tokens[at].text in (";", ".", ",", "or"):
                    break
                if tokens[at].measure is measure_named("NYHA") and not self._has_own_bound(at):
                    return [Subject(at, at, tokens[at].measure)]
        at = self._after_lead(bound.end + (tokens[bound.end].text in ("(", "'")))
        measure, next_token = tokens[at].measure, tokens[at + 1]
        if not measure or not self._fits(at) or self._has_own_bound(at):
            return []
        if next_token.kind == WORD and next_token.text in words.CHANGES_MEASURE:
            return []
        is_linked = any(
            tokens[n].text in ("on", "in", "by", "from", "for") for n in range(bound.end, at)
        )
        is_plain = (
            self.unit or measure.is_graded or measure.unit in (SCORE, "mm[Hg]", "wk", "1", "a")
        )
        if measure.unit in (SCORE, "") if is_linked else is_plain:
            return [Subject(at, at, measure)]
        return []

    def _has_own_bound(self, at: int) -> bool:
        at += 1
        if self.tokens[at].text == "(" and self.tokens[at + 2].text == ")":
            at += 3
        at = next((n for n in range(at, at + 5) if self.tokens[n].text not in words.FILLERS), at)
        if self.tokens[at].kind == VALUE:
            is_aside = self.tokens[at - 1].text in ("(", "at", "the", "a", "in", "within", ",")
            return not is_aside and not is_time(self.tokens[at].unit)
        return self.tokens[at].kind == COMPARATOR and self.tokens[at - 1].text not in ("(", ",")

    def known_before(self) -> list[Subject]:
        """The known measures before the bound, with at most a qualifier in between."""
        tokens, inner = self.tokens, self.bound.inner
        at = self.bound.first - 1 if inner is None else inner
        # A noun between the name and the bound is what is measured, unless it is in a qualifier.
        has_noun, aside = False, None
        if tokens[at].text in ("and", "but") and self.unit and not self.unknown_after():
            at -= 1
        for _ in range(_REACH):
            token = tokens[at]
            if at < self.floor or token.text in (";", "."):
                break
            if token.text == ")" and (opening := self._opening(at)) is not None:
                inside = [n for n in range(opening, at) if tokens[n].measure and self._fits(n)]
                if inside and not has_noun and aside is None:
                    listed = self._with_others(inside[-1])
                    aside = inside[-1] if len(listed) > 1 else inside[0]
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
            elif token.text in words.CHANGES_MEASURE:
                break
            elif token.text in ("or", "and", "with", ",") and self.unit.startswith("mL/min"):
                pass  # The names of formulas have these words, and the unit is proof enough.
            elif token.text in ("or", "and") or (token.text == "with" and has_noun):
                break
            elif token.text == "with" or token.text in words.SEXES:
                pass
            elif token.text in words.PEOPLE and "of" in (tokens[at - 1].text, tokens[at - 2].text):
                pass  # "The age of the patient" is still the age.
            elif token.measure and not token.is_doubtful and not self.unit.startswith("mL/min"):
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
        return (
            is_near and not is_time(self.unit) and not self.unit.endswith(("%", "g", "/d", "/wk"))
        )

    def _is_name(self, opening: int) -> bool:
        return self.tokens[opening - 1].measure is not None

    def _may_be_far(self, measure: Measure, at: int) -> bool:
        """Whether a name counts despite other words after it, as in "NYHA heart failure III"."""
        between = {self.tokens[n].text for n in range(at + 1, self.bound.first)}
        if not measure.unit:
            return len(between) < 6
        if measure.is_graded:
            is_roman = self.tokens[self.bound.end - 1].is_doubtful
            is_grade = is_roman or not between.isdisjoint(words.SCALES)
            return len(between) < 7 and not self.unit and is_grade
        return measure.unit.startswith("mL/min") and self.unit.startswith("mL/min")

    def _most_specific(self, at: int, aside: int | None) -> int:
        """The name in brackets if it says more, as in "corrected QT interval (QTcF)"."""
        outer, inner = (
            self.tokens[at].measure,
            None if aside is None else self.tokens[aside].measure,
        )
        # The domain is what "erectile function domain score on the IIEF" measures.
        for earlier in range(max(self.floor, at - 5), at):
            part = self.tokens[earlier].measure
            if outer and part and part.name.startswith(f"{outer.name} ") and part.unit == SCORE:
                return earlier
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
        # The number counts vertebrae in "spondylolisthesis at 1 or 2 levels".
        if token.measure.is_graded and self.tokens[self.bound.end].text in ("level", "levels"):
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
        outer, last = tokens[first - 1], at
        if tokens[first].text == "(" and outer.measure is tokens[at].measure:
            first, last = (first, at) if outer.is_doubtful else (first - 2, first - 1)
        prefix = tokens[at - 2]
        is_prefixed = tokens[at - 1].text == "-" and prefix.end + 1 == tokens[at].start
        if is_prefixed and prefix.kind == WORD and prefix.text not in words.PLAIN_PREFIXES:
            return Subject(self.phrase_start(at), at)
        # One item is not the whole scale: "item 10 of the MADRS".
        link = first - (tokens[first].text == "the")
        if tokens[link].text in ("of", "on", "in"):
            item = link - 1 - (tokens[link - 1].kind == VALUE)
            if tokens[item].text in ("item", "question", "subscale"):
                return Subject(item, last)
        # The change goes on in "a fall in SBP > 20 mmHg or in DBP > 10 mmHg".
        if tokens[first].text == "in" and tokens[first - 1].text in ("or", "and"):
            return Subject(last, last)
        while at - first < 5 and tokens[first].text in words.BEFORE_NAME:
            first -= 1
        if first >= self.floor and tokens[first].text in words.CHANGES_MEASURE_BEFORE:
            return Subject(first, last)
        return Subject(at, at, tokens[at].measure)

    def is_age(self) -> bool:
        """Whether years without a name are an age, as in "Adults 18 to 65 years"."""
        tokens, bound = self.tokens, self.bound
        said = [n for n in range(bound.first, bound.end) if tokens[n].is_about_age]
        unit = bound.limits[-1].unit
        if unit and not (is_time(unit) if said else unit == "a"):
            return False
        if bound.inner is not None:
            return False
        if any(tokens[n].kind == POSTFIX for n in said):
            return True
        at = bound.first - 1
        while bound.first - at < 5 and tokens[at].text in words.BEFORE_AGE:
            at -= 1
        after = tokens[bound.end]
        if not said and after.kind in (WORD, MEASURE) and after.text not in words.AFTER_AGE:
            return False
        is_likely = 12 <= bound.limits[-1].value <= 110
        if not (unit or said) and (not is_likely or (bound.is_range and at < 0)):
            return False
        is_first = at < 0 or (bool(said) and tokens[at].text in (";", "."))
        return tokens[at].text in words.PEOPLE or (is_first and (is_likely or bool(said)))

    def unknown_before(self) -> list[Subject]:
        """The phrase just before the bound."""
        tokens, inner = self.tokens, self.bound.inner
        last = self.bound.first - 1 if inner is None else inner
        while last >= self.floor and tokens[last].text in _AFTER_NAME:
            if tokens[last].text == "." and tokens[last - 1].text not in ("i", "e", "g"):
                return []
            last -= 1
        if tokens[last].text in words.SEXES and tokens[last - 1].text in (":", "("):
            last -= 2
        if tokens[last].text in words.SCALES and tokens[last - 1].text == ")":
            last -= 1
        first = last
        if self._ends_name(last):
            first -= 1
        elif tokens[last].text == ")":
            opening = self._opening(last)
            if opening is None:
                return []
            first, last = opening - 1, last if last - opening < 5 else opening - 1
        if first < self.floor or not self.is_content(first):
            return []
        first = self._with_abbreviated(self.phrase_start(first), last)
        # "Score at screening" is about the score, and "size of the lesion" needs both nouns.
        link = first - 1 - (tokens[first - 1].text in ("the", "a", "an"))
        is_headed = link > self.floor and self.is_content(link - 1)
        if tokens[link].text in ("of", "in", "on", "at", "for") and is_headed:
            first = self.phrase_start(link - 1)
        elif tokens[first - 1].text == "to" and first < last and tokens[last + 1].text == "of":
            # This leaves out the verb of "to attain rigidity of".
            first += tokens[first + 1].text != "-"
        elif tokens[first - 1].text in words.BEFORE_NO_NAME and not self._is_activity(first):
            return []
        elif tokens[first].text in words.GRADES and tokens[link].text in ("(", ":") and is_headed:
            first = self.phrase_start(link - 1)
            last = link - 1
        names = {tokens[at].text for at in range(first, last + 1)}
        if names - {"of", "the"} <= words.NO_NAMES:
            return self._widened(first, last) if names & _VAGUE else []
        is_verb = tokens[last].text.endswith("ed") and tokens[last].text not in words.NO_VERBS
        return [] if is_verb else [*self._listed_before(first, last), Subject(first, last)]

    def _with_abbreviated(self, first: int, last: int) -> int:
        """The start of "Fugl-Meyer Assessment (FMA) motor score", given that of "motor score"."""
        tokens = self.tokens
        closing = first - 1 - (tokens[first - 1].text == "for")
        if tokens[closing].text != ")" or tokens[last].text not in words.SCALES:
            return first
        opening = self._opening(closing)
        if opening is None or opening <= self.floor or not self.is_content(opening - 1):
            return first
        start = self.phrase_start(opening - 1)
        is_abbreviated = tokens[opening - 1].is_abbreviation or tokens[opening + 1].is_abbreviation
        return start if is_abbreviated and last - start < 2 * _MAX_WORDS + 1 else first

    def _ends_name(self, at: int) -> bool:
        """Whether a number is a part of a name, such as "DAS 28" or "interleukin 6"."""
        number, word = self.tokens[at], self.tokens[at - 1]
        if number.kind != VALUE or number.unit:
            return False
        is_substance = "/" in self.unit and word.text not in words.NO_NAMES | words.GRADES
        return word.is_abbreviation or (is_substance and not self.bound.is_range)

    def _is_activity(self, first: int) -> bool:
        """Whether the phrase at `first` is a measured activity, as in "able to walk > 10 m"."""
        is_counted = self.unit.startswith("{") and not self.unit.startswith("{times")
        is_measured = bool(self.unit) and not is_time(self.unit) and not is_counted
        return is_measured and self.tokens[first - 2].text in words.BEFORE_VERB

    def _listed_before(self, first: int, last: int) -> list[Subject]:
        """The first name in "level (CAL) and depth (PD)" or "plaque index and gum index"."""
        tokens, closing = self.tokens, first - 2
        is_parallel = closing > self.floor and tokens[closing].text == tokens[last].text != ")"
        if is_parallel and tokens[first - 1].text in ("and", "or"):
            return [Subject(self.phrase_start(closing), closing)]
        is_listed = tokens[first - 1].text in ("and", "or") and tokens[last].text == ")"
        if not is_listed or closing - 3 < self.floor or not self.is_content(closing - 3):
            return []
        is_abbreviated = tokens[closing - 2].text == "(" and tokens[closing].text == ")"
        return [Subject(self.phrase_start(closing - 3), closing)] if is_abbreviated else []

    def _widened(self, first: int, last: int) -> list[Subject]:
        """A bare "score" with the phrase before it, as in "moderate anxiety (score 8 to 23)"."""
        tokens, at = self.tokens, first - 1
        if self.unknown_after() or self.scale_before():
            return []
        while (
            first - at < 6 and not self.is_content(at) and tokens[at].text not in (";", "or", "and")
        ):
            at -= 1
        if at < self.floor or not self.is_content(at) or tokens[at].text in words.NO_NAMES:
            return []
        is_bracketed = (tokens[at - 1].text, tokens[at + 1].text) == ("(", ")")
        if is_bracketed and at - 2 >= self.floor and self.is_content(at - 2):
            return [Subject(self.phrase_start(at - 2), at + 1)]
        is_apart = tokens[at + 1].text in ("(", ")")
        return [Subject(self.phrase_start(at), at if is_apart else last)]

    def is_content(self, at: int) -> bool:
        token = self.tokens[at]
        if self.tokens[at - 1].kind == VALUE and self.tokens[at - 1].end == token.start:
            return False  # This is the rest of a mistyped unit.
        if token.kind == WORD and token.text in words.STOP_WORDS:
            # Any word can be the middle of a compound, such as "weight-for-height".
            before, after = self.tokens[at - 1], self.tokens[at + 1]
            return before.text == after.text == "-" and after.start - before.end == len(token.text)
        return token.kind in (WORD, MEASURE) and token.text not in words.STOP_WORDS

    def phrase_start(self, last: int) -> int:
        first = last
        joins = ("-", "/", "to", ":") if self.tokens[last].text == "ratio" else ("-", "/")
        for _ in range(_MAX_WORDS - 1):
            at = first - 1 - (self.tokens[first - 1].text in joins)
            if at < self.floor or not self.is_content(at):
                break
            first = at
        return first

    def unknown_after(self) -> list[Subject]:
        """The phrase just after the bound, as in "≥ 50% stenosis"."""
        tokens, first = self.tokens, self.bound.end
        if tokens[first].text == ")" and tokens[self.bound.first - 2].text in words.AMOUNTS:
            first += 1
        start, first = first, self._after_lead(first)
        is_prior = tokens[first].text == "prior" and self.is_content(first + 1)
        if not (is_prior or self.is_content(first)) or not self._leads_to_name(start, first):
            return []
        last, is_scale = first, tokens[start].text == "on"
        joins = ("-", "/", "per", "of", "for") if is_scale else ("-", "/", "per", "of")
        for _ in range(_MAX_WORDS + 1 if is_scale else _MAX_WORDS - 1):
            at = last + 1 + (tokens[last + 1].text in joins)
            if tokens[last].text in words.SCALES and tokens[last + 1].text == "for":
                break
            if not self.is_content(at):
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

    def _after_lead(self, start: int) -> int:
        """The place after words such as "on the" or "on a 10-point"."""
        tokens, at = self.tokens, start
        while at - start < 6:
            is_size = tokens[start].text == "on" and (
                tokens[at].kind == VALUE or tokens[at].text in ("-", "to")
            )
            if not is_size and tokens[at].text not in words.LEADS_TO_NAME:
                break
            at += 1
        return at

    def _leads_to_name(self, start: int, first: int) -> bool:
        """Whether the words up to `first` lead to a name: "50% of attempts", "4 on the scale"."""
        links = ("on", "in", "from") if self.unit in ("", SCORE) else ("of",)
        if self.tokens[start].text == "on" and not is_time(self.unit):
            following = (self.tokens[at] for at in range(first, first + _MAX_WORDS))
            if any(
                each.text == "scale" or (each.measure and not each.measure.unit)
                for each in following
            ):
                return True
        return first == start or self.tokens[start].text in links


def _are_alike(one: Measure, other: Measure | None, unit: str) -> bool:
    """Whether two listed measures can share a limit. Without a unit, they must share theirs."""
    return other is not None and (bool(unit) or one.unit == other.unit)
