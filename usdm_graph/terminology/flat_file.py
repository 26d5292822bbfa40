"""Parses the flat file in which NCI EVS publishes the whole NCI Thesaurus.

The file is tab-separated and has no header. The first four fields are a concept's code, IRI,
parents and names. Of the rest we read only the seventh, the status. Values within a field are
separated by ``|``, and the first name is the preferred one. Before 2017 the second field held a
name without spaces, and parents were listed by that name instead of by code.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from usdm_graph.common.errors import InputError

MAX_FLAT_FILE_SIZE = 500_000_000
"""The size limit in bytes, which is several times the size of the real file."""

_C_CODE = re.compile("C[0-9]+")
_FIRST_LINE = re.compile(rb"(\xef\xbb\xbf)?\s*C[0-9]+\t")
_LONGEST_LINE = 1_000_000
_NO_PARENT = ("", "root_node")
_OUT_OF_USE = ("Retired_Concept", "Obsolete_Concept")


class ThesaurusConcept(NamedTuple):
    """A concept, as read from one line of the file."""

    code: str
    parents: tuple[str, ...]
    names: tuple[str, ...]
    is_in_use: bool


def is_flat_file(file: Path) -> bool:
    """Whether `file` looks like the NCI Thesaurus: it is a zip, or starts with a C-code.

    A CDISC release starts with a header line instead.
    """
    with file.open("rb") as stream:
        start = stream.read(100)
    return start.startswith(b"PK\x03\x04") or bool(_FIRST_LINE.match(start))


def read_flat_file(file: Path) -> list[ThesaurusConcept]:
    """The concepts in ``Thesaurus.txt``, or in the zip that holds it."""
    concepts: dict[str, ThesaurusConcept] = {}
    codes_by_old_name: dict[str, str] = {}
    for place, fields in _records(file):
        code, old_name, parents, names = fields[:4]
        if not _C_CODE.fullmatch(code):
            raise InputError(f"{place}: {code[:40]!r} is not a C-code such as C2991")
        if code in concepts:
            raise InputError(f"{place}: {code} is there a second time")
        if not (distinct := _values(names)):
            raise InputError(f"{place}: {code} has no name in the fourth field")
        status = _values(fields[6]) if len(fields) > 6 else ()
        above = tuple(each for each in _values(parents) if each not in _NO_PARENT)
        concepts[code] = ThesaurusConcept(code, above, distinct, not {*status} & {*_OUT_OF_USE})
        if not old_name.startswith("<"):
            codes_by_old_name[old_name] = code
    if not concepts:
        raise InputError(f"{file}: it has no concepts")
    return [_with_coded_parents(each, codes_by_old_name, file) for each in concepts.values()]


def _with_coded_parents(
    concept: ThesaurusConcept, codes: dict[str, str], file: Path
) -> ThesaurusConcept:
    parents = tuple(e if _C_CODE.fullmatch(e) else codes.get(e, "") for e in concept.parents)
    if "" in parents:
        unknown = concept.parents[parents.index("")][:40]
        raise InputError(f"{file}: the parent {unknown!r} of {concept.code} is no concept of it")
    return concept._replace(parents=parents)


def _values(field: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, (" ".join(each.split()) for each in field.split("|")))))


def _records(file: Path) -> Iterator[tuple[str, list[str]]]:
    size = 0
    with _opened(file) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), b""), 1):
            place = f"{file} line {number}"
            if (size := size + len(line)) > MAX_FLAT_FILE_SIZE or len(line) == _LONGEST_LINE:
                raise InputError(f"{place}: too large for the NCI Thesaurus")
            try:
                text = line.decode().removeprefix("\ufeff")
            except UnicodeDecodeError:
                raise InputError(f"{place}: not UTF-8; use the file as NCI publishes it") from None
            if len(fields := [each.strip() for each in text.split("\t")]) >= 4:
                yield place, fields
            elif text.strip():
                raise InputError(
                    f"{place}: {len(fields)} fields, where the NCI Thesaurus has a code, an IRI, "
                    "parents and names; is the file cut short?"
                )


@contextmanager
def _opened(file: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(file.open("rb"))
        is_zip = stream.read(2) == b"PK"
        stream.seek(0)
        try:
            if is_zip:
                archive = stack.enter_context(zipfile.ZipFile(stream))
                texts = [name for name in archive.namelist() if _is_thesaurus(name)]
                if len(texts) != 1:
                    raise InputError(
                        f"{file}: a zip must hold one Thesaurus.txt, as Thesaurus.FLAT.zip does; "
                        "a CDISC release is added as its .txt file"
                    )
                stream = stack.enter_context(archive.open(texts[0]))
            yield stream
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{file}: the zip cannot be read: {error}") from None


def _is_thesaurus(name: str) -> bool:
    return bool(re.fullmatch(r"thesaurus.*\.txt", name.rpartition("/")[2], re.IGNORECASE))
