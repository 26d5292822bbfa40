"""Parses calendar dates in the forms that people type."""

import re
from contextlib import suppress
from datetime import date, timedelta
from unicodedata import normalize

from usdm_graph.document.typed_text import ParseError, plain, quoted

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME_OF_DAY = r"[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:Z|[+-]\d\d:?\d\d|[AP]M)?$"
_FILLERS = r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_PART = r"\d+|[^\d\s/.,\-]+"
_FIRST_SHORT_YEAR = "69"  # As in POSIX, the years 69 to 99 mean 19xx and the rest 20xx.
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def parse_date(text: str, *, day_first: bool = False) -> str:
    """The ISO form of a date. ``03/04/2024`` is an error unless the layout is `day_first`."""
    readings = _dates_in(text)
    if not readings:
        raise ParseError(f"{quoted(text)} is not a date such as 2024-03-15 or 15 March 2024")
    if len(readings) > 1 and not day_first:
        raise ParseError(f"{quoted(text)} is ambiguous; write {readings[0]} or {readings[1]}")
    return readings[0].isoformat()


def date_order_warning(text: str) -> str:
    """Return a warning if a date that was read day first could also be month first, else ""."""
    taken, *other = _dates_in(text)
    both = f"{quoted(text)} is read as {taken}, day first, but could be"
    return f"{both} {other[0]}; write the one that is meant" if other else ""


def _dates_in(text: str) -> list[date]:
    with suppress(ValueError):
        if len(text) == len("2024-03-15") and text[4] == text[7] == "-":
            return [date.fromisoformat(text)]
    words = re.sub(_TIME_OF_DAY, "", normalize("NFKC", plain(text))).casefold()
    try:
        return list(dict.fromkeys(_readings(re.findall(_PART, re.sub(_FILLERS, "", words)))))
    except (ValueError, OverflowError):
        return []


def _readings(parts: list[str]) -> list[date]:
    """The dates that the parts can mean, day-first before month-first."""
    match parts:
        case [digits] if len(digits) == 8:
            return _valid((digits[:4], digits[4:6], digits[6:]))
        # This is the serial number of a date cell that lost its format.
        case [serial] if len(serial) == 5:
            return [_SPREADSHEET_DAY_ZERO + timedelta(days=int(serial))]
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return _valid((year, month, day))
        case [first, second, year] if len(year) == 4:
            return _valid((year, second, first), (year, first, second))
        case [first, second, year] if len(year) == 2 and (first + second).strip("0123456789"):
            century = "19" if year >= _FIRST_SHORT_YEAR else "20"
            return _readings([first, second, century + year])
    return []


def _valid(*candidates: tuple[str, str, str]) -> list[date]:
    dates = []
    for year, month, day in candidates:
        named = [n for n, name in enumerate(MONTHS, 1) if month[2:] and name.startswith(month)]
        try:
            dates.append(date(int(year), named[0] if named else int(month), int(day)))
        except ValueError:
            continue
    return dates
