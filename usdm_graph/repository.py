"""Studies with their revisions, and questions across them."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.errors import ConflictError, InputError, NotFoundError, RepositoryError
from usdm_graph.intake import Incoming, Unreadable, find_files, take_files, take_study
from usdm_graph.namespaces import resolve_base, study_iri
from usdm_graph.outputs import replacing
from usdm_graph.store import matching
from usdm_graph.store.backend import open_backend
from usdm_graph.store.questions import Queryable, Question
from usdm_graph.store.revisions import Archived, Revision, graph_of, unpack
from usdm_graph.store.snapshot import Snapshot
from usdm_graph.study import StrPath, Study

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.reports.report import Report

Status = Literal["created", "revised", "unchanged", "rejected", "failed"]


class Outcome(NamedTuple):
    """What became of a study that was to be stored. Read its fields by name."""

    source: str
    status: Status
    """``rejected`` is the work of `strict`; only `import_files` gives ``failed``."""
    revision: Revision | None = None
    """The study's current revision, unless it was rejected or failed."""
    report: Report | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    error: str | None = None
    """Why it was rejected or failed."""

    @property
    def has_errors(self) -> bool:
        """Whether reading or validating found an error in the study."""
        return _has_errors(self.report, self.diagnostics)


class Repository(Queryable):
    """A portfolio of studies in a folder, on a SPARQL server, or in memory. Threads may share it.

    A study is named by its id, its name or one of its identifiers.
    """

    def __init__(
        self,
        location: StrPath | None,
        *,
        base: str | None = None,
        create: bool = True,
        note: str | None = None,
    ) -> None:
        """Open a folder or a server's URL; None makes a repository in memory.

        `base` starts the IRIs of a new repository, which remembers it. While this process holds a
        folder, others that want it are shown `note`.
        """
        wanted = resolve_base(base)
        self._backend = open_backend(location, wanted, create, note)
        self._chose_base = base is not None
        self._writing = threading.RLock()
        self._write_count = 0
        self._has_reference = False
        if base and self.base != wanted:
            self.close()
            raise RepositoryError(
                f"the repository has the base {self.base}, not {wanted}; "
                "to change it, restore a backup into a new repository"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let other processes open the folder."""
        with self._writing:
            self._backend.close()

    @property
    def base(self) -> str:
        """The start of every study's IRI."""
        return self._backend.base

    def add(
        self,
        study: Study,
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool = True,
        strict: bool = False,
        author: str | None = None,
        expected_revision: int | None = None,
    ) -> Outcome:
        """Store `study` as a revision of the study that it matches, or else as a new one.

        `new` and `to` (a stored study) override the match. `strict` rejects a study with errors.
        Unless the stored study is at `expected_revision` (0 for none), ConflictError is raised.
        """
        to = self._target(new, to)
        incoming = take_study(study, validate)
        return self._store(incoming, new, to, strict, author, expected_revision)

    def import_files(
        self,
        paths: Iterable[StrPath],
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool = True,
        strict: bool = False,
        author: str | None = None,
        workers: int = 1,
        progress: Callable[[int, int, list[Outcome]], None] | None = None,
    ) -> list[Outcome]:
        """`add` the studies in files and folders, in order. A bad file does not stop the rest.

        `workers` processes read and validate. After each file, `progress` gets the number of
        files done, the number of all, and that file's outcomes.
        """
        to = self._target(new, to)
        files = find_files([paths] if isinstance(paths, str | os.PathLike) else paths)
        outcomes: list[Outcome] = []
        for done, batch in enumerate(take_files(files, self.base, validate, workers), 1):
            latest = [self._try_to_store(each, new, to, strict, author) for each in batch]
            outcomes += latest
            if progress:
                progress(done, len(files), latest)
        return outcomes

    def studies(self) -> list[Revision]:
        """The current revision of each study, by name."""
        return sorted(self._backend.current(), key=lambda each: (each.name.casefold(), each.id))

    def find(self, study: str) -> Revision:
        """The current revision of a study, without its content."""
        return matching.find(self._backend, study)

    def history(self, study: str) -> list[Revision]:
        """All revisions of a study, oldest first."""
        return self._backend.history(self.find(study).id)

    def get(self, study: str, revision: int | None = None) -> Study:
        """A study as it was stored, except that its ``study.id`` is the repository's."""
        archived = self._archived(self.find(study), revision)
        return Study(unpack(archived), study, self.base, archived.revision.source_hash)

    def delete(self, study: str, *, expected_revision: int | None = None) -> Revision:
        """Remove a study with its history, and give the revision that was current."""
        with self._writing:
            current = self.find(study)
            _check_revision(current, expected_revision)
            with self._counted():
                self._backend.remove(current)
            return current

    def export_all(self, path: StrPath) -> None:
        """Write what queries see, in the RDF format that the file's extension names."""
        from usdm_graph.store.dataset import write_dataset

        current = (self._archived(each) for each in self.studies())
        graphs = (graph_of(each, study_iri(self.base, each.revision.id)) for each in current)
        write_dataset(Path(path), graphs)

    def backup(self, path: StrPath) -> None:
        """Write every revision of every study to an N-Quads file."""
        from usdm_graph.store.backup import write_backup

        studies = (
            [self._archived(current, number) for number in range(1, current.revision + 1)]
            for current in self.studies()
        )
        with replacing(Path(path)) as stream:
            write_backup(stream, self.base, studies)

    def restore(self, path: StrPath) -> None:
        """Fill an empty repository from a backup, or finish a restore that was interrupted.

        The repository takes the backup's base, unless it was opened with one.
        """
        from usdm_graph.store.backup import read_backup

        backup = read_backup(Path(path))
        with self._writing, self._counted():
            present = set(self._backend.current())
            if others := present - {revisions[-1].revision for revisions in backup.studies}:
                raise RepositoryError(
                    f"the repository holds other studies or revisions than {path}, such as "
                    f"{min(others).name!r}; restore into a new repository"
                )
            if not present and not self._chose_base:
                self._backend.set_base(resolve_base(backup.base))
            for revisions in backup.studies:
                if revisions[-1].revision not in present:
                    self._backend.append(revisions)

    def snapshot(self, *, timeout: float | None = None, max_bytes: int | None = None) -> Snapshot:
        """Something that answers queries in other processes, which cannot open a held folder.

        A folder's snapshot never changes, and a server's follows it. `timeout` and `max_bytes`
        bound each answer of a server.
        """
        with self._writing:
            self._refresh_reference()
            snapshot = self._backend.snapshot(timeout, max_bytes)
            snapshot._write_count = self._write_count
            return snapshot

    def changed_since(self, snapshot: Snapshot) -> bool:
        """Whether `snapshot` may lack a write that was made through this object."""
        return snapshot._write_count != self._write_count

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, self.find(study).id)

    def _answer(self, question: Question) -> Result:
        self._refresh_reference()
        return self._backend.answer(question)

    def _refresh_reference(self) -> None:
        if not self._has_reference:
            with self._writing:
                self._backend.refresh_reference()
                self._has_reference = True

    @contextmanager
    def _counted(self) -> Iterator[None]:
        """Count a write once it is over, so that a snapshot serves while it runs."""
        try:
            yield
        finally:
            self._write_count += 1

    def _target(self, new: bool, to: str | None) -> str | None:
        """The id of the study `to`, which holds even if a revision renames it."""
        if new and to is not None:
            raise InputError("a study cannot be both new and a revision of a stored one")
        return None if to is None else self.find(to).id

    def _archived(self, current: Revision, number: int | None = None) -> Archived:
        number = current.revision if number is None else number
        if 0 < number <= current.revision and (found := self._backend.archived(current.id, number)):
            return found
        raise NotFoundError(
            f"{current.name!r} has no revision {number}; its latest is {current.revision}"
        )

    def _try_to_store(
        self,
        item: Incoming | Unreadable,
        new: bool,
        to: str | None,
        strict: bool,
        author: str | None,
    ) -> Outcome:
        if isinstance(item, Unreadable):
            return Outcome(item.source, "failed", error=item.error)
        try:
            return self._store(item, new, to, strict, author)
        except (ConflictError, InputError) as error:
            return Outcome(item.source, "failed", error=f"{item.source}: {error}")

    def _store(
        self,
        incoming: Incoming,
        new: bool,
        to: str | None,
        strict: bool,
        author: str | None,
        expected_revision: int | None = None,
    ) -> Outcome:
        source, _, traits, archive, diagnostics, report, _ = incoming
        if strict and _has_errors(report, diagnostics):
            error = f"{source}: has errors, so it is not stored"
            return Outcome(source, "rejected", None, report, diagnostics, error)
        with self._writing:
            if to is not None:
                current: Revision | None = self.find(to)
            else:
                current = None if new else matching.match(self._backend, traits)
            _check_revision(current, expected_revision)
            if current and current.content_hash == traits.content_hash:
                return Outcome(source, "unchanged", current, report, diagnostics)
            id = current.id if current else matching.free_id(self._backend, traits.id)
            revision = _revision(incoming, id, current.revision + 1 if current else 1, author)
            with self._counted():
                self._backend.append([Archived(revision, archive)])
        return Outcome(source, "revised" if current else "created", revision, report, diagnostics)


def _has_errors(report: Report | None, diagnostics: Iterable[Diagnostic]) -> bool:
    return not report.conforms if report else any(each.severity == "error" for each in diagnostics)


def _check_revision(current: Revision | None, expected: int | None) -> None:
    actual = current.revision if current else 0
    if expected is not None and expected != actual:
        raise ConflictError(f"the stored study is at revision {actual}, not {expected}")


def _revision(incoming: Incoming, id: str, number: int, author: str | None) -> Revision:
    traits, report = incoming.traits, incoming.report
    return Revision(
        id=id,
        name=traits.name,
        identifiers=traits.identifiers,
        revision=number,
        time=datetime.now(UTC).replace(microsecond=0),
        author=author or os.environ.get("USDM_GRAPH_AUTHOR") or _login_name(),
        source=incoming.source,
        source_hash=incoming.source_hash,
        content_hash=traits.content_hash,
        validation=report.summary if report else None,
        conforms=report.conforms if report else None,
        errors=report.errors if report else None,
        warnings=report.warnings if report else None,
    )


def _login_name() -> str:
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
