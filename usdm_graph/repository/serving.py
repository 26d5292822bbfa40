"""What only the server asks of a repository: the client's private routes, and limited imports."""

import json
from collections.abc import Callable, Hashable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from usdm_graph.common.namespaces import resolve_base
from usdm_graph.repository.backup import Backup, read_backup
from usdm_graph.repository.client import exchange
from usdm_graph.repository.importer import Importer
from usdm_graph.repository.importing.preparation import Batch, Preparation
from usdm_graph.repository.importing.storing import ImportOptions, Outcome
from usdm_graph.repository.local import LocalService
from usdm_graph.repository.repository import Repository
from usdm_graph.repository.revisions import to_record, unpack
from usdm_graph.workers.limits import Limits
from usdm_graph.workers.pool import Pool


def encoded_archive(repository: Repository, study: str, revision: int | None) -> dict[str, str]:
    """Return one revision with its content, as JSON data."""
    return exchange.encode_archived(repository._service.archived(study, revision))


def derived_graph(repository: Repository, study: str, revision: int, base: str) -> str:
    return repository._service.derived_graph(study, revision, resolve_base(base))


def encoded_match(repository: Repository, traits: Mapping[str, Any]) -> str | None:
    """Return the record of the stored study that the client's study would revise, if any."""
    with exchange.refuse_malformed("study's traits"):
        found = repository._service.match(exchange.decode_traits(traits))
    return to_record(found) if found else None


def record_marks(repository: Repository) -> Hashable:
    """Return a cache key that changes with a protocol's registry record, as no revision does."""
    if isinstance(service := repository._service, LocalService):
        return frozenset(each for each in service.backend.current() if each.joins)
    return json.dumps([each for each in service.summaries().values() if "registryRecord" in each])


def restore(
    repository: Repository, pool: Pool, limits: Limits, path: Path, keep_base: bool
) -> None:
    """`Repository.restore`, with the backup read and parsed in a worker under `limits`."""
    service, keep_base = repository._service, keep_base or repository._has_explicit_base
    if not isinstance(service, LocalService):  # another server reads it, under its own limits
        service.restore(path, keep_base)
        return

    def read() -> Backup:
        base, *studies = pool.stream(partial(_read_backup, path), limits)
        return Backup(base, studies)

    service.restore(path, keep_base, read)


def import_registry(
    repository: Repository, pool: Pool, limits: Limits, search: Mapping[str, Any], author: str
) -> list[Outcome]:
    """`Repository.import_registry`, with the records fetched and read in a worker under `limits`.

    The time limit applies to each batch of records. Earlier batches stay stored if one fails.
    """
    importer = Importer(repository._service, ImportOptions(author=author), validate=False)
    job = partial(_fetch_records, importer.bulk_preparation(), search)
    with closing(pool.stream(job, limits)) as batches:
        return importer.store(batches, 1, None)


def _read_backup(path: Path, emit: Callable[[object], None]) -> None:
    backup = read_backup(path)
    emit(backup.base)
    for revisions in backup.studies:
        # The server will parse this revision to index it, so it must first fit the limits here.
        unpack(revisions[-1])
        emit(revisions)


def _fetch_records(
    preparation: Preparation, search: Mapping[str, Any], emit: Callable[[Batch], None]
) -> None:
    from usdm_graph.formats.registry import fetch

    for batch in preparation.records(fetch(**search), workers=1):
        emit(batch)
