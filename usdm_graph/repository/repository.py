"""Studies with their revisions, and questions across them."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from usdm_graph.common.errors import ConflictError, InputError, NotFoundError, RepositoryError
from usdm_graph.common.namespaces import resolve_base, study_iri
from usdm_graph.common.outputs import replacing
from usdm_graph.repository import matching
from usdm_graph.repository.backend import open_backend
from usdm_graph.repository.importing.preparation import (
    RECORDS_AT_ONCE,
    Batch,
    Preparation,
    Prepared,
    Unreadable,
    find_files,
    traits_of,
    unreadable,
)
from usdm_graph.repository.importing.storing import (
    Outcome,
    Terms,
    check_revision,
    store,
    try_to_store,
)
from usdm_graph.repository.indexing import Indexer
from usdm_graph.repository.notices import with_progress
from usdm_graph.repository.questions import Question
from usdm_graph.repository.revisions import Archived, Revision, graph_of, unpack
from usdm_graph.repository.search import Hit, prepare_search
from usdm_graph.repository.snapshot import Snapshot, Stoppable
from usdm_graph.study import StrPath, Study

if TYPE_CHECKING:
    from usdm_graph.graph.to_graph import StudyGraph
    from usdm_graph.query import Result
    from usdm_graph.repository.checkup import Checkup
    from usdm_graph.validation.policy.config import Config, ConfigSource

__all__ = ["Outcome", "Repository"]

Progress = Callable[[float, int, list[Outcome]], None]


class Repository(Stoppable):
    """A portfolio of studies in a folder, on a SPARQL server, or in memory. Threads may share it.

    A study is named by its id, its name or one of its identifiers.
    """

    _config: Config | None = None

    def __new__(cls, location: StrPath | None = None, *_: object, **__: object) -> Self:
        """The URL of a running `usdm-graph serve` gives a client of that server."""
        if cls is Repository and isinstance(location, str) and "://" in location:
            cls = import_module("usdm_graph.repository.client").class_for(location)
        return super().__new__(cls)

    def __init__(
        self,
        location: StrPath | None,
        *,
        base: str | None = None,
        create: bool = True,
        note: str | None = None,
        read_only: bool = False,
        config: ConfigSource = None,
    ) -> None:
        """Open a folder or a server's URL; None makes a repository in memory.

        `base` starts the IRIs of a new repository, which remembers it. While this process holds a
        folder, others that want it are shown `note`. With `read_only` nothing is written there.
        Studies are validated under `config`, a `Config` or the path of its file.
        """
        if config is not None:
            from usdm_graph.validation.policy.config import as_config

            self._config = as_config(config)
        wanted = resolve_base(base)
        self._backend = open_backend(location, wanted, create and not read_only, note, read_only)
        # A program may simply drop a repository, and expect the folder to be free again.
        weakref.finalize(self, self._backend.close).atexit = False
        self._chose_base = base is not None
        self._writing = threading.RLock()
        self._removing = threading.RLock()
        self._write_count = 0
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
            self._end_evaluators()
            self._backend.close()

    @property
    def base(self) -> str:
        """The start of every study's IRI."""
        return self._backend.base

    def add(
        self,
        study: Study | StrPath | Prepared,
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool | None = None,
        strict: bool = False,
        author: str | None = None,
        expected_revision: int | None = None,
    ) -> Outcome:
        """Store a study or file as a revision of the study that it matches, or else as a new one.

        `new` and `to` (a stored study) override the match. Unless `validate` says otherwise, all
        but registry records are validated. `strict` rejects a study with errors. Unless the stored
        study is at `expected_revision` (0 for none), ConflictError is raised.
        """
        terms = Terms(new, self._target(new, to), strict, author, expected_revision)
        return self._store_one(self._ready(study, self._preparation(validate, strict)), terms)

    def add_all(
        self,
        studies: Iterable[Study | StrPath | Prepared],
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool | None = None,
        strict: bool = False,
        author: str | None = None,
    ) -> list[Outcome]:
        """`add` many studies, which is faster. One that cannot be stored does not stop the rest."""
        terms, preparation = (
            Terms(new, self._target(new, to), strict, author),
            self._preparation(validate, strict),
        )

        def ready(study: Study | StrPath | Prepared) -> Prepared | Unreadable:
            try:
                return self._ready(study, preparation)
            except InputError as error:
                return unreadable(
                    study.source if isinstance(study, Study | Prepared) else study, error
                )

        prepared = map(ready, studies)
        groups = iter(lambda: list(islice(prepared, RECORDS_AT_ONCE)), [])
        return self._import((Batch(group, 0) for group in groups), terms, 1, None)

    def import_files(
        self,
        paths: StrPath | Iterable[StrPath],
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool | None = None,
        strict: bool = False,
        author: str | None = None,
        workers: int = 1,
        progress: Progress | None = None,
    ) -> list[Outcome]:
        """`add` the studies in files and folders, in order. A bad file does not stop the rest.

        `workers` processes read and validate. After each file, `progress` gets the number of
        files done, the number of all, and that file's outcomes. Registry records come to it in
        groups, and the number done then has a fraction for a download that is under way.
        """
        terms = Terms(new, self._target(new, to), strict, author)
        files = find_files([paths] if isinstance(paths, str | os.PathLike) else paths)
        preparation = self._preparation(validate, strict, spares_stored=not new and to is None)
        return self._import(preparation.files(files, workers), terms, len(files), progress)

    def import_registry(
        self,
        ids: str | Iterable[str] = (),
        *,
        sponsor: str | None = None,
        condition: str | None = None,
        term: str | None = None,
        limit: int | None = None,
        validate: bool = False,
        author: str | None = None,
        workers: int = 1,
        progress: Progress | None = None,
    ) -> list[Outcome]:
        """Fetch records from ClinicalTrials.gov, by NCT number or by a search, and store them.

        `progress` is as in `import_files`, with the whole download as one file.
        """
        from usdm_graph.formats.registry import fetch

        numbers = [ids] if isinstance(ids, str) else list(ids)
        records = fetch(numbers, sponsor=sponsor, condition=condition, term=term, limit=limit)
        batches = self._preparation(validate, False, spares_stored=True).records(records, workers)
        return self._import(batches, Terms(author=author), 1, progress)

    def match(self, study: Study | StrPath | Prepared) -> Revision | None:
        """The stored study that `add` would revise, if any. Nothing is stored."""
        if isinstance(study, Prepared):
            return self._match(study.traits)
        return self._match(traits_of(self._loaded(study)))

    def revert(
        self,
        study: str,
        revision: int,
        *,
        author: str | None = None,
        expected_revision: int | None = None,
    ) -> Outcome:
        """Store an earlier revision of a study again, as its next one."""
        id = self.find(study).id
        earlier = self.get(id, revision)
        earlier.source = f"revision {revision}"
        prepared = self._preparation(None, False).study(earlier)
        # Going back is the user's own choice, which the rules for registry records do not hinder.
        terms = Terms(False, id, False, author, expected_revision, is_reverting=True)
        return self._store_one(prepared, terms)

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
        with self._removing, self._writing:
            current = self.find(study)
            check_revision(current, expected_revision)
            with self._counted():
                self._backend.remove(current)
            return current

    def search(
        self,
        words: str,
        *,
        kinds: str | Iterable[str] = (),
        any: bool = False,
        limit: int | None = 20,
        per_study: int | None = None,
    ) -> list[Hit]:
        """The texts of current revisions that have all the words, or with `any` some; best first.

        `kinds` narrows the search, as to ``criteria``. `per_study` bounds each study's hits.
        """
        return self._backend.search(prepare_search(words, kinds, any, limit, per_study))

    def summaries(self) -> dict[str, dict[str, Any]]:
        """By study id, a few facts to list and filter it by. Later releases may give others."""
        return self._backend.summaries()

    def check(self, *, repair: bool = False) -> Checkup:
        """Test each revision's hash, and each index against the history.

        `repair` then makes the indexes again, unless the history itself is damaged.
        """
        with self._writing, self._counted():
            self._end_evaluators()
            return self._backend.check(repair)

    def export_all(self, path: StrPath, *, derived: bool = False) -> None:
        """Write all current revisions with the ontology and the terminology, as RDF.

        The file's extension names the format. `derived` adds the derived facts.
        """
        from usdm_graph.repository.dataset import write_dataset

        with self._removing:
            write_dataset(Path(path), (self._graph(each, derived) for each in self.studies()))

    def backup(self, path: StrPath) -> None:
        """Write every revision of every study, as they are at one moment, to an N-Quads file."""
        from usdm_graph.repository.backup import write_backup

        # A revision never changes, so only a deletion need wait.
        with self._removing, replacing(Path(path)) as stream:
            write_backup(stream, self.base, map(self._all_archived, self.studies()))

    def restore(self, path: StrPath, *, keep_base: bool = False) -> None:
        """Fill an empty repository from a backup, or finish a restore that was interrupted.

        The repository takes the backup's base, unless it was opened with one or has `keep_base`.
        """
        from usdm_graph.repository.backup import read_backup

        backup = read_backup(Path(path))
        with self._writing, self._counted():
            present = set(self._backend.current())
            if others := present - {revisions[-1].revision for revisions in backup.studies}:
                raise RepositoryError(
                    f"the repository holds other studies or revisions than {path}, such as "
                    f"{min(others).name!r}; restore into a new repository"
                )
            if not present and not (keep_base or self._chose_base):
                self._backend.set_base(resolve_base(backup.base))
            missing = [each for each in backup.studies if each[-1].revision not in present]
            for start in with_progress(range(0, len(missing), RECORDS_AT_ONCE), "Restoring"):
                with self._backend.batch():
                    for revisions in missing[start : start + RECORDS_AT_ONCE]:
                        self._backend.append(revisions)
            self._backend.settle()

    def snapshot(self, *, timeout: float | None = None, max_bytes: int | None = None) -> Snapshot:
        """Something that answers queries in other processes, which cannot open a held folder.

        A folder's snapshot never changes, and a server's follows it. `timeout` and `max_bytes`
        bound each answer of a server.
        """
        with self._writing:
            snapshot = self._backend.snapshot(timeout, max_bytes)
            snapshot._write_count = self._write_count
            return snapshot

    def changed_since(self, snapshot: Snapshot) -> bool:
        """Whether `snapshot` may lack a write that was made through this object."""
        return snapshot._write_count != self._write_count

    def _iri_of(self, study: str) -> str:
        return study_iri(self.base, self.find(study).id)

    def _answer(self, question: Question) -> Result:
        return self._backend.answer(question)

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

    def _all_archived(self, current: Revision) -> list[Archived]:
        found = (self._backend.archived(current.id, n) for n in range(1, current.revision + 1))
        revisions = [each for each in found if each]
        if len(revisions) < current.revision or revisions[-1].revision != current:
            raise ConflictError(
                f"revisions of {current.name!r} are gone; if someone has just deleted that study, "
                "try again, and otherwise run `usdm-graph check`"
            )
        return revisions

    def _graph(self, current: Revision, derived: bool) -> StudyGraph:
        graph = graph_of(self._archived(current), study_iri(self.base, current.id))
        if not derived:
            return graph
        indexed = Indexer(self.base, self._backend.archived).index(current)
        return graph._replace(ntriples=indexed.ntriples.decode())

    def _loaded(self, study: Study | StrPath) -> Study:
        return study if isinstance(study, Study) else Study.load(study, base=self.base)

    def _preparation(
        self, validate: bool | None, strict: bool, spares_stored: bool = False
    ) -> Preparation:
        stored = frozenset(each.content_hash for each in (self.studies() if spares_stored else ()))
        validate = True if strict and validate is None else validate
        return Preparation(self.base, validate, self._config, stored)

    def _ready(self, study: Study | StrPath | Prepared, preparation: Preparation) -> Prepared:
        return study if isinstance(study, Prepared) else preparation.study(self._loaded(study))

    def _import(
        self, batches: Iterable[Batch], terms: Terms, total: int, progress: Progress | None
    ) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for studies, done in batches:
            outcomes += (latest := self._store_many(studies, terms))
            if progress:
                progress(done, total, latest)
        self._settle()
        return outcomes

    def _match(self, traits: matching.Traits) -> Revision | None:
        return matching.match(self._backend, traits)

    def _store_one(self, study: Prepared, terms: Terms) -> Outcome:
        with self._writing:
            (outcome,) = self._counting(lambda: [store(self._backend, study, terms)])
            self._settle()
            return outcome

    def _store_many(self, studies: Sequence[Prepared | Unreadable], terms: Terms) -> list[Outcome]:
        """The indexes may follow as late as in `_settle`."""

        def store_all() -> list[Outcome]:
            with self._backend.batch():
                return [try_to_store(self._backend, each, terms) for each in studies]

        with self._writing:
            return self._counting(store_all)

    def _settle(self) -> None:
        self._backend.settle()

    def _counting(self, storing: Callable[[], list[Outcome]]) -> list[Outcome]:
        """Count a write, unless it proves to have changed nothing."""
        has_changed = True
        try:
            outcomes = storing()
            has_changed = any(each.status in ("created", "revised") for each in outcomes)
            return outcomes
        finally:
            self._write_count += has_changed
