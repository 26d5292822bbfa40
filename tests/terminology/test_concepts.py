from itertools import count

import pytest

from usdm_graph.document.nodes import new_node, walk
from usdm_graph.document.schema import load_model
from usdm_graph.terminology.concepts import all_concepts, find_concept, nearest_concepts
from usdm_graph.terminology.nodes import concept_node, surrogate_node

IDS = count()


def new(kind, **values):
    return new_node(kind, f"{kind}_{next(IDS)}", **values)


def responses(name, label):
    node = concept_node(find_concept(name), new, "2025-09-26")
    [item] = [each for each in node["properties"] if each["label"] == label]
    return {each["code"]["decode"] for each in item["responseCodes"]}


@pytest.mark.parametrize(
    ("text", "id", "code"),
    [
        ("sysbp", "SYSBP", "C25298"),
        ("Systolic  blood pressure", "SYSBP", "C25298"),
        ("C25298", "C25298", "C25298"),
        ("SODIUMURIN", "SODIUMURIN", "C64809"),
        # No specimen is named, so none is chosen.
        ("Sodium", "C64809", "C64809"),
        ("SGPT", "C64433", "C64433"),
        # Two concepts have this synonym, and SDTM collects one of them.
        ("Neutrophils", "C63321", "C63321"),
    ],
)
def test_a_concept_is_found(text, id, code):
    assert find_concept(text)[:2] == (id, code)


def test_every_concept_is_found_by_its_id():
    assert [each.id for each in all_concepts() if find_concept(each.id) != each] == []


def test_an_unknown_name_has_neighbours_and_a_surrogate():
    assert find_concept("Sistolic pressure") is None
    assert nearest_concepts("Sistolic blood pressure")[0].id == "SYSBP"
    assert surrogate_node("Grip", new)["name"] == "Grip"


def test_a_specialization_has_its_collected_variables_and_their_responses():
    labels = [each.name for each in find_concept("SYSBP").properties]
    assert labels == ["VSTESTCD", "VSORRES", "VSORRESU", "VSPOS", "VSLOC", "VSLAT", "VSDTC"]
    assert responses("SYSBP", "VSORRESU") == {"Millimeter of Mercury"}
    assert responses("SYSBP", "VSLAT") == {"Left", "Right"}


def test_a_concept_allows_the_responses_of_all_its_specializations():
    assert responses("Sodium", "Biospecimen Type") == {"Blood", "Serum or Plasma", "Urine"}


def test_any_concepts_can_share_a_study_without_breaking_a_rule():
    classes = load_model().classes
    nodes = [n for c in all_concepts() for _, n in walk(concept_node(c, new, "2025-09-26"))]
    for node in nodes:
        attributes = classes[node["instanceType"]].attributes
        assert all(node[key] not in (None, "") for key, a in attributes.items() if a.required)
        assert (node.get("label") or "").lower() not in map(str.lower, node.get("synonyms", ()))
    codes = {(node["code"], node["decode"]) for node in nodes if "decode" in node}
    assert len(codes) == len(dict(codes)) == len({decode for _, decode in codes})
    parts = [node["name"] for node in nodes if "isEnabled" in node]
    assert len(parts) == len(set(parts))
