"""A design's timelines as schedules of activities."""

from collections.abc import Iterator
from typing import NamedTuple

from usdm_graph.document import Node
from usdm_graph.excel.declaration import Column
from usdm_graph.excel.kinds import Control, Reference
from usdm_graph.excel.reading.activities import FIRST_TIMEPOINT
from usdm_graph.excel.sheets.schedule import ACTIVITY_HEADINGS, EXIT, TIMELINE, TIMEPOINT
from usdm_graph.excel.writing.cells import Cells
from usdm_graph.excel.writing.pages import SPARE_ROWS, Area, Page, Record, Rows, written_columns
from usdm_graph.excel.writing.texts import list_text

HEADING_ROW = len(TIMEPOINT.part.columns)
SPARE_TIMEPOINTS = 30

# Other readers go by the place of these keys, and know no label.
_KEYS = sorted(written_columns(TIMELINE.part), key=lambda each: each[1].name == "Label")
_BELOW_HEADINGS = (
    Column("parent", Reference(), "An activity that groups those below it", "childIds"),
    Column("child", Reference(), "An activity; an X marks each timepoint with it", "childIds"),
    Column("entries", Control("BC: name, PR: name, TL: name"), "What the activity involves"),
)
_MARK = Column("mark", Control(choices=("X",)), "X where the activity is done")


class _Line(NamedTuple):
    """A row below the headings."""

    parent: str
    child: str
    activity: Node | None
    """The activity whose entries and marks it has."""


def timeline_pages(cells: Cells, design: Node, timelines: dict[str, Node]) -> list[Page]:
    """A page for each of `timelines`, which are by sheet name with the main one first."""
    described: set[str] = set()
    pages = []
    for (name, timeline), activities in zip(
        timelines.items(), _activities(design, list(timelines.values())), strict=False
    ):
        rows = _head(cells, timeline)
        done = [set(each.get("activityIds", ())) for each in timeline["instances"]]
        for parent, child, activity in _lines(activities, design["activities"]):
            rows.append([parent, child])
            if activity:
                # Said once, so that one edit is enough to change it.
                rows[-1].append("" if activity["id"] in described else _entries(cells, activity))
                rows[-1] += ("X" if activity["id"] in each else "" for each in done)
                described.add(activity["id"])
        hint = f"The schedule of activities of the timeline {timeline['name']}"
        pages.append(Page(name, hint, "timeline", rows, list(_areas(rows))))
    return pages


def _head(cells: Cells, timeline: Node) -> Rows:
    own = cells.records(TIMELINE.part, timeline)[0]
    keys = [[column.name, own.get(column.name, "")] for _, column in _KEYS]
    keys += [["", ""]] * (HEADING_ROW - len(keys))
    timepoints = [_timepoint(cells, each) for each in timeline["instances"]]
    rows = [
        [*key, column.name, *(each[column.name] for each in timepoints)]
        for key, column in zip(keys, TIMEPOINT.part.columns, strict=True)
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
        "default": EXIT if instance.get("timelineExitId") else default,
        "condition": list_text(conditions),
    }


def _activities(design: Node, timelines: list[Node]) -> list[list[Node]]:
    """Each timeline's own, with their groups. The main one also has those of no timeline.

    The reader orders activities as it meets them, so where that would change their order the
    main timeline lists them all.
    """
    activities = design["activities"]
    own = [{a for each in t["instances"] for a in each.get("activityIds", ())} for t in timelines]
    for ids in own:
        ids.update(each["id"] for each in activities if ids.intersection(each["childIds"]))
    elsewhere = set().union(*own[1:]).difference(*own[:1])
    main = [each for each in activities if each["id"] not in elsewhere]
    others = [[each for each in activities if each["id"] in ids] for ids in own[1:]]
    met = dict.fromkeys(each["id"] for listed in (main, *others) for each in listed)
    return [main if list(met) == [each["id"] for each in activities] else activities, *others]


def _lines(listed: list[Node], activities: list[Node]) -> Iterator[_Line]:
    parents: dict[str, list[str]] = {}
    for activity in activities:
        for child in activity["childIds"]:
            parents.setdefault(child, []).append(activity["name"])
    group = ""
    for activity in listed:
        name, own_groups = activity["name"], parents.get(activity["id"], [])
        is_group = bool(activity["childIds"])
        for at, parent in enumerate(own_groups or ([] if is_group else [""])):
            opening = "" if parent == group else parent or "-"
            yield _Line(opening, name, None if at or is_group else activity)
            group = parent
        if is_group:
            yield _Line(group := name, "", activity)


def _entries(cells: Cells, activity: Node) -> str:
    cells.gather("Procedure", activity["definedProcedures"])
    handles = {
        "BC": (*activity["biomedicalConceptIds"], *activity["bcSurrogateIds"]),
        "PR": (each["id"] for each in activity["definedProcedures"]),
        "TL": (activity["timelineId"],),
    }
    names = ((kind, cells.names.of(each)) for kind, listed in handles.items() for each in listed)
    return list_text(f"{kind}: {name}" for kind, name in names if name)


def _areas(rows: Rows) -> Iterator[Area]:
    right, bottom = len(rows[0]) + SPARE_TIMEPOINTS, len(rows) + SPARE_ROWS
    for at, key in enumerate(_KEYS):
        yield Area(*key, (at, 0), (at, 1), (at, 1))
    for at, key in enumerate(written_columns(TIMEPOINT.part)):
        if key[1].name == "default":
            key = key[0], key[1]._replace(kind=Reference(), attribute="defaultConditionId")
        yield Area(*key, (at, FIRST_TIMEPOINT - 1), (at, FIRST_TIMEPOINT), (at, right))
    for at, column in enumerate(_BELOW_HEADINGS):
        yield Area("Activity", column, (HEADING_ROW, at), (HEADING_ROW + 1, at), (bottom, at))
    yield Area("Activity", _MARK, None, (HEADING_ROW + 1, FIRST_TIMEPOINT), (bottom, right))
