"""What is learned about a sheet before the fast reader sees it.

That reader builds each sheet as a full grid, which one stray cell can make huge. So the cells of
a wide-spread sheet are first moved together, and put back in their places once they are read.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from usdm_graph.formats.excel.book import Place, Span


class Font(NamedTuple):
    """What changes the meaning of text."""

    is_struck: bool = False
    shift: Literal["", "sup", "sub"] = ""


class Run(NamedTuple):
    """A stretch of a cell's text in one font."""

    text: str
    font: Font


class Format(NamedTuple):
    """Why a cell may show something other than its value."""

    font: Font = Font()
    """The cell's own, which counts if it has no runs."""
    runs: Sequence[Run] = ()
    number_format: str = ""
    shown: str = ""
    """The formatted number or date, where the file has it ready."""


class Appearance(NamedTuple):
    """How a sheet looks, which the fast reader does not tell."""

    formats: Mapping[Place, Format] = {}
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    is_known: bool = True
    """False if the file is too irregular to tell, though its values may still be readable."""


class Survey(NamedTuple):
    rows: Sequence[int] = ()
    """The true number of each row, if rows were moved together."""
    columns: Sequence[int] = ()
    merged: Sequence[Span] = ()
    """Where the fast reader does not find them."""
    faults: Sequence[tuple[str, str]] = ()
    """Cells that have no value to read: the address, and why."""
    appearance: Appearance = Appearance()


def may_have_fonts(xlsx_part: bytes) -> bool:
    return b"strike" in xlsx_part or b"vertAlign" in xlsx_part


def may_have_own_looks(xlsx_sheet: bytes) -> bool:
    """Whether a sheet may have fonts or hidden cells, whatever the workbook's styles are."""
    return may_have_fonts(xlsx_sheet) or b'hidden="1' in xlsx_sheet or b'hidden="t' in xlsx_sheet


def shows_an_error(error: str) -> str:
    return f"the cell shows {error}, and is read as empty"


class Surveyed(NamedTuple):
    """A workbook that is a zip."""

    parts: dict[str, bytes]
    """The parts that were rewritten."""
    sheets: dict[str, Survey]
    """By name, the sheets that need care."""
