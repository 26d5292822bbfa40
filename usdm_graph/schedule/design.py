"""Chooses the design and the timeline to expand, and collects the faults that are found."""

from collections.abc import Sequence

from usdm_graph.common.errors import ScheduleError
from usdm_graph.document.nodes import Node, members, text_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.schedule.faults import Fault, FaultKind, fatal

_INSTANCE_CLASSES = "ScheduledActivityInstance", "ScheduledDecisionInstance"


def name_of(node: Node) -> str:
    return text_of(node, "name") or text_of(node, "label") or text_of(node, "id")


def design_parts(design: Item, source: Item, attribute: str, among: str) -> list[Item]:
    """The objects that an attribute of `source` refers to, if the design lists them in `among`."""
    return [each for each in source.all(attribute) if _is_listed(each, design, among)]


def _is_listed(item: Item, owner: Item, attribute: str) -> bool:
    return item.owner is owner and item.attribute is not None and item.attribute.name == attribute


def pick(nodes: Sequence[Node], wanted: str, kind: str) -> Node:
    """The node that has `wanted` as its id, name or label."""
    for key in ("id", "name", "label"):
        for node in nodes:
            if text_of(node, key) == wanted:
                return node
    known = ", ".join(repr(name_of(node)) for node in nodes) or "none"
    raise ScheduleError(f"no {kind} is called {wanted!r}; the study has {known}")


class Design:
    """The design to expand, with the faults found so far."""

    def __init__(self, item: Item) -> None:
        self._item = item
        self._node = item.node
        self._faults: dict[tuple[str, int], Fault] = {}
        self.timelines = [each.node for each in item.all("scheduleTimelines")]

    @classmethod
    def chosen(cls, tree: Tree, wanted: str | None) -> "Design":
        """The design of that name, or else the first that has timelines."""
        designs = tree.study.all("versions", "studyDesigns")
        if not designs:
            raise ScheduleError("the study has no design, and so no timeline")
        if wanted is not None:
            return cls(tree.item(pick([each.node for each in designs], wanted, "design")))
        first, *others = [each for each in designs if each.all("scheduleTimelines")] or designs
        design = cls(first)
        if others:
            names = ", ".join(repr(name_of(each.node)) for each in others)
            message = f"this is design {name_of(first.node)!r}; there is also {names}"
            design.note(Fault("other-designs", "info", message, first.node))
        return design

    @property
    def faults(self) -> tuple[Fault, ...]:
        return tuple(self._faults.values())

    def note(self, fault: Fault) -> None:
        """Record a fault once, however often a cycle or a sub-timeline meets it."""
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

    def instances(self, timeline: Node) -> dict[str, Node]:
        """A timeline's instances by id. An instance is left out if its id resolves to another."""
        item = self._item.tree.item(timeline)
        ids = dict.fromkeys(each.text("id") for each in item.all("instances"))
        found = {id: item.resolve(id, *_INSTANCE_CLASSES) for id in ids}
        return {id: each.node for id, each in found.items() if _is_listed(each, item, "instances")}

    def referred(self, owner: Node, attribute: str, among: str) -> list[Node]:
        """As `design_parts`, but with a warning for each id that leads anywhere else."""
        found = design_parts(self._item, self._item.tree.item(owner), attribute, among)
        known = {each.text("id") for each in found}
        for id in members(owner, attribute, str) or [text_of(owner, attribute)]:
            if id and id not in known:
                fault = f"{attribute} names {id!r}, which is not among the design's {among}"
                self.warn("dangling-reference", f"{name_of(owner)!r}: {fault}", owner, attribute)
        return [each.node for each in found]
