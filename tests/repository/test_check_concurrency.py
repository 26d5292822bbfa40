"""A check that repairs nothing blocks no one, and takes no write for damage.

Each test stops one thread at a chosen step while another works. Deadlines only keep a failure
from hanging.
"""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from support import servers
from support.server import wait_until
from support.stored import put, titles_in_graphs, whole_editions, write
from usdm_graph import Repository, RepositoryError
from usdm_graph.repository.embedded import databases, history, inspector, search_index
from usdm_graph.repository.embedded.indexes import EmbeddedIndexes
from usdm_graph.repository.embedded.inspector import EmbeddedInspector
from usdm_graph.repository.remote.indexes import RemoteIndexes
from usdm_graph.terminology import reference

DEADLINE = 60
STEPS = [
    "heads",
    "archived",
    "stamp_problems",
    "catch_up",
    "read_back",
    "index_faults",
]


@pytest.fixture(autouse=True)
def small_reference(monkeypatch):
    monkeypatch.setattr(reference, "ntriples", lambda: f"{reference.fingerprint_quad()} .".encode())


@pytest.fixture
def pool():
    threads = ThreadPoolExecutor(2)
    yield threads
    threads.shutdown(wait=False)


@pytest.fixture
def before(monkeypatch, pool):
    """Run `work` to its end on another thread, just before `owner.name` is first called."""

    def hook(owner, name, work):
        real, results = getattr(owner, name), []

        def call(*arguments):
            monkeypatch.setattr(owner, name, real)
            results.append(pool.submit(work).result(DEADLINE))
            return real(*arguments)

        monkeypatch.setattr(owner, name, call)
        return results

    return hook


@pytest.fixture
def folder(tmp_path):
    with Repository(tmp_path / "repo") as repository:
        put(repository, "A"), put(repository, "B")
        yield repository


@pytest.fixture(scope="module", params=["folder", "memory", "server"])
def location(request, tmp_path_factory):
    path = tmp_path_factory.mktemp(request.param)
    start = servers.oxigraph if request.param == "server" else nullcontext
    with start(None if request.param == "memory" else path) as place:
        yield place


def test_writes_at_any_step_of_a_check_finish_and_cause_no_finding(location, before):
    owner = RemoteIndexes if isinstance(location, str) else EmbeddedInspector
    with Repository(location) as repository:
        for step in STEPS:
            put(repository, "A"), put(repository, "B"), put(repository, "B", 2)

            def work():
                put(repository, "A", 2), repository.delete("B"), put(repository, "C")
                return whole_editions(repository, 3)

            seen = before(owner, step, work)
            assert repository.check().problems == (), step
            assert seen == [{"A": 2, "C": 1}], step
            repository.delete("A"), repository.delete("C")


@pytest.mark.parametrize(
    "slow_step",
    [(history, "_faults"), (search_index, "_faults"), (inspector, "read_every_table")],
    ids=["history", "search", "graphs"],
)
def test_no_one_waits_for_the_test_of_a_whole_file(folder, before, slow_step):
    def work():
        put(folder, "A", 2)
        folder.snapshot().close()
        return whole_editions(folder, 3)

    seen = before(*slow_step, work)
    assert folder.check().ok and seen == [{"A": 2, "B": 1}]


def test_a_database_may_be_written_while_it_is_copied(folder, before, monkeypatch):
    monkeypatch.setattr(databases, "PAGES_PER_STEP", 1)
    seen = before(databases.time, "sleep", lambda: put(folder, "C", size=300).status)
    assert folder.check().ok and seen == ["created"]


def test_without_room_for_a_copy_the_database_itself_is_tested(monkeypatch):
    database, connect = sqlite3.connect(":memory:"), sqlite3.connect
    database.executescript("CREATE TABLE t (a); INSERT INTO t VALUES (zeroblob(50000))")

    def tested(found):
        return ["original" if found is database else "copy"]

    def full(name):
        return connect(name).execute("PRAGMA max_page_count = 2").connection

    assert databases.faults_in_copy(database, threading.RLock(), tested) == ["copy"]
    monkeypatch.setattr(sqlite3, "connect", full)
    assert databases.faults_in_copy(database, threading.RLock(), tested) == ["original"]


@pytest.mark.parametrize("halfway", ["queue", "remove"])
def test_a_write_between_the_history_and_the_indexes_is_no_finding(
    folder, pool, before, monkeypatch, halfway
):
    is_confirming, paused = threading.Event(), EmbeddedInspector.paused
    monkeypatch.setattr(
        EmbeddedInspector, "paused", lambda self: is_confirming.set() or paused(self)
    )

    def start_check():
        check = pool.submit(folder.check)
        wait_until(lambda: is_confirming.is_set() or check.done())
        return check

    checks = before(EmbeddedIndexes, halfway, start_check)
    put(folder, "A", 2) if halfway == "queue" else folder.delete("A")
    assert checks[0].result(DEADLINE).problems == ()


def test_studies_that_wait_for_a_bulk_load_are_no_finding(folder, tmp_path):
    files, checkups = [write(tmp_path / f"{name}.json", name) for name in "CD"], []
    folder.import_files(files, validate=False, progress=lambda *_: checkups.append(folder.check()))
    assert checkups == [(3, 3, (), ()), (4, 4, (), ())]


def test_damage_is_still_found_in_a_study_that_is_revised_meanwhile(folder, tmp_path, before):
    put(folder, "A", 2)
    database = sqlite3.connect(tmp_path / "repo" / "history.sqlite")
    with database:
        sql = "UPDATE revisions SET archive = x'00' WHERE number = 1 AND study = ?"
        database.execute(sql, [folder.find("A").id])
    database.close()
    before(EmbeddedInspector, "paused", lambda: put(folder, "A", 3))
    (problem,) = folder.check().problems
    assert problem.message.startswith("revision 1 of 'A'") and folder.find("A").revision == 3


def test_a_check_leaves_snapshots_current(folder):
    snapshot = folder.snapshot()
    assert folder.check().ok and not folder.changed_since(snapshot)
    snapshot.close()


def test_closing_ends_a_check_and_frees_the_folder(folder, tmp_path, pool, before):
    def start_closing():
        closing = pool.submit(folder.close)
        wait_until(lambda: folder._service.backend._is_closed)
        return closing

    closings = before(history, "verify", start_closing)
    with pytest.raises(RepositoryError, match="is closed"):
        folder.check()
    closings[0].result(DEADLINE)
    with Repository(tmp_path / "repo") as again:
        assert len(titles_in_graphs(again)) == 2


def test_a_graph_of_no_study_is_found(folder):
    graphs = folder._service.backend._indexes.open_graphs()
    graphs.store.update("INSERT DATA { GRAPH <urn:x:g> { <urn:x:a> <urn:x:b> 1 } }")
    assert [str(each) for each in folder.check().problems] == [
        "graphs: the graph <urn:x:g> belongs to no study"
    ]
