"""Kinds for amounts and lengths of time."""

import re
from contextlib import suppress

from usdm_graph.document.durations import (
    duration_from_days,
    is_zero,
    number_and_unit,
    parse_duration,
    parse_span,
    time_unit,
    time_unit_warning,
)
from usdm_graph.document.measures import (
    Measure,
    is_interval,
    may_group_thousands,
    parse_interval,
    parse_measure,
    refuse_open_range,
    without_approximately,
)
from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import ParseError, plain, quoted
from usdm_graph.document.windows import Window, parse_window, parse_window_by_place
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.kinds.base import Field, Kind
from usdm_graph.formats.excel.kinds.links import Reference
from usdm_graph.formats.excel.values.records import match_code

_PEOPLE = "participants", "subjects", "patients", "people", "persons", "volunteers"
_NAMED_TIME = r"(?i)(?:c(?:ycle)? ?\d+,? ?)?(d|day|w|wk|week|month|hour) ?(-? ?\d+)"
# A number after a slash or "per", or a power of ten, belongs to the unit, as in mg/5 mL.
_FURTHER_AMOUNT = (
    r"(?:(?:^|\s)[xX]|[×*+]|\b(?:of|and|plus|then))\s*(?!10[\^*E⁰¹²³⁴-⁹])\d"
    r"|^(?!per |[xX] 10\S)[^\W\d]+\.?,? \(?\d|^[hdw]\d"
)
_AFTER, _BEFORE, _FIXED = "C201356", "C201357", "C201358"


class Quantity(Kind):
    """A quantity or a range, whichever the attribute allows."""

    form = "a number and unit: 10 mg; a range: 18..65 years"

    def __init__(self, *, of_time: bool = False, whole: bool = False) -> None:
        self.of_time = of_time
        """Whether the amount is a time, so that ``M`` means minutes and ``H`` hours."""
        self.whole = whole

    def read(self, field: Field) -> Node:
        allowed, text = field.attribute.ranges, self.disambiguated(field, field.cell.value)
        if "Range" in allowed and ("Quantity" not in allowed or is_interval(text)):
            low, high, approximate = parse_interval(text, whole=self.whole)
            ends = {"minValue": self.quantity(field, low), "maxValue": self.quantity(field, high)}
            return field.space.new("Range", isApproximate=approximate, **ends)
        return self.quantity(field, self._measure(field, text))

    def disambiguated(self, field: Field, text: str) -> str:
        """Resolve ambiguous numbers such as ``1.200``, with a warning for each ambiguity."""
        space, cell = field.space, field.cell
        if space.is_release_1:
            return text
        for number in may_group_thousands(text, whole=self.whole):
            readings = [f"{float(number):g}", number.replace(".", "")]
            taken, other = reversed(readings) if self.whole else readings
            space.warn(cell, f"{quoted(number)} is read as {taken}, not {other}; type it so")
            text = text.replace(number, taken)
        if self.of_time and (warning := time_unit_warning(text)):
            space.warn(cell, warning)
        return text

    def quantity(self, field: Field, measure: Measure) -> Node:
        node = field.space.new("Quantity", value=measure.value)
        is_count = self.whole and not field.space.is_release_1
        if is_count and measure.value % 1 and measure.unit != "%":
            field.space.warn(field.cell, f"{measure.value:g} is not a whole number of people")
        if measure.unit and not (is_count and measure.unit.casefold() in _PEOPLE):
            unit = time_unit(measure.unit)
            is_time = unit and (self.of_time or len(measure.unit) > 1)
            cell = field.cell.with_text(unit.code if unit and is_time else measure.unit)
            node["unit"] = codes.term_for(field.space, cell, "Quantity", "unit")
        return node

    def _measure(self, field: Field, text: str) -> Measure:
        exact, takes_range = without_approximately(text), "Range" in field.attribute.ranges
        if takes_range:
            refuse_open_range(text)
        if is_interval(text) and not field.space.is_release_1:
            message = "is a range, but USDM has one amount here; type one, such as '10 mg'"
            raise ParseError(f"{quoted(text)} {message}, and give the range in a description")
        measure = parse_measure(exact, whole=self.whole)
        if re.search(_FURTHER_AMOUNT, measure.unit) and not match_code(measure.unit):
            measure = self._total(field, text)
        if exact != text:
            advice = ", such as '~110..130'" if takes_range else ""
            message = f"is read as {quoted(exact)}: in USDM only a range can be approximate{advice}"
            field.space.warn(field.cell, f"{quoted(text)} {message}")
        return measure

    def _total(self, field: Field, text: str) -> Measure:
        """Add up ``1 h 30 min``. Any other text with several amounts is an error."""
        with suppress(ParseError):
            if self.of_time and (span := parse_span(parse_duration(text))) and not span.months:
                number, unit = number_and_unit(duration_from_days(span.days))
                return Measure(float(number), unit)
        message = "has several amounts, but USDM has one here; type the total, such as '100 mg'"
        raise ParseError(f"{quoted(text)} {message}, and give the parts in a description")


class TimingValue(Kind):
    """A length of time. It fills a timing's `value` and `valueLabel`."""

    form = "a length of time: 2 weeks"

    def fill(self, field: Field) -> None:
        field.node["valueLabel"] = plain(field.text)
        text, timing_type = plain(field.cell.value), (field.node["type"] or {}).get("code")
        if field.space.is_release_1:
            field.node["value"] = parse_duration(text)
        elif text[:1].isalpha() and (day := re.fullmatch(_NAMED_TIME, text)):
            field.node["value"] = _of_named_time(text, day, timing_type)
        else:
            _check_sign(field, text, timing_type, value := parse_duration(text))
            field.node["value"] = value
            _warn_of_unit(field, text)


def _of_named_time(text: str, found: re.Match[str], timing_type: str | None) -> str:
    """Read a named time such as ``Day 1``, which is valid only on the anchor (type Fixed).

    On any other timing it is an error, since USDM needs a distance and not a day's name.
    """
    if timing_type == _FIXED:
        return parse_duration(f"0 {found[1]}")
    raise ParseError(
        f"{quoted(text)} names a time, but USDM states how far it is from the timepoint in 'to': "
        f"Day 15 is '14 days' after Day 1; type the distance here, and {quoted(text)} as the label"
    )


def _check_sign(field: Field, text: str, timing_type: str | None, value: str) -> None:
    if is_zero(value):
        return
    if text[0] == "-" and timing_type == _AFTER:
        raise ParseError(
            f"{quoted(text)} is negative, but the type is After: USDM states a distance without "
            f"a sign; for an earlier time, type Before and {quoted(text[1:])}"
        )
    if text[0] == "+" and timing_type == _BEFORE:
        message = "has a plus, but the type is Before, so it is read as earlier"
        field.space.warn(field.cell, f"{quoted(text)} {message}")


def _warn_of_unit(field: Field, text: str) -> None:
    if warning := time_unit_warning(text):
        field.space.warn(field.cell, warning)


class Schedule(Reference):
    """The name of an encounter's timing. Some tools write that timing's window in its place."""

    def fill(self, field: Field) -> None:
        if ".." in field.text and not field.space.knows(self.classes(field), field.text):
            message = "is a window, so it is not read; name the timing that has it"
            field.space.warn(field.cell, f"{quoted(field.text)} {message}")
        else:
            super().fill(field)


class TimingWindow(Kind):
    """A visit window. It fills a timing's `windowLower`, `windowUpper` and `windowLabel`."""

    form = "a window: -1..2 days"

    def fill(self, field: Field) -> None:
        if field.text.casefold() in ("n/a", "na", "n.a.", "none", "not applicable", "no window"):
            return
        field.node["windowLabel"] = field.text  # The label is kept even if the text does not parse.
        lower, upper, label = self._window(field)
        field.node.update(windowLower=lower, windowUpper=upper, windowLabel=label)
        origins = field.space.origins[field.node["id"]]
        origins["windowLower"] = origins["windowUpper"] = field.cell
        _warn_of_unit(field, label)

    def _window(self, field: Field) -> Window:
        space, text = field.space, field.cell.value
        if space.is_release_1:
            return parse_window_by_place(text)
        try:
            return parse_window(text)
        except ParseError:
            # usdm4-excel writes -2..5 days as "2 .. 5 days", without the minus sign.
            if not (space.has_design_files and re.fullmatch(r"[\d.]+ \.\. [\d.]+ \w+", text)):
                raise
        space.warn(field.cell, f"{quoted(text)} has no sign, and is read as {quoted(f'-{text}')}")
        return parse_window_by_place(text)
