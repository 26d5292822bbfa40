"""Computes the time of each step of a route from the timings."""

from bisect import bisect
from collections import defaultdict
from datetime import timedelta
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from usdm_graph.document.durations import Span
from usdm_graph.document.nodes import Node
from usdm_graph.schedule.clock import Clock
from usdm_graph.schedule.design import Design
from usdm_graph.schedule.faults import Fault, FaultError, fatal
from usdm_graph.schedule.route import Step, is_decision
from usdm_graph.schedule.timings import Timings

_MAX_NAMED = 12


class Rule(NamedTuple):
    """A step lies at `spans` from the step `base`, or from the anchor if there is none."""

    base: int | None
    spans: tuple[Span, ...] = ()
    like: tuple[int, ...] = ()
    """If two steps are given here, the time between them is added too."""

    def needs(self) -> tuple[int, ...]:
        return self.like if self.base is None else (self.base, *self.like)


class Placement:
    """The timings of one timeline, applied to one route through it."""

    def __init__(self, timeline: Node, steps: list[Step], design: Design) -> None:
        self.timings = Timings(timeline, design)
        self._design = design
        self._anchor = self._find_anchor(timeline, steps)
        self.steps = steps = self._placeable(steps)
        self._occurrences: dict[str, list[int]] = defaultdict(list)
        for index, step in enumerate(steps):
            self._occurrences[step.id].append(index)
        self._restarts = [index for index, step in enumerate(steps) if step.restarts]
        self._rules = [self._rule(index) for index in range(len(steps))]
        self._order = self._dependency_order()

    def offsets(self, anchor: timedelta, clock: Clock) -> list[timedelta]:
        """The offset of each step when the timeline's anchor is at `anchor`."""
        offsets = [anchor] * len(self.steps)
        for index in self._order:
            rule = self._rules[index]
            offset = anchor if rule.base is None else offsets[rule.base]
            for span in rule.spans:
                offset = clock.add(offset, span)
            if rule.like:
                offset += offsets[rule.like[1]] - offsets[rule.like[0]]
            offsets[index] = offset
        return offsets

    def cycle(self, index: int) -> int:
        """The number of times that the route has reached this step's instance, from 1."""
        return bisect(self._occurrences[self.steps[index].id], index)

    def previous(self, index: int) -> int:
        """The index of the step for the same instance in the previous cycle."""
        return self._occurrences[self.steps[index].id][self.cycle(index) - 2]

    def _find_anchor(self, timeline: Node, steps: list[Step]) -> str:
        for id in (*(step.id for step in steps), *self.timings.by_instance):
            if self.timings.is_fixed(id):
                return id
        message = f"{self.timings.place} has no anchor: no instance has a Fixed Reference timing"
        raise fatal("no-anchor", message, timeline, "timings")

    def _placeable(self, steps: list[Step]) -> list[Step]:
        """Drop the steps that are unreachable and that no timing places either."""
        has_time = {step.id: True for step in steps if step.is_reached} | {self._anchor: True}
        unreached = dict.fromkeys(step.id for step in steps if not step.is_reached)
        for id in unreached:
            chain: dict[str, None] = {}
            target: str | None = id
            while target and target not in has_time and target not in chain:
                chain[target] = None
                target = self._target_if_any(target)
            has_time |= dict.fromkeys(chain, has_time.get(target or "", False))
        self._warn_unreached([id for id in unreached if has_time[id]], "placed by timing alone")
        self._warn_unreached([id for id in unreached if not has_time[id]], "left out as untimed")
        return [step for step in steps if has_time[step.id]]

    def _target_if_any(self, id: str) -> str | None:
        try:
            distance = self.timings.distance(id)
        except FaultError as error:
            self._design.note(error.fault._replace(severity="warning"))
            return None
        return distance[0] if distance else None

    def _warn_unreached(self, ids: list[str], outcome: str) -> None:
        if ids:
            names = ", ".join(map(self.timings.name, ids[:_MAX_NAMED]))
            more = f" and {len(ids) - _MAX_NAMED} more" if len(ids) > _MAX_NAMED else ""
            message = f"{self.timings.place}: nothing leads to {names}{more}; {outcome}"
            first, *others = (self.timings.instances[id] for id in ids)
            self._design.note(Fault("unreached", "warning", message, first, None, tuple(others)))

    def _rule(self, index: int) -> Rule:
        step = self.steps[index]
        if step.restarts:
            return Rule(index - 1)
        target, spans = self._reference(step.id)
        if target == step.id != self._anchor:
            return self._beside_neighbour(index)
        base = self._occurrence_of(target, index) if target != step.id else None
        if self.cycle(index) > 1 and base in (
            None,
            self._occurrence_of(target, self.previous(index)),
        ):
            # The instance that it is timed from is outside the cycle, so it moves with its cycle.
            return self._as_in_first_cycle(index)
        return Rule(base, spans)

    def _reference(self, id: str) -> tuple[str, tuple[Span, ...]]:
        """The instance that `id` is timed from, passing over those that the route skips."""
        chain = [id]
        spans: list[Span] = []
        while distance := self.timings.distance(id):
            id, span = distance
            spans.insert(0, span)
            if id in chain:
                raise self.timings.loop([*chain[chain.index(id) :], id])
            if id in self._occurrences:
                return id, tuple(spans)
            chain.append(id)
        if spans and id != self._anchor:
            fault = f"{self.timings.name(chain[0])} is timed from {self.timings.name(id)}"
            message = f"{self.timings.place}: {fault}, which is skipped and has no timing"
            timing = self.timings.by_instance[chain[-2]]
            raise fatal("untimed-target", message, timing, "relativeToScheduledInstanceId")
        return id, tuple(spans)

    def _occurrence_of(self, target: str, index: int) -> int | None:
        """The step of `target` that the step at `index` is timed from: the last or the next."""
        occurrences = self._occurrences.get(target)
        if not occurrences:
            return None
        later = bisect(occurrences, index)
        lies_ahead = occurrences[0] > self._occurrences[self.steps[index].id][0]
        return occurrences[later if lies_ahead and later < len(occurrences) else later - 1]

    def _as_in_first_cycle(self, index: int) -> Rule:
        first = self._occurrences[self.steps[index].id][0]
        for position in reversed(range(bisect(self._restarts, index))):
            head = self._restarts[position]
            start, again = self._occurrences[self.steps[head].id][:2]
            if start < first < again:
                return Rule(head, like=(start, first))
        return Rule(index - 1)

    def _beside_neighbour(self, index: int) -> Rule:
        step, timed = self.steps[index], self.timings.by_instance
        if not is_decision(step.instance):
            fault = "is a second anchor" if step.id in timed else "has no timing"
            outcome = f"it is placed with the instance {'before' if index else 'after'} it"
            message = f"{self.timings.place}: {self.timings.name(step.id)} {fault}; {outcome}"
            self._design.warn(
                "second-anchor" if step.id in timed else "no-timing", message, step.instance
            )
        if index:
            return Rule(index - 1)
        return Rule(next((at for at, e in enumerate(self.steps) if at and e.id in timed), None))

    def _dependency_order(self) -> list[int]:
        needs = {index: rule.needs() for index, rule in enumerate(self._rules)}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            loop = [self.steps[index].id for index in reversed(error.args[1])]
            raise self.timings.loop(loop) from None
