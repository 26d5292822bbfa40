"""Backups, and the files of each released format, which must open for ever."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib

from support.formats import BASE, everything, expected, fixture, unpacked
from support.stored import changes_in_graphs, document, put, whole_editions
from usdm_graph import InputError, Repository, RepositoryError, Study
from usdm_graph.repository import saving
from usdm_graph.repository.embedded.backend import EmbeddedBackend


@pytest.fixture
def backup(tmp_path):
    with Repository(None, base=BASE) as repository:
        for name, edition in (("A", 1), ("A", 2), ("B", 1)):
            put(repository, name, edition)
        repository.backup(tmp_path / "backup.nq")
    return tmp_path / "backup.nq"


def test_the_commands_return_every_revision_unchanged(cli, shared, tmp_path):
    files = [*shared.glob("corpus/official/*/*.json"), *shared.glob("corpus/official/obs*/*.xlsx")]
    cli("import", *sorted(files), "--no-validate", "--repo", tmp_path / "first")
    written = cli("backup", tmp_path / "all.nq", "--repo", tmp_path / "first")
    assert "4 studies in 6 revisions" in written.stderr
    assert cli("restore", tmp_path / "all.nq", "--repo", tmp_path / "second").exit_code == 0
    with Repository(tmp_path / "first") as first, Repository(tmp_path / "second") as second:
        assert everything(second) == everything(first)
        assert second.get("SCOPE1").serialize("nt") == first.get("SCOPE1").serialize("nt")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_another_tool_reads_a_backup_and_may_rewrite_it(backup):
    dataset = rdflib.Dataset()
    dataset.parse(backup, format="nquads")
    parts = dataset.graph(rdflib.URIRef("urn:usdm-graph:catalog")).objects(None, rdflib.RDF._1)
    assert document("A", 1) in [json.loads(part)["document"] for part in parts]
    lines = dataset.serialize(format="nquads").splitlines()
    random.Random(1).shuffle(lines)
    backup.write_text("\n".join(lines))
    with Repository(None) as repository:
        repository.restore(backup)
        assert whole_editions(repository, 3) == {"A": 2, "B": 1}


def test_a_restore_takes_the_base_of_the_backup_unless_given_one(backup, tmp_path):
    for folder, given, base in (("a", None, BASE), ("b", "urn:x:", "urn:x:")):
        with Repository(tmp_path / folder, base=given) as repository:
            repository.restore(backup)
        with Repository(tmp_path / folder) as repository:
            assert repository.get("A").iri.startswith(f"{base}studies/")
            assert whole_editions(repository, 3) == {"A": 2, "B": 1}


def test_a_restore_overwrites_nothing(backup):
    with Repository(None) as repository:
        repository.restore(backup)
        put(repository, "B", 2)
        with pytest.raises(RepositoryError, match="holds other studies or revisions"):
            repository.restore(backup)
        assert whole_editions(repository, 3) == {"A": 2, "B": 2}


def test_an_interrupted_restore_can_be_run_again(backup, monkeypatch):
    batch, batches = EmbeddedBackend.batch, []

    def stop_at_the_second(self):
        if self._appended is None and (batches.append(1) or len(batches) > 1):
            raise KeyboardInterrupt
        return batch(self)

    with Repository(None) as repository:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("usdm_graph.repository.saving.RECORDS_AT_ONCE", 1)
            patch.setattr(EmbeddedBackend, "batch", stop_at_the_second)
            repository.restore(backup)
        assert len(repository.studies()) == 1
        repository.restore(backup)
        assert whole_editions(repository, 3) == {"A": 2, "B": 1}


def test_a_cut_or_altered_backup_restores_nothing(backup):
    whole = backup.read_bytes()
    cuts = [whole[:end] for end in range(0, len(whole) - 1, 499)]
    lines = whole.splitlines(keepends=True)
    gaps = [whole.replace(line, b"") for line in lines if b"usdm-graph:catalog" in line]
    edits = [whole.replace(b"edition 1", b"edition 9"), b"\xff" + whole]
    with Repository(None) as repository:
        for content in (*cuts, *gaps, *edits):
            backup.write_bytes(content)
            with pytest.raises(InputError, match=r"backup\.nq: "):
                repository.restore(backup)
        assert repository.studies() == []


def test_a_backup_is_of_one_moment_while_other_threads_write(tmp_path, monkeypatch):
    with Repository(None) as repository, ThreadPoolExecutor(2) as pool:
        put(repository, "A"), put(repository, "B")
        read, deleting = saving._revisions, []

        def read_during_writes(backend, current):
            if not deleting:
                deleting.append(pool.submit(repository.delete, "B"))
                pool.submit(put, repository, "A", 2).result()
            return read(backend, current)

        monkeypatch.setattr(saving, "_revisions", read_during_writes)
        repository.backup(tmp_path / "backup.nq")
        deleting[0].result()
        assert whole_editions(repository, 3) == {"A": 2}
    with Repository(None) as restored:
        restored.restore(tmp_path / "backup.nq")
        assert whole_editions(restored, 3) == {"A": 1, "B": 1}


def test_a_newer_backup_is_refused(backup):
    backup.write_text(backup.read_text().replace('formatVersion> "3"', 'formatVersion> "4"'))
    with Repository(None) as repository, pytest.raises(RepositoryError, match="has format 4"):
        repository.restore(backup)


def test_importing_a_backup_points_to_restore(cli, backup, tmp_path):
    result = cli("import", backup, "--no-validate", "--repo", tmp_path / "repo")
    assert result.exit_code == 2 and "use `restore`" in result.stderr


@pytest.mark.parametrize("kind", ["folder", "backup"])
def test_format_1_opens(tmp_path, kind):
    if kind == "folder":
        unpacked(1, tmp_path)
    with Repository(tmp_path / "repository") as repository:
        if kind == "backup":
            repository.restore(fixture(1, "backup.nq"))
        assert repository.base == BASE
        assert everything(repository) == expected(1)
        assert whole_editions(repository, 3) == {"ALPHA": 3, "BETA": 1}
        assert list(repository.query('SELECT ?cell { ?s ug:id "Version" ; ug:cell ?cell }')) == [
            ("study!B2",)
        ]
        unchanged = Study.from_dict(document("ALPHA", 3))
        assert repository.add(unchanged, validate=False).status == "unchanged"
        assert put(repository, "BETA", 2).revision.revision == 2


@pytest.mark.parametrize("kind", ["folder", "backup"])
def test_format_2_opens(tmp_path, kind):
    if kind == "folder":
        unpacked(2, tmp_path)
    with Repository(tmp_path / "repository") as repository:
        if kind == "backup":
            repository.restore(fixture(2, "backup.nq"))
        assert (repository.base, everything(repository)) == (BASE, expected(2))
        assert [each.from_registry for each in repository.studies()] == [False, False, True]
        assert [row[:2] for row in changes_in_graphs(repository)] == [("ALPHA", 2), ("ALPHA", 3)]
        assert {hit.study for hit in repository.search("edition 3", kinds="titles")} == {"ALPHA"}
        assert put(repository, "ALPHA", 3).status == "unchanged"
        assert put(repository, "BETA", 2).revision.revision == 2
