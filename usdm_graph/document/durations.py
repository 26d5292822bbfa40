"""Lengths of time: their units, how they are typed, their ISO 8601 form, and their words."""

import re
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from usdm_graph.document.measures import Measure, parse_measure, plain_number
from usdm_graph.document.typed_text import ParseError, plain, quoted

SECONDS_PER_DAY = 86_400


class TimeUnit(NamedTuple):
    name: str
    code: str
    """The NCI code in CDISC's unit codelist."""
    iso_form: str
    seconds: int
    """The average length. A year has 365.25 days, and a month is a twelfth of a year."""
    symbol: str
    """The abbreviation that is shown. It is empty for a unit that is written out."""
    spellings: str

    @property
    def days(self) -> float:
        return self.seconds / SECONDS_PER_DAY


TIME_UNITS = (
    TimeUnit("years", "C29848", "P{}Y", 31_557_600, "", "y yr yrs year years"),
    TimeUnit("months", "C29846", "P{}M", 2_629_800, "", "mo mos mth mths month months"),
    TimeUnit("weeks", "C29844", "P{}W", 604_800, "", "w wk wks week weeks"),
    TimeUnit("days", "C25301", "P{}D", 86_400, "", "d dy dys day days"),
    TimeUnit("hours", "C25529", "PT{}H", 3600, "h", "h hr hrs hour hours"),
    TimeUnit("minutes", "C48154", "PT{}M", 60, "min", "m min mins minute minutes"),
    TimeUnit("seconds", "C42535", "PT{}S", 1, "s", "s sec secs second seconds"),
)
YEAR, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND = TIME_UNITS

_BY_SPELLING = {spelling: unit for unit in TIME_UNITS for spelling in unit.spellings.split()}
_BY_ISO_FORM = {unit.iso_form: unit for unit in TIME_UNITS}
_ISO = r"(?a)P(?=.)(?:\d+(?:\.\d+)?[YMWD])*(?:T(?:\d+(?:\.\d+)?[HMS])+)?"
_PART = r"([0-9]+) ?([a-z]+)\.?(?:, ?| and | ?\+ ?| )?"
_LONGEST = 100
# Tools write the sign before the P, or before the only number.
_SIGNED = r"(?P<sign>[-+−]) ?(?P<whole>P.*)|(PT?)(?P<inner>[-+−])([\d.,]+[A-Z])"


class Span(NamedTuple):
    """A parsed duration. Months are kept apart, since their length depends on the calendar."""

    months: float
    rest: timedelta

    def __neg__(self) -> "Span":
        return Span(-self.months, -self.rest)

    @property
    def days(self) -> float:
        """The length in days, counting average months."""
        return self.months * MONTH.days + self.rest.total_seconds() / SECONDS_PER_DAY


def time_unit(text: str, *, strict: bool = False) -> TimeUnit | None:
    """The unit that `text` spells. With `strict`, ``m`` is refused, as it may also mean months."""
    spelling = text.casefold().removesuffix("(s)").removesuffix(".")
    return None if strict and spelling == "m" else _BY_SPELLING.get(spelling)


def time_unit_warning(text: str) -> str:
    """A warning if `text` has the unit ``m``, which people type for minutes and for months."""
    if re.search(r"\d ?[mM]\b", text) and not iso_duration(text.partition("..")[0]):
        return f"{quoted(text)} is read as minutes; type 'min' or 'months' to leave no doubt"
    return ""


def parse_duration(text: str) -> str:
    """The ISO 8601 form of a typed ``2 weeks`` or ``P2W``. USDM has no sign, so it is dropped."""
    return iso_duration(text) or _in_several_units(text) or duration_of(parse_measure(text), text)


def _in_several_units(text: str) -> str:
    """The ISO 8601 form of ``1 h 30 min`` or ``2 weeks and 3 days``, or else empty."""
    tidy = plain(text).lstrip("+- ").casefold()
    parts = (
        re.findall(_PART, tidy)
        if len(tidy) < _LONGEST and re.fullmatch(f"(?:{_PART}){{2,}}", tidy)
        else []
    )
    # After hours, "m" can only be minutes.
    units = [time_unit(word, strict=not re.search(r"\d ?h", tidy)) for _, word in parts]
    if not parts or units != [each for each in TIME_UNITS if each in units]:
        return ""
    numbers = {unit: int(number) for unit, (number, _) in zip(units, parts, strict=True)}
    if WEEK in numbers:  # ISO 8601 lets weeks stand only alone.
        numbers[DAY] = numbers.get(DAY, 0) + 7 * numbers.pop(WEEK)
    forms = [each.iso_form.format(numbers[each])[1:] for each in TIME_UNITS if each in numbers]
    date, _, time = "".join(forms).partition("T")
    return f"P{date}T{time.replace('T', '')}".removesuffix("T")


def iso_duration(text: str) -> str:
    """Typed `text` in upper case and without its sign if it is in ISO 8601, or else empty."""
    unsigned = plain(text).lstrip("+- ")
    is_iso = unsigned[:1] in "Pp" and unsigned.isascii() and is_iso_duration(unsigned.upper())
    return unsigned.upper() if is_iso else ""


def duration_of(measure: Measure, text: str) -> str:
    """The ISO 8601 form of a measure. `text` is what was typed, for the error message."""
    unit = time_unit(measure.unit)
    if not unit:
        units = ", ".join(each.name for each in TIME_UNITS)
        raise ParseError(f"{quoted(text)} needs one unit of time: {units}")
    return unit.iso_form.format(f"{Decimal(repr(abs(measure.value))).normalize():f}")


def is_iso_duration(text: str) -> bool:
    return bool(re.fullmatch(_ISO, text))


def is_zero(duration: str) -> bool:
    return not duration.strip("PT0.YMWDHS")


def parse_span(text: str) -> Span | None:
    """Parse an ISO 8601 duration without a sign. Any other text gives None."""
    # Reading a workbook needs no spans, and starts faster without this import.
    import isodate

    text = text.strip()
    # isodate also accepts a sign, and designators without any number.
    if not text.startswith("P") or text.endswith("T"):
        return None
    try:
        parsed = isodate.parse_duration(text, as_timedelta_if_possible=False)
    except (ValueError, OverflowError):
        return None
    return Span(float(parsed.years * 12 + parsed.months), parsed.tdelta)


def split_sign(text: str) -> tuple[str, str]:
    """A duration's sign, which is ``-``, ``+`` or empty, and the duration without it."""
    if not (found := re.fullmatch(_SIGNED, text.strip())):
        return "", text
    sign = "+" if (found["sign"] or found["inner"]) == "+" else "-"
    return sign, found["whole"] or found[3] + found[5]


def amounts(duration: str) -> list[tuple[str, TimeUnit]]:
    """The numbers and units of an ISO 8601 duration. Any other text has none."""
    if not is_iso_duration(duration):
        return []
    date, _, time = duration.partition("T")
    return [
        (number, _BY_ISO_FORM[f"{start}{{}}{designator}"])
        for start, part in (("P", date), ("PT", time))
        for number, designator in re.findall(r"([\d.]+)([A-Z])", part)
    ]


def number_and_unit(duration: str) -> tuple[str, str]:
    """``("2", "weeks")`` for ``P2W``. A duration with several units is returned with no unit."""
    parts = amounts(duration)
    return (parts[0][0], parts[0][1].name) if len(parts) == 1 else (duration, "")


def duration_words(duration: str) -> str:
    """``90 min`` for ``PT90M``. Zero gives the empty text, and a text not in ISO 8601 stays."""
    if not (parts := amounts(split_sign(duration)[1].strip())):
        return duration
    return " ".join(
        f"{number} {unit.symbol or (unit.name[:-1] if number == '1' else unit.name)}"
        for number, unit in parts
        if float(number)
    )


def duration_from_days(days: float) -> str:
    """In ISO 8601, in the largest of weeks, days, hours and minutes that gives a whole number."""
    units = (each for each in (WEEK, DAY, HOUR, MINUTE) if round(days / each.days, 6).is_integer())
    unit = next(units, SECOND)
    return unit.iso_form.format(plain_number(days / unit.days))
