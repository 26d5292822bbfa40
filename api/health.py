"""The health check, which runs a small query in a worker."""

import asyncio
import shutil
import time
from contextlib import suppress

from usdm_graph.query import jobs

from .lanes import Lanes
from .logs import log_failure
from .privacy import without_paths

_QUERY = jobs.Query("ASK { ?subject ?property ?value }")
_CACHE_SECONDS = 1.0
_TIMEOUT_SECONDS = 20.0
_LEAST_FREE_BYTES = 5_000_000


class Probe:
    """The check needs no token, so requests that arrive together share one query."""

    def __init__(self, lanes: Lanes, location: str | None) -> None:
        self._location = location
        self._lanes = lanes
        self._latest: asyncio.Task[str | None] | None = None
        self._ended = 0.0

    async def fault(self) -> str | None:
        """Why queries cannot be answered, or None."""
        is_stale = time.monotonic() > self._ended + _CACHE_SECONDS
        if self._latest is None or (self._latest.done() and is_stale):
            self._latest = asyncio.create_task(self._ask())
        done, _ = await asyncio.wait([latest := self._latest], timeout=_TIMEOUT_SECONDS)
        fault = latest.result() if done else f"a query has waited {_TIMEOUT_SECONDS:g} s"
        if fault:
            log_failure(503, fault)
        return fault and without_paths(fault.splitlines()[-1])

    def is_disk_full(self) -> bool:
        """False for a repository that is not in a folder."""
        with suppress(OSError):
            return bool(
                self._location and shutil.disk_usage(self._location).free < _LEAST_FREE_BYTES
            )
        return False

    async def _ask(self) -> str | None:
        try:
            await self._lanes.query(self._lanes.health, _QUERY)
        except Exception as error:  # noqa: BLE001 - any failure makes the server unhealthy
            return str(error) or repr(error)
        finally:
            self._ended = time.monotonic()
        return None
