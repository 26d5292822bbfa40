import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import openpyxl
import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from support.server import serving, upload
from usdm_graph import Study

ASK = {"query": "ASK { [] a usdm:Study }"}
TOKENS = {"USDM_GRAPH_TOKEN": "may-write", "USDM_GRAPH_READ_TOKEN": "may-read"}


@pytest.fixture
def mock():
    """The URL of a server of our own, which the test must leave uncalled."""
    calls = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            calls.append(self.path)
            self.send_error(404)

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Recorder) as recorder:
        threading.Thread(target=recorder.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{recorder.server_port}/x"
        recorder.shutdown()
    assert calls == []


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("SELECT * { SERVICE <URL> { ?a ?b ?c } }", 400),
        ("SELECT*{service<URL>{?a?b?c}}", 400),
        ("SELECT * { BIND(<URL> AS ?u) SERVICE SILENT ?u { ?a ?b ?c } }", 400),
        ("LOAD<URL>", 400),
        ("SELECT * FROM <URL> { ?a ?b ?c }", 200),
        ("DESCRIBE <URL>", 200),
    ],
)
def test_no_query_fetches(server, mock, query, status):
    assert server.post("/sparql", data={"query": query.replace("URL", mock)}).status_code == status


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonld", '{"@context": "URL", "@id": "urn:a"}'),
        ("a.jsonld", '{"@context": {"@version": 1.1, "@import": "URL"}, "@id": "urn:a"}'),
        ("a.rdf", '<!DOCTYPE r [<!ENTITY e SYSTEM "URL">]><r xmlns="urn:r">&e;</r>'),
    ],
)
def test_no_upload_fetches(server, mock, name, content):
    files = {"file": (name, content.replace("URL", mock))}
    assert server.post("/validate", files=files).status_code == 422


def test_narrative_is_checked_without_fetching(server, mock, document):
    item = document["study"]["versions"][0]["narrativeContentItems"][0]
    item["text"] = f'<!DOCTYPE d SYSTEM "{mock}" [<!ENTITY e SYSTEM "{mock}">]><div>&e;</div>'
    report = server.post("/validate", files={"file": ("a.json", json.dumps(document))}).json()
    assert item["id"] in [each["id"] for each in report["findings"]]


def test_a_workbook_reads_no_file_of_the_server(server, tmp_path):
    picture = tmp_path / "private.png"
    picture.write_bytes(b"\x89PNG\r\n\x1a\n private")
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    book["documentContent"]["B2"] = f'<usdm:macro id="image" file="{picture}" type="png"/>'
    book.save(tmp_path / "study.xlsx")
    stored = upload(server, tmp_path / "study.xlsx", new=True)
    errors = " ".join(each["message"] for each in stored.json()["diagnostics"])
    assert ".zip" in errors
    assert "base64" not in server.get(stored.headers["location"]).text


def test_a_workbook_reads_no_design_file_of_the_server(server, tmp_path):
    main, design = Study.load(EXAMPLE_JSON).save(tmp_path / "study.xlsx", multi=True)
    book = openpyxl.load_workbook(main)
    [cell] = [cell for row in book["study"] for cell in row if cell.value == design.name]
    cell.value = str(design)
    book.save(main)
    refusal = upload(server, main)
    assert refusal.status_code == 422
    assert ".zip" in refusal.json()["detail"]


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("[::1]:8000", 200),
        ("studies.example", 403),
        ("localhost.studies.example", 403),
        ("localhost@studies.example", 400),
    ],
)
def test_only_our_own_host_is_answered(server, host, status):
    assert server.get("/studies", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_site_cannot_write(server, headers):
    assert server.delete(server.study, headers=headers).status_code == 403
    assert server.post("/sparql", data=ASK, headers={"Origin": server.url}).json()["boolean"]


def test_an_open_address_needs_a_token(cli, tmp_path):
    result = cli("serve", "--host", "0.0.0.0", "--repo", tmp_path / "repo")
    assert result.exit_code == 2
    assert "USDM_GRAPH_TOKEN" in result.stderr
    assert not (tmp_path / "repo").exists()


def test_a_port_in_use_is_one_line(server, cli, tmp_path):
    result = cli("serve", "--port", server.base_url.port, "--repo", tmp_path / "repo")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "in use" in result.stderr


def test_with_tokens_all_data_needs_one(tmp_path):
    with serving(tmp_path, **TOKENS) as server:
        routes = [
            (method, path.replace("{", "").replace("}", ""))
            for path, methods in server.get("/openapi.json").json()["paths"].items()
            for method in methods
        ]
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Basic ?"}):
            answered = [r for r in routes if server.request(*r, headers=headers).status_code != 401]
            assert answered == [("get", "/health")]
        server.headers["Authorization"] = "Bearer may-read"
        refused = [route for route in routes if server.request(*route).status_code == 403]
        assert sorted(refused) == [
            ("delete", "/studies/study"),
            ("post", "/check"),
            ("post", "/registry"),
            ("post", "/restore"),
            ("post", "/studies"),
            ("post", "/v4/studyDefinitions"),
            ("put", "/v4/studyDefinitions/studyId"),
        ]
        server.headers["Authorization"] = "Bearer may-write"
        assert upload(server, EXAMPLE_JSON).status_code == 201
        assert server.post("/sparql", data=ASK, auth=("anyone", "may-read")).json()["boolean"]


def test_read_only_and_the_upload_limit(cli, tmp_path):
    cli("import", EXAMPLE_JSON, "--no-validate", "--repo", tmp_path / "repo")
    with serving(tmp_path, "--read-only", "--upload-mb", "0.01") as server:
        assert server.delete("/studies/EXEMPLAR-1").status_code == 403
        assert server.post("/sparql", data=ASK).json()["boolean"]
        assert upload(server, EXAMPLE_JSON).status_code == 413
        chunks = iter([b"--b\r\nContent-Disposition: form-data; name=file\r\n\r\n", b" " * 20_000])
        form = {"Content-Type": "multipart/form-data; boundary=b"}
        assert server.post("/validate", content=chunks, headers=form).status_code == 413
