"""The shapes as documents: current, complete, standard, and of use to another engine."""

import csv

import pyshacl
import pytest
from pyoxigraph import RdfFormat, Store
from python_calamine import CalamineWorkbook
from rdflib import SH, Graph

from support.needs import ROOT
from support.rule_cases import CASES, document_with
from tools import generate_rule_catalogue, generate_shape_index, generate_shapes
from usdm_graph import Study
from usdm_graph.validation.engine.rules import INDEX_FILE, RULE, our_rules
from usdm_graph.validation.engine.shapes_graph import TARGETS
from usdm_graph.validation.engine.sponsor import problems_in
from usdm_graph.validation.reports.findings import is_design_check

RULES = our_rules()
CORE_IDS_BY_ERRATA = {
    "DDF00035": "CORE-000427",
    "DDF00052": "CORE-000813",
    "DDF00063": "CORE-000828",
    "DDF00073": "CORE-000808",
    "DDF00075": "CORE-001076",
    "DDF00155": "CORE-000879",
    "DDF00233": "CORE-001060",
}


def test_the_generated_shapes_are_current():
    for name, content in generate_shapes.generate().items():
        assert (ROOT / "shapes" / name).read_text(encoding="utf-8") == content, name


def test_the_index_of_the_shapes_is_current():
    assert INDEX_FILE.read_text(encoding="utf-8") == generate_shape_index.generate()


def test_each_rule_says_why_it_matters_and_how_to_fix_it():
    assert [id for id, rule in RULES.items() if not (rule.why and rule.fix)] == []


def test_the_catalogue_is_current_and_has_every_rule():
    page = generate_rule_catalogue.OUTPUT.read_text(encoding="utf-8")
    assert page == generate_rule_catalogue.generate()
    assert [id for id in RULES if f"| {id} |" not in page] == []


def test_ids_and_severities_are_those_that_cdisc_publishes(shared):
    sheet = CalamineWorkbook.from_path(shared / "standard/USDM_CORE_Rules.xlsx")
    rows = [row for row in sheet.get_sheet_by_index(0).to_python() if row[5] == "Y"]
    with (shared / "standard/core-rule-ids.csv").open() as file:
        core_ids = dict(csv.reader(file)) | CORE_IDS_BY_ERRATA
    severities = {"ERROR": str(SH.Violation), "WARNING": str(SH.Warning)}
    published = {row[6]: (core_ids.get(row[6]) or None, severities[row[1].upper()]) for row in rows}
    ours = {id: (r.core_id, r.graph.text(r.head, "sh:severity")) for id, r in RULES.items()}
    assert len(published) == 210
    checks = {id: (None, str(SH.Warning)) for id in RULES if is_design_check(id)}
    assert ours == published | checks | {"REFERENCE": (None, str(SH.Violation))}


def test_each_shape_has_its_rules_severity_and_a_message():
    for id, rule in RULES.items():
        graph = rule.graph
        assert rule.title and rule.shapes and graph.text(rule.head, "ug:rule") == id
        for shape in rule.shapes:
            severity = graph.text(shape, "sh:severity") or str(SH.Violation)
            is_about_a_release = shape.endswith(("-early>", "-later>"))
            own = str(SH.Warning) if is_about_a_release else graph.text(rule.head, "sh:severity")
            assert severity == own, shape
            speakers = graph[shape].get("sh:sparql", [shape])
            assert all(graph.text(each, "sh:message") for each in speakers), shape


def test_no_shape_with_a_target_is_outside_the_rules():
    graph = RULES["REFERENCE"].graph
    targeted = {node for node, about in graph.nodes.items() if about.keys() & set(TARGETS)}
    assert targeted == {shape for rule in RULES.values() for shape in rule.shapes}


def test_our_shapes_pass_the_checks_that_a_sponsors_must():
    shapes = [shape for rule in RULES.values() for shape in rule.shapes]
    assert list(problems_in(RULES["REFERENCE"].graph, shapes)) == []


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_written_shapes_are_well_formed_shacl():
    written = Graph()
    for path in (ROOT / "shapes").glob("*.ttl"):
        if path.name != "structure.ttl":
            written.parse(path)
    conforms, _, text = pyshacl.entrypoints.meta_validate(
        written, inference="none", max_validation_depth=99
    )
    assert conforms, text


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_another_engine_gets_our_results_from_the_exported_files(cli, tmp_path):
    broken = ("DDF00006", "DDF00083", "DDF00110", "DDF00125", "DDF00244", "DDF00246")
    study = Study.from_dict(document_with(*(each for rule in broken for each in CASES[rule])))
    study.save(tmp_path / "study.json")
    cli("shapes", "--output", tmp_path / "shapes.ttl")
    data = Store()
    data.load(cli("shapes", "--data", tmp_path / "study.json").stdout, RdfFormat.TURTLE)
    _, report, _ = pyshacl.validate(data, shacl_graph=str(tmp_path / "shapes.ttl"))
    theirs = {
        (
            report.value(result, SH.sourceShape).removeprefix(RULE).partition("-")[0],
            str(report.value(result, SH.focusNode)),
        )
        for result in report.objects(None, SH.result)
    }
    assert theirs == {(finding.rule, finding.focus) for finding in study.validate().findings}
    assert {rule for rule, _ in theirs} >= set(broken)
