"""Works out the study events of a design, and which activities are due at each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from usdm_graph.document.days import study_day
from usdm_graph.document.nodes import Node, text_of
from usdm_graph.document.wording import shown_name
from usdm_graph.formats.odm.model import QUERIES
from usdm_graph.formats.sdtm.design_graph import DesignGraph, Row
from usdm_graph.formats.sdtm.visits import visits_in_order

_ENCOUNTER = "SE"


class Due(NamedTuple):
    """An activity at one instance. `context` has the `id()` of that, and of all that run it."""

    activity: Node
    context: frozenset[int]


@dataclass
class Visit:
    """An encounter. An instance or a timeline stands in for activities that have no encounter."""

    node: Node
    prefix: str
    description: str = ""
    epoch: str = ""
    is_scheduled: bool = False
    is_mandatory: bool = False
    is_repeating: bool = False
    follows: "Visit | None" = None
    due: list[Due] = field(default_factory=list)


class Schedule:
    """The visits of a design. A sub-timeline's activities are due at the visit that runs it."""

    def __init__(self, graph: DesignGraph, activities: Sequence[Row]) -> None:
        self._graph = graph
        self._called_by = {id(row["activity"]): row.get("timeline") for row in activities}
        self._timelines: dict[int, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
        rows = graph.rows("instances", QUERIES)
        for row in rows:
            self._timelines[id(row["timeline"])][id(row["instance"])].append(row)
        encounters = visits_in_order(graph)
        self._has_days = any("offset" in row for row in encounters)
        self._visits = {id(row["encounter"]): _visit_of(row) for row in encounters}
        self._runs: Counter[tuple[int, int]] = Counter()
        called = {id(row.get("called")) for row in rows} | set(map(id, self._called_by.values()))
        timelines = {id(row["timeline"]): row for row in rows}
        # Timelines that others run come last, and start here only if nothing has reached them.
        for key in sorted(timelines, key=lambda k: not timelines[k]["isMain"] and k in called):
            if all(key != timeline for timeline, _ in self._runs):
                self._run(timelines[key]["timeline"], timelines[key]["isMain"])
        self.visits = self._in_order()

    def _in_order(self) -> list[Visit]:
        """List the encounters, each followed by the timepoints after it that stand in for one."""
        encounters = [each for each in self._visits.values() if each.prefix == _ENCOUNTER]
        stand_ins = [each for each in self._visits.values() if each.prefix != _ENCOUNTER]
        places = {id(each): place for place, each in enumerate(encounters)}
        for each in stand_ins:
            places[id(each)] = (
                places.get(id(each.follows), -1) if each.is_scheduled else len(places)
            )
            if each.due and each.is_scheduled:
                message = f"the timepoint {shown_name(each.node)!r} has no visit, so it is an event"
                self._graph.report("info", message, each.node)
        visits = [*encounters, *(each for each in stand_ins if each.due)]
        return sorted(visits, key=lambda each: places[id(each)])

    def _run(self, start: Node, is_main: bool) -> None:
        waiting: list[tuple[Node, Visit | None, frozenset[int]]] = [(start, None, frozenset())]
        last = None
        while waiting:
            timeline, caller, context = waiting.pop()
            self._runs[id(timeline), id(caller)] += 1
            # Two runs show that forms repeat. The limit also ends timelines that run each other.
            if self._runs[id(timeline), id(caller)] > 2:
                continue
            for rows in self._timelines[id(timeline)].values():
                visit = self._visit_for(rows[0], caller)
                if visit.prefix == _ENCOUNTER:
                    last = visit
                else:
                    visit.follows = visit.follows or last
                if is_main:
                    visit.is_scheduled = True
                    visit.is_mandatory |= not self._has_days
                if "epoch" in rows[0]:
                    visit.epoch = visit.epoch or shown_name(rows[0]["epoch"])
                here = context | {id(rows[0]["instance"])}
                activities = [row["activity"] for row in rows if "activity" in row]
                for activity in activities:
                    self._add(visit, Due(activity, here))
                    if called := self._called_by.get(id(activity)):
                        waiting.append((called, visit, here | {id(activity)}))
                if "called" in rows[0]:
                    waiting.append((rows[0]["called"], visit, here))

    def _add(self, visit: Visit, due: Due) -> None:
        if id(due.activity) in self._called_by:
            visit.due.append(due)
        else:
            message = f"{shown_name(due.activity)!r} has no form: it is no activity of the design"
            self._graph.report("warning", message, due.activity)

    def _visit_for(self, row: Row, caller: Visit | None) -> Visit:
        if visit := self._visits.get(id(row.get("encounter"))) or caller:
            return visit
        if row["isMain"]:
            instance = row["instance"]
            return self._visits.setdefault(id(instance), Visit(instance, "SE.TIMEPOINT"))
        timeline = row["timeline"]
        unscheduled = Visit(
            timeline, "SE.TIMELINE", text_of(timeline, "entryCondition"), is_repeating=True
        )
        return self._visits.setdefault(id(timeline), unscheduled)


def _visit_of(row: Row) -> Visit:
    has_day = "offset" in row
    return Visit(
        row["encounter"],
        _ENCOUNTER,
        f"Day {study_day(row['offset'])}" if has_day else "",
        is_mandatory=has_day,
        is_repeating=row.get("cycles", 1) > 1,
    )
