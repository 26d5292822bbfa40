"""Reading an export: its standard sheets, and then what its extra sheets add to them."""

from collections import Counter
from collections.abc import Callable, Collection

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.document.nodes import Reading, walk
from usdm_graph.formats.excel.book import Book, Folder
from usdm_graph.formats.excel.declaration import Table
from usdm_graph.formats.excel.extras.details import Restorer, extra_objects
from usdm_graph.formats.excel.extras.ids import IdSheet
from usdm_graph.formats.excel.extras.moves import regrouped_activities, unnamed_moves
from usdm_graph.formats.excel.extras.objects import Identified, Keys, id_of, ids_in_markup
from usdm_graph.formats.excel.extras.sheets import (
    CITATIONS,
    DETAILS,
    EXTRA_TABLES,
    IDS,
    NOTICES,
    OBJECTS,
    rows_of,
)
from usdm_graph.formats.excel.extras.texts import with_whole_texts

SheetReader = Callable[[Book, Folder, Collection[str]], Reading]
"""A function that reads the standard sheets without assigning any of the given ids."""


def read_export(book: Book, folder: Folder, read_sheets: SheetReader) -> Reading:
    """Rebuild the exported study, with the edits that the user has made to its cells."""
    book = with_whole_texts(book)
    ids = IdSheet(rows_of(book, IDS), with_stand_ins=bool(book.matching(DETAILS.name)))
    standard = _without(book, *EXTRA_TABLES, CITATIONS)._replace(exported_names=ids.keys())
    files = _WholeTexts(folder)
    reserved = ids_in_markup(standard)
    reading = read_sheets(standard, files, reserved)
    document = reading.document
    objects, added = Keys(document["study"]), extra_objects(book)
    places = [("", document), *((each.pointer, each.node) for each in objects.tree.items)]
    # Each node is stored too, so that Python cannot reuse its id() for a new object.
    cells = {id(node): (node, reading.cells.get(pointer, {})) for pointer, node in places}

    taken = reserved.union(id_of(each.row[0].text) for each in added)
    identified = Identified(document, objects, ids.handles(objects, taken))
    books = standard, *files.books
    moves = [
        *unnamed_moves(ids, {key: own for key, (_, own) in cells.items()}, books),
        *regrouped_activities(ids, identified.nodes, books),
    ]
    restorer = Restorer(book, identified, added)
    restorer.restore()
    restorer.renumber_generated_names(node for _, node in walk(document))

    moved = {
        pointer: own
        for pointer, node in walk(document)
        if (own := cells.get(id(node), (node, {}))[1] | restorer.cells.get(id(node), {}))
    }
    diagnostics = *_new_diagnostics(book, reading), *moves, *dict.fromkeys(restorer.diagnostics)
    return reading._replace(cells=moved, diagnostics=diagnostics)


def without_extras(book: Book) -> Book:
    """Drop the extra sheets of an export that has lost extraIds, since they need its ids."""
    book = with_whole_texts(book)
    message = f"the sheet is not read: it needs {IDS.name}, which is gone"
    unread = (
        Diagnostic("warning", message, book.name, sheet.rows[0][0].address)
        for table in (DETAILS, OBJECTS)
        for sheet in book.matching(table.name)
        if sheet.rows[1:]
    )
    return _without(book, *EXTRA_TABLES)._replace(diagnostics=(*book.diagnostics, *unread))


def _without(book: Book, *tables: Table) -> Book:
    extra = {id(sheet) for table in tables for sheet in book.matching(table.name)}
    return book._replace(sheets=[sheet for sheet in book.sheets if id(sheet) not in extra])


def notice_of(diagnostic: Diagnostic) -> str:
    """Return a diagnostic's message in the form that the extraNotices sheet stores."""
    return " ".join(diagnostic.message.split())


def _new_diagnostics(book: Book, reading: Reading) -> list[Diagnostic]:
    expected = Counter(message.text for (message,) in rows_of(book, NOTICES))
    new = []
    for diagnostic in reading.diagnostics:
        expected[notice_of(diagnostic)] -= 1
        if expected[notice_of(diagnostic)] < 0:
            new.append(diagnostic)
    return new


class _WholeTexts:
    """Wraps a folder, and restores the long texts of each book that is read from it."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.books: list[Book] = []
        """The books that have been read so far."""

    def file(self, name: str) -> bytes:
        return self._folder.file(name)

    def book(self, name: str) -> Book:
        self.books.append(with_whole_texts(self._folder.book(name)))
        return self.books[-1]
