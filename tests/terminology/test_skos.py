import pytest
from pyoxigraph import RdfFormat, Store

from usdm_graph.common.namespaces import PREFIXES
from usdm_graph.terminology.skos import EVS, to_ntriples


@pytest.fixture(scope="module")
def answers(terminology):
    store = Store()
    store.load(to_ntriples(terminology), RdfFormat.N_TRIPLES)

    def ask(pattern):
        rows = store.query(f"SELECT ?x {{ {pattern} }}", prefixes=PREFIXES)
        return sorted(row["x"].value for row in rows)

    return ask


def test_each_concept_has_exactly_one_label(answers):
    subjects = answers("?x a ?class")
    assert len(subjects) > 5000
    labelled = answers("?x skos:prefLabel ?label")
    assert labelled == sorted(set(labelled))
    assert {*subjects, *answers("?x skos:broader|^skos:broader ?other")} <= set(labelled)
    assert answers("?x skos:prefLabel ?label ; skos:altLabel ?label") == []


def test_a_term_has_its_names_its_codelist_and_its_evs_iri(answers):
    assert answers("ncit:C15601 skos:prefLabel ?x") == ["Phase II Trial"]
    assert {"PHASE II TRIAL", "Trial Phase 2"} <= set(answers("ncit:C15601 skos:altLabel ?x"))
    assert answers("ncit:C15601 ug:currentIn/skos:prefLabel ?x") == ["Trial Phase Response"]
    assert answers("ncit:C15601 skos:exactMatch ?x") == [EVS + "C15601"]


def test_a_withdrawn_term_is_in_its_codelist_but_not_current(answers):
    assert answers("ncit:C132352 skos:inScheme/skos:notation ?x") == ["C207413"]
    assert answers("ncit:C132352 ug:currentIn ?x") == []


def test_a_biomedical_concept_has_its_names(answers):
    assert answers("ncit:C25298 skos:prefLabel ?x") == ["Systolic Blood Pressure"]
    assert answers("ncit:C25298 skos:altLabel ?x") == ["SYSBP"]
