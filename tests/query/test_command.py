import json

import openpyxl
import pytest

from support.needs import EXAMPLE_JSON
from usdm_graph import Repository, Study
from usdm_graph.query import find_saved, saved_queries

NAMES = "SELECT ?name { ?study usdm:Study-name ?name }"
AS_CSV = "name\nEXEMPLAR-1\n"


@pytest.fixture(scope="module")
def query(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("query") / "repo"
    with Repository(folder) as repository:
        repository.add(Study.load(EXAMPLE_JSON), validate=False)
    return lambda *arguments, **options: cli("query", *arguments, "--repo", folder, **options)


def test_text_gives_w3c_json(query):
    bindings = json.loads(query(NAMES, "--format", "json").stdout)["results"]["bindings"]
    assert bindings == [{"name": {"type": "literal", "value": "EXEMPLAR-1"}}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file(query, tmp_path, encoding):
    (tmp_path / "my names.rq").write_text(NAMES, encoding=encoding)
    assert query(tmp_path / "my names.rq", "--format", "csv").stdout == AS_CSV


def test_standard_input(query):
    assert query("-", "--format", "csv", input=NAMES).stdout == AS_CSV


def test_a_saved_query_to_a_workbook(query, tmp_path):
    run = query("--name", "sites", "--param", "country=GBR", "-o", tmp_path / "sites.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "sites.xlsx").active.values
    assert (run.exit_code, header[2], row[2]) == (0, "code", "GBR")


@pytest.mark.parametrize(
    ("name", "values"),
    [("sites", ["country=UK"]), ("sites", []), ("schedule", ["study=EXEMPLAR-1"])],
)
def test_a_printed_saved_query_runs_as_a_file(cli, query, tmp_path, name, values):
    (tmp_path / "mine.rq").write_text(cli("query", "--list", "--name", name).stdout)
    options = ["--format", "csv", *(f"--param={each}" for each in values)]
    mine, saved = query(tmp_path / "mine.rq", *options), query("--name", name, *options)
    assert (mine.stdout, mine.stderr) == (saved.stdout, "")
    assert len(mine.stdout.splitlines()) > 1


def test_a_graph_comes_as_turtle(query):
    assert 'rdfs:label "StudyArm"' in query("DESCRIBE usdm:StudyArm").stdout


def test_csv_is_guarded_unless_raw(query):
    formula = "SELECT ('=1' AS ?a) {}", "--format", "csv"
    assert (query(*formula).stdout, query(*formula, "--raw").stdout) == ("a\n'=1\n", "a\n=1\n")


def test_a_warning_goes_to_standard_error(query):
    run = query("SELECT ?t { ?o usdm:Objective-text ?t }", "--format", "csv")
    assert (run.exit_code, run.stdout) == (0, "t\n")
    assert "did you mean usdm:SyntaxTemplate-text?" in run.stderr


def test_the_list_needs_no_repository(cli):
    listed = json.loads(cli("query", "--list", "--format", "json").stdout)
    assert [each["name"] for each in listed] == [each.name for each in saved_queries()]
    assert "study=STUDY [limit=10]" in cli("query", "--list").stdout
    assert cli("query", "--list", "--name", "burden").stdout == find_saved("burden").text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give one of"),
        ([NAMES, "--name", "burden"], "give one of"),
        ([NAMES, "--param", "a=b"], "the query has no parameter 'a'"),
        (["--list", "--param", "a=b"], "not with --list"),
        (["--name", "sites", "--param", "GBR"], "NAME=VALUE"),
        (["--name", "sites", "--param", "country=a", "--param", "country=b"], "given twice"),
        (["absent.rq"], "absent.rq: no such file"),
        (["burden"], "try --name burden"),
        (["ASK {\n?a ?b }"], "line 2, column 7"),
        (["DROP ALL"], "is an update"),
        (["ASK { SERVICE ?nowhere {} }"], "switched off"),
        (["ASK { SERVICE ?nowhere {} }", "--allow-service"], "the query failed"),
        ([NAMES, "--format", "turtle"], "the formats are table, csv"),
    ],
)
def test_what_cannot_be_asked(query, arguments, cause):
    run = query(*arguments)
    assert run.exit_code == 2
    assert cause in run.stderr
