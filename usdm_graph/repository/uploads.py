"""A file that was uploaded to the server. A worker process reads it, and the server stores it."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from usdm_graph.common.errors import ConflictError, InputError
from usdm_graph.formats.any_format import read_content, registry_records
from usdm_graph.repository.editions import edition_of
from usdm_graph.repository.importing.preparation import Preparation, Prepared, Unreadable
from usdm_graph.repository.importing.storing import Outcome, store_readable
from usdm_graph.repository.revisions import unpack_reading
from usdm_graph.study import Study

if TYPE_CHECKING:
    from usdm_graph.repository.matching import Traits
    from usdm_graph.repository.merging import MergePlan
    from usdm_graph.repository.repository import Repository
    from usdm_graph.repository.revisions import Revision
    from usdm_graph.validation.policy.config import Config
    from usdm_graph.validation.reports.report import Report

_MAX_MAPPED = 100
"""Only this many records get their graph in advance, since a graph takes far more memory."""


@dataclass(frozen=True)
class Upload:
    """The studies of one file, read and validated. It is cheap to pickle."""

    name: str
    layout: str
    """The kind of input that was found."""
    _base: str
    _studies: Sequence[Prepared | Unreadable]

    @classmethod
    def read(
        cls,
        content: bytes,
        name: str,
        base: str,
        validate: bool | None = None,
        config: Config | None = None,
    ) -> Upload:
        """Read the content of a file called `name`. No file is opened, whatever it refers to."""
        preparation, digest = (
            Preparation(base, validate, config),
            hashlib.sha256(content).hexdigest(),
        )
        studies: list[Prepared | Unreadable]
        if (records := registry_records(Path(name), content)) is None:
            readings = read_content(content, Path(name))
            studies = [preparation.study(Study(each, name, base, digest)) for each in readings]
        else:
            studies = list(map(preparation.record, islice(records, _MAX_MAPPED)))
            studies += map(preparation._replace(base=None).record, records)
        if not studies:
            raise InputError(f"{name}: holds no study")
        if len(studies) == 1 and isinstance(studies[0], Unreadable):
            raise InputError(studies[0].error)
        first = next((each for each in studies if isinstance(each, Prepared)), None)
        return cls(name, unpack_reading(first.archive).layout if first else "", base, studies)

    def __len__(self) -> int:
        """The number of studies, or of records in a download from the registry."""
        return len(self._studies)

    @property
    def study(self) -> Study:
        """The file's only study."""
        return self._study_of(self._only())

    @property
    def report(self) -> Report | None:
        """The validation report, if the file has one study and that was validated."""
        return self._only().report if len(self) == 1 else None

    def revised(
        self, repository: Repository, to: str | None = None
    ) -> list[tuple[Revision, Study]]:
        """List the stored studies that `store` would revise, each with its new content."""
        found = []
        for each in self._studies if to is None else [self._only()]:
            if isinstance(each, Prepared):
                try:
                    current = repository.match(each) if to is None else repository.find(to)
                except ConflictError:
                    if len(self) == 1:
                        raise
                    # `store` will report this study as failed, and still store the others.
                    continue
                if current and _revises(each.traits, current):
                    study = self._study_of(each)
                    if to is not None or not _is_worse_download(study, current, repository):
                        found.append((current, study))
        return found

    def namesakes(self, repository: Repository) -> list[Revision]:
        """If the upload matches no stored study or several, list those that it might revise."""
        if len(self) > 1:
            return []
        traits = self._only().traits
        try:
            if repository.match(self._only()) or traits.from_registry:
                return []
        except ConflictError:
            pass
        return [each for each in repository.studies() if traits.resembles(each)]

    def merge_plan(
        self, repository: Repository, current: Revision, author: str
    ) -> MergePlan | None:
        """Plan a merge, if storing the upload would undo later changes to `current`."""
        from usdm_graph.repository.merging import plan_merge

        if len(self) > 1 or current.revision == 1 or self._only().traits.from_registry:
            return None
        plan = plan_merge(repository._service, self._only(), current, author)
        return plan if plan and plan.undone else None

    def merged(self, plan: MergePlan) -> Upload:
        """The upload with the merged study in place of the file's."""
        return replace(self, _studies=[plan.to_store()])

    def store(
        self,
        repository: Repository,
        *,
        new: bool = False,
        to: str | None = None,
        strict: bool = False,
        author: str | None = None,
        expected_revision: int | None = None,
        merge: bool = False,
    ) -> list[Outcome]:
        """Store one study as `Repository.add` does, and several as `add_all` does."""
        if len(self) == 1 or to is not None or expected_revision is not None:
            outcome = repository.add(
                self._only(),
                new=new,
                to=to,
                strict=strict,
                author=author,
                expected_revision=expected_revision,
                merge=merge,
            )
            return [outcome]
        add_all = partial(repository.add_all, new=new, strict=strict, author=author, merge=merge)
        return store_readable(self._studies, add_all)

    def store_confirmed(
        self, repository: Repository, shown: Sequence[Revision], *, to: str | None, author: str
    ) -> list[Outcome]:
        """Store the upload, unless a study has changed since the user was `shown` its revision."""
        for revision in shown:
            if (current := repository.find(revision.id)) != revision:
                raise ConflictError(
                    f"{current.name} got revision {current.revision} while you were looking"
                )
        if len(self) > 1:
            return self.store(repository, to=to, author=author)
        [only] = shown
        return self.store(repository, to=only.id, author=author, expected_revision=only.revision)

    def _study_of(self, study: Prepared) -> Study:
        return Study(unpack_reading(study.archive), study.source, self._base, study.source_hash)

    def _only(self) -> Prepared:
        if len(self) > 1 or not isinstance(only := self._studies[0], Prepared):
            raise InputError(f"{self.name}: holds {len(self)} studies, and one is needed here")
        return only


def _revises(traits: Traits, current: Revision) -> bool:
    is_joined = traits.from_registry and not current.from_registry
    return not traits.has_content_of(current) and not is_joined


def _is_worse_download(study: Study, current: Revision, repository: Repository) -> bool:
    if not (study.reading.is_registry_record and current.from_registry):
        return False
    stored = edition_of(repository.get(current.id, current.revision).reading.document)
    return bool(edition_of(study.reading.document).why_worse_than(stored))
