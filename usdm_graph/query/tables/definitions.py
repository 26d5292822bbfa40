"""Reads the query files that define tables.

A file's name is the table's name. Its opening comment describes the table, and each column in a
line of the form

    # @column NAME [TYPE] Description.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.formats.table_files import Column
from usdm_graph.query.catalog import opening_comment
from usdm_graph.query.query_file import read_query_file

COLUMN_TYPES = ("text", "integer", "number", "boolean", "date", "key", "list")

_FOLDER = Path(__file__).parent / "queries"
_BUILT_IN = (
    *("studies", "conditions", "interventions", "arms", "criteria"),
    *("thresholds", "endpoints", "sites", "visits", "assessments"),
)
_COLUMN = re.compile(rf"@column\s+[?$]?(\w+):?(?:\s+({'|'.join(COLUMN_TYPES)})(?!\S))?\s*(.*)")
_SHEET_NAME = re.compile(r"(?!')[^][:*?/\\\x00-\x1f]{1,31}(?<!')")


class TableDefinition(NamedTuple):
    path: Path
    text: str
    description: str
    columns: Mapping[str, Column]
    """The described columns, by name. A type is one of `COLUMN_TYPES`, or empty."""

    @property
    def name(self) -> str:
        return self.path.stem


def built_in_tables() -> list[TableDefinition]:
    return [_read(_FOLDER / f"{name}.rq") for name in _BUILT_IN]


def tables_in(folder: Path, format: str) -> list[TableDefinition]:
    """The tables that a user's folder defines, by name. `format` must allow their names."""
    try:
        paths = sorted(each for each in folder.iterdir() if _is_query_file(each))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder: {error.strerror}") from None
    if not paths:
        raise InputError(f"{folder}: has no .rq file")
    seen: dict[str, Path] = {}
    for path in paths:
        if (first := seen.setdefault(path.stem.casefold(), path)) != path:
            raise InputError(f"{path}: names the same table as {first.name}; rename one of them")
        if cause := _fault_of_name(path.stem, format):
            raise InputError(f"{path}: {cause}; rename the file")
    return list(map(_read, paths))


def _is_query_file(path: Path) -> bool:
    # Editors and macOS leave hidden copies beside a file.
    return path.suffix.lower() in (".rq", ".sparql") and not path.name.startswith((".", "~$"))


def _fault_of_name(name: str, format: str) -> str | None:
    if re.search("[\ud800-\udfff]", name):
        return "the name is not Unicode text"
    if format == "sqlite" and name.lower().startswith("sqlite_"):
        return "SQLite reserves the names that start with sqlite_"
    if format == "xlsx" and name.lower() == "history":
        return "Excel reserves the name History"
    if format == "xlsx" and not _SHEET_NAME.fullmatch(name):
        return "a sheet's name has at most 31 characters, none of []:*?/\\, and no ' at an end"
    return None


def _read(path: Path) -> TableDefinition:
    text = read_query_file(path).removeprefix("\ufeff")
    lines = opening_comment(text)
    described = (found.groups("") for line in lines if (found := _COLUMN.fullmatch(line)))
    columns = {name: Column(name, type, about) for name, type, about in described}
    description = " ".join(line for line in lines if line and not line.startswith("@"))
    return TableDefinition(path, text, description, columns)
