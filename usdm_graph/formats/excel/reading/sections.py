"""The tables that the ``section`` macro makes of a study."""

from collections.abc import Callable, Iterable
from functools import partial
from html import escape

from usdm_graph.document.nodes import Node
from usdm_graph.document.references import reference
from usdm_graph.formats.excel.reading.elements import ELEMENTS

_TITLE_PAGE = {
    "Full Title": "study_full_title",
    "Trial Acronym": "study_acronym",
    "Protocol Identifier": "study_identifier",
    "Version Number": "study_version_identifier",
    "Version Date": "study_date",
    "Amendment Identifier": "amendment",
    "Amendment Scope": "amendment_scope",
    "Trial Phase": "study_phase",
    "Short Title": "study_short_title",
    "Sponsor Name and Address": "organization_name_and_address",
    "Regulatory Agency Identifier Number(s)": "study_regulatory_identifiers",
    "Sponsor Approval Date": "approval_date",
}


def _table(rows: Iterable[Iterable[str]]) -> str:
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<table class="table">{body}</table>' if body else ""


def _title_page(root: Node, _is_m11: bool) -> str:
    return _table((f"<b>{label}:</b>", ELEMENTS[name](root)) for label, name in _TITLE_PAGE.items())


def _criteria(category: str, m11_lead: str, root: Node, is_m11: bool) -> str:
    version = root["versions"][0]
    items = {item["id"]: item for item in version["eligibilityCriterionItems"]}
    table = _table(
        (escape(each["identifier"] or ""), reference(items[each["criterionItemId"]], "text"))
        for design in version["studyDesigns"]
        for each in design["eligibilityCriteria"]
        if each["criterionItemId"] and (each["category"] or {}).get("code") == category
    )
    return f"<p>{m11_lead}</p>{table}" if is_m11 else table


def _objectives(root: Node, _is_m11: bool) -> str:
    return _table(
        (_paragraphs([objective]), _paragraphs(objective["endpoints"]))
        for design in root["versions"][0]["studyDesigns"]
        for objective in design["objectives"]
    )


def _paragraphs(nodes: Iterable[Node]) -> str:
    return "".join(f"<p>{reference(node, 'text')}</p>" for node in nodes)


def _schedules(root: Node, _is_m11: bool) -> str:
    version = root["versions"][0]
    timelines = (each for design in version["studyDesigns"] for each in design["scheduleTimelines"])
    return "".join(schedule_table(version, timeline) for timeline in timelines)


def schedule_table(version: Node, timeline: Node) -> str:
    """A timeline's schedule of activities, with its conditions as footnotes."""
    design = next(
        each
        for each in version["studyDesigns"]
        if any(owned is timeline for owned in each["scheduleTimelines"])
    )
    instances = [each for each in timeline["instances"] if "activityIds" in each]
    done = [set(instance["activityIds"]) for instance in instances]
    ever_done = set().union(*done)
    footnotes = _Footnotes(version["conditions"])
    rows = _schedule_headings(design, timeline, instances)
    for activity in design["activities"]:
        if activity["id"] in ever_done:
            row = [_label(activity) + footnotes.marks(activity, None)]
            for instance, ids in zip(instances, done, strict=True):
                row.append(
                    "X" + footnotes.marks(activity, instance) if activity["id"] in ids else ""
                )
            rows.append(row)
    title = escape(", ".join(filter(None, (timeline["label"], timeline["entryCondition"]))))
    notes = _table((str(number), text) for number, text in enumerate(footnotes.texts, 1))
    return f'<div class="soa"><p><b>Timeline: {title}</b></p>{_table(rows)}{notes}</div>'


def _schedule_headings(design: Node, timeline: Node, instances: list[Node]) -> list[list[str]]:
    labels = {each["id"]: _label(each) for each in (*design["epochs"], *design["encounters"])}
    by_instance = {each["relativeFromScheduledInstanceId"]: each for each in timeline["timings"]}
    timings = [by_instance.get(instance["id"]) for instance in instances]
    rows = (
        [labels.get(instance["epochId"], "") for instance in instances],
        [labels.get(instance["encounterId"], "") for instance in instances],
        [_label(timing) if timing else "" for timing in timings],
        [reference(t, "windowLabel") if t and t["windowLabel"] else "" for t in timings],
    )
    return [["", *row] for row in rows if any(row)]


def _label(node: Node) -> str:
    return reference(node, "label" if node["label"] else "name")


class _Footnotes:
    """Numbers a condition at each place where it holds, in reading order."""

    def __init__(self, conditions: list[Node]) -> None:
        self.texts: list[str] = []
        self._by_place: dict[tuple[str, str | None], list[Node]] = {}
        for condition in conditions:
            for subject in condition["appliesToIds"]:
                for context in condition["contextIds"] or [None]:
                    self._by_place.setdefault((subject, context), []).append(condition)

    def marks(self, activity: Node, instance: Node | None) -> str:
        numbers = []
        place = activity["id"], instance["id"] if instance else None
        for condition in self._by_place.get(place, ()):
            self.texts.append(condition["text"] or "")
            numbers.append(str(len(self.texts)))
        return f"<sup>{','.join(numbers)}</sup>" if numbers else ""


SECTIONS: dict[str, Callable[[Node, bool], str]] = {
    "title_page": _title_page,
    "inclusion": partial(_criteria, "C25532", "A participant must meet all of these criteria:"),
    "exclusion": partial(_criteria, "C25370", "Any of these criteria excludes a participant:"),
    "objective_endpoints": _objectives,
    "soa": _schedules,
}
"""Each function returns a section's markup.

Its flag selects the M11 template over the plain one.
"""
