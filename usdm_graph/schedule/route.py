"""The order in which a subject passes a timeline's instances: decisions taken, cycles unrolled."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import NamedTuple

from usdm_graph.document import Node, members
from usdm_graph.errors import ScheduleError
from usdm_graph.schedule.design import Design, by_id, name_of, text

MAX_STEPS = 100_000
TOO_LONG = f"the schedule has over {MAX_STEPS:,} timepoints; ask for fewer cycles"

_END = ""


class Step(NamedTuple):
    """One passage of an instance."""

    id: str
    instance: Node
    restarts: bool
    """Whether the route has just come back here, to begin a cycle again."""


class Choices(NamedTuple):
    """What the caller has said about decisions, each known by its id."""

    targets: Mapping[str, str]
    cycles: Mapping[str, int]
    default_cycles: int


def is_decision(instance: Node) -> bool:
    return instance.get("instanceType") == "ScheduledDecisionInstance" or bool(
        instance.get("conditionAssignments")
    )


def conditions_of(decision: Node) -> list[tuple[str, str]]:
    """Each condition with the id of its target."""
    assignments = members(decision, "conditionAssignments")
    return [(text(each, "condition"), text(each, "conditionTargetId")) for each in assignments]


class Router:
    """Gives each instance a script: where to go from it the first time, the second, and so on."""

    def __init__(self, timeline: Node, design: Design, choices: Choices) -> None:
        self._design = design
        self._choices = choices
        self._place = f"timeline {name_of(timeline)!r}"
        self._instances = by_id(timeline, "instances")
        self._entry = text(timeline, "entryId")
        if not self._entry or self._entry not in self._instances:
            raise ScheduleError(
                f"{self._place}: its entry {self._entry!r} is none of its instances"
            )
        self._scripts = {id: self._ways(id)[:1] or [_END] for id in self._instances}

    def steps(self) -> list[Step]:
        while loop := self._endless_loop():
            self._bound(loop)
        steps = list(self._walk())
        self._remark_on(steps)
        return steps

    def _name(self, id: str) -> str:
        return repr(name_of(self._instances[id]))

    def _ways(self, id: str) -> list[str]:
        """Where an instance can lead, the preferred way first."""
        instance = self._instances[id]
        ways = [self._choices.targets.get(id), text(instance, "defaultConditionId")]
        return [way for way in (*ways, *(target for _, target in conditions_of(instance))) if way]

    def _endless_loop(self) -> list[str]:
        """The loop in which the last lines of the scripts would go round for ever, if any."""
        passed: dict[str, int] = {}
        id = self._entry
        while id != _END and id not in passed:
            passed[id] = len(passed)
            source, id = id, self._scripts[id][-1]
            if id != _END and id not in self._instances:
                fault = f"{self._name(source)} leads to {id!r}, which is none of its instances"
                raise ScheduleError(f"{self._place}: {fault}")
        return list(passed)[passed[id] :] if id != _END else []

    def _bound(self, loop: list[str]) -> None:
        """Rewrite one script, so that the route leaves `loop` after the last cycle."""
        # The decision that rules a loop stands at its end or its start; others only branch.
        candidates = [loop[-1], loop[0], *reversed(loop)]
        inside = set(loop)
        exits = (
            (id, way)
            for id in candidates
            for way in self._ways(id)
            if way not in inside and way not in self._scripts[id]
        )
        id, way_out = next(exits, (loop[-1], _END))
        cycles = self._choices.cycles.get(id, self._choices.default_cycles)
        decides_first = all(is_decision(self._instances[x]) for x in loop[: loop.index(id) + 1])
        repeats = cycles if decides_first else cycles - 1
        script = self._scripts[id]
        if len(script) * repeats > MAX_STEPS:
            raise ScheduleError(TOO_LONG)
        self._scripts[id] = [*script * repeats, *script[:-1], way_out]
        bound = f"{self._place}: the cycle from {self._name(loop[0])} is bounded at {cycles}"
        if way_out == _END:
            self._design.remark("warning", f"{bound}; no decision leads out of it")
        else:
            self._design.remark("info", f"{bound}, by decision {self._name(id)}")

    def _walk(self) -> Iterator[Step]:
        scripts = {id: cycle(script) for id, script in self._scripts.items()}
        trail: dict[str, None] = {}
        id = self._entry
        for _ in range(MAX_STEPS):
            yield Step(id, self._instances[id], restarts=id in trail)
            while id in trail:
                trail.popitem()
            trail[id] = None
            if (id := next(scripts[id])) == _END:
                return
        raise ScheduleError(TOO_LONG)

    def _remark_on(self, steps: list[Step]) -> None:
        for id in dict.fromkeys(step.id for step in steps):
            instance = self._instances[id]
            if is_decision(instance) and id not in self._choices.targets:
                known = ", ".join(repr(condition) for condition, _ in conditions_of(instance))
                decision = f"{self._place}: decision {self._name(id)}"
                if text(instance, "defaultConditionId"):
                    self._design.remark("info", f"{decision} follows its default, not {known}")
                else:
                    self._design.remark(
                        "warning", f"{decision} has no default; taking its first way"
                    )
        reached, waiting = set(), [self._entry]
        while waiting:
            if (id := waiting.pop()) in self._instances and id not in reached:
                reached.add(id)
                waiting += self._ways(id)
        if lost := ", ".join(self._name(id) for id in self._instances if id not in reached):
            self._design.remark("warning", f"{self._place}: nothing leads to {lost}")
