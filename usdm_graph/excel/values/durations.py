"""Lengths of time and visit windows, as ISO 8601 durations."""

import re
from decimal import Decimal
from typing import NamedTuple

from usdm_graph.excel.values.measures import Measure, parse_interval, parse_measure
from usdm_graph.excel.values.text import CellError, plain, quoted


class TimeUnit(NamedTuple):
    name: str
    code: str
    """Its NCI code in CDISC's unit codelist."""
    iso_form: str
    spellings: str


TIME_UNITS = (
    TimeUnit("years", "C29848", "P{}Y", "y yr yrs year years"),
    TimeUnit("months", "C29846", "P{}M", "mo mos mth mths month months"),
    TimeUnit("weeks", "C29844", "P{}W", "w wk wks week weeks"),
    TimeUnit("days", "C25301", "P{}D", "d dy dys day days"),
    TimeUnit("hours", "C25529", "PT{}H", "h hr hrs hour hours"),
    TimeUnit("minutes", "C48154", "PT{}M", "m min mins minute minutes"),
    TimeUnit("seconds", "C42535", "PT{}S", "s sec secs second seconds"),
)
_BY_SPELLING = {spelling: unit for unit in TIME_UNITS for spelling in unit.spellings.split()}
_ISO = re.compile(
    r"P(?=.)(?:\d+(?:\.\d+)?[YMWD])*(?:T(?:\d+(?:\.\d+)?[HMS])+)?", re.ASCII | re.IGNORECASE
)
_EITHER_WAY = re.compile(r"(?:±|\+ ?/? ?-) ?([\d.,]+) ?(.*)")


class Window(NamedTuple):
    lower: str
    upper: str
    label: str


def time_unit(text: str) -> TimeUnit | None:
    return _BY_SPELLING.get(text.casefold().removesuffix("(s)").removesuffix("."))


def parse_duration(text: str) -> str:
    """``2 weeks`` or ``P2W``. A sign is dropped: the direction is said elsewhere."""
    return _iso_duration(text) or _duration(parse_measure(text), text)


def parse_window(text: str) -> Window:
    """``-1..2 days``, ``±3 days``, ``-2 hours..1 day``, ``-1/+2 days`` or ``P1D..P2D``."""
    label = plain(text)
    if both := _EITHER_WAY.fullmatch(label):
        label = f"-{both[1]}..{both[1]} {both[2]}"
    lower, _, upper = map(_iso_duration, label.partition(".."))
    if lower and upper:
        return Window(lower, upper, label)
    try:
        low, high, _ = parse_interval(label.replace("/", "..", 1))
    except CellError:
        raise CellError(
            f"{quoted(text)} is not a window such as '-1..2 days' or '±3 days'"
        ) from None
    return Window(_duration(low, text), _duration(high, text), label)


def _iso_duration(text: str) -> str:
    unsigned = plain(text).lstrip("+- ")
    return unsigned.upper() if _ISO.fullmatch(unsigned) else ""


def _duration(measure: Measure, text: str) -> str:
    unit = time_unit(measure.unit)
    if not unit:
        units = ", ".join(each.name for each in TIME_UNITS)
        raise CellError(f"{quoted(text)} needs one unit of time: {units}")
    return unit.iso_form.format(f"{Decimal(repr(abs(measure.value))).normalize():f}")
