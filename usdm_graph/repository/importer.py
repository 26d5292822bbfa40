"""One import, which prepares studies in this process and stores them through a service."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from usdm_graph.common.errors import ConflictError, InputError
from usdm_graph.repository.importing.preparation import (
    RECORDS_AT_ONCE,
    Batch,
    Preparation,
    Prepared,
    Unreadable,
    find_files,
    unreadable,
)
from usdm_graph.repository.importing.storing import ImportOptions, Outcome, should_validate
from usdm_graph.repository.revisions import DamagedRevision
from usdm_graph.repository.service import RepositoryService
from usdm_graph.study import StrPath, Study

if TYPE_CHECKING:
    from usdm_graph.formats.registry import Record

Progress = Callable[[float, int, list[Outcome]], None]
Importable = Study | StrPath | Prepared


class Importer:
    """Stores studies with one set of options. `Repository.add` describes them."""

    def __init__(
        self,
        service: RepositoryService,
        options: ImportOptions,
        validate: bool | None,
        merge: bool = False,
    ) -> None:
        if merge and options.new:
            raise InputError("a study cannot be both new and merged into a stored one")
        if options.to is not None:
            if options.new:
                raise InputError("a study cannot be both new and a revision of a stored one")
            # The id stays valid if one of the imported revisions renames the study.
            options = options._replace(to=service.find(options.to).id)
        self._service = service
        self._options = options
        self._merge = merge
        self._validate = should_validate(validate, options.strict)

    def add(self, study: Importable) -> Outcome:
        prepared = self._prepare(study, self._service.preparation(self._validate))
        if self._is_merged(prepared):
            return self._store_merged(prepared)
        return self._service.store(prepared, self._options)

    def add_all(self, studies: Iterable[Importable]) -> list[Outcome]:
        preparation = self._service.preparation(self._validate)

        def try_to_prepare(study: Importable) -> Prepared | Unreadable:
            try:
                return self._prepare(study, preparation)
            except InputError as error:
                source = study.source if isinstance(study, Study | Prepared) else study
                return unreadable(source, error)

        prepared = map(try_to_prepare, studies)
        groups = iter(lambda: list(islice(prepared, RECORDS_AT_ONCE)), [])
        return self.store((Batch(group, 0) for group in groups), 1, None)

    def add_files(
        self, paths: Iterable[StrPath], workers: int, progress: Progress | None
    ) -> list[Outcome]:
        files = find_files(paths)
        return self.store(self.bulk_preparation().files(files, workers), len(files), progress)

    def add_records(
        self, records: Iterable[Record], workers: int, progress: Progress | None
    ) -> list[Outcome]:
        return self.store(self.bulk_preparation().records(records, workers), 1, progress)

    def bulk_preparation(self) -> Preparation:
        is_matched = not self._options.new and self._options.to is None
        return self._service.preparation(self._validate, expect_unchanged=is_matched)

    def _prepare(self, study: Importable, preparation: Preparation) -> Prepared:
        if isinstance(study, Prepared):
            return study
        if not isinstance(study, Study):
            study = Study.load(study, base=self._service.base)
        return preparation.study(study)

    def store(
        self, batches: Iterable[Batch], total: int, progress: Progress | None
    ) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for studies, done in batches:
            outcomes += (latest := self._store_batch(studies))
            if progress:
                progress(done, total, latest)
        self._service.finish_import()
        return outcomes

    def _store_batch(self, studies: Sequence[Prepared | Unreadable]) -> list[Outcome]:
        if not any(map(self._is_merged, studies)):
            return self._service.store_batch(studies, self._options)
        outcomes = []
        for study in studies:
            try:
                if isinstance(study, Prepared) and self._is_merged(study):
                    outcomes.append(self._store_merged(study))
                else:
                    outcomes += self._service.store_batch([study], self._options)
            except (ConflictError, DamagedRevision, InputError) as error:
                outcomes.append(Outcome(study.source, "failed", error=f"{study.source}: {error}"))
        return outcomes

    def _is_merged(self, study: Prepared | Unreadable) -> bool:
        """A registry record is nobody's edited export, so it is stored as it is."""
        return self._merge and isinstance(study, Prepared) and not study.traits.from_registry

    def _store_merged(self, study: Prepared) -> Outcome:
        from usdm_graph.repository.merging import store_merged

        return store_merged(self._service, study, self._options)
