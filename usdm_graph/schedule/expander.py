"""From a document to its timepoints."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import islice

from usdm_graph.document import Document, Node, members
from usdm_graph.errors import ScheduleError
from usdm_graph.schedule.clock import Clock
from usdm_graph.schedule.design import Design, name_of, pick, text
from usdm_graph.schedule.placement import Placement
from usdm_graph.schedule.route import (
    MAX_STEPS,
    TOO_LONG,
    Choices,
    Router,
    conditions_of,
    is_decision,
)
from usdm_graph.schedule.timepoints import Schedule, Timepoint

DEFAULT_CYCLES = 3
_MAX_NESTING = 20


def expand(
    document: Document,
    *,
    start: date | None = None,
    design: str | None = None,
    timeline: str | None = None,
    decisions: Mapping[str, str] | None = None,
    cycles: int | Mapping[str, int] = DEFAULT_CYCLES,
) -> Schedule:
    """The main timeline, or the one named, with its sub-timelines, in order of time."""
    parts = Design(document, design)
    expander = _Expander(parts, _choices(parts, decisions or {}, cycles), Clock(start))
    found = expander.timepoints(parts.timeline(timeline), timedelta(), None, ())
    try:
        timepoints = list(islice(found, MAX_STEPS + 1))
    except (OverflowError, ValueError):
        raise ScheduleError("the schedule reaches beyond the years 1 to 9999") from None
    if len(timepoints) > MAX_STEPS:
        raise ScheduleError(TOO_LONG)
    timepoints.sort(key=lambda each: each.offset_days)
    return Schedule(name_of(document["study"]), timepoints, parts.diagnostics)


def _choices(
    design: Design, decisions: Mapping[str, str], cycles: int | Mapping[str, int]
) -> Choices:
    instances = [each for timeline in design.timelines for each in members(timeline, "instances")]
    known = [each for each in instances if is_decision(each)]
    names = {text(each, "id"): name_of(each) for each in instances}
    targets = {}
    for name, way in decisions.items():
        decision = pick(known, name, "decision")
        targets[text(decision, "id")] = _target(decision, way, names)
    default, own = (cycles, {}) if isinstance(cycles, int) else (DEFAULT_CYCLES, cycles)
    if (least := min([default, *own.values()])) < 1:
        raise ScheduleError(f"the number of cycles must be 1 or more, not {least}")
    bounds = {text(pick(known, name, "decision"), "id"): count for name, count in own.items()}
    return Choices(targets, bounds, default)


def _target(decision: Node, way: str, names: Mapping[str, str]) -> str:
    """Where a decision leads by the condition, or to the instance, that `way` names."""
    ways = [*conditions_of(decision), ("default", text(decision, "defaultConditionId"))]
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
        self._placements: dict[int, Placement] = {}

    def timepoints(
        self, timeline: Node, anchor: timedelta, parent: Timepoint | None, callers: tuple[Node, ...]
    ) -> Iterator[Timepoint]:
        """The timepoints of `timeline`, each followed by those of its sub-timelines."""
        chain = (*callers, timeline)
        if any(caller is timeline for caller in callers) or len(chain) > _MAX_NESTING:
            names = " runs ".join(repr(name_of(each)) for each in chain)
            raise ScheduleError(
                f"sub-timelines nest in a loop or over {_MAX_NESTING} deep: {names}"
            )
        placement = self._placement(timeline)
        offsets = placement.offsets(anchor, self._clock)
        for index, (step, offset) in enumerate(zip(placement.steps, offsets, strict=True)):
            if step.restarts and offset == offsets[placement.previous(index)]:
                message = f"the cycle from {name_of(step.instance)!r} takes no time"
                self._design.remark("warning", f"{message}; a timing on its decision would end it")
            if not is_decision(step.instance):
                timepoint = self._timepoint(timeline, index, offset, parent)
                yield timepoint
                for each in self._sub_timelines(step.instance):
                    yield from self.timepoints(each, offset, timepoint, chain)

    def _placement(self, timeline: Node) -> Placement:
        if id(timeline) not in self._placements:
            steps = Router(timeline, self._design, self._choices).steps()
            self._placements[id(timeline)] = Placement(timeline, steps, self._design)
        return self._placements[id(timeline)]

    def _sub_timelines(self, instance: Node) -> list[Node]:
        """Those that the instance or its activities run, each once."""
        owners = [instance, *self._design.referred(instance, "activityIds", "activities")]
        found = {
            text(each, "id"): each
            for owner in owners
            for each in self._design.referred(owner, "timelineId", "scheduleTimelines")
        }
        return list(found.values())

    def _timepoint(
        self, timeline: Node, index: int, offset: timedelta, parent: Timepoint | None
    ) -> Timepoint:
        placement = self._placement(timeline)
        step = placement.steps[index]

        def names(attribute: str, among: str) -> tuple[str, ...]:
            return tuple(map(name_of, self._design.referred(step.instance, attribute, among)))

        window = placement.window(step.id)
        earliest = window.before and self._clock.add(offset, window.before)
        latest = window.after and self._clock.add(offset, window.after)
        return Timepoint(
            name=name_of(step.instance),
            label=text(step.instance, "label") or None,
            id=step.id,
            timeline=name_of(timeline),
            main=timeline.get("mainTimeline") is True,
            parent=parent.name if parent else None,
            cycle=placement.cycle(index),
            offset_days=_days(offset),
            earliest_days=None if earliest is None else _days(earliest),
            latest_days=None if latest is None else _days(latest),
            window=window.label,
            epoch=next(iter(names("epochId", "epochs")), parent.epoch if parent else None),
            encounter=next(
                iter(names("encounterId", "encounters")), parent.encounter if parent else None
            ),
            activities=names("activityIds", "activities"),
            date=self._clock.date_of(offset),
            earliest_date=self._clock.date_of(earliest),
            latest_date=self._clock.date_of(latest),
        )


def _days(offset: timedelta) -> float:
    days = offset / timedelta(days=1)
    return int(days) if days.is_integer() else days
