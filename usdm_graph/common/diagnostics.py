"""What a reader has to say about its input."""

from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "info"]

FINDINGS_SHEET = "usdm-graph findings"
"""The sheet that an annotated workbook gains. A reader passes over it."""


class Diagnostic(NamedTuple):
    """One remark about an input: what was found, where, and what would be accepted."""

    severity: Severity
    message: str
    file: str | None = None
    cell: str | None = None
    """A cell such as ``studyDesignTiming!I4``."""
    pointer: str | None = None
    """A JSON pointer, where the input is a document."""

    def __str__(self) -> str:
        place = " ".join(part for part in (self.file, self.cell or self.pointer) if part)
        return ": ".join(part for part in (self.severity, place, self.message) if part)
