"""How a route has work done in a worker process."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from usdm_graph import Report, Snapshot, Study
from usdm_graph.query.jobs import is_written_by_user
from usdm_graph.repository.uploads import Upload
from usdm_graph.workers.limits import JobCancelled

from .lanes import Lanes

T = TypeVar("T")


class Dispatcher:
    """Runs the jobs of one request, and cancels them if the client disconnects.

    Read the request's body first, since this listens on the connection.
    """

    def __init__(self, request: Request) -> None:
        self._request = request
        self._state = request.app.state
        self._lanes: Lanes = self._state.lanes

    async def run(self, job: Callable[[Snapshot], T]) -> T:
        """Run a job that queries the repository as it is now."""
        lanes = self._lanes
        lane = lanes.user_queries if is_written_by_user(job) else lanes.built_in_queries
        return await self._until_disconnect(partial(lanes.query, lane, job))

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call `function` in a worker for stored studies. It and its arguments are pickled."""
        job = partial(function, *arguments)
        return await self._until_disconnect(partial(self._lanes.stored_studies.run, job))

    async def work_on_upload(self, function: Callable[..., T], *arguments: Any) -> T:
        """Like `work`, for a file that a client has sent."""
        job = partial(function, *arguments)
        return await self._until_disconnect(partial(self._lanes.uploads.run, job))

    async def read(self, content: bytes, name: str, *, validate: bool | None = None) -> Upload:
        """Read a file that a client has sent. By default all but registry records are validated."""
        base, config = self._state.repository.base, self._state.settings.config
        return await self.work_on_upload(Upload.read, content, name, base, validate, config)

    async def validate(self, study: Study) -> Report:
        """Validate a study with the server's configuration."""
        return await self.work(partial(Study.validate, config=self._state.settings.config), study)

    async def _until_disconnect(self, run: Callable[[threading.Event], Awaitable[T]]) -> T:
        disconnected = threading.Event()

        async def listen() -> None:
            while (await self._request.receive())["type"] != "http.disconnect":
                pass
            disconnected.set()

        listening = asyncio.ensure_future(listen())
        try:
            return await run(disconnected)
        except JobCancelled:
            raise ClientDisconnect from None
        finally:
            listening.cancel()
