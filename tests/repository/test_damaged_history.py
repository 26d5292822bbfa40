"""A backup holds every revision exactly, or is not written. A salvage names what it lacks."""

import random
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from support.formats import everything
from support.stored import files_in, put
from usdm_graph import Repository, RepositoryError
from usdm_graph.repository.backup import read_backup
from usdm_graph.repository.revisions import unpack

STEPS = [("A", 1), ("B", 1), ("A", 2), ("C", 1), ("A", 3), ("C", 2)]
LAST_NIGHT = b"last night's backup"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The folder `repo`, its `whole.nq`, and its history as it was before each step."""
    folder = tmp_path_factory.mktemp("source")
    with Repository(folder / "repo") as repository:
        for step, (name, edition) in enumerate(STEPS):
            shutil.copy(folder / "repo/history.sqlite", folder / f"history-{step}")
            # The large study has overflow pages, and the others share a page.
            put(repository, name, edition, size=900 if name == "B" else 3)
        repository.backup(folder / "whole.nq")
    return folder


@pytest.fixture
def repo(source, tmp_path):
    return shutil.copytree(source / "repo", tmp_path / "repo")


@pytest.fixture
def target(tmp_path):
    (tmp_path / "out").mkdir()
    (path := tmp_path / "out" / "nightly.nq").write_bytes(LAST_NIGHT)
    return path


def revisions_in(backup):
    return {
        (each.revision.id, each.revision.revision): (each.revision, unpack(each))
        for study in read_backup(backup).studies
        for each in study
    }


def flipped(content, place, bit):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]


def flip_in_row(repo, name, number, column, after):
    """Flip a bit in the file, in the byte that follows `after` in one value of a revision."""
    path = repo / "history.sqlite"
    with closing(sqlite3.connect(path)) as history:
        sql = f"SELECT CAST({column} AS BLOB) FROM revisions WHERE number = ? AND record LIKE ?"
        ((value,),) = history.execute(sql, (number, f'%"name": "{name}"%'))
    content = path.read_bytes()
    offset = value.index(after) + len(after) if after else 50
    path.write_bytes(flipped(content, content.rindex(value) + offset, 0))


def damaged_histories(source, chance, flips=200):
    whole = (source / "repo/history.sqlite").read_bytes()
    # Most of a small file is unused, and so is zero. A page's structure is at its two ends.
    used = [place for place, byte in enumerate(whole) if byte]
    edges = [place for place in range(len(whole)) if not 24 < place % 4096 < 4000]
    for _ in range(flips):
        place, bit = chance.choice(chance.choice((used, edges))), chance.randrange(8)
        yield f"bit {bit} of byte {place}", flipped(whole, place, bit)
    for end in (0, 1, 100, *range(4096, len(whole), 8192), *chance.sample(range(len(whole)), 5)):
        yield f"cut at {end}", whole[:end]
    for step in range(len(STEPS)):
        yield f"older copy {step}", (source / f"history-{step}").read_bytes()


def test_a_backup_is_exact_or_leaves_the_old_file(cli, source, repo, target, tmp_path, monkeypatch):
    # The studies' graphs are most of a backup's cost, and restoring does not read them.
    monkeypatch.setattr("usdm_graph.repository.backup.graph_of", lambda *_: NoGraph)
    # The search index also shows an older history, and is much quicker to open.
    shutil.rmtree(repo / "graphs")
    whole, seen = revisions_in(source / "whole.nq"), Counter()
    for damage, content in damaged_histories(source, random.Random(1)):
        (repo / "history.sqlite").write_bytes(content)
        target.write_bytes(LAST_NIGHT)
        status = cli("backup", target, "--repo", repo).exit_code
        seen[status] += 1
        if status == 0:
            assert revisions_in(target) == whole, damage
            continue
        assert (status, files_in(target.parent)) == (2, {target: LAST_NIGHT}), damage
        (rescue := tmp_path / "rescue.nq").unlink(missing_ok=True)
        salvaged = cli("backup", rescue, "--salvage", "--repo", repo)
        assert rescue.exists() == (salvaged.exit_code != 2), damage
        if rescue.exists():
            saved = revisions_in(rescue)
            assert saved.items() <= whole.items(), damage
            for id, number in whole.keys() - saved.keys():
                lines = salvaged.stderr.splitlines()
                assert any(id in e and f"revision {number} " in e for e in lines), damage
            seen["all salvaged" if saved == whole else "some salvaged"] += 1
    assert min(seen[each] for each in (0, 2, "all salvaged", "some salvaged")) > 10, seen


class NoGraph:
    quads = ()


@pytest.mark.parametrize("field", ["author", "source", "time", "content_hash", "validation"])
def test_check_finds_a_flipped_bit_in_a_record(cli, repo, field):
    flip_in_row(repo, "A", 2, "record", f'"{field}": '.encode() + b'"' * (field != "validation"))
    result = cli("check", "--repo", repo)
    assert result.exit_code == 1 and "history: revision 2 of " in result.stdout


@pytest.mark.parametrize(("number", "left"), [(1, [2, 3]), (2, [1, 3]), (3, [1, 2])])
def test_a_salvaged_backup_restores_to_a_sound_repository(cli, repo, target, number, left):
    with Repository(repo) as repository:
        before = everything(repository)
    flip_in_row(repo, "A", number, "archive", None)
    refused = cli("backup", target, "--repo", repo)
    assert refused.exit_code == 2 and "--salvage" in refused.stderr
    assert f"revision {number} of 'A'" in refused.stderr
    assert "name a new file" in cli("backup", target, "--salvage", "--repo", repo).stderr
    assert target.read_bytes() == LAST_NIGHT
    target.unlink()
    salvaged = cli("backup", target, "--salvage", "--repo", repo)
    assert salvaged.exit_code == 1 and f"revision {number} of 'A'" in salvaged.stderr
    assert "3 studies in 5 revisions" in salvaged.stderr
    with Repository(None) as restored:
        restored.restore(target)
        assert [each.revision for each in restored.history("A")] == left
        assert everything(restored) == before[: number - 1] + before[number:]
        assert restored.check() == (3, 5, (), ())
        assert restored.backup(target) == ()
    assert len(revisions_in(target)) == 5


@pytest.mark.parametrize("lost", [None, "graphs", "search.sqlite"])
def test_either_index_shows_that_the_history_has_gone_back(cli, source, repo, target, caplog, lost):
    assert cli("export", "A", target.with_name("a.json"), "--repo", repo).exit_code == 0
    assert not caplog.text
    shutil.copy(source / "history-4", repo / "history.sqlite")
    if lost:
        (repo / lost).rename(repo.parent / lost)
    refused = cli("backup", target, "--repo", repo)
    assert refused.exit_code == 2 and "older than its indexes" in refused.stderr
    assert target.read_bytes() == LAST_NIGHT
    for arguments in (("A", target.with_name("a.json")), ("--all", target.with_name("all.nq"))):
        caplog.clear()
        assert cli("export", *arguments, "--repo", repo).exit_code == 0
        assert caplog.text.count("older than its indexes") == 1


def test_a_history_that_goes_back_under_a_server_is_not_backed_up(source, repo, target):
    with Repository(repo) as repository:
        assert repository.query("ASK { ?study a usdm:Study }")
        shutil.copyfile(source / "history-4", repo / "history.sqlite")
        with pytest.raises(RepositoryError, match="older than its indexes"):
            repository.backup(target)
    assert target.read_bytes() == LAST_NIGHT


def test_a_folder_with_nothing_left_replaces_no_backup(cli, repo, target):
    shutil.rmtree(repo / "graphs")
    for name in ("history.sqlite", "search.sqlite"):
        (repo / name).unlink()
    assert "history is missing" in cli("backup", target, "--repo", repo).stderr
    assert target.read_bytes() == LAST_NIGHT


def test_a_commit_is_on_the_disk_with_its_folder(repo):
    with Repository(repo) as repository:
        extra = 3
        assert repository._service.backend._history.select("PRAGMA synchronous") == [(extra,)]
