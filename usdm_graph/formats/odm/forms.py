"""Builds the forms and the events of one design."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from usdm_graph.document.nodes import Node
from usdm_graph.document.wording import shown_name
from usdm_graph.formats.odm.fields import Fields
from usdm_graph.formats.odm.model import QUERIES, Event, Form, Setup
from usdm_graph.formats.odm.oids import Oids
from usdm_graph.formats.odm.schedule import Due, Schedule, Visit
from usdm_graph.formats.sdtm.design_graph import DesignGraph, in_chain_order


@dataclass
class _Condition:
    """A condition's text, and the `id()` of each object that it names."""

    text: str
    targets: set[int] = field(default_factory=set)
    activities: set[int] = field(default_factory=set)
    instances: set[int] = field(default_factory=set)

    def is_about(self, activity: Node) -> bool:
        return id(activity) in (self.targets or self.activities)

    def limits(self, due: Due) -> bool:
        """Whether the whole form depends on the condition, itself or through what runs it."""
        meant = self.targets or self.activities
        is_here = not self.instances or not self.instances.isdisjoint(due.context)
        return is_here and (not meant or not meant.isdisjoint({id(due.activity), *due.context}))


class _Forms:
    """Makes a form of an activity. Only the properties of its concepts become fields."""

    def __init__(self, graph: DesignGraph, oids: Oids, conditions: Sequence[_Condition]) -> None:
        self._oids, self._conditions = oids, conditions
        self.fields = Fields(graph, oids)
        self.concepts: dict[int, dict[int, tuple[Node, Node | None]]] = defaultdict(dict)
        for row in graph.rows("concepts", QUERIES):
            entry = row["concept"], row.get("category")
            self.concepts[id(row["activity"])].setdefault(id(row["concept"]), entry)

    def form(self, activity: Node, dues: Sequence[Due], is_repeating: bool) -> Form:
        oid = self._oids.new("F", activity)
        texts = [
            each.text
            for each in self._conditions
            if each.is_about(activity) or any(map(each.limits, dues))
        ]
        groups, lacking = [], []
        for concept, category in self.concepts[id(activity)].values():
            own = [
                f"{shown_name(concept)}: {each.text}"
                for each in self._conditions
                if each.targets & {id(concept), id(category)}
                and (not each.activities or id(activity) in each.activities)
            ]
            texts += own
            if self.fields.has_any(concept):
                groups.append(self.fields.group(concept, oid, is_conditional=bool(own)))
            else:
                lacking.append(shown_name(concept))
        to_design = "" if groups else "the activity has no concepts"
        if lacking:
            to_design = f"no fields are defined for {', '.join(lacking)}"
        conditions = list(dict.fromkeys(filter(None, texts)))
        return Form(oid, shown_name(activity), is_repeating, groups, to_design, conditions)


def design_setup(graph: DesignGraph, oid: str, name: str) -> Setup:
    oids, conditions = Oids(graph), _conditions(graph)
    activities = in_chain_order(graph.rows("activities", QUERIES), "activity")
    visits = Schedule(graph, activities).visits
    dues: dict[int, list[Due]] = defaultdict(list)
    repeating: set[int] = set()
    for visit in visits:
        counts = Counter(id(due.activity) for due in visit.due)
        repeating.update(key for key, count in counts.items() if count > 1)
        for due in visit.due:
            dues[id(due.activity)].append(due)
    maker, forms = _Forms(graph, oids, conditions), {}
    for row in activities:
        key = id(row["activity"])
        if not row["isHeading"] or dues[key] or maker.concepts[key]:
            forms[key] = maker.form(row["activity"], dues[key], key in repeating)
    events = [_event(each, forms, conditions, oids) for each in visits]
    for message, names in (
        ("forms still to design", [f.name for f in forms.values() if f.to_design]),
        ("forms at no visit", [f.name for key, f in forms.items() if not dues[key]]),
        ("visits without a form", [each.name for each in events if not each.forms]),
    ):
        if names:
            graph.report("warning", f"{message}: {', '.join(map(repr, names))}")
    maker.fields.report()
    if not (events or forms):
        graph.report("warning", "the design has no visits or activities, and so no forms")
    return Setup(oid, name, events, list(forms.values()))


def _conditions(graph: DesignGraph) -> list[_Condition]:
    found: dict[int, _Condition] = {}
    for row in graph.rows("conditions", QUERIES):
        condition = found.setdefault(id(row["condition"]), _Condition(row.get("text", "")))
        if "target" in row:
            condition.targets.add(id(row["target"]))
        elif "context" in row:
            is_activity = graph.kind(row["context"]) == "Activity"
            (condition.activities if is_activity else condition.instances).add(id(row["context"]))
    return [each for each in found.values() if each.targets or each.activities or each.instances]


def _event(
    visit: Visit, forms: dict[int, Form], conditions: Sequence[_Condition], oids: Oids
) -> Event:
    is_always: dict[int, bool] = defaultdict(bool)
    for due in visit.due:
        is_always[id(due.activity)] |= not any(each.limits(due) for each in conditions)
    return Event(
        oid=oids.new(visit.prefix, visit.node),
        name=shown_name(visit.node),
        description=visit.description,
        epoch=visit.epoch,
        is_scheduled=visit.is_scheduled,
        is_mandatory=visit.is_mandatory,
        is_repeating=visit.is_repeating,
        forms={form.oid: is_always[key] for key, form in forms.items() if key in is_always},
    )
