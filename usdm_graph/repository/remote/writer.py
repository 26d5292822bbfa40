"""Every write to a repository on a SPARQL server."""

from collections.abc import Iterable, Sequence
from itertools import chain

from pyoxigraph import Literal

from usdm_graph.common.errors import ConflictError, RepositoryError
from usdm_graph.common.namespaces import UG, study_iri
from usdm_graph.repository.indexing import Indexed
from usdm_graph.repository.remote.catalog import (
    RemoteCatalog,
    index_lines,
    lost_lines,
    revision_lines,
)
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.transactions import Change, Transactions
from usdm_graph.repository.revisions import (
    FORMAT_VERSION,
    Archived,
    Revision,
    check_format,
    gaps,
    study_node,
)
from usdm_graph.repository.statements import statement
from usdm_graph.terminology import reference


class RemoteWriter:
    """Reads the repository's format and base first, and refuses a newer format."""

    def __init__(self, server: Server, transactions: Transactions, read_only: bool) -> None:
        self._server = server
        self._transactions = transactions
        self._catalog = RemoteCatalog(server)
        self._read_only = read_only
        self._is_prepared = False
        state = transactions.state()
        self._formats = {int(version) for version in state["formatVersion"]}
        for version in self._formats:
            check_format(version, server.url)
        self.base = min(state["base"], default="")
        """Empty if the server holds no repository yet."""
        self.restoring = min(state["restoring"], default=None)

    def mark_restoring(self, name: str | None) -> None:
        self.prepare()
        if name is None:
            self._server.update(statement("remote_restored"))
        else:
            self._server.update(statement("remote_restoring", name=Literal(name)))

    def set_base(self, base: str) -> None:
        self.prepare()
        self._server.update(statement("remote_settings", base=Literal(base), format=FORMAT_VERSION))
        self.base = base

    def put(self, study: Indexed, revisions: Sequence[Archived] = ()) -> None:
        """Replace a study's graph and extract, and add its new `revisions`, in one change."""
        self._put(study, study.revision.revision - len(revisions), revision_lines(revisions))

    def restore(self, study: Indexed, revisions: Sequence[Archived]) -> None:
        lost = lost_lines(study.revision.id, gaps(revisions))
        self._put(study, 0, chain(revision_lines(revisions), lost))

    def remove(self, current: Revision) -> None:
        self.prepare()
        self._commit(current.id, current.revision, 1, self._transactions.stage("", ""))

    def prepare(self) -> None:
        """Before the first write: clean up after killed clients, and upgrade the server's data."""
        if self._read_only:
            raise RepositoryError(f"{self._server.url}: cannot be written: it is opened read-only")
        if self._is_prepared:
            return
        self._transactions.sweep()
        if self._formats - {FORMAT_VERSION}:
            # The version is raised first, so that no older release goes on writing.
            self._server.update(statement("remote_format", format=FORMAT_VERSION))
        self._add_checksums()
        stored = [row[0] for row in self._server.query(statement("remote_fingerprint"))]
        if stored != [reference.fingerprint()]:
            self._server.put_large_graph(reference.REFERENCE, reference.ntriples())
        self._is_prepared = True

    def _add_checksums(self) -> None:
        """Upgrade the revisions of formats 1 and 2. After a kill, the next client goes on."""
        done = None
        while (batch := list(self._server.query(statement("remote_unchecked")))) and batch != done:
            done = batch
            with self._transactions.turn():
                if lines := "".join(self._catalog.missing_checksums()):
                    self._server.update(f"INSERT DATA {{ GRAPH <{UG}catalog> {{ {lines} }} }}")

    def _put(self, study: Indexed, expected: int, lines: Iterable[str]) -> None:
        self.prepare()
        catalog = "".join(chain(lines, index_lines(study)))
        staging = self._transactions.stage(study.ntriples.decode(), catalog)
        self._commit(study.revision.id, expected, expected + 1, staging)

    def _commit(self, id: str, expected: int, first: int, staging: str) -> None:
        """Apply a staged change if the study is still at the revision number `expected`."""

        def is_unchanged() -> bool:
            head = self._catalog.head(id)
            return (head.number if head else 0) == expected

        change = Change(study_iri(self.base, id), study_node(id).value, first, staging)
        if not self._transactions.commit(change, is_unchanged):
            raise ConflictError(f"someone else has just changed the study {id}; try again")
