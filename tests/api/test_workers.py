import io
import json
import socket
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from types import SimpleNamespace
from urllib.parse import quote

import psutil
import pytest

from support import registry
from support.needs import EXAMPLE_JSON
from support.registry_server import HANG, registry_server
from support.server import has_ended, serving, upload, wait_until
from usdm_graph import Repository
from usdm_graph.api.lanes import USER_QUERY_NICENESS, USER_QUERY_WORKERS
from usdm_graph.repository import backup
from usdm_graph.repository.revisions import Archived

RUNAWAY = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
SMALL = "ASK { [] a usdm:Study }"


def swollen():
    """24 MB of JSON that take over 500 MB once they are parsed."""
    return b'{"study": {"name": "Swollen", "extra": [' + b"[]," * 8_000_000 + b"[]]}}"


def ask(server, query):
    return server.post("/sparql", data={"query": query})


def runaways(server):
    """The workers of users' own queries that are at work. Only those have so low a priority."""
    found, lowest = (
        [],
        min(psutil.Process().nice() + USER_QUERY_NICENESS, 19),
    )
    for child in psutil.Process(server.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if child.nice() == lowest and child.status() == psutil.STATUS_RUNNING:
                found.append(child)
    return found


def start_runaway(server):
    """A connection that waits for an answer."""
    connection = socket.create_connection(("127.0.0.1", server.base_url.port))
    connection.sendall(
        f"GET /sparql?query={quote(RUNAWAY)} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    )
    return connection


def test_runaways_leave_pages_and_saved_queries_a_worker_and_stop_when_their_clients_leave(strict):
    clients = USER_QUERY_WORKERS + 1
    with ExitStack() as connections:
        for _ in range(clients):
            connections.enter_context(start_runaway(strict))
        wait_until(lambda: strict.get("/health").json()["busy"])
        assert "EXEMPLAR-1" in strict.get("/queries/overview").text
        assert "EXEMPLAR-1" in strict.get("/", headers={"Accept": "text/html"}).text
        assert strict.get("/health").json()["busy"]
    wait_until(lambda: strict.log.read_text().count("the client left") == clients)
    assert runaways(strict) == []
    assert ask(strict, SMALL).json()["boolean"]


def test_a_worker_that_crashes_costs_only_its_own_request(strict):
    assert ask(strict, SMALL).json()["boolean"]
    with ThreadPoolExecutor() as threads:
        asking = threads.submit(ask, strict, RUNAWAY)
        [worker] = wait_until(lambda: runaways(strict))
        worker.kill()
    assert asking.result().status_code == 422
    assert "the query ended its process" in asking.result().json()["detail"]
    wait_until(lambda: "POST /sparql gave 422: the query ended" in strict.log.read_text())
    assert ask(strict, SMALL).json()["boolean"]


def test_workers_that_died_while_idle_are_replaced(strict):
    assert ask(strict, SMALL).json()["boolean"]
    children = psutil.Process(strict.process.pid).children()
    workers = [each for each in children if "process.py" in " ".join(each.cmdline())]
    for each in workers:
        each.kill()
    wait_until(lambda: all(has_ended(each) and each.num_threads() == 1 for each in workers))
    assert workers
    assert ask(strict, SMALL).json()["boolean"]


def test_an_upload_that_needs_too_much_memory_is_stopped_and_not_stored(strict):
    for route in ("/studies", "/validate"):
        response = strict.post(route, files={"file": ("swollen.json", swollen())})
        assert response.status_code == 422
        assert "upload was stopped at the memory limit of 350 MB" in response.json()["detail"]
    assert strict.get("/studies", params={"q": "Swollen"}).json()["total"] == 0


def test_a_backup_is_parsed_under_the_memory_limit(strict, monkeypatch):
    with Repository(strict.url) as repository:
        [revision] = repository.studies()
    monkeypatch.setattr(backup, "graph_of", lambda *_: SimpleNamespace(quads=()))
    studies = [[Archived(revision, zlib.compress(swollen(), 1))]]
    backup.write_backup(written := io.BytesIO(), "https://example.org/", studies)
    response = strict.post("/restore", content=written.getvalue())
    assert response.status_code == 422
    assert "stopped at the memory limit of 350 MB" in response.json()["detail"]


def test_the_registry_is_read_under_the_time_limit(tmp_path, monkeypatch):
    with (
        registry_server(registry.records(), monkeypatch) as stand_in,
        serving(tmp_path, "--upload-seconds", "1") as server,
    ):
        stand_in.troubles.append(HANG)
        response = server.post("/registry", json={"term": "study"})
        assert response.status_code == 422
        assert "stopped at the time limit of 1 s" in response.json()["detail"]


def test_the_registry_is_parsed_under_the_memory_limit(tmp_path, monkeypatch):
    with (
        registry_server(registry.records(), monkeypatch) as stand_in,
        serving(tmp_path, "--upload-memory-mb", "350") as server,
    ):
        stand_in.troubles.append((200, {}, '{"studies": [' + "[]," * 12_000_000 + "[]]}"))
        response = server.post("/registry", json={"term": "study"})
        assert response.status_code == 422
        assert "memory limit" in response.json()["detail"]


def test_a_study_of_too_many_objects_is_refused(strict):
    many = [{"id": f"a{n}", "instanceType": "StudyVersion"} for n in range(100_001)]
    body = json.dumps({"study": {"name": "Many", "versions": many}})
    uploaded = strict.post("/studies", files={"file": ("many.json", body)})
    for response in (uploaded, strict.post("/v4/studyDefinitions", content=body)):
        assert response.status_code == 422
        assert "100,000" in response.text


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = "--query-memory-mb", "300", "--result-mb", "0.1", "--query-seconds", "100"
    with serving(tmp_path_factory.mktemp("strict"), *limits, "--upload-memory-mb", "350") as server:
        assert upload(server, EXAMPLE_JSON, validate=False).status_code == 201
        yield server


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELECT * { ?a ?b ?c . ?d ?e ?f } ORDER BY ?c", "memory limit of 300 MB"),
        ("SELECT * { ?a ?b ?c }", "result size limit of 0.1 MB"),
        ("ASK { FILTER(" + "1+" * 200_000 + "1) }", "more than 2000 operators"),
    ],
    ids=["memory", "size", "stack"],
)
def test_a_limit_gives_an_error_and_no_short_answer(strict, query, words):
    response = ask(strict, query)
    assert response.status_code in (400, 422)
    assert words in response.json()["detail"]
    assert ask(strict, "ASK { ?a ?b ?c }").json()["boolean"]


def test_a_reader_sees_whole_revisions_and_each_acknowledged_write(server, document):
    arms = document["study"]["versions"][0]["studyDesigns"][0]["arms"]
    labels = 'SELECT ?label { [] usdm:StudyArm-label ?label FILTER STRSTARTS(?label, "Mark") }'

    def write(number):
        for arm in arms:
            arm["label"] = f"Mark {number}"
        files = {"file": ("a.json", json.dumps(document))}
        assert server.post("/studies?validate=false", files=files).is_success

    def read():
        return [row["label"]["value"] for row in ask(server, labels).json()["results"]["bindings"]]

    def write_and_check():
        for number in range(1, 9):
            write(number)
            assert read() == [f"Mark {number}"] * len(arms)

    write(0)
    with ThreadPoolExecutor() as threads:
        writer = threads.submit(write_and_check)
        while not writer.done():
            seen = read()
            assert seen == seen[:1] * len(arms) != []
        writer.result()
    wait_until(lambda: len(list(server.repo.glob("snapshots/*"))) == 1)
