"""A rule is not run, and says why, if the facts that it reads could not be derived."""

import re
from functools import cache

import pytest

from support.design_cases import MISTAKES, document_with
from support.needs import EXAMPLE_JSON
from usdm_graph import Study
from usdm_graph.common.namespaces import UG
from usdm_graph.derived import derivation
from usdm_graph.document.tree import Tree
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.facts import GROUPS, Inputs
from usdm_graph.validation.engine.terms import TYPE, ug

PARTS = {"timepoints": "timepoints", "days and ages": "_days_and_ages"}


def fail(*_):
    raise ArithmeticError("planted")


def break_facts(monkeypatch, name):
    if name in PARTS:
        monkeypatch.setattr(derivation, PARTS[name], fail)
    else:
        monkeypatch.setitem(GROUPS, name, GROUPS[name]._replace(compute=fail))


@cache
def mistakes():
    return {id: Study.from_dict(document_with(own[0].changes)) for id, own in MISTAKES.items()}


@pytest.mark.parametrize("engine", ["native", "pyshacl"])
def test_a_check_of_ages_is_not_run_without_the_ages(monkeypatch, engine):
    monkeypatch.setattr(derivation, "age_years", fail)
    report = mistakes()["UG051"].validate(rules=["UG051", "DDF00006"], engine=engine)
    assert report.rules == {"DDF00006": "passed", "UG051": "error"}
    assert "days and ages could not be derived: ArithmeticError('planted')" in str(
        report.serialize("json")
    ).replace("\\'", "'")


@pytest.mark.parametrize("name", [*PARTS, *GROUPS])
def test_missing_facts_hide_no_mistake_and_raise_no_false_alarm(monkeypatch, name):
    break_facts(monkeypatch, name)
    assert set(Study.load(EXAMPLE_JSON).validate().rules.values()) == {"passed", "error"}
    if name in (*PARTS, "labels"):
        statuses = {study.validate(rules=[id]).rules[id] for id, study in mistakes().items()}
        assert statuses == {"failed", "error"}


def test_a_sponsors_query_is_not_run_without_its_facts(monkeypatch, tmp_path):
    (shapes := tmp_path / "own.ttl").write_text(f"""
        @prefix sh: <http://www.w3.org/ns/shacl#> .
        <urn:own:prefixes> sh:declare [ sh:prefix "g" ;
            sh:namespace "{UG}"^^<http://www.w3.org/2001/XMLSchema#anyURI> ] .
        <urn:own:Wording> a sh:NodeShape ; sh:targetSubjectsOf <{UG}id> ;
            sh:sparql [ sh:prefixes <urn:own:prefixes> ;
                sh:select "SELECT $this WHERE {{ $this g:plainText 'TBD' }}" ] .
    """)
    monkeypatch.setattr(derivation, "_plain_texts", fail)
    report = Study.load(EXAMPLE_JSON).validate(shapes=[shapes])
    [not_run] = [id for id, status in report.rules.items() if status != "passed"]
    assert "Wording" in not_run
    assert report.rules[not_run] == "error"


def test_each_group_declares_the_terms_that_it_writes():
    derived = " ".join(derivation.PROPERTIES.values()).split()
    for study in [Study.load(EXAMPLE_JSON), *mistakes().values()]:
        tree = Tree(study.reading.document, study.iri)
        written = re.findall(f"<{UG}(\\w+)>", derivation.derive_from(tree).ntriples)
        assert set(written) <= set(derived)
        data = DataGraph(tree.document, tree.iri)
        inputs = Inputs(tree, data.forward, data.pointers, data.backward(ug("id")))
        for group in GROUPS.values():
            terms = {value if key == TYPE else key for _, key, value in group.compute(inputs)}
            declared = set(map(ug, f"{group.terms} {group.from_timepoints}".split()))
            assert {each for each in terms if UG in each} <= declared
