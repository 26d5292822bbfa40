"""The blank template, with a worked cycle to copy from."""

from usdm_graph.document.nodes import new_document, new_node
from usdm_graph.formats.excel.reading.grid import FIRST_TIMEPOINT
from usdm_graph.formats.excel.sheets import EXAMPLE_CYCLE, EXAMPLE_TIMING, FIRST_SHEETS
from usdm_graph.formats.excel.sheets.schedule import EXIT, TIMELINE, TIMINGS
from usdm_graph.formats.excel.writing.choices import Choices
from usdm_graph.formats.excel.writing.guide import template_guide
from usdm_graph.formats.excel.writing.layout import Layout
from usdm_graph.formats.excel.writing.outline import Outline
from usdm_graph.formats.excel.writing.output_sheet import OutputSheet, table_sheet
from usdm_graph.formats.excel.writing.timelines import heading_row, with_day_rows
from usdm_graph.formats.excel.writing.xlsx import to_xlsx
from usdm_graph.terminology.nodes import CDISC

_KEYS = {
    "Condition": "The participant has given consent.",
    "Duration Reason": "Treatment goes on until the disease progresses.",
    "Duration Description": "Cycles of 21 days",
}
_TIMEPOINTS = {
    "name": ("SCREEN", "DAY_1", "DAY_8", "NEXT_CYCLE", "END"),
    "description": ("", "A cycle starts here.", "", "Leads back to DAY_1, or out.", ""),
    "type": ("", "", "", "Decision", ""),
    "default": ("DAY_1", "DAY_8", "NEXT_CYCLE", "DAY_1", EXIT),
    "condition": ("", "", "", "END: The disease has progressed", ""),
    "epoch": ("Screening", "Treatment", "Treatment", "Treatment", "Follow-up"),
}
_ACTIVITIES = [
    ["", "Vital signs", "BC: Heart Rate", "X", "X", "X", "", "X"],
    ["", "Weight", "BC: Weight", "X", "X", "", "", "X"],
]
_TIMING_COLUMNS = "name", "type", "from", "to", "timingValue", "window", "description"
_TIMINGS = (
    ("T1", "Before", "SCREEN", "DAY_1", "14 days", "±7 days", ""),
    ("T2", "Fixed", "DAY_1", "", "0 days", "", "The anchor, from which all days count"),
    ("T3", "After", "DAY_8", "DAY_1", "7 days", "±1 day", "Counts from the latest DAY_1"),
    ("T4", "After", "NEXT_CYCLE", "DAY_1", "21 days", "", "The length of a cycle"),
    ("T5", "After", "END", "NEXT_CYCLE", "7 days", "±3 days", "Counts from the last decision"),
)


def blank_template() -> bytes:
    """A workbook with every standard sheet, for one design, one timeline and one document."""
    by_name = {sheet.name: sheet for sheet in _blank_sheets()}
    by_name[TIMELINE.name] = with_day_rows(by_name[TIMELINE.name])
    first = [by_name.pop(name) for name in FIRST_SHEETS]
    timeline = first[FIRST_SHEETS.index(TIMELINE.name)]
    examples = [_example_cycle(timeline), _example_timing()]
    others = list(by_name.values())
    sheets = [template_guide(first, examples, others), *first, *examples, *others]
    return to_xlsx(sheets, Choices(sheets, sheets), is_template=True)


def _blank_sheets() -> list[OutputSheet]:
    timeline = new_node("ScheduleTimeline", None, name="Main timeline", mainTimeline=True)
    design = new_node("InterventionalStudyDesign", None, name="Design 1")
    design |= {"scheduleTimelines": [timeline]}
    version = new_node("StudyVersion", None, studyDesigns=[design])
    status = new_node("Code", None, code="C85255", decode="Draft", codeSystem=CDISC)
    draft = new_node("StudyDefinitionDocumentVersion", None, version="1", status=status)
    protocol = new_node("StudyDefinitionDocument", None, name="Protocol")
    protocol |= {"versions": [draft]}
    study = new_node("Study", None, versions=[version], documentedBy=[protocol])
    outline = Outline(new_document(study))
    # A design's sheet shows only its class's keys. The template needs the observational ones too.
    design = outline.study["versions"][0]["studyDesigns"][0]
    design |= {"timePerspective": None, "samplingMethod": None}
    return Layout(outline, "", "", multi=False).files[""]


def _example_cycle(blank: OutputSheet) -> OutputSheet:
    top = heading_row(blank.rows)
    rows = [
        [key, _KEYS.get(key, value), heading, *_TIMEPOINTS.get(heading, ())]
        for key, value, heading in (row[:FIRST_TIMEPOINT] for row in blank.rows[:top])
    ]
    hint = f"A schedule with a cycle of 21 days, to copy to {TIMELINE.name}"
    return OutputSheet(EXAMPLE_CYCLE, hint, "timeline", [*rows, blank.rows[top], *_ACTIVITIES])


def _example_timing() -> OutputSheet:
    records = [dict(zip(_TIMING_COLUMNS, each, strict=True)) for each in _TIMINGS]
    hint = f"Its timings, to copy to {TIMINGS.name}"
    return OutputSheet(EXAMPLE_TIMING, hint, "table", table_sheet(TIMINGS, records).rows)
