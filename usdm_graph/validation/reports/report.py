"""The outcome of validating one study, and the files that it can become."""

import os
from pathlib import Path

from usdm_graph.common.outputs import write_file
from usdm_graph.validation.reports.findings import Verdict
from usdm_graph.validation.reports.formats import format_of, write_reports


class Report(Verdict):
    """Each rule's status, and the findings, among them the reader's diagnostics."""

    def serialize(self, format: str = "text", *, raw: bool = False, full: bool = False) -> bytes:
        """The report as ``text``, ``json``, ``csv``, ``xlsx``, ``html``, ``turtle``, ``sarif``,
        ``junit`` or ``baseline``. Text folds repeats unless it is `full`.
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
