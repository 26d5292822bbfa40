"""Turns error responses into HTML pages for browsers."""

import json

from fastapi import Request, Response
from starlette.datastructures import URL, Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..problems import MEDIA_TYPE
from .rendering import render, wants_html
from .routes.sign_in import sign_in_form

# Some programs that call these paths ask for HTML first although they expect data.
_FOR_PROGRAMS = ("/sparql", "/v4/")


class ErrorPages:
    """ASGI middleware. It wraps the guard, so that the guard's refusals become pages too."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_for_page = scope["type"] == "http" and not scope["path"].startswith(_FOR_PROGRAMS)
        if not (is_for_page and wants_html(request := Request(scope))):
            return await self._app(scope, receive, send)
        problem: Headers | None = None

        async def send_page_for_problem(message: Message) -> None:
            nonlocal problem
            headers = Headers(raw=message.get("headers", []))
            if problem is not None:
                await _page(request, problem, message["body"])(scope, receive, send)
            elif headers.get("content-type") == MEDIA_TYPE:
                problem = headers
            else:
                await send(message)

        return await self._app(scope, receive, send_page_for_problem)


def _page(request: Request, headers: Headers, body: bytes) -> Response:
    problem = json.loads(body)
    if problem["status"] == 401:
        # After a form was refused, signing in leads back to the page that had the form.
        was_dropped = request.method != "GET"
        url = _referrer(request) if was_dropped else request.url
        wanted = f"{url.path or '/'}?{url.query}".removesuffix("?")
        page = sign_in_form(request, wanted, 401, was_dropped=was_dropped)
    else:
        page = render(request, "error.html", problem["status"], problem=problem)
    for name, value in headers.items():
        page.headers.setdefault(name, value)
    return page


def _referrer(request: Request) -> URL:
    referrer = request.headers.get("referer", "")
    return URL(referrer if referrer.startswith(str(request.base_url)) else "/")
