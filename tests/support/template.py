"""Typing tables, as the manual writes them in Markdown, into the template."""

import re

from usdm_graph.formats.excel.writing.design import GRID_CORNER

TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)
SHEET = re.compile(r"sheet\s`(\w+)`")


def type_tables(book, text, sheet=None):
    """Type each table of `text` on the sheet that was named last. Returns that sheet's name."""
    start = 0
    for table in TABLE.finditer(text):
        sheet = [sheet, *SHEET.findall(text, start, table.start())][-1]
        lines = [line for line in table[0].splitlines() if not line.startswith("| ---")]
        _type(book[sheet], *([cell.strip() for cell in each.split("|")[1:-1]] for each in lines))
        start = table.end()
    return sheet


def _type(sheet, head, *rows):
    def find(cells, text):
        return next(cell for cell in cells if cell.value == text)

    def put(row, column, texts):
        for at, text in enumerate(texts, column):
            sheet.cell(row, at, text or None)

    if head[0] == "Key":
        for key, value in rows:
            put(find(sheet["A"], key).row, 2, [value])
    elif head[0] == GRID_CORNER:
        for at, row in enumerate((head, *rows), find(sheet["A"], GRID_CORNER).row):
            put(at, 1, row)
    elif head[0] == "Child Activity":
        for at, row in enumerate(rows, find(sheet["B"], head[0]).row + 1):
            put(at, 2, row)
    elif sheet.title == "mainTimeline":
        for key, *values in (head, *rows):
            put(find(sheet["C"], key).row, 4, values)
    else:
        for at, row in enumerate(rows, 2):
            for heading, text in zip(head, row, strict=True):
                put(at, find(sheet[1], heading).column, [text])
