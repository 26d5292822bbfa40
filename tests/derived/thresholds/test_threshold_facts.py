"""A study's thresholds, as a query finds them."""

import pytest

from support.edits import example, version_of
from usdm_graph import QueryError, Repository, Study


@pytest.fixture(scope="module")
def repository():
    document = example()
    items = version_of(document)["eligibilityCriterionItems"]
    items[-1]["text"] = (
        "<p>Hb</p><ul><li>≥ 90 g/L</li><li>ANC &gt; 1.5 x 10<sup>9</sup>/L</li>"
        "<li>Known weight</li><li>≥ 3 lesions</li></ul>"
    )
    with Repository(None) as repository:
        repository.add(Study.from_dict(document), validate=False)
        yield repository


def rows(repository, measure, columns):
    found = repository.saved_query("thresholds", {"measure": measure})
    return [tuple(row[name] for name in columns.split()) for row in found]


def test_a_threshold_has_its_facts(repository):
    query = """SELECT ?words ?measure ?concept ?comparator ?value ?unit ?standard ?standardUnit {
        ?item ug:threshold ?t . ?t ug:measureText ?words ; ug:measure ?measure ;
        ug:measureConcept ?c ; ug:comparator ?comparator ; ug:value ?value ; ug:unit ?unit ;
        ug:standardValue ?standard ; ug:standardUnit ?standardUnit
        BIND (STRAFTER(STR(?c), "_") AS ?concept) FILTER (?words = "Hb") }"""
    assert [tuple(row) for row in repository.query(query)] == [
        ("Hb", "Hemoglobin", "C64848", ">=", 90, "g/L", 9, "g/dL")
    ]


def test_a_raised_power_is_read(repository):
    assert rows(repository, "neutrophil count", "value unit") == [(1.5, "10*9/L")]


def test_a_name_does_not_take_the_number_of_the_next_line(repository):
    assert rows(repository, "weight", "value") == []
    assert ("lesions", 3) in rows(repository, None, "measure value")


def test_a_template_is_read_with_its_tags_filled_in(repository):
    found = rows(repository, "age", "comparator standardValue text")
    assert [each[:2] for each in found] == [(">=", 18), ("<=", 75)]
    assert "18 to 75 years" in found[0][2]


def test_an_unknown_measure_is_an_error_with_suggestions(repository):
    with pytest.raises(QueryError, match=r"measure of thresholds: .*nearest: 'Hemoglobin'"):
        repository.saved_query("thresholds", {"measure": "hemoglobn"})
