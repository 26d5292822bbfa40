"""The web pages: `routes` fetch, `views` arrange, and `templates` show."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from .routes import history, imports, portfolio, query, sign_in, study, validation
from .views.portfolio import Portfolio


def install(app: FastAPI) -> None:
    """Add the pages. Call it before the API's routes are added, since they share the IRIs."""
    app.state.portfolio = Portfolio()
    for routes in (portfolio, imports, study, validation, history, query, sign_in):
        app.include_router(routes.router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
