"""Two people edit exports of one study."""

import json
import shutil
import subprocess

import pytest

from support.editors import InWorkbook, add_criterion, edited, set_enrolment, set_text
from support.edits import design_of, example, named
from support.exports import sheets_in
from support.needs import require
from support.server import serving, upload
from usdm_graph import ConflictError, InputError, Repository, Study

STUDY = "EXEMPLAR-1"
ENROLMENT_CELL = "studyDesignPopulations!F2"


def relabel(text, criterion="IN2"):
    return set_text("eligibilityCriteria", criterion, "label", text)


def state(repository):
    """The enrolment, and the label of the second criterion."""
    design = design_of(repository.get(STUDY).reading.document)
    label = named(design["eligibilityCriteria"], "IN2")["label"]
    return design["population"]["plannedEnrollmentNumber"]["value"], label


def warnings(outcome):
    return [each.message for each in outcome.diagnostics if each.severity == "warning"]


def add(repository, path, **options):
    return repository.add(path, author=path.stem, validate=False, **options)


@pytest.fixture
def repository():
    with Repository(None) as repository:
        repository.add(Study.from_dict(example()), validate=False)
        yield repository


@pytest.fixture(scope="module")
def export():
    """The workbook of revision 1."""
    with Repository(None) as repository:
        repository.add(Study.from_dict(example()), validate=False)
        return repository.get(STUDY).serialize("xlsx")


@pytest.fixture
def workbook(export, tmp_path):
    def save(name, enrolment=None, label=None):
        edits = [InWorkbook.set_enrolment(enrolment)] * bool(enrolment)
        edits += [InWorkbook.set_label("IN2", label)] * bool(label)
        return edited(sheets_in(export), *edits).save(tmp_path / f"{name}.xlsx")

    return save


@pytest.fixture
def as_json(tmp_path):
    def save(name, enrolment=None, label=None, more=()):
        edits = [set_enrolment(enrolment)] * bool(enrolment) + [relabel(label)] * bool(label)
        path = tmp_path / f"{name}.json"
        path.write_text(json.dumps(edited(example(), *edits, *more)))
        return path

    return save


@pytest.fixture(params=["workbook", "as_json"])
def copy(request):
    """Saves a person's copy of revision 1, which names that revision only if it is a workbook."""
    return request.getfixturevalue(request.param)


def test_an_import_says_whose_changes_it_undoes_and_a_merge_brings_them_back(repository, copy):
    assert warnings(add(repository, copy("Ann", enrolment=200))) == []
    outcome = add(repository, file := copy("Bob", label="Raised pressure"))
    [warning] = warnings(outcome)
    assert "undoes what revision 2 by Ann did" in warning
    assert "plannedEnrollmentNumber: 180 -> 200" in warning
    assert ("a guess" in warning) == (file.suffix == ".json")
    assert (outcome.status, state(repository)) == ("revised", (180, "Raised pressure"))
    assert warnings(add(repository, file, merge=True)) == []
    assert state(repository) == (200, "Raised pressure")


def test_the_one_whose_edit_was_undone_can_merge_it_in_again(repository, copy):
    add(repository, file := copy("Ann", enrolment=200))
    add(repository, copy("Bob", label="Raised pressure"))
    add(repository, file, merge=True)
    assert state(repository) == (200, "Raised pressure")


def test_each_undone_change_is_laid_to_its_own_revision(repository, copy):
    add(repository, copy("Ann", enrolment=200))
    add(repository, copy("Bob", label="Raised pressure"), merge=True)
    first, second = warnings(add(repository, copy("Cy")))
    assert "revision 2 by Ann" in first and "180 -> 200" in first and "Raised" not in first
    assert "revision 3 by Bob" in second and "Raised" in second and "200" not in second


def test_edits_of_one_value_conflict_and_nothing_is_stored(repository, copy):
    add(repository, copy("Ann", enrolment=200))
    with pytest.raises(ConflictError, match=r"revision 2 by Ann.*stored 200, in the file 240") as e:
        add(repository, file := copy("Bob", enrolment=240, label="Raised"), merge=True)
    assert (ENROLMENT_CELL in str(e.value)) == (file.suffix == ".xlsx")
    assert repository.find(STUDY).revision == 2


def test_a_conflict_over_a_row_that_the_file_removed_names_no_cell(repository, workbook, export):
    add(repository, file := workbook("Ann", label="Raised"))
    sheets = edited(sheets_in(export), InWorkbook.remove_criterion("IN2"))
    with pytest.raises(ConflictError, match=r"by Ann: studyDesigns .* in the file \(removed\)"):
        add(repository, sheets.save(file.with_stem("Bob")), merge=True)


def test_two_different_moves_of_one_row_conflict(repository, export, tmp_path):
    def moved(name, after):
        sheets = edited(sheets_in(export), InWorkbook.move_criterion("IN1", after))
        return sheets.save(tmp_path / f"{name}.xlsx")

    add(repository, moved("Ann", "IN3"))
    with pytest.raises(ConflictError, match="eligibilityCriteria: stored"):
        add(repository, moved("Bob", "EX3"), merge=True)


def test_the_same_edit_on_both_sides_is_no_conflict(repository, copy):
    add(repository, copy("Ann", enrolment=200, label="Raised"))
    assert add(repository, copy("Bob", enrolment=200), merge=True).status == "unchanged"


def test_one_person_imports_the_same_file_again_after_more_edits(repository, copy):
    add(repository, copy("Ann", enrolment=200))
    assert warnings(add(repository, copy("Ann", enrolment=210))) == []
    add(repository, copy("Bob", label="Raised"), merge=True)
    add(repository, copy("Ann", enrolment=220), merge=True)
    assert state(repository) == (220, "Raised")
    # Bob's file was never stored as it is, and still his next edit starts from it.
    add(repository, file := copy("Bob", label="High"), merge=True)
    assert state(repository) == (220, "High")
    assert add(repository, file, merge=True).status == "unchanged"


def test_a_fresh_export_undoes_nothing(repository, as_json, tmp_path):
    add(repository, as_json("Ann", enrolment=200, more=[add_criterion("EX4", "EX3")]))
    sheets = sheets_in(repository.get(STUDY).serialize("xlsx"))
    back = edited(sheets, InWorkbook.set_enrolment(180), InWorkbook.remove_criterion("EX4"))
    assert warnings(add(repository, back.save(tmp_path / "Bob.xlsx"), merge=True)) == []
    assert repository.get(STUDY, 1).diff(repository.get(STUDY)) == []


def test_json_that_edits_what_the_last_revision_did_is_taken_for_its_export(repository, as_json):
    new = add_criterion("EX4", "EX3")
    add(repository, as_json("Ann", more=[new]))
    edits = [set_text("eligibilityCriteria", "EX4", key, "x") for key in ("label", "description")]
    assert add(repository, as_json("Bob", more=[new, *edits])).diagnostics == ()
    assert add(repository, as_json("Bob", 200, more=[new, *edits])).diagnostics == ()
    [note] = add(repository, as_json("Cy", 220, more=[new, *edits])).diagnostics
    assert (note.severity, "revision 4 by Bob" in note.message) == ("info", True)


def test_another_repository_does_not_go_by_the_number(workbook, as_json):
    with Repository(None) as other:
        add(other, as_json("Ann", enrolment=200))
        add(other, as_json("Bob"))
        # The export's "revision 1" is this repository's revision 2.
        assert warnings(add(other, workbook("Cy", label="Raised"))) == []


def test_a_restored_backup_merges_as_the_original_would(repository, workbook, tmp_path):
    add(repository, workbook("Ann", enrolment=200))
    add(repository, workbook("Bob", label="Raised"), merge=True)
    repository.backup(tmp_path / "backup.nq")
    with Repository(None) as restored:
        restored.restore(tmp_path / "backup.nq")
        add(restored, workbook("Bob", label="High"), merge=True)
        assert state(restored) == (200, "High")


def test_a_file_of_unknown_origin_is_not_merged(repository, as_json):
    add(repository, as_json("Ann", enrolment=200))
    stranger = Study.from_dict({"study": {"name": STUDY, "versions": [{"id": "V"}]}})
    with pytest.raises(ConflictError, match="which edits are its own"):
        repository.add(stranger, to=STUDY, merge=True, validate=False)
    with pytest.raises(InputError, match="both new and merged"):
        repository.add(stranger, new=True, merge=True)


def test_the_origin_survives_libreoffice(export, tmp_path):
    require(office := shutil.which("soffice"), "needs LibreOffice")
    (tmp_path / "a.xlsx").write_bytes(export)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", "a.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    saved = Study.load(tmp_path / "saved" / "a.xlsx").reading.lineage
    assert saved == Study.from_bytes(export, "a.xlsx").reading.lineage
    assert (len(saved.origin), saved.origin_number) == (64, 1)


def test_the_command_and_the_route_warn_merge_and_refuse(cli, workbook, as_json, tmp_path):
    def run(repo, *arguments):
        return cli("import", *arguments, "--repo", repo, "--no-validate")

    folder = tmp_path / "repo"
    run(folder, as_json("first"))
    files = (
        workbook("Ann", enrolment=200),
        workbook("Bob", enrolment=240),
        workbook("Cy", label="A"),
    )
    result = run(folder, *files, "--merge", "--author", "Ann")
    assert (result.exit_code, "2 revised, 1 failed" in result.stderr) == (2, True)
    assert f"{ENROLMENT_CELL}, " in result.stderr
    with serving(tmp_path) as server:
        refused = upload(server, files[1], merge=True)
        assert (refused.status_code, ENROLMENT_CELL in refused.json()["detail"]) == (409, True)
        file = as_json("Di", more=[relabel("Years", "IN1")])
        assert upload(server, file, merge=True).json()["revision"] == 4
        file = as_json("Ed", more=[relabel("Other", "EX1")])
        result = run(server.url, file, "--author", "Ed")
        assert (result.exit_code, result.stderr.count("so it undoes")) == (0, 3)
        assert run(server.url, file, "--author", "Ed", "--merge").exit_code == 0
        with Repository(server.url) as served:
            assert len(served.get(STUDY, 1).diff(served.get(STUDY))) == 4


@pytest.mark.parametrize("study", [{"title": "My notes"}, {}, {"id": 7, "versions": ["draft"]}])
def test_json_that_only_has_a_study_key_is_refused(cli, tmp_path, study):
    (path := tmp_path / "notes.json").write_text(json.dumps({"study": study}))
    for command in (["import", "--repo", tmp_path / "repo"], ["validate"]):
        result = cli(*command, path)
        assert (result.exit_code, "not a USDM document" in result.stderr) == (2, True)
    with pytest.raises(InputError, match="not a USDM document"):
        Study.from_dict({"study": study})
