"""Turns an offset from a schedule's anchor into a study day, or into words."""

from datetime import time

from usdm_graph.document.durations import DAY, HOUR, MINUTE, SECOND, SECONDS_PER_DAY

ANCHOR_TIME = time(9)
"""The anchor's time of day. At midnight, a pre-dose sample would fall on the day before."""

_MINUTES_PER_DAY = 24 * 60
_ANCHOR_MINUTE = ANCHOR_TIME.hour * 60


def study_day(offset_days: float) -> int:
    """The study day of an offset. The anchor is on day 1, and the day before it is day -1."""
    day, _ = _day_and_minutes(offset_days)
    return day + 1 if day >= 0 else day


def study_day_words(offset_days: float) -> tuple[str, str]:
    """The study day, and the time from the anchor's hour on that day: ``("−2", "+1 h")``."""
    _, minutes = _day_and_minutes(offset_days)
    time_of_day = elapsed_words(minutes / _MINUTES_PER_DAY) if minutes else ""
    return str(study_day(offset_days)).replace("-", "−"), time_of_day


def elapsed_words(offset_days: float) -> str:
    """The time from an anchor, such as ``+1 h 30 min``."""
    rest, parts = round(abs(offset_days) * SECONDS_PER_DAY), []
    for unit in (DAY, HOUR, MINUTE, SECOND):
        count, rest = divmod(rest, unit.seconds)
        if count:
            parts.append(f"{count} {unit.symbol or 'd'}")
    return f"{'+' if offset_days > 0 else '−'}{' '.join(parts)}" if parts else "0"


def offset_in_words(offset_days: float) -> str:
    """An offset for a sentence: ``14 days``, ``-15 min`` or ``1 day 2 h``."""
    days, seconds = divmod(round(abs(offset_days) * SECONDS_PER_DAY), SECONDS_PER_DAY)
    parts = [f"{days} day{'s' * (days != 1)}"] if days or not seconds else []
    parts += [elapsed_words(seconds / SECONDS_PER_DAY)[1:]] if seconds else []
    return "-" * (offset_days < 0) + " ".join(parts)


def _day_and_minutes(offset_days: float) -> tuple[int, int]:
    """The calendar days after the anchor's, and the minutes after the anchor's time of day."""
    day, minute = divmod(round(offset_days * _MINUTES_PER_DAY) + _ANCHOR_MINUTE, _MINUTES_PER_DAY)
    return day, minute - _ANCHOR_MINUTE
