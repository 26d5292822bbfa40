"""No difference in meaning is missed, and no difference in ids is reported."""

import copy
import json
from itertools import permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from support.documents import documents, faulty_documents
from support.edits import example, renumbered
from usdm_graph.diff import compare
from usdm_graph.diff.order import out_of_place
from usdm_graph.document.nodes import walk
from usdm_graph.document.schema import load_model


def places(document, wanted):
    """Each object and attribute that `wanted` picks."""
    return [
        (node, attribute)
        for _, node in walk(document["study"])
        for attribute in load_model().classes[node["instanceType"]].attributes.values()
        if wanted(attribute, node[attribute.name])
    ]


@given(documents())
def test_ids_do_not_count(document):
    assert compare(document, renumbered(document)) == []


@given(documents(), st.data())
def test_one_edited_text_is_found(old, data):
    new = copy.deepcopy(old)
    node, attribute = data.draw(st.sampled_from(places(new, lambda a, _: a.is_text)))
    node[attribute.name] = "a new text"
    assert "a new text" in json.dumps([c.new for c in compare(old, renumbered(new))])


@settings(max_examples=25)
@given(st.data())
def test_one_edited_text_in_a_study_is_one_change(data):
    new = example()
    node, attribute = data.draw(st.sampled_from(places(new, lambda a, _: a.is_text)))
    node[attribute.name] = "a new text"
    [change] = compare(example(), renumbered(new))
    assert change.kind == "changed"


@settings(max_examples=25)
@given(st.data())
def test_a_reference_to_another_object_is_found(data):
    new = example()
    node, attribute = data.draw(st.sampled_from(places(new, lambda a, v: a.is_reference and v)))
    held = node[attribute.name]
    others = [
        other["id"]
        for _, other in walk(new["study"])
        if other["instanceType"] in attribute.ranges
        and other["id"] not in (held if attribute.is_list else [held])
    ]
    target = data.draw(st.sampled_from([*others, "Nowhere"]))
    node[attribute.name] = [target, *held[1:]] if attribute.is_list else target
    assert attribute.name in [change.attribute for change in compare(example(), renumbered(new))]


@given(documents(), st.data())
def test_a_removed_object_is_found_both_ways(old, data):
    new = copy.deepcopy(old)
    node, attribute = data.draw(st.sampled_from(places(new, lambda a, v: a.is_contained and v)))
    held = node[attribute.name]
    if attribute.is_list:
        gone = held.pop(data.draw(st.integers(0, len(held) - 1)))
    else:
        gone, node[attribute.name] = held, None
    mark = json.dumps({"instanceType": gone["instanceType"]})[1:-1]
    assert mark in json.dumps([change.old for change in compare(old, new)])
    assert mark in json.dumps([change.new for change in compare(new, old)])


def texts(document):
    found = places(document, lambda attribute, value: attribute.is_text and value)
    return {node[attribute.name] for node, attribute in found if attribute.name != "valueId"}


@given(documents(), documents())
def test_between_any_two_documents_every_lost_text_is_shown(old, new):
    shown = json.dumps([change.old for change in compare(old, new)])
    assert [text for text in texts(old) - texts(new) if json.dumps(text) not in shown] == []


@given(faulty_documents(), faulty_documents())
def test_faulty_documents_compare_and_print(old, new):
    assert compare(old, copy.deepcopy(old)) == []
    changes = compare(old, new)
    assert bool(changes) == bool(compare(new, old))
    for change in changes:
        assert str(change).startswith(f"{change.kind} {change.path}")
        assert json.loads(json.dumps(change._asdict()))["kind"] == change.kind


def test_the_fewest_objects_count_as_moved():
    def longest_rise(numbers, floor=-1):
        rises = (1 + longest_rise(numbers[i + 1 :], n) for i, n in enumerate(numbers) if n > floor)
        return max(rises, default=0)

    for numbers in permutations(range(5)):
        moved = out_of_place(numbers)
        staying = [number for index, number in enumerate(numbers) if index not in moved]
        assert staying == sorted(staying)
        assert len(staying) == longest_rise(numbers)
