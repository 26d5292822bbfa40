"""One study design: its own sheet with the grid, its tables and its timelines."""

from collections.abc import Sequence
from functools import partial

from usdm_graph.common.errors import InputError
from usdm_graph.document.measures import parse_number
from usdm_graph.document.nodes import OBSERVATIONAL_TYPES, Node
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import Book, Row, Sheet, cell_in, key_of
from usdm_graph.formats.excel.kinds import Field, Reference
from usdm_graph.formats.excel.reading.criteria import add_criterion_items, name_criterion_items
from usdm_graph.formats.excel.reading.headings import Headings, Record, form_record, without_strays
from usdm_graph.formats.excel.reading.ordering import chain, sort_as
from usdm_graph.formats.excel.reading.parts import Builder
from usdm_graph.formats.excel.reading.timelines import read_timelines
from usdm_graph.formats.excel.sheets import DESIGN_TABLES, schedule
from usdm_graph.formats.excel.sheets import design as sheets
from usdm_graph.formats.excel.values.records import match_code
from usdm_graph.formats.excel.workspace import Workspace


def read_design(space: Workspace, book: Book, version: Node) -> None:
    sheet = space.take_sheet(book, sheets.DESIGN.name)
    if not sheet or not sheet.rows:
        if book is not space.book:
            raise InputError(f"{book.name} is named as a design, but has no 'studyDesign' sheet")
        space.warn(space.cell(version), "there is no 'studyDesign' sheet, so there is no design")
        return
    key_rows, grid = _split_at_grid(sheet, book)
    record = {"name": sheet.rows[0][0].with_text("")} | form_record(
        space, sheets.DESIGN.part, key_rows
    )
    for key in ("studyType", "studyPhase"):
        if not (key in record and record[key].text) and space.cell(version, key).text:
            record[key] = space.cell(version, key)
    with space.inside(book.name):
        part = sheets.DESIGN.part._replace(cls=_design_class(space, record))
        design = Builder(space, version).one(part, record)
        tables = _read_tables(space, book, version, design)
        _place_populations(space, design, tables[sheets.POPULATIONS.name])
        _read_grid(space, design, sheet, without_strays(space, grid))
        read_timelines(space, book, version, design, tables[schedule.TIMINGS.name])
        space.defer(space.cell(design), partial(_finish, space, version, design))


def _split_at_grid(sheet: Sheet, book: Book) -> tuple[Sequence[Row], Sequence[Row]]:
    """Split the design sheet into its key rows and the grid of arms by epochs.

    The grid starts at the first row that has no known key and names epochs.
    """
    headings = Headings(sheets.DESIGN.part)
    epochs = {
        key_of(cell.text)
        for table in book.matching(sheets.EPOCHS.name)
        for row in table.rows[1:]
        for cell in row
        if cell.text
    }
    for at, row in enumerate(sheet.rows):
        corner = key_of(row[0].text)
        names_epochs = any(key_of(cell.text) in epochs for cell in row[1:])
        if not headings.column(row[0]) and (
            names_epochs or ("arm" in corner and "epoch" in corner)
        ):
            return sheet.rows[:at], sheet.rows[at:]
    return sheet.rows, ()


def _design_class(space: Workspace, record: Record) -> str:
    text = record["studyType"].text if "studyType" in record else ""
    usual = sheets.DESIGN.part.cls
    typed = match_code(text)
    term = codes.find_term(
        space, codes.codelist_of(usual, "studyType"), typed.code if typed else text
    )
    return "ObservationalStudyDesign" if term and term.code in OBSERVATIONAL_TYPES else usual


def _population_class(record: Record) -> str:
    is_main = "level" not in record or key_of(record["level"].text) == "main"
    return "StudyDesignPopulation" if is_main else "StudyCohort"


def _read_tables(
    space: Workspace, book: Book, version: Node, design: Node
) -> dict[str, list[Node]]:
    builder = Builder(space, design, version)
    tables: dict[str, list[Node]] = {}
    for table in DESIGN_TABLES:
        if table is sheets.CRITERIA_WITH_TEXT and tables[sheets.CRITERIA.name]:
            if (sheet := space.take_sheet(book, table.name)) and sheet.rows[1:]:
                message = f"the sheet is not read: {sheets.CRITERIA.name} has the criteria"
                space.report("info", sheet.rows[0][0], message)
            continue
        class_of = _population_class if table is sheets.POPULATIONS else None
        tables[table.name] = builder.table(book, table, class_of)
    add_criterion_items(space, version, tables[sheets.CRITERIA.name])
    name_criterion_items(space, version, tables.get(sheets.CRITERIA_WITH_TEXT.name, []))
    for population in design["analysisPopulations"]:
        population["name"] = population["id"].replace("AnalysisPopulation", "AP")
    for estimand in design["estimands"]:
        estimand["label"] = estimand["name"]
    return tables


def _place_populations(space: Workspace, design: Node, populations: list[Node]) -> None:
    cohorts = [each for each in populations if each["instanceType"] == "StudyCohort"]
    mains = [each for each in populations if each["instanceType"] != "StudyCohort"]
    for extra in mains[1:]:
        space.error(space.cell(extra), "a design has one MAIN row; make this one a COHORT")
    if mains:
        design["population"] = space.place(mains[0])
    else:
        cell = space.cell(cohorts[0] if cohorts else design)
        space.warn(cell, f"{sheets.POPULATIONS.name} has no MAIN row; an empty one stands in")
        design["population"] = space.new("StudyDesignPopulation", cell, name="Population")
    design["population"]["cohorts"] = list(map(space.place, cohorts))


def _read_grid(space: Workspace, design: Node, sheet: Sheet, grid: Sequence[Row]) -> None:
    """Make a study cell for each arm and epoch, and order the epochs as the grid does."""
    width = max(map(len, grid), default=0)
    epochs: dict[int, Node] = {}
    for index in range(1, width):
        heading = cell_in(grid[0], index)
        if not all(cell_in(row, index).is_blank for row in grid):
            with space.errors_at(heading):
                epochs[index] = space.find(("StudyEpoch",), heading)
    sort_as(design["epochs"], (epoch["id"] for epoch in epochs.values()))
    for row in grid[1:]:
        with space.errors_at(row[0]):
            arm = space.find(("StudyArm",), row[0])
            cells = sheet.unmerged(row, width)
            for index, epoch in epochs.items():
                if not (cell := cells[index]).is_blank:
                    node = space.new("StudyCell", cell, armId=arm["id"], epochId=epoch["id"])
                    Reference().fill(Field(space, cell, node, "elementIds"))
                    design["studyCells"].append(node)


def _finish(space: Workspace, version: Node, design: Node) -> None:
    """Order and link a design's objects, and fill its default lists, once references resolve."""
    _sort_by_sequence(space, design["epochs"])
    for attribute in ("epochs", "encounters", "eligibilityCriteria"):
        chain(design[attribute])
    if not space.cell(design, "studyInterventionIds").text:
        design["studyInterventionIds"] = [each["id"] for each in version["studyInterventions"]]
    population = design["population"]
    if not space.cell(population, "criterionIds").text:
        of_cohorts = {each for cohort in population["cohorts"] for each in cohort["criterionIds"]}
        criteria = (criterion["id"] for criterion in design["eligibilityCriteria"])
        population["criterionIds"] = [each for each in criteria if each not in of_cohorts]


def _sort_by_sequence(space: Workspace, epochs: list[Node]) -> None:
    places = {}
    for epoch in epochs:
        if not (cell := space.cell(epoch, "sequenceInStudy")).is_blank:
            with space.errors_at(cell):
                places[epoch["id"]] = parse_number(cell.text)
    sort_as(epochs, sorted(places, key=places.__getitem__))
