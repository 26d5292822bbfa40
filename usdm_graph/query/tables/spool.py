"""Collects a table's rows in a file, since a writer needs the columns' types before the rows."""

import math
import pickle
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from usdm_graph.common.tables import as_text
from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.formats.table_files import Column
from usdm_graph.query.tables.keys import Keys

_CHUNK_ROWS = 2000
_TYPE_OF = {bool: "boolean", int: "integer", float: "number", date: "date"}
_MAX_EXACT_FLOAT = 2**53


class Spool:
    """The rows of one table. They are read back with each value in its column's type."""

    def __init__(self, path: Path, declared: Sequence[Column], keys: Keys) -> None:
        self.declared = declared
        self.longest = [0] * len(declared)
        """The length of the longest text in each column."""
        self._path, self._keys = path, keys
        self._found: list[set[str]] = [set() for _ in declared]
        self._count = self._chunks = 0
        path.touch()

    def add(self, rows: Iterable[Sequence[Any]]) -> None:
        cleaned = ([self._cell(index, value) for index, value in enumerate(row)] for row in rows)
        with self._path.open("ab") as file:
            while chunk := list(islice(cleaned, _CHUNK_ROWS)):
                pickle.dump(chunk, file)
                self._count += len(chunk)
                self._chunks += 1

    @property
    def columns(self) -> list[Column]:
        """The columns, each with the declared type if that holds all its values."""
        pairs = zip(self.declared, self._found, strict=True)
        return [column._replace(type=_common_type(column.type, found)) for column, found in pairs]

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[list[Any]]:
        casts = [
            (index, float if column.type == "number" else as_text)
            for index, column in enumerate(self.columns)
            if self._found[index] - {column.type}
        ]
        with self._path.open("rb") as file:
            for _ in range(self._chunks):
                for row in pickle.load(file):
                    for index, cast in casts:
                        row[index] = None if row[index] is None else cast(row[index])
                    yield row

    def _cell(self, index: int, value: Any) -> Any:
        if value is None or (value := self._cleaned(value, self.declared[index].type)) is None:
            return None
        self._found[index].add(_TYPE_OF.get(type(value), "text"))
        if isinstance(value, str):
            self.longest[index] = max(self.longest[index], len(value))
        return value

    def _cleaned(self, value: Any, declared: str) -> Any:
        if isinstance(value, str):
            if declared == "key":
                value = self._keys.of(value)
            elif declared == "list":
                # A store concatenates in no certain order.
                value = "; ".join(sorted(set(value.split("\n")) - {"", NOT_GIVEN}))
            return None if value.strip() in ("", NOT_GIVEN) else value
        if isinstance(value, bool | date):
            return value
        if isinstance(value, int) and abs(value) > _MAX_EXACT_FLOAT:
            return str(value)
        if not math.isfinite(value):
            return as_text(value)
        # Virtuoso gives a boolean as 0 or 1.
        if declared == "boolean" and value in (0, 1):
            return bool(value)
        if declared == "integer" and value == int(value) and abs(value) <= _MAX_EXACT_FLOAT:
            return int(value)
        return float(value) if isinstance(value, Decimal) else value


def _common_type(declared: str, found: set[str]) -> str:
    types = found | {"text" if declared in ("key", "list") else declared} - {""}
    if types == {"integer", "number"}:
        return "number"
    return types.pop() if len(types) == 1 else "text"
