"""Reading an export: its standard sheets, and then what its extra sheets add to them."""

from collections import Counter
from collections.abc import Callable, Collection

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.document import Reading, walk
from usdm_graph.excel.book import Book, Folder
from usdm_graph.excel.extras.details import Restorer, extra_objects
from usdm_graph.excel.extras.ids import IdSheet
from usdm_graph.excel.extras.objects import Identified, Objects, id_of, ids_in_markup
from usdm_graph.excel.extras.sheets import EXTRA_TABLES, IDS, NOTICES, rows_of
from usdm_graph.excel.extras.texts import with_whole_texts

SheetReader = Callable[[Book, Folder, Collection[str]], Reading]
"""Reads the standard sheets, and gives none of their objects an id from the collection."""


def read_export(book: Book, folder: Folder, read_sheets: SheetReader) -> Reading:
    """The study as it was exported, but for the edits to its cells."""
    book = with_whole_texts(book)
    extra = {id(sheet) for table in EXTRA_TABLES for sheet in book.matching(table.name)}
    standard = book._replace(sheets=[sheet for sheet in book.sheets if id(sheet) not in extra])
    reserved = ids_in_markup(standard)
    reading = read_sheets(standard, _WholeTexts(folder), reserved)
    document = reading.document
    # The objects are kept too, or a new one could get the identity of one that is dropped.
    cells = {id(node): (node, reading.cells.get(pointer, {})) for pointer, node in walk(document)}

    objects, added = Objects(document["study"]), extra_objects(book)
    taken = reserved.union(id_of(each.row[0].text) for each in added)
    handles = IdSheet(rows_of(book, IDS)).handles(objects, taken)
    restorer = Restorer(book, Identified(document, objects, handles), added)
    restorer.restore()

    moved = {
        pointer: own
        for pointer, node in walk(document)
        if (own := cells.get(id(node), (node, {}))[1] | restorer.cells.get(id(node), {}))
    }
    diagnostics = *_unforeseen(book, reading), *dict.fromkeys(restorer.diagnostics)
    return reading._replace(cells=moved, diagnostics=diagnostics)


def notice_of(diagnostic: Diagnostic) -> str:
    """A diagnostic as the sheet of notices has it."""
    return " ".join(diagnostic.message.split())


def _unforeseen(book: Book, reading: Reading) -> list[Diagnostic]:
    foreseen = Counter(message.text for (message,) in rows_of(book, NOTICES))
    unforeseen = []
    for diagnostic in reading.diagnostics:
        foreseen[notice_of(diagnostic)] -= 1
        if foreseen[notice_of(diagnostic)] < 0:
            unforeseen.append(diagnostic)
    return unforeseen


class _WholeTexts:
    """A folder whose books have their long texts joined."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def file(self, name: str) -> bytes:
        return self._folder.file(name)

    def book(self, name: str) -> Book:
        return with_whole_texts(self._folder.book(name))
