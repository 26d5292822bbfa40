"""Where a rule could be read in two ways: what breaks it, and what does not."""

import pytest

from support.edits import with_ids
from support.rule_cases import change, document_with, reference
from support.rule_study import CDISC, alias, code, make
from usdm_graph import Study


def found(rule, *changes, document=None):
    report = Study.from_dict(document or document_with(*changes)).validate(rules=[rule])
    assert not report.not_run
    return report.findings


def ids(rule, *changes, document=None):
    return [each.id for each in found(rule, *changes, document=document)]


def with_second_version(*changes):
    """Its ids end in 2."""
    document = document_with()
    second = with_ids(document["study"]["versions"][0], lambda id: f"{id}2")
    document = document_with(*changes)
    document["study"]["versions"].append(second)
    return document


def test_years_are_an_age_unit_in_a_release_of_which_we_hold_an_extract():
    year = alias(code("C29848", "Year", CDISC, "2024-09-27"))
    assert ids("DDF00237", change("ages_low", unit=year)) == []


@pytest.mark.parametrize(("value", "severity"), [("C99912x1", "error"), ("C215665", "warning")])
def test_a_term_under_a_release_that_is_older_than_its_codelist(value, severity):
    impact = make(
        "StudyAmendmentImpact", type=code(value, "Study Subject Safety", CDISC, "2024-09-27")
    )
    (finding,) = found("DDF00199", change("amendment", impacts=[impact]))
    assert finding.severity == severity


def test_a_release_past_our_list_gets_one_warning():
    later = [code(value, None, CDISC, "2031-03-28") for value in ("C1", "C2")]
    (finding,) = found(
        "DDF00155",
        change("asthma", codes=later),
        change("protocol", language=later[0] | {"id": "x"}),
    )
    assert finding.severity == "warning"
    assert "terminology add" in finding.message


@pytest.mark.parametrize(
    ("rule", "changes", "expected"),
    [
        ("DDF00087", [change("main", entryId="dosing")], ["visit_1"]),
        ("DDF00088", [change("main", entryId="dosing")], ["run_in"]),
        ("DDF00087", [change("dosing", defaultConditionId=None)], ["visit_3"]),
        ("DDF00087", [change("visit_2", nextId=None)], ["visit_2"]),
        ("DDF00087", [change("branch", conditionTargetId="screening")], []),
        (
            "DDF00087",
            [
                change("decision", defaultConditionId="dosing"),
                change("branch", conditionTargetId="closing"),
            ],
            [],
        ),
        ("DDF00023", [change("visit_3", previousId=None)], ["visit_2"]),
        ("DDF00023", [change("is_young", nextId="is_adult")], ["is_young"]),
        ("DDF00232", [change("survey", studyPhase=None)], []),
        ("DDF00137", [change("age_map", reference="quality attribute = 5")], []),
        ("DDF00137", [change("age_map", reference='id="arm" attribute="name"')], ["age_map"]),
        (
            "DDF00063",
            [change("pulse_code", standardCodeAliases=[code("X", "pulse")])],
            ["pulse_code"],
        ),
        ("DDF00060", [change("later", value="P1.5DT2H")], ["later"]),
        ("DDF00060", [change("later", value="P1DT2.5H")], []),
        ("DDF00162", [change("prose", text=reference("Study Arm", "arm") + "<p>")], []),
        ("DDF00010", [change("signed", name="approved")], []),
    ],
)
def test_the_objects_that_a_change_puts_at_fault(rule, changes, expected):
    assert ids(rule, *changes) == expected


@pytest.mark.parametrize(
    ("rule", "changes", "expected"),
    [
        ("DDF00010", [], []),
        ("DDF00189", [change("investigator", appliesToIds=["trial2"])], ["investigator"]),
        ("DDF00203", [change("sponsor", appliesToIds=["version2"])], ["sponsor"]),
        ("DDF00202", [change("sponsor", organizationIds=["firm2"])], ["sponsor"]),
        ("DDF00168", [change("section", contentItemId="prose2")], []),
    ],
)
def test_with_a_second_study_version(rule, changes, expected):
    assert ids(rule, document=with_second_version(*changes)) == expected


def test_an_object_gets_one_finding_however_many_others_it_disagrees_with():
    releases = [code("K", None, "ICD", str(number)) | {"id": f"c{number}"} for number in range(5)]
    assert ids("DDF00073", change("asthma", codes=releases)) == [each["id"] for each in releases]
    decodes = [code("K", f"Name {number}") | {"id": f"c{number}"} for number in range(5)]
    assert ids("DDF00035", change("asthma", codes=decodes)) == [each["id"] for each in decodes]
    alike = {"sectionTitle": "Various", "appliesToId": "protocol"}
    sections = [make("DocumentContentReference", n, sectionNumber=n, **alike) for n in "12345"]
    changes = [make("StudyChange", changedSections=sections)]
    assert ids("DDF00196", change("amendment", changes=changes)) == list("12345")
