"""The MeSH headings for conditions, with their hierarchy (US National Library of Medicine)."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple
from zlib import crc32

import orjson
from pyoxigraph import Literal

from usdm_graph.common.namespaces import MESH, SKOS, UG
from usdm_graph.document.schema import ONTOLOGY_FOLDER

MESH_FILE = ONTOLOGY_FOLDER / "mesh.jsonl"

# Ids have six digits below these numbers, and nine from there on.
_FIRST_LONG_ID = {"D": 66_388, "C": 588_423}
_ID = re.compile(r"([CD])([0-9]{6}|[0-9]{9})")
_WORD = re.compile(r"[^\W_]+")
_POSSESSIVE = re.compile(r"['’]s\b")


class Heading(NamedTuple):
    """A MeSH descriptor."""

    id: str
    name: str
    parents: list[str]
    synonyms: list[str]
    not_under: list[str]
    """Ancestors of this heading's parents that are not ancestors of the heading itself.

    MeSH can list a heading in several branches without listing its children in all of them.
    """


def normalize_id(id: str) -> str:
    """Normalize a MeSH id to NLM's form. ClinicalTrials.gov pads some: D000007172 is D007172."""
    found = _ID.fullmatch(id)
    if found and int(found[2]) < _FIRST_LONG_ID[found[1]]:
        return f"{found[1]}{int(found[2]):06}"
    return id


def heading(id: str) -> Heading | None:
    return _headings().get(id)


def find(text: str) -> Heading | None:
    """Return the heading with this id, name or synonym, or None if none or several match.

    Letter case, plurals and word order are ignored.
    """
    if found := heading(normalize_id(text.strip().upper())):
        return found
    # MeSH files "breast cancer" under Breast Neoplasms.
    key = name_key(text)
    keys = key, name_key(re.sub(r"\bcancer\b", "neoplasm", key))
    ids = next(filter(None, map(_ids_by_name().get, keys)), [])
    if len(ids) > 1:
        ids = [id for id in ids if _headings()[id].name.casefold() == text.strip().casefold()]
    return _headings()[ids[0]] if len(ids) == 1 else None


def ancestors(ids: Iterable[str]) -> set[str]:
    """Return the ids of all headings above these, as ``skos:broader+`` would find them."""
    found: set[str] = set()
    waiting = list(ids)
    while waiting:
        if known := heading(waiting.pop()):
            waiting += set(known.parents) - found
            found.update(known.parents)
    return found


def name_key(name: str) -> str:
    words = _WORD.findall(_POSSESSIVE.sub("", name.casefold()))
    # A short word keeps its final s, since it may be an abbreviation: AIDS is not a plural.
    return " ".join(sorted(word.removesuffix("s") if len(word) > 4 else word for word in words))


def ntriples() -> str:
    """Return each heading's label, parents and `Heading.not_under` links as N-Triples."""
    return "".join(
        label_statement(each.id, each.name)
        + "".join(f"<{MESH}{each.id}> <{SKOS}broader> <{MESH}{id}> .\n" for id in each.parents)
        + "".join(f"<{MESH}{each.id}> <{UG}notUnder> <{MESH}{id}> .\n" for id in each.not_under)
        for each in _headings().values()
    )


def label_statement(id: str, name: str) -> str:
    return f"<{MESH}{id}> <{SKOS}prefLabel> {Literal(name)} .\n"


@cache
def digest() -> str:
    """Return a checksum of the MeSH file."""
    return f"{crc32(MESH_FILE.read_bytes()):08x}"


@cache
def _headings() -> dict[str, Heading]:
    rows = map(orjson.loads, MESH_FILE.read_bytes().splitlines())
    return {row[0]: Heading(*row) for row in rows}


@cache
def _ids_by_name() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for each in _headings().values():
        for name in (each.name, *each.synonyms):
            index.setdefault(name_key(name), []).append(each.id)
    return index
