"""Makes timings and encounters from the day and window that a timeline's column gives."""

import re
from collections.abc import Collection, Iterator
from functools import partial
from itertools import chain, count
from typing import NamedTuple

from usdm_graph.document.durations import DAY, WEEK, duration_from_days
from usdm_graph.document.nodes import Node
from usdm_graph.document.planned_times import PlannedTime, parse_planned_time
from usdm_graph.document.typed_text import ParseError, plain, quoted
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.reading.ordering import sort_as
from usdm_graph.formats.excel.reading.parts import Builder
from usdm_graph.formats.excel.sheets.schedule import ENCOUNTERS, INSTANCES, TIMINGS
from usdm_graph.formats.excel.workspace import Workspace

_FROM, _TO = "relativeFromScheduledInstanceId", "relativeToScheduledInstanceId"
_FIXED = "C201358"


class _Column(NamedTuple):
    instance: Node
    cell: Cell
    time: PlannedTime

    @property
    def is_in_days(self) -> bool:
        """Whether the column is planned by the calendar, and not by the clock."""
        return (
            self.time.unit.days >= 1
            if self.time.unit
            else bool(self.time.origin) and not self.time.days % 1
        )


def read_visits(space: Workspace, design: Node, timeline: Node, timings: list[Node]) -> None:
    """Add the timeline's own timings to `timings`, and its visits to the design."""
    if columns := list(_columns(space, timeline)):
        _add_encounters(space, design, timeline, columns)
        space.defer(
            columns[0].cell, partial(_add_timings, space, design, timeline, columns, timings)
        )
    if weeks := [each.cell for each in columns if each.time.unit is WEEK and each.time.days]:
        rule = "weeks count from Day 1, so Week 1 is Day 8; type days if you count otherwise"
        space.report("info", weeks[0], rule)


def _columns(space: Workspace, timeline: Node) -> Iterator[_Column]:
    for instance in timeline["instances"]:
        day, week, window = (space.cell(instance, key) for key in ("day", "week", "window"))
        cell, unit = (week, WEEK) if day.is_blank else (day, DAY)
        if cell.is_blank:
            if not window.is_blank:
                space.warn(window, f"{quoted(window.text)} is not read: the column gives no day")
            continue
        with space.errors_at(cell):
            time = parse_planned_time(cell.text, unit)
            if time.note:
                advice = "to keep it, put it in the row 'label'"
                space.report("info", cell, f"{quoted(time.note)} is not part of the time; {advice}")
            yield _Column(instance, cell, time)


def _add_encounters(space: Workspace, design: Node, timeline: Node, columns: list[_Column]) -> None:
    """Give each day of the main timeline a visit, unless its `encounter` cell has a dash."""
    has_sheet, before = bool(design["encounters"]), len(design["encounters"])
    by_day: dict[tuple[str, float], Node] = {}
    for column in columns:
        instance, day = column.instance, (column.time.origin, column.time.days)
        if "encounterId" not in instance:
            continue
        named = space.cell(instance, "encounterId")
        if named.text:
            if not (named.is_blank or has_sheet or space.knows(("Encounter",), named.text)):
                by_day.setdefault(day, _encounter(space, design, named, column))
        elif timeline["mainTimeline"] and column.is_in_days:
            name = space.cell(instance, "name")
            if space.knows(("Encounter",), name.text):
                by_day[day] = space.find(("Encounter",), name)
            elif day not in by_day:
                by_day[day] = _encounter(space, design, name, column)
            instance["encounterId"] = by_day[day]["id"]
    if has_sheet and len(design["encounters"]) > before:
        order = (each.get("encounterId") for each in timeline["instances"])
        space.defer(columns[0].cell, lambda: sort_as(design["encounters"], filter(None, order)))


def _encounter(space: Workspace, design: Node, name: Cell, column: _Column) -> Node:
    record = {"name": name, "type": name.with_text("Visit")}
    if name.text == column.instance["name"]:
        record["label"] = space.cell(column.instance, "label")
    return Builder(space, design).one(ENCOUNTERS.part, record)


def _add_timings(
    space: Workspace, design: Node, timeline: Node, columns: list[_Column], timings: list[Node]
) -> None:
    placed = {each[_FROM]: each for each in timings}
    taken = {each["name"] for each in timings}
    encounters = {each["id"]: each for each in design["encounters"]}
    anchor, start = _anchor(space, timeline, columns, placed)
    for column in columns:
        instance, cell, _ = column
        if other := placed.get(instance["id"]):
            where = space.cell(other).address
            space.warn(cell, f"{quoted(cell.text)} is not read: {where} has this timing; keep one")
            continue
        with space.errors_at(cell):
            timings.append(timing := _timing(space, column, anchor, start, taken))
            taken.add(timing["name"])
            visit = encounters.get(instance.get("encounterId"))
            if visit and not visit["scheduledAtId"]:
                visit["scheduledAtId"] = timing["id"]


def _anchor(
    space: Workspace, timeline: Node, columns: list[_Column], placed: dict[str, Node]
) -> tuple[Node, float]:
    """Return the timepoint that the columns count from, and its own offset in days."""
    offsets = {each.instance["id"]: each.time.days for each in columns if not each.time.origin}
    for instance in timeline["instances"]:
        if (placed.get(instance["id"], {}).get("type") or {}).get("code") == _FIXED:
            return instance, offsets.get(instance["id"], 0)
    dated = [each for each in columns if not each.time.origin]
    if not dated:
        raise ParseError("no column is the anchor; give one 'Day 1', 'Week 0' or '0 h'")
    first = min(dated, key=lambda each: (each.time.days < 0, abs(each.time.days)))
    if first.time.days:
        message = f"no column is Day 1, Week 0 or 0 h, so {quoted(first.cell.text)} is the anchor"
        space.warn(first.cell, f"{message}, and days are counted from it")
    return first.instance, first.time.days


def _timing(
    space: Workspace, column: _Column, anchor: Node, start: float, taken: Collection[str]
) -> Node:
    instance, cell, time = column
    origin = space.find(INSTANCES, cell.with_text(time.origin)) if time.origin else anchor
    distance, is_before = time.distance, time.is_before
    if start and not time.origin:
        distance, is_before = duration_from_days(abs(time.days - start)), time.days < start
    is_anchor = instance is anchor and not time.origin
    wanted = f"Timing of {instance['name']}"
    names = chain([wanted], (f"{wanted} ({number})" for number in count(2)))
    texts = {
        "name": next(name for name in names if name not in taken),
        "type": "Fixed" if is_anchor else "Before" if is_before else "After",
        "timingValue": distance,
    }
    record = {key: cell.with_text(text) for key, text in texts.items()}
    timing = Builder(space).one(TIMINGS.part, record | {"window": _window(space, column)})
    timing[_FROM], timing[_TO] = instance["id"], None if is_anchor else origin["id"]
    return timing


def _window(space: Workspace, column: _Column) -> Cell:
    """Return the column's window. One without a unit is in days, unless the time is in hours."""
    cell = space.cell(column.instance, "window")
    if column.time.window:
        if not cell.is_blank:
            message = f"{quoted(cell.text)} is not read: {quoted(column.cell.text)} has a window"
            space.warn(cell, message)
        cell = column.cell.with_text(column.time.window)
    text = plain(cell.text)
    if re.fullmatch(r"[±+/ -]*0?", text):
        return cell.with_text("")
    return cell.with_text(f"{text} days") if column.is_in_days and text[-1].isdigit() else cell
