"""Every write to a repository on a SPARQL server."""

from collections.abc import Sequence

from pyoxigraph import Literal

from usdm_graph.common.errors import ConflictError, RepositoryError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.repository.indexing import Indexed
from usdm_graph.repository.remote.catalog import RemoteCatalog, catalog_lines
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.transactions import Change, Transactions
from usdm_graph.repository.revisions import (
    FORMAT_VERSION,
    Archived,
    Revision,
    check_format,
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

    def set_base(self, base: str) -> None:
        self.prepare()
        self._server.update(statement("remote_settings", base=Literal(base), format=FORMAT_VERSION))
        self.base = base

    def put(self, study: Indexed, revisions: Sequence[Archived] = ()) -> None:
        """Replace a study's graph and extract, and add its new `revisions`, in one change."""
        self.prepare()
        previous = study.revision.revision - len(revisions)
        catalog = "".join(catalog_lines(revisions, study))
        staging = self._transactions.stage(study.ntriples.decode(), catalog)
        self._commit(study.revision.id, previous, previous + 1, staging)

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
            # The version is raised first, so that release 1 never meets a record it cannot read.
            self._server.update(statement("remote_format", format=FORMAT_VERSION))
        stored = [row[0] for row in self._server.query(statement("remote_fingerprint"))]
        if stored != [reference.fingerprint()]:
            self._server.put_large_graph(reference.REFERENCE, reference.ntriples())
        self._is_prepared = True

    def _commit(self, id: str, expected: int, first: int, staging: str) -> None:
        """Apply a staged change if the study is still at the revision number `expected`."""

        def is_unchanged() -> bool:
            head = self._catalog.head(id)
            return (head.number if head else 0) == expected

        change = Change(study_iri(self.base, id), study_node(id).value, first, staging)
        if not self._transactions.commit(change, is_unchanged):
            raise ConflictError(f"someone else has just changed the study {id}; try again")
