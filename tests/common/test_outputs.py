"""Outputs are whole or absent, reach the disk first, and never land on a repository's files."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support.needs import ROOT
from support.stored import COMMAND, files_in, put
from usdm_graph import OutputError, Repository, Study
from usdm_graph.common import repository_files
from usdm_graph.common.outputs import all_or_none, make_folder, write_file

EXAMPLE = ROOT / "examples" / "example-study.json"


@pytest.fixture
def repo(tmp_path):
    with Repository(tmp_path / "repo") as repository:
        put(repository)
    repository_files._opened.clear()
    return tmp_path / "repo"


def test_no_file_of_a_repository_can_be_written_over(repo, tmp_path):
    (tmp_path / "to-folder").symlink_to(repo)
    (tmp_path / "to-graphs").symlink_to(repo / "graphs")
    (tmp_path / "to-file.nq").symlink_to(repo / "history.sqlite")
    (tmp_path / "to-link.nq").symlink_to("to-file.nq")
    before = files_in(repo)
    absent = ["history.sqlite-journal", "unfinished", "HISTORY.SQLITE", "graphs/new.ttl"]
    linked = ["to-folder/lock", "to-graphs/x", "to-graphs/../lock", "to-file.nq", "to-link.nq"]
    for path in (*before, *(repo / each for each in absent), *(tmp_path / e for e in linked)):
        with pytest.raises(OutputError, match="belongs to the repository"):
            write_file(path, b"output")
    assert files_in(repo) == before
    for path in (repo / "backup.nq", tmp_path / "lock", tmp_path / "repository.json"):
        write_file(path, b"output")
        assert path.read_bytes() == b"output"


def test_a_history_that_lies_elsewhere_is_guarded_too(cli, repo, tmp_path):
    (repo / "history.sqlite").rename(moved := tmp_path / "moved.nq")
    (repo / "history.sqlite").symlink_to(moved)
    os.link(repo / "search.sqlite", twin := tmp_path / "twin.nq")
    for target in (moved, twin):
        result = cli("backup", target, "--repo", repo)
        assert result.exit_code == 2 and "belongs to the repository" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ("backup", "history.sqlite"),
        ("export", "ALPHA", "repository.json"),
        ("query", "ASK {}", "-o", "search.sqlite"),
        ("validate", EXAMPLE, "--format", "json", "-o", "repository.json"),
        ("sdtm", EXAMPLE, "--format", "csv", "graphs"),
        ("serve", "--port", "0", "--access-log", "history.sqlite"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_commands_refuse_a_repositorys_own_files(repo, arguments):
    kept = {name: (repo / name).read_bytes() for name in ("history.sqlite", "repository.json")}
    command = [COMMAND, *arguments, "--repo", "."]
    run = subprocess.run(command, cwd=repo, capture_output=True, text=True, timeout=100)
    assert run.returncode == 2 and "belongs to the repository" in run.stderr
    assert {name: (repo / name).read_bytes() for name in kept} == kept


def test_the_content_is_synced_before_the_rename_and_the_folder_after(tmp_path, monkeypatch):
    events, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(os, "replace", lambda *paths: events.append(replace(*paths)))
    write_file(tmp_path / "a", b"new")
    assert events == [(tmp_path / "a").stat().st_ino, None, tmp_path.stat().st_ino]


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_datasets_are_replaced_all_or_none(tmp_path, monkeypatch, step, error):
    study, real, calls = Study.load(EXAMPLE), getattr(os, step), []
    for path in study.sdtm("csv").save(tmp_path)[1:]:
        path.write_text("old")
    (tmp_path / "ta.csv").unlink()
    before = files_in(tmp_path)

    def fail_at_the_fourth(*arguments):
        calls.append(arguments)
        if len(calls) == 4:
            raise error
        real(*arguments)

    monkeypatch.setattr(os, step, fail_at_the_fourth)
    with pytest.raises(OutputError if isinstance(error, OSError) else KeyboardInterrupt):
        study.sdtm("csv").save(tmp_path)
    assert files_in(tmp_path) == before


def test_a_failure_removes_the_folders_that_were_made(tmp_path):
    with pytest.raises(OutputError), all_or_none():
        make_folder(tmp_path / "a" / "b")
        write_file(tmp_path / "a" / "b" / "file", b"new")
        write_file(tmp_path / "missing" / "file", b"new")
    assert list(tmp_path.iterdir()) == []


# The backup stalls after its first bytes. `stuck` is like native code, which no handler can end.
_STALLED = """
import sys, time
from usdm_graph.cli import main, signals
from usdm_graph.repository import backup
def stall(*_):
    print(flush=True)
    time.sleep(100)
def stuck(*_):
    try:
        stall()
    finally:
        time.sleep(100)
backup.graph_of = globals()[sys.argv.pop(1)]
signals.GRACE_SECONDS = 0.1 if backup.graph_of is stuck else 100
main.main()
"""


def start(*command):
    def default_signals():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, preexec_fn=default_signals, **pipes)


@pytest.mark.parametrize(
    ("how", "number", "status"),
    [("stall", signal.SIGINT, 130), ("stall", signal.SIGTERM, 143), ("stuck", signal.SIGTERM, 143)],
)
def test_a_signal_leaves_the_old_file_and_nothing_else(repo, tmp_path, how, number, status):
    (folder := tmp_path / "out").mkdir()
    (target := Path(folder, "backup.nq")).write_text("old")
    with start(sys.executable, "-c", _STALLED, how, "backup", target, "--repo", repo) as process:
        process.stdout.readline()
        assert len(files_in(folder)) == 2
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read()) == (status, b"")
    assert files_in(folder) == {target: b"old"}


@pytest.mark.parametrize(
    ("command", "shown"), [("delete ALPHA", b"Delete"), ("serve --port 0", b"Servin")]
)
def test_ctrl_c_at_a_prompt_or_in_a_server_exits_with_130(repo, command, shown):
    with start(COMMAND, *command.split(), "--repo", repo) as process:
        assert process.stderr.read(6) == shown
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"Traceback" not in process.stderr.read()
