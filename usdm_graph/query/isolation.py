"""Running users' queries in other processes, which a memory limit or Ctrl-C can end."""

import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any

from usdm_graph.common.errors import QueryError
from usdm_graph.query import evaluator
from usdm_graph.query.memory import over_memory

# Oxigraph aborts its process in these cases, by what it then says.
_CAUSES = {
    "memory allocation of": "the system gave it no more memory; narrow it, or add a LIMIT",
    "total order": "the store cannot sort these values of mixed datatypes; sort by STR(?variable)",
}


class Evaluator:
    """The caller's end of one process, which answers one query at a time."""

    def __init__(self, source: str | bytes, when_ended: Callable[[], None]) -> None:
        """`source` is the folder of a store that nothing writes to, or N-Quads."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", evaluator.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
        )
        self.close = weakref.finalize(self, _end, self._process, when_ended, os.getpid())
        self._send(source)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def pieces(
        self, text: str, dataset: dict[str, Any], memory_mb: float
    ) -> Generator[bytes, None, None]:
        """The answer, bit by bit. If the caller does not read it all, the process is ended."""
        assert self._process.stdout and self._process.stderr
        try:
            self._send((text, dataset, memory_mb))
            while isinstance(reply := pickle.load(self._process.stdout), bytes):
                yield reply
        except (EOFError, pickle.UnpicklingError):
            last_words = self._process.stderr.read().decode(errors="replace")
            status = self._process.wait()
            self.close()
            raise _cause_of_death(status, last_words, memory_mb) from None
        except BaseException:
            self.close()
            raise
        if reply:
            raise reply

    def _send(self, request: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has ended, which reading will tell
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()


def _cause_of_death(status: int, last_words: str, memory_mb: float) -> QueryError:
    if status == evaluator.OUT_OF_MEMORY:
        return over_memory(memory_mb)
    known = (cause for sign, cause in _CAUSES.items() if sign in last_words)
    said = last_words.strip().rpartition("\n")[2] or "it may be too long or too deeply nested"
    return QueryError(f"the query ended its process (exit status {status}): {next(known, said)}")


def _end(process: subprocess.Popen[bytes], when_ended: Callable[[], None], owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        with suppress(OSError), process:
            process.kill()
        when_ended()
