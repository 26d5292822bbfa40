"""The standard sheets of one design."""

from usdm_graph.document.nodes import Node
from usdm_graph.document.windows import window_text
from usdm_graph.formats.excel.declaration import Column
from usdm_graph.formats.excel.kinds import Reference
from usdm_graph.formats.excel.sheets import DESIGN_TABLES
from usdm_graph.formats.excel.sheets.design import CRITERIA_WITH_TEXT, DESIGN
from usdm_graph.formats.excel.sheets.schedule import TIMELINE
from usdm_graph.formats.excel.writing import texts
from usdm_graph.formats.excel.writing.cells import Cells
from usdm_graph.formats.excel.writing.naming import SheetNames
from usdm_graph.formats.excel.writing.output_sheet import Area, OutputSheet, form_sheet
from usdm_graph.formats.excel.writing.timelines import timeline_sheets

GRID_CORNER = "Arms/Epochs"

_SPARE = 20
_ARM = Column("arm", Reference(), "Arms down the side, epochs along the top", "armId")
_EPOCH = Column("epoch", Reference(), "An epoch", "epochId")
_ELEMENTS = Column("elements", Reference(), "The arm's elements in that epoch", "elementIds")


def design_sheets(cells: Cells, design: Node, sheet_names: SheetNames) -> list[OutputSheet]:
    timelines = sorted(design["scheduleTimelines"], key=lambda each: not each["mainTimeline"])
    main = [TIMELINE.name] if timelines and timelines[0]["mainTimeline"] else []
    others = [sheet_names.sheet(each["name"], "timeline") for each in timelines[len(main) :]]
    cells.override(design, mainTimeline="".join(main), otherTimelines=", ".join(others))
    part = DESIGN.part._replace(cls=design["instanceType"])
    foreign = [c.name for c in part.columns if c.kind.has_attribute and c.target not in design]
    form = form_sheet(DESIGN._replace(part=part), cells.records(part, design)[0], foreign)
    schedules = timeline_sheets(cells, design, dict(zip(main + others, timelines, strict=True)))
    _collect_timings(cells, timelines)
    _collect_populations(cells, design)
    # The tables are built in reverse, since building one collects objects for earlier ones.
    tables = [cells.sheet(t, design) for t in DESIGN_TABLES[::-1] if t is not CRITERIA_WITH_TEXT]
    return [_with_grid(cells, design, form), *schedules, *tables[::-1]]


def _with_grid(cells: Cells, design: Node, form: OutputSheet) -> OutputSheet:
    elements = {
        (cell["armId"], cell["epochId"]): texts.list_text(map(cells.names.of, cell["elementIds"]))
        for cell in design["studyCells"]
    }
    grid = [[GRID_CORNER, *(epoch["name"] for epoch in design["epochs"])]]
    for arm in design["arms"]:
        row = (elements.get((arm["id"], epoch["id"]), "") for epoch in design["epochs"])
        grid.append([arm["name"], *row])
    if grid == [[GRID_CORNER]]:
        grid = [[GRID_CORNER, "", "", ""], *[[""] * 4] * 3]
    top = len(form.rows) + 1
    bottom, right = top + len(grid) + _SPARE, len(grid[0]) + _SPARE
    areas = (
        Area("StudyCell", _ARM, (top, 0), (top + 1, 0), (bottom, 0)),
        Area("StudyCell", _EPOCH, None, (top, 1), (top, right)),
        Area("StudyCell", _ELEMENTS, None, (top + 1, 1), (bottom, right)),
    )
    return form._replace(rows=[*form.rows, [], *grid], areas=[*form.areas, *areas])


def _collect_timings(cells: Cells, timelines: list[Node]) -> None:
    """Collect the timings. A label that only repeats its value is left out, so it follows edits."""
    for timeline in timelines:
        own = {instance["id"] for instance in timeline["instances"]}
        for timing in timeline["timings"]:
            # The reader finds a timing's timeline by its `from` timepoint, so that must be in this
            # one.
            if timing["relativeFromScheduledInstanceId"] in own:
                cells.collect("Timing", [timing])
            if timing["valueLabel"] == texts.duration_text(timing):
                cells.override(timing, valueLabel="")
            if timing["windowLabel"] == window_text(timing):
                cells.override(timing, windowLabel="")


def _collect_populations(cells: Cells, design: Node) -> None:
    if not (population := design["population"]):
        return
    cells.collect("StudyCohort", [population], level="MAIN")
    cells.collect("StudyCohort", population["cohorts"], level="COHORT")
    of_cohorts = {each for cohort in population["cohorts"] for each in cohort["criterionIds"]}
    rest = [each["id"] for each in design["eligibilityCriteria"] if each["id"] not in of_cohorts]
    if population["criterionIds"] == rest:
        cells.override(population, criteria="")
    elif not population["criterionIds"]:
        cells.override(population, criteria="-")
