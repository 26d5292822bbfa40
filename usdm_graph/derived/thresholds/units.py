"""Reads the unit after a number as UCUM, and compares units that differ only in scale."""

import re
from functools import lru_cache

NORMAL_LIMITS = ("xULN", "xLLN")
_DAY = 86_400.0
_SQUARE_METRE = r"m ?\^? ?2|m\(2\)|sq\.? ?m|squared? met(?:er|re)s?|met(?:er|re)s? squared?"

# Each UCUM symbol has its dimension, its size in that dimension and its spellings.
_SYMBOLS: dict[str, tuple[str, float, str]] = {
    "kg": ("mass", 1e3, "kgs?|kilo(?:gram(?:me)?)?s?"),
    "g": ("mass", 1, "g|gms?|gr|gram(?:me)?s?"),
    "mg": ("mass", 1e-3, "mgs?|milligrams?"),
    "ug": ("mass", 1e-6, "ug|mcg|micrograms?"),
    "ng": ("mass", 1e-9, "ng|nanograms?"),
    "pg": ("mass", 1e-12, "pg|picograms?"),
    "[lb_av]": ("mass", 453.59237, "lbs?|pounds?"),
    "L": ("volume", 1, "l|lit(?:er|re)s?"),
    "dL": ("volume", 0.1, "dl|decilit(?:er|re)s?|100 ?ml"),
    "mL": ("volume", 1e-3, "ml|mi(?=/)|cc|milli ?lit(?:er|re)s?"),
    "cm3": ("volume", 1e-3, r"cm ?\^?3"),
    "uL": ("volume", 1e-6, "ul|mcl|microl|microlit(?:er|re)s?"),
    "mm3": ("volume", 1e-6, r"mm ?\^?3|cu\.? ?mm|cmm|cubic millimet(?:er|re)s?"),
    "fL": ("volume", 1e-15, "fl"),
    "mol": ("amount", 1, "mole?"),
    "mmol": ("amount", 1e-3, "mmol|millimoles?"),
    "umol": ("amount", 1e-6, "umol|micromol(?:es?)?|mcmol"),
    "nmol": ("amount", 1e-9, "nmol|nanomoles?"),
    "pmol": ("amount", 1e-12, "pmol"),
    "meq": ("charge", 1, "meq"),
    "[IU]": ("international", 1, "iu|ui|international units?"),
    "m[IU]": ("international", 1e-3, "miu"),
    "u[IU]": ("international", 1e-6, "uiu"),
    "U": ("enzyme", 1, "u|units?(?= ?/ ?m?l)"),
    "kU": ("enzyme", 1e3, "ku"),
    "uU": ("enzyme", 1e-6, "uu"),
    "mU": ("enzyme", 1e-3, "mu"),
    "mm[Hg]": ("pressure", 1, r"mm ?/?(?:of )?hg|millimet(?:er|re)s? of mercury"),
    "cm[H2O]": ("water", 1, "cm ?h2o"),
    "kPa": ("pascal", 1, "kpa"),
    "m2": ("area", 1, _SQUARE_METRE),
    "cm2": ("area", 1e-4, r"cm ?\^?2"),
    "mm2": ("area", 1e-6, r"mm\^?2"),
    "{1.73_m2}": ("surface", 1, rf"\(?1[.,]73 ?(?:{_SQUARE_METRE}|m)"),
    "km": ("length", 1e3, "km|kilomet(?:er|re)s?"),
    "m": ("length", 1, "m|met(?:er|re)s?"),
    "cm": ("length", 1e-2, "cms?|centimet(?:er|re)s?"),
    "mm": ("length", 1e-3, "mm|millimet(?:er|re)s?"),
    "um": ("length", 1e-6, "um|microns?|micromet(?:er|re)s?"),
    "[in_i]": ("length", 0.0254, "inch(?:es)?"),
    "[ft_i]": ("length", 0.3048, "ft|feet"),
    "[mi_i]": ("length", 1609.344, "miles?"),
    "a": ("time", 365.25 * _DAY, "years?|yrs?|y"),
    "mo": ("time", 30.4375 * _DAY, "months?|mos?"),
    "wk": ("time", 7 * _DAY, "weeks?|wks?"),
    "d": ("time", _DAY, "days?|d"),
    "h": ("time", 3600, "hours?|hrs?|h"),
    "(24.h)": ("time", _DAY, "24 ?-?(?:hours?|hrs?|h)"),
    "min": ("time", 60, "min(?:ute)?s?|mn"),
    "s": ("time", 1, "s|sec(?:ond)?s?"),
    "ms": ("time", 1e-3, "ms|msecs?|milliseconds?"),
    "Cel": ("celsius", 1, "(?:° ?|degrees? )(?:c|celsius|centigrade)|celsius"),
    "[degF]": ("fahrenheit", 1, "(?:° ?|degrees? )(?:f|fahrenheit)"),
    "deg": ("angle", 1, "°|deg(?:rees?)?"),
    "%": ("percent", 1, "%|per ?cent"),
    "Hz": ("frequency", 1, "hz"),
    "mV": ("voltage", 1, "mv"),
    "kcal": ("energy", 1, "kcal"),
    "mosm": ("osmoles", 1, "mosm(?:ol)?"),
    "dB": ("loudness", 1, "dba?|decibels?"),
    "N.cm": ("torque", 1, "n[ ./]?cm"),
    "[wood'U]": ("resistance", 1, "woods? units?|wu"),
    "[hnsf'U]": ("attenuation", 1, "hounsfield units?|hu"),
    "[MET]": ("exertion", 1, "mets?(?= ?(?:[.,;)]|$))"),
    "W": ("power", 1, "watts?"),
    "mSv": ("exposure", 1, "msv"),
    "cGy": ("radiation", 1e-2, "cgy"),
    "Gy": ("radiation", 1, "gy"),
    "[diop]": ("refraction", 1, "diopt(?:er|re)s?"),
    "[ppm]": ("parts", 1, "ppm"),
    "{score}": ("score", 1, "points?|pts"),
    "{percentile}": ("rank", 1, "(?:th|st|nd|rd) (?:per)?centiles?|percentiles?"),
    "{SD}": ("spread", 1, "sds?|standard deviations?"),
    "{units}": ("units", 1, r"units(?=$|[.,;)]| for )"),
    "{copies}": ("copies", 1, "copies|cps?(?=/ml)|c(?=/ml)"),
    "{pack-years}": ("smoking", 1, "packs?[ /-]?years?"),
    "": ("", 1, "cells?|beats?|breaths?|platelets|events?"),
}
# Symbols with several parts come first, so that "mm Hg" is not read as "mm".
_ORDER = sorted(_SYMBOLS, key=lambda symbol: (len(symbol) < 3, len(symbol) < 2))
_ORDER.sort(key=lambda symbol: symbol not in ("mm[Hg]", "mm3", "m2", "Cel", "[degF]"))
_SYMBOL = re.compile(
    "(?:" + "|".join(f"({_SYMBOLS[symbol][2]})" for symbol in _ORDER) + r")(?:(?<=[%°])|(?!\w))"
)
_PER = re.compile(r" ?/ ?| per |[ .·*x]{1,3}(?=\(?1[.,]73)")
_TIMES = r"(?:[x*·]|times?|-?folds?)"
# A lost superscript leaves "x 109/L".
_POWER = re.compile(
    r" ?(?:[x*·] ?10(?: ?(?:\^|\*\*?|e) ?|[ (]?(?=(?:[3-69]|12)\)? ?(?:/|cell|per)))|10\^)"
    r"\(?(\d\d?)\)?(?!\d)| ?(?:[x*] ?1,?000|k|thousand)(?= ?(?:cells ?)?/)|( millions?\b)"
)
_ADJECTIVE = r"(?:(?:the|of|institution(?:al|'s)?|local|laboratory(?:'s)?|lab|central|site) ){0,4}"
_NORMAL_LIMIT = re.compile(
    rf" ?(?P<times>{_TIMES} ?)?(?:(?:above|over|(?:higher|greater|more) than|than) )?"
    rf"\(?{_ADJECTIVE}"
    r"(?:(?:i?uln|unl|ulrr|lsn|(?:normal )?upper (?:(?:normal|referenced?) )?"
    r"(?:limits?|range|level)"
    r"|(?P<lower>lln|lower limits?))\b"
    rf"(?: of {_ADJECTIVE}(?:normal|reference)(?: range| values?)?)?"
    r"(?: ?[(\[][ul]ln[)\]])?|(?(times)normal\b(?: values?| range| limits?)?|(?!)))"
)
_WHOLE = re.compile(r" ?(?:(bpm)|(kg ?[.·]? ?m ?\^?-?2)|(g ?%)|(mg ?%)|(y[./]?oa?\b))(?!\w)")
_WHOLE_UNITS = ("/min", "kg/m2", "g/dL", "mg/dL", "a")
_NOUN = r"(?!(?:or|and|to|of|in|on|for|with)\b)[a-z]{2,20}"
_COUNTED = re.compile(
    rf" ?(?:{_NOUN} )??({_NOUN})(?: of {_NOUN})?(?= daily| ?/ ?[a-z]| (?:per|a|in a|each|every) )"
)
_OTHER_PART = re.compile(r"(?:/| per (?=night|session|occasion))(?!or\b)([a-z]{1,20})\b")
_REPEATED = re.compile(r" ?\( ?")
_AFTER_BRACKET = re.compile(r"\) (?:years|months|weeks|days|kg)\b")
_EACH = re.compile(r" ?/ ?| (?:per|a|in a|each|every) ")
_ASIDE = re.compile(r" ?\((\w{1,4})\)(?=/| per )")
_RATE = re.compile(r"(?<=[gl]) (?:(daily|a day)|weekly|a week)\b")
_MAX_PARTS = 4


def read_unit(text: str, start: int) -> tuple[str, int]:
    """The unit at `start` in a lower-case text, and where it ends. It is "" if there is none."""
    unit, end = _read_unit(text, start + bool(_AFTER_BRACKET.match(text, start)))
    # Some sponsors give each unit twice: "11 percent (%)".
    if unit and (bracket := _REPEATED.match(text, end)):
        again, closing = _read_unit(text, bracket.end())
        if again == unit and text.startswith(")", closing):
            return unit, closing + 1
    return unit, end


def _read_unit(text: str, start: int) -> tuple[str, int]:
    if found := _NORMAL_LIMIT.match(text, start):
        return NORMAL_LIMITS[bool(found["lower"])], found.end()
    if found := _WHOLE.match(text, start):
        return _WHOLE_UNITS[(found.lastindex or 1) - 1], found.end()
    unit, end = "", start
    if found := _POWER.match(text, start):
        unit, end = f"10*{found[1] or (6 if found[2] else 3)}", found.end()
    first = _SYMBOL.match(text, end + text.startswith((" ", "-"), end))
    if first and not text[first.start()].isdigit():
        unit, end = ".".join(filter(None, (unit, _symbol(first)))), first.end()
    elif not unit and (counted := _COUNTED.match(text, start)):
        per = _EACH.match(text, counted.end())
        if per and (part := _SYMBOL.match(text, per.end())) and _symbol(part):
            unit, end = f"{{{counted[1]}}}/{_symbol(part)}", part.end()
        elif text.startswith(" daily", counted.end()):
            unit, end = f"{{{counted[1]}}}/d", counted.end() + len(" daily")
    if first and (aside := _ASIDE.match(text, end)) and _SYMBOL.fullmatch(aside[1]):
        end = aside.end()
    for _ in range(_MAX_PARTS):
        per = _PER.match(text, end)
        if not per or not (part := _SYMBOL.match(text, per.end())) or not _symbol(part):
            break
        unit, end = f"{unit}/{_symbol(part)}", part.end()
    if unit and not is_time(unit) and (rate := _RATE.match(text, end)):
        return f"{unit}/{'d' if rate[1] else 'wk'}", rate.end()
    # An unknown last part stays as an annotation, so that "g/gCr" is not taken for grams.
    if unit and (other := _OTHER_PART.match(text, end)):
        unit, end = f"{unit}/{{{other[1]}}}", other.end()
    # Cells or events that are not per anything are the thing counted, and no unit.
    return (unit, end) if unit else ("", start)


def _symbol(found: re.Match[str]) -> str:
    return _ORDER[(found.lastindex or 1) - 1]


@lru_cache(maxsize=4096)
def ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`, or None if they measure different things."""
    (dimension, size), (other_dimension, other_size) = _size(unit), _size(other)
    return size / other_size if dimension == other_dimension else None


def _size(unit: str) -> tuple[list[str], float]:
    above, *below = unit.split("/")
    size = 1.0
    if above.startswith("10*"):
        power, _, above = above[3:].partition(".")
        size = 10.0 ** int(power)
    dimensions = []
    for at, symbol in enumerate((above, *below)):
        dimension, scale, _ = _SYMBOLS.get(symbol, (symbol, 1, ""))
        dimensions.append(dimension)
        size = size / scale if at else size * scale
    return dimensions, size


def is_time(unit: str) -> bool:
    return ratio(unit, "s") is not None
