"""The profile of a protocol, of a registry record, and of the two together."""

import json

import pytest

from support.edits import code, design_of, example
from support.registry import record
from usdm_graph import Study
from usdm_graph.common.namespaces import MESH
from usdm_graph.derived.profile import profile_of
from usdm_graph.derived.profile.organizations import name_key
from usdm_graph.derived.registry import time_frame_days
from usdm_graph.document.nodes import new_node
from usdm_graph.document.tree import Tree
from usdm_graph.formats.registry.study import map_record
from usdm_graph.terminology.mesh import normalize_id


def document_of(content):
    return map_record(content, "record.json").document


def profile(content):
    return profile_of(Tree(document_of(content)))


def test_a_record_has_its_facts_on_the_studys_node():
    status = {"whyStopped": "Futility", "primaryCompletionDateStruct": {"date": "2022-03"}}
    study = Study.from_dict(document_of(record(status=status)))
    expected = {
        "ug:statedCondition/skos:prefLabel": ["Melanoma"],
        "ug:phase": ["C15602"],
        "ug:studyType": ["C98388"],
        "ug:blinding": ["C15228"],
        "ug:randomized": ["True"],
        "ug:placeboControlled": ["True"],
        "ug:enrolment": ["420"],
        "ug:enrolmentType": ["ACTUAL"],
        "ug:youngestAge": ["18"],
        "ug:sponsor/rdfs:label": ["Fictional Heron Pharma"],
        "ug:site/ug:siteCity": ["Boston", "Denver", "Leipzig"],
        "ug:country": ["DEU", "USA"],
        "ug:whyStopped": ["Futility"],
        "ug:primaryCompletionDate": ["2022-03-01"],
        "rdfs:seeAlso": ["https://clinicaltrials.gov/study/NCT99999001"],
    }
    union = " UNION ".join(f'{{ ?s {path} ?value BIND ("{path}" AS ?path) }}' for path in expected)
    found = {}
    for path, value in study.query(f"SELECT ?path ?value {{ {union} }} ORDER BY ?value"):
        found.setdefault(path, []).append(str(value).rpartition("NCIT_")[2])
    assert found == expected


def test_a_stated_condition_counts_beside_other_headings_and_is_marked_as_likely():
    conditions = profile(record(conditions={"conditions": ["Low-risk prostate cancer"]})).conditions
    assert [each.name for each in conditions.stated] == ["Melanoma", "Prostatic Neoplasms"]
    assert MESH + "D011471" in conditions.likely
    assert MESH + "D009369" in conditions.all.keys() - conditions.likely


def test_only_true_ancestors_count():
    content = record(conditions={"conditions": ["Neuromyelitis Optica"]})
    del content["derivedSection"]
    above = profile(content).conditions.all.values()
    assert "Myelitis, Transverse" in above and "Neoplasms" not in above


def test_drug_classes_are_kept_and_their_absence_is_known():
    content = record()
    content["derivedSection"]["interventionBrowseModule"] = {
        "meshes": [{"id": "C000999999", "term": "Heronumab"}],
        "ancestors": [{"id": "D000074322", "term": "Antineoplastic Agents, Immunological"}],
    }
    found = profile(content)
    assert [*found.agents.all.values()] == ["Heronumab", "Antineoplastic Agents, Immunological"]
    assert [each.key for each in found.agents.stated if each.key] == [MESH + "C000999999"]
    assert not found.lacks_drug_classes
    design = design_of(older := document_of(content))
    kept = (e for e in design["extensionAttributes"] if "interventionAncestors" not in e["url"])
    design["extensionAttributes"] = list(kept)
    assert profile_of(Tree(older)).lacks_drug_classes


@pytest.mark.parametrize(
    ("arm", "intervention", "expected"),
    [
        ({"label": "B", "type": "PLACEBO_COMPARATOR"}, "Sugar pill", True),
        ({"label": "B", "type": "OTHER"}, "Matching placebo", True),
        ({"label": "Placebo group", "type": "OTHER"}, "Sugar pill", True),
        ({"label": "No placebo", "type": "SHAM_COMPARATOR"}, "Sham device", False),
    ],
)
def test_a_placebo_is_known_by_type_or_name(arm, intervention, expected):
    module = {"armGroups": [arm], "interventions": [{"name": intervention}]}
    assert profile(record(armsInterventions=module)).placebo_controlled is expected


def test_what_a_record_does_not_say_is_absent():
    bare = {"protocolSection": {"identificationModule": {"nctId": "NCT99999009"}}}
    bare["protocolSection"]["contactsLocationsModule"] = {
        "locations": [{"city": "Izmir", "country": "Turkey"}] * 2 + [{}]
    }
    found = profile(bare)
    assert "NOT_GIVEN" not in repr(found)
    assert (found.randomized, found.placebo_controlled, found.enrolment) == (None, None, None)
    assert (found.sponsors, found.sites, [c.key for c in found.countries]) == ([], [], ["TUR"])


def test_a_sentinel_enrolment_is_unknown_in_a_stored_record():
    document = document_of(record())
    design_of(document)["population"]["plannedEnrollmentNumber"]["value"] = 99_999_999
    found = profile_of(Tree(document))
    assert (found.enrolment, found.enrolment_type) == (None, "")


def test_ages_and_sexes_come_from_the_cohorts_where_the_population_has_none():
    population = design_of(document := example())["population"]
    ages = [json.loads(json.dumps(population["plannedAge"])) for _ in range(2)]
    ages[0]["minValue"]["value"], ages[1]["maxValue"]["value"] = 12, 80
    population |= {"plannedAge": None, "plannedSex": []}
    population["cohorts"] = [
        new_node("StudyCohort", f"C{n}", plannedAge=age, plannedSex=[code("C20197", "Male")])
        for n, age in enumerate(ages)
    ]
    found = profile_of(Tree(document))
    assert (found.youngest_age, found.oldest_age, found.sexes) == (12, 80, [("C20197", "Male")])


def test_a_protocol_wins_over_its_record_and_gains_the_rest():
    alone = profile_of(Tree(example()))
    both = profile_of(Tree(example()), Tree(document_of(record())))
    for field in ("title", "phases", "enrolment", "enrolment_type", "sponsors"):
        assert getattr(both, field) == getattr(alone, field)
    assert (alone.status, alone.enrolment_type, both.status) == ("", "PLANNED", "COMPLETED")
    assert len(both.sites) == len(alone.sites) + 3
    assert {"Melanoma", "Hypertension"} <= set(both.conditions.all.values())
    assert both.shared_nodes == alone.shared_nodes


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("Heron Pharma, Inc.", "HERON PHARMA", True),
        ("Heron A/S", "Heron S.p.A.", True),
        ("Héron & Egret Co., Ltd.", "Heron and Egret", True),
        ("St. Mary's Hospital", "St Marys Hospital", True),
        ("Heron Pharma", "Heron Pharma Japan", False),
        ("北京医院", "上海医院", False),
    ],
)
def test_names_are_joined_only_where_that_is_certain(one, other, is_same):
    assert (name_key(one) == name_key(other)) is is_same


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("12 weeks", 84),
        ("Up to two years.", 730.5),
        ("36 Hours", 1.5),
        ("Baseline and 12 weeks", None),
        ("3-6 months", None),
        ("12 visits", None),
        ("6 m", None),
    ],
)
def test_a_time_frame_has_days_only_if_it_is_one_length_of_time(text, days):
    assert time_frame_days(text) == days


def test_each_real_record_counts_under_all_that_its_json_files_it_under(shared):
    for line in (shared / "registry" / "studies.jsonl").read_bytes().splitlines()[::6]:
        found, derived = profile(content := json.loads(line)), content["derivedSection"]
        for name, topics in (("condition", found.conditions), ("intervention", found.agents)):
            module = derived.get(f"{name}BrowseModule", {})
            listed = (*module.get("meshes", ()), *module.get("ancestors", ()))
            coded = topics.all.keys() - topics.likely
            assert {MESH + normalize_id(each["id"]) for each in listed} <= coded
