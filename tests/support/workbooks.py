"""Workbooks to test with: the example's sheets as plain rows, to change and to read."""

import copy
from functools import cache

import xlsxwriter
from python_calamine import CalamineWorkbook

from support.needs import EXAMPLE_WORKBOOK
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel.book import Book, sheet_of
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.files.display import cell_text
from usdm_graph.formats.excel.from_workbook import read_book


class Sheets(dict):
    """Rows of values, by sheet name."""

    def put(self, sheet, name, column, value):
        """Set a table's cell, in the row that has `name`. A new column is added."""
        head = self[sheet][0]
        if column not in head:
            for row in self[sheet]:
                row.append(column if row is head else "")
        next(row for row in self[sheet][1:] if name in row)[head.index(column)] = value
        return self

    def set_key(self, sheet, key, value):
        """Set a form's value. A new key is added."""
        found = [row for row in self[sheet] if row[:1] == [key]]
        if found:
            found[0][1] = value
        else:
            self[sheet].insert(1, [key, value])
        return self

    def book(self, name="study.xlsx", *, is_main=True):
        texts = {sheet: [map(cell_text, row) for row in rows] for sheet, rows in self.items()}
        return Book(name, [sheet_of(*each, "" if is_main else name) for each in texts.items()])

    def read(self, files=None):
        return read_book(self.book(), MemoryFolder(files))

    def save(self, path):
        options = {"default_date_format": "dd/mm/yyyy", "strings_to_urls": False}
        with xlsxwriter.Workbook(path, options) as workbook:
            for name, rows in self.items():
                sheet = workbook.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return path


@cache
def _values(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}


def sheets_of(path=EXAMPLE_WORKBOOK):
    return Sheets(copy.deepcopy(_values(path)))


def objects(reading, cls):
    return [node for _, node in walk(reading.document) if node.get("instanceType") == cls]


def named(reading, cls, name):
    (node,) = (each for each in objects(reading, cls) if each["name"] == name)
    return node


def names_of(reading, ids):
    names = {node.get("id"): node.get("name") for _, node in walk(reading.document)}
    return [names[each] for each in ids]


def remarks(reading, severity):
    """The diagnostics of one severity, as ``cell: message``."""
    return [f"{d.cell}: {d.message}" for d in reading.diagnostics if d.severity == severity]
