"""Texts, days and concepts, worked out in other ways than `usdm_graph.derived` has.

This is for well-formed studies whose default way through a timeline has no cycle.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from html import escape, unescape
from typing import Any, NamedTuple
from xml.etree.ElementTree import fromstring

import orjson

from usdm_graph.document.nodes import Node, walk
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.concepts import CONCEPTS_FOLDER, all_concepts, concept_labels

from .documents import amount, at, by_id, every

_DAYS = {"Year": 365.25, "Month": 365.25 / 12, "Week": 7, "Day": 1, "Hour": 1 / 24}
_DAYS["Minute"] = 1 / 1440
_BEFORE, _FIXED = "C201357", "C201358"
_REFERENCE = "<usdm:ref ([^<>]*?)(/>|></usdm:ref>)"
_BLOCK = "</?(p|div|br|hr|img|ul|ol|li|table|thead|tbody|tr|td|th|h[1-6])( [^<>]*)?/?>"


def filled(template: Node, study: Node) -> str:
    """A syntax template's text as a reader sees it."""
    text = template.get("text", "")
    if text == "NOT_GIVEN":
        return ""
    if "<usdm:" in text:
        objects = {node.get("id"): node for _, node in walk(study)}
        maps = every(objects.get(template["dictionaryId"] or "", {}), "parameterMaps")
        references = {each["tag"]: each["reference"] for each in maps}

        def tag(found: re.Match[str]) -> str:
            value = re.sub(_REFERENCE, reference, references.get(found[1], ""))
            return value or f"[{found[1]}]"

        def reference(found: re.Match[str]) -> str:
            given = fromstring(f"<ref {found[1]}/>").attrib
            return escape(_in_words(objects[given["id"]][given["attribute"]]))

        text = re.sub("""<usdm:tag +name=["'](.*?)["'] */>""", tag, text)
        text = re.sub(_REFERENCE, reference, text)
    text = re.sub("(?<=[0-9])<sup>(?=[-0-9])", "^", re.sub(_BLOCK, " ", text))
    return " ".join(unescape(re.sub("</?[a-z]+( [a-z]+=[^<>]*)?>", "", text)).split())


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        number, unit = amount(value)
        return f"{number:g} {unit.lower()}s" if unit else f"{number:g}"
    return f"{value:g}" if isinstance(value, float) else str(value or "")


def in_days(quantity: Node | None) -> float | None:
    number, unit = amount(quantity)
    return number * _DAYS[unit] if unit in _DAYS else None


class Visit(NamedTuple):
    """One passage of an instance."""

    name: str
    day: float
    activities: list[Node]


def visits(design: Node, timeline: Node | None = None, anchor: float = 0) -> Iterator[Visit]:
    """Those of the main timeline and of all that it runs."""
    timelines, activities = by_id(design, "scheduleTimelines"), by_id(design, "activities")
    timeline = timeline or next(each for each in timelines.values() if each["mainTimeline"])
    instances = by_id(timeline, "instances")
    timings = {each["relativeFromScheduledInstanceId"]: each for each in timeline["timings"]}

    def day_of(id: str) -> float:
        timing = timings[id]
        if at(timing, "type.code") == _FIXED:
            return anchor
        sign = -1 if at(timing, "type.code") == _BEFORE else 1
        return day_of(timing["relativeToScheduledInstanceId"]) + sign * _length(timing["value"])

    instance = instances.get(timeline["entryId"])
    while instance:
        if instance["instanceType"] == "ScheduledActivityInstance":
            due = [activities[id] for id in dict.fromkeys(instance["activityIds"])]
            yield Visit(instance["name"], round(day := day_of(instance["id"]), 9), due)
            for id in {each["timelineId"] for each in (instance, *due) if each["timelineId"]}:
                yield from visits(design, timelines[id], day)
        instance = instances.get(instance["defaultConditionId"])


def _length(duration: str) -> float:
    date, _, time = duration.partition("T")
    in_date = {"Y": 365, "M": 365.25 / 12, "W": 7, "D": 1}
    in_time = {"H": 1 / 24, "M": 1 / 1440, "S": 1 / 86_400}
    return sum(
        float(number) * units[unit]
        for part, units in ((date, in_date), (time, in_time))
        for number, unit in re.findall("([0-9.]+)([A-Z])", part)
    )


@cache
def _hierarchy() -> dict[str, list[str]]:
    table: dict[str, list[str]] = orjson.loads((CONCEPTS_FOLDER / "hierarchy.json").read_bytes())
    return table


@cache
def label_of(code: str) -> str:
    terminology = load_terminology()
    lists = map(terminology.codelist, terminology.codelist_codes)
    terms = (each.terms[code].preferred_term for each in lists if code in each.terms)
    return next(terms, None) or concept_labels().get(code, code)


def directly_above(code: str) -> list[str]:
    """The C-code of a concept's parent, and the names of its categories."""
    return list(filter(None, _hierarchy().get(code, [])))


def above(code: str) -> set[str]:
    """A concept, its ancestors, and the names of all their categories."""
    found, waiting = set(), [code]
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += directly_above(each)
    return found


@cache
def codes_by_name() -> dict[str, set[str]]:
    codes = defaultdict(set)
    for each in all_concepts():
        if each.code.startswith("C") and "[RETIRED]" not in each.name:
            for name in (each.name, *(each.synonyms if each.id == each.code else ())):
                codes[name.lower()].add(each.code)
    return dict(codes)


def guessed_code(node: Node) -> str | None:
    """The one concept that the object's name or label names."""
    named = [codes_by_name().get((node.get(key) or "").lower(), set()) for key in ("name", "label")]
    codes = {code for each in named if len(each) == 1 for code in each}
    return codes.pop() if len(codes) == 1 else None
