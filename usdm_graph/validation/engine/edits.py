"""Chooses what to edit for rules that report a problem at one object but are fixed at another."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from usdm_graph.document.schema import load_model
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.rules import Result
from usdm_graph.validation.engine.terms import TRUE, Term, text_of, ug, usdm

_DOSING = re.compile(r"dos[ei]|administ(er|ration)|inject|infus|therap|treat", re.IGNORECASE)
_PRIMARY_OBJECTIVE, _SPONSOR, _ANCHOR = "C85826", "C70793", "C201358"


class Edit(NamedTuple):
    """The attribute to edit. An empty `attribute` means the object as a whole."""

    node: Term
    attribute: str


class _Navigator:
    """A validation result, with helpers that navigate from it by attribute names."""

    def __init__(self, result: Result, data: DataGraph) -> None:
        self.focus = result.focus
        self.value = result.value if result.value in data.pointers else None
        self.data = data

    def get(self, node: Term, *path: str) -> list[Term]:
        nodes = [node]
        for name in path:
            nodes = [value for each in nodes for value in self._values(each, name)]
        return nodes

    def from_focus(self, *path: str) -> list[Term]:
        return self.get(self.focus, *path)

    def referrers(self, node: Term, predicate: str) -> Sequence[Term]:
        return self.data.backward(usdm(predicate)).get(node, ())

    def coded(self, nodes: Sequence[Term], attribute: str, code: str) -> list[Term]:
        return [each for each in nodes if f'"{code}"' in self.get(each, attribute, "code")]

    def _values(self, node: Term, name: str) -> Sequence[Term]:
        kind = load_model().classes.get(self.data.class_of(node))
        attribute = kind.attributes.get(name) if kind else None
        return self.data.values(node, f"<{attribute.iri}>") if attribute else ()


_Choice = tuple[Sequence[Term], str]
"""Candidate objects, best first, and the attribute to edit."""

_Chooser = Callable[[_Navigator], _Choice]


def chosen_edit(rule: str, result: Result, data: DataGraph) -> Edit | None:
    """Return the place to edit, or None if it is simply the attribute that the shape names."""
    if rule not in _CHOOSERS:
        return None
    nodes, attribute = _CHOOSERS[rule](_Navigator(result, data))
    return next((Edit(each, attribute) for each in nodes if each in data.pointers), None)


def _at(*path: str) -> _Chooser:
    """Return a chooser that follows `path` from the focus node and edits its last attribute."""
    return lambda found: (found.from_focus(*path[:-1]), path[-1])


def _at_value(attribute: str) -> _Chooser:
    return lambda found: ([found.value] if found.value else [], attribute)


def _first_missing(*names: str) -> _Chooser:
    return lambda found: (
        [found.focus],
        next((n for n in names if not found.from_focus(n)), names[0]),
    )


def _exactly_one(members: str, attribute: str, code: str) -> _Chooser:
    """Return a chooser for a rule that wants exactly one member with `code`.

    It picks the second member that has the code. If there is no second, it picks the first member.
    """

    def choose(found: _Navigator) -> _Choice:
        nodes = found.from_focus(members)
        return found.coded(nodes, attribute, code)[1:] or nodes, attribute

    return choose


def _population_or_cohorts(attribute: str) -> _Chooser:
    def choose(found: _Navigator) -> _Choice:
        cohorts = found.from_focus("cohorts")
        having = [each for each in cohorts if found.get(each, attribute)]
        if found.from_focus(attribute):
            return ([found.focus] if having == cohorts else having), attribute
        return [each for each in cohorts if having and each not in having] or [
            found.focus
        ], attribute

    return choose


def _primary_endpoint(found: _Navigator) -> _Choice:
    objectives = found.from_focus("objectives")
    objectives = found.coded(objectives, "level", _PRIMARY_OBJECTIVE) or objectives
    return [each for objective in objectives for each in found.get(objective, "endpoints")], "level"


def _dosing_procedure(found: _Navigator) -> _Choice:
    def sounds_like_dosing(procedure: Term) -> bool:
        texts = (
            t for name in ("name", "label", "procedureType") for t in found.get(procedure, name)
        )
        return any(_DOSING.search(text_of(each)) for each in texts)

    procedures = found.from_focus("activities", "definedProcedures")
    return sorted(procedures, key=sounds_like_dosing, reverse=True), "studyInterventionId"


def _unmasked_role(found: _Navigator) -> _Choice:
    scopes = [found.focus, *found.referrers(found.focus, "StudyVersion-studyDesigns")]
    roles = [role for each in scopes for role in found.referrers(each, "StudyRole-appliesToIds")]
    unmasked = [each for each in roles if TRUE not in found.get(each, "masking", "isMasked")]
    return sorted(unmasked, key=lambda role: bool(found.coded([role], "code", _SPONSOR))), "masking"


def _sponsor_identifier(found: _Navigator) -> _Choice:
    roles = found.coded(found.from_focus("roles"), "code", _SPONSOR)
    sponsors = {each for role in roles for each in found.get(role, "organizationIds")}
    identifiers = found.from_focus("studyIdentifiers")
    theirs = [each for each in identifiers if sponsors.intersection(found.get(each, "scopeId"))]
    return theirs[1:] or identifiers, "scopeId"


def _cohort_with_criterion(found: _Navigator) -> _Choice:
    cohorts = found.from_focus("population", "cohorts") or found.from_focus("cohorts")
    return [c for c in cohorts if found.value in found.get(c, "criterionIds")], "criterionIds"


def _population_of_criterion(found: _Navigator) -> _Choice:
    designs = found.referrers(found.focus, "StudyDesign-eligibilityCriteria")
    return [each for design in designs for each in found.get(design, "population")], "criterionIds"


def _likely_anchor(found: _Navigator) -> _Choice:
    def ends(timing: Term) -> set[Term]:
        names = ("relativeFromScheduledInstanceId", "relativeToScheduledInstanceId")
        return {end for name in names for end in found.get(timing, name)}

    return sorted(found.from_focus("timings"), key=lambda timing: len(ends(timing))), "type"


def _last_instance(found: _Navigator) -> _Choice:
    return found.from_focus("instances")[::-1], "defaultConditionId"


def _link_to(found: _Navigator, instance: Term) -> _Choice:
    """Choose the link to edit so that the timeline reaches `instance`.

    That is the default of the nearest reachable instance before it, or else the timeline's entry.
    """
    for timeline in found.referrers(instance, "ScheduleTimeline-instances"):
        instances = found.get(timeline, "instances")
        before = instances[: instances.index(instance)][::-1]
        reached = [each for each in before if found.data.values(each, ug("reached"))]
        return (reached, "defaultConditionId") if reached else ([timeline], "entryId")
    return [], ""


def _is_on_main_timeline(found: _Navigator, instance: Term) -> bool:
    timelines = found.referrers(instance, "ScheduleTimeline-instances")
    return any(TRUE in found.get(each, "mainTimeline") for each in timelines)


def _timing_from_elsewhere(found: _Navigator) -> _Choice:
    """Choose the timing in another timeline that refers to the focus instance.

    A finding on the timing itself needs no chooser, since its shape names the attribute.
    """
    own = found.referrers(found.focus, "ScheduleTimeline-instances")
    timings = found.referrers(found.focus, "Timing-relativeToScheduledInstanceId")
    foreign = [t for t in timings if found.referrers(t, "ScheduleTimeline-timings") != own]
    return foreign, "relativeToScheduledInstanceId"


def _row_of_arm(found: _Navigator) -> _Choice:
    return found.referrers(found.value or "", "StudyCell-armId"), "elementIds"


def _out_of_order(attribute: str, predicate: str, following: str) -> _Chooser:
    """Return a chooser for encounters or epochs that are out of order.

    It picks the timepoint that has the wrong one, or the link that skips one.
    """

    def is_alone(found: _Navigator, instance: Term) -> bool:
        """Whether other instances share its encounter or epoch, but none next to it does."""
        own = found.get(instance, attribute)
        others = {user for each in own for user in found.referrers(each, predicate)} - {instance}
        after, before = (
            found.data.values(instance, ug(following)),
            found.data.backward(ug(following)),
        )
        return bool(others) and others.isdisjoint([*after, *before.get(instance, ())])

    def choose(found: _Navigator) -> _Choice:
        users = found.referrers(found.focus, predicate)
        if found.value and found.value != found.focus:
            earlier = [u for u in users if found.value in found.data.values(u, ug(following))]
            candidates = [found.value, *earlier]
            return sorted(candidates, key=lambda each: not is_alone(found, each)), attribute
        if users:
            return _link_to(found, users[0])
        timed = found.from_focus("scheduledAtId", "relativeFromScheduledInstanceId")
        next_users = (
            u for each in found.from_focus("nextId") for u in found.referrers(each, predicate)
        )
        last_users = [
            u for each in found.from_focus("previousId") for u in found.referrers(each, predicate)
        ]
        candidates = [*timed, *next_users, *last_users[::-1]]
        return [each for each in candidates if _is_on_main_timeline(found, each)], attribute

    return choose


def _timing_of_instance(attribute: str) -> _Chooser:
    return lambda found: (
        found.referrers(found.focus, "Timing-relativeFromScheduledInstanceId"),
        attribute,
    )


def _second_anchor(found: _Navigator) -> _Choice:
    timings = found.referrers(found.focus, "Timing-relativeFromScheduledInstanceId")
    return found.coded(timings, "type", _ANCHOR), "type"


_ENCOUNTER_ORDER = _out_of_order(
    "encounterId", "ScheduledActivityInstance-encounterId", "nextWithEncounter"
)
_EPOCH_ORDER = _out_of_order("epochId", "ScheduledInstance-epochId", "nextWithEpoch")

_CHOOSERS: dict[str, _Chooser] = {
    "DDF00009": _likely_anchor,
    "DDF00037": _last_instance,
    "DDF00041": _primary_endpoint,
    "DDF00046": _timing_from_elsewhere,
    "DDF00084": _exactly_one("objectives", "level", _PRIMARY_OBJECTIVE),
    "DDF00087": _ENCOUNTER_ORDER,
    "DDF00088": _EPOCH_ORDER,
    "DDF00093": _at_value("type"),
    "DDF00094": _at_value("type"),
    "DDF00097": _population_or_cohorts("plannedAge"),
    "DDF00098": _population_or_cohorts("plannedSex"),
    "DDF00099": _EPOCH_ORDER,
    "DDF00101": _dosing_procedure,
    "DDF00108": _last_instance,
    "DDF00132": _population_or_cohorts("plannedCompletionNumber"),
    "DDF00133": _population_or_cohorts("plannedEnrollmentNumber"),
    "DDF00158": _population_of_criterion,
    "DDF00159": _cohort_with_criterion,
    "DDF00160": _at("definedProcedures"),
    "DDF00162": _at("text"),
    "DDF00172": _sponsor_identifier,
    "DDF00177": _first_missing("dose", "route"),
    "DDF00181": _at_value("type"),
    "DDF00182": _at_value("type"),
    "DDF00185": _first_missing("dose", "administrableProductId"),
    "DDF00192": _unmasked_role,
    "DDF00193": _unmasked_role,
    "DDF00201": _exactly_one("roles", "code", _SPONSOR),
    "DDF00213": _at("model"),
    "DDF00243": _row_of_arm,
    "DDF00250": _cohort_with_criterion,
    "UG003": _second_anchor,
    "UG005": lambda found: _link_to(found, found.focus),
    "UG012": _at_value("windowLabel"),
    "UG013": _timing_of_instance("value"),
    "UG014": _timing_of_instance("value"),
    "UG017": _timing_of_instance("value"),
    "UG040": _at_value("studyInterventionIds"),
    "UG041": _at_value("studyInterventionIds"),
    "UG044": _at_value("elementIds"),
    "UG045": _at("duration", "quantity"),
}
