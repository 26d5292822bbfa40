import json
import re
from copy import deepcopy

import pytest

from support.needs import EXAMPLE_JSON, shared_files
from support.older import all_of, extensions_of
from support.usdm3 import usdm3_document
from usdm_graph import Repository, Study

EXAMPLE = json.loads(EXAMPLE_JSON.read_bytes())


def draft(version="3.11.0"):
    """The example, to be edited back into a draft between USDM 3 and 4."""
    return deepcopy(EXAMPLE) | {"usdmVersion": version}


def read(document):
    return Study.from_dict(document).reading.document


@pytest.mark.parametrize("form", ["Quantity", "Range"])
@pytest.mark.parametrize("name", ["plannedEnrollmentNumber", "plannedCompletionNumber"])
def test_a_number_under_the_name_of_its_form(name, form):
    document = draft()
    (population,) = all_of(document, "StudyDesignPopulation")
    del population[name]
    values = {"value": 40} if form == "Quantity" else {"minValue": 30, "maxValue": 40}
    population |= {f"{name}Quantity": None, f"{name}Range": None}
    population[name + form] = {"id": "N", **values, "instanceType": form}
    (population,) = all_of(read(document), "StudyDesignPopulation")
    assert population[name].get("maxValue", population[name])["value"] == 40
    assert extensions_of(population) == {}


def test_a_masking_that_does_not_say_is_masked_and_one_that_says_no_is_not():
    document = draft("3.6.0")
    roles = document["study"]["versions"][0]["roles"]
    roles[:] = [
        roles[0] | {"id": id, "code": roles[0]["code"] | {"id": f"C{id}"}, "masking": masking}
        for id, masking in (
            ("A", {"id": "M1", "description": "Blind", "instanceType": "Masking"}),
            ("B", {"id": "M2", "text": "Open", "isMasked": False, "instanceType": "Masking"}),
        )
    ]
    found = {each["text"]: each["isMasked"] for each in all_of(read(document), "Masking")}
    assert found == {"Blind": True, "Open": False}


def test_a_product_inside_its_administration_moves_to_the_version():
    document = draft()
    administration = all_of(document, "Administration")[0]
    administration["administrableProductId"] = None
    administration["administrableProduct"] = [
        {"id": "P1", "name": "One"},
        {"id": "P2", "name": "2"},
    ]
    upgraded = read(document)
    assert {"P1", "P2"} <= {each["id"] for each in all_of(upgraded, "AdministrableProduct")}
    administration = all_of(upgraded, "Administration")[0]
    assert administration["administrableProductId"] == "P1"
    assert extensions_of(administration) == {"otherAdministrableProductIds": "P2"}


def test_a_usdm_4_document_is_not_taken_for_a_draft():
    assert Study.from_dict(draft()).layout == "USDM 4 JSON"


def test_windows_tags_and_branches_of_early_usdm_3():
    document = usdm3_document()
    dictionary = all_of(document, "SyntaxTemplateDictionary")[0]
    references = [each["reference"] for each in all_of(read(document), "ParameterMap")]
    pairs = {each["tag"]: each["reference"] for each in dictionary.pop("parameterMaps")}
    tag = next(iter(pairs))
    dictionary["parameterMap"] = pairs | {tag: dict(re.findall(r'(\w+)="([^"]*)"', pairs[tag]))}
    decision = {"id": "D", "instanceType": "ScheduledDecisionInstance"}
    decision["conditionAssignments"] = [["If well", "D"]]
    timeline = {
        "id": "L",
        "timings": [{"id": "T", "window": "-1..2 days"}],
        "instances": [decision],
    }
    document["study"]["versions"][0]["studyDesigns"][0]["scheduleTimelines"] = [timeline]

    upgraded = read(document)
    found = [each["reference"] for each in all_of(upgraded, "ParameterMap")]
    arguments = [sorted(re.findall(r'\w+="[^"]*"', each)) for each in found + references]
    assert arguments[: len(found)] == arguments[len(found) :]
    assert all_of(upgraded, "Timing")[0]["windowLabel"] == "-1..2 days"
    (branch,) = all_of(upgraded, "ConditionAssignment")
    assert (branch["condition"], branch["conditionTargetId"]) == ("If well", "D")


def test_notes_on_a_delivery_are_kept_and_make_no_revision():
    def delivered(number):
        notes = {"auditTrail": {"SDRUploadVersion": number}, "links": {"self": f"/?v={number}"}}
        return Study.from_dict(EXAMPLE | notes | {"generatedAt": str(number)})

    assert delivered(1).to_dict()["auditTrail"] == {"SDRUploadVersion": 1}
    assert delivered(1).diagnostics == ()
    with Repository(None) as repository:
        studies = delivered(1), delivered(2), Study.from_dict(EXAMPLE)
        statuses = [repository.add(each, validate=False).status for each in studies]
    assert statuses == ["created", "unchanged", "unchanged"]


def test_content_beside_the_study_is_kept_with_a_warning():
    study = Study.from_dict(EXAMPLE | {"substances": [{"name": "Salt"}], "generator": "Tool"})
    assert study.to_dict()["substances"] == [{"name": "Salt"}]
    (warning,) = study.diagnostics
    assert "under 'substances' is kept in exports" in warning.message


@pytest.mark.parametrize("path", shared_files("other-tools/*.json"))
def test_other_tools_files_lose_nothing(shared, yardstick, path):
    before, study = json.loads(path.read_bytes()), Study.load(path)
    if study.layout == "USDM 4 JSON":
        assert study.to_dict() == before
        return

    def texts(document):
        strings = yardstick("score_import").strings(document["study"])
        return {re.sub(r"<usdm:ref [^>]*>", "", text) for text in strings if " " in text}

    provisional = {code["decode"] for code in all_of(before, "Code") if "x" in code["code"]}
    assert texts(before) - texts(study.reading.document) <= provisional
