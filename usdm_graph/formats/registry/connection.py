"""One HTTP request to the registry.

This uses urllib, although the rest of the package uses httpx. Other projects report that the
registry's firewall answers 403 to httpx, whatever its headers are, and serves urllib.
"""

import gzip
from base64 import b64encode
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection, IncompleteRead
from typing import NamedTuple
from urllib import request
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit

from usdm_graph.common.version import VERSION

_HEADERS = {
    "Accept": "application/json",
    "Accept-Encoding": "gzip",
    "User-Agent": f"usdm-graph/{VERSION}",
}
_CHUNK_BYTES = 1 << 20


class Answer(NamedTuple):
    status: int
    reason: str
    retry_after: str
    content: bytes


def get(url: str, connect_seconds: float, read_seconds: float, max_bytes: int) -> Answer:
    """Fetch `url`, and stop reading soon after `max_bytes`. Any status is an answer."""
    address = urlsplit(url)
    login, _, host = address.netloc.rpartition("@")
    asked = request.Request(address._replace(netloc=host).geturl(), headers=_HEADERS)
    if login:
        basic = b64encode(unquote(login).encode()).decode()
        asked.add_unredirected_header("Authorization", f"Basic {basic}")
    try:
        response = _opener(read_seconds).open(asked, timeout=connect_seconds)
    except HTTPError as error:
        response = error
    with response:
        is_packed = response.headers.get("Content-Encoding") == "gzip"
        stream, content = gzip.GzipFile(fileobj=response) if is_packed else response, bytearray()
        while len(content) <= max_bytes and (chunk := stream.read(_CHUNK_BYTES)):
            content += chunk
        if len(content) <= max_bytes and getattr(response, "length", None):
            raise IncompleteRead(bytes(content), response.length)
        retry_after = response.headers.get("Retry-After", "")
        return Answer(response.status, response.reason, retry_after, bytes(content))


def _opener(read_seconds: float) -> request.OpenerDirector:
    """An opener for HTTP and HTTPS alone, which waits longer for data than for a connection."""

    class Plain(HTTPConnection):
        def connect(self) -> None:
            super().connect()
            self.sock.settimeout(read_seconds)

    class Secure(Plain, HTTPSConnection):
        pass

    class Handler(request.HTTPHandler, request.HTTPSHandler):
        def http_open(self, req: request.Request) -> HTTPResponse:
            return self.do_open(Plain, req)

        def https_open(self, req: request.Request) -> HTTPResponse:
            return self.do_open(Secure, req)

    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler,
        request.UnknownHandler,
        Handler,
        request.HTTPRedirectHandler,
        request.HTTPDefaultErrorHandler,
        request.HTTPErrorProcessor,
    ):
        opener.add_handler(handler())
    return opener
