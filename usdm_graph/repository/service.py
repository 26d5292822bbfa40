"""The interface between `Repository` and its two implementations."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from usdm_graph.query.queryable import Queryable
    from usdm_graph.query.snapshot import Snapshot
    from usdm_graph.repository.checkup import Checkup, Saved
    from usdm_graph.repository.exporting.options import ExportOptions
    from usdm_graph.repository.importing.preparation import Preparation, Prepared, Unreadable
    from usdm_graph.repository.importing.storing import ImportOptions, Outcome
    from usdm_graph.repository.matching import Traits
    from usdm_graph.repository.revisions import Archived, Revision
    from usdm_graph.repository.search import Hit


class RepositoryService(Protocol):
    """Does the work of a `Repository`. Threads may share it.

    `LocalService` works in this process, and `ServerClient` asks a running `usdm-graph serve`.
    A method without a docstring is described on the `Repository` method of the same name.
    An argument `ids` has the ids of the selected studies, or None for all.
    """

    @property
    def base(self) -> str: ...

    @property
    def queries(self) -> Queryable:
        """The object that answers SPARQL queries and saved queries."""

    def close(self) -> None: ...

    def studies(self) -> list[Revision]: ...

    def find(self, study: str) -> Revision: ...

    def history(self, study: str) -> list[Revision]: ...

    def archived(self, study: str, revision: int | None) -> Archived:
        """Return one revision of a study with its content. None means the current one."""

    def derived_graph(self, study: str, revision: int, base: str) -> str:
        """Return a revision with its derived facts and shared nodes, as N-Triples."""

    def match(self, traits: Traits) -> Revision | None: ...

    def preparation(self, validate: bool | None, expect_unchanged: bool = False) -> Preparation:
        """Return the settings with which studies are prepared for `store` and `store_batch`.

        `expect_unchanged` skips building the graph of a study whose content is already stored.
        """

    def store(self, study: Prepared, options: ImportOptions) -> Outcome:
        """Store and index one study. A failure is raised."""

    def store_batch(
        self, studies: Sequence[Prepared | Unreadable], options: ImportOptions
    ) -> list[Outcome]:
        """Store several studies. A study that fails gets the outcome ``failed``."""

    def finish_import(self) -> None:
        """Finish indexing the batches that were stored."""

    def revert(
        self, study: str, revision: int, author: str | None, expected_revision: int | None
    ) -> Outcome: ...

    def delete(self, study: str, expected_revision: int | None) -> Revision: ...

    def search(
        self,
        words: str,
        kinds: Sequence[str],
        any: bool,
        limit: int | None,
        per_study: int | None,
        ids: frozenset[str] | None,
    ) -> list[Hit]: ...

    def summaries(self) -> dict[str, dict[str, Any]]: ...

    def check(self, repair: bool) -> Checkup: ...

    def export_all(
        self, path: Path, options: ExportOptions, ids: frozenset[str] | None
    ) -> None: ...

    def backup(self, path: Path, salvage: bool) -> Saved: ...

    def restore(self, path: Path, keep_base: bool) -> None: ...

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot: ...

    def changed_since(self, snapshot: Snapshot) -> bool: ...
