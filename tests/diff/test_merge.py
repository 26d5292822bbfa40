"""A merge has exactly the edits of both sides, or reports a true conflict."""

import copy
import random
from functools import cache
from itertools import pairwise, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.documents import documents, faulty_documents
from support.editors import (
    InJson,
    InWorkbook,
    add_criterion,
    add_visit,
    clone,
    edited,
    instances_of,
    move_criterion,
    remove_criterion,
    set_enrolment,
    set_text,
    toggle_mark,
)
from support.edits import code, design_of, example, named, rechain, renumbered, version_of
from support.exports import exported_sheets, with_study_id
from usdm_graph import Study
from usdm_graph.diff import compare
from usdm_graph.diff.merge import merge
from usdm_graph.diff.merge.sequences import merge_order
from usdm_graph.document.nodes import walk
from usdm_graph.document.references import reference

CRITERIA = ["IN1", "IN2", "IN3", "EX1", "EX2", "EX3"]
TIMEPOINTS = ["DAY_1", "WEEK_2", "WEEK_4", "WEEK_8", "FOLLOW_UP"]


def plans(seed):
    """Two people's edits as (name, *arguments), and whether two of them contradict."""
    chance = random.Random(seed)
    criteria, visits = chance.sample(CRITERIA, 6), chance.sample(TIMEPOINTS, 2)
    # Each of these has criteria of its own, so the order in which they are applied is immaterial.
    shapes = [
        ("move_criterion", criteria[2], criteria[3]),
        ("add_criterion", "NEW1", criteria[0]),
        ("add_criterion", "NEW2", criteria[1]),
        ("remove_criterion", criteria[4]),
        ("remove_criterion", criteria[5]),
        ("add_visit", "EXTRA1", visits[0]),
        ("add_visit", "EXTRA2", visits[1]),
    ]
    sides = [], []
    # A workbook reads a new row in the place of a removed one as a rename, so none is planned.
    replaced = [after for before, after in pairwise(CRITERIA) if before in criteria[:2]]
    shapes = [edit for edit in shapes if edit[0] != "remove_criterion" or edit[1] not in replaced]
    for edit in shapes:
        for side in chance.choice([[0], [0], [1], [1], [0, 1], []]):
            sides[side].append(edit)
    marks = [("toggle_mark", "WEEK_4", each) for each in ("Demographics", "Vital signs")]
    for side in sides:
        values = [
            ("set_enrolment", chance.choice([200, 240])),
            ("set_label", chance.choice(CRITERIA), chance.choice(["Mine", "Yours"])),
            *marks,
        ]
        gone = {edit[1] for edit in side if edit[0] == "remove_criterion"}
        side += [edit for edit in chance.sample(values, 2) if edit[1] not in gone]

    def contradict(one, other):
        if {one[0], other[0]} == {"set_label", "remove_criterion"}:
            return one[1] == other[1]
        return one[0].startswith("set_") and one[:-1] == other[:-1] and one != other

    return *sides, any(contradict(one, other) for one in sides[0] for other in sides[1])


def seeds(merging, conflicting, first=0):
    """The first seeds of each kind, so that both outcomes are sure to be tested."""
    tried = range(first, first + 100)
    found = [seed for seed in tried if not plans(seed)[2]][:merging]
    return found + [seed for seed in tried if plans(seed)[2]][:conflicting]


def order_of(document):
    """The order of the lists, and where their links lead. `compare` passes over such links."""
    names = {node["id"]: node.get("name") for _, node in walk(document["study"])}
    design, links = design_of(document), ("previousId", "nextId", "defaultConditionId")
    return [
        (each["name"], bool(each.get("timelineExitId")), [names.get(each.get(k)) for k in links])
        for each in (*design["eligibilityCriteria"], *design["encounters"], *instances_of(document))
    ]


def merged(base, ours, theirs):
    result = merge(base, ours, theirs)
    assert result.conflicts == []
    ids = [node["id"] for _, node in walk(result.document["study"])]
    assert len(ids) == len(set(ids))
    return result.document


def check_plans(seed, base, make):
    one, other, is_conflict = plans(seed)
    copies = make(one), make(other)
    if is_conflict:
        assert all(merge(base, *pair).conflicts for pair in permutations(copies))
        return
    edits = sorted(dict.fromkeys(one + other), key=lambda edit: edit[0] != "move_criterion")
    # Removals come last, so that no new object takes an id that a text still cites.
    removals = [remove_criterion(edit[1]) for edit in edits if edit[0] == "remove_criterion"]
    both = edited(make([edit for edit in edits if edit[0] != "remove_criterion"]), *removals)
    for ours, theirs in permutations(copies):
        document = merged(base, ours, renumbered(theirs) if seed % 4 == 0 else theirs)
        assert (compare(both, document), order_of(document)) == ([], order_of(both))


@pytest.mark.parametrize("seed", seeds(merging=12, conflicting=5))
def test_two_edited_json_copies_merge(seed):
    def make(plan):
        return edited(example(), *(getattr(InJson, name)(*given) for name, *given in plan))

    check_plans(seed, example(), make)


@cache
def exported():
    return exported_sheets(example())


@pytest.mark.parametrize("seed", seeds(merging=5, conflicting=2, first=100))
def test_two_edited_workbooks_merge(seed, tmp_path):
    def make(plan):
        sheets = edited(exported(), *(getattr(InWorkbook, name)(*given) for name, *given in plan))
        return Study.load(sheets.save(tmp_path / "copy.xlsx")).reading.document

    check_plans(seed, with_study_id(example()), make)


@settings(max_examples=25)
@given(documents(), documents())
def test_a_side_that_changed_nothing_gives_way(base, other):
    assert merge(base, other, renumbered(base)).document == other
    assert compare(other, merge(base, base, other).document) == []
    assert compare(other, merge(base, other, other).document) == []


@settings(max_examples=25)
@given(faulty_documents(), faulty_documents(), faulty_documents())
def test_faulty_documents_merge_or_conflict(base, ours, theirs):
    result = merge(base, ours, theirs)
    assert (result.document is None) == bool(result.conflicts)
    assert compare(ours, merge(base, ours, base).document) == []


@given(*[st.permutations("abcde")] * 2)
def test_a_merged_order_has_each_move_of_either_side(ours, theirs):
    order, is_conflict = merge_order("abcde", ours, theirs, str)
    assert merge_order("abcde", theirs, ours, str)[1] == is_conflict

    def swapped(side):
        return {(a, b) for at, a in enumerate(side) for b in side[at:] if a > b}

    assert is_conflict or swapped(order) == swapped(ours) | swapped(theirs)


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ("abcdY", "abcdX", "abcdXY"),
        ("abdc", "abcdX", "abdcX"),
        ("dabc", "XabcdY", "XdabcY"),
        ("bacd", "abdc", "badc"),
        ("aXSbcd", "aYSbcd", "aXYSbcd"),
        ("bacd", "bcad", None),
    ],
)
def test_orders(ours, theirs, expected):
    for pair in permutations((list(ours), list(theirs))):
        order, is_conflict = merge_order(list("abcd"), *pair, str)
        assert (None if is_conflict else "".join(order)) == expected


def conflicts(one, other):
    base = example()
    found = merge(base, edited(base, *one), edited(base, *other)).conflicts
    return [(each.path.rpartition(" > ")[2], *each[2:5]) for each in found]


def test_both_add_at_the_same_place_with_the_same_ids():
    base = example()
    ours = edited(base, add_criterion("EX5", "EX3"), add_visit("LATER", "FOLLOW_UP"))
    theirs = edited(base, add_criterion("EX4", "EX3"), add_visit("LATE", "FOLLOW_UP"))
    both = edited(ours, add_criterion("EX4", "EX3"), add_visit("LATE", "FOLLOW_UP"))
    document = merged(base, ours, theirs)
    assert order_of(document) == order_of(both) == order_of(merged(base, theirs, ours))
    assert compare(both, document) == []
    assert design_of(document)["eligibilityCriteria"][-1]["id"] == "EligibilityCriterion_7"


def test_a_text_follows_the_object_that_got_another_id():
    def cite(document):
        text = reference(named(design_of(document)["eligibilityCriteria"], "B"), "name")
        version_of(document)["narrativeContentItems"][0]["text"] = text

    base = example()
    ours, theirs = edited(base, add_criterion("A", "IN1")), edited(base, add_criterion("B", "IN2"))
    document = merged(base, ours, edited(theirs, cite))
    assert 'id="EligibilityCriterion_8"' in version_of(document)["narrativeContentItems"][0]["text"]
    assert named(design_of(document)["eligibilityCriteria"], "B")["id"] == "EligibilityCriterion_8"


def test_an_order_that_only_the_links_state_is_merged():
    def relink(document):
        first, second, *rest = design_of(document)["eligibilityCriteria"]
        rechain([second, first, *rest])

    base = example()
    document = merged(base, edited(base, relink), edited(base, add_criterion("NEW", "EX1")))
    following = {name: links[1] for name, _, links in order_of(document)}
    assert [following[each] for each in ("IN2", "IN1", "EX1", "NEW")] == [
        "IN1",
        "IN3",
        "NEW",
        "EX2",
    ]


def test_an_edit_of_what_the_other_removed_is_a_conflict():
    edit = set_text("eligibilityCriteria", "EX2", "label", "Kidneys")
    place = 'eligibilityCriteria "EX2"'
    assert conflicts([edit], [remove_criterion("EX2")]) == [(place, "label", "Kidneys", "removed")]
    replace = add_criterion("OTHER", "EX2"), remove_criterion("EX2")
    assert conflicts(replace, [edit]) == [(place, "label", "removed", "Kidneys")]
    assert conflicts([remove_criterion("EX2")], [move_criterion("EX1", "IN1")]) == []


def test_a_new_reference_to_what_the_other_removed_is_a_conflict():
    def remove_weight(document):
        activities = design_of(document)["activities"]
        activities.remove(gone := named(activities, "Body weight"))
        rechain(activities)
        for _, node in walk(document):
            for key in {"activityIds", "childIds"} & node.keys():
                node[key] = [each for each in node[key] if each != gone["id"]]

    [(place, _, ours, theirs)] = conflicts([remove_weight], [toggle_mark("WEEK_2", "Body weight")])
    assert (place, ours) == ('activities "Body weight"', "removed")
    assert theirs.startswith("is used by") and '"WEEK_2" > activityIds' in theirs


def test_a_code_or_quantity_is_never_mixed_from_two_edits():
    def set_unit(document):
        design_of(document)["population"]["plannedEnrollmentNumber"]["unit"] = code("C1", "Pairs")

    [(_, attribute, ours, theirs)] = conflicts([set_enrolment(200)], [set_unit])
    assert (attribute, ours["value"], theirs["value"]) == ("plannedEnrollmentNumber", 200, 180)


def test_two_different_objects_of_one_name_are_a_conflict():
    def add_arm(label):
        def edit(document):
            arms = design_of(document)["arms"]
            clone(document, copy.deepcopy(arms[0]), arms, 3, name="Extra", label=label)

        return [edit]

    assert conflicts(add_arm("A"), add_arm("B")) == [('arms "Extra"', "label", "A", "B")]
