"""Trading a token for a cookie."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from ...access import COOKIE
from ...guard import SIGN_IN
from ..rendering import render

router = APIRouter()

# A browser reads "//host" and "/\host" as another site, also with a tab or line end between.
_LOCAL_PATH = re.compile(r"/(?![/\\])[^\x00-\x1f]*")


def sign_in_form(request: Request, next: str, status: int = 200, refused: bool = False) -> Response:
    return render(request, "sign_in.html", status, next=next, refused=refused)


@router.get(SIGN_IN)
def sign_in_page(request: Request, next: str = "/") -> Response:
    return sign_in_form(request, next) if request.app.state.settings.has_tokens else _on_to(next)


@router.post(SIGN_IN)
def sign_in(
    request: Request, token: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/"
) -> Response:
    if not (session := request.app.state.access.sign_in(token.strip())):
        return sign_in_form(request, next, 403, refused=True)
    response = _on_to(next)
    is_secure = request.url.scheme == "https"
    # Lax, so that a link that a colleague has sent opens without the token.
    response.set_cookie(COOKIE, session, httponly=True, samesite="lax", secure=is_secure)
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    request.app.state.access.sign_out(request)
    response = _on_to(SIGN_IN)
    response.delete_cookie(COOKIE, httponly=True)
    return response


def _on_to(path: str) -> Response:
    return RedirectResponse(path if _LOCAL_PATH.fullmatch(path) else "/", 303)
