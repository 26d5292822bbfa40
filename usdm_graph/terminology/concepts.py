"""CDISC's biomedical concepts and their SDTM specializations."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import orjson

from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.terminology.codelists import closest, fold

CONCEPTS_FOLDER = ONTOLOGY_FOLDER / "concepts"

_RECORDS = CONCEPTS_FOLDER / "concepts.jsonl"
"""This file has one concept per line. names.json has their byte offsets, for direct access."""

_PREFERRED = {"adverse event": "ae"}
"""The library's own "Adverse Event" is a reason for leaving a study. People mean the event."""


class Property(NamedTuple):
    """One item of data that a concept collects."""

    name: str
    code: str
    datatype: str
    is_required: bool
    responses: tuple[str, ...]
    """The C-codes of the answers that it allows."""


class Concept(NamedTuple):
    """A biomedical concept, or one specialization of it."""

    id: str
    """The concept's C-code, or the specialization's id, such as ``SYSBP``."""
    code: str
    name: str
    synonyms: tuple[str, ...]
    reference: str
    """Its path in the CDISC Library."""
    properties: tuple[Property, ...]


def find_concept(text: str) -> Concept | None:
    """The concept with this specialization id, C-code, name or synonym, in any letter case."""
    key = fold(text)
    offset = _table("names").get(_PREFERRED.get(key, key))
    return None if offset is None else _concept_at(offset)


def concepts_sharing(name: str) -> list[Concept]:
    """The concepts about a subject that share `name`, if it is not the name of just one."""
    key = fold(name)
    ids = () if key in _PREFERRED else _table("ambiguities")["shared"].get(key, ())
    return list(filter(None, map(find_concept, ids)))


def is_trial_summary(concept: Concept) -> bool:
    """Whether `concept` describes a study as a whole, as the parameters of SDTM's TS do."""
    return concept.code in _table("ambiguities")["trialSummary"]


def nearest_concepts(text: str, *, count: int = 3) -> list[Concept]:
    """Suggest concepts for a name that `find_concept` did not find, best first."""
    names = _table("names")
    offsets = dict.fromkeys(names[name] for name in closest(text, names, count * 4))
    return [_concept_at(offset) for offset in list(offsets)[:count]]


def all_concepts() -> Iterator[Concept]:
    return map(_concept, _RECORDS.read_bytes().splitlines())


def concept_names() -> Iterator[tuple[str, str, bool]]:
    """Yield ``(C-code, name, is_preferred)`` for each name of each concept that is not retired."""
    for line in _RECORDS.read_bytes().splitlines():
        id, code, name, synonyms, *_ = orjson.loads(line)
        if has_c_code(code) and "[RETIRED]" not in name:
            yield code, name, id == code
            yield from ((code, synonym, False) for synonym in synonyms if id == code)


def has_c_code(code: str) -> bool:
    """Whether `code` is a real C-code. A few concepts only have a placeholder such as NEW_1."""
    return code[1:].isdigit()


def concept_labels() -> dict[str, str]:
    """Return the label of every concept, property and response, keyed by C-code."""
    return _table("labels")


def concepts_digest() -> str:
    return (CONCEPTS_FOLDER / "digest.txt").read_text(encoding="ascii").strip()


@cache
def _table(name: str) -> dict[str, Any]:
    table: dict[str, Any] = orjson.loads((CONCEPTS_FOLDER / f"{name}.json").read_bytes())
    return table


@cache
def _concept_at(offset: int) -> Concept:
    with _RECORDS.open("rb") as stream:
        stream.seek(offset)
        return _concept(stream.readline())


def _concept(line: bytes) -> Concept:
    id, code, name, synonyms, reference, rows = orjson.loads(line)
    properties = tuple(Property._make((*facts, tuple(responses))) for *facts, responses in rows)
    return Concept(id, code, name, tuple(synonyms), reference, properties)
