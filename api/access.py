"""Who may read and who may write."""

import hmac
import secrets
import threading
from base64 import b64decode
from typing import Literal

from starlette.requests import HTTPConnection

from .settings import Settings

Right = Literal["read", "write"]

COOKIE = "usdm-graph-session"

_MOST_SIGN_INS = 10_000
"""Beyond this many, the oldest ends."""


class Access:
    """Checks tokens, and the cookies that stand for them in a browser."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._signed_in: dict[str, Right] = {}
        self._signing_in = threading.Lock()

    def right_of(self, request: HTTPConnection) -> Right | None:
        """What the request's credentials allow, if anything."""
        right: Right | None = "write"
        if token := self._settings.has_tokens and _token_in(request):
            right = self._right_of_token(token)
        elif self._settings.has_tokens:
            right = self._signed_in.get(request.cookies.get(COOKIE, ""))
        return "read" if right and self._settings.read_only else right

    def sign_in(self, token: str) -> str | None:
        """A cookie's value, if `token` is right. It holds until `sign_out` or the server stops."""
        if not (right := self._right_of_token(token)):
            return None
        cookie = secrets.token_urlsafe()
        with self._signing_in:
            self._signed_in[cookie] = right
            if len(self._signed_in) > _MOST_SIGN_INS:
                del self._signed_in[next(iter(self._signed_in))]
        return cookie

    def sign_out(self, request: HTTPConnection) -> None:
        """Make the request's cookie worthless, and any copy of it."""
        with self._signing_in:
            self._signed_in.pop(request.cookies.get(COOKIE, ""), None)

    def _right_of_token(self, given: str) -> Right | None:
        tokens: dict[Right, str | None] = {
            "write": self._settings.write_token,
            "read": self._settings.read_token,
        }
        for right, token in tokens.items():
            if token and given.isascii() and hmac.compare_digest(given, token):
                return right
        return None


def _token_in(request: HTTPConnection) -> str:
    """A bearer token, or the password of Basic, which is all that some SPARQL clients send."""
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip() if scheme.lower() == "bearer" else ""
    try:
        return b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""
