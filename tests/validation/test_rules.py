"""Each rule passes a study and fails a small change to it, in both engines."""

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from support.rule_cases import CASES, document_with
from usdm_graph import Study
from usdm_graph.validation.engine import ENGINES
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.findings import Locator
from usdm_graph.validation.engine.native import NativeEngine
from usdm_graph.validation.engine.pyshacl_engine import PyshaclEngine
from usdm_graph.validation.engine.pyshacl_graphs import OfflineGraph
from usdm_graph.validation.engine.rules import our_rules
from usdm_graph.validation.reports.findings import is_design_check

CONFORMANCE = {id: rule for id, rule in our_rules().items() if not is_design_check(id)}


def has_query(rule):
    return any("sh:sparql" in rule.graph[shape] for shape in rule.shapes)


def test_every_rule_has_a_case():
    assert sorted(CASES) == sorted(CONFORMANCE)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_conforming_study_passes_every_rule(engine):
    report = Study.from_dict(document_with()).validate(engine=engine, rules=CONFORMANCE)
    assert report.findings == ()
    assert report.rules == dict.fromkeys(CONFORMANCE, "passed")


@pytest.mark.parametrize("rule", sorted(CASES))
def test_a_small_change_fails_the_rule_in_both_engines(rule):
    study = Study.from_dict(document_with(*CASES[rule]))
    report = study.validate(rules=[rule])
    assert report.rules == {rule: "failed"}
    assert {finding.id for finding in report.findings} == CASES[rule][0].found_at
    for finding in report.findings:
        assert not any(raw in finding.message for raw in ("{?", "{$", "null", "None", "localhost"))
    assert study.validate(rules=[rule], engine="pyshacl").findings == report.findings


@pytest.mark.parametrize("id", [id for id, rule in CONFORMANCE.items() if has_query(rule)])
def test_a_query_gives_the_same_findings_on_another_sparql_engine(id):
    study, rule = Study.from_dict(document_with(*CASES[id])), our_rules()[id]
    data = DataGraph(study.reading.document, study.iri)
    on_rdflib = PyshaclEngine(rule.graph, OfflineGraph(data.ntriples)).run(rule)
    found = Locator(study.reading, data).findings(rule, on_rdflib)
    assert found == Locator(study.reading, data).findings(
        rule, NativeEngine(rule.graph, data).run(rule)
    )


def test_the_engines_agree_on_all_the_changes_together():
    changes = (each for case in CASES.values() for each in case)
    study = Study.from_dict(document_with(*changes))
    native, reference = (study.validate(engine=engine) for engine in ENGINES)
    assert list(native.rules.values()).count("failed") > 120
    assert (native.rules, native.findings) == (reference.rules, reference.findings)


@pytest.mark.parametrize("path", [EXAMPLE_JSON, EXAMPLE_WORKBOOK], ids=lambda path: path.name)
def test_the_example_study_has_no_findings(path):
    assert Study.load(path).validate().findings == ()
