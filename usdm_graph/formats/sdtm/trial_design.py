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
from usdm_graph.formats.sdtm.variables import DOMAINS, Domain, Record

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
        domains = [_with_keys(each, records[each.name]) for each in DOMAINS if records[each.name]]
        self._datasets = [Dataset.of(each, study_id, records[each.name]) for each in domains]
        self._trace = Table(_TRACE_COLUMNS, list(_trace(domains, records, source)))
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


def _with_keys(domain: Domain, records: Sequence[Record]) -> Domain:
    """Add TIVERS to the keys if there are several versions, since a code then repeats."""
    has_versions = len({each.values.get("TIVERS") for each in records}) > 1
    return domain._replace(keys=(*domain.keys, "TIVERS")) if has_versions else domain


def _trace(
    domains: Sequence[Domain], records: Mapping[str, Sequence[Record]], source: DesignGraph
) -> Iterator[tuple[Any, ...]]:
    for domain in domains:
        for number, record in enumerate(records[domain.name], 1):
            key = " ".join(str(record.values[name]) for name in domain.keys[1:])
            graph, origin = record.graph or source, record.origin
            if graph.reading is not source.reading:
                origin = f"revision {graph.reading.lineage.origin_number}"
            start = domain.name, number, key, origin
            for node in record.sources:
                names = graph.kind(node), text_of(node, "id"), text_of(node, "name")
                yield *start, *names, *graph.place(node)
            if not record.sources:
                yield *start, *[None] * 5
