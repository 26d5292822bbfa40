"""What only a server can do to us. The stand-in servers here listen on loopback."""

import threading
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from pyoxigraph import NamedNode

from support import servers
from support.stored import put, titles_in_graphs, whole_editions, write
from usdm_graph import QueryError, Repository, RepositoryError
from usdm_graph.repository.remote import answers as remote_answers
from usdm_graph.repository.remote import protocol, transactions
from usdm_graph.repository.remote.protocol import Server

NO_ROWS = b'{"head": {"vars": ["a"]}, "results": {"bindings": []}}'
JSON = {"Content-Type": "application/sparql-results+json"}


@contextmanager
def stand_in(respond, greeting=()):
    """A server that answers a POST with the status, headers and body `respond(request)` gives."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            status, headers, body = respond(self)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            with suppress(ConnectionError):  # the client may have given up
                self.end_headers()
                self.wfile.write(body)

        do_PUT = do_POST

        def do_HEAD(self):
            self.send_response(404)
            for name, value in greeting:
                self.send_header(name, value)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/data"
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("settings", "header"),
    [
        ({"TOKEN": "abc"}, "Bearer abc"),
        ({"USER": "ann", "PASSWORD": "pé"}, f"Basic {b64encode('ann:pé'.encode()).decode()}"),
    ],
)
def test_credentials_come_from_the_environment(monkeypatch, settings, header):
    def respond(request):
        if request.headers["Authorization"] == header:
            return 200, JSON, NO_ROWS
        return 401, {"WWW-Authenticate": "Basic"}, b""

    with stand_in(respond) as url:
        with pytest.raises(RepositoryError, match=r"refused access \(401\); check USDM_GRAPH_"):
            Repository(url, create=False)
        for name, value in settings.items():
            monkeypatch.setenv(f"USDM_GRAPH_STORE_{name}", value)
        with pytest.raises(RepositoryError, match="holds no repository"):
            Repository(url, create=False)


def test_a_login_in_the_url_is_refused_and_not_repeated(cli):
    result = cli("list", "--repo", f"http://ann:hush@127.0.0.1:{servers.free_port()}/")
    assert (result.exit_code, "hush" in result.output) == (2, False)
    assert "USDM_GRAPH_STORE_PASSWORD" in result.stderr


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("http://127.0.0.1:{port}/", "cannot be reached"),
        ("ftp://127.0.0.1:{port}/", "not the http or https URL"),
        ("http://127.0.0.1:port/", "is not a URL"),
        ("http://", "not the http or https URL"),
    ],
)
def test_a_wrong_url_gives_one_line(cli, url, message):
    result = cli("list", "--repo", url.format(port=servers.free_port()))
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((200, JSON, NO_ROWS[:-5]), "not valid"),
        ((200, JSON | {"X-SQL-State": "S1TAT"}, NO_ROWS), "only part of the answer"),
        ((206, JSON, NO_ROWS), "only part of the answer"),
        ((200, {"Content-Type": "text/html"}, b"<p>Welcome"), "no SPARQL result"),
        ((302, {"Location": "/elsewhere"}, b""), "answered 302"),
        ((503, {}, b"down for\nrepair"), "503 Service Unavailable: down for repair"),
    ],
)
def test_an_answer_that_is_not_whole_is_an_error(answer, message):
    with stand_in(lambda _: answer) as url, pytest.raises(RepositoryError, match=message):
        Repository(url)


def test_a_silent_server_meets_the_timeout(monkeypatch):
    released = threading.Event()
    with stand_in(lambda _: released.wait(30) and (200, JSON, b"")) as url:
        monkeypatch.setenv("USDM_GRAPH_STORE_TIMEOUT", "0.5")
        with pytest.raises(RepositoryError, match=r"no whole answer within 0\.5 s"):
            Repository(url)
        released.set()
        monkeypatch.setenv("USDM_GRAPH_STORE_TIMEOUT", "soon")
        with pytest.raises(RepositoryError, match="not a number of seconds"):
            Repository(url)


def test_the_update_endpoint_can_be_set(monkeypatch):
    paths = []
    with stand_in(lambda request: paths.append(request.path) or (204, {}, b"")) as url:
        monkeypatch.setenv("USDM_GRAPH_STORE_UPDATE_URL", f"{url}/statements")
        Server(url).update("INSERT DATA {}")
    assert paths == ["/data/statements"]


FUSEKI = [("Fuseki-Request-Id", "1")]
RDF4J = [
    "/repositories/usdm",
    "/repositories/usdm/statements",
    "/repositories/usdm/rdf-graphs/service",
]


@pytest.mark.parametrize(
    ("given", "greeting", "expected"),
    [
        ("/repositories/usdm/", (), RDF4J),
        ("/rdf4j-server/repositories/usdm", (), [f"/rdf4j-server{path}" for path in RDF4J]),
        ("/ds/sparql", FUSEKI, ["/ds/sparql", "/ds/update", "/ds/data"]),
        (
            "/ds/query",
            [("Server", "Apache Jena Fuseki (5)")],
            ["/ds/query", "/ds/update", "/ds/data"],
        ),
        ("/ds", FUSEKI, ["/ds"] * 3),
        ("/other/sparql", (), ["/other/sparql"] * 3),
        ("/", "neptune", ["/sparql", "/sparql", "/sparql/gsp/"]),
        ("/sparql", "neptune", ["/sparql", "/sparql", "/sparql/gsp/"]),
    ],
)
def test_each_kind_of_request_goes_where_the_engine_takes_it(
    monkeypatch, given, greeting, expected
):
    paths = []

    def respond(request):
        paths.append(request.path.removesuffix("?graph=urn%3Ax%3Ag"))
        return 200, JSON, NO_ROWS

    with stand_in(respond, () if greeting == "neptune" else greeting) as url:
        if greeting == "neptune":
            monkeypatch.setattr(protocol, "NEPTUNE_PORT", httpx.URL(url).port)
        server = Server(url.removesuffix("/data") + given)
        server.query("SELECT * {}"), server.update("CLEAR SILENT GRAPH <urn:x:g>")
        server.put_graph(NamedNode("urn:x:g"), b"")
    assert paths == expected


def test_neptune_is_also_known_by_its_host():
    root = "https://studies.cluster-abc.eu-west-1.neptune.amazonaws.com:9999"
    assert protocol._usual_endpoints(root, "", False).graphs == f"{root}/sparql/gsp/"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with servers.oxigraph(tmp_path_factory.mktemp("server"), "--union-default-graph") as address:
        yield address


@pytest.fixture
def repository(url, monkeypatch):
    monkeypatch.setattr(transactions, "CLAIM_SECONDS", 0.4)
    with Repository(url) as opened:
        yield opened
    with Repository(url) as opened:
        for each in opened.studies():
            opened.delete(each.id)


def update(url, text):
    httpx.post(f"{url}/update", data={"update": text}).raise_for_status()


def test_the_commands_take_a_url(cli, repository, url, tmp_path):
    stored = cli("import", write(tmp_path / "a.json"), "--no-validate", "--repo", url)
    assert "revision 1 (new study)" in stored.stdout
    assert "ALPHA" in cli("list", "--repo", f"{url}/query").stdout


def test_a_newer_format_is_refused(repository, url):
    version = "GRAPH <{0}catalog> {{ <{0}repository> <{0}formatVersion> 4 }}".format(
        "urn:usdm-graph:"
    )
    update(url, f"INSERT DATA {{ {version} }}")
    with pytest.raises(RepositoryError, match=r"has format 4.*upgrade usdm-graph"):
        Repository(url)
    update(url, f"DELETE DATA {{ {version} }}")


def test_a_large_graph_arrives_whole_in_pieces(url, monkeypatch):
    monkeypatch.setattr(protocol, "_PIECE_BYTES", 100)
    server, graph = Server(url), NamedNode("urn:x:large")
    for count in (30, 20):
        lines = (f'<urn:x:a> <urn:x:b> "{count} {number}" .\n' for number in range(count))
        server.put_large_graph(graph, "".join(lines).encode())
    assert len(server.query(f"SELECT * {{ GRAPH {graph} {{ ?s ?p ?o }} }}")) == 20
    update(url, f"DROP GRAPH {graph}")


def test_a_snapshot_bounds_the_answer(repository):
    snapshot = repository.snapshot(timeout=60, max_bytes=5000)
    assert len(snapshot.query("SELECT * { ?s ?p ?o } LIMIT 2")) == 2
    with pytest.raises(QueryError, match="over 5,000 bytes"):
        snapshot.query("SELECT * { ?s ?p ?o } LIMIT 1000")


def test_listing_pages_past_a_row_limit(repository, monkeypatch):
    for name, edition in [*((name, 1) for name in "ABCDE"), ("A", 2), ("A", 3)]:
        put(repository, name, edition)
    query = Server.query
    monkeypatch.setattr(
        Server, "query", lambda self, text: query(self, text.replace("LIMIT 1000", "LIMIT 2"))
    )
    assert [each.name for each in repository.studies()] == list("ABCDE")
    assert [each.revision for each in repository.history("A")] == [1, 2, 3]


def test_the_union_serves_many_studies_unless_it_holds_others(repository, url, monkeypatch):
    monkeypatch.setattr(remote_answers, "MAX_LISTED_GRAPHS", 1)
    put(repository, "A"), put(repository, "B"), put(repository, "B", 2)
    uses_union = "ASK { GRAPH ug:catalog { ?s ?p ?o } }"
    assert repository.query(uses_union)
    assert whole_editions(repository, 3) == {"A": 1, "B": 2}
    study = "<https://w3id.org/cdisc/usdm/v4/Study>"
    update(url, f"INSERT DATA {{ GRAPH <urn:x:other> {{ <urn:x:other> a {study} }} }}")
    assert not repository.query(uses_union)
    assert len(repository.query("SELECT * { ?s a usdm:Study }")) == 2
    update(url, "DROP GRAPH <urn:x:other>")


class Killed(RepositoryError):
    """The first request that is not sent, and each one after it."""


def test_a_writer_may_end_after_any_request(repository, url, monkeypatch):
    """The server is told to be one without transactions, so each operation is a request."""
    monkeypatch.setattr(transactions, "STAGING_SECONDS", -1)
    repository._service.backend._server.has_transactions = False
    edition, seen, allowed = 1, set(), 0
    put(repository)
    while "finished" not in seen:
        allowed += 1
        with Repository(url) as writer:
            server = writer._service.backend._server
            server.has_transactions = False
            budget = iter(range(allowed))

            def send(*arguments, real=server._send, budget=budget, **request):
                if "update" in request.get("data", ()) and next(budget, None) is None:
                    raise Killed
                return real(*arguments, **request)

            server._send = send
            try:
                put(writer, edition=edition + 1)
                seen.add("finished")
            except Killed:
                pass
        now = whole_editions(repository, 3)["ALPHA"]
        seen.add({edition: "old", edition + 1: "new"}[now])
        edition = now
        repository._service.backend._transactions.sweep()
        put(repository, edition=(edition := edition + 1))
    assert seen == {"old", "new", "finished"}
    assert not repository.query("ASK FROM NAMED ug:catalog { GRAPH ?g { ?s ug:claim ?o } }")
    staged = httpx.post(
        f"{url}/query", data={"query": "ASK { ?s <urn:usdm-graph:stagedAt> ?time }"}
    )
    assert staged.json()["boolean"] is False


def test_a_slow_writer_keeps_its_turn(repository, url):
    order, holding = [], threading.Event()

    def hold():
        with repository._service.backend._transactions.turn():
            holding.set()
            time.sleep(transactions.CLAIM_SECONDS * 3)
            order.append("slow")

    slow = threading.Thread(target=hold)
    slow.start()
    assert holding.wait(60)
    with Repository(url) as other:
        put(other)
        order.append("other")
    slow.join()
    assert order == ["slow", "other"]
    assert titles_in_graphs(repository) == [("ALPHA", "edition 1", 3)]
