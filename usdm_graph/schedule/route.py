"""Finds the order of a timeline's instances, by taking decisions and unrolling cycles."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import NamedTuple

from usdm_graph.document.nodes import Node, members, text_of
from usdm_graph.schedule.design import Design, name_of
from usdm_graph.schedule.faults import Fault, FaultError, fatal

MAX_STEPS = 100_000

_END = ""


class Step(NamedTuple):
    """One occurrence of an instance."""

    id: str
    instance: Node
    restarts: bool
    """Whether the route has just come back here, to begin a cycle again."""
    is_reached: bool
    """Whether the step is reachable from the entry. If not, only a timing can place it."""


class Choices(NamedTuple):
    """The caller's chosen targets and numbers of cycles, by each decision's id."""

    targets: Mapping[str, str]
    cycles: Mapping[str, int]
    default_cycles: int


def too_long(timeline: Node) -> FaultError:
    message = f"the schedule has over {MAX_STEPS:,} timepoints; ask for fewer cycles"
    return fatal("too-long", message, timeline)


def is_decision(instance: Node) -> bool:
    return instance.get("instanceType") == "ScheduledDecisionInstance" or bool(
        instance.get("conditionAssignments")
    )


def conditions_of(decision: Node) -> list[tuple[str, str]]:
    """Each condition with the id of its target."""
    assignments = members(decision, "conditionAssignments")
    return [
        (text_of(each, "condition"), text_of(each, "conditionTargetId")) for each in assignments
    ]


class Router:
    """Gives each instance a script: where to go from it the first time, the second, and so on."""

    def __init__(self, timeline: Node, design: Design, choices: Choices) -> None:
        self._design = design
        self._choices = choices
        self._timeline = timeline
        self._place = f"timeline {name_of(timeline)!r}"
        self._instances = design.instances(timeline)
        self._closed: set[str] = set()
        """The instances that earlier segments can reach. A later segment stops at them."""
        self._scripts: dict[str, list[str]] = {}

    def steps(self) -> list[Step]:
        """The segment that starts at the entry, and then each unreachable segment."""
        led_to = {way for id in self._instances for way in self._successors(id) if way != id}
        # Instances without a predecessor sort first, and among them those with a successor.
        starts = sorted(self._instances, key=lambda id: (id in led_to, not self._successors(id)))
        steps = self._segment(self._entry(starts), is_reached=True)
        for start in starts:
            if start not in self._closed:
                steps += self._segment(start, is_reached=False)
        self._note_default_decisions(steps)
        return steps

    def _entry(self, starts: list[str]) -> str:
        entry = text_of(self._timeline, "entryId")
        if entry in self._instances:
            return entry
        if not starts:
            message = f"{self._place} has no instances"
            raise fatal("no-instances", message, self._timeline, "instances")
        fault = f"its entry {entry!r} is none of its instances" if entry else "it has no entry"
        message = f"{self._place}: {fault}; it is taken to start at {self._name(starts[0])}"
        self._design.warn("no-entry", message, self._timeline, "entryId")
        return starts[0]

    def _segment(self, start: str, *, is_reached: bool) -> list[Step]:
        reachable, waiting = set(), [start]
        while waiting:
            if (id := waiting.pop()) in self._instances and id not in reachable:
                reachable.add(id)
                waiting += self._successors(id)
        self._scripts = {id: self._successors(id)[:1] or [_END] for id in reachable}
        while loop := self._endless_loop(start, is_reached):
            self._bound(loop)
        self._closed |= reachable
        return list(self._walk(start, is_reached))

    def _name(self, id: str) -> str:
        return repr(name_of(self._instances[id]))

    def _successors(self, id: str) -> list[str]:
        """The ids of the instances that can follow this one, the preferred one first."""
        instance = self._instances[id]
        ways = [self._choices.targets.get(id), text_of(instance, "defaultConditionId")]
        ways += (target for _, target in conditions_of(instance))
        return [_END if way in self._closed else way for way in ways if way]

    def _endless_loop(self, start: str, is_reached: bool) -> list[str]:
        """The loop that following each script's last entry would never leave, if any."""
        passed: dict[str, int] = {}
        id = start
        while id != _END and id not in passed:
            passed[id] = len(passed)
            source, id = id, self._scripts[id][-1]
            if id != _END and id not in self._instances:
                fault = f"{self._name(source)} leads to {id!r}, which is none of its instances"
                about = f"{self._place}: {fault}", self._instances[source], "defaultConditionId"
                if is_reached:
                    raise fatal("dangling-way", *about)
                self._design.warn("dangling-way", *about)
                id = self._scripts[source][-1] = _END
        return list(passed)[passed[id] :] if id != _END else []

    def _bound(self, loop: list[str]) -> None:
        """Rewrite one script, so that the route leaves `loop` after the last cycle."""
        # The decision that controls a loop is at its end or its start. Others only branch.
        candidates = [loop[-1], loop[0], *reversed(loop)]
        inside = set(loop)
        exits = (
            (id, way)
            for id in candidates
            for way in self._successors(id)
            if way not in inside and way not in self._scripts[id]
        )
        id, way_out = next(exits, (loop[-1], _END))
        cycles = self._choices.cycles.get(id, self._choices.default_cycles)
        decides_first = all(is_decision(self._instances[x]) for x in loop[: loop.index(id) + 1])
        repeats = cycles if decides_first else cycles - 1
        script = self._scripts[id]
        if len(script) * repeats > MAX_STEPS:
            raise too_long(self._timeline)
        self._scripts[id] = [*script * repeats, *script[:-1], way_out]
        bound = f"{self._place}: the cycle from {self._name(loop[0])} is bounded at {cycles}"
        if way_out == _END:
            message = f"{bound}; no decision leads out of it"
            self._design.warn("endless-cycle", message, self._instances[id], "defaultConditionId")
        else:
            message = f"{bound}, by decision {self._name(id)}"
            self._design.note(Fault("bounded-cycle", "info", message, self._instances[id]))

    def _walk(self, start: str, is_reached: bool) -> Iterator[Step]:
        scripts = {id: cycle(script) for id, script in self._scripts.items()}
        trail: dict[str, None] = {}
        id = start
        for _ in range(MAX_STEPS):
            yield Step(id, self._instances[id], id in trail, is_reached)
            while id in trail:
                trail.popitem()
            trail[id] = None
            if (id := next(scripts[id])) == _END:
                return
        raise too_long(self._timeline)

    def _note_default_decisions(self, steps: list[Step]) -> None:
        for id in dict.fromkeys(step.id for step in steps):
            instance = self._instances[id]
            if is_decision(instance) and id not in self._choices.targets:
                known = ", ".join(repr(condition) for condition, _ in conditions_of(instance))
                decision = f"{self._place}: decision {self._name(id)}"
                if text_of(instance, "defaultConditionId"):
                    message = f"{decision} follows its default, not {known}"
                    self._design.note(Fault("follows-default", "info", message, instance))
                else:
                    message = f"{decision} has no default; taking its first way"
                    self._design.warn("no-default", message, instance, "defaultConditionId")
