"""Workbooks with the formats that people apply: merges, fonts, number formats, hidden rows."""

import shutil
import subprocess
from datetime import date
from typing import NamedTuple

import xlsxwriter

from support.needs import require
from usdm_graph.formats.excel.book import column_letters

STRUCK, RAISED, LOWERED = {"font_strikeout": True}, {"font_script": 1}, {"font_script": 2}


class Styled(NamedTuple):
    """A value with XlsxWriter's format properties."""

    value: object
    style: dict


class Merged(NamedTuple):
    """A value merged over further rows and columns, whose own values stay in the file."""

    value: object
    down: int = 0
    across: int = 0


class Rich(tuple):
    """Text in several fonts: each part is plain text or `Styled`."""

    def __new__(cls, *parts):
        return super().__new__(cls, parts)


def shown_as(value, number_format):
    return Styled(value, {"num_format": number_format})


def position(sheets, sheet, name, column):
    """The row that has `name`, and the column that has `column` in the first row."""
    rows = sheets[sheet]
    return next(at for at, row in enumerate(rows) if at and name in row), rows[0].index(column)


def address(sheet, row, column):
    return f"{sheet}!{column_letters(column)}{row + 1}"


def save_formatted(sheets, path, hidden_rows=(), hidden_columns=()):
    options = {"strings_to_urls": False, "strings_to_formulas": False}
    with xlsxwriter.Workbook(path, options) as book:
        pages = {name: book.add_worksheet(name) for name in sheets}
        for name, rows in sheets.items():
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    if value != "":
                        _write(book, pages[name], number, column, value)
        for name, row in hidden_rows:
            pages[name].set_row(row, options={"hidden": True})
        for name, column in hidden_columns:
            pages[name].set_column(column, column, options={"hidden": True})
    return path


def _write(book, page, row, column, value):
    if isinstance(value, Merged):
        page.merge_range(row, column, row + value.down, column + value.across, "")
        value = value.value
    if isinstance(value, date):
        value = shown_as(value, "yyyy-mm-dd")
    if isinstance(value, Rich):
        parts = (
            [book.add_format(part.style), part.value] if isinstance(part, Styled) else [part]
            for part in value
            if part
        )
        assert page.write_rich_string(row, column, *(each for part in parts for each in part)) == 0
    elif isinstance(value, Styled):
        page.write(row, column, value.value, book.add_format(value.style))
    else:
        page.write(row, column, value)


def saved_by_libreoffice(path, format):
    require(shutil.which("soffice"), "needs LibreOffice")
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", format, "--outdir"]
    subprocess.run([*command, path.parent / format, path], check=True, capture_output=True)
    return path.parent / format / f"{path.stem}.{format}"
