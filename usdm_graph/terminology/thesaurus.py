"""The optional NCI Thesaurus that a user can add. It is stored in SQLite for fast look-ups."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.common.outputs import write_file
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.releases import added_folder

_SCHEMA = """
CREATE TABLE about (digest TEXT);
CREATE TABLE concepts (code TEXT PRIMARY KEY, name TEXT, parents TEXT) WITHOUT ROWID;
CREATE TABLE names (name TEXT, code TEXT, is_preferred, PRIMARY KEY (name, code)) WITHOUT ROWID;
"""


class ThesaurusAddition(NamedTuple):
    """The result of `add_thesaurus`."""

    file: Path
    concepts: int
    unknown_parents: int
    """The number of parent codes that the file refers to but does not define."""


def thesaurus_file() -> Path:
    return added_folder() / "ncit.sqlite"


def has_thesaurus() -> bool:
    try:
        return thesaurus_file().is_file()
    except PermissionError:
        return False


def add_thesaurus(file: Path, *, replace: bool = False) -> ThesaurusAddition:
    """Store the names and the hierarchy from an NCI Thesaurus flat file."""
    import hashlib
    import sqlite3

    from usdm_graph.terminology.flat_file import read_flat_file

    concepts = read_flat_file(file)
    if has_thesaurus() and not replace:
        raise InputError(f"{file}: an NCI Thesaurus is held already; --replace takes this one")
    rows = [(each.code, each.names[0], " ".join(each.parents)) for each in concepts]
    names = (
        (fold(name), each.code, name == each.names[0])
        for each in concepts
        if each.is_in_use
        for name in each.names
    )
    with file.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        database.execute("INSERT INTO about VALUES (?)", [digest])
        database.executemany("INSERT INTO concepts VALUES (?, ?, ?)", rows)
        database.executemany("INSERT OR IGNORE INTO names VALUES (?, ?, ?)", names)
        database.commit()
        added_folder().mkdir(parents=True, exist_ok=True)
        write_file(thesaurus_file(), database.serialize())
    unknown = {parent for each in concepts for parent in each.parents} - {row[0] for row in rows}
    return ThesaurusAddition(thesaurus_file(), len(concepts), len(unknown))


def thesaurus_digest() -> str:
    """Return the checksum of the added thesaurus, or an empty string if there is none."""
    return "".join(digest for (digest,) in _rows("SELECT digest FROM about"))


def thesaurus_codes(name: str) -> dict[str, bool]:
    """Map the C-code of each active concept called `name` to whether that name is preferred."""
    key = fold(name).encode(errors="replace").decode()
    rows = _rows("SELECT code, is_preferred FROM names WHERE name = ?", key)
    return {code: bool(is_preferred) for code, is_preferred in rows}


def thesaurus_name(code: str) -> str:
    """Return a concept's preferred name, or an empty string if the concept is unknown."""
    return "".join(name for (name,) in _rows("SELECT name FROM concepts WHERE code = ?", code))


def thesaurus_parents(code: str) -> list[str]:
    rows = _rows("SELECT parents FROM concepts WHERE code = ?", code)
    return [parent for (parents,) in rows for parent in parents.split()]


def thesaurus_concepts() -> Iterator[tuple[str, str, list[str]]]:
    """Each code with its preferred name and its parents."""
    return ((code, name, above.split()) for code, name, above in _rows("SELECT * FROM concepts"))


def _rows(query: str, *values: str) -> list[Any]:
    if not has_thesaurus():
        return []
    import sqlite3

    file = thesaurus_file().absolute()
    try:
        with closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as database:
            return database.execute(query, values).fetchall()
    except sqlite3.Error as error:
        raise InputError(
            f"{file}: {error}; delete it, or add the NCI Thesaurus again with --replace"
        ) from None
