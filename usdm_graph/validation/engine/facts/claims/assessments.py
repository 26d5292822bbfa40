"""Claims about what is measured and when, as endpoints and criteria make them."""

from collections.abc import Iterator

from usdm_graph.document.durations import DAY, HOUR, MINUTE, WEEK
from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, listed
from usdm_graph.validation.engine.facts.claims.design import (
    NAMES_AND_DESCRIPTION,
    Design,
    Visit,
    all_words,
    epoch_kind,
    offset_words,
    span_words,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, Time, lengths, named_times

_FEWEST_ACTIVITIES = 4
"""A schedule with fewer activities is a sketch, from which nothing can be said to be missing."""
_UNTIL = ("at", "after", "over", "through", "to")


def assessment_claims(design: Design) -> Iterator[Claim]:
    endpoints = design.item.all("objectives", "endpoints")
    if design.is_fixed:
        others = design.item.all("objectives") + design.item.all("estimands", "intercurrentEvents")
        others += design.version.all("conditions") if design.is_only_design else []
        for each in (*endpoints, *others):
            yield from _times(design, each, design.wording(each))
    if len(design.scheduled) < _FEWEST_ACTIVITIES:
        return
    for endpoint in endpoints:
        yield from _hours(design, endpoint, design.wording(endpoint))
        yield from _measures(design, endpoint, design.wording(endpoint))
    for subtype in design.item.all("subTypes"):
        if kind := tables.ASSESSMENT_OF_SUBTYPE.get(subtype.text("code")):
            says, but = f"a sub-type is {subtype.shown}", f"no scheduled activity measures {kind}"
            count = len(_measuring(design, kind, "blood tests"))
            yield Claim("measure", design.item, "subTypes", says, but).within(count, least=1)
    yield from _screening(design)
    yield from _height(design)
    yield from _concepts(design)


def _measuring(design: Design, kind: str, *others: str) -> list[Item]:
    """The activities that name an assessment, or else those that may include it."""
    named = [each for each, kinds in design.scheduled.items() if kind in kinds]
    panels = {*others, *(panel for panel, parts in tables.PANELS.items() if kind in parts)}
    panels.update(tables.PANELS.get(kind, ()))
    return named or [each for each, kinds in design.scheduled.items() if kinds & panels]


def _visits_at(design: Design, time: Time) -> list[Visit]:
    """The visits that are called after a day or a week, or else fall on it."""
    names = {
        day: {each.amount for each in times if each.unit is time.unit}
        for day, times in design.times_by_day.items()
    }
    days = [day for day, amounts in names.items() if time.amount in amounts]
    if not days:
        # Without labels to go by, Week 4 may be the fourth week, or four weeks after Day 1.
        late = 1 if time.unit is DAY else 4 if time.unit is WEEK else 14 + time.days / 12
        early = 7 if time.unit is WEEK and not any(names.values()) else late
        origins = {0, *(each.day for each in design.dosing_visits[:1])}
        days = [
            each.day
            for each in design.visits
            if any(-early <= each.day - origin - time.days <= late for origin in origins)
        ]
    return [each for each in design.visits if any(abs(each.day - day) < 1 for day in days)]


def _times(design: Design, item: Item, text: Text) -> Iterator[Claim]:
    last = max(each.latest for each in design.visits) - min(0, design.visits[-1].day)
    spans = [each for each in lengths(text) if text.at(each.at - 1) in _UNTIL and each.days >= 1]
    spans = [e for e in spans if not text.near(e.at, e.at + 5) & {"age", "old", "before", "prior"}]
    named = named_times(text)
    for time in named + (spans if item.kind in ("Endpoint", "Objective") else []):
        says = f"it says {time.quoted}"
        most = (
            last * 1.05
            + min(time.unit.days, 31) * (time.unit is not WEEK)
            + 4 * (time.unit is WEEK)
        )
        is_named = time in named and bool(_visits_at(design, time))
        if time.days > most and not is_named:
            but = f"the schedule ends {offset_words(design.visits[-1].day)}"
            yield Claim("endpointTime", item, "text", says, but).within(time.days, most=most)
            return
        # A diary or a period of observation needs no visit at its end.
        is_change = text.at(time.at - 1) in ("on", "to") and text.words & {"change", "baseline"}
        if (
            time in named
            and item.kind == "Endpoint"
            and (is_change or text.at(time.at - 1) == "at")
        ):
            claim = Claim("endpointTime", item, "text", says, "no visit falls then")
            yield claim.equal(is_named, True)


def _hours(design: Design, endpoint: Item, text: Text) -> Iterator[Claim]:
    """Compares "AUC0-24" and "at 6 hours" with the timepoints that follow a dose."""
    found = [
        (text.numbers[at + 1] * HOUR.days, text.quote(at - 1 - (text.at(at - 1) == "("), at + 1))
        for at in text.numbers
        if text.at(at) == "0" and "auc" in text.near(at - 2, at) and at + 1 in text.numbers
        if not text.at(at + 2).startswith(("d", "w", "min"))
    ]
    for time in lengths(text):
        if time.unit in (HOUR, MINUTE) and text.at(time.at - 1) == "at":
            found.append((time.days, time.quoted))
    doses = {each.day for each in design.dosing_visits} if found else set()
    samples = design.doing("drug levels") if "auc" in text.words else design.visits
    # A pre-dose sample belongs to the dose after it, and a timeline without hours says nothing.
    samples = [each for each in samples if not any(0 < dose - each.day < 0.1 for dose in doses)]
    after = {each.day - dose for each in samples for dose in doses if each.day > dose}
    if not any(each % 1 for each in after):
        return
    for days, quoted in found:
        nearest = min(after, key=lambda each: abs(each - days))
        but = f"the nearest timepoint is {span_words(nearest)} after a dose"
        claim = Claim("endpointTime", endpoint, "text", f"it says {quoted}", but)
        yield claim.within(nearest, days * 0.9, days * 1.1)


def _measures(design: Design, endpoint: Item, text: Text) -> Iterator[Claim]:
    found = {k: q for k, q in tables.ASSESSMENTS.find(text).items() if k not in tables.NOT_MEASURES}
    for kind, quoted in found.items():
        activities = _measuring(design, kind, *["blood tests"] * (kind == "drug levels"))
        says = f"it needs {quoted}"
        claim = Claim("measure", endpoint, "text", says, "no scheduled activity measures that")
        # UG030 reports an activity that is defined and never scheduled.
        if not activities:
            names = (all_words(each) for each in design.item.all("activities"))
            defined = [kind for each in names for kind in tables.ASSESSMENTS.find(each)]
            parts = [part for each in defined for part in tables.PANELS.get(each, ())]
            yield claim.among([kind], ["", *defined, *parts])
            continue
        done = [each for each in design.visits if not {*activities}.isdisjoint(each.activities)]
        is_placed = {*activities} <= {each for visit in done for each in visit.activities}
        if not (design.is_fixed and is_placed):
            continue
        if kind == "adverse events":
            continue
        for time in named_times(text) if len(found) == 1 else ():
            if visits := _visits_at(design, time):
                but = f"{listed(activities)} is not scheduled then"
                claim = Claim("measure", endpoint, "text", f"{says} at {time.quoted}", but)
                yield claim.within(sum(each in visits for each in done), least=1)
        if {"change", "baseline"} <= text.words and design.dosing_visits:
            but = f"{listed(activities)} is first scheduled after the first dose"
            claim = Claim("measure", endpoint, "text", f"{says} at baseline", but)
            yield claim.within(done[0].day, most=design.dosing_visits[0].day)


def _screening(design: Design) -> Iterator[Claim]:
    """Compares a criterion that needs a test "at screening" with what is done then."""
    visits = [each for each in design.visits if epoch_kind(each.epoch) == "screening"]
    done = {each for visit in visits for each in visit.activities}
    for item in design.item.all("eligibilityCriteria", "criterionItemId") if done else ():
        text = design.wording(item)
        if " at screening" not in text.text.lower() or len(text.tokens) > 60:
            continue
        kind, quoted = tables.ASSESSMENTS.only(text)
        if kind and kind not in (*tables.NOT_MEASURES, "antibodies", "adverse events"):
            activities = _measuring(design, kind, *["blood tests"] * (kind in ("HbA1c", "lipids")))
            says, but = f"it needs {quoted} at screening", "no activity of screening measures that"
            yield Claim("measure", item, "text", says, but).within(
                len(done & {*activities}), least=1
            )
            for time in named_times(text) if activities else ():
                if then := _visits_at(design, time):
                    # Where each period has such a day, eligibility is decided on the first.
                    then = [each for each in then if each.day < then[0].day + 1]
                    count = sum(each in activities for visit in then for each in visit.activities)
                    says, but = (
                        f"it needs {quoted} on {time.quoted}",
                        f"{listed(activities)} is not scheduled then",
                    )
                    yield Claim("measure", item, "text", says, but).within(count, least=1)


def _height(design: Design) -> Iterator[Claim]:
    """A body mass index needs the height, which a schedule that names the weight would name too."""
    items = design.item.all("eligibilityCriteria", "criterionItemId")
    items += design.item.all("objectives", "endpoints")
    needing = [each for each in items if "bmi" in design.wording(each).words]
    if not needing:
        return
    parts = ("biomedicalConceptIds", "bcSurrogateIds", "definedProcedures", "childIds")
    named = {
        word
        for activity in design.scheduled
        for each in (activity, *(one for name in parts for one in activity.all(name)))
        for word in all_words(each, attributes=NAMES_AND_DESCRIPTION).words
    }
    concepts = (one for each in design.scheduled for one in each.all("biomedicalConceptIds"))
    if any("weight" in all_words(each).words for each in concepts):
        but = "the schedule measures the weight and not the height"
        claim = Claim("measure", needing[0], "text", 'it needs "BMI"', but)
        yield claim.within(len(named & {"height", "bmi", "index", "stature"}), least=1)


def _concepts(design: Design) -> Iterator[Claim]:
    """Compares an activity that is named after one measurement with what it collects."""
    for activity in (each for each, kinds in design.scheduled.items() if len(kinds) > 1):
        named, quoted = tables.ASSESSMENTS.only(name := all_words(activity))
        concepts = activity.all("biomedicalConceptIds")
        if named not in tables.SINGLE_MEASURES or not concepts or name.words & {"and", ",", "/"}:
            continue
        kinds = [tables.ASSESSMENTS.find(all_words(each)) for each in concepts]
        if all(kinds):
            but = f"it collects only {listed(concepts)}"
            claim = Claim(
                "measure", activity, "biomedicalConceptIds", f"it is called {quoted}", but
            )
            yield claim.among([named, *tables.PANELS.get(named, ())], {k for e in kinds for k in e})
