import csv
import json

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK, ROOT
from usdm_graph import Study


def test_the_workbook_converts_without_a_remark_to_the_committed_json(tmp_path):
    study = Study.load(EXAMPLE_WORKBOOK)
    study.save(tmp_path / "study.json")
    assert not study.diagnostics
    assert json.loads((tmp_path / "study.json").read_bytes()) == json.loads(
        EXAMPLE_JSON.read_bytes()
    ), "run: usdm-graph convert examples/example-study.xlsx examples/example-study.json"


@pytest.mark.parametrize("file", [EXAMPLE_WORKBOOK, EXAMPLE_JSON], ids=lambda file: file.suffix)
def test_no_rule_has_a_finding(cli, file):
    report = json.loads(cli("validate", file, "--format", "json").stdout)
    assert report["findings"] == []
    assert set(report["rules"].values()) == {"passed"}


def test_the_example_query_lists_the_visits(cli, tmp_path):
    cli("import", EXAMPLE_WORKBOOK, "--no-validate", "--repo", tmp_path / "repo")
    query = ROOT / "examples" / "visits.rq"
    answer = cli("query", query, "--format", "csv", "--repo", tmp_path / "repo").stdout
    assert [(row["visit"], row["activities"]) for row in csv.DictReader(answer.splitlines())] == [
        ("Screening", "8"),
        ("Baseline", "7"),
        ("Week 2", "3"),
        ("Week 4", "5"),
        ("Week 8", "3"),
        ("Week 12", "6"),
        ("Follow-up", "1"),
    ]
