"""Lengths of time in ISO 8601."""

from typing import Any

from usdm_graph.document.quantities import days_of

_DESIGNATORS = (
    (365.25, "P{}Y"),
    (365.25 / 12, "P{}M"),
    (7, "P{}W"),
    (1, "P{}D"),
    (1 / 24, "PT{}H"),
    (1 / 1440, "PT{}M"),
    (1 / 86_400, "PT{}S"),
)


def iso_duration(quantity: Any) -> str | None:
    """A Quantity in its own unit, or None unless it is a length of time."""
    days = days_of(quantity)
    if days is None or days < 0:
        return None
    unit = days_of({**quantity, "value": 1}) or 1
    size, form = min(_DESIGNATORS, key=lambda each: abs(each[0] - unit))
    return form.format(plain_number(days / size))


def iso_days(days: float) -> str:
    """Format days in the largest of weeks, days, hours and minutes that gives a whole number."""
    for size, form in _DESIGNATORS[2:-1]:
        if round(days / size, 6).is_integer():
            return form.format(plain_number(days / size))
    return f"PT{plain_number(days * 86_400)}S"


def plain_number(value: float) -> str:
    return f"{value:.10f}".rstrip("0").rstrip(".")
