"""Exports to test with, and what differs after one is read back."""

from io import BytesIO

from python_calamine import CalamineWorkbook

from support.workbooks import Sheets
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.files.spreadsheets import open_book
from usdm_graph.formats.excel.from_workbook import read_book
from usdm_graph.formats.excel.writing import write_workbooks

STUDY_ID = "0b6f0f0e-52a3-4d5e-9d0c-6d1a4f3c2b10"

AWKWARD = [
    *("a, b", '"quoted"', "it's", "'", "=SUM(A1)", "+1", "-", "@x", "1.10", "007", "TRUE", "N"),
    *("two\nlines", "crlf\r\nend", "cr\rend", "tab\there", " edges ", "\n", "", "\x00\x1b\x7f"),
    *("名前", "שלום", "é", "e\u0301", "😀", "\ud800", "\u2028", "\u00a0x", "\uffff", "a  b"),
    *("_x0041_", "_x005F_x0041_", "<r>&</r>", "]]>", "&amp;", "a: b = c", "a|b", "2024-03-15"),
    *("{{text 1}}", "json: 1", "(absent)", "(empty text)", "(EXIT)", "name", "class: Code"),
    *('<usdm:macro id="note" text="x"/>', '<usdm:ref klass="Code" id="Code_1" attribute="code"/>'),
]


def export(document, **options):
    return write_workbooks(document, STUDY_ID, "study.xlsx", **options)


def read_files(files):
    books = {name: open_book(name, files[name], is_main=not at) for at, name in enumerate(files)}
    return read_book(books["study.xlsx"], MemoryFolder(books))


def sheets_in(content):
    """The cells of a written file, to edit and read."""
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return Sheets({n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names})


def exported_sheets(document):
    return sheets_in(export(document)["study.xlsx"])


def with_study_id(document):
    """What an import is to give: an export supplies the id that a study lacks."""
    if document["study"].get("id") is not None:
        return document
    return document | {"study": document["study"] | {"id": STUDY_ID}}


def differences(expected, actual, pointer=""):
    """By JSON pointer, the actual value wherever it differs, in value or in type."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        pairs = {key: (expected.get(key, ...), actual.get(key, ...)) for key in expected | actual}
    elif isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        pairs = dict(enumerate(zip(expected, actual, strict=True)))
    else:
        return {} if (type(expected), expected) == (type(actual), actual) else {pointer: actual}
    found = (differences(*pair, f"{pointer}/{key}") for key, pair in pairs.items())
    return {at: value for each in found for at, value in each.items()}


def changes(expected, reading):
    """Each new value with the last step of its pointer."""
    found = differences(with_study_id(expected), reading.document)
    return sorted(((at.rpartition("/")[2], value) for at, value in found.items()), key=repr)
