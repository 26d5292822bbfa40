"""A server that speaks the SPARQL 1.1 Protocol and the Graph Store Protocol."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Generator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import httpx
from pyoxigraph import NamedNode

from usdm_graph.common.errors import RepositoryError
from usdm_graph.query import Result, read_result
from usdm_graph.query.memory import ResultBuffer
from usdm_graph.repository.statements import operations

DEFAULT_TIMEOUT = 120.0
NEPTUNE_PORT = 8182
_PIECE_BYTES = 8_000_000
_SOLUTIONS = "application/sparql-results+json"
_GRAPH = "application/n-triples, text/turtle;q=0.9"


class RequestFailed(RepositoryError):
    """The server was reached, but the request was invalid or went over a limit."""


class Endpoints(NamedTuple):
    """The URL for each kind of request. No standard fixes these."""

    query: str
    update: str
    graphs: str


class Server:
    """A connection. Credentials come from the environment, to keep them off the command line."""

    def __init__(self, url: str, timeout: float | None = None, max_bytes: int | None = None):
        self.url = _checked(url)
        self.timeout = timeout or _timeout_setting()
        self._max_bytes = max_bytes
        self._client = httpx.Client(timeout=self.timeout)
        self._credentials = _Credentials()
        engine = self._engine()
        self.has_transactions = engine != "virtuoso"
        """Whether an update of several operations is applied, and seen, all at once."""
        usual = _usual_endpoints(self.url, engine, self._credentials.has_login)
        self._endpoints = Endpoints(
            usual.query,
            _checked(_setting("UPDATE_URL") or usual.update),
            _checked(_setting("GRAPH_URL") or usual.graphs),
        )

    def query(
        self,
        text: str,
        dataset: Mapping[str, Sequence[str]] | None = None,
        gives_graph: bool = False,
        warnings: Sequence[str] = (),
        memory_mb: float | None = None,
    ) -> Result:
        """The answer as the server gives it, which may be cut at its row limit."""
        headers = {"Accept": _GRAPH if gives_graph else _SOLUTIONS}
        form = {"query": text, **(dataset or {})}
        content, media_type = self._send(
            "POST", self._endpoints.query, memory_mb, data=form, headers=headers
        )
        return read_result(content, media_type, warnings)

    def update(self, text: str) -> None:
        # After a crash, Virtuoso replays a request of several operations wrongly and loses triples.
        for request in [text] if self.has_transactions else operations(text):
            self._send("POST", self._endpoints.update, data={"update": request})

    def put_graph(self, graph: NamedNode, ntriples: bytes) -> None:
        url = httpx.URL(self._endpoints.graphs).copy_add_param("graph", graph.value)
        self._send("PUT", str(url), content=ntriples, headers={"Content-Type": "text/turtle"})

    def put_large_graph(self, graph: NamedNode, ntriples: bytes) -> None:
        """Upload in pieces that servers accept. All blank nodes must be in the last piece."""
        url = str(httpx.URL(self._endpoints.graphs).copy_add_param("graph", graph.value))
        starts = range(len(ntriples) - _PIECE_BYTES, 0, -_PIECE_BYTES)
        cuts = sorted({0, len(ntriples), *(ntriples.rfind(b"\n", 0, each) + 1 for each in starts)})
        for start, end in pairwise(cuts):
            method, piece = "POST" if start else "PUT", ntriples[start:end]
            self._send(method, url, content=piece, headers={"Content-Type": "text/turtle"})

    def close(self) -> None:
        self._client.close()

    def _engine(self) -> str:
        try:
            # Oxigraph may follow its answer to HEAD with a body, which breaks the connection.
            response = self._client.head(self.url, headers={"Connection": "close"})
        except httpx.HTTPError as error:
            raise self._no_answer(error) from None
        name = str(response.headers.get("Server", "")).lower()
        if "fuseki" in name or "Fuseki-Request-Id" in response.headers:
            return "fuseki"
        return name.partition("/")[0]

    def _send(
        self, method: str, url: str, memory_mb: float | None = None, **request: Any
    ) -> tuple[bytes, str]:
        if self._client.is_closed:
            raise RepositoryError(f"{self.url}: is closed")
        deadline = time.monotonic() + self.timeout
        content = ResultBuffer(memory_mb)
        try:
            with self._client.stream(method, url, auth=self._credentials, **request) as response:
                for chunk in response.iter_bytes():
                    content.write(chunk)
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("the answer is too slow")
                    if self._max_bytes and content.tell() > self._max_bytes:
                        raise RequestFailed(f"the answer is over {self._max_bytes:,} bytes")
        except httpx.HTTPError as error:
            raise self._no_answer(error) from None
        _check_status(url, response, body := content.getvalue())
        return body, response.headers.get("Content-Type", "")

    def _no_answer(self, error: httpx.HTTPError) -> RepositoryError:
        if isinstance(error, httpx.ReadTimeout | httpx.WriteTimeout):
            return RequestFailed(f"{self.url}: gave no whole answer within {self.timeout:g} s")
        return RepositoryError(f"{self.url}: cannot be reached: {error}")


class _Credentials(httpx.Auth):
    """A bearer token, or a login that is sent in the way the server asks for: Basic or Digest."""

    def __init__(self) -> None:
        self._token = _setting("TOKEN").strip()
        self._login = _setting("USER"), _setting("PASSWORD")
        self.has_login = bool(self._login[0])
        self._scheme = httpx.Auth()
        if not (self._token.isascii() and self._token.isprintable()):
            raise RepositoryError("USDM_GRAPH_STORE_TOKEN holds a character that HTTP cannot send")

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        if self.has_login and type(self._scheme) is httpx.Auth:
            response = yield request
            if response.status_code != httpx.codes.UNAUTHORIZED:
                return
            is_digest = response.headers.get("WWW-Authenticate", "").lower().startswith("digest")
            self._scheme = (httpx.DigestAuth if is_digest else httpx.BasicAuth)(*self._login)
        yield from self._scheme.auth_flow(request)


def _setting(name: str) -> str:
    return os.environ.get(f"USDM_GRAPH_STORE_{name}", "")


def _timeout_setting() -> float:
    text = _setting("TIMEOUT")
    if text and not (text.replace(".", "", 1).isdecimal() and 0 < float(text) < 1e6):
        raise RepositoryError(f"USDM_GRAPH_STORE_TIMEOUT is {text!r}, not a number of seconds")
    return float(text or DEFAULT_TIMEOUT)


def _checked(url: str) -> str:
    if "@" in url.partition("//")[2].partition("/")[0]:
        raise RepositoryError(
            "a store's URL may not hold a login; set USDM_GRAPH_STORE_USER and "
            "USDM_GRAPH_STORE_PASSWORD"
        )
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise RepositoryError(f"{url}: is not a URL: {error}") from None
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise RepositoryError(f"{url}: is not the http or https URL of a server")
    return url


def _usual_endpoints(url: str, engine: str, has_login: bool) -> Endpoints:
    root = url.rstrip("/")
    if engine == "oxigraph":
        root = root.removesuffix("/query").removesuffix("/sparql")
        return Endpoints(f"{root}/query", f"{root}/update", f"{root}/store")
    if engine == "virtuoso":
        auth = "-auth" if has_login or root.endswith("-auth") else ""
        root = root.removesuffix("/sparql-auth").removesuffix("/sparql")
        sparql = f"{root}/sparql{auth}"
        return Endpoints(sparql, sparql, f"{root}/sparql-graph-crud{auth}")
    if engine == "fuseki":
        dataset = re.sub("/(query|sparql)$", "", root)
        # At the dataset's own URL, Fuseki tells the kinds of request apart by itself.
        if dataset != root:
            return Endpoints(root, f"{dataset}/update", f"{dataset}/data")
    elif re.search("/repositories/[^/]+$", httpx.URL(root).path):  # RDF4J, and so GraphDB
        return Endpoints(root, f"{root}/statements", f"{root}/rdf-graphs/service")
    elif _is_neptune(httpx.URL(root)):
        sparql = f"{root.removesuffix('/sparql')}/sparql"
        return Endpoints(sparql, sparql, f"{sparql}/gsp/")
    return Endpoints(url, url, url)


def _is_neptune(url: httpx.URL) -> bool:
    """Neptune is recognised by its host name or, behind a tunnel, by its usual port."""
    return (
        bool(re.search(r"\.neptune\.amazonaws\.com(\.cn)?$", url.host)) or url.port == NEPTUNE_PORT
    )


def _check_status(url: str, response: httpx.Response, content: bytes) -> None:
    place, status = url.partition("?")[0], response.status_code
    # Virtuoso appends the whole request to its message, which is left out here.
    words = content[:300].decode(errors="replace").partition("SPARQL query:")[0]
    said = f"{place}: answered {status} {response.reason_phrase}: {' '.join(words.split())}"
    if status in (401, 403):
        raise RepositoryError(
            f"{place}: refused access ({status}); check USDM_GRAPH_STORE_USER and "
            "USDM_GRAPH_STORE_PASSWORD, or USDM_GRAPH_STORE_TOKEN"
        )
    if status in (400, 500):
        raise RequestFailed(said)
    if not response.is_success:
        raise RepositoryError(said)
    if status == httpx.codes.PARTIAL_CONTENT or "X-SQL-State" in response.headers:
        raise RequestFailed(f"{place}: stopped at its time limit, with only part of the answer")
