"""Stores a prepared study as a new study or as a revision, and reports the outcome."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Literal, NamedTuple

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import ConflictError, InputError
from usdm_graph.repository import matching
from usdm_graph.repository.backend import Backend
from usdm_graph.repository.editions import edition_of, stored_edition
from usdm_graph.repository.importing import records
from usdm_graph.repository.importing.preparation import Prepared, Unreadable
from usdm_graph.repository.revisions import Archived, DamagedRevision, Revision, unpack_reading

if TYPE_CHECKING:
    from usdm_graph.validation.reports.report import Report

Status = Literal["created", "revised", "unchanged", "joined", "skipped", "rejected", "failed"]


class Outcome(NamedTuple):
    """The result of importing one study. Read its fields by name."""

    source: str
    status: Status
    """``rejected`` means that `strict` refused a study with errors. Only a batch gives ``failed``.
    A registry record is ``joined`` to the protocol that has its NCT number. It is ``skipped`` if
    that protocol has it already, or if a later or fuller download is stored."""
    revision: Revision | None = None
    """The study's current revision, unless it was rejected or failed."""
    report: Report | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    error: str | None = None
    """Why the study was rejected or failed."""

    @property
    def has_errors(self) -> bool:
        """Whether reading or validating found an error in the study."""
        return not self.report.conforms if self.report else _any_error(self.diagnostics)


class ImportOptions(NamedTuple):
    """How a study is to be stored. See `Repository.add`."""

    new: bool = False
    to: str | None = None
    """The stored study to revise, whatever the document matches."""
    strict: bool = False
    author: str | None = None
    expected_revision: int | None = None
    is_reverting: bool = False
    """A user may revert to a registry record, which an import would skip."""


def should_validate(validate: bool | None, strict: bool) -> bool | None:
    """A strict import also validates registry records, unless `validate` says otherwise."""
    return True if strict and validate is None else validate


def store(backend: Backend, study: Prepared, options: ImportOptions) -> Outcome:
    """Store one study. The caller must hold the repository's write lock."""
    source, traits = study.source, study.traits

    def outcome(status: Status, revision: Revision | None, *remarks: str) -> Outcome:
        added = tuple(Diagnostic("warning", each, source) for each in remarks)
        return Outcome(source, status, revision, study.report, study.diagnostics + added)

    if options.strict and _has_errors(study):
        return outcome("rejected", None)._replace(
            error=f"{source}: has errors, so it is not stored"
        )
    if traits.from_registry and not (options.new or options.is_reverting):
        return _store_record(backend, study, options)
    is_matched = options.to is None and not options.new
    if options.to is not None:
        current: Revision | None = matching.find(backend, options.to)
    else:
        current = matching.match(backend, traits) if is_matched else None
    check_revision(current, options.expected_revision)
    if current:
        backend.require_intact(current)
        if traits.has_content_of(current):
            return outcome("unchanged", current)
        if current.revision > 1 and not (options.is_reverting or current.from_registry):
            from usdm_graph.repository.importing.undoing import with_warnings

            study = with_warnings(backend, study, current, author_name(options.author))
        revision = _revision(study, current.id, current.revision + 1, options.author)
        return _append(backend, study, revision, options, outcome("revised", revision))
    unrelated = matching.unrelated_study_with_id(backend, traits) if is_matched else None
    revision = _revision(study, matching.free_id(backend, traits.id), 1, options.author)
    created = outcome("created", revision, *([_id_clash_warning(unrelated)] if unrelated else []))
    return _append(backend, study, revision, options, created)


def _append(
    backend: Backend, study: Prepared, revision: Revision, options: ImportOptions, outcome: Outcome
) -> Outcome:
    """Add a revision. A protocol first takes in its record, if that is a study of its own."""
    is_alone = options.new or revision.from_registry
    if not is_alone and (record := records.record_to_join(backend, revision)):
        # The mark has no effect until the protocol is stored, so a kill in between is harmless.
        records.mark_as_joined(backend, record, stored_edition(record).numbers)
        remark = f"the registry's record {record.revision.name} is now part of this study"
        note = Diagnostic("info", remark, study.source)
        outcome = outcome._replace(diagnostics=(*outcome.diagnostics, note))
    backend.append([Archived(revision, study.archive)], study.mapped)
    return outcome


def _store_record(backend: Backend, study: Prepared, options: ImportOptions) -> Outcome:
    """Store a registry record as a study of its own, or beside its protocol."""
    traits, remarks = study.traits, list(study.diagnostics)

    def remark(severity: Literal["warning", "info"], message: str) -> None:
        remarks.append(Diagnostic(severity, message, study.source))

    def outcome(status: Status, revision: Revision | None) -> Outcome:
        return Outcome(study.source, status, protocol or revision, study.report, tuple(remarks))

    target = None if options.to is None else matching.find(backend, options.to)
    current, protocol, latest, duplicates = records.place(backend, traits, target)
    check_revision(protocol or current, options.expected_revision)
    stored = (
        records.fetch(backend, latest) if latest and not traits.has_content_of(latest) else None
    )
    # A user who names the record to revise wants this download, whatever its age.
    if stored and latest != target:
        download = edition_of(unpack_reading(study.archive).document)
        if reason := download.why_worse_than(stored_edition(stored)):
            remark("warning", f"{reason}, so it is skipped")
            return outcome("skipped", current)
    for each in duplicates:
        records.mark_as_joined(backend, records.fetch(backend, each), (traits.name,))
        remark("info", f"the registry has merged {each.name} into {traits.name}, so they are one")
    is_joining = protocol and current and not current.joins
    if latest and not (stored or is_joining):
        backend.require_intact(latest)
        if protocol:
            has_number = f"the stored study {protocol.name!r} has the number {traits.name}"
            remark("info", f"{has_number}, and it has this download of the record already")
        status: Status = "skipped" if protocol else "unchanged"
        return outcome(("joined" if protocol else "revised") if duplicates else status, current)
    id = current.id if current else matching.free_id(backend, traits.id)
    revision = _revision(study, id, current.revision + 1 if current else 1, options.author)
    if protocol:
        revision = revision._replace(joins=(traits.name, *traits.aliases))
        remark(
            "info",
            f"{protocol.name!r} now has the status, dates and sites of this download of "
            f"{traits.name}; the protocol is unchanged, at revision {protocol.revision}",
        )
    backend.append([Archived(revision, study.archive)], study.mapped)
    return outcome("joined" if protocol else "revised" if current else "created", revision)


def try_to_store(backend: Backend, study: Prepared | Unreadable, options: ImportOptions) -> Outcome:
    """Call `store`, and turn an error that concerns only this study into a failed outcome."""
    if isinstance(study, Unreadable):
        return Outcome(study.source, "failed", error=study.error)
    try:
        return store(backend, study, options)
    except (ConflictError, DamagedRevision, InputError) as error:
        return Outcome(study.source, "failed", error=f"{study.source}: {error}")


def store_readable(
    studies: Sequence[Prepared | Unreadable], store_all: Callable[[list[Prepared]], list[Outcome]]
) -> list[Outcome]:
    """Pass the readable studies to `store_all`, and return an outcome for every study, in order."""
    readable = [each for each in studies if isinstance(each, Prepared)]
    stored = iter(store_all(readable) if readable else ())
    return [
        next(stored)
        if isinstance(each, Prepared)
        else Outcome(each.source, "failed", error=each.error)
        for each in studies
    ]


def check_revision(current: Revision | None, expected: int | None) -> None:
    actual = current.revision if current else 0
    if expected is not None and expected != actual:
        raise ConflictError(f"the stored study is at revision {actual}, not {expected}")


def author_name(given: str | None) -> str:
    """Return the given author, else USDM_GRAPH_AUTHOR, else the login name."""
    return given or os.environ.get("USDM_GRAPH_AUTHOR") or _login_name()


def _has_errors(study: Prepared) -> bool:
    return not study.verdict.conforms if study.verdict else _any_error(study.diagnostics)


def _any_error(diagnostics: Iterable[Diagnostic]) -> bool:
    return any(each.severity == "error" for each in diagnostics)


def _id_clash_warning(unrelated: Revision) -> str:
    return (
        f"the stored study {unrelated.name!r} has this document's id, but neither its name nor "
        "one of its identifiers, so this is a new study; to revise that one, "
        f"use --study {unrelated.id}"
    )


def _revision(study: Prepared, id: str, number: int, author: str | None) -> Revision:
    traits, verdict = study.traits, study.verdict
    return Revision(
        id=id,
        name=traits.name,
        identifiers=traits.identifiers,
        revision=number,
        time=datetime.now(UTC).replace(microsecond=0),
        author=author_name(author),
        source=study.source,
        source_hash=study.source_hash,
        content_hash=traits.content_hash,
        validation=verdict.summary if verdict else None,
        conforms=verdict.conforms if verdict else None,
        errors=verdict.errors if verdict else None,
        warnings=verdict.warnings if verdict else None,
        from_registry=traits.from_registry,
    )


def _login_name() -> str:
    import getpass

    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # A container's user may have no name.
        return "unknown"
