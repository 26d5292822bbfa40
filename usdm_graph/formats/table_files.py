"""Writes a set of typed tables as a workbook, a SQLite database, or CSV or Parquet files."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from usdm_graph.common.errors import OutputError
from usdm_graph.common.outputs import all_or_none, make_folder, refuse_repository_file, replacing
from usdm_graph.common.tables import Rows, Table, stream_csv, stream_workbook

TABLE_FORMATS = ("csv", "parquet", "xlsx", "sqlite")

_SINGLE_FILES = {".xlsx": "xlsx", ".sqlite": "sqlite", ".sqlite3": "sqlite", ".db": "sqlite"}
_NO_FOLDERS = (".csv", ".tsv", ".parquet", ".xls", ".xlsm", ".ods", ".json", ".txt", ".duckdb")
_CHOICES = "name a .xlsx, .sqlite or .zip file, or a folder"
_GROUP_ROWS = 20_000


class _Storage(NamedTuple):
    sqlite: str
    arrow: str


_TYPES = {
    "text": _Storage("TEXT", "string"),
    "integer": _Storage("INTEGER", "int64"),
    "number": _Storage("REAL", "float64"),
    "boolean": _Storage("BOOLEAN", "bool"),
    "date": _Storage("DATE", "date32"),
}


class Column(NamedTuple):
    name: str
    type: str
    """``text``, ``integer``, ``number``, ``boolean`` or ``date``."""
    description: str = ""


class TypedTable(NamedTuple):
    """A table in which each value is None or has its column's type."""

    name: str
    columns: Sequence[Column]
    rows: Rows

    @property
    def plain(self) -> Table:
        return Table([each.name for each in self.columns], self.rows, self.name)


def table_format(path: Path, format: str | None) -> str:
    """Check an output's name and format before any work is done, and return the format."""
    refuse_repository_file(path)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if format not in (None, *TABLE_FORMATS):
        raise OutputError(f"tables have no format {format!r}; they are {', '.join(TABLE_FORMATS)}")
    if suffix in _NO_FOLDERS:
        raise OutputError(f"{path}: several tables cannot be written to such a file; {_CHOICES}")
    fitting = (_SINGLE_FILES[suffix],) if suffix in _SINGLE_FILES else ("csv", "parquet")
    if format not in (None, *fitting):
        raise OutputError(f"{path}: this name is for {' or '.join(fitting)}, not for {format}")
    if suffix in (*_SINGLE_FILES, ".zip"):
        if not path.parent.is_dir():
            raise OutputError(f"{path}: cannot be written: there is no folder {path.parent}")
    elif path.exists() and not path.is_dir():
        raise OutputError(f"{path}: is a file, not a folder; {_CHOICES}")
    if format == "parquet" and not find_spec("pyarrow"):
        raise OutputError("Parquet needs an extra: pip install 'usdm-graph[parquet]'")
    return format or fitting[0]


def write_tables(
    tables: Iterable[TypedTable], path: Path, format: str, scratch: Path, *, raw: bool = False
) -> None:
    """Write all tables or none. `scratch` is an empty folder for working files."""
    write_one = _write_parquet if format == "parquet" else partial(_write_csv, raw=raw)
    if format in ("csv", "parquet") and (path.is_dir() or path.suffix.lower() != ".zip"):
        with all_or_none():
            make_folder(path)
            for table in tables:
                with replacing(path / f"{table.name}.{format}") as output:
                    write_one(table, output)
        return
    with replacing(path) as output:
        if format == "xlsx":
            stream_workbook((each.plain for each in tables), output, scratch)
        elif format == "sqlite":
            _write_database(tables, output, scratch / "tables.sqlite")
        else:
            _write_archive(tables, output, format, write_one)


def _write_csv(table: TypedTable, output: BinaryIO, raw: bool) -> None:
    stream_csv(table.plain, output, raw=raw)


def _write_parquet(table: TypedTable, output: BinaryIO) -> None:
    import pyarrow
    import pyarrow.parquet

    schema = pyarrow.schema(
        pyarrow.field(name, _TYPES[type].arrow, metadata={"description": description})
        for name, type, description in table.columns
    )
    rows = iter(table.rows)
    with pyarrow.parquet.ParquetWriter(output, schema) as writer:
        while group := list(islice(rows, _GROUP_ROWS)):
            writer.write_table(pyarrow.table(list(zip(*group, strict=True)), schema=schema))


def _write_archive(
    tables: Iterable[TypedTable],
    output: BinaryIO,
    format: str,
    write_one: Callable[[TypedTable, Any], None],
) -> None:
    from time import localtime
    from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

    with ZipFile(output, "w") as archive:
        for table in tables:
            entry = ZipInfo(f"{table.name}.{format}", localtime()[:6])
            entry.compress_type, entry.external_attr = ZIP_DEFLATED, 0o644 << 16
            with archive.open(entry, "w", force_zip64=True) as member:
                write_one(table, member)


def _write_database(tables: Iterable[TypedTable], output: BinaryIO, draft: Path) -> None:
    import sqlite3

    try:
        with closing(sqlite3.connect(draft)) as database, database:
            # The draft is thrown away after a failure, so it needs no journal.
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            for table in tables:
                name, marks = _identifier(table.name), ", ".join("?" * len(table.columns))
                columns = (f"{_identifier(e.name)} {_TYPES[e.type].sqlite}" for e in table.columns)
                database.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
                database.executemany(f"INSERT INTO {name} VALUES ({marks})", _sql_rows(table))
    except sqlite3.Error as error:
        raise OSError(str(error)) from None
    with draft.open("rb") as finished:
        shutil.copyfileobj(finished, output)


def _sql_rows(table: TypedTable) -> Iterator[list[Any]]:
    for row in table.rows:
        yield [each.isoformat() if isinstance(each, date) else each for each in row]


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
