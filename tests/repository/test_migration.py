"""Folders of older formats. In format 1, the graphs decided which revision is current."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from pyoxigraph import Store

from support.formats import everything, expected, unpacked
from support.stored import changes_in_graphs, document, files_in, whole_editions
from usdm_graph import Repository, RepositoryError

ALPHA, BETA = "e4ddc0ac-d31e-518d-82a0-a5cfcd693866", "543efe40-0382-5a7e-8c0e-e44a4cb31f87"
CHANGES = [("ALPHA", number, f"edition {number - 1}", f"edition {number}") for number in (2, 3)]

# Dies as by SIGKILL when the method named is called.
_KILLED_AT = """
import os, pkgutil, sys
from usdm_graph import Repository
owner, _, method = sys.argv[2].rpartition(".")
setattr(pkgutil.resolve_name(f"usdm_graph.repository.{owner}"), method, lambda *_: os._exit(9))
Repository(sys.argv[1])
"""


@pytest.fixture
def repo(tmp_path):
    return unpacked(1, tmp_path)


def format_of(repo):
    return json.loads((repo / "repository.json").read_text())["format"]


def assert_whole(repository):
    assert everything(repository) == expected(1)
    assert whole_editions(repository, 3) == {"ALPHA": 3, "BETA": 1}
    assert changes_in_graphs(repository) == CHANGES
    assert repository.check() == (2, 4, (), ())


@pytest.mark.parametrize(
    "moment",
    [
        "embedded.history.History.add_keys",
        "embedded.folder.Folder.write_settings",
        "embedded.history.History._set_checksum",
        "embedded.graph_index.GraphIndex.put",
        "embedded.search_index.SearchIndex.put",
    ],
)
def test_a_kill_during_the_migration_loses_nothing(repo, moment):
    run = subprocess.run([sys.executable, "-c", _KILLED_AT, repo, moment], capture_output=True)
    assert run.returncode == 9, run.stderr
    with Repository(repo) as repository:
        assert_whole(repository)
    assert format_of(repo) == 3


def test_a_folder_that_cannot_be_written_answers_all_the_same(repo):
    before = files_in(repo)
    with Repository(repo, read_only=True) as repository:
        assert_whole(repository)
    assert files_in(repo) == before


@pytest.mark.parametrize("read_only", [False, True])
def test_rows_past_a_mark_and_of_a_removed_study_do_not_count(repo, caplog, read_only):
    """As release 1 leaves them when it is killed in an import, and in a deletion."""
    with closing(sqlite3.connect(repo / "history.sqlite")) as history, history:
        history.execute(
            "INSERT INTO revisions SELECT study, 4, "
            "replace(record, '\"revision\": 1', '\"revision\": 4'), archive "
            "FROM revisions WHERE study = ? AND number = 1",
            (ALPHA,),
        )
    Store(repo / "graphs").update(
        f"DROP GRAPH <https://example.org/studies/{BETA}> ; "
        f"DELETE WHERE {{ <urn:uuid:{BETA}> ?p ?o }}"
    )
    with Repository(repo, read_only=read_only) as repository:
        assert everything(repository) == expected(1)[:3]
        assert whole_editions(repository, 3) == {"ALPHA": 3}
    if not read_only:
        kept = [json.loads(path.read_text()) for path in sorted(repo.glob("set-aside/*"))]
        assert kept == [expected(1)[3][1], document("ALPHA", 1, id=ALPHA)]
        assert caplog.text.count("import that if you want it") == 2


def test_without_its_graphs_all_the_history_counts(repo):
    shutil.rmtree(repo / "graphs")
    with Repository(repo) as repository:
        assert_whole(repository)


def test_a_history_that_lacks_a_marked_revision_is_left_as_it_is(repo):
    with closing(sqlite3.connect(repo / "history.sqlite")) as history, history:
        history.execute("DELETE FROM revisions WHERE number = 3")
    with pytest.raises(RepositoryError, match="lacks revisions; restore a backup"):
        Repository(repo)
    assert format_of(repo) == 1


def change_an_author(repo):
    with closing(sqlite3.connect(repo / "history.sqlite")) as history, history:
        history.execute(
            'UPDATE revisions SET record = replace(record, \'"author": "\', \'"author": "x\') '
            "WHERE number = 2"
        )


@pytest.mark.parametrize(
    "moment",
    [None, "embedded.folder.Folder.write_settings", "embedded.history.History._set_checksum"],
)
def test_format_2_gains_checksums_even_after_a_kill(tmp_path, moment):
    repo = unpacked(2, tmp_path)
    if moment:
        run = subprocess.run([sys.executable, "-c", _KILLED_AT, repo, moment], capture_output=True)
        assert run.returncode == 9, run.stderr
    with Repository(repo) as repository:
        assert everything(repository) == expected(2)
        assert repository.check().ok
    assert format_of(repo) == 3
    change_an_author(repo)
    with Repository(repo) as repository:
        (problem,) = repository.check().problems
    assert "revision 2 of 'ALPHA'" in problem.message and "its record" in problem.message


def test_format_2_is_read_and_backed_up_without_being_written(tmp_path):
    before = files_in(repo := unpacked(2, tmp_path))
    with Repository(repo, read_only=True) as repository, Repository(None) as restored:
        repository.backup(tmp_path / "backup.nq")
        restored.restore(tmp_path / "backup.nq")
        assert everything(repository) == everything(restored) == expected(2)
    assert files_in(repo) == before
