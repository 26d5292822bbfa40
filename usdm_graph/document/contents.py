"""A protocol's sections and criteria, in the order in which people read them."""

from collections import defaultdict
from typing import NamedTuple

from usdm_graph.document.item_wording import words
from usdm_graph.document.nodes import UNSTATED
from usdm_graph.document.order import chained, outline
from usdm_graph.document.tree import Item


class Section(NamedTuple):
    content: Item
    depth: int
    number: str
    title: str


def chapters(edition: Item) -> list[list[Section]]:
    """The sections of a document's version, with those of each top section together."""
    found: list[list[Section]] = []
    for depth, content in outline(chained(edition.all("contents"))):
        number = content.text("sectionNumber").strip()
        # Without childIds, only the numbers tell the levels.
        depth = max(depth, number.rstrip(".").count("."))
        if not (depth and found):
            found.append([])
        shows_number = content.value("displaySectionNumber") is not False
        title = content.text("sectionTitle") or content.shown
        found[-1].append(Section(content, depth, number * shows_number, title))
    return found


def criteria_by_category(design: Item) -> dict[str, list[Item]]:
    groups = defaultdict(list)
    for criterion in chained(design.all("eligibilityCriteria")):
        category = words(criterion.one("category"))
        groups["Criteria" if category in ("", UNSTATED) else category].append(criterion)
    return dict(groups)


def cohort_note(criterion: Item) -> str:
    """``Only for Cohort A`` if the criterion does not apply to all participants, else empty."""
    population = criterion.owner.one("population") if criterion.owner else criterion
    cohorts = population.all("cohorts")
    own = [each for each in cohorts if criterion in each.all("criterionIds")]
    if not own or (cohorts[1:] and own == cohorts):
        return ""
    return f"Only for {words(own)}"
