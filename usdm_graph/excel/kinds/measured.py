"""Kinds for amounts and lengths of time."""

from usdm_graph.document import Node
from usdm_graph.excel import codes
from usdm_graph.excel.kinds.base import Field, Kind
from usdm_graph.excel.kinds.links import Reference
from usdm_graph.excel.values.durations import parse_duration, parse_window, time_unit
from usdm_graph.excel.values.measures import Measure, is_interval, parse_interval, parse_measure
from usdm_graph.excel.values.text import plain, quoted


class Quantity(Kind):
    """A quantity or a range, whichever the attribute allows."""

    form = "a number and unit: 10 mg; a range: 18..65 years"

    def __init__(self, *, of_time: bool = False, whole: bool = False) -> None:
        self.of_time = of_time
        """Whether ``M`` is minutes and ``H`` hours, rather than metres and henries."""
        self.whole = whole

    def read(self, field: Field) -> Node:
        allowed = field.attribute.ranges
        if "Quantity" in allowed and not ("Range" in allowed and is_interval(field.text)):
            return self.quantity(field, parse_measure(field.text, whole=self.whole))
        low, high, approximate = parse_interval(field.text, whole=self.whole)
        ends = {"minValue": self.quantity(field, low), "maxValue": self.quantity(field, high)}
        return field.space.new("Range", isApproximate=approximate, **ends)

    def quantity(self, field: Field, measure: Measure) -> Node:
        node = field.space.new("Quantity", value=measure.value)
        if measure.unit:
            unit = time_unit(measure.unit)
            is_time = unit and (self.of_time or len(measure.unit) > 1)
            cell = field.cell.saying(unit.code if unit and is_time else measure.unit)
            node["unit"] = codes.term_for(field.space, cell, "Quantity", "unit")
        return node


class TimingValue(Kind):
    """A length of time, which gives a timing its value and the label for it."""

    form = "a length of time: 2 weeks"

    def fill(self, field: Field) -> None:
        field.node["valueLabel"] = plain(field.text)
        field.node["value"] = parse_duration(field.text)


class Schedule(Reference):
    """The name of an encounter's timing. Some tools write that timing's window in its place."""

    def fill(self, field: Field) -> None:
        if ".." in field.text and not field.space.knows(self.classes(field), field.text):
            message = "is a window, so it is not read; name the timing that has it"
            field.space.warn(field.cell, f"{quoted(field.text)} {message}")
        else:
            super().fill(field)


class TimingWindow(Kind):
    """A window, which gives a timing its bounds and the label for them."""

    form = "a window: -1..2 days"

    def fill(self, field: Field) -> None:
        field.node["windowLabel"] = field.text  # stays if it is no window
        lower, upper, label = parse_window(field.text)
        field.node.update(windowLower=lower, windowUpper=upper, windowLabel=label)
        origins = field.space.origins[field.node["id"]]
        origins["windowLower"] = origins["windowUpper"] = field.cell
