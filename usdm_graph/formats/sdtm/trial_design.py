"""The finished SDTM datasets, with the source of each row and the diagnostics."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from usdm_graph.common.errors import OutputError
from usdm_graph.common.outputs import all_or_none, make_folder, write_file, zipped
from usdm_graph.common.tables import Table, to_workbook, write_table
from usdm_graph.document.nodes import text_of
from usdm_graph.formats.sdtm.datasets import Dataset, to_dataset_json, to_xport
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.variables import DOMAINS, Record

SDTM_FORMATS = ("xpt", "json", "csv", "xlsx")

_TRACE_COLUMNS = ("dataset", "row", "key", "origin", "class", "id", "name", "pointer", "cell")


class TrialDesign:
    """A study's SDTM trial design datasets in one format. Get one from `Study.sdtm`."""

    def __init__(
        self,
        study_id: str,
        records: Mapping[str, Sequence[Record]],
        source: DesignGraph,
        format: str,
    ) -> None:
        self._format = format
        self._datasets = [
            Dataset.of(d, study_id, records[d.name]) for d in DOMAINS if records[d.name]
        ]
        self._trace = Table(_TRACE_COLUMNS, list(_trace(records, source)))
        if empty := [name for name, rows in records.items() if not rows]:
            source.report("warning", f"the study has nothing for {', '.join(empty)}")
        self.diagnostics = tuple(source.remarks)
        """Notes on values that were shortened, replaced or generated, and on missing data."""

    def __repr__(self) -> str:
        sizes = ", ".join(f"{each.domain.name} {len(each.rows)}" for each in self._datasets)
        return f"<TrialDesign: {sizes}>"

    @property
    def datasets(self) -> dict[str, list[dict[str, Any]]]:
        """The rows of each dataset that has any, by a name such as ``TA``."""
        tables = (each.table for each in self._datasets)
        return {t.name: [dict(zip(t.columns, row, strict=True)) for row in t.rows] for t in tables}

    def serialize(self, *, raw: bool = False) -> bytes:
        """Return all files as a zip archive. With `raw`, formula-like CSV cells are not escaped."""
        return zipped(self._files(raw))

    def save(self, folder: str | os.PathLike[str], *, raw: bool = False) -> list[Path]:
        """Write the datasets, ``trace.csv`` and ``remarks.csv`` into `folder`, and list them."""
        folder, files = Path(folder), self._files(raw)
        absent = (f"{each.name.lower()}.{self._format}" for each in DOMAINS)
        if stale := [name for name in absent if name not in files and (folder / name).exists()]:
            raise OutputError(
                f"{folder}: has {', '.join(stale)} of another study or design, which this one "
                "would not replace; remove that, or name another folder"
            )
        with all_or_none():
            make_folder(folder)
            for name, content in files.items():
                write_file(folder / name, content)
        return [folder / name for name in files]

    def _files(self, raw: bool) -> dict[str, bytes]:
        if self._format == "xlsx":
            files = {"trial-design.xlsx": to_workbook(each.table for each in self._datasets)}
        else:
            files = {
                f"{each.domain.name.lower()}.{self._format}": self._content(each, raw)
                for each in self._datasets
            }
        remarks = [
            (each.severity, each.cell, each.pointer, each.message) for each in self.diagnostics
        ]
        listed = Table(("severity", "cell", "pointer", "message"), remarks)
        side_files = {"trace.csv": self._trace, "remarks.csv": listed}
        return files | {
            name: write_table(each, "csv", raw=raw) for name, each in side_files.items()
        }

    def _content(self, dataset: Dataset, raw: bool) -> bytes:
        if self._format == "csv":
            return write_table(dataset.table, "csv", raw=raw)
        return to_xport(dataset) if self._format == "xpt" else to_dataset_json(dataset)


def _trace(
    records: Mapping[str, Sequence[Record]], source: DesignGraph
) -> Iterator[tuple[Any, ...]]:
    for domain in DOMAINS:
        for number, record in enumerate(records[domain.name], 1):
            key = " ".join(str(record.values[name]) for name in domain.keys[1:])
            start = domain.name, number, key, record.origin
            for node in record.sources:
                names = source.kind(node), text_of(node, "id"), text_of(node, "name")
                yield *start, *names, *source.place(node)
            if not record.sources:
                yield *start, *[None] * 5
