"""A search index in the client's memory, filled from the search data stored on a server."""

import threading
from collections.abc import Iterator, Mapping, Sequence

from usdm_graph.repository.embedded.search_index import SearchIndex
from usdm_graph.repository.indexing import Extract, Indexer
from usdm_graph.repository.reconciler import Stamps, find_drift
from usdm_graph.repository.remote.catalog import EXTRACTS_PER_REQUEST, RemoteCatalog
from usdm_graph.repository.remote.indexes import RemoteIndexes
from usdm_graph.repository.revisions import Revision, from_record, to_record


class SearchCache:
    """Downloads only the studies that have changed since its last use."""

    def __init__(self, catalog: RemoteCatalog, indexes: RemoteIndexes) -> None:
        self._catalog = catalog
        self._indexes = indexes
        self._index = SearchIndex(None)
        self._aliases: Mapping[str, str] = {}
        self._lock = threading.Lock()

    def refreshed(self) -> SearchIndex:
        self._indexes.catch_up()
        with self._lock:
            indexer = self._indexes.indexer
            if indexer.aliases != self._aliases:
                self._index.drop(list(self._index.stamps()))
                self._aliases = indexer.aliases
            drift = find_drift(Stamps(self._indexes.heads(), [self._index.stamps()]), indexer)
            self._index.drop(drift.deleted)
            stale = [from_record(head.record) for head in drift.stale.values()]
            for start in range(0, len(stale), EXTRACTS_PER_REQUEST):
                studies = stale[start : start + EXTRACTS_PER_REQUEST]
                self._index.put(list(self._extracts(studies, indexer)))
        return self._index

    def _extracts(
        self, studies: Sequence[Revision], indexer: Indexer
    ) -> Iterator[tuple[Revision, Extract]]:
        """Search data that the server lacks, or that another release made, is built locally."""
        stored = self._catalog.extracts([each.id for each in studies])
        for current in studies:
            extract = stored.get(current.id)
            if not extract or extract.stamp != indexer.stamp(to_record(current)):
                extract = indexer.index(current).extract
            yield current, extract
