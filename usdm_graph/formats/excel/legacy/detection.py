"""Detects a workbook's layout, by the sheets or headings that later layouts dropped."""

from usdm_graph.formats.excel.book import Book, Row, Sheet, key_of

MARCH_2023 = "March 2023 workbook"
SEPTEMBER_2023 = "September 2023 workbook"
YEAR_2024 = "2024 workbook"

_PROTOCOL_HEADINGS = {
    *("brieftitle", "officialtitle", "publictitle", "scientifictitle"),
    *("protocolversion", "protocolamendment", "protocoleffectivedate", "protocolstatus"),
}
_ORGANIZATION_DETAILS = ("name", "type", "address", "identifierscheme")
_TOP_ROWS = 20


def older_layout(book: Book) -> str | None:
    """Return the name of the book's older layout, or None if it has the current one."""
    study = _rows(book, "study")
    if not study:
        return None
    has_organizations = _rows(book, "studyOrganizations", "studyOrganisations", "organizations")
    if any(map(is_protocol_heading, study)) or (
        not has_organizations
        and (_rows(book, "studyDesignII") or any(map(has_timing_row, book.sheets)))
    ):
        is_march = _rows(book, "soa") and not _rows(book, "studyDesignEncounters")
        return MARCH_2023 if is_march else SEPTEMBER_2023
    if describes_organizations(book, "studyDesignSites"):
        return YEAR_2024
    if not has_organizations and (
        describes_organizations(book, "studyIdentifiers")
        or (_rows(book, "studyDesignContent") and not _rows(book, "documentContent"))
    ):
        return YEAR_2024
    return None


def is_protocol_heading(row: Row) -> bool:
    """Whether `row` heads the table of protocol versions, whose headings later became keys."""
    return len(_PROTOCOL_HEADINGS.intersection(key_of(cell.text) for cell in row)) > 2


def has_timing_row(sheet: Sheet) -> bool:
    """Whether `sheet` is a timeline that holds its own timings."""
    keys = {key_of(row[2].text) for row in sheet.rows[:_TOP_ROWS] if len(row) > 2}
    return "timing" in keys and "default" not in keys and not keys.isdisjoint(("epoch", "cycle"))


def describes_organizations(book: Book, sheet: str) -> bool:
    """Whether a sheet has columns for an organization's details, rather than just its name."""
    for row in _rows(book, sheet)[:_TOP_ROWS]:
        keys = (key_of(cell.text) for cell in row)
        details = {key.removeprefix("organisation").removeprefix("organization") for key in keys}
        if len(details.intersection(_ORGANIZATION_DETAILS)) > 1:
            return True
    return False


def _rows(book: Book, *names: str) -> list[Row]:
    return [row for sheet in book.matching(*names) for row in sheet.rows]
