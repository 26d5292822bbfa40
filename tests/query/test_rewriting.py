import random

import pytest

from support import graph_patterns
from support.needs import EXAMPLE_JSON
from usdm_graph import QueryError, Repository, Study
from usdm_graph.query import prepare
from usdm_graph.query.rewriting import rewritten

ARMS = {"EXEMPLAR-1": ["High dose", "Low dose", "Placebo"], "OTHER": ["Alone"], "ARMLESS": []}


@pytest.fixture(scope="module")
def repository():
    with Repository(None, base="https://data.example/") as made:
        for name, arms in ARMS.items():
            document = Study.load(EXAMPLE_JSON).to_dict()
            design = document["study"]["versions"][0]["studyDesigns"][0]
            design["arms"] = [
                each | {"name": arm} for each, arm in zip(design["arms"], arms, strict=False)
            ]
            document["study"] |= {"id": None, "name": name}
            made.add(Study.from_dict(document), validate=False)
        yield made


def in_each_study(repository, pattern, columns):
    text = f"SELECT ?name {columns} {{ GRAPH ?g {{ ?g usdm:Study-name ?name . {pattern} }} }}"
    return sorted(tuple(row) for row in repository.query(text))


def test_random_patterns_are_answered_as_in_each_graph_by_itself():
    store, compared, once_wrong = graph_patterns.store(), 0, 0
    for seed in range(400):
        pattern = graph_patterns.group(random.Random(seed), 3)
        text = f"SELECT ?g ?a ?b ?c ?n {{ GRAPH ?g {pattern} }}"
        try:
            query = rewritten(prepare(text), "urn:base:")
        except QueryError as error:
            assert "this MINUS inside GRAPH ?g" in str(error)
            continue
        expected = graph_patterns.expected(store, pattern)
        assert graph_patterns.rows(store.query(query.text)) == expected, text
        compared += 1
        once_wrong += graph_patterns.rows(store.query(text)) != expected
    assert compared > 350
    assert once_wrong > 50, "if the store has learnt this, the rewriting can go"


def test_a_sub_select_sees_only_its_study(repository):
    rows = in_each_study(repository, "{ SELECT ?arm WHERE { ?a usdm:StudyArm-name ?arm } }", "?arm")
    assert rows == sorted((name, arm) for name, arms in ARMS.items() for arm in arms)


@pytest.mark.parametrize(
    "counting",
    [
        "{ SELECT (COUNT(?arm) AS ?n) { ?arm a usdm:StudyArm } }",
        "{select(count(*)as?n)where{$g a usdm:StudyArm}} # this ?g is an arm }",
    ],
)
def test_a_count_is_of_one_study_even_if_it_is_zero(repository, counting):
    rows = in_each_study(repository, f"{counting}\n", "?n")
    assert dict(rows) == {name: len(arms) for name, arms in ARMS.items()}


def test_minus_without_a_shared_variable_removes_nothing(repository):
    rows = in_each_study(repository, "MINUS { ?arm a usdm:StudyArm }", "")
    assert rows == sorted((name,) for name in ARMS)


def test_minus_with_a_shared_variable_removes(repository):
    pattern = (
        "MINUS { ?g usdm:Study-versions/usdm:StudyVersion-studyDesigns/usdm:StudyDesign-arms [] }"
    )
    assert in_each_study(repository, pattern, "") == [("ARMLESS",)]


@pytest.mark.parametrize(
    ("pattern", "advice"),
    [
        ("{ SELECT ?a { ?a a usdm:StudyArm } LIMIT 1 }", "line 2: .*write GRAPH inside it"),
        ("OPTIONAL { ?a a usdm:StudyArm } MINUS { ?a ug:position 0 }", "line 2: .*NOT EXISTS"),
        ("{ SELECT ?a { ?a a } LIMIT 1 }", "syntax error at line 2"),
        ("{ SELECT ?a { ?a a usdm:StudyArm } ", "syntax error"),
        ("{ SELECT { } GROUP }", "syntax error"),
        ("MINUS", "syntax error"),
    ],
)
def test_what_has_no_exact_rewrite_is_refused(repository, pattern, advice):
    with pytest.raises(QueryError, match=advice):
        in_each_study(repository, f"\n{pattern}", "")


@pytest.mark.parametrize(
    ("dataset", "pattern"),
    [
        ("FROM <IRI> FROM <IRI>", "?a a usdm:StudyArm"),
        ("FROM <IRI> FROM s:ID FROM <studies/ID>", "?a a usdm:StudyArm"),
        ("FROM NAMED <IRI> FROM NAMED s:ID", "GRAPH ?g { ?a a usdm:StudyArm }"),
        ("FROM <IRI> FROM NAMED <IRI>", "?a a usdm:StudyArm GRAPH ?g { ?a ug:id [] }"),
    ],
)
def test_a_graph_named_twice_counts_once(repository, dataset, pattern):
    id = repository.find("EXEMPLAR-1").id
    dataset = dataset.replace("IRI", f"{repository.base}studies/ID").replace("ID", id)
    text = f"PREFIX s: <studies/> SELECT (COUNT(*) AS ?n) {dataset} {{ {pattern} }}"
    assert list(repository.query(text)) == [(3,)]


def test_relative_iris_start_at_the_base_unless_the_query_has_one(repository):
    text = "SELECT ?iri { BIND (<studies/a> AS ?iri) }"
    assert list(repository.query(text)) == [("https://data.example/studies/a",)]
    assert list(repository.query(f"BASE <http://b/> {text}")) == [("http://b/studies/a",)]
