"""Reads, validates and maps studies. This part of an import needs no open repository."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import UsdmGraphError
from usdm_graph.formats.any_format import (
    INPUT_FORMATS,
    WORKBOOK_FORMATS,
    file_hash,
    read_file,
    registry_records,
)
from usdm_graph.repository.editions import edition_of
from usdm_graph.repository.embedded.folder import is_repository
from usdm_graph.repository.indexing import Mapped, map_reading
from usdm_graph.repository.matching import Traits
from usdm_graph.repository.revisions import content_hash, older_hash, pack
from usdm_graph.study import StrPath, Study

if TYPE_CHECKING:
    from usdm_graph.formats.registry import Record
    from usdm_graph.validation.policy.config import Config
    from usdm_graph.validation.reports.report import Report

RECORDS_AT_ONCE = 50
"""The batch size for registry records. One is too small to be worth a message or a disk write."""


class Verdict(NamedTuple):
    """The part of a validation report that is stored with a revision."""

    summary: str
    conforms: bool
    errors: int
    warnings: int


class Prepared(NamedTuple):
    """A study that is ready to store. It is cheap to pickle, so a worker process can make it."""

    source: str
    source_hash: str | None
    traits: Traits
    archive: bytes
    diagnostics: tuple[Diagnostic, ...]
    report: Report | None
    verdict: Verdict | None
    design_files: frozenset[str]
    """The design workbooks that were read together with the main workbook."""
    mapped: Mapped | None
    """The study's graph under the id it will probably get. With another id it is mapped again."""


class Unreadable(NamedTuple):
    """A file or registry record that could not be read."""

    source: str
    error: str


class Batch(NamedTuple):
    """The studies from one file, or from a group of registry records."""

    studies: Sequence[Prepared | Unreadable]
    done: float
    """How many files have been read by now, with a fraction for one that is under way."""


class _Job(NamedTuple):
    content: Path | Sequence[Record] | Unreadable
    done: float


class Preparation(NamedTuple):
    """The settings with which studies are prepared for one repository."""

    base: str | None
    """The base IRI of the graphs. With None, the repository builds each graph when storing."""
    validate: bool | None = None
    """With None, all studies but registry records are validated."""
    config: Config | None = None
    stored: frozenset[str] = frozenset()
    """The content hashes of current revisions. A study with one of them needs no new graph."""

    def study(self, study: Study) -> Prepared:
        reading, traits = study.reading, traits_of(study)
        is_checked = not traits.from_registry if self.validate is None else self.validate
        report = study.validate(config=self.config) if is_checked else None
        cells = (cell for each in reading.cells.values() for cell in each.values())
        is_stored = traits.content_hash in self.stored
        return Prepared(
            source=study.source,
            source_hash=study.source_hash,
            traits=traits,
            archive=pack(reading),
            diagnostics=study.diagnostics,
            report=report,
            verdict=_verdict(report) if report else None,
            design_files=frozenset(c[1:].rpartition("]")[0] for c in cells if c.startswith("[")),
            mapped=map_reading(reading, self.base, study.id)
            if self.base and not is_stored
            else None,
        )

    def files(self, files: Sequence[Path], workers: int) -> Iterator[Batch]:
        """Prepare the files in order, but report unreadable workbooks last.

        Such a workbook is no error if it turns out to be a design file of another workbook.
        """
        deferred, designs = [], set()
        for job, studies in self._run_jobs(_file_jobs(files), workers):
            if isinstance(path := job.content, Path) and studies:
                if isinstance(first := studies[0], Prepared):
                    designs |= {_normal(path.parent / name) for name in first.design_files}
                elif path.suffix.lower().removeprefix(".") in WORKBOOK_FORMATS:
                    deferred.append((path, studies))
                    continue
            yield Batch(studies, job.done - len(deferred))
        for done, (path, studies) in enumerate(deferred, len(files) - len(deferred) + 1):
            yield Batch([] if _normal(path) in designs else studies, done)

    def records(self, records: Iterable[Record], workers: int) -> Iterator[Batch]:
        """Prepare registry records. If their source fails, the earlier ones are yielded first."""
        failures: list[UsdmGraphError] = []

        def until_failure() -> Iterator[_Job]:
            try:
                yield from (_Job([record], record.share) for record in records)
            except UsdmGraphError as error:
                failures.append(error)

        for job, studies in self._run_jobs(until_failure(), workers):
            yield Batch(studies, job.done)
        if failures:
            raise failures[0]

    def _run_jobs(
        self, jobs: Iterable[_Job], workers: int
    ) -> Iterator[tuple[_Job, Sequence[Prepared | Unreadable]]]:
        from usdm_graph.workers.limits import JobStopped
        from usdm_graph.workers.pool import parallel_map

        for job, studies in parallel_map(self._work, _grouped(jobs), workers):
            yield job, _worker_died(job) if isinstance(studies, JobStopped) else studies

    def _work(self, job: _Job) -> Sequence[Prepared | Unreadable]:
        if isinstance(job.content, Unreadable):
            return [job.content]
        if isinstance(job.content, Path):
            return self._file(job.content)
        return [self.record(record) for record in job.content]

    def _file(self, path: Path) -> Sequence[Prepared | Unreadable]:
        from usdm_graph.repository.backup import is_backup

        if path.suffix.lower() == ".nq" and is_backup(path):
            return [unreadable(path, "is a backup; use `restore`, which keeps history")]
        try:
            readings, digest = read_file(path), file_hash(path)
            return [self.study(Study(each, str(path), self.base, digest)) for each in readings]
        except UsdmGraphError as error:
            return [unreadable(path, error)]

    def record(self, record: Record) -> Prepared | Unreadable:
        try:
            return self.study(Study(record.read(), record.source, self.base, record.digest))
        except UsdmGraphError as error:
            return unreadable(record.source, error)


def prepare(
    study: Study, base: str | None, validate: bool | None = None, config: Config | None = None
) -> Prepared:
    """Prepare one study for `Repository.add`, which may be called in another process."""
    return Preparation(base, validate, config).study(study)


def traits_of(study: Study) -> Traits:
    document = study.reading.document
    has_own_id = str(document["study"].get("id")).lower() == study.id
    digest, is_record = content_hash(document), study.reading.is_registry_record
    traits = Traits(
        study.id, has_own_id, study.name, study.identifiers, digest, is_record, older_hash(document)
    )
    return traits._replace(aliases=edition_of(document).aliases) if is_record else traits


def find_files(paths: Iterable[StrPath]) -> list[Path]:
    """List the named files, and the files of a known format in the named folders."""
    files = []
    for path in map(Path, paths):
        inside = sorted(each for each in path.rglob("*") if _is_input(each, path))
        # A folder with nothing to read stays in the list, and is reported like a bad file.
        files += inside or [path]
    return list(dict.fromkeys(files))


def _is_input(path: Path, folder: Path) -> bool:
    place = path.relative_to(folder)
    # Excel keeps a ~$ file beside each open workbook.
    is_hidden = any(part.startswith((".", "~$")) for part in place.parts)
    is_known = path.suffix.lower().removeprefix(".") in INPUT_FORMATS
    if is_hidden or not is_known or path.is_dir():
        return False
    is_set_aside = place.parent.name == "set-aside" and is_repository(path.parents[1])
    return not (is_set_aside or (path.name == "repository.json" and is_repository(path.parent)))


def _file_jobs(files: Iterable[Path]) -> Iterator[_Job]:
    """Yield a job for each file, or for each record if the file is a registry download."""
    for number, path in enumerate(files, 1):
        try:
            records = registry_records(path)
            if records is None:
                yield _Job(path, number)
                continue
            yield from (_Job([each], number - 1 + each.share) for each in records)
            yield _Job([], number)
        except UsdmGraphError as error:
            yield _Job(unreadable(path, error), number)


def _grouped(jobs: Iterable[_Job]) -> Iterator[_Job]:
    """Join the jobs of consecutive registry records into groups of `RECORDS_AT_ONCE`."""
    records: list[Record] = []
    done = None
    for job in jobs:
        is_alone = isinstance(job.content, Path | Unreadable)
        if done is not None and (is_alone or (job.content and len(records) >= RECORDS_AT_ONCE)):
            yield _Job(records, done)
            records, done = [], None
        if isinstance(job.content, Path | Unreadable):
            yield job
        else:
            records += job.content
            done = job.done
    if done is not None:
        yield _Job(records, done)


def _worker_died(job: _Job) -> list[Unreadable]:
    cause = "the process that read it ended, perhaps for lack of memory"
    if isinstance(job.content, Unreadable):
        return [job.content]
    if isinstance(job.content, Path):
        return [unreadable(job.content, cause)]
    return [unreadable(record.source, cause) for record in job.content]


def unreadable(source: StrPath, cause: object) -> Unreadable:
    return Unreadable(str(source), f"{source}: {str(cause).removeprefix(f'{source}: ')}")


def _verdict(report: Report) -> Verdict:
    return Verdict(report.summary, report.conforms, report.errors, report.warnings)


def _normal(path: Path) -> str:
    return os.path.normpath(path.absolute()).casefold()
