"""Declares the extra sheets of an export, which other tools ignore."""

from collections.abc import Iterator
from zlib import crc32

from usdm_graph.common.errors import InputError
from usdm_graph.formats.excel.book import Book, Row, cell_in, key_of
from usdm_graph.formats.excel.declaration import Column, Part, Table
from usdm_graph.formats.excel.kinds import Control


def _table(name: str, hint: str, /, **hints: str) -> Table:
    columns = tuple(Column(column, Control(), text) for column, text in hints.items())
    return Table(name, hint, Part("", "", columns))


DETAILS = _table(
    "extraDetails",
    "Values that the standard sheets have no cell for, or cannot say exactly",
    type="The USDM class of the object",
    name="Which object it is, for you to read",
    attribute="Its attribute",
    value="The attribute's true value",
    standard="What the standard sheets gave. Once they give something else, they win",
    ids="The object, or several, as extraIds has them",
)

OBJECTS = _table("extraObjects", "Objects that no standard sheet holds; a block for each class")

CLASS_HEADING = "class: "
"""The prefix of a heading row in `OBJECTS`. The attribute names follow on the same row."""

TEXTS = _table(
    "extraTexts",
    "Images, and the rest of texts that are too long for a cell",
    name="What stands for it in the cell, such as {{text 1}}",
    text="The text; rows with the same name are joined",
)

IDS = _table(
    "extraIds",
    "The id of each object, so that an import keeps it",
    owner="The id of an object",
    attribute="One of its attributes",
    members="A line for each object in it: its name, its id, and the ids of its single parts",
)

GROUPED = "childIds"
"""In `IDS`, a row with this attribute lists the ids of an activity's children."""

NOTICES = _table(
    "extraNotices",
    "What a reader would say of the standard sheets alone; an import does not repeat it",
    message="The remark",
)

WORDINGS = _table(
    "extraWordings",
    "Tells which of the two cells with a criterion's wording you edited",
    fingerprint="A checksum of one wording as it was exported",
)

EXTRA_TABLES = DETAILS, OBJECTS, TEXTS, IDS, NOTICES

CITATIONS = _table(
    "textReferences",
    "What the ids in texts refer to; read only if extraIds is deleted",
    id="An id that a text cites in a usdm:ref",
    place="The attributes and names that lead to its object",
)
"""This sheet's tab is not grey, so it survives when a user deletes all the grey sheets."""


def fingerprint(wording: str) -> str:
    return f"w{crc32(' '.join(wording.split()).encode(errors='replace')):08x}"


def rows_of(book: Book, table: Table) -> Iterator[Row]:
    """The rows below the headings, each with a cell for every column in the declared order."""
    for sheet in book.matching(table.name):
        headings = [key_of(cell.text) for row in sheet.rows[:1] for cell in row]
        names = [column.name for column in table.part.columns]
        if sheet.rows and (missing := [name for name in names if name not in headings]):
            place = f"{book.name} {sheet.rows[0][0].address}"
            raise InputError(f"{place}: the heading '{missing[0]}' is gone; put it back")
        positions = [headings.index(name) for name in names if sheet.rows]
        for row in sheet.rows[1:]:
            yield [cell_in(row, position) for position in positions]
