"""Each design check finds its mistakes in every engine, and leaves sound designs alone."""

import tarfile
from collections import Counter

import pytest

from support.contradiction_cases import CONTRADICTIONS
from support.design_cases import MISTAKES, SOUND, document_with
from usdm_graph import Study
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.findings import Locator
from usdm_graph.validation.engine.native import NativeEngine
from usdm_graph.validation.engine.native.store import QueryStore
from usdm_graph.validation.engine.pyshacl_engine import PyshaclEngine
from usdm_graph.validation.engine.pyshacl_graphs import StoreGraph
from usdm_graph.validation.engine.rules import our_rules
from usdm_graph.validation.reports.findings import is_design_check

CHECKS = [id for id in our_rules() if is_design_check(id)]


def each_of(cases):
    return [
        pytest.param(rule, each, id=f"{rule}-{number}")
        for rule, own in cases.items()
        for number, each in enumerate(own, 1)
    ]


def test_every_check_has_a_mistake():
    assert sorted([*MISTAKES, *CONTRADICTIONS]) == CHECKS


@pytest.mark.parametrize(("id", "case"), each_of(MISTAKES))
def test_a_mistake_gets_one_warning_from_both_engines(id, case):
    study, rule = Study.from_dict(document_with(case.changes)), our_rules()[id]
    data = DataGraph(study.reading.document, study.iri)
    engines = (
        NativeEngine(rule.graph, data),
        PyshaclEngine(rule.graph, StoreGraph(QueryStore(data).whole())),
    )
    native, pyshacl = (Locator(study.reading, data).findings(rule, e.run(rule)) for e in engines)
    (finding,) = native
    assert finding.severity == "warning"
    assert case.found in finding.message
    assert pyshacl == native


@pytest.mark.parametrize(("id", "case"), each_of(SOUND))
def test_a_sound_design_gets_no_alarm(id, case):
    assert Study.from_dict(document_with(case.changes)).validate(rules=[id]).rules == {id: "passed"}


def test_each_planted_mistake_is_found(shared):
    with tarfile.open(shared / "cases/cases.tar.xz") as archive:
        files = [each for each in archive if each.isfile() and "design-mistakes/" in each.name]
        studies = [Study.from_bytes(archive.extractfile(f).read(), f.name) for f in files]
    first = {
        s.source.rpartition("/")[2][:-5]: s.validate(rules=CHECKS).findings[0].rule for s in studies
    }
    assert first == {
        "age-mixed-units": "UG050",
        "arm-untreated": "UG040",
        "duration-in-percent": "UG054",
        "endpoint-unmeasured": "UG030",
        "epoch-type": "UG060",
        "label-disagrees": "UG010",
        "no-timing": "UG001",
        "numbers": "UG052",
        "placeholder-code": "UG060",
        "timing-circle": "UG004",
        "visit-wrong-timing": "UG015",
        "windows-overlap": "UG012",
        "wrong-epoch": "UG020",
    }


def test_the_official_studies_get_only_true_alarms(shared):
    alarms = Counter(
        (path.parent.name, finding.rule)
        for path in (shared / "corpus/official").glob("*/*.json")
        for finding in Study.load(path).validate(rules=CHECKS).findings
        if is_design_check(finding.rule)
    )
    assert alarms == {
        ("alexion", "UG034"): 1,  # A concept that no activity collects
        ("devices", "UG054"): 2,  # Dosing lasts 14 percent
        ("alexion", "UG106"): 1,  # An amendment for the USA, and the only site is in the UK
        ("alexion", "UG153"): 5,  # TBD and XXXXXXX in a final protocol
        ("devices", "UG110"): 1,  # The objective says 54 mg, and the dose is 12 mg
        ("devices", "UG120"): 1,  # The placebo is given as the active product
        ("lilly", "UG102"): 1,  # The text says crossover, and the model is Parallel
        ("lilly", "UG122"): 1,  # A crossover whose model is Parallel
        ("pilot", "UG112"): 3,  # A transdermal patch by the oral route
        ("pilot", "UG153"): 3,  # Endpoints that are "to be determined"
        ("observational", "UG054"): 2,
        ("observational", "UG060"): 1,  # Parallel Study as an observational model
    }
