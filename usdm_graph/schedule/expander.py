"""Expands a timeline and its sub-timelines into timepoints."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import NamedTuple

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import ScheduleError
from usdm_graph.document.nodes import Document, Node, members, text_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.schedule.clock import Clock, parse_start
from usdm_graph.schedule.design import Design, name_of, pick
from usdm_graph.schedule.faults import Fault, FaultError, fatal
from usdm_graph.schedule.placement import Placement
from usdm_graph.schedule.result import Schedule
from usdm_graph.schedule.route import (
    MAX_STEPS,
    Choices,
    Router,
    conditions_of,
    is_decision,
    too_long,
)
from usdm_graph.schedule.timepoints import Occurrence, Timepoint

DEFAULT_CYCLES = 3
_MAX_NESTING = 20


class Expansion(NamedTuple):
    """The timepoints with their source objects. There are none if any fault is an error."""

    occurrences: list[Occurrence]
    faults: tuple[Fault, ...]


def expand(
    document: Document,
    *,
    start: date | str | None = None,
    design: str | None = None,
    timeline: str | None = None,
    decisions: Mapping[str, str] | None = None,
    cycles: int | Mapping[str, int] = DEFAULT_CYCLES,
) -> Schedule:
    """Expand the main timeline, or the one named, with its sub-timelines, in order of time."""
    clock = Clock(None if start is None else parse_start(start))
    parts = Design.chosen(Tree(document), design)
    expander = _Expander(parts, _choices(parts, decisions or {}, cycles), clock)
    try:
        occurrences = expander.in_order_of_time(parts.timeline(timeline))
    except FaultError as error:
        raise ScheduleError(error.fault.message) from None
    remarks = dict.fromkeys(Diagnostic(each.severity, each.message) for each in parts.faults)
    return Schedule(name_of(document["study"]), (each.timepoint for each in occurrences), remarks)


def expand_design(
    design: Item, timeline: Item | None = None, cycles: int = DEFAULT_CYCLES
) -> Expansion:
    """As `expand` with the default decisions, for one design of a tree. This never raises."""
    parts = Design(design)
    expander = _Expander(parts, Choices({}, {}, cycles), Clock(None))
    try:
        occurrences = expander.in_order_of_time(timeline.node if timeline else parts.timeline(None))
    except FaultError as error:
        return Expansion([], (*parts.faults, error.fault))
    return Expansion(occurrences, parts.faults)


def _choices(
    design: Design, decisions: Mapping[str, str], cycles: int | Mapping[str, int]
) -> Choices:
    instances = [each for timeline in design.timelines for each in members(timeline, "instances")]
    known = [each for each in instances if is_decision(each)]
    names = {text_of(each, "id"): name_of(each) for each in instances}
    targets = {}
    for name, way in decisions.items():
        decision = pick(known, name, "decision")
        targets[text_of(decision, "id")] = _target(decision, way, names)
    default, own = (cycles, {}) if isinstance(cycles, int) else (DEFAULT_CYCLES, cycles)
    if (least := min([default, *own.values()])) < 1:
        raise ScheduleError(f"the number of cycles must be 1 or more, not {least}")
    bounds = {text_of(pick(known, name, "decision"), "id"): count for name, count in own.items()}
    return Choices(targets, bounds, default)


def _target(decision: Node, way: str, names: Mapping[str, str]) -> str:
    """The id of the instance that `way` chooses, by naming it or its condition."""
    ways = [*conditions_of(decision), ("default", text_of(decision, "defaultConditionId"))]
    spellings = [*ways, *((names.get(target, target), target) for _, target in ways)]
    for spelling, target in spellings:
        if spelling.strip().casefold() == way.strip().casefold():
            return target
    known = ", ".join(repr(condition) for condition, _ in ways)
    raise ScheduleError(f"decision {name_of(decision)!r} has no way {way!r}; it has {known}")


class _Expander:
    def __init__(self, design: Design, choices: Choices, clock: Clock) -> None:
        self._design = design
        self._choices = choices
        self._clock = clock
        self._placements: dict[int, Placement | Fault] = {}
        self._count = 0

    def in_order_of_time(self, timeline: Node) -> list[Occurrence]:
        occurrences = self._occurrences(timeline, timedelta(), None, ())
        return sorted(occurrences, key=lambda each: each.timepoint.offset_days)

    def _occurrences(
        self,
        timeline: Node,
        anchor: timedelta,
        parent: Occurrence | None,
        callers: tuple[Node, ...],
    ) -> list[Occurrence]:
        """The occurrences of `timeline`, each followed by those of its sub-timelines."""
        placement = self._placement(timeline)
        found: list[Occurrence] = []
        try:
            offsets = placement.offsets(anchor, self._clock)
            for index, (step, offset) in enumerate(zip(placement.steps, offsets, strict=True)):
                if step.restarts and offset == offsets[placement.previous(index)]:
                    fault = f"the cycle from {name_of(step.instance)!r} takes no time"
                    message = f"{fault}; a timing on its decision would end it"
                    self._design.warn("timeless-cycle", message, step.instance)
                self._count += not is_decision(step.instance)
                if self._count > MAX_STEPS:
                    raise too_long(timeline)
                if not is_decision(step.instance):
                    found.append(occurrence := self._occurrence(timeline, index, offset, parent))
                    found += self._of_sub_timelines(occurrence, offset, (*callers, timeline))
        except (OverflowError, ValueError):
            message = "the schedule reaches beyond the years 1 to 9999"
            raise fatal("out-of-range", message, timeline, "timings") from None
        return found

    def _of_sub_timelines(
        self, parent: Occurrence, offset: timedelta, callers: tuple[Node, ...]
    ) -> Iterator[Occurrence]:
        """Expand the sub-timelines of an instance and its activities, skipping broken ones."""
        run: dict[int, tuple[Node, Node]] = {}
        for owner in (parent.instance, *parent.activities):
            for each in self._design.referred(owner, "timelineId", "scheduleTimelines"):
                run.setdefault(id(each), (owner, each))
        for owner, timeline in run.values():
            try:
                if any(each is timeline for each in callers) or len(callers) >= _MAX_NESTING:
                    names = " runs ".join(repr(name_of(each)) for each in (*callers, timeline))
                    message = f"sub-timelines nest in a loop or over {_MAX_NESTING} deep: {names}"
                    raise fatal("nested-in-a-loop", message, owner, "timelineId")
                yield from self._occurrences(timeline, offset, parent, callers)
            except FaultError as error:
                if error.fault.kind == "too-long":
                    raise
                message = f"{error.fault.message}; sub-timeline {name_of(timeline)!r} is left out"
                self._design.note(error.fault._replace(severity="warning", message=message))

    def _placement(self, timeline: Node) -> Placement:
        if id(timeline) not in self._placements:
            try:
                steps = Router(timeline, self._design, self._choices).steps()
                self._placements[id(timeline)] = Placement(timeline, steps, self._design)
            except FaultError as error:
                self._placements[id(timeline)] = error.fault
        if isinstance(placement := self._placements[id(timeline)], Fault):
            raise FaultError(placement)
        return placement

    def _occurrence(
        self, timeline: Node, index: int, offset: timedelta, parent: Occurrence | None
    ) -> Occurrence:
        placement = self._placement(timeline)
        step = placement.steps[index]
        epochs = self._design.referred(step.instance, "epochId", "epochs")
        encounters = self._design.referred(step.instance, "encounterId", "encounters")
        activities = tuple(self._design.referred(step.instance, "activityIds", "activities"))
        epoch = next(iter(epochs), parent.epoch if parent else None)
        encounter = next(iter(encounters), parent.encounter if parent else None)
        window = placement.timings.window(step.id)
        earliest = window.before and self._clock.add(offset, window.before)
        latest = window.after and self._clock.add(offset, window.after)
        timepoint = Timepoint(
            name=name_of(step.instance),
            label=text_of(step.instance, "label") or None,
            id=step.id,
            timeline=name_of(timeline),
            main=timeline.get("mainTimeline") is True,
            parent=parent.timepoint.name if parent else None,
            cycle=placement.cycle(index),
            offset_days=_days(offset),
            earliest_days=None if earliest is None else _days(earliest),
            latest_days=None if latest is None else _days(latest),
            window=window.label,
            epoch=name_of(epoch) if epoch else None,
            encounter=name_of(encounter) if encounter else None,
            activities=tuple(map(name_of, activities)),
            date=self._clock.date_of(offset),
            earliest_date=self._clock.date_of(earliest),
            latest_date=self._clock.date_of(latest),
        )
        timing = placement.timings.by_instance.get(step.id)
        return Occurrence(
            timepoint, timeline, step.instance, timing, epoch, encounter, activities, parent
        )


def _days(offset: timedelta) -> float:
    days = offset / timedelta(days=1)
    return int(days) if days.is_integer() else days
