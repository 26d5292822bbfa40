"""The workers as a route sees them."""

import asyncio
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from starlette.requests import Request

from usdm_graph import Report, Snapshot, Study
from usdm_graph.repository.uploads import Upload

from .pool import Crew, Pool

T = TypeVar("T")


class Dispatcher:
    """Has work done for one request, and stops it if the client leaves.

    Read the request's body first, since this listens on the connection.
    """

    def __init__(self, request: Request) -> None:
        self._request = request
        self._state = request.app.state
        self._pool: Pool = self._state.pool

    async def run(self, job: Callable[[Snapshot], T]) -> T:
        """Run a job on the repository as it is now. Only a user's own query is not `trusted`."""
        is_trusted = getattr(job, "trusted", True)
        crew = self._pool.trusted_queries if is_trusted else self._pool.own_queries
        answer: T = await self._while_client_waits(crew, job)
        return answer

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call `function` in a worker for stored studies. It and its arguments are pickled."""
        job = partial(function, *arguments)
        answer: T = await self._while_client_waits(self._pool.stored_studies, job)
        return answer

    async def work_on_upload(self, function: Callable[..., T], *arguments: Any) -> T:
        """As `work`, for what a client has sent."""
        job = partial(function, *arguments)
        answer: T = await self._while_client_waits(self._pool.uploads, job)
        return answer

    async def read(self, content: bytes, name: str, *, validate: bool | None = None) -> Upload:
        """Read a file that a client has sent. By default all but registry records are validated."""
        base, config = self._state.repository.base, self._state.settings.config
        return await self.work_on_upload(Upload.read, content, name, base, validate, config)

    async def validate(self, study: Study) -> Report:
        """Validate a study with the server's configuration."""
        return await self.work(partial(Study.validate, config=self._state.settings.config), study)

    async def _while_client_waits(self, crew: Crew, job: Callable[..., Any]) -> Any:
        client_left = threading.Event()

        async def listen() -> None:
            while (await self._request.receive())["type"] != "http.disconnect":
                pass
            client_left.set()

        listening = asyncio.ensure_future(listen())
        try:
            return await crew.run(job, client_left)
        finally:
            listening.cancel()
