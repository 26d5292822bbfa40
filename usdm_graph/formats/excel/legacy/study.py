"""The study sheet, which in 2023 had no name and ended in a table of protocol versions."""

from usdm_graph.document.nodes import EXTENSION_URL
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Cell, Row, key_of
from usdm_graph.formats.excel.legacy.adaptation import (
    Adaptation,
    Record,
    key_row,
    old,
    part_of,
    value_of,
)
from usdm_graph.formats.excel.legacy.detection import is_protocol_heading
from usdm_graph.formats.excel.sheets.study import EXTENSIONS, STUDY

TITLES = ("briefTitle", "officialTitle", "publicTitle", "scientificTitle")
_PROTOCOL_VERSION = part_of(
    *map(old, TITLES),
    *map(old, ("protocolVersion", "protocolAmendment", "protocolEffectiveDate", "protocolStatus")),
)


def adapt_study(work: Adaptation) -> list[Record] | None:
    """Convert the study sheet, and return its protocol versions, oldest first, or else None."""
    rows = work.form(STUDY.name)
    for at, row in enumerate(rows):
        if key_of(row[0].text) == "type" and len(row) <= 2:
            rows[at] = [row[0].with_text("studyType"), *row[1:]]
    versions = _take_protocol_versions(work, rows)
    _supply_name(work, rows)
    _keep_study_title(work, rows)
    return versions


def _take_protocol_versions(work: Adaptation, rows: list[Row]) -> list[Record] | None:
    """The last version's titles become the study's. Any other title stays with its version."""
    start = next((at for at, row in enumerate(rows) if is_protocol_heading(row)), None)
    if start is None:
        return None
    versions = work.records(_PROTOCOL_VERSION, rows[start:])
    del rows[start:]
    for title in TITLES:
        cells = [version.take(title) for version in versions]
        if given := [cell for cell in cells if cell.text]:
            rows.insert(0, key_row(title, given[-1]))
        for version, cell in zip(versions, cells, strict=True):
            if cell.text and cell.text != given[-1].text:
                work.keep(version, title, cell)
    return versions


def _supply_name(work: Adaptation, rows: list[Row]) -> None:
    if value_of(rows, "name", "studyName"):
        return
    keys = ("studyAcronym", "studyTitle", *TITLES)
    if cell := next(filter(None, (value_of(rows, key) for key in keys)), None):
        rows.insert(0, key_row("name", cell))
        work.warn_default(cell, "name", quoted(cell.text))


def _keep_study_title(work: Adaptation, rows: list[Row]) -> None:
    """Keep the old `studyTitle` as an extension if it differs from all the other titles.

    If there is no official title, it is left alone, and the main reader uses it as that.
    """
    title = value_of(rows, "studyTitle")
    if title and value_of(rows, "officialTitle"):
        rows[:] = [row for row in rows if title not in row]
        if not any(
            cell and cell.text == title.text for cell in (value_of(rows, k) for k in TITLES)
        ):
            _keep_on_version(work, "studyTitle", title)


def _keep_on_version(work: Adaptation, name: str, cell: Cell) -> None:
    target = f"StudyVersion: {EXTENSION_URL}{name}"
    work.table(EXTENSIONS).append(Record(cell, name=target, value=f"string: {cell.text}"))
    work.warn_kept(cell, name)
