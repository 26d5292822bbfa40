"""The timeline sheets of 2023, which held epochs, cycles, timings and windows above the marks."""

from collections.abc import Iterator, Sequence
from itertools import count, zip_longest

from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.document.typed_text import quoted, split_names
from usdm_graph.formats.excel.book import Cell, Row, Sheet, cell_in, key_of
from usdm_graph.formats.excel.legacy.adaptation import (
    Adaptation,
    Record,
    key_row,
    old,
    part_of,
    value_of,
)
from usdm_graph.formats.excel.legacy.detection import has_timing_row
from usdm_graph.formats.excel.legacy.timepoints import CYCLE_ROWS, Timepoint, arrange
from usdm_graph.formats.excel.reading.grid import FIRST_TIMEPOINT, with_merged_cells
from usdm_graph.formats.excel.reading.headings import (
    Headings,
    is_filled,
    skip_title,
    without_strays,
)
from usdm_graph.formats.excel.sheets.design import DESIGN
from usdm_graph.formats.excel.sheets.schedule import ACTIVITY_HEADINGS, ENCOUNTERS

_KEYS = FIRST_TIMEPOINT - 1
_HEAD = Headings(
    part_of(
        *map(old, ("epoch", "cycle", "cyclePeriod", "cycleEndRule", "timing")),
        old("firstCycleStart", "cycleStart"),
        old("encounter", "encounterXref", "visitLabel", "visit"),
        old("window", "visitWindow"),
    )
)
_LONGEST_SHEET_NAME = 31


def adapt_timelines(work: Adaptation) -> None:
    names = (f"T{number}" for number in count(1))
    sheets = _timeline_sheets(work)
    for sheet in filter(has_timing_row, sheets):
        work.space.take_sheet(work.book, sheet.name)
        head, body = _split(work, without_strays(work.space, sheet.rows))
        if not head:
            continue
        points = [Timepoint(next(names), old, at) for at, old in _columns(work, sheet, head, body)]
        if not work.has(ENCOUNTERS):
            _define_encounters(work, points)
        sequence = arrange(work, points)
        headings = [(body or head)[0][0].with_text(text) for text in ACTIVITY_HEADINGS]
        width, covered = max(map(len, head)), sheet.covered()
        marks = (
            _activity_row(work, with_merged_cells(row, width, covered), sequence) for row in body
        )
        name = "Main Timeline" if sheet is sheets[0] else sheet.name
        work.add_sheet(sheet.name, [*_head_rows(work, name, head, sequence), headings, *marks])


def _timeline_sheets(work: Adaptation) -> list[Sheet]:
    keys, matching = work.form(DESIGN.name), work.book.matching
    main, others = value_of(keys, "mainTimeline"), value_of(keys, "otherTimelines")
    names = [
        *([main.text] if main else ()),
        *(split_names(others.text, matching) if others else ()),
    ]
    found = (sheet for name in names for sheet in matching(name, name[:_LONGEST_SHEET_NAME])[:1])
    return list({sheet.name: sheet for sheet in found}.values())


def _split(work: Adaptation, rows: Sequence[Row]) -> tuple[Sequence[Row], Sequence[Row]]:
    """Split a timeline sheet into timepoint rows and activity rows, without the headings."""
    keyed = [at for at, row in enumerate(rows) if _HEAD.column(cell_in(row, _KEYS))]
    if not keyed:
        return (), rows
    start = keyed[0] if all(len(row) <= _KEYS for row in rows[: keyed[0]]) else 0
    skip_title(work.space, rows[:start])
    wanted = set(map(key_of, ACTIVITY_HEADINGS))
    for at, row in enumerate(rows[start:], start):
        if wanted.intersection(key_of(cell.text) for cell in row[:FIRST_TIMEPOINT]):
            return rows[start:at], rows[at + 1 :]
    end = keyed[-1] + 1
    headings = [row for row in rows[end : end + 1] if not is_filled(row[FIRST_TIMEPOINT:])]
    skip_title(work.space, headings)
    return rows[start:end], rows[end + len(headings) :]


def _columns(
    work: Adaptation, sheet: Sheet, head: Sequence[Row], body: Sequence[Row]
) -> Iterator[tuple[int, Record]]:
    """Yield the index and the cells of each timepoint's column, with inherited cells filled in."""
    width = max(FIRST_TIMEPOINT, *map(len, (*head, *body)))
    keys = [(cell_in(row, _KEYS), _has_content(row[FIRST_TIMEPOINT:])) for row in head]
    rows = {name: head[at] for name, at in _HEAD.match(work.space, keys).items()}
    wide = {name: sheet.unmerged(row, width) for name, row in rows.items()}
    # If dashes mark "no cycle", an empty cell was once merged, and continues the cycle before it.
    dashes_end_cycles = any(cell.text and cell.is_blank for cell in rows.get("cycle", ()))
    before = Record(head[0][0])
    for at in range(FIRST_TIMEPOINT, width):
        if not _has_content([row[at] for row in wide.values()]):
            continue
        record = Record(cell_in(rows.get("timing", head[0]), at), **{n: wide[n][at] for n in wide})
        if not record["epoch"].text:
            record["epoch"] = before["epoch"]
        cycle, is_start = record["cycle"].text, record["timing"].text[:1] in ("C", "c")
        if not is_start and (cycle == before["cycle"].text if cycle else dashes_end_cycles):
            record["cycle"] = before["cycle"]
            record.update({name: before[name] for name in CYCLE_ROWS if not record[name].text})
        yield at, (before := record)


def _has_content(cells: Sequence[Cell]) -> bool:
    return not all(cell.is_blank for cell in cells)


def _define_encounters(work: Adaptation, points: list[Timepoint]) -> None:
    """Create an encounter for each visit label cell, for layouts with no encounters sheet.

    Labels can repeat, so the cell's address identifies the encounter.
    """
    defined = set()
    for point in points:
        if not (label := point.old["encounter"]).is_blank:
            point.new.put(encounter=label.address)
            if label not in defined:
                defined.add(label)
                encounter = Record(label, name=label, label=label, xref=label.address)
                work.default(encounter, "type", "Visit")
                work.table(ENCOUNTERS).append(encounter)


def _head_rows(
    work: Adaptation, name: str, head: Sequence[Row], sequence: list[Timepoint]
) -> Iterator[Row]:
    corner = head[0][0]
    own = [[cell_in(row, 0), cell_in(row, 1)] for row in head if is_filled(row[:_KEYS])]
    if not own:
        for key, text in (("Name", name), ("Condition", NOT_GIVEN)):
            own.append(list(key_row(key, corner.with_text(text))))
            work.warn_default(corner, key, quoted(text))
    keys = dict.fromkeys(("name", *(key for point in sequence for key in point.new)))
    timepoints = [[corner.with_text(key), *(point.new[key] for point in sequence)] for key in keys]
    for left, right in zip_longest(own, timepoints):
        yield [*(left or [corner.with_text("")] * _KEYS), *(right or ())]


def _activity_row(work: Adaptation, row: Row, sequence: list[Timepoint]) -> Row:
    columns = [point.column for point in sequence]
    for at in sorted(set(range(FIRST_TIMEPOINT, len(row))).difference(columns)):
        if not row[at].is_blank:
            work.space.warn(row[at], f"{quoted(row[at].text)} is under no timepoint, and not read")
    return [
        row[0].with_text("") if at is None else cell_in(row, at)
        for at in (*range(FIRST_TIMEPOINT), *columns)
    ]
