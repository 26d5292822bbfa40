"""The interface to where a repository is stored: a folder, memory or a SPARQL server."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, Protocol

from usdm_graph.common.errors import RepositoryError
from usdm_graph.repository.matching import Catalog
from usdm_graph.repository.revisions import Archived, Revision

if TYPE_CHECKING:
    from usdm_graph.query import Result
    from usdm_graph.query.request import QueryRequest
    from usdm_graph.query.snapshot import Snapshot
    from usdm_graph.repository.checkup import Checkup
    from usdm_graph.repository.embedded.opening import Access
    from usdm_graph.repository.indexing import Indexer, Mapped
    from usdm_graph.repository.search import Hit, Search


class Backend(Catalog, Protocol):
    """Any thread may read at any time. The caller lets one thread at a time write."""

    is_remote: bool
    """Whether a server runs the queries."""
    restoring: str | None
    """The name of the backup whose restore has begun and not ended."""

    def history(self, id: str) -> list[Revision]:
        """A study's revisions, oldest first."""

    def archived(self, id: str, number: int) -> Archived | None:
        """One revision with its content."""

    def verified(self, id: str, number: int) -> Archived | None:
        """One revision, tested in full. None if a salvaged backup lacked it.

        Raises DamagedHistory if it is missing or has changed.
        """

    def require_intact(self, current: Revision) -> None:
        """Raise DamagedRevision if a quick test shows that the revision's content is damaged."""

    def batch(self) -> AbstractContextManager[None]:
        """Group calls of `append`. They are sure to be on disk only when the block has ended."""

    def append(self, revisions: Sequence[Archived], mapped: Mapped | None = None) -> None:
        """Add a study's next revisions atomically. `mapped` belongs to the last of them."""

    def restore(self, revisions: Sequence[Archived]) -> None:
        """Add a whole study from a backup. The numbers that it skips are recorded as lost."""

    def mark_restoring(self, name: str | None) -> None:
        """Set `restoring`, durably."""

    def history_faults(self) -> list[str]:
        """Signs that the history lacks revisions, apart from those that `verified` finds."""

    def salvage(self, report: Callable[[str], None]) -> Iterator[list[Archived]]:
        """Yield the whole revisions of each study, and `report` each other one."""

    def settle(self) -> None:
        """Finish indexing the appended revisions, so that the next reader need not wait."""

    def remove(self, current: Revision) -> None:
        """Remove a study with its history, if `current` is still its latest revision."""

    def set_base(self, base: str) -> None:
        """Change the base IRI of a repository that holds no study."""

    def use_aliases(self, aliases: Mapping[str, str]) -> None:
        """Replace the stored aliases of sponsors and sites. Call this right after opening."""

    def indexer(self) -> Indexer:
        """An indexer that gives what the backend's own indexes hold."""

    def check(self, repair: bool) -> Checkup:
        """Test the history and the indexes. `repair` then rebuilds the indexes.

        Without `repair` this counts as a read, and may run while another thread writes.
        """

    def search(self, search: Search) -> list[Hit]:
        """Find texts in the current revisions."""

    def summaries(self) -> dict[str, dict[str, Any]]:
        """The facts that a listing shows of each study, by id."""

    def answer(self, request: QueryRequest) -> Result:
        """Run a user's query."""

    def snapshot(self, timeout: float | None, max_bytes: int | None) -> Snapshot:
        """Something that answers queries in another process."""

    def close(self) -> None:
        """Release the folder's lock, or close the connections."""


def open_backend(
    location: str | os.PathLike[str] | None,
    base: str,
    create: bool,
    note: str | None,
    read_only: bool,
    shared: bool,
) -> Backend:
    """Open the repository at a URL, in a folder or in memory. `base` is for a new one."""
    if isinstance(location, str) and "://" in location:
        from usdm_graph.repository.remote.backend import RemoteBackend
        from usdm_graph.repository.remote.protocol import Server

        return RemoteBackend(Server(location), base if create else None, read_only)

    from usdm_graph.repository.embedded.backend import EmbeddedBackend
    from usdm_graph.repository.embedded.folder import Folder

    if location is None:
        return EmbeddedBackend(None, base)
    folder = Folder(os.fspath(location))
    if not create and not folder.exists():
        raise RepositoryError(
            f"{folder.name}: no repository is there; import a study, or name another with --repo"
        )
    access: Access = "read-only" if read_only else "shared" if shared else "write"
    return EmbeddedBackend(folder, base, note, access)
