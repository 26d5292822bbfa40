"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import Any

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from usdm_graph import Repository, __version__

from . import pages, problems
from .access import Access
from .guard import Guard
from .pages.errors import ErrorPages
from .routes import about, ddf, linked_data, sparql, studies
from .schemas import Json
from .settings import Settings
from .workers.pool import Pool


class _App(FastAPI):
    def build_middleware_stack(self) -> ASGIApp:
        return ErrorPages(super().build_middleware_stack())

    def openapi(self) -> dict[str, Any]:
        """Add what FastAPI cannot see, since the guard and the error handlers provide it."""
        document = super().openapi()
        components = document["components"]
        components["schemas"] |= problems.schemas()
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}, {}]
        return document


def create_app(repository: Repository, settings: Settings) -> FastAPI:
    """The API and the pages over an open repository."""

    @asynccontextmanager
    async def with_workers(app: FastAPI) -> AsyncIterator[None]:
        with closing(Pool(repository, settings.limits)) as app.state.pool:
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
    app.add_middleware(Guard, settings=settings, access=app.state.access, base=repository.base)
    problems.answer_with_problems(app)
    pages.install(app)
    for routes in (sparql, studies, linked_data, ddf, about):
        app.include_router(routes.router)
    app.mount("/docs", StaticFiles(packages=[("fastapi_offline", "static")]))
    return app
