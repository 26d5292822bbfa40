"""Which column of which sheet holds an attribute, for messages about a workbook."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from usdm_graph.excel.declaration import Form, Part, Table
from usdm_graph.excel.sheets import DESIGN_TABLES, STUDY_TABLES, design, documents, schedule, study
from usdm_graph.model import load_model


class Heading(NamedTuple):
    """A column of a table, or a row of a form."""

    name: str
    direction: str
    """``column`` or ``row``"""
    sheet: str


def heading_of(kind: str, attribute: str, sheet: str = "") -> Heading | None:
    """Where objects of the class `kind` have `attribute`; on `sheet`, if several sheets do."""
    classes = load_model().classes
    if not (held := classes[kind].attributes.get(attribute)):
        return None
    # Two classes with one parent, such as the kinds of design, share a sheet.
    found = [each for cls, each in _headings().get(attribute, ()) if cls == kind] or [
        each
        for cls, each in _headings().get(attribute, ())
        if classes[kind].parent and classes[cls].parent == classes[kind].parent != "SyntaxTemplate"
    ]
    return (
        next((each for each in found if each.sheet == sheet), found[0]) if held and found else None
    )


@cache
def _headings() -> dict[str, list[tuple[str, Heading]]]:
    """By attribute: each class that has a heading for it."""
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
"""The attributes that a reader's own code fills, from cells that are not declared as theirs."""
