"""Outside a server: the memory limit, streaming and Ctrl-C."""

import io
import signal
import subprocess
import sys
from contextlib import contextmanager
from random import Random

import psutil
import pytest
from pyoxigraph import RdfFormat, parse

from support.needs import EXAMPLE_JSON
from support.server import COMMAND, has_ended, wait_until
from usdm_graph import OutputError, QueryError, Repository, Study
from usdm_graph.query import find_saved, streaming

ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
COUNTING = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
STUDIES = "SELECT ?name { [] usdm:Study-name ?name }"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with Repository(path := tmp_path_factory.mktemp("limits") / "repo") as made:
        made.add(Study.load(EXAMPLE_JSON), validate=False)
    return path


@pytest.fixture(scope="module")
def in_memory():
    with Repository(None) as made:
        made.add(Study.load(EXAMPLE_JSON), validate=False)
        yield made


@pytest.mark.parametrize(
    "text", [ENDLESS, f"{ENDLESS} ORDER BY STR(?c)"], ids=["answer", "sorting"]
)
def test_a_query_stops_at_the_limit_and_the_next_is_answered(folder, text):
    with Repository(folder) as repository:
        with pytest.raises(QueryError, match=r"memory limit of 120 MB.*--memory-mb"):
            repository.query(text, memory_mb=120)
        assert list(repository.query(STUDIES)) == [("EXEMPLAR-1",)]
    assert list(folder.glob("snapshots/*")) == []


def test_the_flag_raises_the_limit(cli, folder):
    asked = "query", "SELECT ?c { ?a ?b ?c } ORDER BY STR(?c) LIMIT 2", "--repo", folder
    stopped = cli(*asked, "--format", "tsv", "--memory-mb", "1")
    assert (stopped.exit_code, stopped.stdout) == (2, "")
    assert "memory limit of 1 MB" in stopped.stderr
    assert cli(*asked, "--format", "tsv", "--memory-mb", "900").stdout.count("\n") == 3


def test_a_saved_query_is_stopped_like_its_text(folder):
    text = find_saved("overview").text
    with Repository(folder) as repository:
        with pytest.raises(QueryError, match="memory limit of 1 MB") as by_text:
            repository.query(text, memory_mb=1)
        with pytest.raises(QueryError) as by_name:
            repository.saved_query("overview", memory_mb=1)
        assert str(by_name.value) == str(by_text.value)
        assert [row["study"] for row in repository.saved_query("overview")] == ["EXEMPLAR-1"]


def test_a_script_without_a_main_guard_can_query_and_import(tmp_path):
    for name in "ABC":
        text = EXAMPLE_JSON.read_text(encoding="utf-8").replace("EXEMPLAR-1", name)
        (tmp_path / f"{name}.json").write_text(text, encoding="utf-8")
    (tmp_path / "script.py").write_text(
        "from usdm_graph import Repository\n"
        "repository = Repository('repo')\n"
        "repository.import_files(['A.json', 'B.json', 'C.json'],"
        " new=True, validate=False, workers=2)\n"
        f"print(sorted(row[0] for row in repository.query({STUDIES!r})))\n"
    )
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("['A', 'B', 'C']\n", "")
    assert list(tmp_path.glob("repo/snapshots/*")) == []


def test_a_query_that_aborts_the_store_is_an_error_with_advice(in_memory):
    random = Random(1)
    values = " ".join(
        random.choice(["{}", '"{}"^^<urn:t>']).format(random.randrange(1000)) for _ in range(500)
    )
    text = f"SELECT ?v {{ VALUES ?v {{ {values} }} }} ORDER BY "
    with pytest.raises(QueryError, match=r"sort by STR\(\?variable\)"):
        in_memory.query(text + "?v")
    assert len(in_memory.query(text + "STR(?v)")) == 500


def test_a_query_sees_each_write_and_leaves_no_process(tmp_path):
    before = set(psutil.Process().children())
    with Repository(tmp_path / "repo") as repository:
        assert list(repository.query(STUDIES)) == []
        repository.add(Study.load(EXAMPLE_JSON), validate=False)
        assert list(repository.query(STUDIES)) == [("EXEMPLAR-1",)]
        assert len(set(psutil.Process().children()) - before) == 1
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "xml", "raw"])
def test_a_streamed_answer_is_the_whole_answer(in_memory, monkeypatch, format):
    monkeypatch.setattr(streaming, "MAX_BUFFERED_BYTES", 10)
    text = "SELECT ?s ?o ('=\\r' AS ?risky) { GRAPH ?g { ?s ?p ?o } } ORDER BY ?s ?p ?o"
    format, raw = ("csv", True) if format == "raw" else (format, False)
    in_memory.stream_query(text, written := io.BytesIO(), format, raw=raw)
    assert written.getvalue() == in_memory.query(text).serialize(format, raw=raw)


@pytest.mark.parametrize(
    ("format", "syntax"),
    [("turtle", "ttl"), ("ntriples", "nt"), ("jsonld", "jsonld"), ("rdfxml", "rdf")],
)
def test_a_streamed_graph_is_the_whole_graph(in_memory, monkeypatch, format, syntax):
    monkeypatch.setattr(streaming, "MAX_BUFFERED_BYTES", 10)
    text = "CONSTRUCT WHERE { ?s ug:id ?o }"
    in_memory.stream_query(text, written := io.BytesIO(), format)
    quads = parse(written.getvalue(), RdfFormat.from_extension(syntax))
    assert {tuple(term.value for term in each.triple) for each in quads} == set(
        in_memory.query(text)
    )


def test_streamed_xml_refuses_a_control_character(in_memory, monkeypatch):
    monkeypatch.setattr(streaming, "MAX_BUFFERED_BYTES", 10)
    with pytest.raises(OutputError, match="XML cannot hold"):
        in_memory.stream_query('SELECT ("\\u0001" AS ?a) {}', io.BytesIO(), "xml")


@contextmanager
def started(folder, *arguments):
    command = [COMMAND, "query", *arguments, "--repo", folder]
    # A shell's background job ignores Ctrl-C, and so would all that it starts.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    signal.signal(signal.SIGINT, before)
    with process:
        try:
            yield process
        finally:
            process.kill()


def test_an_endless_answer_streams_past_the_limit_until_its_reader_leaves(folder):
    with started(folder, ENDLESS, "--format", "json", "--memory-mb", "150") as command:
        assert len(command.stdout.read(50_000_000)) == 50_000_000
        command.stdout.close()
        assert command.stderr.read() == b""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_a_query_ends_with_its_command(folder, stop):
    with started(folder, COUNTING) as command:
        children = psutil.Process(command.pid).children
        [busy] = wait_until(lambda: [each for each in children() if each.cpu_times().user > 0.3])
        command.send_signal(stop)
        assert command.wait(60) != 0
        assert b"Traceback" not in command.stderr.read()
    wait_until(lambda: has_ended(busy))
