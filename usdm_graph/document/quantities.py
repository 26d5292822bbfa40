"""Converts a USDM Quantity that is a length of time into days, years or ISO 8601."""

from fractions import Fraction
from math import isfinite
from typing import Any

from usdm_graph.document.durations import DAY, SECOND, TIME_UNITS, YEAR, TimeUnit, time_unit
from usdm_graph.document.measures import plain_number
from usdm_graph.document.nodes import text_of

_BY_CODE = {unit.code: unit for unit in TIME_UNITS}
_MILLISECOND_CODE, _MILLISECOND_WORDS = "C41140", ("millisecond", "milliseconds", "msec")
_LARGEST = 1e290


def days_of(quantity: Any) -> float | None:
    """A Quantity in days, or None unless it is a length of time. A year has 365.25 days."""
    return _in_units_of(DAY, quantity)


def years_of(quantity: Any) -> float | None:
    """A Quantity in years, or None unless it is a length of time."""
    return _in_units_of(YEAR, quantity)


def age_years(population: Any) -> tuple[float | None, float | None]:
    """The minimum and maximum planned age of a population or cohort. Either may be None."""
    age = population.get("plannedAge") if isinstance(population, dict) else None
    if not isinstance(age, dict):
        return None, None
    return years_of(age.get("minValue")), years_of(age.get("maxValue"))


def iso_duration_of(quantity: Any) -> str | None:
    """A Quantity in ISO 8601, in its own unit. None unless it is a length of time of 0 or more."""
    if not (found := _unit_of(quantity)):
        return None
    unit, _ = found
    amount = _in_units_of(unit, quantity)
    return None if amount is None or amount < 0 else unit.iso_form.format(plain_number(amount))


def _unit_of(quantity: Any) -> tuple[TimeUnit, int] | None:
    """The unit, found by its code or else its decode, and a divisor: 1000 for milliseconds."""
    if not isinstance(quantity, dict) or not isinstance(unit := quantity.get("unit"), dict):
        return None
    term = unit.get("standardCode", unit)
    code, decode = text_of(term, "code"), text_of(term, "decode").lower()
    if code in _BY_CODE:
        return _BY_CODE[code], 1
    if code == _MILLISECOND_CODE or decode in _MILLISECOND_WORDS:
        return SECOND, 1000
    # A single letter may be another unit, such as "m" for metres or "W" for watts.
    named = time_unit(decode) if len(decode.rstrip(".")) > 1 else None
    return (named, 1) if named else None


def _in_units_of(wanted: TimeUnit, quantity: Any) -> float | None:
    if not (found := _unit_of(quantity)):
        return None
    (unit, divisor), value = found, quantity.get("value")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    if abs(value) > _LARGEST or not isfinite(value):
        return None
    # The fraction is made from the decimal digits, so that 0.1 weeks are exactly 0.7 days.
    exact = Fraction(repr(value)) * unit.seconds / (wanted.seconds * divisor)
    return int(exact) if exact.denominator == 1 and abs(exact) < 2**53 else float(exact)
