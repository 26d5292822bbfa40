"""Adding ISO 8601 durations to offsets from the anchor, on a calendar or without one."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import isodate

from usdm_graph.common.errors import ScheduleError

_DAYS_IN_A_MONTH = 365.25 / 12

# At midnight, a sample taken 15 minutes before the dose would fall on the day before.
_ANCHOR_TIME = time(9)

# Tools write the sign before the whole, or before the only number.
_SIGNED = re.compile(r"(?P<sign>[-+−]) ?(?P<whole>P.*)|(PT?)(?P<inner>[-+−])([\d.,]+[A-Z])")


class Span(NamedTuple):
    """A duration. Its months have no length until they lie on a calendar."""

    months: float
    rest: timedelta

    def __neg__(self) -> "Span":
        return Span(-self.months, -self.rest)


def parse_span(text: str) -> Span | None:
    """None unless `text` is an ISO 8601 duration that is not negative."""
    text = text.strip()
    # isodate also takes a sign, and designators without any number.
    if not text.startswith("P") or text.endswith("T"):
        return None
    try:
        parsed = isodate.parse_duration(text, as_timedelta_if_possible=False)
    except (ValueError, OverflowError):
        return None
    return Span(float(parsed.years * 12 + parsed.months), parsed.tdelta)


def split_sign(text: str) -> tuple[str, str]:
    """A duration's sign, which is ``-``, ``+`` or empty, and the duration without it."""
    if not (found := _SIGNED.fullmatch(text.strip())):
        return "", text
    sign = "+" if (found["sign"] or found["inner"]) == "+" else "-"
    return sign, found["whole"] or found[3] + found[5]


def parse_start(start: date | str) -> date:
    """A date, or a date and time, as itself or in ISO 8601."""
    if isinstance(start, date):
        return start
    for kind in (date, datetime):
        with suppress(ValueError, TypeError, AttributeError):
            return kind.fromisoformat(start.strip())
    raise ScheduleError(f"the start {start!r} is not a date such as 2027-03-01 or 2027-03-01T08:30")


class Clock:
    """Knows when the anchor is, if anyone has said so."""

    def __init__(self, start: date | None) -> None:
        self._has_time = isinstance(start, datetime)
        self._anchor = (
            start
            if start is None or isinstance(start, datetime)
            else datetime.combine(start, _ANCHOR_TIME)
        )

    def add(self, offset: timedelta, span: Span) -> timedelta:
        months = span.months
        if self._anchor and (whole := int(months)):
            offset = self._anchor + offset + isodate.Duration(months=whole) - self._anchor
            months -= whole
        return offset + timedelta(days=round(months * _DAYS_IN_A_MONTH)) + span.rest

    def date_of(self, offset: timedelta | None) -> date | None:
        """The day, with the time of day if the start has one."""
        if self._anchor is None or offset is None:
            return None
        moment = self._anchor + offset
        return moment if self._has_time else moment.date()
