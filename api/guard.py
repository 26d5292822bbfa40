"""Checks each request's host, origin, token and size, and adds security headers to responses."""

import re
from urllib.parse import urlencode, urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from usdm_graph.common.portable import MEGABYTE
from usdm_graph.repository.client.exchange import PROTOCOL, PROTOCOL_HEADER, WELL_KNOWN

from .access import COOKIE, Access
from .logs import log_failure
from .problems import problem
from .settings import Settings, is_loopback

SIGN_IN, SIGN_OUT = "/sign-in", "/sign-out"

_OPEN_PATHS = ("/health", "/docs", "/openapi.json", f"/{WELL_KNOWN}", SIGN_IN, SIGN_OUT)
_OPEN_FOLDERS = ("/static/", "/docs/")

_HOST = re.compile(r"([\w.-]+|\[[0-9a-f:.]+\])(:\d{1,5})?", re.ASCII | re.IGNORECASE)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
    PROTOCOL_HEADER: PROTOCOL,
}


class Guard:
    """ASGI middleware. It stores the request's right in ``request.state.right``."""

    def __init__(self, app: ASGIApp, settings: Settings, access: Access, base: str) -> None:
        self._app = app
        self._settings = settings
        self._access = access
        self._public_host = _host_in(base)
        self._max_bytes = settings.limits.upload_mb * MEGABYTE
        self._too_large = f"the request is over the limit of {settings.limits.upload_mb:g} MB"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        received, is_static = 0, scope["path"].startswith(_OPEN_FOLDERS)

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes and not _is_restore(request):
                raise HTTPException(413, self._too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if self._settings.has_tokens and COOKIE in request.cookies and not is_static:
                    # Back shows even a page that is marked no-cache, also after signing out.
                    headers.setdefault("Cache-Control", "no-store")
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["method"] == "HEAD":
            # The routes answer HEAD as GET, and uvicorn drops the body.
            scope = {**scope, "method": "GET"}
        request = Request(scope)
        request.app.state.privacy.apply()
        request.state.right = self._access.right_of(request)
        app = self._refusal(request) or self._app
        return await app(scope, receive_within_limit, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        path, host = request.scope["path"], request.headers.get("host", "")
        if not _HOST.fullmatch(host):
            return _refused(400, f"the Host header {host!r} is no host name")
        if not self._is_our_host(_host_in(f"//{host}")):
            return _refused(403, f"this server answers as localhost, not as {host!r}")
        if (
            request.method != "GET"
            and _is_cross_site(request)
            and not self._is_allowed_origin(request)
        ):
            return _refused(403, "a page of another site may not send this request")
        if not (request.state.right or path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)):
            return _ask_for_token(request)
        length = request.headers.get("content-length", "")
        if length.isdecimal() and float(length) > self._max_bytes and not _is_restore(request):
            return _refused(413, self._too_large)
        return None

    def _is_allowed_origin(self, request: Request) -> bool:
        """Whether `--cors` allows the request. Under ``*``, a write must carry a token."""
        origins, has_tokens = self._settings.origins, self._settings.has_tokens
        shows_token = has_tokens and "authorization" in request.headers
        is_harmless = shows_token or request.scope["path"] == "/sparql"
        return request.headers.get("origin") in origins or ("*" in origins and is_harmless)

    def _is_our_host(self, host: str) -> bool:
        """Refuse other names for a loopback server as DNS rebinding, except that of its proxy."""
        is_proxied = self._settings.has_tokens and host == self._public_host
        return is_loopback(host) or is_proxied or not is_loopback(self._settings.host)


def _refused(status: int, detail: str, headers: dict[str, str] | None = None) -> Response:
    log_failure(status, detail)
    return problem(status, detail, headers)


def _is_restore(request: Request) -> bool:
    """A restore has no size limit, since a backup can be huge and is streamed to disk."""
    return bool(request.scope["path"] == "/restore" and request.state.right == "write")


def _host_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_cross_site(request: Request) -> bool:
    """Judge by two headers that only browsers send, and that a page's script cannot change."""
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")


def _ask_for_token(request: Request) -> Response:
    if request.method == "GET" and request.headers.get("sec-fetch-mode") == "navigate":
        query = request.scope["query_string"].decode(errors="replace")
        wanted = request.scope["path"] + (f"?{query}" if query else "")
        return RedirectResponse(f"{SIGN_IN}?{urlencode({'next': wanted})}", 303)
    detail = "a valid token is needed: send the header Authorization: Bearer TOKEN"
    return _refused(401, detail, {"WWW-Authenticate": 'Bearer realm="usdm-graph"'})
