"""Writes a document as workbooks without loss, and writes the blank template.

The standard sheets are laid out and read back. Whatever then differs from the document goes on the
extra sheets, so a round trip is exact for any study.
"""

from usdm_graph.common.errors import InputError, OutputError
from usdm_graph.document.nodes import Document, Reading
from usdm_graph.formats.excel.book import Book, sheet_of
from usdm_graph.formats.excel.declaration import Table
from usdm_graph.formats.excel.extras import notice_of
from usdm_graph.formats.excel.extras.objects import ids_in_markup
from usdm_graph.formats.excel.extras.sheets import CITATIONS, DETAILS, IDS, NOTICES, OBJECTS, TEXTS
from usdm_graph.formats.excel.extras.texts import Overflow
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.from_workbook import read_sheets
from usdm_graph.formats.excel.writing.choices import Choices
from usdm_graph.formats.excel.writing.guide import export_guide
from usdm_graph.formats.excel.writing.layout import Layout
from usdm_graph.formats.excel.writing.outline import Outline
from usdm_graph.formats.excel.writing.pages import Page, Rows, table_page
from usdm_graph.formats.excel.writing.residue import find_residue
from usdm_graph.formats.excel.writing.template import blank_template
from usdm_graph.formats.excel.writing.xlsx import to_xlsx

__all__ = ["blank_template", "write_workbooks"]


def write_workbooks(
    document: Document, study_id: str, name: str, *, multi: bool = False
) -> dict[str, bytes]:
    """Return the content of each file by name: the main file `name`, then the design files.

    Designs get files of their own if there are several, or with `multi`.
    """
    if document["study"].get("id") is None:
        document = document | {"study": document["study"] | {"id": study_id}}
    outline = Outline(document)
    layout = Layout(outline.study, study_id, name, multi=multi)
    books = [
        Book(file, [sheet_of(page.name, page.rows, file if at else "") for page in pages])
        for at, (file, pages) in enumerate(layout.files.items())
    ]
    cited = list(map(ids_in_markup, books))
    reading = _read_back(books, cited[0])
    details, objects, ids, citations = find_residue(outline, reading.document, set().union(*cited))
    notices = [[notice_of(each)] for each in reading.diagnostics]
    extras = [
        _extra_page(CITATIONS, citations),
        _extra_page(DETAILS, details),
        Page(OBJECTS.name, OBJECTS.hint, "blocks", objects),
        _extra_page(IDS, ids),
        _extra_page(NOTICES, notices),
    ]
    layout.files[name] += (page for page in extras if page.rows[1:] or page.name == IDS.name)

    files = {file: _fitted(pages) for file, pages in layout.files.items()}
    files[name].append(export_guide(files[name]))
    all_pages = [page for pages in files.values() for page in pages]
    return {file: to_xlsx(pages, Choices(pages, all_pages)) for file, pages in files.items()}


def _read_back(books: list[Book], reserved_ids: set[str]) -> Reading:
    main, *designs = books
    try:
        return read_sheets(main, MemoryFolder({b.name: b for b in designs}), reserved_ids)
    except InputError as error:
        raise OutputError(f"the study cannot be written as a workbook: {error}") from None


def _extra_page(table: Table, rows: Rows) -> Page:
    page = table_page(table, [])
    return page._replace(rows=page.rows + rows)


def _fitted(pages: list[Page]) -> list[Page]:
    """Move the texts that are too long for a cell to an added extraTexts sheet."""
    overflow = Overflow()
    fitted = [page._replace(rows=list(map(overflow.fit, page.rows))) for page in pages]
    return [*fitted, _extra_page(TEXTS, overflow.rows)] if overflow.rows else fitted
