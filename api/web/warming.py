"""Fills the cache of the study list at start-up, so that the first visitor does not wait."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import Message

from usdm_graph import UsdmGraphError

from ..workers import Dispatcher
from .page_cache import PageCache
from .rendering import compile_template


@asynccontextmanager
async def warming(app: FastAPI) -> AsyncIterator[None]:
    stopping = asyncio.Event()

    async def disconnect_on_stop() -> Message:
        await stopping.wait()
        return {"type": "http.disconnect"}

    async def warm() -> None:
        # This request disconnects when the server stops, which cancels the work done for it.
        request = Request({"type": "http", "app": app}, disconnect_on_stop)
        cache = PageCache(request, app.state.repository, Dispatcher(request))
        # An error is not cached, so the first visitor will be shown it.
        with suppress(UsdmGraphError, ClientDisconnect):
            portfolio, _ = await cache.portfolio()
            if portfolio.entries:
                await run_in_threadpool(compile_template, "portfolio.html")

    task = asyncio.create_task(warm())
    try:
        yield
    finally:
        stopping.set()
        await task
