"""What a number or a date looks like in a spreadsheet's number format, such as ``0.0" mg"``."""

import operator
import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from usdm_graph.formats.excel.values.dates import MONTHS

# A file refers to these formats by number only. Formats 14 and 22 depend on the user's region, so
# we show those dates in ISO 8601.
BUILT_IN = {
    **{1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00"},
    **{12: "# ?/?", 13: "# ??/??", 14: "General", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy"},
    **{18: "h:mm AM/PM", 19: "h:mm:ss AM/PM", 20: "h:mm", 21: "h:mm:ss", 22: "General"},
    **{37: "#,##0", 38: "#,##0", 39: "#,##0.00", 40: "#,##0.00", 45: "mm:ss", 46: "[h]:mm:ss"},
    **{47: "mm:ss", 48: "##0.0E+0"},
}

DateOrTime = datetime | date | time | timedelta

_TOKEN = r'(?is)"[^"]*"?|[\\_*].|\[[^\]]*\]|general|am/pm|e[+-]0+|y+|m+|d+|h+|s+|.'
_CONDITION = r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]"
_TESTS = {
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "<>": operator.ne},
}
_DIGITS = "0", "#", "?"
_WEEKDAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
_SECONDS_IN = {"h": 3600, "m": 60, "s": 1}
_LONGEST_CODE = 255


def changes_numbers(code: str) -> bool:
    """Whether the format `code` can change how a number is displayed."""
    is_for_text = "@" in code.partition(";")[0]
    return code.casefold() not in ("", "general") and not is_for_text and len(code) <= _LONGEST_CODE


def changes_text(code: str) -> bool:
    """Whether the format `code` hides a text, or adds to it."""
    return len(code) <= _LONGEST_CODE and show_text("@", code) != "@"


def show_text(text: str, code: str) -> str:
    """Format a text. Only a fourth section of `code` applies, or else a last one with ``@``."""
    sections = _sections(code)
    if len(sections) < 4 and "@" not in sections[-1]:
        return text
    shown = (text if t.casefold() in ("@", "general") else _literal(t) for t in sections[-1])
    return "".join(shown).strip()


def plain_number(value: float) -> str:
    """Format a number as a person would type it: ``1``, never ``1.0``."""
    return str(int(value)) if value % 1 == 0 and abs(value) < 1e21 else f"{value:.15g}"


def show_number(value: float, code: str) -> str:
    tokens, sign = _section(value, _sections(code))
    value = abs(value) * 100 ** min(tokens.count("%"), 2)
    places = [at for at, token in enumerate(tokens) if token in _DIGITS]
    if not places:
        shown = (plain_number(value) if t.casefold() == "general" else _literal(t) for t in tokens)
        return (sign + "".join(shown)).strip()
    start, end = places[0] - (tokens[places[0] - 1 : places[0]] == ["."]), places[-1] + 1
    while tokens[end : end + 1] == [","]:
        value, end = value / 1000, end + 1
    if "/" in tokens[start:end] or tokens[end : end + 1] == ["/"]:
        while "".join(tokens[end : end + 1]).strip("/").isdigit() or tokens[end : end + 1] == ["/"]:
            end += 1
        number = _fraction(value, "".join(map(_literal, tokens[start:end])))
    elif tokens[end : end + 1] and tokens[end][:2].upper() in ("E+", "E-"):
        decimals = "".join(tokens[start:end]).partition(".")[2]
        number, end = f"{value:.{len(decimals)}E}", end + 1
    else:
        number = _decimal(value, tokens[start:end])
    before, after = ("".join(map(_literal, part)) for part in (tokens[:start], tokens[end:]))
    return (sign + before + number + after).strip()


def show_datetime(value: DateOrTime, code: str) -> str:
    """Format a date, a time of day or a length of time with the number format `code`."""
    tokens = _sections(code)[0]
    seconds = round(value.total_seconds()) if isinstance(value, timedelta) else 0
    if isinstance(value, timedelta):
        value = (datetime.min + timedelta(seconds=seconds % 86_400)).time()
    if isinstance(value, time):
        value = datetime.combine(date(1899, 12, 31), value)
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return "".join(_datetime_parts(value, seconds, tokens)).strip()


def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in re.findall(_TOKEN, code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _section(value: float, sections: list[list[str]]) -> tuple[list[str], str]:
    """Pick the ``;``-separated section of a format that applies to `value`.

    Also return the minus sign to put in front, if the section does not show one itself.
    """
    sections = [each for each in sections[:3] if "@" not in each] or [["General"]]
    conditions = [re.search(_CONDITION, "".join(each)) for each in sections]
    sign = "-" if value < 0 else ""
    if any(conditions):
        for section, test in zip(sections, conditions, strict=True):
            if not test or _TESTS[test[1]](value, float(test[2])):
                return section, "" if "-" in map(_literal, section) else sign
    elif value < 0 and sections[1:]:
        return sections[1], ""
    elif value == 0 and sections[2:]:
        return sections[2], ""
    return sections[0], sign


def _decimal(value: float, tokens: list[str]) -> str:
    point = tokens.index(".") if "." in tokens else len(tokens)
    whole, decimals = tokens[:point], [each for each in tokens[point:] if each in _DIGITS]
    # A spreadsheet rounds halves up and keeps 15 digits, so the value is nudged up first.
    rounded = f"{value * (1 + 4e-16):.{len(decimals)}f}"
    digits, _, fraction = rounded.partition(".")
    digits = digits.lstrip("0").zfill(whole.count("0"))
    fraction = fraction.rstrip("0").ljust(decimals.count("0"), "0")
    if "," in whole:
        digits = re.sub(r"(?<=\d)(?=(?:\d{3})+$)", ",", digits)
    elif not set(whole) <= set(_DIGITS):
        digits = _filled(whole, digits)
    return f"{digits}.{fraction}" if fraction else digits


def _filled(tokens: list[str], digits: str) -> str:
    """Fill a pattern such as ``000-0000`` with `digits`, from right to left."""
    shown = ""
    for token in reversed(tokens):
        if token in _DIGITS:
            shown, digits = digits[-1:] + shown, digits[:-1]
        else:
            shown = _literal(token) + shown
    return digits + shown


def _fraction(value: float, pattern: str) -> str:
    from fractions import Fraction

    above, _, below = pattern.partition("/")
    if below.isdecimal() and int(below):
        top, bottom = round(value * int(below)), int(below)
    else:
        top, bottom = (
            Fraction(value).limit_denominator(10 ** len(below[:4]) - 1 or 1).as_integer_ratio()
        )
    whole, rest = divmod(top, bottom) if " " in above else (0, top)
    return f"{whole or ''} {rest}/{bottom}".strip() if rest else str(whole)


def _datetime_parts(moment: datetime, seconds: int, tokens: list[str]) -> Iterator[str]:
    keys = [token.casefold() for token in tokens]
    fields = [(at, key.strip("[]")[0]) for at, key in enumerate(keys) if _is_field(key)]
    # In a format, "m" means minutes after hours or before seconds, and otherwise the month.
    minutes = {at for (_, a), (at, _) in pairwise(fields) if a == "h"}
    minutes |= {at for (at, _), (_, b) in pairwise(fields) if b == "s"}
    hour = (moment.hour - 1) % 12 + 1 if "am/pm" in keys else moment.hour
    for at, key in enumerate(keys):
        if key == "am/pm":
            yield "AM" if moment.hour < 12 else "PM"
        elif not _is_field(key):
            yield _literal(tokens[at])
        elif key[0] == "[":
            yield str(seconds // _SECONDS_IN[key[1]]).zfill(len(key) - 2)
        elif key[0] == "y":
            yield f"{moment.year:04}"[-4 if len(key) > 2 else -2 :]
        elif key[0] in "md" and len(key) > 2:
            name = MONTHS[moment.month - 1] if key[0] == "m" else _WEEKDAYS[moment.weekday()]
            yield name.title()[: 3 if len(key) == 3 else None]
        else:
            month_or_minute = moment.minute if at in minutes else moment.month
            numbers = {"m": month_or_minute, "d": moment.day, "h": hour, "s": moment.second}
            yield str(numbers[key[0]]).zfill(len(key))


def _is_field(key: str) -> bool:
    letters = key[1:-1] if key[0] == "[" else key
    return len(set(letters)) == 1 and letters[0] in ("hms" if key[0] == "[" else "ymdhs")


def _literal(token: str) -> str:
    """Return the text of a token that is not a digit. Colours and padding give ""."""
    if token[0] == '"':
        return token.strip('"')
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    if token[0] == "\\":
        return token[1:]
    return "" if token[0] in "[_*" else token
