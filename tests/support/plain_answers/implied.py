"""The answers that follow from what a study states."""

import re
from collections.abc import Callable, Iterable, Iterator
from math import floor

from usdm_graph.derived.thresholds import measure_named, read_thresholds
from usdm_graph.document.nodes import Node, registry_values
from usdm_graph.graph.values import concept_iri
from usdm_graph.query import find_saved

from .documents import (
    Row,
    Rows,
    ages,
    at,
    by_id,
    designs,
    every,
    joined,
    mentions,
)
from .meaning import (
    above,
    codes_by_name,
    directly_above,
    filled,
    guessed_code,
    in_days,
    label_of,
    visits,
)


def _collected(activity: Node, version: Node) -> list[Node]:
    """The biomedical concepts and surrogates of an activity."""
    categories = by_id(version, "bcCategories")
    ids = {*activity["biomedicalConceptIds"], *activity["bcSurrogateIds"]}
    ids |= {id for each in activity["bcCategoryIds"] for id in categories[each]["memberIds"]}
    known = every(version, "biomedicalConcepts") + every(version, "bcSurrogates")
    return [each for each in known if each["id"] in ids]


def _words_of(activity: Node, version: Node) -> list[str | None]:
    named = [activity, *every(activity, "definedProcedures")]
    own = [each.get(key) for each in named for key in ("name", "label")]
    return own + [each["name"] for each in _collected(activity, version)]


def _scheduled(study: Node) -> Iterator[tuple[Node, Node]]:
    for version in every(study, "versions"):
        yield from ((version, d) for d in every(version, "studyDesigns") if d["scheduleTimelines"])


def _measuring(study: Node, concept: str) -> set[Row]:
    [root] = codes_by_name().get(concept.lower(), {concept})
    rows = set()
    for version in every(study, "versions"):
        activities = every(version, "studyDesigns.activities")
        uses: list[tuple[str | None, Node]] = []
        for item in every(version, "biomedicalConcepts") + every(version, "bcSurrogates"):
            users = [each["name"] for each in activities if item in _collected(each, version)]
            uses += [(user, item) for user in users or [None]]
        for each in activities:
            uses += [(each["name"], item) for item in every(each, "definedProcedures")]
            uses += [] if each["biomedicalConceptIds"] else [(each["name"], each)]
        for user, item in uses:
            given = at(item, "code.standardCode") or item.get("code")
            is_coded = given and concept_iri(given["codeSystem"], given["code"])
            code = at(given, "code") if is_coded else guessed_code(item)
            if code and root in above(code):
                rows.add((user, item["name"], label_of(code), "coded" if is_coded else "likely"))
    return rows


def _near_anchor(study: Node, activity: str, days: float = 7) -> set[Row]:
    rows = set()
    for version, design in _scheduled(study):
        for visit in (each for each in visits(design) if abs(each.day) <= days):
            for each in visit.activities:
                codes = (at(item, "code.standardCode.code") for item in _collected(each, version))
                groups = [label_of(group) for code in codes for group in directly_above(code)]
                if mentions(activity, *_words_of(each, version), *groups):
                    rows.add((design["name"], each["name"], visit.name, visit.day))
    return rows


def _excluding(study: Node, text: str) -> set[Row]:
    rows = set()
    for version in every(study, "versions"):
        items = by_id(version, "eligibilityCriterionItems")
        for design in every(version, "studyDesigns"):
            for each in every(design, "eligibilityCriteria"):
                if at(each, "category.code") == "C25370":
                    words = filled(items[each["criterionItemId"]], study)
                    if mentions(text, words):
                        rows.add((design["name"], each["identifier"], words))
    return rows


def _blood_draws(study: Node, activity: str = "") -> Rows:
    words = activity or find_saved("blood-draws").parameters[0].default or ""
    for version, design in _scheduled(study):
        samples = [
            (visit.day, each["name"])
            for visit in visits(design)
            for each in visit.activities
            if not each["timelineId"] and mentions(words, *_words_of(each, version))
        ]
        yield design["name"], len(dict(samples)), len(samples), joined(n for _, n in samples), None


def _by_age(study: Node, **limits: float) -> Rows:
    is_record = any(registry_values(each, "status") for each in every(study, "versions"))
    for design in designs(study):
        population = design.get("population")
        for each in [population, *every(population, "cohorts")] if population else ():
            least, most = (days and days / 365.25 for days in map(in_days, ages(each)))
            is_known = None not in (least, most) or (is_record and each is population)
            is_old_enough = most is None or round(most, 9) >= limits.get("from", 0)
            if is_known and is_old_enough and (least or 0) <= limits.get("to", 200):
                yield design["name"], each["name"], least, most


def _longest_participation(study: Node) -> Rows:
    for _, design in _scheduled(study):
        days = [floor(visit.day + 0.5) for visit in visits(design)]
        main = next(each for each in design["scheduleTimelines"] if each["mainTimeline"])
        planned = in_days(at(main, "plannedDuration.quantity"))
        yield design["name"], max(days) - min(days), min(days), max(days), planned, None


def _thresholds(study: Node, measure: str = "") -> Rows:
    """The parser reads each text here too, and has tests of its own."""
    for version in every(study, "versions"):
        criteria = [e for d in every(version, "studyDesigns") for e in d["eligibilityCriteria"]]
        for item in every(version, "eligibilityCriterionItems"):
            uses = [each for each in criteria if each["criterionItemId"] == item["id"]]
            lines = re.sub("</(li|tr|p)>", r" ; \g<0>", item["text"])
            lines = re.sub("<[uo]l[ >]", r" : \g<0>", lines)
            for each in read_thresholds(filled(item | {"text": lines}, study).replace("; :", ":")):
                if measure and each.measure != measure_named(measure):
                    continue
                name = each.measure.name if each.measure else each.measure_text
                unit = each.measure.unit if each.measure else None
                standard = each.standard_value, None if each.standard_value is None else unit
                limit = each.comparator, each.value, each.unit
                for category in {at(use, "category.decode") for use in uses} or [None]:
                    yield category, name, *limit, *standard, filled(item, study)


ANSWERS: dict[str, Callable[..., Iterable[Row]]] = {
    "blood-draws": _blood_draws,
    "longest-participation": _longest_participation,
    "near-anchor": _near_anchor,
    "studies-by-age": _by_age,
    "studies-excluding": _excluding,
    "studies-measuring": _measuring,
    "thresholds": lambda study, **given: set(_thresholds(study, **given)),
}
