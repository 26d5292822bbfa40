"""The web pages. `routes` fetches the data, `views` arranges it, and `templates` renders it."""

from pathlib import Path

from fastapi import APIRouter, FastAPI
from fastapi.staticfiles import StaticFiles

from .page_cache import Caches
from .proposals import Submissions
from .routes import (
    across_studies,
    compare,
    concepts,
    history,
    imports,
    portfolio,
    query,
    sign_in,
    study,
    validation,
)
from .warming import warming

_ROUTES = (
    portfolio,
    compare,
    concepts,
    imports,
    study,
    validation,
    history,
    query,
    sign_in,
    across_studies,
)


def install(app: FastAPI) -> None:
    """Add the pages. They must come before the API's routes, since some paths are the same."""
    app.state.caches, app.state.submissions = Caches(), Submissions()
    app.state.results = across_studies.ResultCaches()
    app.include_router(APIRouter(lifespan=warming))
    for routes in _ROUTES:
        app.include_router(routes.router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
