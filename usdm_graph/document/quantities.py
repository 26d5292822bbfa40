"""Lengths of time in one unit, whichever unit they were given in."""

from fractions import Fraction
from math import isfinite
from typing import Any

from usdm_graph.document.nodes import text_of

_YEAR = Fraction(36525, 100)
_UNITS: tuple[tuple[str, Fraction, str], ...] = (
    ("C29848", _YEAR, "year years yr yrs"),
    ("C29846", _YEAR / 12, "month months mo"),
    ("C29844", Fraction(7), "week weeks wk wks"),
    ("C25301", Fraction(1), "day days"),
    ("C25529", Fraction(1, 24), "hour hours hr hrs"),
    ("C48154", Fraction(1, 1440), "minute minutes min mins"),
    ("C42535", Fraction(1, 86_400), "second seconds sec"),
    ("C41140", Fraction(1, 86_400_000), "millisecond milliseconds msec"),
)
"""Each unit's C-code, its length in days, and the words that name it under any other code."""

_BY_CODE = {code: days for code, days, _ in _UNITS}
_BY_WORD = {word: days for _, days, names in _UNITS for word in names.split()}
_LARGEST = 1e290


def days_of(quantity: Any) -> float | None:
    """A Quantity in days, or None unless it is a length of time. A year has 365.25 days."""
    return _in_units_of(Fraction(1), quantity)


def years_of(quantity: Any) -> float | None:
    """A Quantity in years, or None unless it is a length of time."""
    return _in_units_of(_YEAR, quantity)


def age_years(population: Any) -> tuple[float | None, float | None]:
    """The least and the greatest planned age of a population or cohort, each if it is given."""
    age = population.get("plannedAge") if isinstance(population, dict) else None
    if not isinstance(age, dict):
        return None, None
    return years_of(age.get("minValue")), years_of(age.get("maxValue"))


def _in_units_of(length: Fraction, quantity: Any) -> float | None:
    if not isinstance(quantity, dict) or not isinstance(unit := quantity.get("unit"), dict):
        return None
    value, code = quantity.get("value"), unit.get("standardCode", unit)
    days = _BY_CODE.get(text_of(code, "code")) or _BY_WORD.get(text_of(code, "decode").lower())
    if days is None or isinstance(value, bool) or not isinstance(value, int | float):
        return None
    if abs(value) > _LARGEST or not isfinite(value):
        return None
    # By way of its digits, so that 0.1 weeks are 0.7 days.
    exact = Fraction(repr(value)) * days / length
    return int(exact) if exact.denominator == 1 and abs(exact) < 2**53 else float(exact)
