"""The design sheet, objectives and estimands."""

from collections.abc import Iterable, Sequence

from usdm_graph.document.nodes import OBSERVATIONAL_TYPES
from usdm_graph.document.typed_text import split_list
from usdm_graph.formats.excel.book import Cell, Row, key_of
from usdm_graph.formats.excel.codes import codelist_of, find_term
from usdm_graph.formats.excel.declaration import Table
from usdm_graph.formats.excel.legacy.adaptation import (
    Adaptation,
    Record,
    as_markup,
    key_row,
    old,
    value_of,
)
from usdm_graph.formats.excel.reading.headings import EXTENSION_PREFIX, Headings, without_strays
from usdm_graph.formats.excel.sheets.design import (
    ARMS,
    DESIGN,
    ELEMENTS,
    EPOCHS,
    ESTIMANDS,
    OBJECTIVES,
)
from usdm_graph.formats.excel.sheets.study import STUDY
from usdm_graph.formats.excel.values.records import match_code

_ONLY_TIMELINE = "soa"
_ONLY_INTERVENTIONAL = ("studyDesignBlindingScheme", "trialIntentTypes")


def adapt_design(work: Adaptation) -> None:
    rows = work.form(DESIGN.name)
    headings = Headings(DESIGN.part)
    keyed = {at: column.name for at, row in enumerate(rows) if (column := headings.column(row[0]))}
    is_observational = _is_observational(work)
    for at, name in keyed.items():
        if (cell := value_of(rows[at : at + 1], rows[at][0].text)) and (
            (is_observational and name in _ONLY_INTERVENTIONAL)
            or (name == "therapeuticAreas" and not any(map(match_code, split_list(cell.text))))
        ):
            rows[at] = key_row(EXTENSION_PREFIX + name, cell)
            work.warn_kept(cell, name)
    _define_from_grid(work, without_strays(work.space, rows)[max(keyed, default=-1) + 1 :])
    if rows and not value_of(rows, "mainTimeline") and work.book.matching(_ONLY_TIMELINE):
        rows.insert(0, key_row("mainTimeline", rows[0][0].with_text(_ONLY_TIMELINE)))


def _is_observational(work: Adaptation) -> bool:
    cell = value_of(work.form(STUDY.name), "studyType")
    term = cell and find_term(work.space, codelist_of(DESIGN.part.cls, "studyType"), cell.text)
    return bool(term and term.code in OBSERVATIONAL_TYPES)


def _define_from_grid(work: Adaptation, rows: Sequence[Row]) -> None:
    """Define arms, epochs and elements from the grid, for layouts that had no sheets for them."""
    grid = [row for row in rows if len(row) > 1]
    if not grid:
        return
    _define(work, EPOCHS, grid[0][1:])
    _define(work, ARMS, (row[0] for row in grid[1:]))
    cells = (cell for row in grid[1:] for cell in row[1:])
    _define(
        work, ELEMENTS, (cell.with_text(name) for cell in cells for name in split_list(cell.text))
    )


def _define(work: Adaptation, table: Table, names: Iterable[Cell]) -> None:
    if work.has(table):
        return
    first: dict[str, Cell] = {}
    for cell in names:
        if not cell.is_blank:
            first.setdefault(key_of(cell.text), cell)
    work.table(table).extend(Record(cell, name=cell) for cell in first.values())


def adapt_objectives(work: Adaptation) -> None:
    """Use the description as the text of an objective or endpoint, as the 2023 layout did."""
    name = old("objectiveName", "objectiveXref", "name")
    for row in work.table(OBJECTIVES, name):
        for prefix in ("objective", "endpoint"):
            row.setdefault(f"{prefix}Text", as_markup(row[f"{prefix}Description"]))


def adapt_estimands(work: Adaptation) -> None:
    description = None
    for row in work.table(ESTIMANDS, old("xref")):
        if "xref" in row:
            # If the sheet has an `xref` column, its `name` column names the intercurrent event.
            row.setdefault("intercurrentEventName", row["name"])
            row["name"] = row.take("xref")
        if row["intercurrentEventName"].text or row["intercurrentEventDescription"].text:
            description = as_markup(row["intercurrentEventDescription"])
        if description and description.text and row["intercurrentEventStrategy"].text:
            work.default(row, "intercurrentEventText", description.text, shown="its description")
