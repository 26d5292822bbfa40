"""The name that a user types on the pages. Nothing checks it, so revisions mark it as such."""

from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import Depends, Form, Request, Response

from usdm_graph.repository.importing.ancestry import PAGES_AUTHOR

COOKIE = "usdm-graph-name"

MAX_NAME = 80
_YEAR = 365 * 24 * 3600


def remembered_name(request: Request) -> str:
    return _tidied(unquote(request.cookies.get(COOKIE, "")))


class Signature:
    """The name in a form's field `author`, or else the one that this browser gave before."""

    def __init__(self, request: Request, author: Annotated[str, Form()] = "") -> None:
        self._name = _tidied(author) or remembered_name(request)

    def author(self, otherwise: str = PAGES_AUTHOR) -> str:
        return f"{self._name} (unverified)" if self._name else otherwise

    def remember(self, response: Response) -> Response:
        if self._name:
            name = quote(self._name, safe="")
            response.set_cookie(COOKIE, name, _YEAR, httponly=True, samesite="lax")
        return response


Signed = Annotated[Signature, Depends()]


def _tidied(name: str) -> str:
    return "".join(filter(str.isprintable, " ".join(name.split())))[:MAX_NAME]
