"""A design's timelines as schedules of activities."""

from collections.abc import Iterator
from typing import NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.formats.excel.declaration import Column
from usdm_graph.formats.excel.kinds import Control, Reference
from usdm_graph.formats.excel.reading.grid import FIRST_TIMEPOINT
from usdm_graph.formats.excel.sheets.schedule import ACTIVITY_HEADINGS, EXIT, TIMELINE, TIMEPOINT
from usdm_graph.formats.excel.writing.cells import Cells
from usdm_graph.formats.excel.writing.output_sheet import (
    SPARE_ROWS,
    Area,
    OutputSheet,
    Position,
    Record,
    Rows,
    written_columns,
)
from usdm_graph.formats.excel.writing.texts import list_text

_TIMEPOINT_KEYS = written_columns(TIMEPOINT.part)
_HEADING_ROW = len(_TIMEPOINT_KEYS)
SPARE_TIMEPOINTS = 30
_BLANK_ROWS = 10
_NO_NEXT = "-"
"""Written as `default` when no timepoint follows, since an empty cell means the next column."""

# The label comes last, since the format's description puts the other keys on fixed rows.
_KEYS = sorted(written_columns(TIMELINE.part), key=lambda each: each[1].name == "Label")
_PARENT, _CHILD, _ENTRIES = ACTIVITY_HEADINGS
BELOW_HEADINGS = (
    Column(_PARENT, Reference(), "An activity that groups those below it", "nextId"),
    Column(_CHILD, Reference(), "An activity, in the group above if there is one", "nextId"),
    Column(
        _ENTRIES,
        Control("BC: concept, PR: procedure, TL: timeline"),
        "What is collected or done, such as BC: Weight. A concept may have any name",
        need="unless the activity is a group",
    ),
)
"""The columns of the activity rows.

The first two name `nextId` only to get a drop-down of activities; any such reference would do.
"""
MARK = Column(
    "mark", Control(choices=("X",)), "X where the activity is done; Xa adds the footnote a"
)


class _Line(NamedTuple):
    """An activity row of a timeline sheet."""

    parent: str
    child: str
    activity: Node | None
    """The activity whose entries and marks go on this row, if any."""


def timeline_sheets(cells: Cells, design: Node, timelines: dict[str, Node]) -> list[OutputSheet]:
    """Build a sheet for each of `timelines`, which are keyed by sheet name with the main one first.

    An activity's group and entries are written on one sheet only, so one edit changes them.
    """
    activities, sheets = design["activities"], []
    marks = [[set(i.get("activityIds", ())) for i in t["instances"]] for t in timelines.values()]
    used = [set().union(*each) for each in marks]
    homes = {each: at for at, ids in reversed(list(enumerate(used))) for each in ids}
    for at, (name, timeline) in enumerate(timelines.items()):
        own = (_Line("", each["name"], each) for each in activities if each["id"] in used[at])
        rows = _head(cells, timeline)
        names: dict[str, Position] = {}
        for parent, child, activity in own if at else _main_lines(activities, homes):
            rows.append([parent, child])
            if activity:
                names[activity["id"]] = len(rows) - 1, int(bool(child))
                is_home = homes.get(activity["id"], 0) == at
                rows[-1].append(_entries(cells, activity) if is_home else "")
                rows[-1] += ("X" if activity["id"] in each else "" for each in marks[at])
        rows += [["", ""]] * (0 if activities else _BLANK_ROWS)
        hint = f"A schedule of activities: {timeline['name']}"
        columns = {each["id"]: n for n, each in enumerate(timeline["instances"], FIRST_TIMEPOINT)}
        footnotes = cells.footnotes.on(names, columns, activities)
        sheets.append(OutputSheet(name, hint, "timeline", rows, list(_areas(rows)), footnotes))
    return sheets


def _head(cells: Cells, timeline: Node) -> Rows:
    own = cells.records(TIMELINE.part, timeline)[0]
    keys = [[column.name, own.get(column.name, "")] for _, column in _KEYS]
    keys += [["", ""]] * (_HEADING_ROW - len(keys))
    timepoints = [_timepoint(cells, each) for each in timeline["instances"]]
    rows = [
        [*key, column.name, *(each[column.name] for each in timepoints)]
        for key, (_, column) in zip(keys, _TIMEPOINT_KEYS, strict=True)
    ]
    return [*rows, list(ACTIVITY_HEADINGS)]


def _timepoint(cells: Cells, instance: Node) -> Record:
    conditions = (
        f"{name}: {each['condition'] or ''}"
        for each in instance.get("conditionAssignments", ())
        if (name := cells.names.of(each["conditionTargetId"]))
    )
    default = cells.names.of(instance["defaultConditionId"])
    return cells.records(TIMEPOINT.part, instance)[0] | {
        "type": "Activity" if "activityIds" in instance else "Decision",
        "default": EXIT if instance.get("timelineExitId") else default or _NO_NEXT,
        "condition": list_text(conditions),
    }


def _main_lines(activities: list[Node], homes: dict[str, int]) -> Iterator[_Line]:
    """Yield the main timeline's activity rows, grouped under their parents.

    Activities that only other timelines use are left out, unless that would change their order.
    """
    groups: dict[str, list[str]] = {}
    for activity in activities:
        for child in activity["childIds"]:
            groups.setdefault(child, []).append(activity["name"])
    # The reader orders activities by their first appearance, sheet by sheet.
    places = [
        0 if a["childIds"] or a["id"] in groups else homes.get(a["id"], 0) for a in activities
    ]
    if places == sorted(places):
        activities = activities[: places.count(0)]
    group = ""
    for activity in activities:
        name, own_groups = activity["name"], groups.get(activity["id"], [])
        # A name in column B is a child of the last name in column A. So after the first group, an
        # activity with no parent must go in column A.
        is_in_a = bool(activity["childIds"] or (group and not own_groups))
        for at, parent in enumerate(own_groups or [""] * (not is_in_a)):
            if parent != group:
                yield _Line(group := parent, "", None)
            yield _Line("", name, None if at or is_in_a else activity)
        if is_in_a:
            yield _Line(group := name, "", activity)


def _entries(cells: Cells, activity: Node) -> str:
    cells.collect("Procedure", activity["definedProcedures"])
    handles = {
        "BC": (*activity["biomedicalConceptIds"], *activity["bcSurrogateIds"]),
        "PR": (each["id"] for each in activity["definedProcedures"]),
        "TL": (activity["timelineId"],),
    }
    names = ((kind, cells.names.of(each)) for kind, listed in handles.items() for each in listed)
    return list_text(f"{kind}: {name}" for kind, name in names if name)


def heading_row(rows: Rows) -> int:
    """The index of the row of headings that parts the timepoints from the activities."""
    return rows.index(list(ACTIVITY_HEADINGS))


def with_day_rows(sheet: OutputSheet) -> OutputSheet:
    """Add the rows for a day and a window, which only the template has."""
    added = [["", "", "day"], ["", "", "window"]]
    rows = [*sheet.rows[:_HEADING_ROW], *added, *sheet.rows[_HEADING_ROW:]]
    return sheet._replace(rows=rows, areas=list(_areas(rows)))


def _areas(rows: Rows) -> Iterator[Area]:
    top, columns = heading_row(rows), {each.name: each for each in TIMEPOINT.part.columns}
    right, bottom = len(rows[0]) + SPARE_TIMEPOINTS, len(rows) + SPARE_ROWS
    for at, key in enumerate(_KEYS):
        yield Area(*key, (at, 0), (at, 1), (at, 1))
    for at, row in enumerate(rows[:top]):
        column = columns[row[FIRST_TIMEPOINT - 1]]
        if column.name == "default":
            column = column._replace(kind=Reference(), attribute="defaultConditionId")
        yield Area(
            TIMEPOINT.part.cls,
            column,
            (at, FIRST_TIMEPOINT - 1),
            (at, FIRST_TIMEPOINT),
            (at, right),
        )
    for at, column in enumerate(BELOW_HEADINGS):
        yield Area("Activity", column, (top, at), (top + 1, at), (bottom, at))
    yield Area("Activity", MARK, None, (top + 1, FIRST_TIMEPOINT), (bottom, right))
