"""`usdm-graph validate`."""

import json
import subprocess
import sys

import pytest

from support.needs import EXAMPLE_JSON
from support.rule_cases import CASES, document_with
from usdm_graph import InputError, Study


def saved(folder, rule):
    path = folder / f"{rule}.json"
    path.write_text(json.dumps(document_with(*CASES[rule])), encoding="utf-8")
    return path


def test_exit_status_is_1_for_errors_and_0_for_warnings(cli, tmp_path):
    error, warning = (cli("validate", saved(tmp_path, id)) for id in ("DDF00006", "DDF00153"))
    assert (error.exit_code, warning.exit_code) == (1, 0)
    assert "0 errors, 1 warning; 210 of 211 rules passed" in warning.stdout.splitlines()[-1]


def test_an_unreadable_input_leaves_the_others_their_reports(cli, tmp_path):
    result = cli("validate", tmp_path / "absent.json", EXAMPLE_JSON, "--format", "json")
    assert result.exit_code == 2
    assert "absent.json: no such file" in result.stderr
    assert json.loads(result.stdout)["source"] == str(EXAMPLE_JSON)


def test_rules_are_selected_by_either_id(cli):
    options = ["--rule", "ddf00007, DDF00008", "--rule", "CORE-000402", "--format", "json"]
    report = json.loads(cli("validate", EXAMPLE_JSON, *options).stdout)
    assert list(report["rules"]) == ["DDF00006", "DDF00007", "DDF00008"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--rule", "DDF99999"], "no rule 'DDF99999'"), (["--shapes", "no.ttl"], "no.ttl: cannot be")],
)
def test_wrong_options_are_named(cli, options, cause):
    result = cli("validate", EXAMPLE_JSON, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_an_unknown_engine_is_refused():
    with pytest.raises(InputError, match="the engines are native, pyshacl"):
        Study.load(EXAMPLE_JSON).validate(engine="other")


def test_the_outputs_extension_names_the_format(cli, tmp_path):
    cli("validate", EXAMPLE_JSON, "--output", tmp_path / "report.ttl")
    assert "sh:ValidationReport" in (tmp_path / "report.ttl").read_text(encoding="utf-8")


def test_a_stored_study_is_validated_by_name(cli, tmp_path):
    repository = ["--repo", tmp_path / "repo"]
    cli("import", saved(tmp_path, "DDF00006"), "--no-validate", *repository)
    report = json.loads(
        cli("validate", "RULES", "--ignore", "UG*", "--format", "json", *repository).stdout
    )
    assert [(each["rule"], each["id"]) for each in report["findings"]] == [("DDF00006", "later")]


def test_the_default_engine_imports_no_slow_library():
    code = f"import sys, usdm_graph; usdm_graph.Study.load({str(EXAMPLE_JSON)!r}).validate()"
    run = subprocess.run(
        [sys.executable, "-c", f"{code}; print(*sys.modules)"], capture_output=True
    )
    modules = set(run.stdout.decode().split())
    assert modules & {"pyoxigraph", "rdflib", "pyshacl", "lxml", "pydantic"} == {"pyoxigraph"}
