"""The row of an export's guide that says which stored revision the workbook came from.

It is a cell, and not a file property, so that every program keeps it in every format.
"""

import re

from usdm_graph.document.nodes import Lineage
from usdm_graph.formats.excel.book import Book
from usdm_graph.formats.excel.sheets import GUIDE

_HEADING = "Exported from"
_ORIGIN = re.compile(r"Revision (\d{1,9}), whose content hash is ([0-9a-f]{64})")


def origin_rows(lineage: Lineage) -> list[list[str]]:
    if not lineage.origin:
        return []
    text = (
        f"Revision {lineage.origin_number}, whose content hash is {lineage.origin}. "
        "Keep this row, so that an import can tell your edits from those of others."
    )
    return [[_HEADING, text]]


def read_origin(book: Book) -> Lineage:
    cells = (cell for sheet in book.matching(GUIDE) for row in sheet.rows for cell in row)
    found = next(filter(None, (_ORIGIN.match(cell.text) for cell in cells)), None)
    return Lineage(found[2], int(found[1])) if found else Lineage()
