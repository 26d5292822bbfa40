"""SERVICE is refused however it is written. Oxigraph and a mock endpoint are the judges."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Store

from usdm_graph import QueryError, Repository
from usdm_graph.query import prepare, take_result

ANSWER = b'{"head":{"vars":["x"]},"results":{"bindings":[{"x":{"type":"literal","value":"hi"}}]}}'


@pytest.fixture(scope="module")
def endpoint():
    class Endpoint(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            server.calls += 1
            self.send_response(200)
            self.send_header("Content-Type", "application/sparql-results+json")
            self.send_header("Content-Length", str(len(ANSWER)))
            self.end_headers()
            self.wfile.write(ANSWER)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Endpoint) as server:
        server.calls, server.url = 0, f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def query(body, endpoint):
    """Every IRI that could be called is the mock's."""
    prefixes = "".join(f"PREFIX {name}: <{endpoint.url}> " for name in ("", "e", "service"))
    return f"BASE <{endpoint.url}> {prefixes}SELECT * {{ {body}\n}}"


def calls_out(text, endpoint):
    before = endpoint.calls
    with suppress(SyntaxError, RuntimeError, OSError):
        take_result(Store().query(text))
    return endpoint.calls > before


def is_refused(text):
    try:
        prepare(text)
    except QueryError:
        return True
    return False


@pytest.mark.parametrize(
    "body",
    [
        "SERVICE <> {}",
        "sErViCe<>{}",
        "SERVICESILENT<>{}",
        "SERVICE#c\n<>#c\r{}",
        "SERVICE:{}",
        "SERVICEe:x{}",
        "service:x {}",
        "SERVICESILENTe:\\#{}",
        "BIND(1<2 AS?a)SERVICE:#>\n{}",
        "BIND(1<2||'>'AS?a)SERVICE:{}#'",
        "BIND(1<2||'>#'AS?a)SERVICE:{}",
        "BIND((1<(2>0))||1<2||'>'AS?a)SERVICE:{}#'",
        "BIND(e:a\\# AS ?a) SERVICE <> {}",
        "BIND(e:a\\' AS ?a) SERVICE:{} #'",
        "VALUES ?a { '''a' } SERVICE:{} # \\q '''",
        "# \rSERVICE:{}",
    ],
)
def test_each_way_to_call_out_is_refused(endpoint, body):
    text = query(body, endpoint)
    assert calls_out(text, endpoint)
    with pytest.raises(QueryError, match=r"line \d: SERVICE"):
        prepare(text)


@pytest.mark.parametrize(
    "body",
    [
        "?s ?p 1SERVICE<>{}",
        "?s ?p trueSERVICE:{}",
        "?s ?p e:a.b.SERVICE<>{}",
        "?s ?p ?o.SERVICE?s{}",
        "<<?s?p'>'>>?q?r.SERVICE:{}#'",
        "SERVICE <> (DEFINE lang:dialect 0) {}",
        r"\u0053ERVICE <> {}",
        r"\U00000073ervic\u0065:{}",
        r'?s ?p "\u0022 SERVICE <> {} #"',
        r"# \u000A SERVICE <> {}",
        '# \r"""\nSERVICE:{} # """',
    ],
)
def test_what_calls_out_with_data_or_on_other_servers_is_refused(endpoint, body):
    with pytest.raises(QueryError, match="SERVICE"):
        prepare(query(body, endpoint))


@pytest.mark.parametrize(
    "body",
    [
        "?s ?p 'SERVICE <x> { }'",
        '?s ?p """a "b"\nSERVICE <x> { }"""',
        "?s ?p ?o # SERVICE <x> { }",
        "?service ?p $SERVICE {}",
        "?s <service> <a#service>. GRAPH <service> {}",
        "?s e:service e:health-service, service:x . GRAPH service:x {}",
        "?s <a#b> ?o FILTER(?o < 3 && ?o = <a#b> || CONTAINS(?o, 'service <x> {'))",
        "VALUES (?a ?b) {(<a#b> <a#c>)} ?service ?p 'health service'",
    ],
)
def test_the_mere_word_passes(endpoint, body):
    text = prepare(query(body, endpoint)).text
    assert len(take_result(Store().query(text))) == 0


BEFORE = [
    *("", " ", "#", "\n", "\r", "'", '"', "'''", "\\", "{}", ".", "# '\n", "#>\n"),
    *("FILTER(1<2)", "FILTER(1<2||'>')", "FILTER(1<2||'#>')", "FILTER(1<(2)||2>1)"),
    *("FILTER(<a#'>!=1||1)", "FILTER(e:\\'!=1||1)", "FILTER('\\''!=1||1)", 'FILTER("""\n"a""")'),
    *("OPTIONAL{?s?p<#>}", "VALUES?v{'''a'}", "VALUES(?w?x){(<#><'>)}"),
]
CALLS = ["SERVICE<>{}", "service:{}", "SERVICE:#>\n{}", "ServiceSilent e:a {}", "SERVICE#'\ne:{}"]
AFTER = ["", "#'", '#"', "#>", "#\\q'''", "FILTER('')", "FILTER(2>1)"]


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(BEFORE), max_size=4), st.sampled_from(CALLS), st.sampled_from(AFTER)
)
def test_no_query_that_passes_calls_out(endpoint, before, call, after):
    text = query("".join([*before, call, after]), endpoint)
    assert is_refused(text) or not calls_out(text, endpoint)


def test_it_works_once_switched_on(endpoint):
    text = query("SERVICE <> { ?x ?y ?z }", endpoint)
    with Repository(None) as repository:
        assert [row["x"] for row in repository.query(text, allow_service=True)] == ["hi"]
