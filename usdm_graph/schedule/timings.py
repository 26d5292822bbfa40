"""The timings of one timeline, each read as a distance from another instance."""

from contextlib import suppress
from typing import NamedTuple

from usdm_graph.document.durations import Span, parse_span, split_sign
from usdm_graph.document.nodes import Node, members, text_of
from usdm_graph.document.typed_text import ParseError
from usdm_graph.document.windows import lies_before, parse_window, window_words
from usdm_graph.schedule.design import Design, name_of
from usdm_graph.schedule.faults import FaultError, fatal

# Decodes differ between releases, but each starts with the word given here.
_TYPES = {"C201356": "after", "C201357": "before", "C201358": "fixed"}
_FROM, _TO = "relativeFromScheduledInstanceId", "relativeToScheduledInstanceId"


class Window(NamedTuple):
    """How far a timepoint may move; `before` is negative."""

    label: str | None = None
    before: Span | None = None
    after: Span | None = None


class Timings:
    """Looks up an instance's timing by its id: its Fixed Reference, or else its first timing."""

    def __init__(self, timeline: Node, design: Design) -> None:
        self.place = f"timeline {name_of(timeline)!r}"
        self.instances = design.instances(timeline)
        self.by_instance: dict[str, Node] = {}
        self._design = design
        for timing in sorted(members(timeline, "timings"), key=lambda e: _type_of(e) != "fixed"):
            id = text_of(timing, _FROM)
            if id not in self.instances:
                message = f"{self._named(timing)} places none of its instances"
                design.warn("places-nothing", message, timing, _FROM)
            elif (first := self.by_instance.setdefault(id, timing)) is not timing:
                fault = f"{self.name(id)} has several timings; {name_of(first)!r} counts"
                design.warn("second-timing", f"{self.place}: {fault}", timing, _FROM)

    def name(self, id: str) -> str:
        return repr(name_of(self.instances[id]))

    def is_fixed(self, id: str) -> bool:
        return _type_of(self.by_instance.get(id, {})) == "fixed"

    def distance(self, id: str) -> tuple[str, Span] | None:
        """The instance that `id` is timed from, and how far; None without a relative timing."""
        timing = self.by_instance.get(id)
        if timing is None or (kind := _type_of(timing)) == "fixed":
            return None
        if kind is None:
            fault = "is of none of the types After, Before and Fixed Reference"
            raise fatal("no-type", f"{self._named(timing)} {fault}", timing, "type")
        sign, unsigned = split_sign(text_of(timing, "value"))
        if (span := parse_span(unsigned)) is None:
            raise fatal("no-duration", self._not_a_duration(timing, "value"), timing, "value")
        # A minus on a Before timing says the same thing twice.
        is_before = kind == "before" or sign == "-"
        if sign:
            self._warn_of_sign(timing, "value", unsigned, is_before)
        if (target := text_of(timing, _TO)) not in self.instances:
            fault = (
                f"is relative to {target!r}, none of its instances" if target else "has no target"
            )
            raise fatal("no-target", f"{self._named(timing)} {fault}", timing, _TO)
        return target, -span if is_before else span

    def window(self, id: str) -> Window:
        timing = self.by_instance.get(id, {})
        before, after = self._limit(timing, "windowLower"), self._limit(timing, "windowUpper")
        return Window(_label(timing, before, after) or None, before, after)

    def loop(self, ids: list[str]) -> FaultError:
        """The error for a loop of instances, each of which is timed from the next."""
        first, *others = map(self.name, ids)
        chain = ", which is timed from ".join(others)
        message = f"{self.place} has a timing loop: {first} is timed from {chain}"
        timings = [self.by_instance[id] for id in dict.fromkeys(ids) if id in self.by_instance]
        timing, *more = timings or [self.instances[ids[0]]]
        return fatal("timing-loop", message, timing, _TO, tuple(more))

    def _limit(self, timing: Node, key: str) -> Span | None:
        sign, unsigned = split_sign(text_of(timing, key))
        if (span := parse_span(unsigned)) is None:
            if timing.get(key):
                message = f"{self._not_a_duration(timing, key)}; left out"
                self._design.warn("no-duration", message, timing, key)
            return None
        if sign:
            self._warn_of_sign(timing, key, unsigned, lies_before(key, sign))
        return -span if lies_before(key, sign) else span

    def _warn_of_sign(self, timing: Node, key: str, unsigned: str, is_before: bool) -> None:
        reading = f"{unsigned} {'before' if is_before else 'after'}"
        message = f"{self._value(timing, key)} has a sign; it is read as {reading}"
        self._design.warn("signed-duration", message, timing, key)

    def _not_a_duration(self, timing: Node, key: str) -> str:
        return f"{self._value(timing, key)} is not a duration such as P14D or PT30M"

    def _value(self, timing: Node, key: str) -> str:
        return f"{self.place}: {key} {timing.get(key)!r} of timing {name_of(timing)!r}"

    def _named(self, timing: Node) -> str:
        return f"{self.place}: timing {name_of(timing)!r}"


def _type_of(timing: Node) -> str | None:
    code = timing.get("type")
    by_decode = (
        word for word in _TYPES.values() if text_of(code, "decode").lower().startswith(word)
    )
    return _TYPES.get(text_of(code, "code")) or next(by_decode, None)


def _label(timing: Node, before: Span | None, after: Span | None) -> str:
    """The window's own label, unless its numbers are not the bounds. The bounds then decide."""
    label = text_of(timing, "windowLabel")
    if not (before and after and any(map(str.isdigit, label))):
        return label
    with suppress(ParseError):
        if [parse_span(each) for each in parse_window(label)[:2]] == [-before, after]:
            return label
    return window_words(timing)
