"""Writes and reads a backup, which is a whole repository as N-Quads.

Each study's current revision is its named graph, ready for any RDF store. The graph ``ug:catalog``
holds every revision as JSON, and is all that restoring needs.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, parse, serialize

from usdm_graph.common.errors import InputError, RepositoryError
from usdm_graph.common.namespaces import RDF, UG, study_iri
from usdm_graph.repository.revisions import (
    FORMAT_VERSION,
    Archived,
    check_format,
    checksum,
    from_record,
    graph_of,
    parts,
    revision_node,
    to_record,
)

_CATALOG = NamedNode(UG + "catalog")
_REPOSITORY = UG + "repository"


class Backup(NamedTuple):
    """What a backup holds."""

    base: str
    studies: list[list[Archived]]
    """Each study's revisions, oldest first."""


def write_backup(stream: BinaryIO, base: str, studies: Iterable[list[Archived]]) -> None:
    """`studies` gives each study's revisions, oldest first."""
    serialize(_quads(base, studies), stream, RdfFormat.N_QUADS)


def _quads(base: str, studies: Iterable[list[Archived]]) -> Iterator[Quad]:
    yield _fact(_REPOSITORY, UG + "formatVersion", FORMAT_VERSION)
    yield _fact(_REPOSITORY, UG + "base", base)
    count = 0
    for revisions in studies:
        count += len(revisions)
        yield from graph_of(revisions[-1], study_iri(base, revisions[-1].revision.id)).quads
        for revision, archive in revisions:
            subject = revision_node(revision.id, revision.revision).value
            content = zlib.decompress(archive)
            yield _fact(subject, UG + "record", to_record(revision))
            yield _fact(subject, UG + "checksum", checksum(to_record(revision).encode(), content))
            yield from (_fact(subject, property, part) for property, part in parts(content))
    yield _fact(_REPOSITORY, UG + "revisionCount", count)


def _fact(subject: str, property: str, value: str | int) -> Quad:
    return Quad(NamedNode(subject), NamedNode(property), Literal(value), _CATALOG)


def is_backup(path: Path) -> bool:
    """Whether the file starts as `write_backup` starts one."""
    start = f"<{_REPOSITORY}> <{UG}formatVersion> ".encode()
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(start)) == start
    return False


def read_backup(path: Path) -> Backup:
    """Read and verify a whole backup. Its lines may be in any order."""
    facts = _catalog_facts(path)
    about = {
        key: zlib.decompress(each).decode() for key, each in facts.pop(_REPOSITORY, {}).items()
    }
    if not about.get(UG + "formatVersion", "").isdecimal() or UG + "base" not in about:
        raise InputError(f"{path}: is not a backup; use `import` for a study's file")
    check_format(int(about[UG + "formatVersion"]), str(path))
    if about.get(UG + "revisionCount") != str(len(facts)):
        raise InputError(f"{path}: is incomplete: some of its revisions are missing")
    studies = defaultdict(list)
    while facts:
        archived = _archived(*facts.popitem(), path)
        studies[archived.revision.id].append(archived)
    return Backup(about[UG + "base"], [sorted(each, key=_number) for each in studies.values()])


def _number(archived: Archived) -> int:
    return archived.revision.revision


def _catalog_facts(path: Path) -> dict[str, dict[str, bytes]]:
    """The catalog's values by subject and property, compressed so that they fit in memory."""
    facts: dict[str, dict[str, bytes]] = defaultdict(dict)
    graph = str(_CATALOG).encode()
    try:
        with path.open("rb") as lines:
            for number, line in enumerate(lines, 1):
                for quad in _parsed(line, f"{path}: line {number}") if graph in line else ():
                    if quad.graph_name == _CATALOG and isinstance(quad.object, Literal):
                        value = zlib.compress(quad.object.value.encode(), 1)
                        facts[str(quad.subject)[1:-1]][quad.predicate.value] = value
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return facts


def _parsed(line: bytes, place: str) -> list[Quad]:
    try:
        return list(parse(line, RdfFormat.N_QUADS))
    except SyntaxError:
        raise InputError(f"{place} is not valid N-Quads") from None


def _archived(subject: str, facts: dict[str, bytes], path: Path) -> Archived:
    values = {key: zlib.decompress(value) for key, value in facts.items()}
    record = values.pop(UG + "record", b"").decode()
    recorded = values.pop(UG + "checksum", b"").decode()
    content = b"".join(values.get(f"{RDF}_{n}", b"") for n in range(1, len(values) + 1))
    if recorded != checksum(record.encode(), content):
        raise InputError(f"{path}: <{subject}> is damaged or incomplete")
    try:
        return Archived(from_record(record), zlib.compress(content))
    except RepositoryError as error:
        raise InputError(f"{path}: {error}") from None
