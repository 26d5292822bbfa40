"""Parses the time that heads a schedule's column, such as ``Day 15``, ``Week 4`` or ``2 h``."""

import re
from typing import NamedTuple

from usdm_graph.document.durations import DAY, TimeUnit, parse_duration, parse_span, time_unit
from usdm_graph.document.measures import plain_number
from usdm_graph.document.typed_text import ParseError, plain, quoted

_NUMBER = r"[-+]? ?\d{1,6}(?:\.\d{1,6})?"
_NAMED = rf"(?a)([a-z]*)\.? ?({_NUMBER})(?: ?(?:to|\.\.|-|through) ?(?:\1 ?)?({_NUMBER}))?"
_RELATIVE = r"(?i)(\d.{0,30}?) (before|after) (.+)"
_WINDOW = r"(?<=.)[ ,]*[(\[]?((?:±|\+/?-)[^)\]]*|(?<=[(\[])[-+][^)\]]*)[)\]]?$"
_NOTE = r"(?<=\w) ?[(\[]([^\W\d_][^\d()\[\]]*)[)\]]"
_OF_THE_DOSE = r"(?i) ?(pre|post)[- ]?dose$"
_LONGEST = 200
_FORMS = "'Day 15', 'Day -28 to -1', 'Week 4', '2 h' or '7 days after END'"


class PlannedTime(NamedTuple):
    """How far a timepoint lies from the anchor, or from the timepoint that `origin` names."""

    distance: str
    """A length of time without a sign, as `parse_duration` reads it."""
    is_before: bool
    unit: TimeUnit | None = None
    """The unit of a named time such as ``Week 4``. It is None for a plain length of time."""
    origin: str = ""
    window: str = ""
    note: str = ""
    """Words in brackets beside the time, as in ``Day 1 (Baseline)``."""

    @property
    def days(self) -> float:
        span = parse_span(parse_duration(self.distance))
        return (span.days if span else 0) * (-1 if self.is_before else 1)


def parse_planned_time(text: str, unit: TimeUnit = DAY) -> PlannedTime:
    """Parse a column's time, which may end in a window. A bare number counts in `unit`.

    Day 1 and Week 0 are the anchor. Day -1 is the day before it, since there is no day 0.
    """
    time = plain(text)[:_LONGEST]
    # A timepoint's name, after "before" or "after", may have brackets of its own.
    note = None if re.fullmatch(_RELATIVE, time) else re.search(_NOTE, time)
    if not note:
        return _parse_time(time, text, unit)
    if re.search(_OF_THE_DOSE, note[1]) and time[0].isdigit():
        # In "15 min (pre-dose)", the words give the direction.
        return _parse_time(time.replace(note[0], f" {note[1]}", 1), text, unit)
    return _parse_time(time.replace(note[0], "", 1), text, unit)._replace(note=note[1])


def _parse_time(time: str, text: str, unit: TimeUnit) -> PlannedTime:
    window = ""
    if found := re.search(_WINDOW, time):
        time, window = time[: found.start()], found[1].strip()
    if found := re.fullmatch(_RELATIVE, time):
        parse_duration(found[1])
        return PlannedTime(found[1], found[2].casefold() == "before", None, found[3], window)
    found = re.fullmatch(_NAMED, time.casefold())
    if found and (named := time_unit(found[1], strict=True) if found[1] else unit):
        planned = _named_time(text, named, found[2], found[3])
        if planned.window and window:
            raise ParseError(f"{quoted(text)} has both a range and a window; keep one")
        return planned._replace(window=planned.window or window)
    dose = re.search(_OF_THE_DOSE, time)
    length = time[: dose.start()] if dose else time
    try:
        parse_duration(length)
    except ParseError:
        raise ParseError(f"{quoted(text)} is not a time such as {_FORMS}") from None
    is_before = time.startswith("-") or bool(dose and dose[1].casefold() == "pre")
    return PlannedTime(length.lstrip("+- "), is_before, window=window)


def _named_time(text: str, unit: TimeUnit, first: str, last: str | None) -> PlannedTime:
    """A range is planned for its start, with a window that reaches to its end."""
    start, end = (_offset(text, unit, each) for each in (first, last or first))
    if end < start:
        raise ParseError(f"{quoted(text)} ends before it starts")
    window = f"0..{_length(end - start, unit)}" if end > start else ""
    return PlannedTime(_length(start, unit), start < 0, unit, window=window)


def _offset(text: str, unit: TimeUnit, digits: str) -> float:
    number = float(digits.replace(" ", ""))
    if unit is not DAY:
        return number
    if number == 0 or number % 1:
        rule = "study days are whole numbers without a day 0, so Day -1 comes just before Day 1"
        raise ParseError(f"{quoted(text)} is no study day: {rule}")
    return number - 1 if number > 0 else number


def _length(amount: float, unit: TimeUnit) -> str:
    return f"{plain_number(abs(amount))} {unit.name[:-1] if abs(amount) == 1 else unit.name}"
