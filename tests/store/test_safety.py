"""Killed processes, full disks and busy folders."""

import json
import os
import random
import re
import resource
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support.stored import COMMAND, put, whole_editions, write
from usdm_graph import QueryError, Repository, RepositoryError
from usdm_graph.store import folder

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


def test_fifty_imports_killed_at_random_moments(tmp_path):
    repo, chance = tmp_path / "repo", random.Random(6)
    holder = repo / "holder.txt"

    def start(names, edition):
        files = [write(tmp_path / f"{name}.json", name, edition, size=SIZE) for name in names]
        holder.unlink(missing_ok=True)
        process = start_import(repo, files)
        # Before it holds the folder, a process can do no harm.
        wait_for(lambda: holder.exists() or process.poll() is not None)
        return process, time.monotonic()

    process, began = start("AB", 0)
    process.communicate()
    span = time.monotonic() - began
    before, kills, states, edition = editions_in(repo), 0, Counter(), 0
    while kills < 50:
        edition += 1
        names = ["A", f"N{edition}" if edition % 5 == 0 else "B"]
        process, _ = start(names, edition)
        time.sleep(chance.uniform(0, span))
        process.kill()
        acknowledged = [line.split()[1] for line in process.communicate()[0].splitlines()]
        after = editions_in(repo)
        assert before.keys() <= after.keys()
        for name, now in after.items():
            assert now == edition if name in acknowledged else now in (before.get(name), edition)
        if was_killed := process.returncode == -signal.SIGKILL:
            kills += 1
            states[sum(after.get(name) == edition for name in names)] += 1
        # Follow the machine's pace, so that kills keep falling all through an import.
        span *= 1.05 if was_killed else 0.8
        before = after
    assert states.keys() == {0, 1, 2}, states


def fail_to_import(repo, tmp_path, **options):
    files = [write(tmp_path / f"{name}.json", name, 2, size=SIZE) for name in "AB"]
    process = start_import(repo, files, **options)
    _, said = process.communicate()
    assert process.returncode in (0, 2), said
    if process.returncode:
        assert re.match(r"Error: .*: cannot be (written|opened): ", said.splitlines()[-1]), said
    return process.returncode, said


@pytest.mark.parametrize("limit", [0, 30_000, 100_000, 200_000])
def test_a_write_that_the_system_refuses(tmp_path, limit):
    repo = tmp_path / "repo"
    with Repository(repo) as repository:
        put(repository, "A", size=SIZE)

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    assert fail_to_import(repo, tmp_path, preexec_fn=limit_files)[0] == 2
    assert editions_in(repo) == {"A": 1}


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=60m", "tmpfs", disk]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("may not mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk(cli, small_disk, tmp_path):
    repo, filler = small_disk / "repo", small_disk / "filler"
    with Repository(repo) as repository:
        put(repository, "A", size=SIZE)
    errors = []
    for room in (0, 100_000, 300_000, 600_000, 1_000_000):
        before = editions_in(repo)
        disk = os.statvfs(small_disk)
        filler.write_bytes(bytes(disk.f_bavail * disk.f_frsize - room))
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


def test_a_process_that_cannot_write_does_not_read_beside_a_writer(tmp_path):
    script = (
        "import sys; from usdm_graph.store.folder import Folder; Folder(sys.argv[1]).read_only()"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with Repository(tmp_path):
        assert b"is busy" in subprocess.run(command, capture_output=True).stderr
    subprocess.run(command, check=True)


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


def test_an_error_that_is_kept_does_not_hold_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    with pytest.raises(QueryError) as kept, Repository(tmp_path) as repository:
        repository.query("SELECT * { ?a }")
    with Repository(tmp_path) as repository:
        assert kept.value and repository.studies() == []


def test_a_revision_whose_graph_never_came_is_forgotten(tmp_path):
    with Repository(tmp_path) as repository:
        first = put(repository).revision
        stray = repository._backend.archived(first.id, 1)
        stray = stray._replace(revision=first._replace(revision=2, name="STRAY"))
        repository._backend._history.replace_from(first.id, 2, [stray])
        assert repository.history("ALPHA") == repository.studies() == [first]
        assert put(repository, "STRAY").status == "created"
        assert put(repository, edition=7).revision.revision == 2
        assert whole_editions(repository, 3) == {"ALPHA": 7, "STRAY": 1}


def test_a_study_is_found_though_it_is_revised_during_the_search(monkeypatch):
    with Repository(None) as repository:
        put(repository)
        history = repository._backend._history

        def search_then_revise(key):
            monkeypatch.undo()
            found = history.ever_with_key(key)
            put(repository, edition=2)
            return found

        monkeypatch.setattr(history, "ever_with_key", search_then_revise)
        assert repository.find("ALPHA").revision == 2


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [
        int(pid) for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()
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


def test_opening_a_folder_leaves_no_old_reports(tmp_path):
    for _ in range(3):
        Repository(tmp_path).close()
    assert [each.name for each in tmp_path.glob("graphs/LOG*")] == ["LOG"]
