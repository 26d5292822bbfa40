"""Converts the old table of protocol versions, and sheets that held sections with their texts."""

from contextlib import suppress

from usdm_graph.document.typed_text import ParseError, plain
from usdm_graph.formats.excel.book import Cell, Sheet, cell_in, key_of
from usdm_graph.formats.excel.legacy.adaptation import Adaptation, Record, old, part_of, value_of
from usdm_graph.formats.excel.reading.documents import DEFAULT_TEMPLATE
from usdm_graph.formats.excel.sheets.documents import (
    CONTENT,
    DOCUMENT_VERSIONS,
    DOCUMENTS,
    SECTIONS,
)
from usdm_graph.formats.excel.sheets.study import CONFIGURATION, DATES, STUDY
from usdm_graph.formats.excel.values.dates import date_order_warning, parse_date

_CONTENT_SHEET = "studyDesignContent"
_SECTION_WITH_TEXT = part_of(*SECTIONS.part.columns, old("text", "sectionText"))
_EFFECTIVE_DATE = "Protocol Effective Date"


def adapt_documents(work: Adaptation, protocol_versions: list[Record] | None) -> None:
    templates = _template_sheets(work)
    for sheet in filter(_holds_texts, templates):
        _separate_texts(work, sheet.name, sheet.name)
    has_sections = work.has(SECTIONS)
    for sheet in work.book.matching(_CONTENT_SHEET)[:1]:
        if sheet not in templates and not has_sections:
            has_sections = _separate_texts(work, _CONTENT_SHEET, SECTIONS.name)
    if protocol_versions:
        names = _list_versions(work, protocol_versions, has_sections)
        _make_document(work, protocol_versions[-1].place).put(documentVersion=", ".join(names))
    elif not (templates or work.has(DOCUMENTS)) and (
        cell := value_of(work.form(STUDY.name), "protocolVersion", "protocolStatus")
    ):
        _make_document(work, cell).put(sheetName=SECTIONS.name if has_sections else "")


def _template_sheets(work: Adaptation) -> list[Sheet]:
    names = [
        plain(cell_in(row, 1).text).partition("=")[2].strip()
        for sheet in work.book.matching(CONFIGURATION.name)
        for row in sheet.rows
        if key_of(row[0].text) == "template"
    ]
    found = (sheet for name in names for sheet in work.book.matching(name)[:1])
    return list({sheet.name: sheet for sheet in found}.values())


def _holds_texts(sheet: Sheet) -> bool:
    headings = ({key_of(cell.text) for cell in row} for row in sheet.rows)
    return any("sectionnumber" in keys and keys & {"text", "sectiontext"} for keys in headings)


def _separate_texts(work: Adaptation, old_name: str, new_name: str) -> bool:
    """Move the texts to the content sheet. Returns whether there is any section."""
    sections = work.take_table(_SECTION_WITH_TEXT, old_name)
    for section in sections:
        work.default(section, "displaySectionNumber", "Y")
        work.default(section, "displaySectionTitle", "Y")
        if (text := section.take("text")).text:
            items = work.table(CONTENT)
            items.append(Record(text, name=f"Content {len(items) + 1}", text=text))
            section["content"] = items[-1]["name"]
    work.add_table(new_name, sections)
    return bool(sections)


def _list_versions(work: Adaptation, versions: list[Record], has_sections: bool) -> list[str]:
    for number, version in enumerate(versions, 1):
        version.put(
            name=f"Protocol version {number}",
            version=version.take("protocolVersion"),
            status=version.take("protocolStatus"),
        )
        work.keep(version, "protocolAmendment", version.take("protocolAmendment"))
        if not (day := version.take("protocolEffectiveDate")).is_blank:
            version["date"] = day.with_text(f"Effective date {number}")
            date = Record(
                day, name=version["date"], type=_EFFECTIVE_DATE, dateValue=_day_first(work, day)
            )
            date.put(category="protocol_document")
            work.default(date, "geographicScopes", "Global")
            work.table(DATES).append(date)
    if has_sections:
        versions[-1].put(sheetName=SECTIONS.name)
    work.table(DOCUMENT_VERSIONS).extend(versions)
    return [version["name"].text for version in versions]


def _day_first(work: Adaptation, cell: Cell) -> Cell:
    with suppress(ParseError):  # The main reader reports the error.
        day = parse_date(cell.value, day_first=True)
        if warning := date_order_warning(cell.value):
            work.space.warn(cell, warning)
        return cell.with_text(day)
    return cell


def _make_document(work: Adaptation, cell: Cell) -> Record:
    document = Record(cell, name="Protocol")
    work.default(document, "templateName", DEFAULT_TEMPLATE)
    work.default(document, "language", "en")
    work.table(DOCUMENTS).append(document)
    return document
