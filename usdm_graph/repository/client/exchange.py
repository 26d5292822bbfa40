"""The messages that a usdm-graph server and its client exchange.

A study is sent as its archive, which also holds the reader's diagnostics and the source cells.
"""

from __future__ import annotations

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import InputError
from usdm_graph.formats.any_format import read_json
from usdm_graph.repository.importing.preparation import Prepared, Verdict, prepare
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
    from usdm_graph.validation.reports.report import Report

PROTOCOL = "2"
"""Increase this when a client and a server of different releases could misread each other."""
PROTOCOL_HEADER = "USDM-Graph-Protocol"
WELL_KNOWN = ".well-known/usdm-graph"


def etag(revision: Revision) -> str:
    """Return the HTTP ETag of a study while this revision is its latest."""
    return f'"{revision.revision}-{revision.content_hash[:16]}"'


@contextmanager
def refuse_malformed(expected: str) -> Iterator[None]:
    """Turn the errors that a malformed request causes into an InputError."""
    try:
        yield
    except (zlib.error, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"the request holds no {expected}") from None


def encode_studies(studies: Iterable[Prepared]) -> bytes:
    """Encode studies that the client has read and validated."""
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


def decode_studies(body: bytes, base: str) -> list[Prepared]:
    """Reverse `encode_studies`. The server trusts the verdict, and works out all else again."""
    with refuse_malformed("studies as usdm-graph sends them"):
        return [_decode_study(base, **each) for each in json.loads(body)]


def _decode_study(
    base: str, source: str, source_hash: str | None, archive: str, verdict: list[Any] | None
) -> Prepared:
    reading = unpack_reading(b64decode(archive))
    # The JSON reader refuses a document that is over the limits on input.
    read_json(json.dumps(reading.document).encode(), source)
    study = Study(reading, str(source), base, source_hash and str(source_hash))
    prepared = prepare(study, base, validate=False)
    if not verdict:
        return prepared
    summary, conforms, errors, warnings = verdict
    return prepared._replace(
        verdict=Verdict(str(summary), bool(conforms), int(errors), int(warnings))
    )


def decode_revision(fields: Mapping[str, Any]) -> Revision:
    """Read a revision as the public routes give it. A later release may add fields."""
    known = {name: fields[name] for name in Revision._fields if name in fields}
    return from_record(json.dumps(known))


def encode_outcome(outcome: Outcome) -> dict[str, Any]:
    """Return an outcome as JSON data, without the report, which the client already has."""
    return outcome._asdict() | {
        "revision": outcome.revision and to_record(outcome.revision),
        "report": None,
        "diagnostics": [each._asdict() for each in outcome.diagnostics],
    }


def decode_outcome(fields: Mapping[str, Any], report: Report | None) -> Outcome:
    revision = from_record(fields["revision"]) if fields["revision"] else None
    diagnostics = tuple(Diagnostic(**each) for each in fields["diagnostics"])
    report = None if fields["status"] == "failed" else report
    return Outcome(
        fields["source"], fields["status"], revision, report, diagnostics, fields["error"]
    )


def encode_archived(archived: Archived) -> dict[str, str]:
    return {"record": to_record(archived.revision), "archive": b64encode(archived.archive).decode()}


def decode_archived(fields: Mapping[str, str]) -> Archived:
    return Archived(from_record(fields["record"]), b64decode(fields["archive"]))


def decode_traits(fields: Mapping[str, Any]) -> Traits:
    lists = {name: tuple(fields.get(name, ())) for name in ("identifiers", "aliases")}
    return Traits(**{**fields, **lists})
