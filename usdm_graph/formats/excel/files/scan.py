"""The results of scanning a sheet before calamine, the spreadsheet library, reads it.

calamine builds each sheet as a full grid, which one distant cell can make huge. So the scan removes
the empty rows and columns of such a sheet, and the cells get their original positions back after
reading.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from usdm_graph.formats.excel.book import Place, Span

UNDERLINED_SIGN = re.compile(r"[\s\d.]*([<>+])(?![=/a-z-])")
"""The start of an underlined text in which the line may belong to a sign, and be no emphasis."""

# Most workbooks have none of these, so a quick search can save parsing their formats.
FONT_WORDS = b"strike", b"vertAlign", b"Symbol", b"Wingdings"
_UNDERLINES = b"<u/", b"<u ", b":u/", b":u v"


class Font(NamedTuple):
    """The font properties that change what text means."""

    is_struck: bool = False
    shift: Literal["", "sup", "sub"] = ""
    is_underlined: bool = False
    symbols: str = ""
    """The font's name, if it draws other characters than it stores."""
    is_invisible: bool = False
    """Whether the text has the colour of its background."""


class Run(NamedTuple):
    """A stretch of a cell's text in one font."""

    text: str
    font: Font


class Format(NamedTuple):
    """The formatting that can make a cell display something other than its value."""

    font: Font = Font()
    """The font of the whole cell. It applies if the cell has no runs."""
    runs: Sequence[Run] = ()
    number_format: str = ""
    shown: str = ""
    """The formatted number or date, if the file stores it, as .ods files do."""


class Appearance(NamedTuple):
    """A sheet's cell formats and hidden rows and columns, which calamine does not report."""

    formats: Mapping[Place, Format] = {}
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    is_known: bool = True
    """False if the formats could not be parsed. The values may still be readable."""
    comments: Mapping[Place, str] = {}


class SheetScan(NamedTuple):
    rows: Sequence[int] = ()
    """The original number of each row, if the sheet was compacted."""
    columns: Sequence[int] = ()
    merged: Sequence[Span] = ()
    """The merged ranges, for file formats in which calamine does not find them."""
    errors: Sequence[tuple[str, str]] = ()
    """The cells that have no readable value, as (address, reason)."""
    appearance: Appearance = Appearance()


def may_have_fonts(xlsx_part: bytes) -> bool:
    if b"rPr" not in xlsx_part and b"cellXfs" not in xlsx_part:
        return False
    return any(word in xlsx_part for word in (*FONT_WORDS, *_UNDERLINES))


def may_have_inline_formats(xlsx_sheet: bytes) -> bool:
    """Whether a sheet may have fonts or hidden cells, whatever the workbook's styles are."""
    return may_have_fonts(xlsx_sheet) or b'hidden="1' in xlsx_sheet or b'hidden="t' in xlsx_sheet


def shows_an_error(error: str) -> str:
    return f"the cell shows {error}, and is read as empty"


class WorkbookScan(NamedTuple):
    """The result of scanning a zip-based workbook (.xlsx or .ods)."""

    parts: dict[str, bytes]
    """The zip members that the scan rewrote, by name."""
    sheets: dict[str, SheetScan]
    """The scans by sheet name. A sheet with nothing unusual may be missing."""
