import subprocess
from urllib.parse import unquote

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import GET, JSON, POST, POSTDIRECTLY, URLENCODED, XML, SPARQLWrapper

from support.server import COMMAND

NAMES = "SELECT ?name { [] usdm:Study-name ?name }"
GRAPH = "CONSTRUCT WHERE { ?study usdm:Study-name ?name }"
USDM = rdflib.Namespace("https://w3id.org/cdisc/usdm/v4/")


def values(response):
    assert response.status_code == 200, response.text
    return [
        term["value"] for row in response.json()["results"]["bindings"] for term in row.values()
    ]


@pytest.mark.parametrize(
    ("method", "encoding"), [(GET, URLENCODED), (POST, URLENCODED), (POST, POSTDIRECTLY)]
)
def test_sparqlwrapper(server, method, encoding):
    client = SPARQLWrapper(f"{server.url}/sparql", returnFormat=JSON)
    client.setMethod(method)
    client.setRequestMethod(encoding)
    client.setQuery('SELECT ?name ?text { [] usdm:Study-name ?name BIND("é+&=%41" AS ?text) }')
    [row] = client.queryAndConvert()["results"]["bindings"]
    assert (row["name"]["value"], row["text"]["value"]) == ("EXEMPLAR-1", "é+&=%41")
    client.setReturnFormat(XML)
    client.setQuery(GRAPH)
    assert list(client.queryAndConvert().objects()) == [rdflib.Literal("EXEMPLAR-1")]


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
def test_rdflib_store(server, method):
    store = SPARQLStore(f"{server.url}/sparql", method=method)
    graph = rdflib.Graph(store, identifier=rdflib.URIRef(server.iri))
    assert graph.value(graph.identifier, USDM["Study-name"]) == rdflib.Literal("EXEMPLAR-1")
    assert graph.query("ASK { [] a usdm:StudyArm }").askAnswer is True


@pytest.mark.parametrize(
    ("media_type", "format"),
    [
        ("application/sparql-results+json", "json"),
        ("application/sparql-results+xml", "xml"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
    ],
)
def test_result_formats(server, media_type, format, tmp_path):
    response = server.get("/sparql", params={"query": NAMES}, headers={"Accept": media_type})
    assert response.headers["content-type"].startswith(media_type)
    (tmp_path / "answer").write_bytes(response.content)
    with (tmp_path / "answer").open("rb") as stream:
        rows = rdflib.query.Result.parse(stream, format=format)
    assert [str(row.name) for row in rows] == ["EXEMPLAR-1"]


@pytest.mark.parametrize(
    "media_type",
    ["text/turtle", "application/n-triples", "application/ld+json", "application/rdf+xml"],
)
def test_graph_formats(server, media_type):
    for query in (GRAPH, f"DESCRIBE <{server.iri}>"):
        response = server.post("/sparql", data={"query": query}, headers={"Accept": media_type})
        graph = rdflib.Graph().parse(data=response.text, format=media_type)
        assert str(graph.value(rdflib.URIRef(server.iri), USDM["Study-name"])) == "EXEMPLAR-1"


@pytest.mark.parametrize(
    ("query", "accept", "media_type"),
    [
        (NAMES, "*/*", "application/sparql-results+json"),
        (GRAPH, "*/*", "text/turtle"),
        (NAMES, "text/turtle, text/csv;q=0.5, application/*;q=0.1", "text/csv"),
        (NAMES, "*/*, application/sparql-results+json;q=0", "application/sparql-results+xml"),
        (NAMES, "*/*, text/csv", "text/csv"),
        (NAMES, "text/turtle", "application/problem+json"),
        (NAMES, "image/png", "application/problem+json"),
    ],
)
def test_negotiation(server, query, accept, media_type):
    response = server.get("/sparql", params={"query": query}, headers={"Accept": accept})
    assert response.headers["content-type"].partition(";")[0] == media_type
    assert response.status_code == (406 if "problem" in media_type else 200)


def test_csv_is_guarded_unless_raw(server):
    def csv(**more):
        parameters = {"query": 'SELECT ("=1+1" AS ?x) {}', **more}
        return server.get("/sparql", params=parameters, headers={"Accept": "text/csv"}).text

    assert (csv(), csv(raw=True)) == ("x\r\n'=1+1\r\n", "x\r\n=1+1\r\n")


def test_dataset_parameters(server):
    def ask(query, **dataset):
        dataset = {f"{key}-graph-uri": iri for key, iri in dataset.items()}
        return values(server.post("/sparql", data={"query": query, **dataset}))

    graphs = "SELECT ?g { GRAPH ?g { [] a usdm:Study } }"
    assert ask(NAMES, default=server.iri) == ["EXEMPLAR-1"]
    assert ask(NAMES, default="urn:other") == ask(NAMES, named=server.iri) == []
    assert ask(graphs, named=[server.iri, "urn:other"]) == [server.iri]
    assert ask(graphs, default=server.iri) == []


def test_service_description(server):
    graph = rdflib.Graph().parse(f"{server.url}/sparql")
    endpoint = rdflib.URIRef("http://www.w3.org/ns/sparql-service-description#endpoint")
    assert list(map(str, graph.objects(None, endpoint))) == [f"{server.url}/sparql"]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ({"data": {"query": "SELECT *\n{ ?a ?b }"}}, 400, "line 2"),
        ({"data": {"query": [NAMES, NAMES]}}, 400, "one 'query'"),
        ({"data": {"other": ""}}, 400, "one 'query'"),
        ({"data": {"query": NAMES, "default-graph-uri": "no iri"}}, 400, "no iri"),
        ({"data": {"query": "DROP ALL"}}, 400, "update"),
        ({"data": {"update": "DROP ALL"}}, 400, "read-only"),
        ({"content": "DROP ALL", "type": "application/sparql-update"}, 400, "read-only"),
        ({"content": b"ASK {} #\xff", "type": "application/sparql-query"}, 400, "UTF-8"),
        ({"content": NAMES, "type": "text/plain"}, 415, "application/sparql-query"),
    ],
)
def test_wrong_requests(server, options, status, words):
    options = dict(options)
    headers = {"Content-Type": options.pop("type")} if "type" in options else {}
    response = server.post("/sparql", headers=headers, **options)
    assert response.headers["content-type"] == "application/problem+json"
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert words in response.json()["detail"]
    assert values(server.get("/sparql", params={"query": NAMES})) == ["EXEMPLAR-1"]


def test_an_unknown_name_is_warned_of(server):
    response = server.get("/sparql", params={"query": "ASK { [] usdm:Objective-text [] }"})
    assert response.json()["boolean"] is False
    assert "usdm:SyntaxTemplate-text" in unquote(response.headers["query-warning"])


def test_saved_queries(server):
    listed = {each["name"]: each for each in server.get("/queries").json()}
    assert [each["name"] for each in listed["schedule"]["parameters"]] == ["study"]
    assert "Vital signs" in values(server.get("/queries/schedule?study=EXP-HTN-201"))
    assert "EXEMPLAR-1" in server.get("/queries/overview?format=csv").text
    assert server.get("/queries/schedule").status_code == 400
    assert server.get("/queries/overview?colour=red").status_code == 400
    assert server.get("/queries/nothing").status_code == 404


def test_the_command_line_says_how_to_reach_the_server(server):
    run = subprocess.run([COMMAND, "list", "--repo", server.repo], capture_output=True, text=True)
    assert run.returncode == 2
    assert f"{server.url}/sparql" in run.stderr
