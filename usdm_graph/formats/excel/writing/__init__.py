"""Writes a document as workbooks without loss, and writes the blank template.

The standard sheets are laid out and read back. Whatever then differs from the document goes on the
extra sheets, so a round trip is exact for any study.
"""

from usdm_graph.common.errors import InputError, OutputError
from usdm_graph.document.nodes import Document, Lineage, Reading
from usdm_graph.formats.excel.book import Book, sheet_of
from usdm_graph.formats.excel.declaration import Table
from usdm_graph.formats.excel.extras import notice_of
from usdm_graph.formats.excel.extras.objects import ids_in_markup
from usdm_graph.formats.excel.extras.sheets import CITATIONS, DETAILS, IDS, NOTICES, OBJECTS, TEXTS
from usdm_graph.formats.excel.extras.texts import Overflow
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.from_workbook import read_sheets
from usdm_graph.formats.excel.origin import origin_rows
from usdm_graph.formats.excel.writing.choices import Choices
from usdm_graph.formats.excel.writing.differences import extra_rows
from usdm_graph.formats.excel.writing.guide import export_guide
from usdm_graph.formats.excel.writing.layout import Layout
from usdm_graph.formats.excel.writing.outline import Outline
from usdm_graph.formats.excel.writing.output_sheet import OutputSheet, Rows, table_sheet
from usdm_graph.formats.excel.writing.review import Review, with_review
from usdm_graph.formats.excel.writing.template import blank_template
from usdm_graph.formats.excel.writing.xlsx import to_xlsx

__all__ = ["blank_template", "write_workbooks"]


def write_workbooks(
    document: Document,
    study_id: str,
    name: str,
    *,
    multi: bool = False,
    lineage: Lineage | None = None,
    review: Review | None = None,
) -> dict[str, bytes]:
    """Return the content of each file by name: the main file `name`, then the design files.

    Designs get files of their own if there are several, or with `multi`. With `review`, the
    workbook is marked as a draft.
    """
    if document["study"].get("id") is None:
        document = document | {"study": document["study"] | {"id": study_id}}
    outline = Outline(document)
    layout = Layout(outline, study_id, name, multi=multi)
    books = [
        Book(file, [sheet_of(sheet.name, sheet.rows, file if at else "") for sheet in sheets])
        for at, (file, sheets) in enumerate(layout.files.items())
    ]
    cited = list(map(ids_in_markup, books))
    reading = _read_back(books, cited[0])
    details, objects, ids, citations = extra_rows(outline, reading.document, set().union(*cited))
    notices = [[notice_of(each)] for each in reading.diagnostics]
    extras = [
        _extra_sheet(CITATIONS, citations),
        _extra_sheet(DETAILS, details),
        OutputSheet(OBJECTS.name, OBJECTS.hint, "blocks", objects),
        _extra_sheet(IDS, ids),
        _extra_sheet(NOTICES, notices),
    ]
    layout.files[name] += (sheet for sheet in extras if sheet.rows[1:] or sheet.name == IDS.name)

    files = {file: _fitted(sheets) for file, sheets in layout.files.items()}
    files[name].append(export_guide(files[name], origin_rows(lineage or Lineage())))
    if review:
        files[name] = with_review(files[name], review)
    all_sheets = [sheet for sheets in files.values() for sheet in sheets]
    return {file: to_xlsx(sheets, Choices(sheets, all_sheets)) for file, sheets in files.items()}


def _read_back(books: list[Book], reserved_ids: set[str]) -> Reading:
    main, *designs = books
    try:
        return read_sheets(main, MemoryFolder({b.name: b for b in designs}), reserved_ids)
    except InputError as error:
        raise OutputError(f"the study cannot be written as a workbook: {error}") from None


def _extra_sheet(table: Table, rows: Rows) -> OutputSheet:
    sheet = table_sheet(table, [])
    return sheet._replace(rows=sheet.rows + rows)


def _fitted(sheets: list[OutputSheet]) -> list[OutputSheet]:
    """Move the texts that are too long for a cell to an added extraTexts sheet."""
    overflow = Overflow()
    fitted = [sheet._replace(rows=list(map(overflow.fit, sheet.rows))) for sheet in sheets]
    return [*fitted, _extra_sheet(TEXTS, overflow.rows)] if overflow.rows else fitted
