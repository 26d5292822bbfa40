"""What a finding says and where it points, also for sparse and faulty documents."""

import json

import openpyxl
import pytest
from hypothesis import given, settings

from support.documents import faulty_documents
from support.needs import EXAMPLE_WORKBOOK
from support.rule_cases import ABSENT, change, document_with
from support.rule_study import make, span
from usdm_graph import Study
from usdm_graph.document.nodes import new_document, walk
from usdm_graph.document.schema import load_model
from usdm_graph.validation.engine import ENGINES
from usdm_graph.validation.reports.findings import is_design_check


def findings(*changes, rules=(), engine="native"):
    report = Study.from_dict(document_with(*changes)).validate(rules=rules, engine=engine)
    return tuple(each for each in report.findings if not is_design_check(each.rule))


def test_a_finding_has_its_rule_severity_object_and_values():
    (finding,) = findings(change("later", windowUpper=None))
    assert finding[:6] == (
        "DDF00006",
        "error",
        'Timing "later": A window needs all of its label, lower limit and upper limit, or none. '
        'Found: windowLabel "-1..1", windowLower "P1D", windowUpper missing.',
        "later",
        "/study/versions/0/studyDesigns/0/scheduleTimelines/0/timings/1",
        None,
    )


def test_a_message_names_objects_by_name():
    (finding,) = findings(
        change("far_visit", name="Home call"),
        change("decision", epochId="gone"),
        rules=["DDF00105"],
    )
    assert finding.message.startswith('Decision "decision": The epoch gone (no such object) is not')
    (finding,) = findings(
        change("far_visit", name="Home call"),
        change("dosing", encounterId="far_visit"),
        rules=["DDF00106"],
    )
    assert finding.message.startswith('Timepoint "dosing": The encounter "Home call" is not')


def test_two_missing_required_attributes_give_two_findings():
    found = findings(change("arm", name=ABSENT, dataOriginDescription=ABSENT))
    assert [(each.rule, each.message.split()[-1]) for each in found] == [
        ("DDF00125", '"dataOriginDescription".'),
        ("DDF00125", '"name".'),
    ]


@pytest.mark.parametrize(
    ("id", "values", "rules"),
    [
        ("arm", {"name": ""}, ["DDF00126"]),
        ("arm", {"name": ["one"]}, ["DDF00082", "DDF00126"]),
        ("arm", {"name": ["one", "two"]}, ["DDF00082", "DDF00126"]),
        ("arm", {"label": {"a": 1}}, ["DDF00082"]),
        ("arm", {"populationIds": "adults"}, ["DDF00082"]),
        ("arm", {"colour": "red"}, ["DDF00125"]),
        ("arm", {"instanceType": "Arm"}, ["DDF00081"]),
        ("BP", {"id": None}, ["DDF00126"]),
        ("BP", {"id": ABSENT}, ["DDF00125"]),
        ("approved", {"dateValue": "2026-02-30"}, ["DDF00082"]),
        ("blood", {"includesDNA": "yes"}, ["DDF00082"]),
    ],
)
def test_a_structural_fault_is_reported_once_by_each_rule_that_it_breaks(id, values, rules):
    assert [finding.rule for finding in findings(change(id, **values))] == rules


def test_an_id_may_recur_in_another_study_version():
    document = document_with()
    document["study"]["versions"] *= 2
    assert Study.from_dict(document).validate(rules=["DDF00083"]).findings == ()


def test_an_empty_object_is_no_value():
    assert [each.id for each in findings(change("daily", route={}), rules=["DDF00177"])] == [
        "daily"
    ]


def test_ends_in_different_units_are_not_compared():
    ages = span(18, 2, "YEARS") | {"minValue": span(18, 0, "MONTHS")["minValue"]}
    assert findings(change("adults", plannedAge=ages), rules=["DDF00241"]) == ()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_users_text_stays_text(engine):
    text = 'a\\d \\1 "{?x}" ü\n'
    same = [change(id, abbreviatedText=text) for id in ("BP", "HR")]
    found = findings(*same, rules=["DDF00170"], engine=engine)
    assert [each.message for each in found] == [
        f'Abbreviation "{text}": "{text}" is defined more than once.'
    ] * 2


def test_without_optional_values_every_rule_runs_and_the_structure_holds():
    document = document_with()
    for _, node in list(walk(document["study"]["versions"][0])):
        for name, attribute in load_model().classes[node["instanceType"]].attributes.items():
            if not attribute.required and name not in ("studyDesigns", "scheduleTimelines"):
                node[name] = [] if attribute.is_list else None
    statuses = Study.from_dict(document).validate().rules
    assert "error" not in statuses.values()
    assert {statuses[id] for id in ("DDF00081", "DDF00082", "DDF00125", "DDF00126")} == {"passed"}


def test_a_study_with_only_a_name_conforms():
    assert Study.from_dict(new_document(make("Study"))).validate().conforms


@given(faulty_documents())
def test_any_document_is_validated_and_each_finding_points_into_it(document):
    report = Study.from_dict(document).validate()
    assert "error" not in report.rules.values()
    pointers = {pointer for pointer, _ in walk(document)}
    assert {each.pointer for each in report.findings if each.rule != "IMPORT"} <= pointers
    assert json.loads(report.serialize("json"))["conforms"] == report.conforms


@settings(max_examples=6)
@given(faulty_documents())
def test_the_engines_agree_on_faulty_documents(document):
    native, reference = (Study.from_dict(document).validate(engine=each) for each in ENGINES)
    assert (native.rules, native.findings) == (reference.rules, reference.findings)


def edited_workbook(folder, sheet_name, column, value):
    """The example with `value` in the last row of a column, and the name of that cell."""
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    sheet = book[sheet_name]
    cell = sheet.cell(sheet.max_row, [each.value for each in sheet[1]].index(column) + 1)
    cell.value = value
    book.save(folder / "study.xlsx")
    return Study.load(folder / "study.xlsx"), f"{sheet_name}!{cell.coordinate}"


def test_the_readers_diagnostics_are_in_the_report(tmp_path):
    study, cell = edited_workbook(tmp_path, "studyDesignEligibilityCriteria", "category", "Perhaps")
    report = study.validate()
    assert [(each.rule, each.cell) for each in report.findings if each.severity == "error"] == [
        ("IMPORT", cell),
        ("DDF00110", cell),
    ]
