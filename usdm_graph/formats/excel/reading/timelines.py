"""Timeline sheets: timepoints along the top, activities down the side."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import (
    ParseError,
    quoted,
    split_entries,
)
from usdm_graph.formats.excel.book import Book, Cell, Row, Sheet, cell_in, key_of
from usdm_graph.formats.excel.declaration import Part
from usdm_graph.formats.excel.reading.activities import ActivityRows
from usdm_graph.formats.excel.reading.grid import FIRST_TIMEPOINT, is_user_column
from usdm_graph.formats.excel.reading.headings import Headings, Record, skip_title, without_strays
from usdm_graph.formats.excel.reading.parts import Builder
from usdm_graph.formats.excel.reading.timeline_sheets import (
    copied_from,
    timeline_sheets,
    timepoint_cells,
)
from usdm_graph.formats.excel.reading.visits import read_visits
from usdm_graph.formats.excel.sheets import SOURCE_PAGE
from usdm_graph.formats.excel.sheets.schedule import (
    ACTIVITY_HEADINGS,
    EXIT,
    INSTANCES,
    TIMELINE,
    TIMEPOINT,
)
from usdm_graph.formats.excel.workspace import Workspace

_ACTIVITY, _DECISION = INSTANCES
_LINKS = {
    "default": ("defaultConditionId", "timelineExitId"),
    "condition": ("conditionAssignments",),
}
_TIMEPOINT_KEYS = [column.name for column in TIMEPOINT.part.columns if column.written]
_TIMELINE_KEYS = [each.name for each in TIMELINE.part.all_columns() if each.name != "Label"]


def read_timelines(
    space: Workspace, book: Book, version: Node, design: Node, timings: list[Node]
) -> None:
    activities = ActivityRows(space, version, design)
    main, others = space.cell(design, "mainTimeline"), space.cell(design, "otherTimelines")
    sheets: list[Sheet] = []
    for cell, sheet in timeline_sheets(space, book, main, others):
        if not space.is_release_1 and (original := copied_from(sheet, sheets)):
            timeline = design["scheduleTimelines"][sheets.index(original)]
            _skip_copy(space, sheet, original, timeline)
        else:
            timeline = _read_timeline(space, design, sheet, activities)
            timeline["mainTimeline"] = cell.text == main.text
            space.origins[timeline["id"]]["mainTimeline"] = cell
            sheets.append(sheet)
            with space.inside(timeline["id"]):
                read_visits(space, design, timeline, timings)
        space.define(timeline, cell, is_alias=True)
    activities.arrange()
    space.origins[design["id"]]["scheduleTimelines"] = main
    space.defer(main, activities.footnotes.link_citations)
    space.defer(main, partial(_place_timings, space, design, timings))


def _skip_copy(space: Workspace, sheet: Sheet, original: Sheet, timeline: Node) -> None:
    """Report a copied sheet once, and let its name stand for the original's timeline."""
    space.error(
        timepoint_cells(sheet, "name")[0],
        f"the sheet repeats the timepoints of {quoted(original.name)}, so it is not read; give "
        "them names and timings of their own, or delete it and start that timeline at each visit",
    )
    for row in sheet.rows:
        if key_of(row[0].text) == "name":
            space.define(timeline, cell_in(row, 1), is_alias=True)


def _read_timeline(space: Workspace, design: Node, sheet: Sheet, activities: ActivityRows) -> Node:
    head, body = _split(space, without_strays(space, sheet.rows))
    keys = _keyed_rows(space, TIMELINE.part, _TIMELINE_KEYS, [row[:2] for row in head])
    record = {"Name": sheet.rows[0][0].with_text("")} | {k: cell_in(r, 1) for k, r in keys.items()}
    if not record["Name"].text:
        record["Name"] = record["Name"].with_text(sheet.name)
    timeline = Builder(space, design).one(TIMELINE.part, record)
    timeline["label"] = timeline["label"] or timeline["name"]
    if duration := timeline["plannedDuration"]:
        duration["durationWillVary"] = bool(duration["reasonDurationWillVary"])
    origins = space.origins[timeline["id"]]
    origins |= {"plannedDuration": record["Duration"]} if "Duration" in record else {}
    body = activities.without_footnotes(body)
    with space.inside(timeline["id"]):
        instances, user_columns = _read_timepoints(space, timeline, sheet, head, body)
        _link_timepoints(space, timeline)
    if instances:
        first = timeline["instances"][0]
        timeline["entryId"], origins["entryId"] = first["id"], space.cell(first)
    activities.read(sheet, body, instances, user_columns)
    return timeline


def _split(space: Workspace, rows: Sequence[Row]) -> tuple[Sequence[Row], Sequence[Row]]:
    """Split a timeline sheet into timepoint rows and activity rows, without the headings."""
    headings, wanted = Headings(TIMEPOINT.part), set(map(key_of, ACTIVITY_HEADINGS))
    keyed = [at for at, row in enumerate(rows) if headings.column(cell_in(row, 2))]
    start = keyed[0] if keyed and all(len(row) <= 2 for row in rows[: keyed[0]]) else 0
    skip_title(space, rows[:start])
    for at, row in enumerate(rows):
        if wanted.intersection(key_of(cell.text) for cell in row[:FIRST_TIMEPOINT]):
            return rows[start:at], rows[at + 1 :]
    # The activity headings are reworded or missing, so the documented row positions are used.
    has_timeline_row = any(key_of(rows[at][2].text) == "timeline" for at in keyed)
    further = sum(key_of(rows[at][2].text) in ("day", "week", "window") for at in keyed)
    heading_row = rows[start][0].row + len(_TIMEPOINT_KEYS) - (not has_timeline_row) + further
    head = [row for row in rows[start:] if row[0].row < heading_row]
    return head, [row for row in rows if row[0].row > heading_row]


def _keyed_rows(
    space: Workspace, part: Part, order: list[str], rows: Sequence[Row]
) -> dict[str, Row]:
    """Index rows by the key in their first cell. An unknown key is inferred from its position."""
    headings = Headings(part)
    given = {column.name for row in rows if (column := headings.column(row[0]))}
    by_place = {rows[0][0].row + at: key for at, key in enumerate(order) if rows}
    keys = []
    for row in rows:
        key, usual = row[0], by_place.get(row[0].row)
        if usual and usual not in given and not headings.column(key):
            key = key.with_text(usual)
        keys.append((key, any(not cell.is_blank for cell in row[1:])))
    return {name: rows[at] for name, at in headings.match(space, keys).items()}


def _read_timepoints(
    space: Workspace, timeline: Node, sheet: Sheet, head: Sequence[Row], body: Sequence[Row]
) -> tuple[dict[int, Node], set[int]]:
    """Return the timepoints by column index, and the indexes of columns that the user added."""
    width = max(FIRST_TIMEPOINT, *map(len, head), 0)
    rows = [sheet.unmerged(row, width)[FIRST_TIMEPOINT - 1 :] for row in head]
    keyed = _keyed_rows(space, TIMEPOINT.part, _TIMEPOINT_KEYS, rows)
    led_to = {key_of(cell.text) for cell in keyed.get("default", ())[1:]}
    instances: dict[int, Node] = {}
    user_columns: set[int] = set()
    before: Record = {}
    for index in range(FIRST_TIMEPOINT, width):
        record = {key: row[index - FIRST_TIMEPOINT + 1] for key, row in keyed.items()}
        if not (heading := next((cell for cell in record.values() if not cell.is_blank), None)):
            continue
        if index - 1 in instances and _is_merged_into(record, before):
            instances[index] = instances[index - 1]
        elif heading.text == SOURCE_PAGE:
            user_columns.add(index)
        elif (
            is_user_column(record.values(), (cell_in(row, index) for row in body))
            and key_of(heading.text) not in led_to
            and not space.is_release_1
        ):
            user_columns.add(index)
            why = "is taken for a column of your own, and is not read: it has no marks"
            space.warn(
                heading, f"{quoted(heading.text)} {why}; give it a type if it is a timepoint"
            )
        else:
            instances[index], before = _read_timepoint(space, timeline, record), record
    return instances, user_columns


def _is_merged_into(record: Record, before: Record) -> bool:
    """Whether a column is only the second half of a timepoint that is two columns wide."""
    is_same = (cell.is_blank or cell is before[key] for key, cell in record.items())
    return "name" in record and bool(record["name"].text) and all(is_same)


def _read_timepoint(space: Workspace, timeline: Node, record: Record) -> Node:
    part = TIMEPOINT.part._replace(cls=_instance_class(space, record))
    for key in ("day", "week"):
        if (
            key in record
            and not record[key].is_blank
            and not ("name" in record and record["name"].text)
        ):
            text = record[key].text
            name = f"{key.title()} {text}" if text.lstrip("+-−").isdigit() else text
            record = record | {"name": record[key].with_text(name)}
    instance = Builder(space, timeline).one(part, record)
    for key, attributes in _LINKS.items():
        space.origins[instance["id"]] |= (
            dict.fromkeys(attributes, record[key]) if key in record else {}
        )
    return instance


def _link_timepoints(space: Workspace, timeline: Node) -> None:
    """Link the timepoints. An empty `default` means the next column, or the exit after the last."""
    instances, assumed = timeline["instances"], []
    for instance, following in zip_longest(instances, instances[1:]):
        if not (cell := space.cell(instance, "default")).is_blank:
            space.defer(cell, partial(_link_default, space, timeline, instance, cell))
        elif not (cell.text or space.is_release_1) and (following or "timelineExitId" in instance):
            assumed.append(cell)
            if following:
                instance["defaultConditionId"] = following["id"]
            else:
                space.defer(
                    cell, partial(_link_default, space, timeline, instance, cell.with_text(EXIT))
                )
        if not (cell := space.cell(instance, "condition")).is_blank:
            space.defer(cell, partial(_link_conditions, space, instance, cell))
    if assumed:
        others = ", ".join(cell.address.rpartition("!")[2] for cell in assumed[1:])
        where = f"here and at {others}" if others else "here"
        rule = "which means the next column, or from the last one the exit"
        space.report("info", assumed[0], f"'default' is empty {where}, {rule}")


def _instance_class(space: Workspace, record: Record) -> str:
    cell = record.get("type")
    if cell and not cell.is_blank and key_of(cell.text) not in ("activity", "decision"):
        space.error(cell, f"{quoted(cell.text)} is neither Activity nor Decision")
    return _DECISION if cell and key_of(cell.text) == "decision" else _ACTIVITY


def _link_default(space: Workspace, timeline: Node, instance: Node, cell: Cell) -> None:
    if key_of(cell.text) != key_of(EXIT):
        instance["defaultConditionId"] = space.find(INSTANCES, cell)["id"]
    elif instance["instanceType"] == _DECISION:
        raise ParseError("a decision cannot be an exit; name the timepoint that it leads to")
    else:
        timeline["exits"].append(space.new("ScheduleTimelineExit", cell))
        instance["timelineExitId"] = timeline["exits"][-1]["id"]


def _link_conditions(space: Workspace, instance: Node, cell: Cell) -> None:
    if instance["instanceType"] != _DECISION:
        space.warn(cell, f"{quoted(cell.text)} is not read: only a Decision has conditions")
        return
    for entry in split_entries(re.sub(r"(?<!,)\n(?=[^\n:]+:)", ",", cell.text), _has_colon):
        with space.errors_at(cell):
            target, condition = _target_and_condition(space, entry)
            target_id = space.find(INSTANCES, cell.with_text(target))["id"]
            assignment = space.new("ConditionAssignment", cell, condition=condition)
            instance["conditionAssignments"].append(assignment | {"conditionTargetId": target_id})


def _has_colon(text: str) -> bool:
    return ":" in text


def _target_and_condition(space: Workspace, entry: str) -> tuple[str, str]:
    """Split ``V3: if positive`` or ``if positive: V3`` into the target and the condition."""
    if not _has_colon(entry):
        raise ParseError(f"{quoted(entry)} is not 'timepoint: condition'")
    first, _, rest = (part.strip() for part in entry.partition(":"))
    before, _, last = (part.strip() for part in entry.rpartition(":"))
    if space.knows(INSTANCES, last) and not space.knows(INSTANCES, first):
        return last, before
    return first, rest


def _place_timings(space: Workspace, design: Node, timings: list[Node]) -> None:
    """Add each timing to the timeline of its `from` timepoint, or else of its `to` timepoint."""
    timeline_of = {
        instance["id"]: timeline
        for timeline in design["scheduleTimelines"]
        for instance in timeline["instances"]
    }
    for timing in timings:
        ends = timing["relativeFromScheduledInstanceId"], timing["relativeToScheduledInstanceId"]
        if timeline := timeline_of.get(ends[0]) or timeline_of.get(ends[1]):
            timeline["timings"].append(space.place(timing))
