"""Signing in, which exchanges a token for a session cookie, and signing out."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from ...access import COOKIE
from ...guard import SIGN_IN, SIGN_OUT
from ..authors import COOKIE as NAME_COOKIE
from ..authors import Signed
from ..rendering import render

router = APIRouter()

# Browsers read "//host" and "/\host" as another site, even with a tab or line break inside.
_LOCAL_PATH = re.compile(r"/(?![/\\])[^\x00-\x1f]*")


def sign_in_form(
    request: Request, next: str, status: int = 200, refused: bool = False, was_dropped: bool = False
) -> Response:
    """`was_dropped` tells the user that the form which they sent had no effect."""
    return render(
        request, "sign_in.html", status, next=next, refused=refused, was_dropped=was_dropped
    )


@router.get(SIGN_IN)
def sign_in_page(request: Request, next: str = "/") -> Response:
    return (
        sign_in_form(request, next)
        if request.app.state.settings.has_tokens
        else _redirect_within_site(next)
    )


@router.post(SIGN_IN)
def sign_in(
    request: Request,
    signed: Signed,
    token: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    if not (session := request.app.state.access.sign_in(token.strip())):
        return sign_in_form(request, next, 403, refused=True)
    request.app.state.access.sign_out(request)
    response = signed.remember(_redirect_within_site(next))
    is_secure = request.url.scheme == "https"
    # SameSite is "lax" so that a link from a colleague opens without signing in again.
    response.set_cookie(COOKIE, session, httponly=True, samesite="lax", secure=is_secure)
    return response


@router.post(SIGN_OUT)
def sign_out(request: Request) -> Response:
    request.app.state.access.sign_out(request)
    response = _redirect_within_site(SIGN_IN)
    for cookie in (COOKIE, NAME_COOKIE):
        response.delete_cookie(cookie, httponly=True)
    return response


def _redirect_within_site(path: str) -> Response:
    return RedirectResponse(path if _LOCAL_PATH.fullmatch(path) else "/", 303)
