"""What a folder and a server recover from without help, and how readers share a folder."""

import json
import shutil
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from support.disks import fill
from support.formats import BASE, everything, expected, unpacked
from support.server import serving, upload, wait_until
from support.stored import put, titles_in_graphs, whole_editions, write
from usdm_graph import InputError, Repository, RepositoryError
from usdm_graph.repository.embedded import folder
from usdm_graph.repository.embedded.graph_index import GraphIndex
from usdm_graph.repository.embedded.indexes import EmbeddedIndexes

COUNT = "SELECT (COUNT(*) AS ?n) { ?study a usdm:Study }"


@pytest.fixture
def repo(tmp_path):
    with Repository(tmp_path / "repo", base=BASE) as repository:
        put(repository, "A"), put(repository, "A", 2)
    return tmp_path / "repo"


@pytest.mark.parametrize("content", [None, b"", b"\xff junk", b'{"format": "3"}', b"[]"])
def test_repair_writes_the_settings_again(cli, repo, content, caplog):
    before = (settings := repo / "repository.json").read_bytes()
    settings.unlink() if content is None else settings.write_bytes(content)
    shutil.rmtree(repo / "graphs")
    assert cli("list", "--repo", repo).exit_code == 0 and "check --repair" in caplog.text
    found = cli("check", "--repo", repo)
    assert found.exit_code == 1 and "settings: repository.json is" in found.stdout
    assert cli("check", "--repair", "--repo", repo).exit_code == 0
    assert settings.read_bytes() == before
    assert cli("check", "--repo", repo).exit_code == 0


@pytest.mark.parametrize("format", [1, 2])
def test_an_older_folder_without_settings_keeps_its_base(cli, tmp_path, format):
    ((repo := unpacked(format, tmp_path)) / "repository.json").unlink()
    assert cli("check", "--repair", "--repo", repo).exit_code == 0
    assert json.loads((repo / "repository.json").read_bytes()) == {"format": 3, "base": BASE}
    with Repository(repo) as repository:
        assert everything(repository) == expected(format)


def test_a_newer_history_without_settings_is_refused(cli, repo):
    (repo / "repository.json").unlink()
    with closing(sqlite3.connect(repo / "history.sqlite")) as history:
        history.execute("PRAGMA user_version = 4")
    assert "has format 4" in cli("check", "--repair", "--repo", repo).stderr


@pytest.mark.parametrize("content", [None, b"junk", b"junk" * 5000])
@pytest.mark.parametrize("command", [("check", "--repair"), ("check",)])
def test_a_lock_file_is_made_again(cli, repo, content, command, monkeypatch):
    for lock in (repo / "lock", repo / "index-lock"):
        lock.unlink() if content is None else lock.write_bytes(content)
    assert cli(*command, "--repo", repo).exit_code == 0
    assert (repo / "lock").read_bytes() == (repo / "index-lock").read_bytes() == b""
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    with Repository(repo, shared=True), pytest.raises(RepositoryError, match="is busy"):
        Repository(repo)


def test_commands_that_read_run_side_by_side(cli, repo, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    commands = [
        *(("backup", tmp_path / "b.nq"), ("query", COUNT), ("list",), ("check",), ("show", "A")),
        *(("export", "A", tmp_path / "a.json"), ("search", "edition"), ("history", "A")),
        ("diff", "A"),
    ]
    with Repository(repo, shared=True) as reader:
        assert whole_editions(reader, 3) == {"A": 2}
        for command in commands:
            assert cli(*command, "--repo", repo).exit_code == 0, command
        assert "is busy" in cli("delete", "A", "--yes", "--repo", repo).stderr
        with pytest.raises(RepositoryError, match="read-only"):
            put(reader, "B")


def test_a_reader_updates_the_indexes_for_good_and_blocks_no_backup(cli, repo, monkeypatch):
    shutil.rmtree(repo / "graphs")
    monkeypatch.setattr(folder, "WAIT_SECONDS", 0)
    monkeypatch.setattr(EmbeddedIndexes, "_move_to_scratch", None)
    write_graphs, during = GraphIndex.put, []

    def put_with_company(*arguments):
        during.append(cli("backup", repo.parent / "b.nq", "--repo", repo).exit_code)
        during.append(pool.submit(query))
        write_graphs(*arguments)

    def query():
        with Repository(repo, shared=True) as reader:
            return titles_in_graphs(reader)

    monkeypatch.setattr(GraphIndex, "put", put_with_company)
    with ThreadPoolExecutor(1) as pool:
        assert query() == during[1].result() == [("A", "edition 2", 3)]
    assert during == [0, during[1]]


def test_a_reader_rolls_back_what_a_killed_writer_began(cli, repo, tmp_path):
    with closing(sqlite3.connect(repo / "history.sqlite")) as history:
        history.execute("PRAGMA cache_size = 1")
        history.execute("UPDATE revisions SET archive = zeroblob(500000)")
        killed = shutil.copytree(repo, tmp_path / "killed")
    assert (killed / "history.sqlite-journal").exists()
    assert "in 2 revisions" in cli("backup", tmp_path / "b.nq", "--repo", killed).stderr


def test_a_restore_is_unfinished_from_its_start(repo, tmp_path, monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    with Repository(repo) as repository:
        repository.backup(backup := tmp_path / "b.nq")
    with Repository(tmp_path / "new") as repository:
        with pytest.raises(InputError):
            repository.restore(repo / "repository.json")
        assert repository.check().ok
        monkeypatch.setattr("usdm_graph.repository.saving.read_backup", interrupt)
        with pytest.raises(KeyboardInterrupt):
            repository.restore(backup)
        assert [each.part for each in repository.check().problems] == ["restore"]


@pytest.mark.parametrize("was_queried", [False, True])
def test_a_full_disk_still_answers(cli, repo, small_disk, was_queried):
    if was_queried:
        cli("query", COUNT, "--repo", repo)
    repo = shutil.copytree(repo, small_disk / "repo")
    fill(small_disk)
    assert cli("query", COUNT, "--format", "csv", "--repo", repo).stdout.split() == ["n", "1"]
    with Repository(repo) as repository:
        assert whole_editions(repository, 3) == {"A": 2}


def test_a_server_recovers_when_the_disk_has_room_again(small_disk, tmp_path):
    (tmp_path / "repo").symlink_to(small_disk / "repo")
    names = iter(range(100))

    def store():
        name = f"S{next(names)}"
        return upload(server, write(tmp_path / "s.json", name, size=200), validate=False)

    def assert_answers():
        answer = server.get("/sparql", params={"query": COUNT}, headers={"Accept": "text/csv"})
        assert answer.text.split() == ["n", str(server.get("/studies").json()["total"])]

    with serving(tmp_path) as server:
        # With some room, the history takes a study and the graphs then fail.
        for room in (0, 100_000, 400_000):
            filler = fill(small_disk, room=room)
            assert 503 in [store().status_code for _ in range(3)]
            assert_answers()
            health = server.get("/health")
            assert (health.status_code, health.json()["disk_full"]) == (200, True)
            filler.unlink()
            assert store().status_code == 201
            assert_answers()
            assert not server.get("/health").json()["disk_full"]
        assert server.get("/check").json()["ok"]


def test_an_abandoned_download_leaves_nothing(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    with Repository(tmp_path / "repo") as repository:
        put(repository, size=8000)
    with serving(tmp_path, TMPDIR=str(temporary)) as server:
        with socket.socket() as client:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1000)
            client.connect(("127.0.0.1", server.base_url.port))
            client.sendall(b"GET /backup HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert client.recv(12) == b"HTTP/1.1 200"

        def is_clean():
            held = [each.resolve() for each in Path(f"/proc/{server.process.pid}/fd").iterdir()]
            return not any(temporary.iterdir()) and not any(temporary in e.parents for e in held)

        wait_until(is_clean)
