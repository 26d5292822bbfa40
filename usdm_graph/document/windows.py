"""Parses visit windows, and writes them for a workbook or a reader.

USDM states a window as two bounds, the time allowed before a timepoint and the time allowed after
it, and as a label. Where the label and the bounds disagree, the bounds decide.
"""

import re
from contextlib import suppress
from typing import NamedTuple

from usdm_graph.document.durations import (
    amounts,
    duration_of,
    duration_words,
    is_zero,
    iso_duration,
    number_and_unit,
    parse_span,
    split_sign,
    time_unit,
)
from usdm_graph.document.measures import Measure, is_interval, parse_interval
from usdm_graph.document.nodes import Node, text_of
from usdm_graph.document.typed_text import ParseError, plain, quoted

_EITHER_WAY = r"(?:±|\+ ?/? ?-|- ?/ ?\+) ?([\d.,]+) ?(.*)"
_BETWEEN_SIGNED_ENDS = r"(?<=[\da-zA-Z])(?: ?[,;] ?| )(?<!to )(?=[+-] ?\d)"


class Window(NamedTuple):
    lower: str
    upper: str
    label: str


def parse_window(text: str) -> Window:
    """Parse ``-1..2 days``, ``±3 days``, ``+3/-1 days``, ``+7 days`` or ``P1D..P2D``."""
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
    """Parse the first end as the time before and the second as the time after, ignoring signs."""
    return _by_place(_label(text), text)[0]


def lies_before(bound: str, sign: str) -> bool:
    """Whether ``windowLower`` or ``windowUpper`` lies before the timepoint. A sign overrides."""
    return sign == "-" if sign else bound == "windowLower"


def window_words(timing: Node) -> str:
    """A timing's window, such as ``±3 days``. The label is shown only if no bound can be read."""
    bounds = {key: split_sign(text_of(timing, key)) for key in ("windowLower", "windowUpper")}
    sides = [
        ("−" if lies_before(key, sign) else "+", duration_words(duration))
        for key, (sign, duration) in bounds.items()
        if parse_span(duration)
    ]
    if not sides:
        return text_of(timing, "windowLabel").strip()
    sides = [side for side in sides if side[1]]
    if len(sides) < 2:
        return "".join(sign + words for sign, words in sides)
    (first_sign, first), (second_sign, second) = sides
    if first == second and first_sign != second_sign:
        return f"±{first}"
    # A unit that both ends have is written once, as in "−1/+5 days" and "−5/+1 days".
    ends = [amounts(duration) for _, duration in bounds.values()]
    if len(ends[0]) == len(ends[1]) == 1 and (unit := ends[0][0][1]) == ends[1][0][1]:
        first, second = ends[0][0][0], f"{ends[1][0][0]} {unit.symbol or unit.name}"
    return f"{first_sign}{first}/{second_sign}{second}"


def window_text(timing: Node) -> str:
    """A timing's window as `parse_window` reads it. The label is used if it gives the bounds."""
    lower, upper, label = (text_of(timing, f"window{each}") for each in ("Lower", "Upper", "Label"))
    with suppress(ParseError):
        if parse_window(label) == (lower, upper, label):
            return label
    (low, low_unit), (high, high_unit) = number_and_unit(lower), number_and_unit(upper)
    if not (low_unit and high_unit):
        return f"{lower}..{upper}" if lower and upper else ""
    return f"-{low}{'' if low_unit == high_unit else ' ' + low_unit}..{high} {high_unit}"


def _label(text: str) -> str:
    both = re.fullmatch(_EITHER_WAY, plain(text)) if "±" in text or "+" in plain(text) else None
    return f"-{both[1]}..{both[1]} {both[2]}" if both else plain(text)


def _by_place(label: str, text: str) -> tuple[Window, tuple[Measure, ...]]:
    lower, _, upper = map(iso_duration, label.partition(".."))
    if lower and upper:
        first, _, second = (end.strip() for end in label.partition(".."))
        # The caller needs only the signs. Ends without signs are in USDM's order: before, after.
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
    """Whether the label makes sense only with a minus in front, as ``3..3`` and ``4..0`` do."""
    if label.startswith("+"):
        return False
    is_one_unit = time_unit(first.unit) == time_unit(second.unit)
    return second.value == 0 or (is_one_unit and first.value >= second.value)
