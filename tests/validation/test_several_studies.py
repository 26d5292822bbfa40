"""`convert` and `validate` of a file that holds several studies."""

import json
import zipfile

import pytest

from support.needs import EXAMPLE_JSON, ROOT
from usdm_graph import Study

DOWNLOAD = ROOT / "examples" / "fictional-registry-download.json"
NAMES = [study.name for study in Study.load_all(DOWNLOAD)]


@pytest.mark.parametrize("format", ["ttl", "nq", "trig"])
def test_they_go_into_one_rdf_file(cli, tmp_path, format):
    assert cli("convert", DOWNLOAD, target := tmp_path / f"all.{format}").exit_code == 0
    assert sorted(study.name for study in Study.load_all(target)) == sorted(NAMES)


def test_or_into_an_archive_but_not_into_one_document(cli, tmp_path):
    cli("convert", DOWNLOAD, tmp_path / "all.zip")
    assert zipfile.ZipFile(tmp_path / "all.zip").namelist() == [f"{name}.json" for name in NAMES]
    result = cli("convert", DOWNLOAD, tmp_path / "one.json")
    assert (result.exit_code, "can hold only one study" in result.stderr) == (2, True)


def test_a_bad_record_does_not_stop_the_validation_of_the_others(cli, tmp_path):
    content = json.loads(DOWNLOAD.read_bytes())
    records = content["studies"] if isinstance(content, dict) else content
    (path := tmp_path / "some.json").write_text(json.dumps([records[0], 7, records[1]]), "utf-8")
    result = cli("validate", path, "--format", "json", "--rule", "DDF00006")
    assert (result.exit_code, len(result.stdout.splitlines())) == (2, 2)
    assert "some.json" in result.stderr


def test_only_rdf_gets_derived_facts_and_only_when_asked(cli, tmp_path):
    study = Study.load(EXAMPLE_JSON)
    cli("convert", EXAMPLE_JSON, target := tmp_path / "with.ttl", "--derived")
    assert b"ug:plainText" in target.read_bytes()
    assert b"ug:plainText" not in study.serialize("ttl")
    assert (Study.load(target).to_dict(), Study.load(target).diagnostics) == (study.to_dict(), ())
    assert cli("convert", EXAMPLE_JSON, tmp_path / "with.json", "--derived").exit_code == 2


def test_one_study_takes_strings_and_paths_and_answers_queries(tmp_path):
    study = Study.load(EXAMPLE_JSON)
    assert list(study.validate(rules="DDF00006").rules) == ["DDF00006"]
    assert study.diff(str(EXAMPLE_JSON)) == []
    assert "2027-03-01" in {str(each.date) for each in study.expand(start="2027-03-01")}
    (row,) = study.query("SELECT ?age { ?population ug:maxAgeYears ?age }")
    assert row["age"] == 75
