"""A timeline as the grid of a schedule of activities."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, groupby, product
from operator import attrgetter
from string import ascii_lowercase
from typing import NamedTuple, TypeVar

from usdm_graph.document.days import elapsed_words, study_day_words
from usdm_graph.document.durations import duration_words
from usdm_graph.document.item_wording import stated
from usdm_graph.document.order import chained, outline
from usdm_graph.document.tree import NO_ITEM, Item
from usdm_graph.document.windows import window_words
from usdm_graph.document.wording import words
from usdm_graph.schedule.design import design_parts
from usdm_graph.schedule.expander import expand_design
from usdm_graph.schedule.timepoints import Timepoint

T = TypeVar("T")

_ANCHOR = "C201358"  # Fixed Reference
_DECISION = "ScheduledDecisionInstance"
_PARTS = ("definedProcedures", "biomedicalConceptIds", "bcCategoryIds", "bcSurrogateIds")

Place = tuple[Item | None, Item | None]
"""A cell, as its activity and instance. If one of them is None, it is a whole column or row."""


class Column(NamedTuple):
    instance: Item
    epoch: Item | None
    visit: Item | None
    activities: set[Item]
    when: str
    time: str
    window: str
    starts_epoch: bool
    timepoint: Timepoint | None
    """This is None for a decision, and for an instance that cannot be placed in time."""

    @property
    def is_decision(self) -> bool:
        return self.instance.kind == _DECISION


class Row(NamedTuple):
    activity: Item
    depth: int
    is_group: bool

    @property
    def parts(self) -> list[Item]:
        """The activity's procedures and concepts."""
        return _parts(self.activity)


class Footnote(NamedTuple):
    letter: str
    source: Item
    """A condition or a decision."""
    parts: list[Item]
    """What the footnote applies to, where its place does not show that: a concept, for example."""
    places: list[Place]

    @property
    def ways(self) -> list[tuple[str, Item]]:
        """A decision's branches as conditions and targets. The default has none, and is last."""
        assignments = self.source.all("conditionAssignments")
        ways = [(each.text("condition"), each.one("conditionTargetId")) for each in assignments]
        return ways + [("", each) for each in self.source.all("defaultConditionId")]

    @property
    def lead(self) -> str:
        """What stands before a condition's own text. For a decision it is the whole footnote."""
        if self.source.kind != _DECISION:
            return f"{', '.join(each.shown for each in self.parts)}:" if self.parts else ""
        return " ".join(
            f"“{why}”: go to {to.shown}." if why else f"Otherwise go to {to.shown}."
            for why, to in self.ways
        )


class Grid:
    """A table with a column for each instance and a row for each activity."""

    def __init__(self, design: Item, timeline: Item) -> None:
        self.timeline = timeline
        self.is_main = timeline.value("mainTimeline") is True
        self.problem = ""
        """The reason why the days cannot be counted, or else empty."""
        timings = timeline.all("timings")
        anchors = (each for each in timings if each.one("type").text("code") == _ANCHOR)
        self.anchor = next(anchors, NO_ITEM).one("relativeFromScheduledInstanceId")
        self.columns = list(self._columns(design, self._timepoints(design)))
        self.rows = self._rows(design)
        self.footnotes = self._footnotes(design.owner or NO_ITEM)
        self.letters: dict[Place, list[str]] = defaultdict(list)
        for footnote in self.footnotes:
            for place in footnote.places:
                self.letters[place].append(footnote.letter)

    def spans(
        self, field: str, columns: Sequence[Column] | None = None
    ) -> list[tuple[Item | None, list[Column]]]:
        """The runs of columns with the same ``epoch`` or ``visit``; none if no column has one."""
        if not any(map(attrgetter(field), self.columns)):
            return []
        runs = groupby(self.columns if columns is None else columns, attrgetter(field))
        return [(item, list(run)) for item, run in runs]

    def blocks(self, most: int) -> list[list[Column]]:
        """The columns, split into the fewest even blocks of at most `most`, for printing."""
        return even_blocks(self.columns, most)

    @property
    def marks(self) -> int:
        return sum(len(each.activities) for each in self.columns)

    @property
    def when_title(self) -> str:
        """The title of the row that shows the columns' `when` and `time`."""
        return "Timing" if self.problem else "Day" if self.is_main else "Time"

    @property
    def names_timepoints(self) -> bool:
        """Whether any instance has another name than its visit, and so needs a row of names."""
        return any(
            not each.visit or each.visit.shown != each.instance.shown for each in self.columns
        )

    @property
    def entry_condition(self) -> str:
        condition = stated(self.timeline, "entryCondition").strip()
        return condition and f"Entry condition: {condition}"

    @property
    def counting(self) -> str:
        """A sentence that says from where the days or the times count."""
        if self.problem:
            return f"The days cannot be counted: {self.problem}"
        if not self.anchor:
            return ""
        if self.is_main:
            return f"Day 1 is the day of “{self.anchor.shown}”, and there is no day 0."
        return f"Times count from “{self.anchor.shown}”."

    @staticmethod
    def see(item: Item) -> str:
        """``See PK Timeline`` for an activity or an instance that runs another timeline."""
        return f"See {timeline.shown}" if (timeline := item.one("timelineId")) else ""

    def _timepoints(self, design: Item) -> dict[Item, Timepoint]:
        occurrences, faults = expand_design(design, self.timeline, cycles=1)
        self.problem = next((each.message for each in faults if each.severity == "error"), "")
        own = (each for each in occurrences if each.parent is None)
        return {design.tree.item(each.instance): each.timepoint for each in own}

    def _columns(self, design: Item, timepoints: dict[Item, Timepoint]) -> Iterator[Column]:
        offsets = {instance: each.offset_days for instance, each in timepoints.items()}
        timings = {
            each.one("relativeFromScheduledInstanceId"): each
            for each in reversed(self.timeline.all("timings"))
        }
        epoch = None
        for instance in chained(self.timeline.all("instances"), "defaultConditionId"):
            timing, offset = timings.get(instance, NO_ITEM), offsets.get(instance)
            if offset is None:
                when, time = "", "" if instance is self.anchor else _relation(timing)
            elif self.is_main:
                when, time = study_day_words(offset)
            else:
                when, time = elapsed_words(offset), ""
            before = epoch
            epochs = design_parts(design, instance, "epochId", "epochs")
            visits = design_parts(design, instance, "encounterId", "encounters")
            epoch = next(iter(epochs), before if instance.kind == _DECISION else None)
            yield Column(
                instance=instance,
                epoch=epoch,
                visit=next(iter(visits), None),
                activities=set(instance.all("activityIds")),
                when=when,
                time=time,
                window=window_words(timing.node),
                starts_epoch=epoch is not before,
                timepoint=timepoints.get(instance),
            )

    def _rows(self, design: Item) -> list[Row]:
        """The main timeline also has the activities that no timeline has, so that none is lost."""
        own = dict.fromkeys(self.timeline.all("instances", "activityIds"))
        scheduled = set(design.all("scheduleTimelines", "instances", "activityIds"))
        entries = outline(list(dict.fromkeys([*chained(design.all("activities")), *own])))
        rows: list[Row] = []
        below = 0
        for depth, activity in reversed(entries):
            is_group = bool(rows) and below > depth and rows[-1].depth > depth
            is_unscheduled = activity not in scheduled and below <= depth
            if activity in own or is_group or (self.is_main and is_unscheduled):
                rows.append(Row(activity, depth, is_group))
            below = depth
        return rows[::-1]

    def _footnotes(self, version: Item) -> list[Footnote]:
        found: list[tuple[Item, list[Item], list[Place]]] = []
        for condition in version.all("conditions"):
            targets = condition.all("appliesToIds")
            parts = [each for each in targets if each.kind != "Activity"]
            places, strays = self._places(condition), self._stray_places(condition, version)
            if places or strays:
                named = dict.fromkeys([*_activities_in(condition), *targets])
                places = list(dict.fromkeys(places + strays))
                found.append((condition, list(named) if strays else parts, places))
        for column in self.columns:
            if column.is_decision:
                found.append((column.instance, [], [(None, column.instance)]))
        return [Footnote(letter, *each) for letter, each in zip(_letters(), found, strict=False)]

    def _places(self, condition: Item) -> list[Place]:
        context, targets = condition.all("contextIds"), set(condition.all("appliesToIds"))
        if not (context or targets):
            return [(None, None)] if self.is_main else []
        within = set(_activities_in(condition))
        instances = set(context) - within
        rows = _meant(condition, [row.activity for row in self.rows])
        columns = [each.instance for each in self.columns if each.instance in instances]
        return list(
            product(rows if within or targets else [None], columns if instances else [None])
        )

    def _stray_places(self, condition: Item, version: Item) -> list[Place]:
        """Places for a condition whose activity has no row where its timepoint has a column."""
        context = condition.all("contextIds")
        if not (condition.all("appliesToIds") or _activities_in(condition)):
            return []
        meant = set(_meant(condition, version.all("studyDesigns", "activities")))
        instances = [each for each in context if each.kind != "Activity"]
        if not instances:
            return [(None, None)] if self.is_main and not meant else []
        timelines = {each.owner for each in instances if each.owner}
        shown = {row.activity for row in self.rows}.union(
            *(each.all("instances", "activityIds") for each in timelines)
        )
        if meant and meant <= shown:
            return []
        return [(None, each.instance) for each in self.columns if each.instance in instances]


def grids(design: Item) -> list[Grid]:
    """A grid for each timeline of the design, the main one first."""
    found = [Grid(design, each) for each in design.all("scheduleTimelines")]
    return sorted(found, key=lambda grid: not grid.is_main)


def even_blocks(columns: Sequence[T], most: int) -> list[list[T]]:
    count, total = -(-len(columns) // most) or 1, len(columns)
    return [list(columns[total * at // count : total * (at + 1) // count]) for at in range(count)]


def _activities_in(condition: Item) -> list[Item]:
    return [each for each in condition.all("contextIds") if each.kind == "Activity"]


def _meant(condition: Item, activities: list[Item]) -> list[Item]:
    """Those of `activities` that the condition is about, as a whole or by one of their parts."""
    within, targets = set(_activities_in(condition)), set(condition.all("appliesToIds"))
    return [
        each
        for each in activities
        if each in within | targets or not (within or targets.isdisjoint(_parts(each)))
    ]


def _parts(activity: Item) -> list[Item]:
    return [part for attribute in _PARTS for part in activity.all(attribute)]


def _relation(timing: Item) -> str:
    """A timing as it is written, such as ``2 weeks after Baseline``."""
    amount = timing.text("valueLabel") or duration_words(timing.text("value"))
    direction = words(timing.one("type").node).lower().removesuffix(" timing type")
    return f"{amount} {direction} {timing.one('relativeToScheduledInstanceId').shown}".strip()


def _letters() -> Iterator[str]:
    """The footnote letters: a to z, then aa, bb and so on."""
    return (letter * times for times in count(1) for letter in ascii_lowercase)
