"""The public Report class: one study's validation result, with methods to save it."""

import os
from pathlib import Path

from usdm_graph.common.outputs import write_file
from usdm_graph.validation.reports.findings import Verdict
from usdm_graph.validation.reports.formats import format_of, write_reports


class Report(Verdict):
    """The result of a validation: each rule's status, and the findings.

    The findings include the file reader's diagnostics.
    """

    def serialize(self, format: str = "text", *, raw: bool = False, full: bool = False) -> bytes:
        """Return the report in `format`. Text collapses repeated findings unless `full` is set.

        The formats are ``text``, ``json``, ``csv``, ``xlsx``, ``html``, ``turtle``, ``sarif``,
        ``junit`` and ``baseline``.
        """
        return write_reports([self], format, raw=raw, full=full)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the whole report, by default in the format that the file's extension names."""
        path = Path(path)
        write_file(path, self.serialize(format or format_of(path), full=True))

    def annotate(self, workbook: bytes) -> bytes:
        """A copy of the .xlsx file that was validated, with the cell of each finding marked."""
        from usdm_graph.validation.reports.annotation import annotate

        return annotate(workbook, self).content
