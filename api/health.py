"""Whether queries can be answered, found by asking one."""

import asyncio
import threading
import time

from usdm_graph import UsdmGraphError

from .logs import log_failure
from .privacy import without_paths
from .workers import jobs
from .workers.pool import Pool
from .workers.process import WorkerFault

_PROBE = jobs.Query("ASK { ?subject ?property ?value }")
_FRESH_SECONDS = 1.0
_PATIENCE_SECONDS = 20.0


class Probe:
    """Anyone may ask, so those who ask at about the same time share one query."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._latest: asyncio.Task[str | None] | None = None
        self._ended = 0.0

    async def fault(self) -> str | None:
        """Why queries cannot be answered, or None."""
        is_stale = time.monotonic() > self._ended + _FRESH_SECONDS
        if self._latest is None or (self._latest.done() and is_stale):
            self._latest = asyncio.create_task(self._ask())
        done, _ = await asyncio.wait([latest := self._latest], timeout=_PATIENCE_SECONDS)
        fault = latest.result() if done else f"a query has waited {_PATIENCE_SECONDS:g} s"
        if fault:
            log_failure(503, fault)
        return fault and without_paths(fault.splitlines()[-1])

    async def _ask(self) -> str | None:
        try:
            await self._pool.health.run(_PROBE, threading.Event())
        except (UsdmGraphError, WorkerFault) as error:
            return str(error)
        finally:
            self._ended = time.monotonic()
        return None
