"""Numbers, quantities and ranges."""

import math
import re
from typing import NamedTuple

from usdm_graph.excel.values.text import CellError, plain, quoted

_NUMBER = r"[+-]? ?(?:\d+(?: \d{3}\b)*(?:[.,]\d+)*|\.\d+)(?:[eE][+-]?\d+)?"
_MEASURE = re.compile(rf"({_NUMBER}) ?(.*)", re.ASCII)
_TYPED_RANGE = re.compile(rf"({_NUMBER}[^\d-]*?)(?:-| to )( ?{_NUMBER}.*)", re.ASCII | re.I)
_NOT_A_UNIT = re.compile(r"[.,\-\d]+(?: |$)|[.,\-]|.*\.\.")
_APPROXIMATELY = re.compile(r"(?:~|≈|about |approx(?:\.|imately)? ) ?", re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_LONGEST_MEASURE = 200


class Measure(NamedTuple):
    value: float
    unit: str
    """As typed; empty if there is none."""


class Interval(NamedTuple):
    low: Measure
    high: Measure
    approximate: bool = False


def parse_number(text: str, *, whole: bool = False) -> float:
    """A number. ``1,500`` is ambiguous unless the number is known to be `whole`."""
    digits = plain(text).replace(" ", "")
    if _THOUSANDS.fullmatch(digits):
        if not whole and digits.count(",") == 1 and "." not in digits:
            readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
            raise CellError(f"{quoted(text)} is ambiguous; write {readings}")
        digits = digits.replace(",", "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in digits:
        raise CellError(f"{quoted(text)} is not a number such as 12 or 2.5")
    return number


def parse_measure(text: str, *, whole: bool = False) -> Measure:
    """``10 mg``, ``65%`` or ``300``."""
    match = _MEASURE.fullmatch(plain(text)) if len(text) <= _LONGEST_MEASURE else None
    if not match or _NOT_A_UNIT.match(match[2]):
        raise CellError(f"{quoted(text)} is not a number with an optional unit, such as '10 mg'")
    return Measure(parse_number(match[1], whole=whole), match[2])


def is_interval(text: str) -> bool:
    return _ends(_APPROXIMATELY.sub("", plain(text), count=1)) is not None


def parse_interval(text: str, *, whole: bool = False) -> Interval:
    """``18..65 years``, ``6 months..17 years``, ``18-65 years`` or ``~250 to 280``."""
    tidy = plain(text)
    approximate = _APPROXIMATELY.match(tidy)
    ends = _ends(tidy[approximate.end() :] if approximate else tidy)
    if not ends or not all(ends):
        raise CellError(f"{quoted(text)} is not a range such as '18..65 years'")
    low, high = (parse_measure(end, whole=whole) for end in ends)
    return Interval(
        Measure(low.value, low.unit or high.unit),
        Measure(high.value, high.unit or low.unit),
        bool(approximate),
    )


def _ends(text: str) -> tuple[str, str] | None:
    if len(text) > _LONGEST_MEASURE:
        return None
    low, dots, high = text.replace("…", "..").replace("...", "..").partition("..")
    if dots:
        return low.strip(), high.strip()
    if re.fullmatch(rf"{_NUMBER}[^\d]*", text, re.ASCII):
        return None
    match = _TYPED_RANGE.fullmatch(text)
    return (match[1].strip(), match[2].strip()) if match else None
