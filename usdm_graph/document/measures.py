"""Parses typed numbers, quantities and ranges."""

import math
import re
from typing import NamedTuple

from usdm_graph.document.typed_text import ParseError, plain, quoted

_NUMBER = r"[+-]? ?(?:\d+(?: \d{3}\b)*(?:[.,]\d+)*|\.\d+)(?:[eE][+-]?\d+)?"
_MEASURE = rf"(?a)({_NUMBER}) ?(.*)"
_TYPED_RANGE = rf"(?ai)({_NUMBER}[^\d-]*?)(?:-| to )( ?{_NUMBER}.*)"
_NOT_A_UNIT = r"[.,\-\d]+(?: |$)|[.,\-]|.*\.\."
_APPROXIMATELY = re.compile(r"(?:~|≈|about |approx(?:\.|imately)? ) ?", re.I)
_THOUSANDS = r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"
_AMOUNT, _UNIT = r"(\d[\d.,]*?)", r"([a-z%]*)"
# The ways to type a range that lacks its upper or its lower end.
_OPEN_RANGES = {
    "upper": rf"(?:≥|>=?|at least|over|from|min\.?) ?{_AMOUNT} ?{_UNIT}"
    rf"|{_AMOUNT} ?(?:\.\.+|…|\+|-|(?:or|and) (?:older|over|more|above)) ?{_UNIT}"
    rf"|{_AMOUNT} ?{_UNIT} ?(?:\.\.+|…|\+|(?:or|and) (?:older|over|more|above))",
    "lower": rf"(?:≤|<=?|at most|under|up to|max\.?|\.\.|…) ?{_AMOUNT} ?{_UNIT}"
    rf"|{_AMOUNT} ?{_UNIT} (?:or|and) (?:younger|under|less|below)",
}
_MAX_LENGTH = 200


class Measure(NamedTuple):
    value: float
    unit: str
    """The unit as it was typed. It is empty if there is none."""


class Interval(NamedTuple):
    low: Measure
    high: Measure
    approximate: bool = False


def parse_number(text: str, *, whole: bool = False) -> float:
    """Parse a number. ``1,500`` is ambiguous unless the number is known to be `whole`."""
    digits = plain(text).replace(" ", "")
    if "," in digits and re.fullmatch(_THOUSANDS, digits):
        if not whole and digits.count(",") == 1 and "." not in digits:
            readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
            raise ParseError(f"{quoted(text)} is ambiguous; write {readings}")
        digits = digits.replace(",", "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in digits:
        raise ParseError(f"{quoted(text)} is not a number such as 12 or 2.5")
    return number


def plain_number(value: float) -> str:
    """A number without an exponent or trailing zeros, rounded to ten decimal places."""
    return f"{value:.10f}".rstrip("0").rstrip(".")


def parse_measure(text: str, *, whole: bool = False) -> Measure:
    """Parse ``10 mg``, ``65%`` or ``300``."""
    match = re.fullmatch(_MEASURE, plain(text)) if len(text) <= _MAX_LENGTH else None
    if not match or re.match(_NOT_A_UNIT, match[2]) or _continues_number(match[2]):
        raise ParseError(f"{quoted(text)} is not a number with an optional unit, such as '10 mg'")
    return Measure(parse_number(match[1], whole=whole), match[2])


def is_interval(text: str) -> bool:
    return _ends(_APPROXIMATELY.sub("", plain(text), count=1)) is not None


def parse_interval(text: str, *, whole: bool = False) -> Interval:
    """Parse ``18..65 years``, ``6 months..17 years``, ``18-65 years`` or ``~250 to 280``."""
    tidy = plain(text)
    approximate = _APPROXIMATELY.match(tidy)
    ends = _ends(tidy[approximate.end() :] if approximate else tidy)
    if not ends or not all(any(map(str.isdigit, end)) for end in ends):
        refuse_open_range(text)
        raise ParseError(f"{quoted(text)} is not a range such as '18..65 years'")
    low, high = (parse_measure(end, whole=whole) for end in ends)
    return Interval(
        Measure(low.value, low.unit or high.unit),
        Measure(high.value, high.unit or low.unit),
        bool(approximate),
    )


def without_approximately(text: str) -> str:
    found = _APPROXIMATELY.match(plain(text))
    return plain(text)[found.end() :] if found else text


def may_group_thousands(text: str, *, whole: bool) -> list[str]:
    """The numbers in which a point may be a thousands separator, as in ``1.200``."""
    found = re.findall(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\d,]|\.\d)", text) if "." in text else []
    return [each for each in found if whole or each.endswith("0")]


def refuse_open_range(text: str) -> None:
    """Raise an error for a range with only one end, which USDM cannot state."""
    if len(text) > _MAX_LENGTH or text.isdigit():
        return
    for end, pattern in _OPEN_RANGES.items():
        if found := re.fullmatch(pattern, plain(text), re.IGNORECASE):
            number, unit = (next(filter(None, found.groups()[at::2]), "") for at in (0, 1))
            both = f"{number}..N" if end == "upper" else f"N..{number}"
            raise ParseError(
                f"{quoted(text)} has no {end} end, and a range in USDM needs both; "
                f"type {quoted(f'{both} {unit}')} with a number for N"
            )


def _continues_number(rest: str) -> bool:
    """Whether `rest` starts with a part of the number, such as a superscript digit or ``½``."""
    return rest[:1].isnumeric() and not rest[:1].isdecimal()


def _ends(text: str) -> tuple[str, str] | None:
    if len(text) > _MAX_LENGTH:
        return None
    low, dots, high = text.replace("…", "..").replace("...", "..").partition("..")
    if dots:
        return low.strip(), high.strip()
    if ("-" not in text[1:] and " to " not in text.casefold()) or re.fullmatch(
        rf"{_NUMBER}[^\d]*", text, re.ASCII
    ):
        return None
    match = re.fullmatch(_TYPED_RANGE, text)
    return (match[1].strip(), match[2].strip()) if match else None
