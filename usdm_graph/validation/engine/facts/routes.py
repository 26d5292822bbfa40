"""Helper triples about the paths through each timeline, by default and conditional links."""

from collections.abc import Container, Iterator

from usdm_graph.validation.engine.terms import TRUE, TYPE, Fact, Index, Term, step, ug, usdm

_ACTIVITY_INSTANCE = usdm("ScheduledActivityInstance")


def route_facts(study: Index) -> Iterator[Fact]:
    for timeline, instances in study[usdm("ScheduleTimeline-instances")].items():
        routes = _Routes(study, timeline, instances)
        yield from ((each, ug("reached"), TRUE) for each in routes.order)
        yield from ((each, TYPE, ug("FirstUnreached")) for each in routes.first_unreached())
        visits = [each for each in routes.order if _ACTIVITY_INSTANCE in study[TYPE].get(each, ())]
        encounters = study[usdm("ScheduledActivityInstance-encounterId")]
        epochs = study[usdm("ScheduledInstance-epochId")]
        for name, stops in (
            ("followedBy", dict.fromkeys(visits)),
            ("nextWithEncounter", {each: None for each in visits if each in encounters}),
            ("nextWithEpoch", {each: None for each in visits if each in epochs}),
        ):
            yield from ((s, ug(name), later) for s in stops for later in routes.following(s, stops))


class _Routes:
    def __init__(self, study: Index, timeline: Term, instances: list[Term]) -> None:
        self._successors: dict[Term, list[Term]] = {each: [] for each in instances}
        self._decisions = study[usdm("ScheduledDecisionInstance-conditionAssignments")]
        for each, successors in self._successors.items():
            conditions = self._decisions.get(each, ())
            targets = step(study, [each], "ScheduledInstance-defaultConditionId")
            targets += step(study, conditions, "ConditionAssignment-conditionTargetId")
            successors += (target for target in targets if target in self._successors)
        entries = step(study, [timeline], "ScheduleTimeline-entryId")
        # If the entry is invalid, which another rule reports, the first instance is used.
        self.order = self._walk(
            next((e for e in entries if e in self._successors), instances[0]), ()
        )
        """The position of each reachable instance, in depth-first order with default
        links first.
        """

    def following(self, start: Term, stops: Container[Term]) -> list[Term]:
        """Return the next `stops` after `start`, ignoring decisions that loop back to
        earlier ones.
        """
        found: dict[Term, None] = {}
        seen = {start}
        waiting = [(successor, False) for successor in self._successors[start]]
        while waiting:
            node, is_decided = waiting.pop()
            if node in seen or (is_decided and self.order[node] <= self.order[start]):
                continue
            seen.add(node)
            if node in stops:
                found[node] = None
            else:
                waiting += (
                    (w, is_decided or node in self._decisions) for w in self._successors[node]
                )
        return list(found)

    def first_unreached(self) -> Iterator[Term]:
        """Yield the first instance of each chain of instances that the entry cannot reach."""
        led_to = {successor for successors in self._successors.values() for successor in successors}
        covered = set(self.order)
        for each in sorted(self._successors, key=led_to.__contains__):
            if each not in covered:
                covered.update(self._walk(each, covered))
                yield each
                if not led_to:
                    # A timeline with no links at all gets one finding, not one for each instance.
                    return

    def _walk(self, start: Term, excluded: Container[Term]) -> dict[Term, int]:
        order: dict[Term, int] = {}
        waiting = [start]
        while waiting:
            if (node := waiting.pop()) not in order and node not in excluded:
                order[node] = len(order)
                waiting += reversed(self._successors[node])
        return order
