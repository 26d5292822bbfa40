import json

import jsonschema
import pytest

from support.descriptions import description
from usdm_graph import Study, assemble, minimum_study

# The input has no key for these facts.
UNSTATED = {
    "DDF00041": "a primary endpoint",
    "DDF00084": "a primary objective",
    "DDF00097": "the planned age",
    "DDF00098": "the planned sex",
}

AWKWARD = {
    "identification.roles.local_sponsor.name": "HARBOUR",
    "amendments.scope.global": True,
    "amendments.enrollment.unit": "subjects",
    "study_design.trial_phase": "2/3/4",
    "soa.epochs.items.3.text": "Part B",
    "soa.visits.items.1.text": "Visit 1",
    "soa.windows.items.1.before": 1,
    "soa.activities.items.0.name": "Vital signs",
    "soa.activities.items.1.actions": {"bcs": ["Systolic Blood Pressure", "PALM hand score"]},
}

STUDIES = {
    "minimum": (lambda: minimum_study("A study", "X-1", "1"), set()),
    "example": (lambda: assemble(description()), set(UNSTATED)),
    "awkward": (lambda: assemble(description(AWKWARD)), set(UNSTATED)),
    "no soa": (lambda: assemble(description({"soa": None})), {*UNSTATED, "DDF00012"}),
}


@pytest.mark.parametrize("name", STUDIES)
def test_errors_are_only_about_what_the_input_does_not_state(name):
    make, due = STUDIES[name]
    report = make().validate()
    assert {each.rule for each in report.findings if each.severity == "error"} == due
    assert "error" not in report.rules.values()


@pytest.mark.parametrize("name", STUDIES)
def test_the_published_schema_holds(shared, name):
    api = json.loads((shared / "standard/USDM_API.json").read_bytes())
    schema = api | {"$ref": "#/components/schemas/Wrapper-Input"}
    jsonschema.Draft202012Validator(schema).validate(STUDIES[name][0]().to_dict())


@pytest.mark.parametrize("name", ["minimum", "example"])
def test_a_workbook_holds_the_whole_study(name, tmp_path):
    study = STUDIES[name][0]()
    study.save(tmp_path / "study.xlsx")
    assert study.diff(Study.load(tmp_path / "study.xlsx")) == []
