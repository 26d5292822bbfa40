"""The web pages: `routes` fetch, `views` arranges, and `templates` show."""

from pathlib import Path

from fastapi import APIRouter, FastAPI
from fastapi.staticfiles import StaticFiles

from .memory import Memory
from .routes import (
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

_ROUTES = (portfolio, compare, concepts, imports, study, validation, history, query, sign_in)


def install(app: FastAPI) -> None:
    """Add the pages. Call it before the API's routes are added, since they share the IRIs."""
    app.state.memory = Memory()
    app.include_router(APIRouter(lifespan=warming))
    for routes in _ROUTES:
        app.include_router(routes.router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
