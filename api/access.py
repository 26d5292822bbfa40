"""Decides from its token or session cookie whether a request may read or write."""

import hmac
import secrets
import threading
from base64 import b64decode
from typing import Literal

from starlette.requests import HTTPConnection

from .settings import Settings

Right = Literal["read", "write"]

COOKIE = "usdm-graph-session"

_MAX_SESSIONS = 10_000
"""When there are more sessions than this, the oldest is signed out."""


class Access:
    """Checks tokens, and keeps the sessions of browsers that have signed in with one."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._sessions: dict[str, Right] = {}
        self._lock = threading.Lock()

    def right_of(self, request: HTTPConnection) -> Right | None:
        """Return what the request's credentials allow, or None if they are missing or wrong."""
        right: Right | None = "write"
        if token := self._settings.has_tokens and _token_in(request):
            right = self._right_of_token(token)
        elif self._settings.has_tokens:
            right = self._sessions.get(request.cookies.get(COOKIE, ""))
        return "read" if right and self._settings.read_only else right

    def sign_in(self, token: str) -> str | None:
        """Return a session cookie for a valid token. It lasts until sign-out or a restart."""
        if not (right := self._right_of_token(token)):
            return None
        cookie = secrets.token_urlsafe()
        with self._lock:
            self._sessions[cookie] = right
            if len(self._sessions) > _MAX_SESSIONS:
                del self._sessions[next(iter(self._sessions))]
        return cookie

    def sign_out(self, request: HTTPConnection) -> None:
        """End the request's session, so that copies of its cookie stop working too."""
        with self._lock:
            self._sessions.pop(request.cookies.get(COOKIE, ""), None)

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
    """Return the bearer token or the Basic password. Some SPARQL clients can only send Basic."""
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip() if scheme.lower() == "bearer" else ""
    try:
        return b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""
