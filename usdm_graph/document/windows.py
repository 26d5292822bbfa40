"""Visit windows. USDM states one as the time allowed before a timepoint and the time after."""

import re
from typing import NamedTuple

from usdm_graph.document.durations import duration_of, is_zero, iso_duration, time_unit
from usdm_graph.document.measures import Measure, is_interval, parse_interval
from usdm_graph.document.typed_text import ParseError, plain, quoted

_EITHER_WAY = r"(?:±|\+ ?/? ?-|- ?/ ?\+) ?([\d.,]+) ?(.*)"
_BETWEEN_SIGNED_ENDS = r"(?<=[\da-zA-Z])(?: ?[,;] ?| )(?<!to )(?=[+-] ?\d)"


class Window(NamedTuple):
    lower: str
    upper: str
    label: str


def parse_window(text: str) -> Window:
    """``-1..2 days``, ``±3 days``, ``+3/-1 days``, ``+7 days`` or ``P1D..P2D``."""
    label = _label(text)
    window, ends = _by_place(_with_two_ends(label), text)
    window = window._replace(label=label)
    first, second = (end.value for end in ends)
    if first <= 0 <= second:
        return window
    if second < 0 <= first or (second == 0 and label.startswith("+")):
        return Window(window.upper, window.lower, label)
    if first > 0 and _has_lost_its_sign(label, *ends):
        return window
    raise ParseError(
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
        first, _, second = (end.strip() for end in label.partition(".."))
        # Only the signs are needed. Without any, the ends are in USDM's own order.
        signs = 1 if first.startswith("+") else -1, -1 if second.startswith("-") else 1
        ends = (
            Measure(0 if is_zero(end) else sign, "")
            for sign, end in zip(signs, (lower, upper), strict=True)
        )
        return Window(lower, upper, label), tuple(ends)
    try:
        low, high, _ = parse_interval(label.replace("/", "..", 1))
    except ParseError:
        forms = "'-1..2 days', '±3 days' or '+7 days'"
        raise ParseError(f"{quoted(text)} is not a window such as {forms}") from None
    return Window(duration_of(low, text), duration_of(high, text), label), (low, high)


def _with_two_ends(label: str) -> str:
    """``0..+7 days`` for ``+7 days``, and ``-1..+3 days`` for ``-1, +3 days``."""
    if not label.startswith(("+", "-")) or ".." in label or "/" in label:
        return label
    if (ranged := re.sub(_BETWEEN_SIGNED_ENDS, "..", label, count=1)) != label:
        return ranged
    return label if is_interval(label) else f"0..{label}"


def _has_lost_its_sign(label: str, first: Measure, second: Measure) -> bool:
    """``3..3`` and ``4..0`` make sense only with a minus before them."""
    if label.startswith("+"):
        return False
    is_one_unit = time_unit(first.unit) == time_unit(second.unit)
    return second.value == 0 or (is_one_unit and first.value >= second.value)
