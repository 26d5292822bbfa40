"""The published workbooks, scored against their JSON as tools/score_import.py scores them."""

import json
from functools import cache
from statistics import mean

import pytest

from support.needs import SHARED, shared_files
from usdm_graph.formats.excel import read_workbook

ONE_FILE = "corpus/official/*/*.json", "corpus/single/*.json"
ALL = shared_files(*ONE_FILE, "corpus/multi/*.json")

INDENTED = "the reference skips a column whose heading starts with spaces"
OTHER_CASE = "the reference skips a column whose heading is in another letter case"
DROPPED_ROW = "the reference drops the row, or the item of a list"
GER = "GER is no country: we report it and keep it, and the reference makes it Denmark"
BOTH = "the reference keeps the sex Both, which breaks DDF00188"
KEPT = "we keep activities that no timeline names, and the sections after a skipped level"
OWN_NAME = "the reference gives two documents a date of one name, which breaks DDF00010"
ON_PURPOSE = BOTH, KEPT, OWN_NAME

# Each remaining kind of difference: where it is, whether the reference has a value there, and why.
KNOWN = {
    ("Administration.label", False): INDENTED,
    ("Duration.text", False): INDENTED,
    ("StudyElement.label", False): OTHER_CASE,
    ("Strength.description", False): OTHER_CASE,
    ("InterventionalStudyDesign.label", True): "the reference invents a label",
    ("ObservationalStudyDesign.label", True): "the reference invents a label",
    ("EligibilityCriterion.identifier", True): "the reference turns the text 01 into 1",
    ("ParameterMap.reference", True): "the reference turns 1234 into 1234.0, or an id is typed",
    ("StudyRole.appliesToIds", False): "a role must apply to something: we name the version",
    ("ScheduledDecisionInstance.epochId", False): "the reference skips a decision's epoch",
    ("Timing.windowLower", False): "the reference cannot read the window",
    ("Timing.windowUpper", False): "the reference cannot read the window",
    ("codes", False): "the reference skips a substance's code",
    ("environmentalSettings", True): "Clinic has a new code since the reference's release",
    ("titles", True): "Study Acronym has a new code since the reference's release",
    ("language", True): "the two reference converters name ISO 639 differently",
    ("country", True): GER,
    ("Address.text", True): GER,
    ("geographicScopes", True): "the reference takes 'region=asia' for Global",
    ("geographicScopes", False): "the reference takes 'region=asia' for Global",
    ("DocumentContentReference", False): DROPPED_ROW,
    ("NarrativeContent", False): KEPT,
    ("NarrativeContent.childIds", True): KEPT,
    ("plannedSex", True): BOTH,
    ("plannedSex", False): BOTH,
    ("GovernanceDate.name", True): OWN_NAME,
    ("IntercurrentEvent", False): DROPPED_ROW,
    ("Activity", False): KEPT,
    (
        "ScheduledActivityInstance.activityIds",
        True,
    ): "the reference drops a child on its parent's row",
    ("Condition.appliesToIds", True): "the reference refers to an activity that it drops",
}
CODED = (
    *("codes", "environmentalSettings", "titles", "language", "country"),
    *("geographicScopes", "plannedSex"),
)


@cache
def document_of(twin):
    return read_workbook(twin.with_suffix(".xlsx")).document


@pytest.fixture(scope="module")
def score(yardstick):
    compare = yardstick("compare_usdm").compare
    return cache(lambda twin: compare(json.loads(twin.read_bytes()), document_of(twin)))


def kind_of(difference):
    _, fact, path, expected, _ = difference
    cls, has_value = fact.partition(".")[0], expected not in (None, "", [])
    if cls in ("Code", "AliasCode"):
        return next((each for each in CODED if f"/{each}/" in path), path), has_value
    return (cls if (cls, has_value) in KNOWN else fact), has_value


def agreement_but_for(result, *reasons):
    facts = [each for each in result.differences if each[0] == "structure"]
    wrong = sum(KNOWN.get(kind_of(each)) not in reasons for each in facts)
    return result.matched["structure"] / (result.matched["structure"] + wrong)


@pytest.mark.parametrize("twin", ALL)
def test_a_workbook_gives_the_published_facts(score, twin):
    result = score(twin)
    assert agreement_but_for(result, *ON_PURPOSE) >= (0.99 if twin.parent.name == "multi" else 0.98)
    differences = [each for each in result.differences if each[0] == "structure"]
    assert [each for each in differences if kind_of(each) not in KNOWN] == []


def test_every_known_difference_still_occurs(score):
    differences = (each for twin in ALL for each in score(twin.values[0]).differences)
    assert {kind_of(each) for each in differences if each[0] == "structure"} == KNOWN.keys()


def test_the_averages(score):
    results = [score(twin) for pattern in ONE_FILE for twin in SHARED.glob(pattern)]
    assert mean(agreement_but_for(each, *ON_PURPOSE) for each in results) >= 0.993
    skipped = INDENTED, OTHER_CASE
    assert mean(agreement_but_for(each, *ON_PURPOSE, *skipped) for each in results) >= 0.995
    assert mean(each.agreement("narrative") for each in results) >= 0.95


@pytest.mark.parametrize("twin", ALL)
def test_the_document_fits_the_api_schema(yardstick, twin):
    assert list(yardstick("score_import").SCHEMA.iter_errors(document_of(twin))) == []
