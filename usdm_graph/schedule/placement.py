"""When each step of a route happens."""

from bisect import bisect
from collections import defaultdict
from datetime import timedelta
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from usdm_graph.document import Node, members
from usdm_graph.errors import ScheduleError
from usdm_graph.schedule.clock import Clock, Span, parse_span
from usdm_graph.schedule.design import Design, by_id, name_of, text
from usdm_graph.schedule.route import Step, is_decision

# Decodes differ between releases; each begins with its word.
_TYPES = {"C201356": "after", "C201357": "before", "C201358": "fixed"}


class Rule(NamedTuple):
    """A step lies at `spans` from the step `base`, or from the anchor if there is none."""

    base: int | None
    spans: tuple[Span, ...] = ()
    like: tuple[int, ...] = ()
    """Two steps whose distance is added as well."""

    def needs(self) -> tuple[int, ...]:
        return self.like if self.base is None else (self.base, *self.like)


class Window(NamedTuple):
    """How far a timepoint may move; `before` is negative."""

    label: str | None = None
    before: Span | None = None
    after: Span | None = None


class Placement:
    """The timings of one timeline, applied to one route through it."""

    def __init__(self, timeline: Node, steps: list[Step], design: Design) -> None:
        self.steps = steps
        self._design = design
        self._place = f"timeline {name_of(timeline)!r}"
        self._instances = by_id(timeline, "instances")
        self._passages: dict[str, list[int]] = defaultdict(list)
        for index, step in enumerate(steps):
            self._passages[step.id].append(index)
        self._restarts = [index for index, step in enumerate(steps) if step.restarts]
        self._timings = self._timings_by_instance(timeline)
        self._anchor = self._find_anchor()
        self._rules = [self._rule(index) for index in range(len(steps))]
        self._order = self._in_order_of_need()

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
        """Which passage of its instance a step is, from 1."""
        return bisect(self._passages[self.steps[index].id], index)

    def previous(self, index: int) -> int:
        """The step that passed the same instance in the cycle before."""
        return self._passages[self.steps[index].id][self.cycle(index) - 2]

    def window(self, id: str) -> Window:
        timing = self._timings.get(id, {})
        spans = []
        for key in ("windowLower", "windowUpper"):
            spans.append(parse_span(text(timing, key)))
            if timing.get(key) and spans[-1] is None:
                self._design.remark("warning", f"{self._not_a_duration(timing, key)}; left out")
        before, after = spans
        return Window(text(timing, "windowLabel") or None, before and -before, after)

    def _timings_by_instance(self, timeline: Node) -> dict[str, Node]:
        found: dict[str, Node] = {}
        timings = members(timeline, "timings")
        for timing in sorted(timings, key=lambda each: _type_of(each) != "fixed"):
            id = text(timing, "relativeFromScheduledInstanceId")
            if id not in self._instances:
                self._warn(f"timing {name_of(timing)!r} places none of its instances")
            elif found.setdefault(id, timing) is not timing:
                self._warn(f"{self._name(id)} has several timings; {name_of(found[id])!r} counts")
        return found

    def _find_anchor(self) -> str:
        for id in (*self._passages, *self._timings):
            if _type_of(self._timings.get(id, {})) == "fixed":
                return id
        raise ScheduleError(
            f"{self._place} has no anchor: no instance has a Fixed Reference timing"
        )

    def _rule(self, index: int) -> Rule:
        step = self.steps[index]
        if step.restarts:
            return Rule(index - 1)
        target, spans = self._reference(step.id)
        if target == step.id != self._anchor:
            return self._beside_neighbour(index)
        base = self._passage_of(target, index) if target != step.id else None
        if self.cycle(index) > 1 and base in (None, self._passage_of(target, self.previous(index))):
            # What it is timed from has not come round again, so it moves with its cycle.
            return self._as_in_first_cycle(index)
        return Rule(base, spans)

    def _reference(self, id: str) -> tuple[str, tuple[Span, ...]]:
        """The instance that `id` is timed from, passing over those that the route skips."""
        chain = [id]
        spans: list[Span] = []
        while (timing := self._timings.get(id)) and (kind := _type_of(timing)) != "fixed":
            spans.insert(0, self._span(timing, kind))
            id = text(timing, "relativeToScheduledInstanceId")
            if id not in self._instances:
                fault = f"is relative to {id!r}, none of its instances" if id else "has no target"
                raise ScheduleError(f"{self._place}: timing {name_of(timing)!r} {fault}")
            if id in chain:
                raise self._timing_loop([*chain[chain.index(id) :], id])
            if id in self._passages:
                return id, tuple(spans)
            chain.append(id)
        if spans and id != self._anchor:
            fault = f"{self._name(chain[0])} is timed from {self._name(id)}"
            raise ScheduleError(f"{self._place}: {fault}, which is skipped and has no timing")
        return id, tuple(spans)

    def _passage_of(self, target: str, index: int) -> int | None:
        """The passage of `target` that the step at `index` means: its last, or its next."""
        passages = self._passages.get(target)
        if not passages:
            return None
        later = bisect(passages, index)
        lies_ahead = passages[0] > self._passages[self.steps[index].id][0]
        return passages[later if lies_ahead and later < len(passages) else later - 1]

    def _as_in_first_cycle(self, index: int) -> Rule:
        first = self._passages[self.steps[index].id][0]
        for position in reversed(range(bisect(self._restarts, index))):
            head = self._restarts[position]
            start, again = self._passages[self.steps[head].id][:2]
            if start < first < again:
                return Rule(head, like=(start, first))
        return Rule(index - 1)

    def _beside_neighbour(self, index: int) -> Rule:
        step = self.steps[index]
        if not is_decision(step.instance):
            fault = "is a second anchor" if step.id in self._timings else "has no timing"
            side = "before" if index else "after"
            self._warn(f"{self._name(step.id)} {fault}; it is placed with the instance {side} it")
        if index:
            return Rule(index - 1)
        timed = (at for at, each in enumerate(self.steps) if at and each.id in self._timings)
        return Rule(next(timed, None))

    def _in_order_of_need(self) -> list[int]:
        needs = {index: rule.needs() for index, rule in enumerate(self._rules)}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            loop = [self.steps[index].id for index in reversed(error.args[1])]
            raise self._timing_loop(loop) from None

    def _span(self, timing: Node, kind: str | None) -> Span:
        if kind is None:
            fault = "is of none of the types After, Before and Fixed Reference"
            raise ScheduleError(f"{self._place}: timing {name_of(timing)!r} {fault}")
        span = parse_span(text(timing, "value"))
        if span is None:
            raise ScheduleError(self._not_a_duration(timing, "value"))
        return -span if kind == "before" else span

    def _not_a_duration(self, timing: Node, key: str) -> str:
        found = f"{key} {timing.get(key)!r} of timing {name_of(timing)!r}"
        return f"{self._place}: {found} is not a duration such as P14D or PT30M"

    def _timing_loop(self, ids: list[str]) -> ScheduleError:
        first, *others = map(self._name, ids)
        chain = ", which is timed from ".join(others)
        return ScheduleError(f"{self._place} has a timing loop: {first} is timed from {chain}")

    def _name(self, id: str) -> str:
        return repr(name_of(self._instances[id]))

    def _warn(self, message: str) -> None:
        self._design.remark("warning", f"{self._place}: {message}")


def _type_of(timing: Node) -> str | None:
    code = timing.get("type")
    by_decode = (word for word in _TYPES.values() if text(code, "decode").lower().startswith(word))
    return _TYPES.get(text(code, "code")) or next(by_decode, None)
