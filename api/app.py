"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import Any

from anyio import CapacityLimiter
from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from usdm_graph import Repository, __version__

from . import problems, web
from .access import Access
from .guard import Guard
from .health import Probe
from .lanes import Lanes
from .logs import RequestLog
from .paths import KeepSegments
from .privacy import Privacy
from .routes import (
    about,
    across_studies,
    checking,
    client,
    ddf,
    linked_data,
    sdtm,
    search,
    sparql,
    studies,
    upkeep,
)
from .schemas import Json
from .settings import Settings
from .web.errors import ErrorPages

_EXPOSED_HEADERS = (
    "Library-Warning",
    "Content-Disposition",
    "ETag",
    "Export-Warning",
    "Fix-Count",
    "Location",
    "Query-Warning",
)


class _App(FastAPI):
    def build_middleware_stack(self) -> ASGIApp:
        """Wrap FastAPI's crash handler too, so that our middleware also sees 500 responses."""
        app: ASGIApp = ErrorPages(super().build_middleware_stack())
        if origins := self.state.settings.origins:
            app = CORSMiddleware(
                app,
                allow_origins=origins,
                allow_methods=("GET", "HEAD", "POST", "PUT", "DELETE"),
                allow_headers=("Authorization", "Content-Type", "If-Match"),
                expose_headers=_EXPOSED_HEADERS,
            )
        # Higher compression levels take several times as long and save only a tenth.
        return RequestLog(KeepSegments(GZipMiddleware(app, minimum_size=1000, compresslevel=3)))

    def openapi(self) -> dict[str, Any]:
        """Add the token scheme and the error schemas, which FastAPI cannot find in the routes."""
        document = super().openapi()
        components = document["components"]
        components["schemas"] |= problems.schemas()
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}, {}]
        return document


def create_app(repository: Repository, settings: Settings, location: str | None = None) -> FastAPI:
    """Build the API and the pages for an open repository. Errors never reveal its `location`."""

    @asynccontextmanager
    async def with_workers(app: FastAPI) -> AsyncIterator[None]:
        with closing(Lanes(repository, settings.limits)) as app.state.lanes:
            app.state.probe, app.state.upkeep = Probe(app.state.lanes, location), CapacityLimiter(1)
            app.state.checks = CapacityLimiter(1)
            yield

    app = _App(
        title="usdm-graph",
        summary="CDISC USDM 4 study definitions: SPARQL, validation, export and linked data.",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        lifespan=with_workers,
        responses=problems.RESPONSES,
        default_response_class=Json,
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
    )
    app.state.repository, app.state.settings = repository, settings
    app.state.access = Access(settings)
    app.state.privacy = Privacy(location, settings)
    app.add_middleware(Guard, settings=settings, access=app.state.access, base=repository.base)
    problems.answer_with_problems(app)
    web.install(app)
    for routes in (
        sparql,
        search,
        across_studies,
        studies,
        checking,
        sdtm,
        linked_data,
        ddf,
        upkeep,
        client,
        about,
    ):
        app.include_router(routes.router)
    app.mount("/docs", StaticFiles(packages=[("fastapi_offline", "static")]))
    return app
