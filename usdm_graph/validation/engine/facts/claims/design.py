"""The parts of a study design that several kinds of claim need."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from usdm_graph.derived.texts import Texts
from usdm_graph.document.days import offset_in_words
from usdm_graph.document.markup import without_markup
from usdm_graph.document.nodes import text_of
from usdm_graph.document.order import chained
from usdm_graph.document.tree import NO_ITEM, Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import called
from usdm_graph.validation.engine.facts.claims.reading import (
    MAX_CHARACTERS,
    Text,
    Time,
    named_times,
    read,
)
from usdm_graph.validation.engine.terms import TRUE, Index, Term, text_at, ug

_THIS_STUDY = re.compile(
    r"This (?:study |trial )?(?:is|will be) an? [^.;<]{0,200}?\b(?:study|trial)\b"
)

NAMES = ("label", "name")
NAMES_AND_DESCRIPTION = (*NAMES, "description")


def code_of(item: Item, attribute: str) -> str:
    """The code in a Code or an AliasCode. It is empty if a reader made the value up."""
    value = item.node.get(attribute)
    if not isinstance(value, dict) or item.is_placeholder(attribute):
        return ""
    return text_of(value.get("standardCode", value), "code")


def codes_of(item: Item, attribute: str) -> set[str]:
    return {each.text("code") for each in item.all(attribute)}


def value_of(quantity: Item) -> float | None:
    value = quantity.node.get("value")
    return float(value) if type(value) in (int, float) and value and 0 < value < 1e12 else None


def texts_of(item: Item, attributes: tuple[str, ...] = NAMES) -> Iterator[tuple[str, Text]]:
    """Each attribute that has a text, with that text."""
    for attribute in attributes:
        if text := item.text(attribute):
            yield attribute, read(without_markup(text[:MAX_CHARACTERS]))


def all_words(*items: Item, attributes: tuple[str, ...] = NAMES) -> Text:
    return read(" ; ".join(item.text(each) for item in items for each in attributes))


def epoch_kind(epoch: Item) -> str:
    return tables.EPOCH_KINDS.get(code_of(epoch, "type"), "")


def is_placebo(intervention: Item) -> bool:
    is_named = not all_words(intervention).words.isdisjoint(("placebo", "vehicle", "sham", "pbo"))
    return is_named or code_of(intervention, "role") == tables.PLACEBO


def span_words(days: float) -> str:
    """A length of time, such as ``84 days`` or ``1 h 30 min``."""
    return offset_in_words(abs(days))


def offset_words(days: float) -> str:
    if not days:
        return "at the anchor"
    return f"{span_words(days)} {'after' if days > 0 else 'before'} the anchor"


class Visit(NamedTuple):
    """One timepoint of the expanded schedule. Days count from the anchor."""

    instance: Item
    day: float
    earliest: float
    latest: float
    is_main: bool
    epoch: Item
    encounter: Item
    activities: list[Item]

    @property
    def gives(self) -> list[Item]:
        return [
            given
            for each in self.activities
            if each.node.get("definedProcedures")
            for given in each.all("definedProcedures", "studyInterventionId")
        ]


class Design:
    def __init__(
        self, item: Item, version: Item, study: Index, pointers: Mapping[Term, str]
    ) -> None:
        self.item = item
        self.version = version
        self._study = study
        self._pointers = pointers
        self._texts = Texts()
        self.arms = item.all("arms")
        self.epochs = chained(item.all("epochs"))
        self.population = item.one("population")
        self.is_only_design = len(version.all("studyDesigns")) == 1

    def wording(self, item: Item) -> Text:
        """The text of a criterion, an endpoint or the like, with its tags filled in."""
        return read(self._texts.plain(item))

    @cached_property
    def headlines(self) -> list[tuple[str, Text]]:
        """The titles and other short texts that describe the whole design, each with its name."""
        found = []
        # A title of a study with several designs may describe any one of them.
        if self.is_only_design:
            for title in self.version.all("titles"):
                name = tables.TITLES.get(code_of(title, "type"))
                found += [(f"the {name}", text) for _, text in texts_of(title, ("text",)) if name]
            study = texts_of(self.item.tree.study, ("label",))
            found += [(f"the study's {name}", text) for name, text in study]
            found += [("the protocol's text", each) for each in _self_descriptions(self.version)]
        own = texts_of(self.item, NAMES_AND_DESCRIPTION)
        found += [(f"the design's {name}", text) for name, text in own]
        return [each for each in found if len(each[1].tokens) < 70]

    @cached_property
    def prose(self) -> list[tuple[str, Text]]:
        """The headlines, and longer texts that may also speak of other studies."""
        found = [("the design's rationale", t) for _, t in texts_of(self.item, ("rationale",))]
        for note in self.item.all("notes"):
            found += [("a note on the design", text) for _, text in texts_of(note, ("text",))]
        return self.headlines + found

    @cached_property
    def interventions(self) -> list[Item]:
        own = self.item.all("studyInterventionIds")
        own += self.item.all("elements", "studyInterventionIds")
        everything = self.version.all("studyInterventions") if self.is_only_design else []
        return list(dict.fromkeys(own or everything))

    @cached_property
    def cells(self) -> dict[Item, dict[Item, Item]]:
        """The cells by arm and epoch."""
        found: dict[Item, dict[Item, Item]] = {arm: {} for arm in self.arms}
        for cell in self.item.all("studyCells"):
            found.get(cell.one("armId"), {})[cell.one("epochId")] = cell
        return found

    def given(self, arm: Item, epoch: Item) -> list[Item]:
        return self.cells[arm].get(epoch, NO_ITEM).all("elementIds", "studyInterventionIds")

    @cached_property
    def visits(self) -> list[Visit]:
        """The timepoints in order of time. There are none if the schedule has a fault."""
        study, own = self._study, f"<{self.item.iri}>"
        if own in study[ug("noDaysBecause")] or own in study[ug("scheduleWarning")]:
            return []
        return [self._visit(each) for each in study[ug("timepoint")].get(own, ())]

    def _visit(self, timepoint: Term) -> Visit:
        study, tree = self._study, self.item.tree

        def items(name: str) -> list[Item]:
            return [tree.at(self._pointers.get(e)) for e in study[ug(name)].get(timepoint, ())]

        day = float(text_at(study, timepoint, ug("offsetDays")))
        return Visit(
            items("instance")[0],
            day,
            float(text_at(study, timepoint, ug("earliestDays")) or day),
            float(text_at(study, timepoint, ug("latestDays")) or day),
            study[ug("main")].get(timepoint) == [TRUE],
            next(iter(items("epoch")), NO_ITEM),
            next(iter(items("encounter")), NO_ITEM),
            items("activity"),
        )

    @cached_property
    def first_visits(self) -> dict[Item, Visit]:
        """The first occurrence of each instance, in order of time."""
        found: dict[Item, Visit] = {}
        for each in self.visits:
            found.setdefault(each.instance, each)
        return found

    @cached_property
    def times_by_day(self) -> dict[float, list[Time]]:
        """The days and weeks that the main timeline's visits are called after."""
        found: dict[float, list[Time]] = {}
        for visit in (each for each in self.visits if each.is_main):
            text = all_words(visit.instance, visit.encounter, attributes=NAMES_AND_DESCRIPTION)
            found.setdefault(visit.day, []).extend(named_times(text))
        return found

    @cached_property
    def is_fixed(self) -> bool:
        """Whether the schedule is the same for everyone, so that its end is known."""
        timelines = self.item.all("scheduleTimelines")
        main = [e for t in timelines if t.value("mainTimeline") is True for e in t.all("instances")]
        days = {round(each.day) for each in self.visits}
        return len(days) > 1 and all(each in self.first_visits for each in main)

    @cached_property
    def dosing_visits(self) -> list[Visit]:
        """The timepoints at which the treatment under test, or its comparator, is given."""
        roles = (tables.EXPERIMENTAL, tables.COMPARATOR)
        return [v for v in self.visits if any(code_of(e, "role") in roles for e in v.gives)]

    @cached_property
    def timings(self) -> dict[Item, Item]:
        """The timing that places each instance."""
        timings = self.item.all("scheduleTimelines", "timings")
        return {each.one("relativeFromScheduledInstanceId"): each for each in timings}

    @cached_property
    def scheduled(self) -> dict[Item, set[str]]:
        """Each activity that a timeline has, with the `tables.ASSESSMENTS` that it stands for."""
        marked = dict.fromkeys(self.item.all("scheduleTimelines", "instances", "activityIds"))
        return {each: _assessments(each, marked) for each in marked}

    def doing(self, assessment: str) -> list[Visit]:
        activities = {each for each, kinds in self.scheduled.items() if assessment in kinds}
        return [v for v in self.visits if activities and not activities.isdisjoint(v.activities)]


def _self_descriptions(version: Item) -> Iterator[Text]:
    """Each phrase such as "This is an open-label study" in the narrative."""
    for item in version.all("narrativeContentItems"):
        for found in _THIS_STUDY.finditer(item.text("text"), 0, 10 * MAX_CHARACTERS):
            yield read(found[0])


def _assessments(activity: Item, marked: Mapping[Item, None]) -> set[str]:
    # A child without marks of its own is done whenever its parent is.
    own = [activity, *(each for each in activity.all("childIds") if each not in marked)]
    parts = [
        part
        for each in own
        for name in ("definedProcedures", "biomedicalConceptIds", "bcSurrogateIds", "bcCategoryIds")
        for part in each.all(name)
    ]
    return set(tables.ASSESSMENTS.find(all_words(*own, *parts)))


def says(item: Item, attribute: str, quoted: str, focus: Item) -> str:
    """One side of a claim about `focus`, such as ``its label says "10 mg"``."""
    place = f"its {attribute}" if item is focus else f"the {attribute} of {called(item)}"
    return f"{place} says {quoted}"
