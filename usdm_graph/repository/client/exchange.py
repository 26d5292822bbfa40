"""What passes between a usdm-graph server and the library as its client.

A study travels as its archive, which holds all that its reader found, the cells included.
"""

from __future__ import annotations

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import InputError
from usdm_graph.formats.any_format import read_json
from usdm_graph.repository.importing.preparation import Prepared, Unreadable, Verdict, prepare
from usdm_graph.repository.importing.storing import Outcome
from usdm_graph.repository.matching import Traits
from usdm_graph.repository.revisions import (
    Archived,
    Revision,
    from_record,
    to_record,
    unpack_reading,
)
from usdm_graph.study import Study

if TYPE_CHECKING:
    from usdm_graph.repository.repository import Repository
    from usdm_graph.validation.reports.report import Report

PROTOCOL = "1"
"""Raised when a client and a server of different releases could misread each other."""
PROTOCOL_HEADER = "USDM-Graph-Protocol"
WELL_KNOWN = ".well-known/usdm-graph"


def record_of(revision: Revision) -> str:
    return to_record(revision)


def parcel_of(studies: Iterable[Prepared]) -> bytes:
    """Studies that a client has read and validated."""
    entries = [
        {
            "source": each.source,
            "source_hash": each.source_hash,
            "archive": b64encode(each.archive).decode(),
            "verdict": each.verdict,
        }
        for each in studies
    ]
    return json.dumps(entries).encode()


def studies_in(parcel: bytes, base: str) -> list[Prepared]:
    """The way back from `parcel_of`. Only the verdict is taken on trust."""
    try:
        return [_prepared(base, **each) for each in json.loads(parcel)]
    except (zlib.error, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("the request holds no studies as usdm-graph sends them") from None


def _prepared(
    base: str, source: str, source_hash: str | None, archive: str, verdict: list[Any] | None
) -> Prepared:
    reading = unpack_reading(b64decode(archive))
    read_json(json.dumps(reading.document).encode(), source)  # for its limits
    study = Study(reading, str(source), base, source_hash and str(source_hash))
    kinds = (str, bool, int, int)
    said = (
        Verdict(*(kind(each) for kind, each in zip(kinds, verdict, strict=True)))
        if verdict
        else None
    )
    return prepare(study, base, validate=False)._replace(verdict=said)


def with_unreadable(
    studies: Sequence[Prepared | Unreadable], store: Callable[[list[Prepared]], list[Outcome]]
) -> list[Outcome]:
    """The outcomes of all `studies` in their order, if `store` takes only those that were read."""
    ready = [each for each in studies if isinstance(each, Prepared)]
    stored = iter(store(ready) if ready else ())
    return [
        next(stored)
        if isinstance(each, Prepared)
        else Outcome(each.source, "failed", error=each.error)
        for each in studies
    ]


def outcome_to(outcome: Outcome) -> dict[str, Any]:
    """An outcome as JSON data. The client has the report already."""
    return outcome._asdict() | {
        "revision": outcome.revision and to_record(outcome.revision),
        "report": None,
        "diagnostics": [each._asdict() for each in outcome.diagnostics],
    }


def outcome_from(fields: Mapping[str, Any], report: Report | None) -> Outcome:
    revision = from_record(fields["revision"]) if fields["revision"] else None
    diagnostics = tuple(Diagnostic(**each) for each in fields["diagnostics"])
    report = None if fields["status"] == "failed" else report
    return Outcome(
        fields["source"], fields["status"], revision, report, diagnostics, fields["error"]
    )


def archived_in(repository: Repository, study: str, revision: int) -> dict[str, str]:
    """One revision with its content, as JSON data."""
    found = repository._archived(repository.find(study), revision)
    return {"record": to_record(found.revision), "archive": b64encode(found.archive).decode()}


def archived_from(fields: Mapping[str, str]) -> Archived:
    return Archived(from_record(fields["record"]), b64decode(fields["archive"]))


def match_in(repository: Repository, traits: Mapping[str, Any]) -> str | None:
    """The record of the stored study that a client's study would revise."""
    try:
        given = Traits(**{**traits, "identifiers": tuple(traits["identifiers"])})
        found = repository._match(given)
    except (KeyError, TypeError, AttributeError):
        raise InputError("the request holds no study's traits") from None
    return to_record(found) if found else None
