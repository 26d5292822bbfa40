import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support.needs import EXAMPLE_JSON, require
from support.server import serving, upload, wait_until

RUNAWAY = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
SMALL = "ASK { [] a usdm:Study }"


def ask(server, query):
    return server.post("/sparql", data={"query": query})


def running_children(process):
    require(Path("/proc/self/stat").exists(), "needs /proc to see processes")
    running = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        if int(parent) == process.pid and state == "R":
            running.append(stat)
    return running


def test_a_runaway_query_is_stopped_while_others_go_on(tmp_path):
    with serving(tmp_path, "--query-seconds", "6") as server, ThreadPoolExecutor() as threads:
        upload(server, EXAMPLE_JSON, validate=False)
        assert ask(server, SMALL).json()["boolean"]
        runaway = threads.submit(ask, server, RUNAWAY)
        while not running_children(server.process):
            time.sleep(0.01)
        assert server.get("/health").json()["status"] == "ok"
        assert ask(server, SMALL).json()["boolean"]
        assert not runaway.done()
        assert runaway.result().status_code == 422
        assert "time limit of 6 s" in runaway.result().json()["detail"]
        assert running_children(server.process) == []
        assert ask(server, SMALL).json()["boolean"]


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = "--query-memory-mb", "300", "--result-mb", "0.1", "--query-seconds", "100"
    with serving(tmp_path_factory.mktemp("strict"), *limits) as server:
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
