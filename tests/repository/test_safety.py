"""Killed processes, full disks and busy folders."""

import json
import os
import pickle
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import psutil
import pytest
from pyoxigraph import Store

from support.disks import fill
from support.formats import unpacked
from support.needs import ROOT
from support.stored import COMMAND, files_in, put, titles_in_graphs, whole_editions, write
from usdm_graph import QueryError, Repository, RepositoryError
from usdm_graph.repository.embedded import folder, graph_index, loader
from usdm_graph.repository.embedded.databases import database_uri

SIZE = 150


def start_import(repo, files, **options):
    command = [COMMAND, "import", "--no-validate", "--repo", repo, *files]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **options)


def editions_in(repo):
    with Repository(repo) as repository:
        return whole_editions(repository, SIZE)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_writes_of_each_kind_killed_at_random_moments():
    command = [sys.executable, "-m", "benchmarks.kills", "--kills", "20"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout[:8]) == (0, "20 kills"), run.stderr


def fail_to_import(repo, tmp_path, **options):
    files = [write(tmp_path / f"{name}.json", name, 2, size=SIZE) for name in "AB"]
    process = start_import(repo, files, **options)
    _, said = process.communicate()
    assert process.returncode in (0, 2), said
    if process.returncode:
        assert re.match(r"Error: .*: cannot be (written|opened): ", said.splitlines()[-1]), said
    return process.returncode, said


@pytest.mark.parametrize("limit", [0, 30_000, 200_000])
def test_a_write_that_the_system_refuses(tmp_path, limit):
    repo = tmp_path / "repo"
    with Repository(repo) as repository:
        put(repository, "A", size=SIZE)

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    assert fail_to_import(repo, tmp_path, preexec_fn=limit_files)[0] == 2
    assert editions_in(repo) in ({"A": 1}, {"A": 2}, {"A": 2, "B": 2})


def test_a_full_disk(cli, small_disk, tmp_path):
    repo = small_disk / "repo"
    with Repository(repo) as repository:
        put(repository, "A", size=SIZE)
    errors = []
    for room in (0, 100_000, 300_000, 600_000, 1_000_000):
        before = editions_in(repo)
        filler = fill(small_disk, room)
        errors.append(fail_to_import(repo, tmp_path)[1])
        assert cli("backup", tmp_path / "rescue.nq", "--repo", repo).exit_code == 0
        filler.unlink()
        assert all(now in (before.get(name), 2) for name, now in editions_in(repo).items())
    assert re.search("No space left|disk is full", errors[0])
    assert fail_to_import(repo, tmp_path)[0] == 0
    assert editions_in(repo) == {"A": 2, "B": 2}


def test_a_read_only_disk(small_disk, tmp_path):
    repo = small_disk / "repo"
    with Repository(repo) as repository:
        put(repository, "A", size=SIZE)
        whole_editions(repository, SIZE)
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    assert "cannot be written" in fail_to_import(repo, tmp_path)[1]
    assert editions_in(repo) == {"A": 1}


def test_a_second_process_is_told_who_holds_the_folder(tmp_path):
    with Repository(tmp_path, note="Ask it at http://localhost:1234/."):
        run = subprocess.run([COMMAND, "list", "--repo", tmp_path], capture_output=True, text=True)
    assert run.returncode == 2
    assert f"is busy. Process {os.getpid()} " in run.stderr
    assert run.stderr.endswith("Ask it at http://localhost:1234/.\n")


def test_readers_share_a_folder_with_each_other_and_not_with_a_writer(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    with Repository(tmp_path), pytest.raises(RepositoryError, match="is busy"):
        Repository(tmp_path, read_only=True)
    with Repository(tmp_path, read_only=True), Repository(tmp_path, read_only=True) as second:
        assert second.studies() == [] and second.check().ok
        with pytest.raises(RepositoryError, match="is busy"):
            Repository(tmp_path)


@pytest.mark.parametrize("was_queried", [False, True])
def test_a_read_only_opening_answers_and_writes_nothing(tmp_path, was_queried):
    with Repository(tmp_path) as repository:
        put(repository)
        if was_queried:
            titles_in_graphs(repository)
    before = files_in(tmp_path)
    with Repository(tmp_path, read_only=True) as repository:
        assert whole_editions(repository, 3) == {"ALPHA": 1}
        assert repository.query("ASK { usdm:Study a owl:Class }")
        snapshot = pickle.loads(pickle.dumps(repository.snapshot()))
        assert list(snapshot.saved_query("schedule", {"study": "ALPHA"})) == []
        snapshot.close()
        assert repository.check().ok
        for writing in (lambda: put(repository, edition=2), lambda: repository.check(repair=True)):
            with pytest.raises(RepositoryError, match="cannot be written: it is opened read-only"):
                writing()
    assert files_in(tmp_path) == before


def test_no_file_is_open_when_it_is_removed_or_replaced(tmp_path, monkeypatch):
    """Windows refuses that, so here it is refused too."""

    def refusing(real):
        def call(path, *arguments, **options):
            names = (each.path for each in psutil.Process().open_files())
            target = Path(path).resolve()
            assert not [name for name in names if Path(name).is_relative_to(target)], path
            return real(path, *arguments, **options)

        return call

    for owner, name in ((os, "rename"), (os, "replace"), (Path, "unlink"), (shutil, "rmtree")):
        monkeypatch.setattr(owner, name, refusing(getattr(owner, name)))
    with Repository(repo := unpacked(1, tmp_path)) as repository:
        put(repository, "BETA", 2)
        assert repository.check(repair=True).ok
        repository.delete("ALPHA")
    (repo / "search.sqlite").write_text("not a database, but long enough")
    (repo / "graphs" / "CURRENT").write_text("nonsense")
    with Repository(repo) as repository:
        assert whole_editions(repository, 3) == {"BETA": 2}
    shutil.rmtree(tmp_path)


def test_a_folder_may_have_any_name_and_lie_on_a_windows_share(tmp_path):
    with Repository(tmp_path / "a?b #1 50% é") as repository:
        put(repository)
        assert repository.check().ok
    assert [each.name for each in tmp_path.iterdir()] == ["a?b #1 50% é"]
    for path, uri in ((r"\\server\team\h", "file:////server/team/h"), (r"C:\h", "file:///C:/h")):
        assert database_uri(PureWindowsPath(path), "ro") == f"{uri}?mode=ro"


def test_a_second_opener_waits_for_the_first(tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(tmp_path / "repo")
    with ThreadPoolExecutor(1) as pool, Repository(tmp_path / "repo") as first:
        with monkeypatch.context() as patch:
            patch.setattr(folder, "WAIT_SECONDS", 0)
            with pytest.raises(RepositoryError, match="Wait until it has finished"):
                Repository(tmp_path / "link")
        second = pool.submit(Repository, tmp_path / "link")
        put(first)
        first.close()
        with second.result() as opened:
            assert opened.find("ALPHA").revision == 1


def test_a_repository_that_is_dropped_frees_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    put(Repository(tmp_path))
    assert Repository(tmp_path).query("ASK { ?study a usdm:Study }")
    assert put(Repository(tmp_path), edition=2).status == "revised"


def test_an_error_that_is_kept_does_not_hold_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    with pytest.raises(QueryError) as kept, Repository(tmp_path) as repository:
        repository.query("SELECT * { ?a }")
    with Repository(tmp_path) as repository:
        assert kept.value and repository.studies() == []


def test_a_reader_sees_only_whole_studies_during_bulk_loads(tmp_path, monkeypatch):
    monkeypatch.setattr(graph_index, "MIN_BULK_BYTES", 1)
    monkeypatch.setattr(loader, "MIN_BYTES", 1)
    files = [write(tmp_path / f"{name}.json", name, size=40) for name in "ABCDEF"]
    with Repository(tmp_path / "repo") as repository, ThreadPoolExecutor(1) as pool:

        def see_it(done, total, outcomes):
            if done == 2:
                assert len(titles_in_graphs(repository)) == 2

        importing = pool.submit(repository.import_files, files, validate=False, progress=see_it)
        while not importing.done():
            assert {count for _, _, count in titles_in_graphs(repository)} <= {40}
        importing.result()
        assert whole_editions(repository, 40) == dict.fromkeys("ABCDEF", 1)


def test_a_graph_that_a_killed_bulk_load_left_is_made_again(tmp_path):
    with Repository(tmp_path) as repository:
        iri = repository.get(put(repository).revision.id).iri
    store = Store(tmp_path / "graphs")
    store.update("DELETE WHERE { ?s ?p ?o } ; DELETE WHERE { GRAPH ?g { ?s a ?o } }")
    store.update(f"INSERT DATA {{ GRAPH <{iri}> {{ <urn:x:a> <urn:x:b> 1 }} }}")
    del store
    (tmp_path / "unfinished").touch()
    with Repository(tmp_path) as repository:
        assert repository.check().ok
    assert not (tmp_path / "unfinished").exists()


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [
        int(pid) for pid in children if b"process.py" in Path(f"/proc/{pid}/cmdline").read_bytes()
    ]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.fixture
def stalled_import(tmp_path):
    """An import of four files whose workers wait for the first two, which are pipes."""
    files = [tmp_path / f"{name}.json" for name in "ABCD"]
    for path in files[:2]:
        os.mkfifo(path)
    for path in files[2:]:
        write(path, path.stem, size=SIZE)
    with start_import(tmp_path / "repo", ["--format", "json", *files]) as process:
        wait_for(lambda: len(workers_of(process)) >= 2)
        yield process
        process.kill()


needs_two_cores = pytest.mark.skipif(os.cpu_count() < 2, reason="one core needs no workers")


@needs_two_cores
def test_workers_end_with_a_killed_import(stalled_import):
    workers = workers_of(stalled_import)
    stalled_import.kill()
    wait_for(lambda: not any(map(is_running, workers)))


@needs_two_cores
def test_a_worker_that_dies_costs_only_its_file(stalled_import):
    for pid in workers_of(stalled_import)[:2]:
        os.kill(pid, signal.SIGKILL)
    outcomes = json.loads(stalled_import.communicate()[0])
    assert [each["status"] for each in outcomes] == ["failed", "failed", "created", "created"]
    assert "A.json: the process that read it ended" in outcomes[0]["error"]


def test_a_closed_folder_keeps_no_flushed_log_and_no_old_reports(tmp_path):
    for name in "AB":
        with Repository(tmp_path) as repository:
            put(repository, name, size=SIZE)
    assert [each.name for each in tmp_path.glob("graphs/LOG*")] == ["LOG"]
    assert sum(each.stat().st_size for each in tmp_path.glob("graphs/*.log")) == 0
