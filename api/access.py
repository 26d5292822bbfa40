"""Who may read and who may write."""

import hmac
import secrets
from base64 import b64decode
from typing import Literal

from starlette.requests import HTTPConnection

from .settings import Settings

Right = Literal["read", "write"]

COOKIE = "usdm-graph-session"


class Access:
    """Checks tokens, and the cookies that stand for them in a browser."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._secret = secrets.token_bytes()

    def right_of(self, request: HTTPConnection) -> Right | None:
        """What the request's credentials allow, if anything."""
        right: Right | None = "write"
        if self._settings.has_tokens:
            token = _token_in(request.headers.get("authorization", ""))
            session = self.session(token) if token else request.cookies.get(COOKIE, "")
            right = self.right_of_session(session)
        return "read" if right and self._settings.read_only else right

    def session(self, token: str) -> str:
        """A cookie's value for `token`. It is worth nothing once the server has stopped."""
        return hmac.new(self._secret, token.encode(errors="replace"), "sha256").hexdigest()

    def right_of_session(self, session: str) -> Right | None:
        tokens: dict[Right, str | None] = {
            "write": self._settings.write_token,
            "read": self._settings.read_token,
        }
        for right, token in tokens.items():
            if token and session.isascii() and hmac.compare_digest(session, self.session(token)):
                return right
        return None


def _token_in(authorization: str) -> str:
    """A bearer token, or the password of Basic, which is all that some SPARQL clients send."""
    scheme, _, value = authorization.partition(" ")
    if scheme.lower() != "basic":
        return value.strip() if scheme.lower() == "bearer" else ""
    try:
        return b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""
