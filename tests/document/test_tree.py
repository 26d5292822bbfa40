"""The document tree, and the one rule that resolves an id."""

import copy
import gc
import json
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.needs import EXAMPLE_JSON
from usdm_graph.document.nodes import walk
from usdm_graph.document.order import chained
from usdm_graph.document.tree import NO_ITEM, Tree

FAULTS = [None, "", "Activity_1", "Code", 7, True, [], {}, [{}], [[{}]], [None, "x", {"id": []}]]


@pytest.fixture
def document():
    return json.loads(EXAMPLE_JSON.read_bytes())


def design_of(document, version=0):
    return document["study"]["versions"][version]["studyDesigns"][0]


def first_instance(tree, version=0):
    return tree.study.all("versions")[version].one("studyDesigns", "scheduleTimelines", "instances")


def test_the_tree_has_every_object_in_document_order(document):
    tree = Tree(document)
    assert [(each.pointer, each.node) for each in tree.items] == list(walk(document))[1:]
    design = tree.item(design_of(document))
    assert [each.node for each in design.walk()] == [node for _, node in walk(design.node)]
    assert tree.at(design.pointer) is design
    assert (design.owner.kind, design.attribute.name) == ("StudyVersion", "studyDesigns")


def test_a_path_follows_both_contents_and_references(document):
    tree = Tree(document, "urn:study")
    epoch = first_instance(tree).one("epochId")
    assert (epoch.shown, epoch.iri) == ("Screening", f"urn:study/objects/{epoch.text('id')}")
    epochs = chained(reversed(tree.of_class("StudyEpoch")))
    assert [each.shown for each in epochs] == ["Screening", "Treatment", "Follow-up"]
    assert epoch.one("previousId", "type") is epoch.one("name") is epoch.one("no such") is NO_ITEM
    assert (bool(NO_ITEM), NO_ITEM.shown, NO_ITEM.walk()) == (False, "", [])


def test_a_shared_id_means_the_object_of_the_expected_class(document):
    design = design_of(document)
    design["arms"][0]["id"] = id = design["epochs"][0]["id"]
    instance = first_instance(Tree(document))
    assert instance.one("epochId").node is design["epochs"][0]
    assert instance.resolve(id, "StudyArm").node is design["arms"][0]
    assert [each.step for each in instance.tree.with_id(id)] == [
        f"/objects/{id}",
        f"/objects/{id};2",
    ]


def test_a_shared_id_means_the_nearest_object_in_the_same_version(document):
    versions = document["study"]["versions"]
    versions.append(copy.deepcopy(versions[0]))
    versions[1]["studyDesigns"].append(copy.deepcopy(design_of(document)))
    tree = Tree(document)
    for design in tree.study.all("versions", "studyDesigns"):
        epochs = design.all("scheduleTimelines", "instances", "epochId")
        assert {each.owner for each in epochs} == {design}


def test_the_study_is_found_only_where_it_is_expected(document):
    document["study"]["id"] = "S"
    instance = first_instance(tree := Tree(document))
    assert (instance.resolve("S", "Study"), instance.resolve("S")) == (tree.study, NO_ITEM)


def test_a_with_block_frees_the_tree_without_the_garbage_collector(document):
    gc.disable()
    try:
        with Tree(document) as tree:
            assert tree.of_class("Code")
            alive = weakref.ref(tree)
        del tree
        assert alive() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("study", [None, [], "text"])
def test_a_document_without_a_study_has_no_items(study):
    assert Tree({"study": study}).study.all("versions") == []


@settings(max_examples=10)
@given(st.randoms(use_true_random=True))
def test_no_fault_raises_an_error(chooser):
    document = json.loads(EXAMPLE_JSON.read_bytes())
    for _, node in list(walk(document["study"]))[20::3]:
        node[chooser.choice(list(node))] = copy.deepcopy(chooser.choice(FAULTS))
    tree = Tree(document, "urn:study")
    assert len({each.iri for each in tree.items}) == len(tree.items)
    for item in tree.items:
        assert item.shown
        assert item.owner is None or item in item.owner.all(item.attribute.name)
        for key in item.node:
            assert all(each.tree is tree for each in item.all(key))
            assert item.is_placeholder(key) is False
