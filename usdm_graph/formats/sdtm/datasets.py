"""An SDTM dataset, and its writers for SAS XPORT and Dataset-JSON."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from usdm_graph.common.errors import OutputError
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table
from usdm_graph.common.version import VERSION
from usdm_graph.formats.sdtm.variables import Domain, Record, Variable

_CARD = 80
"""XPORT pads a file to 80-byte blocks with blanks, which readers can mistake for shorter rows."""


class Dataset(NamedTuple):
    domain: Domain
    variables: Sequence[Variable]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, domain: Domain, study_id: str, records: Sequence[Record]) -> "Dataset":
        rows = [{"STUDYID": study_id, "DOMAIN": domain.name, **each.values} for each in records]
        used = {name for row in rows for name, value in row.items() if value}
        variables = []
        for each in domain.variables:
            variables += [each] if each.name in used or not each.is_permissible else []
            if each.name == "TSVAL":
                numbers = takewhile(lambda n: f"TSVAL{n}" in used, count(1))
                variables += (Variable(f"TSVAL{n}", f"{each.label} {n}", "") for n in numbers)
        blanks = {each.name: None if each.is_number else "" for each in variables}
        return cls(domain, variables, [[row.get(*each) for each in blanks.items()] for row in rows])

    @property
    def table(self) -> Table:
        return Table([each.name for each in self.variables], self.rows, self.domain.name)

    @property
    def lengths(self) -> list[int]:
        """The length of each variable in every format. The last is widened to exceed `_CARD`."""
        lengths = [
            8 if each.is_number else max(1, *(len(row[index]) for row in self.rows))
            for index, each in enumerate(self.variables)
        ]
        lengths[-1] += max(0, _CARD + 1 - sum(lengths))
        return lengths


def to_xport(dataset: Dataset) -> bytes:
    """Write SAS XPORT version 5. Texts must be short ASCII already; pyreadstat does not check."""
    try:
        import pandas
        import pyreadstat
    except ImportError:
        raise OutputError(
            "SAS XPORT needs an extra: pip install 'usdm-graph[sdtm]'; or choose another format"
        ) from None
    rows = [list(row) for row in dataset.rows]
    # Padding a value is the only way to widen a column, and SAS ignores trailing blanks.
    rows[0][-1] = rows[0][-1].ljust(dataset.lengths[-1])
    frame = pandas.DataFrame(rows, columns=list(dataset.table.columns))
    frame = frame.astype({each.name: float for each in dataset.variables if each.is_number})
    with TemporaryDirectory() as folder:
        path = Path(folder, "dataset.xpt")
        pyreadstat.write_xport(
            frame,
            str(path),
            file_label=dataset.domain.label,
            column_labels=[each.label for each in dataset.variables],
            table_name=dataset.domain.name,
            file_format_version=5,
        )
        return path.read_bytes()


def to_dataset_json(dataset: Dataset) -> bytes:
    """Write Dataset-JSON version 1.1."""
    domain = dataset.domain
    columns, lengths = [], dataset.lengths
    for index, each in enumerate(dataset.variables):
        column = {
            "itemOID": f"IT.{domain.name}.{each.name}",
            "name": each.name,
            "label": each.label,
        }
        typed: dict[str, Any] = {"dataType": "string", "length": lengths[index]}
        key = {"keySequence": domain.keys.index(each.name) + 1} if each.name in domain.keys else {}
        columns.append(column | ({"dataType": "integer"} if each.is_number else typed) | key)
    return indented_json(
        {
            "datasetJSONCreationDateTime": datetime.now().isoformat(timespec="seconds"),
            "datasetJSONVersion": "1.1.0",
            "sourceSystem": {"name": "usdm-graph", "version": VERSION},
            "studyOID": dataset.rows[0][0] or domain.name,
            "itemGroupOID": f"IG.{domain.name}",
            "records": len(dataset.rows),
            "name": domain.name,
            "label": domain.label,
            "columns": columns,
            "rows": dataset.rows,
        }
    )
