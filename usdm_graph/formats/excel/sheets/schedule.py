"""The schedule of activities: timelines, and the tables that they refer to."""

from usdm_graph.formats.excel.declaration import NEVER, Column, Form, Part, Table
from usdm_graph.formats.excel.kinds import (
    Control,
    ExternalCode,
    Name,
    Quantity,
    Reference,
    Retired,
    Schedule,
    Term,
    Text,
    TimingEnd,
    TimingValue,
    TimingWindow,
)
from usdm_graph.formats.excel.sheets.common import (
    DESCRIPTION_HINT,
    DICTIONARY,
    LABEL_HINT,
    NAME_HINT,
    NOTES,
    XREF,
    named,
)
from usdm_graph.formats.excel.sheets.design import TRANSITION_RULES

ENCOUNTERS = Table("studyDesignEncounters", "Visits and other contacts, in order", Part(
    "Encounter", "encounters", (
        *named("encounter"),
        Column("type", Term(), "The sort of contact, such as Visit", aliases=("encounterType",)),
        Column("environmentalSettings", Term(), "Where it takes place, such as Clinic or Home",
               aliases=("environmentalSetting", "encounterEnvironmentalSetting",
                        "encounterEnvironmentalSettings")),
        Column("contactModes", Term(), "How it takes place, such as In person or Phone",
               aliases=("encounterContactModes",)),
        *TRANSITION_RULES,
        Column("window", Schedule(), "The timing that schedules it", "scheduledAtId"),
        NOTES,
        XREF,
)))  # fmt: skip


def _conditional(prefix: str) -> tuple[Column, ...]:
    hint = "studyDesignConditions says when something is done"
    names = f"{prefix}IsConditional", f"{prefix}IsConditionalReason"
    return tuple(Column(name, Retired(), hint, written=False) for name in names)


PROCEDURES = Table("studyDesignProcedures", "Procedures, which timelines name as PR: name", Part(
    "Procedure", "", (
        *named("procedure"),
        Column("procedureType", Text(), "The sort of procedure"),
        Column("procedureCode", ExternalCode(),
               "Its code. A code of your own is written like SPONSOR: INF = Infusion", "code",
               ("code",)),
        Column("intervention", Reference(), "The intervention that it gives", "studyInterventionId",
               need="for one procedure of a trial"),
        NOTES,
        XREF,
        *_conditional("procedure"),
)))  # fmt: skip

ACTIVITIES = Table("studyDesignActivities", "More about the activities that timelines name", Part(
    "Activity", "activities", (*named("activity"), NOTES, XREF, *_conditional("activity")),
))  # fmt: skip

_TIMING_TYPES = {"Before": "C201357", "After": "C201356", "Fixed": "C201358"}
_ENDS = {"S2S": "C201355", "S2E": "C201354", "E2S": "C201353", "E2E": "C201352"}

TIMINGS = Table("studyDesignTiming", "When each timepoint falls, relative to another", Part(
    "Timing", "", (
        *named(),
        Column("type", Term(_TIMING_TYPES), "Before, After, or Fixed for a timeline's anchor"),
        Column("from", TimingEnd(), "The timepoint that is placed",
               "relativeFromScheduledInstanceId"),
        Column("to", TimingEnd(), "The timepoint that it is measured from",
               "relativeToScheduledInstanceId", need="unless the type is Fixed"),
        Column("timingValue", TimingValue(), "How far apart they are; 0 days for the anchor",
               "value", ("value",)),
        Column("toFrom", Term(_ENDS), "From start or end, to start or end: S2S, S2E, E2S or E2E",
               "relativeToFrom", default="S2S"),
        Column("window", TimingWindow(),
               "For any but the anchor: how much earlier or later, such as ±3 days", "windowLabel"),
        Column("valueLabel", Text(), "The value in other words, such as Day 1", need=NEVER),
        Column("windowLabel", Text(), "The window in other words"),
)), ("studyDesignTimings",))  # fmt: skip

CONDITIONS = Table("studyDesignConditions", "Footnotes of the schedule, marked by label", Part(
    "Condition", "conditions", (
        *named(),
        Column("text", Text(), "The condition"),
        Column("context", Reference("ScheduledActivityInstance"),
               "The timepoints or activities within which it holds", "contextIds"),
        Column("appliesTo", Reference("Procedure", "Activity"),
               "The activities, procedures or concepts that it governs", "appliesToIds"),
        DICTIONARY,
        NOTES,
)), ("studyConditions", "conditions"))  # fmt: skip

TIMELINE = Form("mainTimeline", "A timeline's own keys, in columns A and B", Part(
    "ScheduleTimeline", "scheduleTimelines", (
        Column("Name", Name(), NAME_HINT, "name"),
        Column("Description", Text(), DESCRIPTION_HINT, "description"),
        Column("Condition", Text(), "When a participant enters it", "entryCondition",
               ("entryCondition",)),
        Column("Label", Text(), f"{LABEL_HINT}; empty for its name", "label"),
), (
    Part("Duration", "plannedDuration", (
        Column("Duration", Quantity(of_time=True), "How long it is planned to last", "quantity",
               ("plannedDuration",), need="for the main timeline, unless its length varies"),
        Column("Duration Reason", Text(), "Why that varies; empty if it does not",
               "reasonDurationWillVary", ("reasonDurationWillVary", "durationWillVary")),
        Column("Duration Description", Text(), "How long it lasts, in words", "text",
               need="if its length varies"),
    )),
)))  # fmt: skip

INSTANCES = "ScheduledActivityInstance", "ScheduledDecisionInstance"
EXIT = "(EXIT)"

TIMEPOINT = Form("mainTimeline", "A timeline's timepoints: keys in column C, one a column", Part(
    "ScheduledActivityInstance", "instances", (
        *named(),
        Column("type", Control(choices=("Activity", "Decision")), "What happens there",
               default="Activity"),
        Column("default", Control("a name"),
               f"The next timepoint, or {EXIT}. Empty means the next column, and - means none"),
        Column("condition", Control("timepoint: condition"), "Where a decision leads otherwise",
               need="for a decision"),
        Column("epoch", Reference(), "The epoch that it falls in", "epochId",
               need="on the main timeline"),
        Column("encounter", Reference(), "The encounter that it belongs to", "encounterId"),
        Column("timeline", Reference(), "A timeline that it starts", "timelineId"),
        Column("day", Control("Day 15, Day -28 to -1, Week 4, 2 h, or 7 days after END"),
               "When it falls, in place of rows on the timing and encounter sheets",
               aliases=("studyDay", "days", "time"), written=False),
        Column("week", Control("a number"), "Its week, if it has no day",
               aliases=("studyWeek", "weeks"), written=False),
        Column("window", Control("±2, -1..3 or ±10 min"),
               "With a day: how much earlier or later it may be",
               aliases=("visitWindow", "window(days)", "visitWindow(days)"), written=False),
)))  # fmt: skip

ACTIVITY_HEADINGS = ("Parent Activity", "Child Activity", "BC/Procedure/Timeline")
"""The headings above a timeline's activity rows."""
