"""Lengths of time, as ISO 8601 durations."""

import re
from decimal import Decimal
from typing import NamedTuple

from usdm_graph.document.measures import Measure, parse_measure
from usdm_graph.document.typed_text import ParseError, plain, quoted


class TimeUnit(NamedTuple):
    name: str
    code: str
    """Its NCI code in CDISC's unit codelist."""
    iso_form: str
    spellings: str


TIME_UNITS = (
    TimeUnit("years", "C29848", "P{}Y", "y yr yrs year years"),
    TimeUnit("months", "C29846", "P{}M", "mo mos mth mths month months"),
    TimeUnit("weeks", "C29844", "P{}W", "w wk wks week weeks"),
    TimeUnit("days", "C25301", "P{}D", "d dy dys day days"),
    TimeUnit("hours", "C25529", "PT{}H", "h hr hrs hour hours"),
    TimeUnit("minutes", "C48154", "PT{}M", "m min mins minute minutes"),
    TimeUnit("seconds", "C42535", "PT{}S", "s sec secs second seconds"),
)
_BY_SPELLING = {spelling: unit for unit in TIME_UNITS for spelling in unit.spellings.split()}
_ISO = r"(?ai)P(?=.)(?:\d+(?:\.\d+)?[YMWD])*(?:T(?:\d+(?:\.\d+)?[HMS])+)?"


def time_unit(text: str) -> TimeUnit | None:
    return _BY_SPELLING.get(text.casefold().removesuffix("(s)").removesuffix("."))


def parse_duration(text: str) -> str:
    """``2 weeks`` or ``P2W``. A sign is dropped: the direction is said elsewhere."""
    return iso_duration(text) or duration_of(parse_measure(text), text)


def iso_duration(text: str) -> str:
    """`text` without its sign, if it is an ISO 8601 duration."""
    unsigned = plain(text).lstrip("+- ")
    return unsigned.upper() if unsigned[:1] in "Pp" and re.fullmatch(_ISO, unsigned) else ""


def is_zero(duration: str) -> bool:
    return not duration.strip("PT0.YMWDHS")


def duration_of(measure: Measure, text: str) -> str:
    unit = time_unit(measure.unit)
    if not unit:
        units = ", ".join(each.name for each in TIME_UNITS)
        raise ParseError(f"{quoted(text)} needs one unit of time: {units}")
    return unit.iso_form.format(f"{Decimal(repr(abs(measure.value))).normalize():f}")


def doubt_of_unit(text: str) -> str:
    """What to say of an ``m``, which people type for minutes and for months."""
    if re.search(r"\d ?[mM]\b", text) and not iso_duration(text.partition("..")[0]):
        return f"{quoted(text)} is read as minutes; type 'min' or 'months' to leave no doubt"
    return ""
