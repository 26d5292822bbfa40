"""The errors, warnings and notes that a file reader reports about its input."""

from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "info"]

COMMENT_HEADING = "usdm-graph found:"
"""The line that starts our part of a cell's comment in an annotated workbook."""

CONCEPTS_SHEET = "usdm-graph concepts"
"""The sheet of an annotated workbook that lists the concepts. The reader skips it."""

FINDINGS_SHEET = "usdm-graph findings"
"""The name of the sheet that lists the findings in an annotated workbook. Readers skip it."""


class Diagnostic(NamedTuple):
    """One error, warning or note about an input file, with its location."""

    severity: Severity
    message: str
    file: str | None = None
    cell: str | None = None
    """A cell such as ``studyDesignTiming!I4``."""
    pointer: str | None = None
    """A JSON pointer to the location, if the input is JSON."""

    def __str__(self) -> str:
        place = " ".join(part for part in (self.file, self.cell or self.pointer) if part)
        return ": ".join(part for part in (self.severity, place, self.message) if part)
