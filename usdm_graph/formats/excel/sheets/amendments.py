"""Amendments of the protocol."""

from usdm_graph.formats.excel.declaration import ALWAYS, Column, Part, Table
from usdm_graph.formats.excel.kinds import (
    Boolean,
    Control,
    Enrollment,
    Included,
    Name,
    Owner,
    Reason,
    Retired,
    Scope,
    Section,
    Term,
    Text,
)
from usdm_graph.formats.excel.sheets.common import NOTES, extensions, named

AMENDMENTS = Table("studyAmendments", "The protocol's amendments", Part(
    "StudyAmendment", "amendments", (
        *named(),
        Column("number", Name(is_alias=True), "Its number, which orders the amendments"),
        Column("summary", Text(), "What it changes, in short"),
        Column("date", Included(), "Names of its dates", "dateValues", ("dates",)),
        Column("primaryReason", Reason(), "The main reason for it"),
        Column("secondaryReasons", Reason(), "Any further reasons"),
        Column("geographicScope", Scope(), "Where it applies", "geographicScopes",
               ("geographicScopes",), default="Global"),
        Column("enrollment", Enrollment(), "How many had been enrolled by then", "enrollments"),
        Column("template", Control("a template name"), "The document that it changes",
               aliases=("document",)),
        NOTES,
        Column("substantialImpact", Retired(), "amendmentImpact says this for each impact",
               written=False),
        *extensions("substantialFlag"),
)), ("amendments",))  # fmt: skip

_AMENDMENT_HINT = "The amendment's name or number"

CHANGES = Table("amendmentChanges", "What each amendment changes", Part("StudyChange", "", (
    Column("amendment", Owner("StudyAmendment"), _AMENDMENT_HINT, "changes", need=ALWAYS),
    *named(),
    Column("rationale", Text(), "Why it was changed"),
    Column("summary", Text(), "What was changed"),
    Column("sections", Section(), "The sections that changed", "changedSections"),
)))  # fmt: skip

IMPACTS = Table("amendmentImpact", "What each amendment affects", Part("StudyAmendmentImpact", "", (
    Column("amendment", Owner("StudyAmendment"), _AMENDMENT_HINT, "impacts", need=ALWAYS),
    Column("text", Text(), "The effect", aliases=("description",)),
    Column("substantial", Boolean(), "Whether the effect is substantial", "isSubstantial"),
    Column("type", Term(), "What is affected"),
    NOTES,
    *extensions("name", "label"),
)), ("amendmentImpacts",))  # fmt: skip
