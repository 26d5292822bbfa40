"""Which column of which sheet holds an attribute, for messages about a workbook."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from usdm_graph.formats.excel.declaration import Form, Part, Table
from usdm_graph.formats.excel.sheets import (
    DESIGN_TABLES,
    STUDY_TABLES,
    design,
    documents,
    schedule,
    study,
)

_SHARES_SHEET = {
    "ObservationalStudyDesign": "InterventionalStudyDesign",
    "ScheduledDecisionInstance": "ScheduledActivityInstance",
    "StudyDesignPopulation": "StudyCohort",
}


class Heading(NamedTuple):
    """A column of a table, or a row of a form."""

    name: str
    direction: str
    """The word for it in a message: ``column`` in a table, ``row`` in a form."""
    sheet: str


def heading_of(kind: str, attribute: str, sheet: str = "") -> Heading | None:
    """Find the heading that holds `attribute` of the class `kind`, preferring one on `sheet`."""
    known = _headings().get(attribute, [])
    found = [each for cls, each in known if cls == _SHARES_SHEET.get(kind, kind)]
    found = [each for cls, each in known if cls == kind] or found
    return next((each for each in found if each.sheet == sheet), found[0] if found else None)


@cache
def _headings() -> dict[str, list[tuple[str, Heading]]]:
    """Map each attribute name to the (class, heading) pairs that hold it."""
    forms = study.STUDY, design.DESIGN, schedule.TIMELINE, schedule.TIMEPOINT
    sheets: tuple[Table | Form, ...] = (*STUDY_TABLES, *DESIGN_TABLES, documents.SECTIONS, *forms)
    found: dict[str, list[tuple[str, Heading]]] = {}
    for sheet in sheets:
        direction = "row" if isinstance(sheet, Form) else "column"
        for kind, attribute, name in _columns(sheet.part):
            found.setdefault(attribute, []).append((kind, Heading(name, direction, sheet.name)))
    for kind, attributes, heading in _UNDECLARED:
        for attribute in attributes.split():
            found.setdefault(attribute, []).insert(0, (kind, heading))
    return found


def _columns(part: Part) -> Iterator[tuple[str, str, str]]:
    yield from ((part.cls, each.target, each.name) for each in part.columns if each.written)
    for inner in part.parts:
        yield from ((part.cls, inner.attribute, each.name) for each in inner.columns[:1])
        yield from _columns(inner)


_TIMELINE = schedule.TIMELINE.name
_PARENT, _, _CONTENT = schedule.ACTIVITY_HEADINGS[:3]
_UNDECLARED = (
    (
        "Activity",
        "definedProcedures biomedicalConceptIds bcCategoryIds bcSurrogateIds timelineId",
        Heading(_CONTENT, "column", _TIMELINE),
    ),
    ("StudyVersion", "titles", Heading("officialTitle", "row", study.STUDY.name)),
    ("Activity", "childIds", Heading(_PARENT, "column", _TIMELINE)),
    (
        "ScheduledActivityInstance",
        "defaultConditionId timelineExitId",
        Heading("default", "row", _TIMELINE),
    ),
    ("ScheduledDecisionInstance", "conditionAssignments", Heading("condition", "row", _TIMELINE)),
    ("Timing", "windowLower windowUpper", Heading("window", "column", schedule.TIMINGS.name)),
    (
        "InterventionalStudyDesign",
        "scheduleTimelines",
        Heading("mainTimeline", "row", design.DESIGN.name),
    ),
)
"""The headings of attributes that reader code fills directly, so no `Column` declares them."""
