"""Converts a 2023 timeline's timings to rows of the timing sheet, and its cycles to decisions."""

from collections.abc import Iterator
from itertools import groupby

from usdm_graph.document.durations import time_unit_warning
from usdm_graph.document.typed_text import ParseError, plain, quoted
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.legacy import notation
from usdm_graph.formats.excel.legacy.adaptation import Adaptation, Record, in_quotes
from usdm_graph.formats.excel.sheets.schedule import EXIT, TIMINGS

CYCLE_ROWS = ("cycle", "firstCycleStart", "cyclePeriod", "cycleEndRule")
_NO_TIME = "PT0M"


class Timepoint:
    """One column of a timeline, with its cells in the old layout and in the current one."""

    def __init__(self, name: str, old: Record, column: int | None = None) -> None:
        self.old = old
        self.new = Record(old.place, name=name, epoch=old["epoch"], encounter=old["encounter"])
        self.name = name
        self.column = column
        """The column's index in the old sheet, or None for a timepoint added to close a cycle."""


def arrange(work: Adaptation, points: list[Timepoint]) -> list[Timepoint]:
    """Write the timings, and return the timepoints in order, with those added to repeat cycles."""
    timings = _Timings(work, points)
    for position, point in enumerate(points):
        timings.write(position, point)
    sequence: list[Timepoint] = []
    for _, group in groupby(points, key=lambda point: point.old["cycle"].address):
        cycle = list(group)
        sequence += [*cycle, *_close_cycle(work, timings, cycle, is_last=cycle[-1] is points[-1])]
    names = [*(point.name for point in sequence), EXIT]
    for point, following in zip(sequence, names[1:], strict=True):
        point.new.put(default=following)
    return sequence


class _Timings:
    def __init__(self, work: Adaptation, points: list[Timepoint]) -> None:
        self.work = work
        self.points = points
        self._origin: tuple[Timepoint, float] | None = None
        """The last anchor, and how many days into the study it lies."""

    def write(self, position: int, point: Timepoint) -> None:
        cell, window, row = point.old["timing"], point.old["window"], None
        if not cell.is_blank:
            with self.work.space.errors_at(cell):
                row = self._from_notation(position, point, cell)
        if row is None:
            self.work.keep(point.new, "timing", cell)
            self.work.keep(point.new, "window", window)
        elif not window.is_blank:
            row["window"] = window

    def _from_notation(self, position: int, point: Timepoint, cell: Cell) -> Record:
        kind, steps, distance = notation.parse_timing(cell.text)
        if kind == notation.CYCLE_START:
            start = point.old["firstCycleStart"]
            return self._start_cycle(point, cell.with_text(distance) if start.is_blank else start)
        if kind == notation.ANCHOR:
            self._origin = point, 0
            return self.add(point, "Fixed", point, cell.with_text(distance))
        is_before = kind == notation.NEXT
        other = position + steps if is_before else position - steps
        if not 0 <= other < len(self.points):
            end = "last" if is_before else "first"
            raise ParseError(f"{quoted(cell.text)} counts past the timeline's {end} timepoint")
        relation = "Before" if is_before else "After"
        return self.add(point, relation, self.points[other], cell.with_text(distance))

    def _start_cycle(self, point: Timepoint, start: Cell) -> Record:
        """A cycle starts on a day of the study, so it is measured from the anchor before it."""
        day = notation.days_from_start(start.text)
        if day is not None and self._origin and day >= self._origin[1]:
            anchor, anchors_day = self._origin
            row = self.add(point, "After", anchor, start.with_text(f"{day - anchors_day:g} days"))
            row.put(label=start, valueLabel=start)
            return row
        if day is not None:
            self._origin = point, day
        return self.add(point, "Fixed", point, start)

    def add(self, point: Timepoint, relation: str, other: Timepoint, distance: Cell) -> Record:
        row = Record(distance, name=f"{point.name} timing", type=relation, to=other.name)
        row.put(**{"from": point.name}, label=distance, valueLabel=distance)
        found = notation.parse_distance(distance.text, is_before=relation == "Before")
        row.put(timingValue=found.value if found else _NO_TIME)
        if relation != "Fixed":
            if found:
                row.put(window=found.window)
                self._warn_of_ambiguity(relation, distance)
            else:
                lacks = f"{quoted(distance.text)} is not a" if distance.text else "there is no"
                self.work.space.warn(distance, f"{lacks} length of time; zero stands in")
        self.work.table(TIMINGS).append(row)
        return row

    def _warn_of_ambiguity(self, relation: str, distance: Cell) -> None:
        if warning := time_unit_warning(distance.text):
            self.work.space.warn(distance, warning)
        if relation == "After" and plain(distance.text).startswith("-"):
            message = "is read without its sign: P counts on from the previous timepoint"
            self.work.space.warn(distance, f"{quoted(distance.text)} {message}")


def _close_cycle(
    work: Adaptation, timings: _Timings, points: list[Timepoint], *, is_last: bool
) -> Iterator[Timepoint]:
    """Yield the timepoints that make a cycle repeat: its end, and a decision that loops back."""
    first, last = points[0], points[-1]
    cycle, _, period, rule = (first.old[name] for name in CYCLE_ROWS)
    for point in points:
        for name in CYCLE_ROWS:
            if point is first or name == "cycle" or point.old[name].text != first.old[name].text:
                work.keep(point.new, name, point.old[name])
    if cycle.is_blank or (rule.is_blank and not notation.is_several_cycles(cycle.text)):
        return

    def made(suffix: str) -> Timepoint:
        return Timepoint(f"{last.name} {suffix}", Record(cycle, epoch=last.old["epoch"]))

    end, decision = made("cycle end"), made("decision")
    wait = "" if period.is_blank else notation.time_between_repeats(cycle.text, period.text)
    timings.add(end, "After", first, period.with_text(wait))
    until = "" if rule.is_blank else f" until {rule.text}"
    condition = in_quotes(plain(f"{first.name}: Cycle {cycle.text} repeats{until}"))
    decision.new.put(type="Decision", condition=condition)
    yield from (end, decision)
    if is_last:  # A decision cannot be the exit, so one more timepoint is added.
        yield (leave := made("exit"))
        timings.add(leave, "After", end, cycle.with_text("0 days"))
