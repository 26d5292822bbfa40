"""Takes a backup of a backend, and restores one. `backup` has the file's format."""

from collections.abc import Callable, Iterator
from pathlib import Path

from usdm_graph.common.errors import ConflictError, OutputError, RepositoryError
from usdm_graph.common.namespaces import resolve_base
from usdm_graph.common.outputs import replacing
from usdm_graph.repository.backend import Backend
from usdm_graph.repository.backup import Backup, read_backup, write_backup
from usdm_graph.repository.checkup import Saved, unfinished_restore
from usdm_graph.repository.importing.preparation import RECORDS_AT_ONCE
from usdm_graph.repository.joining import visible
from usdm_graph.repository.notices import with_progress
from usdm_graph.repository.revisions import Archived, DamagedHistory, Revision


def save(backend: Backend, path: Path, salvage: bool) -> Saved:
    """Write a backup. Any damage leaves `path` as it was, unless `salvage` can write a new file."""
    heads: list[Revision] = []
    losses: list[str] = []
    revisions = 0

    def counted(studies: Iterator[list[Archived]]) -> Iterator[list[Archived]]:
        nonlocal revisions
        for study in studies:
            heads.append(study[-1].revision)
            revisions += len(study)
            yield study

    try:
        with replacing(path) as stream:
            if backend.restoring:
                losses.append(unfinished_restore(backend.restoring))
            losses += backend.history_faults()
            if losses and not salvage:
                raise DamagedHistory(losses[0])
            studies = backend.salvage(losses.append) if salvage else _all_studies(backend)
            write_backup(stream, backend.base, counted(studies))
            if losses and path.is_file() and path.stat().st_size:
                raise OutputError(
                    f"{path}: may hold revisions that can no longer be saved, so it is kept; "
                    "name a new file"
                )
    except DamagedHistory as error:
        raise DamagedHistory(
            f"{path}: is not written: {error}. To save all that is whole, run "
            "`usdm-graph backup --salvage` on the folder, and name a new file"
        ) from None
    return Saved(len(visible(heads)), revisions, tuple(losses))


def _all_studies(backend: Backend) -> Iterator[list[Archived]]:
    heads = sorted(backend.current(), key=lambda each: (str(each.name).casefold(), each.id))
    for current in heads:
        yield _revisions(backend, current)


def _revisions(backend: Backend, current: Revision) -> list[Archived]:
    try:
        found = (backend.verified(current.id, n) for n in range(1, current.revision + 1))
        revisions = [each for each in found if each]
    except DamagedHistory:
        # Another client of a SPARQL server may delete a study during the backup.
        if not backend.is_remote or backend.history(current.id):
            raise
        revisions = []
    if not revisions or revisions[-1].revision != current:
        raise ConflictError(
            f"revisions of {current.name!r} are gone; if someone has just deleted that study, "
            "try again, and otherwise run `usdm-graph check`"
        )
    return revisions


def restore(
    backend: Backend, path: Path, keep_base: bool, read: Callable[[], Backup] | None
) -> None:
    """Store those studies of a backup that are not there yet. The caller holds the write lock."""
    present, earlier = set(backend.current()), backend.restoring
    # Reading takes a while, and an interruption must not leave a repository that looks complete.
    if not present:
        backend.mark_restoring(_name(path))
    try:
        backup = read() if read else read_backup(path)
    except Exception:
        if not present:
            backend.mark_restoring(earlier)
        raise
    if others := present - {revisions[-1].revision for revisions in backup.studies}:
        raise RepositoryError(
            f"the repository holds other studies or revisions than {path}, such as "
            f"{min(others).name!r}; restore into a new repository"
        )
    backend.mark_restoring(_name(path))
    if not present and not keep_base:
        backend.set_base(resolve_base(backup.base))
    missing = [each for each in backup.studies if each[-1].revision not in present]
    for start in with_progress(range(0, len(missing), RECORDS_AT_ONCE), "Restoring"):
        with backend.batch():
            for revisions in missing[start : start + RECORDS_AT_ONCE]:
                backend.restore(revisions)
    backend.settle()
    backend.mark_restoring(None)


def _name(path: Path) -> str:
    """A file's name may hold bytes that are not text."""
    return path.name.encode(errors="replace").decode() or "a backup"
