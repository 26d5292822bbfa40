"""Visit windows. USDM states one as the time allowed before a timepoint and the time after."""

import re
from typing import NamedTuple

from usdm_graph.excel.values.durations import duration_of, iso_duration
from usdm_graph.excel.values.measures import Measure, is_interval, parse_interval, parse_measure
from usdm_graph.excel.values.text import CellError, plain, quoted

_EITHER_WAY = r"(?:±|\+ ?/? ?-|- ?/ ?\+) ?([\d.,]+) ?(.*)"
_BETWEEN_SIGNED_ENDS = r"(?<=[\da-zA-Z])(?: ?[,;] ?| )(?<!to )(?=[+-] ?\d)"


class Window(NamedTuple):
    lower: str
    upper: str
    label: str


def parse_window(text: str) -> Window:
    """``-1..2 days``, ``±3 days``, ``+3/-1 days``, ``+7 days`` or ``P1D..P2D``."""
    label = _label(text)
    if label[:1] in "+-" and label[1:].strip(" ")[:1].isdigit() and "/" not in label:
        if (
            ranged := re.sub(_BETWEEN_SIGNED_ENDS, "..", label, count=1)
        ) != label and ".." not in label:
            return parse_window(ranged)._replace(label=label)
        if not is_interval(label):
            end = _one_end(label, text)
            ends = sorted([end, Measure(0, end.unit)])
            return Window(duration_of(ends[0], text), duration_of(ends[1], text), label)
    window, ends = _by_place(label, text)
    if not ends:
        return window
    first, second = (end.value for end in ends)
    if first <= 0 <= second:
        return window
    if second < 0 <= first or (second == 0 and label.startswith("+")):
        return Window(window.upper, window.lower, label)
    if first > 0 and _has_lost_its_sign(label, *ends):
        return window
    raise CellError(
        f"{quoted(text)} does not surround the planned time: USDM states how long before and how "
        "long after it is allowed, as '-1..3 days' does; put the distance itself in timingValue"
    )


def parse_window_by_place(text: str) -> Window:
    """The first end is the time before and the second the time after, whatever their signs."""
    return _by_place(_label(text), text)[0]


def _label(text: str) -> str:
    both = re.fullmatch(_EITHER_WAY, plain(text)) if "±" in text or "+" in plain(text) else None
    return f"-{both[1]}..{both[1]} {both[2]}" if both else plain(text)


def _by_place(label: str, text: str) -> tuple[Window, tuple[Measure, ...]]:
    lower, _, upper = map(iso_duration, label.partition(".."))
    if lower and upper:
        return Window(lower, upper, label), ()
    try:
        low, high, _ = parse_interval(label.replace("/", "..", 1))
    except CellError:
        raise _no_window(text) from None
    return Window(duration_of(low, text), duration_of(high, text), label), (low, high)


def _one_end(label: str, text: str) -> Measure:
    try:
        return parse_measure(label)
    except CellError:
        raise _no_window(text) from None


def _has_lost_its_sign(label: str, first: Measure, second: Measure) -> bool:
    """``3..3`` and ``4..0`` make sense only with a minus before them."""
    is_one_unit = duration_of(first._replace(value=1), "") == duration_of(
        second._replace(value=1), ""
    )
    return not label.startswith("+") and (
        second.value == 0 or (is_one_unit and first.value >= second.value)
    )


def _no_window(text: str) -> CellError:
    return CellError(f"{quoted(text)} is not a window such as '-1..2 days', '±3 days' or '+7 days'")
