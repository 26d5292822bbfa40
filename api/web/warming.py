"""Preparing the portfolio while the server starts, so that its first reader does not wait."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import Message

from usdm_graph import UsdmGraphError

from ..workers.dispatch import Dispatcher
from .memory import Remembering
from .rendering import compile_template


@asynccontextmanager
async def warming(app: FastAPI) -> AsyncIterator[None]:
    stopping = asyncio.Event()

    async def leave_on_stopping() -> Message:
        await stopping.wait()
        return {"type": "http.disconnect"}

    async def warm() -> None:
        # As a client who leaves when the server stops, which ends the work done for it.
        request = Request({"type": "http", "app": app}, leave_on_stopping)
        kept = Remembering(request, app.state.repository, Dispatcher(request))
        with suppress(UsdmGraphError, ClientDisconnect):  # a reader meets a fault again
            portfolio, _ = await kept.portfolio()
            if portfolio.entries:
                await run_in_threadpool(compile_template, "portfolio.html")

    task = asyncio.create_task(warm())
    try:
        yield
    finally:
        stopping.set()
        await task
