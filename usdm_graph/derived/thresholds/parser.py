"""Reads the thresholds in one criterion's text."""

from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from usdm_graph.derived.thresholds import vocabulary as words
from usdm_graph.derived.thresholds.bounds import OPPOSITE, Bound, Limit, Tokens, find_bounds
from usdm_graph.derived.thresholds.measures import SCORE, Measure, measure_named
from usdm_graph.derived.thresholds.subjects import Subject, SubjectFinder
from usdm_graph.derived.thresholds.tokens import MEASURE, VALUE, WORD, tidied, tokenise
from usdm_graph.derived.thresholds.units import NORMAL_LIMITS, is_time, ratio
from usdm_graph.document.typed_text import plain

_PRESSURES = ("Systolic blood pressure", "Diastolic blood pressure")
_JOINS = ("and", "or", "but", ",", "(", "/", ";", "&", "to")
_SCALE_LENGTHS = (10, 30, 100)
_MAX_GAP = 14


class Threshold(NamedTuple):
    measure_text: str
    measure: Measure | None
    comparator: str
    value: float
    unit: str
    """The unit in UCUM, ``xULN`` or ``xLLN``. It is empty if the text gives none."""

    @property
    def standard_value(self) -> float | None:
        """The value in the measure's standard unit, where the conversion is certain."""
        if self.measure is None or not self.measure.unit:
            return None
        return self.measure.standard_value(self.value, self.unit)


class _Reading(NamedTuple):
    bound: Bound
    subjects: list[Subject]


def read_thresholds(text: str) -> list[Threshold]:
    """The thresholds of a plain text, in its order. What cannot be read is left out."""
    text = tidied(plain(text))
    tokens = Tokens(tokenise(text))
    found: list[Threshold] = []
    previous: _Reading | None = None
    last: list[Threshold] = []
    for bound in _with_shared_units(tokens, list(find_bounds(tokens))):
        if not bound.limits:
            continue
        if previous and _is_second_unit(tokens, previous.bound, bound):
            previous = previous._replace(bound=previous.bound._replace(end=bound.end))
        elif subjects := _subjects(tokens, bound, previous):
            bound = _negated(tokens, bound, subjects[0])
            new = list(_thresholds(text, tokens, bound, subjects))
            found += (each for each in new if not any(_is_same(each, old) for old in last))
            previous, last = _Reading(bound, subjects), new
    return list(dict.fromkeys(found))


def _with_shared_units(tokens: Tokens, bounds: list[Bound]) -> Iterator[Bound]:
    """The bounds, where the first of "≥ 18 and ≤ 65 years" gets the unit of the second."""
    for bound, other in zip(bounds, [*bounds[1:], None], strict=False):
        is_joined = other and other.first == bound.end + 1 and tokens[bound.end].text in _JOINS[:4]
        if other and is_joined and len(bound.limits) == len(other.limits) == 1:
            one, two = bound.limits[0], other.limits[0]
            if not one.unit and not bound.is_bare and one.comparator[0] != two.comparator[0]:
                bound = bound._replace(limits=[one._replace(unit=two.unit)])
        yield bound


def _is_second_unit(tokens: Tokens, first: Bound, second: Bound) -> bool:
    """Whether a bound in brackets repeats the one before it: "9 g/dL (5.6 mmol/L)"."""
    if second.first - first.end > 4 or not first.limits:
        return False
    between = [tokens[at].text for at in range(first.end, second.first)]
    if "(" not in between or not set(between) <= {"(", "i", "e", ".", ",", "or"}:
        return False
    one, other = first.limits[-1], second.limits[-1]
    is_alike = second.is_bare or one.comparator[0] == other.comparator[0]
    return is_alike and one.unit != other.unit and tokens[second.end].text == ")"


def _is_same(one: Threshold, other: Threshold) -> bool:
    """Whether two thresholds are one limit in two units: "9 g/dL or 90 g/L"."""
    if (one.measure, one.comparator) != (other.measure, other.comparator) or one.unit == other.unit:
        return False
    values = one.standard_value, other.standard_value
    return values[0] is not None and isclose(values[0], values[1] or 0, rel_tol=0.02)


def _subjects(tokens: Tokens, bound: Bound, previous: _Reading | None) -> list[Subject]:
    finder = SubjectFinder(tokens, bound, previous.bound.end if previous else 0)
    before, after = finder.known_before(), finder.named_after()
    # In "blood pressure > 160 systolic", the later name is the more exact one.
    general = before and before[0].measure and before[0].measure.name in words.GENERAL_MEASURES
    subjects = after if after and (not before or general) else before
    if bound.is_bare:
        return [each for each in subjects if _takes_bare(tokens, bound, each)]
    if subjects:
        return subjects
    before, after = finder.unknown_before(), finder.unknown_after()
    is_followed = bool(after) and after[0].first == bound.end
    subjects = _inherited(tokens, bound, previous)
    if subjects and is_followed and not subjects[0].measure:
        subjects = []
    if not subjects and finder.is_age():
        at = max(n for n in range(bound.first, bound.end) if tokens[n].kind == VALUE)
        subjects = [Subject(at, at, measure_named("Age"))]
    if not subjects:
        subjects = before or after or finder.scale_before() or _counted(tokens, bound)
        is_aside = tokens[bound.first - 1].text == "("
        if before and is_followed and (is_aside or not finder.unit):
            subjects = before if _names_scale(tokens, before[0]) else after
    return [each for each in subjects if each.measure or _takes_unknown(tokens, bound, each)]


def _counted(tokens: Tokens, bound: Bound) -> list[Subject]:
    """What a rate counts, as in "more than 10 cigarettes per day"."""
    at = max(n for n in range(bound.first, bound.end) if tokens[n].kind == VALUE)
    unit = tokens[at].unit
    is_counted = unit.startswith("{") and not unit.startswith((SCORE, "{times", "{SD", "{perc"))
    return [Subject(at, at)] if is_counted else []


def _takes_bare(tokens: Tokens, bound: Bound, subject: Subject) -> bool:
    """Whether numbers without a comparator are grades of the subject, as in "ECOG 0 or 1"."""
    if not subject.measure or not subject.measure.is_graded:
        return False
    between = range(subject.last + 1, bound.first)
    if subject.first > bound.first:
        return tokens[bound.first - 1].text in ("class", "grade", "of", "classes")
    before = tokens[bound.first - 1]
    return (
        not between or before.text in words.FILLERS or before.text == ")" or before.kind == MEASURE
    )


def _names_scale(tokens: Tokens, subject: Subject) -> bool:
    return any(tokens[at].text in words.SCALES for at in range(subject.first, subject.last + 1))


def _takes_unknown(tokens: Tokens, bound: Bound, subject: Subject) -> bool:
    """Whether a bound is plain enough to keep, although its measure is not in the table."""
    unit = bound.limits[0].unit
    names = {tokens[at].text for at in range(subject.first, subject.last + 1)}
    if bound.second not in (None, *_SCALE_LENGTHS):
        return False
    if is_time(unit):
        return subject.first < bound.first and not names.isdisjoint(words.TIME_MEASURES)
    if unit or _names_scale(tokens, subject):
        return True
    is_roman = any(tokens[at].is_doubtful for at in range(bound.first, bound.end))
    if subject.first > bound.first:
        return not is_roman and tokens[bound.end].text == "on"
    is_plain = tokens[bound.first].text == "between" or tokens[subject.last].is_abbreviation
    return not is_roman and (not bound.is_range or is_plain)


def _inherited(tokens: Tokens, bound: Bound, previous: _Reading | None) -> list[Subject]:
    """The subjects of the bound before, as in "> 450 ms in men or > 470 ms in women"."""
    if not previous or not previous.bound.limits or bound.first - previous.bound.end > _MAX_GAP:
        return []
    unit, other = bound.limits[0].unit, previous.bound.limits[-1].unit
    measure = previous.subjects[0].measure
    between = [tokens[at].text for at in range(previous.bound.end, bound.first)]
    rest = [each for each in between if each not in words.LINKS or each in _JOINS]
    is_alike = ratio(unit, other) is not None
    if "." in between or not (is_alike or not unit or (measure and measure.fits(unit))):
        return []
    if not rest or (rest[-1] in _JOINS and (is_alike or len(rest) < 3)):
        is_count = not unit and tokens[bound.end].kind == WORD and ";" in between
        return [] if is_count else previous.subjects
    is_for_group = rest[-1] in words.PEOPLE and unit and is_alike
    return previous.subjects if is_for_group else []


def _negated(tokens: Tokens, bound: Bound, subject: Subject) -> Bound:
    """The bound, reversed after "outside" or in "must not have a QTc > 470"."""
    before = {tokens[at].text for at in range(max(bound.first - 5, subject.last), bound.first)}
    is_negated = len(bound.limits) == 2 and not before.isdisjoint(("outside", "not"))
    at = subject.first - 1
    while subject.first - at < 4 and tokens[at].text in ("a", "an", "have", "be", "any", "serum"):
        at -= 1
    if subject.measure and tokens[at].text in ("no", "not", "without", "cannot"):
        is_negated = not is_negated
    if not is_negated:
        return bound
    limits = [each for each in bound.limits if each.comparator in OPPOSITE]
    return bound._replace(limits=[e._replace(comparator=OPPOSITE[e.comparator]) for e in limits])


def _thresholds(
    text: str, tokens: Tokens, bound: Bound, subjects: list[Subject]
) -> Iterator[Threshold]:
    for subject in subjects:
        first, measure = tokens[subject.first], subject.measure
        start = first.start + (len(first.text) if first.kind == VALUE else 0)
        name = text[start : tokens[subject.last].end].strip(" -") or first.text
        for limit in bound.limits:
            if bound.second is None:
                parts = [(measure, limit)]
            elif measure and measure.unit == "mm[Hg]" and bound.second < limit.value:
                systolic, diastolic = map(measure_named, _PRESSURES)
                parts = [(systolic, limit), (diastolic, limit._replace(value=bound.second))]
                parts = [each for each in parts if len(subjects) == 1 or each[0] is measure]
            else:
                # The 10 of "pain ≥ 4/10" is the length of the scale.
                parts = [(measure, limit)] if bound.second in _SCALE_LENGTHS else []
            yield from (Threshold(name, m, *each) for m, each in parts if _is_possible(m, each))


def _is_possible(measure: Measure | None, limit: Limit) -> bool:
    """Whether a scale has the value. One outside it belongs to something else."""
    if measure is None or limit.unit in NORMAL_LIMITS:
        return True
    if measure.is_graded and limit.value % 1:
        return False
    return measure.unit != SCORE or measure.least - 1 <= limit.value <= measure.most
