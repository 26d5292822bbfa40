"""Lets one segment of a path hold any text, such as the identifier ``ABC/1``.

An ASGI server decodes the whole path before routing, which would turn ``ABC%2F1`` into two
segments. `KeepSegments` leaves the delimiters escaped, and `Segment` decodes a path parameter.
"""

from typing import Annotated
from urllib.parse import unquote

from fastapi import Request
from pydantic import AfterValidator
from starlette.types import ASGIApp, Receive, Scope, Send

_ESCAPES = str.maketrans({"%": "%25", "/": "%2F", "?": "%3F", "#": "%23"})

Segment = Annotated[str, AfterValidator(lambda text: unquote(text))]
"""The type of a path parameter that may hold any text."""


class KeepSegments:
    """ASGI middleware. It must come before all code that reads the request's path."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and b"%" in (raw := scope["raw_path"]):
            segments = (unquote(each).translate(_ESCAPES) for each in raw.split(b"/"))
            scope = {**scope, "path": "/".join(segments)}
        await self._app(scope, receive, send)


def object_path(request: Request) -> str:
    """Return what follows ``/studies/{study}`` in an object's path, exactly as it was sent.

    Decoding it would lose the difference between ``;`` and ``%3B``, which name different objects.
    """
    raw: str = request.scope["raw_path"].decode("latin-1")
    return "/" + raw.split("/", 3)[3]
