"""Adds durations to offsets from the anchor, on a calendar if the anchor has a date."""

from contextlib import suppress
from datetime import date, datetime, timedelta

import isodate

from usdm_graph.common.errors import ScheduleError
from usdm_graph.document.days import ANCHOR_TIME
from usdm_graph.document.durations import MONTH, Span


def parse_start(start: date | str) -> date:
    """Parse a date, or a date and time, in ISO 8601. A `date` is returned as it is."""
    if isinstance(start, date):
        return start
    for kind in (date, datetime):
        with suppress(ValueError, TypeError, AttributeError):
            return kind.fromisoformat(start.strip())
    raise ScheduleError(f"the start {start!r} is not a date such as 2027-03-01 or 2027-03-01T08:30")


class Clock:
    """Does a schedule's date arithmetic. Without a start date, months have an average length."""

    def __init__(self, start: date | None) -> None:
        self._has_time = isinstance(start, datetime)
        self._anchor = (
            start
            if start is None or isinstance(start, datetime)
            else datetime.combine(start, ANCHOR_TIME)
        )

    def add(self, offset: timedelta, span: Span) -> timedelta:
        months = span.months
        if self._anchor and (whole := int(months)):
            offset = self._anchor + offset + isodate.Duration(months=whole) - self._anchor
            months -= whole
        return offset + timedelta(days=round(months * MONTH.days)) + span.rest

    def date_of(self, offset: timedelta | None) -> date | None:
        """The date of an offset, with its time of day if the start has one."""
        if self._anchor is None or offset is None:
            return None
        moment = self._anchor + offset
        return moment if self._has_time else moment.date()
