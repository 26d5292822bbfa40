"""Several studies side by side: design, burden, criteria and endpoints."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from usdm_graph.diff.likeness import line_up
from usdm_graph.document.contents import cohort_note
from usdm_graph.document.item_wording import population_fact, words
from usdm_graph.document.order import chained
from usdm_graph.document.tree import NO_ITEM, Item
from usdm_graph.schedule.grid import Grid

from .study import StudyReview

FEWEST_STUDIES, MOST_STUDIES = 2, 5

_CATEGORIES = {"C25532": "Inclusion criteria", "C25370": "Exclusion criteria"}
_OTHER_CRITERIA = "Other criteria"


class Side:
    """One design of a study's last version: a column of the comparison."""

    def __init__(self, place: int, review: StudyReview, version: Item, design: Item) -> None:
        self.place = place
        """The index of the design's study among those that are compared."""
        self.review, self.version, self.design = review, version, design
        self.texts = review.texts()
        self.grids = review.grids(design)

    @property
    def has_siblings(self) -> bool:
        return len(self.version.all("studyDesigns")) > 1

    def of(self, *path: str) -> str:
        """The values at a path of attributes from the design, as text."""
        *way, attribute = path
        owners = (each for each in self.design.all(*way) if not each.is_placeholder(attribute))
        return words([each.value(attribute) for each in owners])

    def planned(self, attribute: str) -> str:
        return population_fact(self.design.one("population"), attribute)


class Statement(NamedTuple):
    """A criterion or an endpoint."""

    item: Item
    label: str
    """A criterion's number, or an endpoint's level."""
    text: str
    detail: str = ""
    """An endpoint's time frame, or the cohorts that a criterion is for."""


class Row(NamedTuple):
    statements: list[Statement | None]
    likeness: float

    @property
    def is_identical(self) -> bool:
        return len({(each.text, each.detail) for each in self.statements if each}) == 1


class Section(NamedTuple):
    title: str
    shared: list[Row]
    own: list[list[Statement]]
    """For each side, the statements that resemble none on another side."""


_DESIGN: dict[str, Callable[[Side], str]] = {
    "Title": lambda side: side.review.title(side.version),
    "Sponsor": lambda side: side.review.fact("sponsor"),
    "Condition": lambda side: side.review.fact("condition"),
    "Status": lambda side: side.review.fact("status"),
    "Phase": lambda side: side.of("studyPhase"),
    "Type": lambda side: side.of("studyType"),
    "Model": lambda side: side.of("model"),
    "Blinding": lambda side: side.of("blindingSchema"),
    "Intent": lambda side: side.of("intentTypes"),
    "Characteristics": lambda side: side.of("characteristics"),
    "Arms": lambda side: side.of("arms"),
    "Cohorts": lambda side: side.of("population", "cohorts"),
    "Epochs": lambda side: words(chained(side.design.all("epochs"))) if side.grids else "",
    "Interventions": lambda side: words(side.version.all("studyInterventions")),
    "Enrolment": lambda side: side.planned("plannedEnrollmentNumber"),
    "Age": lambda side: side.planned("plannedAge"),
    "Sex": lambda side: side.planned("plannedSex"),
    "Healthy participants": lambda side: side.planned("includesHealthySubjects"),
}


class Comparison:
    def __init__(self, reviews: Sequence[StudyReview]) -> None:
        self.sides = [
            Side(place, review, version, design)
            for place, review in enumerate(reviews)
            for version in review.versions[-1:] or [NO_ITEM]
            for design in version.all("studyDesigns") or [NO_ITEM]
        ]

    def design(self) -> dict[str, list[str]]:
        """Each side's values by row title. A row that no side fills is left out."""
        rows = {title: [read(side) for side in self.sides] for title, read in _DESIGN.items()}
        return {title: row for title, row in rows.items() if any(row)}

    def burden(self) -> dict[str, list[int | None]]:
        """Each side's counts by row title. A side without a schedule has None."""
        counts = [_burden(side.design, side.grids) for side in self.sides]
        titles = dict.fromkeys(title for each in counts for title in each)
        return {title: [each.get(title) for each in counts] for title in titles}

    def criteria(self) -> list[Section]:
        titles = (*_CATEGORIES.values(), _OTHER_CRITERIA)
        sections = [_section(each, [_criteria(s, each) for s in self.sides]) for each in titles]
        return [each for each in sections if each.shared or any(each.own)]

    def endpoints(self) -> Section:
        return _section("Endpoints", [_endpoints(side) for side in self.sides])


def _burden(design: Item, grids: Sequence[Grid]) -> dict[str, int | None]:
    """What a design's schedule asks of a participant. A cycle or a sub-timeline counts once."""
    if not grids:
        return {}
    columns = [each for grid in grids for each in grid.columns if not each.is_decision]
    marks = [activity for each in columns for activity in each.activities]
    days = [each.timepoint.offset_days for each in grids[0].columns if each.timepoint]
    return {
        "Visits": len(design.all("encounters")),
        "Timepoints": len(columns),
        "Days from first to last": round(max(days) - min(days)) if days else None,
        "Different activities": len(set(marks)),
        "Scheduled activities": len(marks),
        "Scheduled procedures": sum(len(each.all("definedProcedures")) for each in marks),
        "Most activities at one timepoint": max((len(c.activities) for c in columns), default=0),
    }


def _criteria(side: Side, title: str) -> list[Statement]:
    found = []
    for each in chained(side.design.all("eligibilityCriteria")):
        if _CATEGORIES.get(each.one("category").text("code"), _OTHER_CRITERIA) == title:
            text = side.texts.plain(each.one("criterionItemId")) or each.shown
            found.append(Statement(each, words(each.text("identifier")), text, cohort_note(each)))
    return found


def _endpoints(side: Side) -> list[Statement]:
    return [
        Statement(
            each,
            words(each.one("level")),
            side.texts.plain(each) or each.shown,
            "; ".join(f"Time frame: {text}" for text in each.registered("timeFrame")),
        )
        for each in side.design.all("objectives", "endpoints")
    ]


def _section(title: str, lists: list[list[Statement]]) -> Section:
    section = Section(title, [], [[] for _ in lists])
    for line in line_up([[each.text for each in own] for own in lists]):
        cells = [
            None if at is None else own[at] for own, at in zip(lists, line.places, strict=True)
        ]
        if line.is_shared:
            section.shared.append(Row(cells, line.likeness))
        else:
            for own, cell in zip(section.own, cells, strict=True):
                own.extend([cell] if cell else [])
    return section
