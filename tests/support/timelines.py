"""Timelines in a few words."""

from itertools import pairwise

from usdm_graph.document.nodes import new_document, new_node

TYPES = {"after": "C201356", "before": "C201357", "anchor": "C201358"}


def point(name, timing=None, window=(None, None), **values):
    """An instance. `timing` reads ``after P7D DOSE`` or ``anchor P1D``."""
    node = new_node("ScheduledActivityInstance", name, name=name, **values)
    return node, _timings(name, timing, window)


def decision(name, timing=None, conditions=(), **values):
    assignments = [
        new_node("ConditionAssignment", f"{name} {text}", condition=text, conditionTargetId=target)
        for text, target in dict(conditions).items()
    ]
    node = new_node(
        "ScheduledDecisionInstance", name, name=name, conditionAssignments=assignments, **values
    )
    return node, _timings(name, timing, (None, None))


def timeline(name, *entries):
    """Each instance leads to the next, unless it says otherwise or has an exit."""
    instances = [node for node, _ in entries]
    for earlier, later in pairwise(instances):
        if not earlier["defaultConditionId"] and not earlier.get("timelineExitId"):
            earlier["defaultConditionId"] = later["id"]
    return new_node(
        "ScheduleTimeline",
        name,
        name=name,
        mainTimeline=name == "Main",
        entryId=instances[0]["id"],
        instances=instances,
        timings=[timing for _, timings in entries for timing in timings],
    )


def study_with(*timelines, **values):
    design = new_node(
        "InterventionalStudyDesign", "D", name="D", scheduleTimelines=list(timelines), **values
    )
    version = new_node("StudyVersion", "V", studyDesigns=[design])
    return new_document(new_node("Study", None, name="S", versions=[version]))


def main(*entries):
    return study_with(timeline("Main", *entries))


def _timings(name, timing, window):
    if timing is None:
        return []
    kind, value, *target = timing.split()
    return [
        new_node(
            "Timing",
            f"{name} timing",
            name=f"{name} timing",
            type=new_node("Code", f"{name} type", code=TYPES[kind]),
            value=value,
            relativeFromScheduledInstanceId=name,
            relativeToScheduledInstanceId=target[0] if target else None,
            windowLower=window[0],
            windowUpper=window[1],
        )
    ]
