"""Runs the queries that define tables, and writes their rows out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyoxigraph import QueryResultsFormat, parse_query_results

from usdm_graph.common.errors import OutputError, QueryError
from usdm_graph.common.tables import PART_LENGTH, ROW_LIMIT
from usdm_graph.formats.table_files import Column, TypedTable, table_format, write_tables
from usdm_graph.query.prepared import PreparedQuery
from usdm_graph.query.queryable import Queryable
from usdm_graph.query.request import MAX_LISTED_GRAPHS, QueryRequest
from usdm_graph.query.result import python_value
from usdm_graph.query.selection import Selection
from usdm_graph.query.snapshot import Snapshot
from usdm_graph.query.tables.definitions import TableDefinition, built_in_tables, tables_in
from usdm_graph.query.tables.keys import Keys
from usdm_graph.query.tables.spool import Spool

TableProgress = Callable[[float, str], object]
"""Gets the share of the work that is done, from 0 to 1, and a few words on the current step."""

_QUERY_SHARE = 0.7
_DICTIONARY = [
    Column(name, "text") for name in ("table", "column", "type", "description", "tableDescription")
]


class TableExport:
    """One export. Making it checks the output's name and the query files."""

    def __init__(
        self, path: Path, format: str | None, folder: Path | None, progress: TableProgress | None
    ) -> None:
        """`folder` has a user's own queries, which replace the built-in ones."""
        self._path, self._format = path, table_format(path, format)
        self._is_built_in = folder is None
        self._tables = built_in_tables() if folder is None else tables_in(folder, self._format)
        self._progress = progress or (lambda share, step: None)
        self._spools: dict[str, Spool] = {}
        self._warnings: list[str] = []

    def run(
        self,
        queries: Queryable,
        take_snapshot: Callable[[], Snapshot],
        names: Mapping[str, str],
        ids: frozenset[str] | None,
        raw: bool,
    ) -> tuple[str, ...]:
        """Write the tables, and return the warnings. `names` has all studies by id, in order."""
        self._keys = Keys(queries.base, names)
        with TemporaryDirectory(prefix="usdm-graph-", ignore_cleanup_errors=True) as scratch:
            self._scratch = Path(scratch)
            if self._is_built_in:
                with closing(take_snapshot()) as snapshot:
                    self._collect_in_batches(
                        snapshot, [i for i in names if ids is None or i in ids]
                    )
            else:
                self._collect_whole(queries, Selection(ids=ids))
            write_tables(self._finished(), self._path, self._format, self._scratch, raw=raw)
        self._progress(1, "done")
        return tuple(self._warnings)

    def _collect_in_batches(self, snapshot: Snapshot, ids: Sequence[str]) -> None:
        """A built-in row is about one study, so a few studies at a time bound the memory."""
        prepared = [snapshot._prepare(each.text, False, None) for each in self._tables]
        for table in self._tables:
            self._start(table, list(table.columns))
        for start in range(0, len(ids), MAX_LISTED_GRAPHS):
            self._progress(_QUERY_SHARE * start / len(ids), f"{start:,} of {len(ids):,} studies")
            batch = ids[start : start + MAX_LISTED_GRAPHS]
            for table, query in zip(self._tables, prepared, strict=True):
                with _naming(f"the table {table.name}"):
                    self._add(table, _rows_for(snapshot, query, batch))

    def _collect_whole(self, queries: Queryable, selection: Selection) -> None:
        """A user's query may count across studies, so it runs once, under the memory limit."""
        for table in self._tables:
            with _naming(str(table.path)):
                if (form := queries._prepare(table.text, False, None).form) != "SELECT":
                    raise QueryError(f"a table needs a SELECT query, not {form}")
        answer = self._scratch / "answer.json"
        for done, table in enumerate(self._tables):
            self._progress(_QUERY_SHARE * done / len(self._tables), f"running {table.path.name}")
            with _naming(str(table.path)), answer.open("w+b") as file:
                warnings = queries.stream_query(table.text, file, "json", where=selection)
                self._warnings += (f"{table.path}: {each}" for each in warnings)
                file.seek(0)
                solutions: Any = parse_query_results(file, QueryResultsFormat.JSON)
                self._start(table, [each.value for each in solutions.variables])
                self._add(table, ([python_value(term) for term in row] for row in solutions))

    def _start(self, table: TableDefinition, names: Sequence[str]) -> None:
        if not names:
            raise QueryError("the query selects no variable")
        if self._format == "sqlite" and len({name.lower() for name in names}) < len(names):
            raise QueryError("two variables differ only in letter case, which SQLite ignores")
        for name in (each for each in table.columns if each not in names):
            self._warnings.append(f"{table.path}: @column describes ?{name}, which is not selected")
        columns = [table.columns.get(name, Column(name, "")) for name in names]
        path = self._scratch / f"{len(self._spools)}.rows"
        self._spools[table.name] = Spool(path, columns, self._keys)

    def _add(self, table: TableDefinition, rows: Iterable[Sequence[Any]]) -> None:
        spool = self._spools[table.name]
        spool.add(rows)
        if self._format == "xlsx" and len(spool) > ROW_LIMIT:
            raise OutputError(
                f"{self._path}: the table {table.name} has more than the {ROW_LIMIT:,} rows that "
                "fit a sheet; write a .sqlite file, or CSV or Parquet into a folder"
            )

    def _finished(self) -> Iterator[TypedTable]:
        """Each table, and then the one that describes their columns."""
        total, done = sum(map(len, self._spools.values())) + 1, 0
        described = []
        for table in self._tables:
            spool = self._spools[table.name]
            self._progress(
                _QUERY_SHARE + (1 - _QUERY_SHARE) * done / total, f"writing {table.name}"
            )
            self._warnings += self._remarks(table.name, spool)
            yield TypedTable(table.name, spool.columns, spool)
            described += [(table.name, *each, table.description) for each in spool.columns]
            done += len(spool)
        name = "columns"
        while name in map(str.casefold, self._spools):
            name += "_"
        yield TypedTable(name, _DICTIONARY, [[each or None for each in row] for row in described])

    def _remarks(self, table: str, spool: Spool) -> Iterator[str]:
        for declared, column, length in zip(
            spool.declared, spool.columns, spool.longest, strict=True
        ):
            place = f"the column {column.name} of {table}"
            if declared.type not in ("", "key", "list", column.type):
                yield f"{place} is {column.type}, since a value is no {declared.type}"
            if self._format == "xlsx" and length > PART_LENGTH:
                yield (
                    f"{place} has a text of {length:,} characters, which continues in the columns "
                    f"from '{column.name} (part 2)' on"
                )


def _rows_for(snapshot: Snapshot, query: PreparedQuery, ids: Sequence[str]) -> list[Sequence[Any]]:
    """The rows of some studies, in the order of `ids`. A row's first value is its study's IRI."""
    try:
        request = snapshot._restricted(QueryRequest(query), Selection(ids=frozenset(ids)))
        result = snapshot._run(request)
    except QueryError:
        # A server may limit an answer's rows or size, and fewer studies may be within that.
        if not (half := len(ids) // 2):
            raise
        return _rows_for(snapshot, query, ids[:half]) + _rows_for(snapshot, query, ids[half:])
    assert result is not None
    places = {id: place for place, id in enumerate(ids)}
    return sorted(map(tuple, result), key=lambda row: places[row[0].rpartition("/")[2]])


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except QueryError as error:
        raise QueryError(f"{place}: {error}") from None
