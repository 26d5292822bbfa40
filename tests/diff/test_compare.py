import copy
import json

import pytest

from support.edits import code, design_of, example, named, rechain, renumbered, version_of, with_ids
from support.needs import shared_files
from usdm_graph.diff import compare
from usdm_graph.document.nodes import new_node, walk


@pytest.fixture
def new():
    return example()


def lines(new, old=None):
    """What changed since the example, once every id has changed too."""
    changes = compare(old or example(), renumbered(new))
    return [str(change).replace('studyDesigns "MAIN_DESIGN" > ', "") for change in changes]


def twin(node, **values):
    return with_ids(node, lambda id: f"{id} twin") | values


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json"))
def test_real_studies_show_one_visit_added_and_no_ids(shared, path):
    old = json.loads(path.read_bytes())
    assert compare(old, renumbered(old)) == []
    new = copy.deepcopy(old)
    visits = design_of(new)["encounters"]
    visits.insert(1, twin(visits[1], name="Extra"))
    rechain(visits)
    changes = compare(old, renumbered(new))
    assert [(c.kind, c.type, c.new["name"]) for c in changes] == [("added", "Encounter", "Extra")]


@pytest.mark.parametrize("place", [0, 3, 7])
def test_a_visit_with_its_timepoint_and_timing_rewires_nothing(new, place):
    design = design_of(new)
    timeline = design["scheduleTimelines"][0]
    visits, instances, timings = design["encounters"], timeline["instances"], timeline["timings"]
    visits.insert(place, twin(visits[2], name="V9", label="Extra", scheduledAtId=None))
    instances.insert(place, twin(instances[2], name="EXTRA", encounterId=visits[place]["id"]))
    timings.append(
        twin(timings[2], name="T", relativeFromScheduledInstanceId=instances[place]["id"])
    )
    rechain(visits)
    rechain(instances, "defaultConditionId", None)
    timeline["entryId"] = instances[0]["id"]
    for each in instances:
        each["timelineExitId"] = timeline["exits"][0]["id"] if each is instances[-1] else None
    paths = [
        'encounters "V9"',
        'scheduleTimelines "Main Timeline" > timings "T"',
        'scheduleTimelines "Main Timeline" > instances "EXTRA"',
    ]
    assert lines(new) == [f"added {path}" for path in paths]
    assert lines(example(), new) == [f"removed {path}" for path in paths]


def test_a_chain_that_is_not_in_list_order_takes_an_insertion_quietly(new):
    visits = design_of(new)["encounters"]
    old = copy.deepcopy(new)
    visits.append(twin(visits[2], name="V9"))
    rechain([*visits[:2], visits[-1], *visits[2:-1]])
    assert lines(new, old) == ['added encounters "V9"']


def test_a_link_that_skips_a_timepoint_is_a_change(new):
    instances = design_of(new)["scheduleTimelines"][0]["instances"]
    instances[1]["defaultConditionId"] = instances[3]["id"]
    [line] = lines(new)
    assert line.endswith('instances "DAY_1" > defaultConditionId: "WEEK_2" -> "WEEK_4"')


def test_a_renamed_object_is_one_change_however_often_it_is_referred_to(new):
    design_of(new)["arms"][0]["name"] = "Control"
    named(design_of(new)["activities"], "Vital signs")["name"] = "Vitals"
    version_of(new)["eligibilityCriterionItems"][0]["name"] = "AGE"
    assert sorted(lines(new)) == [
        'changed activities "Vitals" > name: "Vital signs" -> "Vitals"',
        'changed arms "Control" > name: "Placebo" -> "Control"',
        'changed eligibilityCriterionItems "AGE" > name: "IN1" -> "AGE"',
    ]


def test_numbered_names_that_shift_are_not_taken_for_other_objects(new):
    visits = design_of(new)["encounters"]
    visits.insert(5, twin(visits[5], label="Week 10", description="Extra", scheduledAtId=None))
    rechain(visits)
    visits[6]["name"], visits[7]["name"] = "V7", "V8"
    assert lines(new) == [
        'added encounters "V6"',
        'changed encounters "V7" > name: "V6" -> "V7"',
        'changed encounters "V8" > name: "V7" -> "V8"',
    ]


def test_a_move_shows_once(new):
    design = design_of(new)
    activities = design["activities"]
    activities.insert(1, activities.pop(4))
    rechain(activities)
    order = [activity["id"] for activity in activities]
    for _, node in walk(design):
        for key in ("activityIds", "childIds"):
            node.get(key, []).sort(key=order.index)
    assert lines(new) == ['moved activities "Randomization": 5 -> 2']


def test_an_order_of_references_that_is_their_own_counts(new):
    design_of(new)["scheduleTimelines"][0]["instances"][2]["activityIds"].reverse()
    [change] = compare(example(), new)
    assert (change.kind, change.attribute) == ("moved", "activityIds")
    assert change.new == change.old[::-1]


def test_the_order_of_pools_means_nothing(new):
    for key in ("organizations", "biomedicalConcepts", "narrativeContentItems"):
        version_of(new)[key].reverse()
    design_of(new)["studyCells"].reverse()
    assert lines(new) == []


def test_an_endpoint_moves_to_another_objective(new):
    first, second = design_of(new)["objectives"][:2]
    second["endpoints"].append(first["endpoints"].pop(0))
    [change] = compare(example(), renumbered(new))
    assert (change.kind, change.type) == ("moved", "Endpoint")
    assert '"OBJ1"' in change.old
    assert '"OBJ2"' in change.new


def test_repeated_names_are_told_apart(new):
    for visit in design_of(new)["encounters"]:
        visit["name"] = "Visit"
    old = copy.deepcopy(new)
    design_of(new)["encounters"][2]["label"] = "Day 15"
    assert lines(new, old) == ['changed encounters "Visit (3)" > label: "Week 2" -> "Day 15"']


def test_of_two_equal_objects_the_one_in_use_is_kept(new):
    activities = design_of(new)["activities"]
    activities.insert(6, twin(activities[6]))
    rechain(activities)
    assert lines(new) == ['added activities "Vital signs"']


def test_a_mark_in_the_schedule_is_a_reference_added_or_removed(new):
    design = design_of(new)
    weight = named(design["activities"], "Body weight")["id"]
    design["scheduleTimelines"][0]["instances"][-1]["activityIds"] = [weight]
    changes = [(c.kind, c.attribute, c.old, c.new) for c in compare(example(), new)]
    assert changes == [
        ("removed", "activityIds", "Adverse events", None),
        ("added", "activityIds", None, "Body weight"),
    ]


def test_codes_and_quantities_change_as_one_value(new):
    design = design_of(new)
    design["arms"][0]["type"] = code("C174267", "Active Comparator Arm")
    design["population"]["plannedEnrollmentNumber"]["value"] = 200
    design["population"]["plannedSex"].pop(0)
    arm, number, sex = lines(new)
    assert arm.endswith("(C174268) -> Active Comparator Arm (C174267)")
    assert number == "changed population > plannedEnrollmentNumber: 180 -> 200"
    assert sex == "removed population > plannedSex: Female (C16576)"


def test_a_new_release_is_one_change(new):
    codes = [node for _, node in walk(new) if node.get("codeSystem") == "http://www.cdisc.org"]
    release = codes[0]["codeSystemVersion"]
    codes = [each for each in codes if each["codeSystemVersion"] == release]
    for each in codes:
        each["codeSystemVersion"] = "2099"
    assert lines(new) == [f'changed {len(codes)} codes > codeSystemVersion: "{release}" -> "2099"']


def test_markup_that_points_elsewhere_is_a_change(new):
    item = named(version_of(new)["narrativeContentItems"], "INCLUSION_CRITERIA")
    first, *_, last = (each["id"] for each in version_of(new)["eligibilityCriterionItems"])
    item["text"] = item["text"].replace(f'"{first}"', f'"{last}"')
    [line] = lines(new)
    old, new = line.split(" -> ")
    assert r"id=\"IN1\"" in old
    assert r"id=\"EX3\"" in new


def test_ids_may_repeat_from_version_to_version(new):
    new["study"]["versions"].append(copy.deepcopy(version_of(new)) | {"versionIdentifier": "3"})
    old = copy.deepcopy(new)
    new["study"]["versions"][1] = with_ids(new["study"]["versions"][1], lambda id: f"{id}b")
    assert [change for change in compare(old, new) if "documentedBy" not in change.path] == []


def test_what_is_no_meaning(new):
    new["study"]["id"] = "00000000-0000-0000-0000-000000000001"
    new["systemName"] = "another"
    design_of(new)["population"]["plannedEnrollmentNumber"]["value"] = 180
    version_of(new)["eligibilityCriterionItems"][0]["label"] = ""
    del version_of(new)["bcCategories"]
    assert lines(new) == []


def test_faults_are_compared_too(new):
    new["usdmVersion"] = "4.1.0"
    design = design_of(new)
    design["encounters"][0]["scheduledAtId"] = "Nowhere"
    design["population"]["includesHealthySubjects"] = 0
    design["arms"].append("stray")
    design["colour"] = {"red": 1}
    changes = {c.attribute: c.new for c in compare(example(), new)}
    assert changes.pop("arms")[-1] == "stray"
    assert changes == {
        "scheduledAtId": "Nowhere",
        "includesHealthySubjects": 0,
        "colour": {"red": 1},
        "usdmVersion": "4.1.0",
    }


def test_an_added_object_comes_whole_and_without_ids(new):
    epoch = design_of(new)["epochs"][-1]["id"]
    design_of(new)["epochs"].append(new_node("StudyEpoch", "E", name="Extension", previousId=epoch))
    [change] = compare(example(), new)
    assert change.new == {
        "name": "Extension",
        "previousId": "Follow-up",
        "instanceType": "StudyEpoch",
    }
    assert change.old_pointer is None
    assert change.new_pointer == "/study/versions/0/studyDesigns/0/epochs/3"
