"""Sends requests to a usdm-graph server, and raises its error responses as the library's errors."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

from usdm_graph.common.errors import (
    ConflictError,
    InputError,
    NotFoundError,
    QueryError,
    RepositoryError,
    UsdmGraphError,
)
from usdm_graph.repository.client.exchange import PROTOCOL, PROTOCOL_HEADER, WELL_KNOWN

_TOKEN_SETTINGS = ("USDM_GRAPH_TOKEN", "USDM_GRAPH_READ_TOKEN", "USDM_GRAPH_STORE_TOKEN")
_CONNECT_SECONDS = 10
_ERRORS: dict[int, type[UsdmGraphError]] = {
    400: QueryError,
    404: NotFoundError,
    409: ConflictError,
    412: ConflictError,
}


def is_our_server(url: str) -> bool:
    """Whether a usdm-graph server answers at `url`. It may be any server, so it gets no token."""
    with suppress(httpx.HTTPError, httpx.InvalidURL, ValueError, OverflowError):
        if not httpx.URL(url).userinfo:
            with _client(url, _CONNECT_SECONDS) as client:
                return PROTOCOL_HEADER in client.head(WELL_KNOWN).headers
    return False


class Connection:
    """An HTTP client for one server, with the token from the environment. Threads may share it."""

    def __init__(self, url: str) -> None:
        self.url = url
        # Reads have no timeout, since a backup can take long and the server limits queries.
        self._client = _client(url, None)
        token = next(filter(None, map(os.environ.get, _TOKEN_SETTINGS)), "").strip()
        if not (token.isascii() and token.isprintable()):
            raise RepositoryError("USDM_GRAPH_TOKEN holds a character that HTTP cannot send")
        if token:
            self._client.headers["Authorization"] = f"Bearer {token}"

    def close(self) -> None:
        self._client.close()

    def get(self, path: str, **parameters: Any) -> Any:
        """Send a GET request, and return the parsed JSON."""
        return self.send("GET", path, parameters).json()

    def post(self, path: str, body: Any) -> Any:
        # json.dumps writes ASCII, so unlike httpx's own encoder it can carry a lone surrogate.
        headers = {"Content-Type": "application/json"}
        return self.send("POST", path, content=json.dumps(body).encode(), headers=headers).json()

    def send(self, *request: Any, **options: Any) -> httpx.Response:
        """Send a request as `stream` does, and read the whole response."""
        with self.stream(*request, **options) as response:
            response.read()
            return response

    @contextmanager
    def stream(
        self,
        method: str,
        path: str,
        parameters: dict[str, Any] | None = None,
        *,
        invalid: type[UsdmGraphError] = InputError,
        **options: Any,
    ) -> Iterator[httpx.Response]:
        """Yield a successful response. The statuses 413 and 422 are raised as `invalid`."""
        if self._client.is_closed:
            raise RepositoryError(f"{self.url}: is closed")
        given = {name: value for name, value in (parameters or {}).items() if value is not None}
        try:
            with self._client.stream(method, path, params=given, **options) as response:
                self._check(response, invalid)
                yield response
        except httpx.HTTPError as error:
            raise RepositoryError(f"{self.url}: gave no whole answer: {error}") from None
        except (httpx.InvalidURL, UnicodeEncodeError) as error:
            raise invalid(f"{self.url}: this cannot be sent in a URL: {error}") from None

    def _check(self, response: httpx.Response, invalid: type[UsdmGraphError]) -> None:
        if (theirs := response.headers.get(PROTOCOL_HEADER, PROTOCOL)) != PROTOCOL:
            raise RepositoryError(
                f"{self.url}: speaks protocol {theirs}, and this usdm-graph speaks {PROTOCOL}; "
                "upgrade the older of the two"
            )
        if response.is_success:
            return
        status = response.status_code
        if status == httpx.codes.UNAUTHORIZED:
            raise RepositoryError(f"{self.url}: needs its token; set USDM_GRAPH_TOKEN to that")
        try:
            detail = json.loads(response.read())["detail"]
        except (ValueError, KeyError, TypeError):
            # The body is not our JSON, so it is probably a proxy's error page.
            said = f"answered {status} {response.reason_phrase}"
            raise RepositoryError(f"{self.url}: {said}") from None
        if kind := invalid if status in (413, 422) else _ERRORS.get(status):
            raise kind(str(detail))
        raise RepositoryError(f"{self.url}: {detail}")


def _client(url: str, read_seconds: float | None) -> httpx.Client:
    root = httpx.URL(re.sub(r"(/sparql)?/*$", "/", url, count=1))
    is_local = root.host in ("localhost", "127.0.0.1", "::1")
    return httpx.Client(
        base_url=root,
        timeout=httpx.Timeout(read_seconds, connect=_CONNECT_SECONDS),
        # A proxy from the environment would take "localhost" to mean its own machine.
        trust_env=not is_local,
        # Loading the certificates is slow, and plain HTTP does not need them.
        verify=root.scheme != "http",
    )
