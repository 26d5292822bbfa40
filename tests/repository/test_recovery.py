"""Damage to a folder: the indexes are made again, and the history is never written over."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import pytest

from support.formats import everything
from support.stored import changes_in_graphs, files_in, put, whole_editions
from usdm_graph import Checkup, Repository, RepositoryError, derived
from usdm_graph.terminology import reference

NOW = {"A": 2, "C": 1}


@pytest.fixture(autouse=True)
def small_reference(monkeypatch):
    """The terminology is most of what each rebuilding would load."""
    monkeypatch.setattr(reference, "ntriples", lambda: f"{reference.fingerprint_quad()} .".encode())


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    """The folders `older`, with A and B, and `newer`, in which A is revised and C replaces B."""
    folder = tmp_path_factory.mktemp("states")
    with Repository(folder / "newer") as repository:
        put(repository, "A"), put(repository, "B")
    shutil.copytree(folder / "newer", folder / "older")
    with Repository(folder / "newer") as repository:
        put(repository, "A", 2), put(repository, "C"), repository.delete("B")
    return folder


@pytest.fixture
def repo(states, tmp_path):
    return shutil.copytree(states / "newer", tmp_path / "repo")


def put_back(states, repo, name):
    if (repo / name).is_dir():
        shutil.rmtree(repo / name)
        shutil.copytree(states / "older" / name, repo / name)
    else:
        shutil.copy(states / "older" / name, repo / name)


def largest_table(repo):
    return max(repo.glob("graphs/*.sst"), key=lambda path: path.stat().st_size)


def garble(path, start, length=64):
    content = bytearray(path.read_bytes())
    content[start : start + length] = b"\xa5" * length
    path.write_bytes(content)


def execute(path, sql, *parameters):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql, parameters).fetchall()


SEEN_AT_ONCE = {
    "a lost table": ("graphs", lambda _, repo: largest_table(repo).unlink()),
    "a lost manifest": ("graphs", lambda _, repo: next(repo.glob("graphs/MANIFEST*")).unlink()),
    "a lost CURRENT": ("graphs", lambda _, repo: (repo / "graphs/CURRENT").unlink()),
    "no graphs": ("graphs", lambda _, repo: shutil.rmtree(repo / "graphs")),
    "older graphs": ("graphs", lambda states, repo: put_back(states, repo, "graphs")),
    "no search index": ("search", lambda _, repo: (repo / "search.sqlite").unlink()),
    "a garbled search index": ("search", lambda _, repo: garble(repo / "search.sqlite", 0)),
    "an older search index": ("search", lambda states, r: put_back(states, r, "search.sqlite")),
}


@pytest.mark.parametrize("damage", SEEN_AT_ONCE)
def test_a_damaged_index_is_noticed_and_made_again(cli, states, repo, tmp_path, caplog, damage):
    part, do = SEEN_AT_ONCE[damage]
    with Repository(repo) as repository:
        stored = everything(repository)
    do(states, repo)
    assert cli("backup", tmp_path / "rescue.nq", "--repo", repo).exit_code == 0
    with Repository(repo) as repository:
        assert everything(repository) == stored
        assert {each.part for each in repository.check().problems} == {part}
        assert put(repository, "A", 3).revision.revision == 3
        assert whole_editions(repository, 3) == NOW | {"A": 3}
        assert [row[1] for row in changes_in_graphs(repository)] == [2, 3]
        assert repository.check() == (2, 4, (), ())
    assert "up to the history" in caplog.text


def test_check_says_what_is_wrong_and_repair_mends_it(cli, states, repo):
    assert "2 studies in 3 revisions, and found no problem" in cli("check", "--repo", repo).stderr
    put_back(states, repo, "graphs")
    for _ in range(2):
        found = cli("check", "--repo", repo)
        assert found.exit_code == 1 and "--repair" in found.stderr
        assert "graphs: revision 2 of 'A'" in found.stdout and "deleted study" in found.stdout
    repaired = cli("check", "--repair", "--format", "json", "--repo", repo)
    checkup = Checkup.from_dict(json.loads(repaired.stdout))
    assert (repaired.exit_code, checkup.ok, len(checkup.repaired)) == (0, True, 3)
    assert cli("check", "--repo", repo).exit_code == 0


def test_check_reads_every_table_of_the_graphs(states, tmp_path):
    source = shutil.copytree(states / "newer", tmp_path / "source")
    with Repository(source) as repository:
        repository.check(repair=True)
    tables = sorted(path.name for path in source.glob("graphs/*.sst"))
    assert len(tables) >= 10
    for name in tables:
        repo = shutil.copytree(source, tmp_path / name)
        garble(repo / "graphs" / name, 10, 8)
        with Repository(repo) as repository:
            assert {each.part for each in repository.check().problems} == {"graphs"}, name
    with Repository(repo) as repository:
        assert repository.check(repair=True).repaired
        assert whole_editions(repository, 3) == NOW


def test_check_compares_the_texts_of_the_search_index(repo):
    execute(repo / "search.sqlite", "UPDATE texts SET text = 'other' WHERE text = 'edition 2'")
    with Repository(repo) as repository:
        assert [each.part for each in repository.check(repair=True).repaired] == ["search"]
        assert whole_editions(repository, 3) == NOW


@pytest.mark.parametrize("read_only", [False, True])
def test_check_tests_the_words_of_the_search_index(repo, read_only):
    execute(repo / "search.sqlite", "DELETE FROM texts_data WHERE id > 10")
    with Repository(repo, read_only=read_only) as repository:
        assert [each.part for each in repository.check().problems] == ["search"]


def alter_revision(repo, change):
    where = "WHERE number = 2"
    ((archive,),) = execute(repo / "history.sqlite", f"SELECT archive FROM revisions {where}")
    execute(repo / "history.sqlite", f"UPDATE revisions SET archive = ? {where}", change(archive))


def other_content(archive):
    return zlib.compress(zlib.decompress(archive).replace(b"edition 2", b"edition 9"))


HISTORY_DAMAGE = {
    "hash": lambda _, repo: alter_revision(repo, other_content),
    "cannot be read": lambda _, repo: alter_revision(repo, lambda archive: archive[:-9]),
    "is missing": lambda _, repo: execute(
        repo / "history.sqlite",
        "DELETE FROM revisions WHERE number = 1 AND record LIKE '%\"A\"%'",
    ),
    "which the graphs have": lambda states, repo: put_back(states, repo, "history.sqlite"),
    "history: ": lambda _, repo: garble(repo / "history.sqlite", 2 * 4096),
}


@pytest.mark.parametrize("said", HISTORY_DAMAGE)
def test_nothing_is_repaired_beside_a_damaged_history(cli, states, repo, said):
    HISTORY_DAMAGE[said](states, repo)
    history, tables = (repo / "history.sqlite").read_bytes(), set(repo.glob("graphs/*.sst"))
    result = cli("check", "--repair", "--repo", repo)
    assert result.exit_code == 1 and said in result.stdout
    assert "nothing was changed" in result.stderr
    assert (repo / "history.sqlite").read_bytes() == history
    assert tables & set(repo.glob("graphs/*.sst"))


@pytest.mark.parametrize("damage", ["cannot be read", "which the graphs have", "history: "])
def test_a_damaged_history_is_not_written_over(states, repo, damage):
    HISTORY_DAMAGE[damage](states, repo)
    history = (repo / "history.sqlite").read_bytes()
    with Repository(repo) as repository, pytest.raises(RepositoryError, match=r"damaged|older"):
        put(repository, "A", 3)
    assert (repo / "history.sqlite").read_bytes() == history


def test_a_lost_history_is_not_taken_for_an_empty_one(cli, repo):
    (repo / "history.sqlite").unlink()
    before = files_in(repo)
    result = cli("check", "--repair", "--repo", repo)
    assert result.exit_code == 2 and "its history is missing" in result.stderr
    assert files_in(repo) == before


def test_a_new_derivation_reaches_the_stored_studies(repo, monkeypatch):
    fact = "<urn:x:a> <urn:x:derived> <urn:x:b> .\n"
    derive = derived.derive
    monkeypatch.setattr(derived, "derivation_key", lambda: "later")
    monkeypatch.setattr(
        derived, "derive", lambda *study, **rest: derive(*study, **rest)._replace(ntriples=fact)
    )
    with Repository(repo) as repository:
        assert repository.check().ok
        assert len(repository.query("SELECT * { GRAPH ?g { ?s <urn:x:derived> ?o } }")) == 2
