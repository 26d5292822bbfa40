"""Reads the thresholds in one criterion's text."""

from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from usdm_graph.derived.thresholds.bounds import (
    MIRRORED,
    OPPOSITE,
    Bound,
    Limit,
    Tokens,
    find_bounds,
)
from usdm_graph.derived.thresholds.choosing import Reading, choose_subjects
from usdm_graph.derived.thresholds.measures import SCORE, Measure, measure_named
from usdm_graph.derived.thresholds.subjects import Subject
from usdm_graph.derived.thresholds.tokens import VALUE, tidied, tokenise
from usdm_graph.derived.thresholds.units import NORMAL_LIMITS
from usdm_graph.document.typed_text import plain

_PRESSURES = ("Systolic blood pressure", "Diastolic blood pressure")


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


def read_thresholds(text: str) -> list[Threshold]:
    """The thresholds of a plain text, in its order. What cannot be read is left out."""
    text = tidied(plain(text))
    tokens = Tokens(tokenise(text))
    found: list[Threshold] = []
    previous: Reading | None = None
    last: list[Threshold] = []
    for bound in find_bounds(tokens):
        if not bound.limits:
            continue
        if previous and _is_second_unit(tokens, previous.bound, bound):
            previous = previous._replace(bound=previous.bound._replace(end=bound.end))
        elif subjects := choose_subjects(tokens, bound, previous):
            bound = _negated(tokens, bound, subjects[0])
            new = list(_thresholds(text, tokens, bound, subjects))
            found += (each for each in new if not any(_is_same(each, old) for old in last))
            previous, last = Reading(bound, subjects), new
    return list(dict.fromkeys(found))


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


def _negated(tokens: Tokens, bound: Bound, subject: Subject) -> Bound:
    """The bound, reversed after "outside" or in "must not have a QTc > 470"."""
    before = {tokens[at].text for at in range(max(bound.first - 5, subject.last), bound.first)}
    is_negated = bound.is_range and not before.isdisjoint(("outside", "not"))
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
    is_judgement = any(tokens[at].is_judgement for at in range(bound.first, bound.end))
    for subject in subjects:
        first, measure = tokens[subject.first], subject.measure
        start = first.start + (len(first.text) if first.kind == VALUE else 0)
        name = text[start : tokens[subject.last].end].strip(" -")
        name = name or text[tokens[bound.first].start : tokens[bound.end - 1].end]
        for limit in _directed(bound, measure) if is_judgement else bound.limits:
            if measure and (measure.unit, limit.unit) == ("10*9/L", "g/L"):
                limit = limit._replace(unit="10*9/L")  # For cells, "G/L" is giga per litre.
            if bound.second is None:
                parts = [(measure, limit)]
            elif measure and measure.unit == "mm[Hg]" and bound.second < limit.value:
                systolic, diastolic = map(measure_named, _PRESSURES)
                parts = [(systolic, limit), (diastolic, limit._replace(value=bound.second))]
                parts = [each for each in parts if len(subjects) == 1 or each[0] is measure]
            else:
                parts = [(measure, limit)] if _is_out_of(measure, limit, bound.second) else []
            yield from (Threshold(name, m, *each) for m, each in parts if _is_possible(m, each))


def _directed(bound: Bound, measure: Measure | None) -> list[Limit]:
    """The limit of "2 or better", which only a measure with a known direction has."""
    if not measure or not measure.better or len(bound.limits) > 1:
        return []
    limit = bound.limits[0]
    if measure.better == "lower":
        limit = limit._replace(comparator=MIRRORED.get(limit.comparator, "="))
    return [limit]


def _is_out_of(measure: Measure | None, limit: Limit, second: float) -> bool:
    """Whether the number after a slash is the length of a scale, as in "pain ≥ 4/10"."""
    is_scale = measure is None or measure.unit in (SCORE, "")
    return is_scale and limit.value <= second and (second % 5 == 0 or measure is not None)


def _is_possible(measure: Measure | None, limit: Limit) -> bool:
    """Whether the measure can have the value. If not, the value belongs to something else."""
    if measure is None or limit.unit in NORMAL_LIMITS:
        return True
    # A pressure this low is a fall in pressure.
    if measure.unit == limit.unit == "mm[Hg]" and limit.value < measure.least:
        return False
    if measure.is_graded and limit.value % 1:
        return False
    return measure.unit != SCORE or measure.least - 1 <= limit.value <= measure.most
