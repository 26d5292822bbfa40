"""Opens a CSV file as a book with one sheet."""

import csv
import io
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from usdm_graph.common.errors import InputError
from usdm_graph.common.portable import decode_text
from usdm_graph.formats.excel.book import Book, sheet_of
from usdm_graph.formats.excel.files import limits

HEADER_ROWS = 50
"""A table's header is looked for in this many rows, since titles and notes may stand above it."""

_SEPARATORS = ",;\t|"


def open_delimited(name: str, content: bytes, is_header: Callable[[list[str]], object]) -> Book:
    """The separator is the one that makes some row a header, or else the most frequent one."""
    if (text := decode_text(content)) is None:
        raise InputError(f"{name} is neither a workbook nor a CSV file")

    def has_header(separator: str) -> bool:
        with suppress(csv.Error):
            rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
            return any(map(is_header, islice(filter(any, rows), HEADER_ROWS)))
        return False

    separator = next(filter(has_header, _SEPARATORS), max(_SEPARATORS, key=text.count))
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    budget = limits.CellBudget(name)
    try:
        for row in reader:
            budget.spend(len(row) or 1)
            rows.append(row)
    except csv.Error as error:
        cause = "is too long" if "limit" in str(error) else "has a quotation mark without its pair"
        raise InputError(f"{name}, row {len(rows) + 1}: a value {cause}") from None
    return Book(name, [sheet_of("", rows)])
