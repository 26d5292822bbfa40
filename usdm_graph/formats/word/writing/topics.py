"""The parts of a protocol that are written from a study's data, and not from its own text."""

from collections.abc import Iterator
from itertools import groupby

from usdm_graph.derived.texts import ReadableTexts
from usdm_graph.document.contents import cohort_note, criteria_by_category
from usdm_graph.document.item_wording import population_fact, stated, words
from usdm_graph.document.order import chained
from usdm_graph.document.tree import Item
from usdm_graph.formats.word.writing.blocks import (
    Block,
    Content,
    Label,
    Table,
    cell,
    fact_table,
    list_item,
    listing,
    paragraph,
    text_in,
)
from usdm_graph.formats.word.writing.schedule import schedule_blocks
from usdm_graph.formats.word.writing.xhtml import blocks_of
from usdm_graph.schedule.grid import grids

_PLANNED = {
    "plannedEnrollmentNumber": "Planned enrolment",
    "plannedCompletionNumber": "Planned to complete",
    "plannedAge": "Age",
    "plannedSex": "Sex",
    "includesHealthySubjects": "Healthy participants",
}
_DESIGN = {
    "studyPhase": "Phase",
    "studyType": "Type",
    "model": "Model",
    "blindingSchema": "Blinding",
    "timePerspective": "Time perspective",
    "samplingMethod": "Sampling",
    "intentTypes": "Intent",
    "subTypes": "Studied for",
    "characteristics": "Characteristics",
}
_ADMINISTRATION = {
    "administrableProductId": "Product",
    "medicalDeviceId": "Device",
    "dose": "Dose",
    "route": "Route",
    "frequency": "Frequency",
    "duration": "Duration",
}
_CATEGORIES = {"C25532": "inclusion", "C25370": "exclusion"}


class Topics:
    """Each topic's method takes a design or the version, and the text that is already written.

    What that text says word for word is left out, so that no criterion stands twice.
    """

    def __init__(self, is_record: bool) -> None:
        self.texts = ReadableTexts()
        self.is_record = is_record

    def prose(self, item: Item, attribute: str = "text") -> list[Block]:
        if not stated(item, attribute).strip():
            return []
        parts = self.texts.parts(item, attribute)
        if parts == [item.text(attribute)]:
            return [
                paragraph(line.strip()) for line in item.text(attribute).split("\n") if line.strip()
            ]
        return blocks_of(parts)

    def synopsis(self, design: Item, _: str) -> Iterator[Block]:
        population = design.one("population")
        primary = [e for e in design.all("objectives") if "primary" in stated(e, "level").lower()]
        endpoints = [each for objective in primary for each in objective.all("endpoints")]
        given = design.all("studyInterventionIds") or (design.owner or design).all(
            "studyInterventions"
        )
        yield from fact_table(
            {
                "Primary objectives": [block for each in primary for block in self.prose(each)],
                "Primary endpoints": [
                    block for each in endpoints for block in self._endpoint(each)
                ],
                "Condition": stated(design, "indications"),
                **_facts(design, _DESIGN),
                "Arms": stated(design, "arms"),
                "Interventions": words(given),
                **_planned(population),
                "Planned duration": words(design.all("scheduleTimelines", "plannedDuration")[:1]),
            }
        )

    def schedule(self, design: Item, _: str) -> Iterator[Block]:
        for grid in grids(design):
            yield from schedule_blocks(grid, self.texts)

    def rationale(self, version: Item, written: str) -> Iterator[Block]:
        yield from _unless_in(written, self.prose(version, "rationale"))

    def objectives(self, design: Item, written: str) -> Iterator[Block]:
        rows: list[dict[str, Content]] = []
        is_new = False
        for each in design.all("objectives"):
            own = self.prose(each)
            endpoints = [block for one in each.all("endpoints") for block in self._endpoint(one)]
            rows.append({"Level": stated(each, "level"), "Objective": own, "Endpoints": endpoints})
            is_new = is_new or any(_unless_in(written, [block]) for block in own + endpoints)
        yield from listing(rows if is_new else [])
        for estimand in design.all("estimands"):
            population = estimand.one("analysisPopulationId")
            yield paragraph(f"Estimand: {estimand.shown}", "Subheading")
            yield from fact_table(
                {
                    "Population": stated(population, "text")
                    or stated(estimand, "analysisPopulationId"),
                    "Interventions": stated(estimand, "interventionIds"),
                    "Endpoint": self.prose(estimand.one("variableOfInterestId")),
                    "Summary measure": stated(estimand, "populationSummary"),
                    "Intercurrent events": [
                        block
                        for event in estimand.all("intercurrentEvents")
                        for block in self._statement(event) + self.prose(event, "strategy")
                    ],
                }
            )

    def design(self, design: Item, written: str) -> Iterator[Block]:
        for attribute in ("description", "rationale"):
            yield from _unless_in(written, self.prose(design, attribute))
        arms, epochs = design.all("arms"), chained(design.all("epochs"))
        yield from listing(
            {"Arm": e.shown, "Type": stated(e, "type"), "Description": stated(e, "description")}
            for e in arms
        )
        if not (arms and epochs) or self.is_record:
            return
        elements: dict[tuple[Item, Item], list[Item]] = {}
        for each in design.all("studyCells"):
            place = each.one("armId"), each.one("epochId")
            elements.setdefault(place, []).extend(each.all("elementIds"))
        rows = [[cell(each, is_heading=True) for each in ("Arm", *(e.shown for e in epochs))]]
        for arm in arms:
            rows.append([cell(arm.shown), *(cell(words(elements.get((arm, e)))) for e in epochs)])
        yield paragraph("Arms by epochs", "Caption")
        yield Table(rows, heading_rows=1)

    def population(self, design: Item, written: str) -> Iterator[Block]:
        population = design.one("population")
        yield from _unless_in(written, self.prose(population, "description"))
        yield from fact_table(_planned(population))
        for cohort in population.all("cohorts"):
            yield paragraph(f"Cohort: {cohort.shown}", "Subheading")
            own = [each for each in cohort.all("criterionIds") if cohort_note(each)]
            yield from fact_table(
                {
                    "Description": stated(cohort, "description"),
                    **_facts(cohort, _PLANNED),
                    "Characteristics": [
                        block
                        for each in cohort.all("characteristics")
                        for block in self._statement(each)
                    ],
                    "Its own criteria": "; ".join(
                        f"{stated(each, 'category')} {stated(each, 'identifier') or each.shown}"
                        for each in own
                    ),
                }
            )

    def criteria(self, kind: str, design: Item, written: str) -> Iterator[Block]:
        """`kind` is ``inclusion``, ``exclusion`` or, for all others, the empty text."""
        key = object()
        criteria = [e for group in criteria_by_category(design).values() for e in group]
        numbered = enumerate((each for each in criteria if _kind_of(each) == kind), 1)
        for subheading, group in groupby(numbered, lambda each: self._subheading(each[1])):
            yield from [paragraph(subheading, "Subheading")] if subheading else []
            for place, criterion in group:
                blocks = self.prose(criterion.one("criterionItemId")) or self._statement(criterion)
                if _unless_in(written, blocks):
                    blocks += [paragraph(note, "", "i")] if (note := cohort_note(criterion)) else []
                    number = stated(criterion, "identifier").strip() or str(place)
                    yield from list_item(blocks, Label.typed(key, number))

    def interventions(self, version: Item, _: str) -> Iterator[Block]:
        for each in version.all("studyInterventions"):
            yield paragraph(each.shown, "Subheading")
            titles = {"description": "Description", "role": "Role", "type": "Type"}
            other_names = "; ".join(each.registered("otherName"))
            yield from fact_table({**_facts(each, titles), "Other names": other_names})
            yield from listing(
                {"Administration": one.shown, **_facts(one, _ADMINISTRATION)}
                for one in each.all("administrations")
            )

    def abbreviations(self, version: Item, written: str) -> Iterator[Block]:
        yield from listing(
            {"Abbreviation": stated(each, "abbreviatedText"), "Meaning": meaning}
            for each in version.all("abbreviations")
            if _unless_in(written, [paragraph(meaning := stated(each, "expandedText"))])
        )

    def _statement(self, item: Item) -> list[Block]:
        return self.prose(item) or [paragraph(stated(item, "description") or item.shown)]

    def _endpoint(self, endpoint: Item) -> list[Block]:
        details = [stated(endpoint, "description")] if self.is_record else []
        details += [f"Time frame: {each}" for each in endpoint.registered("timeFrame")]
        return [*self._statement(endpoint), *(paragraph(e, "", "i") for e in details if e)]

    def _subheading(self, criterion: Item) -> str:
        return stated(criterion, "description") if self.is_record else ""


def comparable_text(blocks: list[Block]) -> str:
    """The text of `blocks` in the form that the topics take as already written."""
    return "".join(text_in(blocks).split())


def _unless_in(written: str, blocks: list[Block]) -> list[Block]:
    return [] if (text := comparable_text(blocks)) and text in written else blocks


def _facts(item: Item, titles: dict[str, str]) -> dict[str, Content]:
    return {title: stated(item, attribute) for attribute, title in titles.items()}


def _planned(population: Item) -> dict[str, Content]:
    titles = dict(_PLANNED)
    if "ACTUAL" in population.registered("enrollmentType"):
        titles["plannedEnrollmentNumber"] = "Actual enrolment"
    return {title: population_fact(population, attribute) for attribute, title in titles.items()}


def _kind_of(criterion: Item) -> str:
    category = criterion.one("category")
    by_name = (each for each in _CATEGORIES.values() if each in words(category).lower())
    return _CATEGORIES.get(category.text("code")) or next(by_name, "")
