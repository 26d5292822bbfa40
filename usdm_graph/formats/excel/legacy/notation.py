"""Parsers for the top rows of a 2023 timeline: timings, cycles and cycle starts."""

import re
from contextlib import suppress
from typing import NamedTuple

from usdm_graph.document.durations import DAY, WEEK, parse_duration, time_unit
from usdm_graph.document.measures import is_interval, parse_interval, parse_measure
from usdm_graph.document.typed_text import ParseError, plain, quoted

NEXT, PREVIOUS, ANCHOR, CYCLE_START = "NPAC"

_TIMING = re.compile(r"([NPAC]) ?([0-9]{0,4}) ?(?:: ?(.*))?", re.IGNORECASE)
_ORDINAL = re.compile(r"([a-z]+) ?([0-9]{1,6})", re.IGNORECASE)
_SEVERAL_CYCLES = re.compile(r"\.\.|…|\d ?(?:-|to\b|\+)", re.IGNORECASE)
_STEP = re.compile(r"\bstep ?([1-9][0-9]{0,3})", re.IGNORECASE)


class Timing(NamedTuple):
    kind: str
    steps: int
    """The number of columns between this timepoint and the one that it is measured from."""
    distance: str


class Distance(NamedTuple):
    """A timing's value and window, as the timing sheet takes them."""

    value: str
    window: str = ""


def parse_timing(text: str) -> Timing:
    """Parse a timing such as ``P2: +14 Days``, ``N: 1 Day``, ``A:`` or ``C:``.

    The letters stand for previous, next, anchor and cycle start.
    """
    match = _TIMING.fullmatch(plain(text))
    if not match or not int(match[2] or 1):
        raise ParseError(f"{quoted(text)} is not a timing: 'P: 7 days', 'N2: 1 day', 'A:' or 'C:'")
    return Timing(match[1].upper(), int(match[2] or 1), match[3] or "")


def parse_distance(text: str, *, is_before: bool) -> Distance | None:
    """Parse a length of time, or return None if `text` is not one.

    A range gives its nearer end and a window: ``2..5 days`` is 2 days with ``0..3 days``.
    """
    with suppress(ParseError):
        if not is_interval(text):
            return Distance(parse_duration(text))
        low, high, _ = parse_interval(text)
        near, far = sorted((abs(low.value), abs(high.value)))
        if time_unit(low.unit) == time_unit(high.unit) and low.value * high.value >= 0:
            window = f"-{far - near:g}..0" if is_before else f"0..{far - near:g}"
            return Distance(parse_duration(f"{near} {high.unit}"), f"{window} {high.unit}")
    return None


def days_from_start(text: str) -> float | None:
    """Return the days since day 1, or None: ``Day 16`` is 15, ``Week 3`` and ``2 weeks`` are 14."""
    if match := _ORDINAL.fullmatch(plain(text)):
        text = f"{int(match[2]) - 1} {match[1]}"
    with suppress(ParseError):
        amount, spelling = parse_measure(text)
        if (unit := time_unit(spelling)) and unit in (DAY, WEEK):
            return amount * unit.days
    return None


def is_several_cycles(cycle: str) -> bool:
    """Whether `cycle` covers several cycles, as ``4..12``, ``1 .. N`` and ``13+`` do."""
    return bool(_SEVERAL_CYCLES.search(plain(cycle)))


def time_between_repeats(cycle: str, period: str) -> str:
    """Return the time between repeats: the period, or three periods for ``13 .. N step 3``."""
    if step := _STEP.search(plain(cycle)):
        with suppress(ParseError):
            amount, unit = parse_measure(period)
            return f"{amount * int(step[1]):g} {unit}"
    return period
