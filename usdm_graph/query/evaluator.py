"""The process that evaluates a user's query, since Oxigraph cannot be interrupted.

It runs as a script, so that it starts quickly and needs nothing of the caller's main module. All
messages are pickled. It gets a store, and then queries. It answers each with pieces of the result,
and then with None or with the error.
"""

import os
import pickle
import signal
import sys
import threading
import time
from queue import SimpleQueue
from typing import Any, BinaryIO

from pyoxigraph import NamedNode, QueryResultsFormat, QueryTriples, RdfFormat, Store

from usdm_graph.common.portable import resident_mb

OUT_OF_MEMORY = 3
"""The exit status at the memory limit."""

_PIECE_BYTES = 500_000
_WATCH_SECONDS = 0.02


def evaluate(store: Store, text: str, dataset: dict[str, Any], output: Any) -> None:
    """Write the answer to `output`, as N-Triples or W3C results in JSON."""
    graphs = {
        name: [NamedNode(iri) for iri in value] if isinstance(value, list) else value
        for name, value in dataset.items()
    }
    answer = store.query(text, **graphs)  # type: ignore[arg-type]
    if isinstance(answer, QueryTriples):
        answer.serialize(output, RdfFormat.N_TRIPLES)
    else:
        answer.serialize(output, QueryResultsFormat.JSON)


class _Replies:
    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._piece = bytearray()

    def write(self, content: bytes) -> int:
        self._piece += content
        if len(self._piece) > _PIECE_BYTES:
            self.flush()
        return len(content)

    def flush(self) -> None:
        self.send(bytes(self._piece))
        self._piece.clear()

    def send(self, reply: bytes | Exception | None) -> None:
        try:
            pickle.dump(reply, self._pipe)
            self._pipe.flush()
        except OSError:
            os._exit(0)


def _listen(requests: SimpleQueue[Any]) -> None:
    """End with the caller, however that ends, and even in the middle of a query."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _watch(most_mb: float, finished: threading.Event) -> None:
    while resident_mb(os.getpid()) <= most_mb:
        time.sleep(_WATCH_SECONDS)
        if finished.is_set():
            return
    os._exit(OUT_OF_MEMORY)


def _opened(source: str | bytes) -> Store:
    if isinstance(source, str):
        return Store.read_only(source)
    store = Store()
    store.load(source, RdfFormat.N_QUADS, lenient=True)
    return store


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    source, store = requests.get(), None
    while True:
        text, dataset, memory_mb = requests.get()
        replies, finished = _Replies(sys.stdout.buffer), threading.Event()
        try:
            store, source = _opened(source) if store is None else store, b""
            most_mb = resident_mb(os.getpid()) + memory_mb
            threading.Thread(target=_watch, args=[most_mb, finished], daemon=True).start()
            evaluate(store, text, dataset, replies)
            replies.flush()
            failure = None
        except (OSError, RuntimeError, SyntaxError, ValueError) as error:
            failure = error
        finished.set()
        replies.send(failure)


if __name__ == "__main__":
    main()
