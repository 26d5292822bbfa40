"""Facets, search and concepts, on the example and the fictional registry records."""

import csv
import io
import json
import random

import pytest

from support.listing import Listed
from support.needs import EXAMPLE_JSON
from support.pages import objects
from support.registry import DOWNLOAD
from usdm_graph import NotFoundError, Repository, Study
from usdm_graph.api.web.views.concepts import find_concepts, read_concept
from usdm_graph.derived.summary import summarize
from usdm_graph.document.nodes import walk


def example(name, /, **indication):
    document = json.loads(EXAMPLE_JSON.read_bytes())
    document["study"] |= {"id": None, "name": name}
    objects(document, "Indication")[0].update(indication)
    return document


@pytest.fixture(scope="module")
def repository():
    with Repository(None) as repository:
        repository.import_files([DOWNLOAD])
        repository.add(Study.from_dict(example("PLAIN")), validate=False)
        renamed = example("=RENAMED()", label="Indication 1")
        objects(renamed, "InterventionalStudyDesign")[0]["studyPhase"]["standardCode"]["decode"] = (
            "2"
        )
        objects(renamed, "EligibilityCriterionItem")[3]["text"] = "Asthma, asthma or bad asthma."
        repository.add(Study.from_dict(renamed), validate=False)
        yield repository


@pytest.fixture(scope="module")
def portfolio(repository):
    return Listed(repository)


def found(portfolio, words="", **filters):
    names = [each.revision.name for each in portfolio.select(words, filters).entries]
    return [each.removeprefix("NCT9999900") for each in names]


def counts(selection, facet):
    return {each.name: each.studies for each in selection.values(facet)}


def test_values_of_one_facet_widen_and_facets_narrow(portfolio):
    assert found(portfolio, status=["Recruiting"]) == ["2", "6"]
    assert found(portfolio, status=["Recruiting", "Terminated"]) == ["2", "3", "6"]
    assert found(portfolio, status=["Recruiting"], type=["Observational Study"]) == ["6"]
    assert found(portfolio, intervention=["placebo"], year=["2019", "2024"]) == ["1", "5"]
    assert found(portfolio, phase=["Not stated"]) == ["6"]


def test_a_facet_counts_what_the_other_filters_leave(portfolio):
    selection = portfolio.select("", {"phase": ["Phase III Trial"], "status": ["Recruiting"]})
    assert selection.entries == []
    assert counts(selection, "status") == {"Completed": 2, "Recruiting": 0}
    assert counts(selection, "phase") == {
        "Phase II Trial": 1,
        "Phase III Trial": 0,
        "Not stated": 1,
    }


def test_a_condition_is_a_concept_with_all_below_it(portfolio):
    assert found(portfolio, condition=["Neoplasms"]) == ["1", "2", "3"]
    assert found(portfolio, condition=["mesh:D009369"]) == ["1", "2", "3"]
    conditions = counts(portfolio.select("", {}), "condition")
    assert conditions["Essential Hypertension"] == 2
    assert "Indication 1" not in conditions
    leading, _ = portfolio.select("", {}).leading("condition", 2)
    assert [each.name for each in leading] == [
        "Diabetes Mellitus, Type 2",
        "Essential Hypertension",
    ]


def test_a_code_is_one_value_however_it_is_spelled(portfolio):
    for spelling in ("Phase II Trial", "2"):
        assert found(portfolio, phase=[spelling]) == ["=RENAMED()", "2", "5", "PLAIN"]


def test_a_link_by_an_indications_label_still_filters(portfolio):
    assert found(portfolio, indication=["Indication 1"]) == ["=RENAMED()"]


def test_a_registry_record_is_not_a_study_with_errors(portfolio):
    states = counts(portfolio.select("", {}), "validation")
    assert states == {"Registry record": 6, "Not validated": 2}


def test_a_study_about_the_words_comes_before_one_that_mentions_them(portfolio):
    assert found(portfolio, "asthma") == ["5", "=RENAMED()"]
    hits = portfolio.select("asthma", {}).hits
    assert [[hit.kind for hit in each] for each in hits.values()][1] == ["criteria", "narrative"]


@pytest.mark.parametrize(
    ("words", "names"),
    [("nct99999004", ["4"]), ("marshland", ["6"]), ("=renamed(", ["=RENAMED()"]), ('"*', [])],
)
def test_names_and_sponsors_are_searched_too(portfolio, words, names):
    assert found(portfolio, words) == names


def test_the_chart_has_the_years_without_a_study(portfolio):
    years = portfolio.select("", {"sponsor": ["Fictional Heron Pharma"], "status": ["Completed"]})
    assert [each[:2] for each in years.years()] == [("2019", 1), ("2020", 0), ("2021", 1)]


def test_the_download_is_the_selection_with_text_as_text(portfolio):
    content = portfolio.select("", {"year": ["2026"]}).serialize("csv")
    rows = list(csv.DictReader(io.StringIO(content.decode())))
    assert [each["study"] for each in rows] == ["'=RENAMED()", "PLAIN"]
    assert rows[1]["title"] == "Exemplartan in Adults With Hypertension"


def test_a_concept_has_parents_children_and_the_studies_below_it(repository, portfolio):
    [first, *_] = find_concepts(portfolio.snapshot, "neoplasms by SITE", 5)
    about = read_concept(portfolio.snapshot, first.code)
    assert [each.name for each in about.parents] == ["Neoplasms"]
    assert "Breast Neoplasms" in [each.name for each in about.children]
    found = about.all_users(portfolio.portfolio.uses_of(first.iri))
    users = {repository.find(id).name: each.concepts for id, each in found.items()}
    assert sorted(users) == ["NCT99999001", "NCT99999002", "NCT99999003"]
    assert [each.name for each in users["NCT99999001"]] == ["Melanoma"]


def test_a_concept_outside_the_terminology_goes_by_its_decode(portfolio):
    assert (
        read_concept(portfolio.snapshot, "snomed:59621000").concept.name == "Essential hypertension"
    )
    assert find_concepts(portfolio.snapshot, '") || true || ("\\u0022', 5) == []


@pytest.mark.parametrize("code", ["ncit:C999999999", "blood", "ncit:C1> ?p ?o"])
def test_what_is_no_concept_is_not_found(portfolio, code):
    with pytest.raises(NotFoundError, match="concept"):
        read_concept(portfolio.snapshot, code)


def test_an_uncoded_indication_goes_by_a_name_that_says_something():
    document = example("A", codes=[], label="Indication 2", name="IND_2", description="Gout")
    assert summarize(document)["condition"] == [["", "Gout"]]


@pytest.mark.parametrize("seed", range(20))
def test_a_damaged_study_has_a_summary(seed):
    chance, document = random.Random(seed), example("DAMAGED")
    for _, node in chance.sample(list(walk(document["study"])), 200):
        node[chance.choice(list(node))] = chance.choice([None, 7, "x", [], {}, [None], [{}], True])
    summary = summarize(document)
    assert isinstance(summary.pop("title"), str)
    assert isinstance(summary.pop("lacksDrugClasses"), bool)
    assert all(isinstance(text, str) for terms in summary.values() for t in terms for text in t)
