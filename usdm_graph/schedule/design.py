"""Finding the parts of a study design, whatever a faulty document holds in their place."""

from collections.abc import Sequence

from usdm_graph.common.errors import ScheduleError
from usdm_graph.document.nodes import Document, Node, members, text_of
from usdm_graph.schedule.faults import Fault, FaultKind, fatal


def name_of(node: Node) -> str:
    return text_of(node, "name") or text_of(node, "label") or text_of(node, "id")


def by_id(node: Node, key: str) -> dict[str, Node]:
    """The members of a list by id. Of two with the same id, the first counts."""
    found: dict[str, Node] = {}
    for each in members(node, key):
        found.setdefault(text_of(each, "id"), each)
    return found


def pick(nodes: Sequence[Node], wanted: str, kind: str) -> Node:
    """The node that has `wanted` as its id, name or label."""
    for key in ("id", "name", "label"):
        for node in nodes:
            if text_of(node, key) == wanted:
                return node
    known = ", ".join(repr(name_of(node)) for node in nodes) or "none"
    raise ScheduleError(f"no {kind} is called {wanted!r}; the study has {known}")


class Design:
    """The design to expand, and what there is to say about it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._faults: dict[tuple[str, int], Fault] = {}
        self._parts = {
            key: by_id(node, key)
            for key in ("epochs", "encounters", "activities", "scheduleTimelines")
        }
        self.timelines: list[Node] = members(node, "scheduleTimelines")

    @classmethod
    def chosen(cls, document: Document, wanted: str | None) -> "Design":
        """The design of that name, or else the first that has timelines."""
        versions = members(document["study"], "versions")
        designs = [each for version in versions for each in members(version, "studyDesigns")]
        if not designs:
            raise ScheduleError("the study has no design, and so no timeline")
        if wanted is not None:
            return cls(pick(designs, wanted, "design"))
        first, *others = [each for each in designs if members(each, "scheduleTimelines")] or designs
        design = cls(first)
        if others:
            names = ", ".join(repr(name_of(each)) for each in others)
            message = f"this is design {name_of(first)!r}; there is also {names}"
            design.note(Fault("other-designs", "info", message, first))
        return design

    @property
    def faults(self) -> tuple[Fault, ...]:
        return tuple(self._faults.values())

    def note(self, fault: Fault) -> None:
        """Say something once, however often a cycle or a sub-timeline brings it up."""
        self._faults.setdefault((fault.message, id(fault.node)), fault)

    def warn(self, kind: FaultKind, message: str, node: Node, attribute: str | None = None) -> None:
        self.note(Fault(kind, "warning", message, node, attribute))

    def timeline(self, wanted: str | None) -> Node:
        """The timeline of that name, or else the main one."""
        if wanted is not None:
            return pick(self.timelines, wanted, "timeline")
        main = [each for each in self.timelines if each.get("mainTimeline") is True]
        if len(main) == 1:
            return main[0]
        design = f"design {name_of(self._node)!r}"
        if not self.timelines:
            raise fatal("no-timeline", f"{design} has no timeline", self._node, "scheduleTimelines")
        known = ", ".join(repr(name_of(each)) for each in self.timelines)
        message = f"{design} has {len(main)} main timelines; name one of {known}"
        raise fatal("no-main-timeline", message, self._node, "scheduleTimelines")

    def referred(self, owner: Node, attribute: str, among: str) -> list[Node]:
        """The parts in the list `among` that an attribute of `owner` refers to."""
        found = []
        for id in filter(None, members(owner, attribute, str) or [text_of(owner, attribute)]):
            if id in self._parts[among]:
                found.append(self._parts[among][id])
            else:
                fault = f"{attribute} names {id!r}, which is not among the design's {among}"
                self.warn("dangling-reference", f"{name_of(owner)!r}: {fault}", owner, attribute)
        return found
