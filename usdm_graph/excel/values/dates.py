"""Calendar dates."""

import re
from datetime import date, timedelta

from usdm_graph.excel.values.text import CellError, plain, quoted

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:Z|[+-]\d\d:?\d\d|[AP]M)?$")
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_PART = re.compile(r"\d+|[^\d\s/.,\-]+")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def parse_date(text: str, *, day_first: bool = False) -> str:
    """The ISO form of a date. ``03/04/2024`` is an error unless the layout is `day_first`."""
    parts = _PART.findall(_FILLERS.sub("", _TIME_OF_DAY.sub("", plain(text)).casefold()))
    try:
        readings = _readings(parts)
    except (ValueError, OverflowError):
        readings = []
    if not readings:
        raise CellError(f"{quoted(text)} is not a date such as 2024-03-15 or 15 March 2024")
    if len(set(readings)) > 1 and not day_first:
        raise CellError(f"{quoted(text)} is ambiguous; write {readings[0]} or {readings[1]}")
    return readings[0].isoformat()


def _readings(parts: list[str]) -> list[date]:
    """The dates that the parts can mean, day-first before month-first."""
    match parts:
        case [digits] if len(digits) == 8:
            return _valid((digits[:4], digits[4:6], digits[6:]))
        case [serial] if len(serial) == 5:  # a date cell that lost its format
            return [_SPREADSHEET_DAY_ZERO + timedelta(days=int(serial))]
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return _valid((year, month, day))
        case [first, second, year] if len(year) == 4:
            return _valid((year, second, first), (year, first, second))
    return []


def _valid(*candidates: tuple[str, str, str]) -> list[date]:
    dates = []
    for year, month, day in candidates:
        named = [n for n, name in enumerate(_MONTHS, 1) if month[2:] and name.startswith(month)]
        try:
            dates.append(date(int(year), named[0] if named else int(month), int(day)))
        except ValueError:
            continue
    return dates
