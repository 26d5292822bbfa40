import json

import openpyxl
import pytest

from support.needs import EXAMPLE_WORKBOOK
from support.releases import COLORS, PHASE_2, PHASES, RED, release_text, write_release
from usdm_graph import Repository, Study
from usdm_graph.terminology.catalog import load_terminology


@pytest.fixture
def rows(cli):
    return lambda *words: json.loads(cli("terminology", *words, "--format", "json").stdout)


def test_releases_are_listed_with_or_without_the_subcommand(cli, rows):
    assert cli("terminology").stdout == cli("terminology", "list").stdout
    assert [(row["release"], row["package"]) for row in rows() if row["current"]] == [
        ("2026-03-27", "sdtmct"),
        ("2026-03-27", "ddfct"),
    ]


@pytest.mark.parametrize(
    ("words", "codes"),
    [
        (["trial phase 2"], ["C15601"]),
        (["sysbp"], ["C25298"]),
        (["Denmark"], ["DNK"]),
        (["pa", "--codelist", "unit"], ["C42547", "C74924"]),
        (["Sex of Participants Response"], ["C49636", "C16576", "C20197"]),
        (["C207413", "--release", "2024-09-27"], ["C207598", "C132352"]),
    ],
)
def test_lookup(rows, words, codes):
    assert [row["code"] for row in rows("lookup", *words)] == codes


def test_lookup_as_csv(cli):
    lines = cli("terminology", "--format", "csv", "lookup", "C15601").stdout.splitlines()
    assert lines[1].endswith(",PHASE II TRIAL,2; Trial Phase 2,2026-03-27")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["Phaze II"], "nearest: 'Phase II Trial'"),
        (["Denmark", "--codelist", "C66737"], "'Denmark' is not in Trial Phase Response"),
        (["2", "--codelist", "phase"], "nearest: 'Trial Phase Response'"),
        (["2", "--release", "March"], "'March' is not a release"),
    ],
)
def test_a_failed_lookup_says_what_would_do(cli, words, message):
    result = cli("terminology", "lookup", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_added_release_becomes_the_current_one(cli, rows, tmp_path, data_folder):
    result = cli("terminology", "add", write_release(tmp_path))
    assert "Codelists kept: 1. Left out, since USDM does not use them: 1." in result.stderr
    kept = data_folder / "terminology" / "sdtmct-2031-03-28.txt"
    assert list(rows()[0].values()) == ["2031-03-28", "sdtmct", True, str(kept)]
    assert [(r["code"], r["release"]) for r in rows("lookup", "nine")] == [
        ("C999001", "2031-03-28")
    ]
    assert rows("lookup", "Phase III Trial")[0]["release"] == "2026-03-27"
    kept.unlink()
    assert rows()[0]["release"] == "2026-03-27"


def test_reader_validation_and_queries_use_an_added_release(cli, tmp_path):
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    [phase] = [row[1] for row in book["studyDesign"] if row[0].value == "studyPhase"]
    phase.value = "Nine"
    book.save(tmp_path / "ninth.xlsx")
    Repository(tmp_path / "repo").close()
    assert Study.load(tmp_path / "ninth.xlsx").diagnostics

    cli("terminology", "add", write_release(tmp_path))
    study = Study.load(tmp_path / "ninth.xlsx")
    assert not study.diagnostics
    assert not study.validate().findings
    query = "SELECT ?x { ?d usdm:StudyDesign-studyPhase/!ug:id/ug:concept/skos:prefLabel ?x }"
    with Repository(tmp_path / "repo") as repository:
        repository.add(study, validate=False)
        assert [row["x"] for row in repository.query(query)] == ["Phase IX Trial"]


def test_a_held_release_is_replaced_only_on_request(cli, tmp_path):
    file = write_release(tmp_path)
    cli("terminology", "add", file)
    before = load_terminology().fingerprint
    file.write_text(release_text(PHASES, PHASE_2))
    assert "is held already" in cli("terminology", "add", file).stderr
    assert load_terminology().fingerprint == before
    assert cli("terminology", "add", file, "--replace").exit_code == 0
    assert load_terminology().fingerprint != before
    assert load_terminology().resolve("C66737", "Nine") is None


def test_date_and_package_can_be_given(cli, rows, tmp_path):
    file = write_release(tmp_path, "download.txt")
    cli("terminology", "add", file, "--date", "2030-09-27", "--package", "../Protocol")
    assert list(rows()[0].values())[:2] == ["2030-09-27", "protocolct"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("SDTM Terminology.txt", release_text(PHASES, PHASE_2), "its name has no date"),
        ("sdtm-2031-02-30.txt", release_text(PHASES, PHASE_2), "'2031-02-30' is not a date"),
        ("sdtmct-2026-03-27.txt", release_text(PHASES, PHASE_2), "is held already"),
        ("sdtm-2031-03-28.txt", release_text(COLORS, RED), "no codelist that USDM uses"),
        ("sdtm-2031-03-28.txt", release_text(PHASES), "C66737 has no terms"),
        ("sdtm-2031-03-28.txt", "<html>Not found</html>", "not an NCI EVS text file"),
        ("sdtm-2031-03-28.txt", None, "No such file"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_kept(cli, tmp_path, data_folder, name, text, message):
    if text:
        (tmp_path / name).write_text(text)
    result = cli("terminology", "add", tmp_path / name)
    assert result.exit_code == 2
    assert name in result.stderr
    assert message in result.stderr
    assert not data_folder.exists()


def test_damage_to_an_added_release_names_its_file(cli, tmp_path, data_folder):
    cli("terminology", "add", write_release(tmp_path))
    (data_folder / "terminology" / "sdtmct-2031-03-28.txt").write_text("rubbish")
    result = cli("terminology", "lookup", "2")
    assert result.exit_code == 2
    assert "sdtmct-2031-03-28.txt line 1" in result.stderr
