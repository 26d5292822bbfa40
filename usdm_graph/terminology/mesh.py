"""The MeSH headings for conditions and for drugs (US National Library of Medicine)."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import orjson
from pyoxigraph import Literal

from usdm_graph.common.namespaces import MESH, SKOS, UG
from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.terminology.spelling import name_key

MESH_FILE = ONTOLOGY_FOLDER / "mesh.jsonl"
AGENTS_FILE = ONTOLOGY_FOLDER / "mesh-agents.jsonl"
"""Chemicals and drugs. To load fast, this file has each synonym only as its `name_key`."""

# Ids have six digits below these numbers, and nine from there on.
_FIRST_LONG_ID = {"D": 66_388, "C": 588_423}
_ID = re.compile(r"([CD])([0-9]{6}|[0-9]{9})")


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
    """Return the heading for a condition. Every repository's reference graph has these."""
    return _headings().get(id)


def agent(id: str) -> Heading | None:
    """Return the heading for a chemical or a drug."""
    return _agents().get(id)


def all_headings() -> Iterable[Heading]:
    return _headings().values()


def all_agents() -> Iterable[Heading]:
    return _agents().values()


def find(text: str) -> Heading | None:
    """Return the condition with this id, name or synonym, or None if none or several match.

    Letter case, accents, plurals and word order are ignored.
    """
    if found := heading(normalize_id(text.strip().upper())):
        return found
    # MeSH files "breast cancer" under Breast Neoplasms.
    key = name_key(text)
    keys = key, name_key(re.sub(r"\bcancer\b", "neoplasm", key))
    ids = next(filter(None, map(_ids_by_name().get, keys)), [])
    return _only([_headings()[id] for id in ids], text)


def find_agent(text: str) -> Heading | None:
    """Return the chemical or drug with this name or synonym, as `find` does for a condition."""
    return _only([_agents()[id] for id in _agent_ids_by_name().get(name_key(text), ())], text)


def _only(found: list[Heading], text: str) -> Heading | None:
    if len(found) > 1:
        found = [each for each in found if each.name.casefold() == text.strip().casefold()]
    return found[0] if len(found) == 1 else None


def true_ancestors(id: str) -> set[str]:
    """Return the ids of the conditions or the chemicals that MeSH files this heading under."""
    for lookup in (heading, agent):
        if known := lookup(id):
            return ancestors([id], lookup) - {id, *known.not_under}
    return set()


def ancestors(ids: Iterable[str], lookup: Callable[[str], Heading | None] = heading) -> set[str]:
    """Return the ids of all headings above these, as ``skos:broader+`` would find them."""
    found: set[str] = set()
    waiting = list(ids)
    while waiting:
        if known := lookup(waiting.pop()):
            waiting += set(known.parents) - found
            found.update(known.parents)
    return found


def ntriples() -> str:
    """Return the `statements` of all conditions as N-Triples."""
    return "".join(line for each in _headings().values() for line in statements(each))


def statements(described: Heading) -> list[str]:
    """Return a heading's label, parents and `Heading.not_under` links as lines of N-Triples."""
    subject = f"<{MESH}{described.id}>"
    return [
        label_statement(described.id, described.name),
        *(f"{subject} <{SKOS}broader> <{MESH}{id}> .\n" for id in described.parents),
        *(f"{subject} <{UG}notUnder> <{MESH}{id}> .\n" for id in described.not_under),
    ]


def label_statement(id: str, name: str) -> str:
    return f"<{MESH}{id}> <{SKOS}prefLabel> {Literal(name)} .\n"


@cache
def digest() -> str:
    """Return a checksum of the MeSH files."""
    return f"{crc32(AGENTS_FILE.read_bytes(), crc32(MESH_FILE.read_bytes())):08x}"


@cache
def _headings() -> dict[str, Heading]:
    return _read(MESH_FILE)


@cache
def _agents() -> dict[str, Heading]:
    return _read(AGENTS_FILE)


def _read(file: Path) -> dict[str, Heading]:
    return {row[0]: Heading(*row) for row in map(orjson.loads, file.read_bytes().splitlines())}


@cache
def _ids_by_name() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for each in _headings().values():
        for name in (each.name, *each.synonyms):
            index.setdefault(name_key(name), []).append(each.id)
    return index


@cache
def _agent_ids_by_name() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for each in _agents().values():
        for key in each.synonyms:
            index.setdefault(key, []).append(each.id)
    return index
