"""What is learned about a sheet before the fast reader sees it.

That reader builds each sheet as a full grid, which one stray cell can make huge. So the cells of
a wide-spread sheet are first moved together, and put back in their places once they are read.
"""

from collections.abc import Sequence
from typing import NamedTuple

from usdm_graph.excel.book import Span


class Survey(NamedTuple):
    rows: Sequence[int] = ()
    """The true number of each row, if rows were moved together."""
    columns: Sequence[int] = ()
    merged: Sequence[Span] = ()
    """Where the fast reader does not find them."""
    faults: Sequence[tuple[str, str]] = ()
    """Cells that have no value to read: the address, and why."""


class Surveyed(NamedTuple):
    """A workbook that is a zip."""

    parts: dict[str, bytes]
    """The parts that were rewritten."""
    sheets: dict[str, Survey]
    """By name, the sheets that need care."""
