"""A query over a selection answers as a store would that holds only the selected studies."""

from collections import Counter
from contextlib import nullcontext

import pytest

from support import servers
from support.registry import DOWNLOAD
from usdm_graph import QueryError, Repository, saved_queries
from usdm_graph.query import prepare, request
from usdm_graph.query.study_scope import filtered_text
from usdm_graph.repository.remote import answers

KEPT = ("NCT99999001", "NCT99999004", "NCT99999005")
SELECT = (
    f"SELECT ?study {{ ?study usdm:Study-name ?name FILTER (?name IN {KEPT}) }}"  # a SPARQL list
)

FILTERED = [
    "SELECT ?name { ?s usdm:Study-name ?name }",
    "SELECT ?name { [] usdm:Study-name ?name ; usdm:Study-versions [] }",
    "SELECT (COUNT(*) AS ?n) { ?a usdm:StudyArm-name ?x . ?s a usdm:Study }",
    "SELECT ?name { GRAPH ?g { ?a usdm:StudyArm-name ?name } }",
    "SELECT ?n { GRAPH ?g { { SELECT (COUNT(*) AS ?n) { ?a a usdm:StudyArm } } } }",
    "SELECT ?x { ?s usdm:Study-versions/usdm:StudyVersion-titles [ usdm:StudyTitle-text ?x ] }",
    """SELECT ?name ?other { ?s usdm:Study-name ?name # a comment }
       OPTIONAL { ?t usdm:Study-name ?other FILTER (?other > ?name) } }""",
    """SELECT ?name { ?s usdm:Study-name ?name
       FILTER NOT EXISTS { ?t usdm:Study-name ?other FILTER (?other > ?name) } }""",
    """SELECT ?x { { ?s usdm:Study-name ?x } UNION { ?a usdm:StudyArm-name ?x . }
       MINUS { ?b usdm:StudyArm-name ?x ; usdm:StudyArm-label "Placebo" } }""",
    """SELECT ?name { VALUES ?name { "NCT99999001" "NCT99999002" } ?s usdm:Study-name ?name }""",
    """SELECT ?name ?x { BIND (1.5 AS ?x) ?s usdm:Study-name ?name }
       VALUES ?name { "NCT99999001" "NCT99999002" }""",
    "SELECT ?label { ncit:C15602 skos:prefLabel ?label }",
    "SELECT ?label { mesh:D008545 skos:prefLabel ?label }",
    "SELECT (COUNT(*) AS ?n) { ?s ?p ?o . ?s a usdm:Study }",
    'ASK { ?s usdm:Study-name "NCT99999002" }',
    "CONSTRUCT { ug:all rdfs:label ?name } WHERE { ?s usdm:Study-name ?name }",
]
LISTED = [
    "SELECT * { [] usdm:Study-name ?name }",
    "SELECT ?name { _:s usdm:Study-name ?name }",
    "SELECT ?name { [ usdm:Study-name ?name ] }",
    "SELECT ?name { ?name ^usdm:Study-name ?s }",
    "SELECT ?name { usdm:Study ^rdf:type/usdm:Study-name ?name }",
]


@pytest.fixture(scope="module", params=["embedded", "oxigraph", "virtuoso"])
def repository(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    start = {
        "embedded": nullcontext,
        "oxigraph": lambda folder: servers.oxigraph(folder, "--union-default-graph"),
        "virtuoso": servers.virtuoso,
    }[request.param]
    with start(folder) as place, Repository(place) as repository:
        repository.import_files(DOWNLOAD)
        yield repository


@pytest.fixture(scope="module")
def only_kept():
    with Repository(None) as repository:
        repository.import_files(DOWNLOAD)
        for each in repository.studies():
            if each.name not in KEPT:
                repository.delete(each.id)
        yield repository


@pytest.fixture(params=["listed", "filtered"])
def way(request, monkeypatch):
    if request.param == "filtered":
        _filter_always(monkeypatch)


def _filter_always(monkeypatch):
    monkeypatch.setattr(request, "MAX_LISTED_GRAPHS", 0)
    monkeypatch.setattr(answers, "MAX_LISTED_GRAPHS", 0)


def rows(repository, query, **options):
    return Counter(map(tuple, repository.query(query, memory_mb=None, **options)))


def test_a_query_sees_the_selected_studies_and_the_terminology(repository, only_kept, way):
    for query in FILTERED + LISTED:
        assert rows(repository, query, select=SELECT) == rows(only_kept, query), query


def test_a_study_that_is_named_but_not_selected_is_not_seen(repository, way):
    other = repository.get("NCT99999002").iri
    for query in (
        f"SELECT ?name {{ <{other}> usdm:Study-name ?name }}",
        f"SELECT ?name {{ GRAPH <{other}> {{ ?s usdm:Study-name ?name }} }}",
    ):
        assert rows(repository, query) == {("NCT99999002",): 1}
        assert not rows(repository, query, select=SELECT)


def test_an_empty_selection_sees_no_study(repository, way):
    nothing = 'SELECT ?study { ?study usdm:Study-name "none" }'
    assert not rows(repository, "SELECT ?s { ?s a usdm:Study }", select=nothing)
    assert not rows(repository, "SELECT ?s { GRAPH ?g { ?s a usdm:Study } }", select=nothing)
    assert rows(repository, "SELECT ?l { ncit:C15602 skos:prefLabel ?l }", select=nothing)


def test_a_worker_applies_the_filters(only_kept, monkeypatch):
    _filter_always(monkeypatch)
    select = 'SELECT ?study { ?study usdm:Study-name "NCT99999004" }'
    assert list(only_kept.query(FILTERED[0], select=select)) == [("NCT99999004",)]
    short_form = only_kept.query("CONSTRUCT WHERE { ?s usdm:Study-name ?n }", select=select)
    assert [row[2] for row in short_form] == ["NCT99999004"]


def test_only_a_pattern_without_a_named_subject_needs_the_list():
    assert all(filtered_text(prepare(query), str) for query in FILTERED)
    assert not any(filtered_text(prepare(query), str) for query in [*LISTED, "DESCRIBE ug:x"])


@pytest.mark.parametrize("saved", saved_queries(), ids=lambda each: each.name)
def test_a_saved_query_needs_no_list_of_graphs(saved):
    assert filtered_text(prepare(saved.text), str)


def test_a_query_that_names_its_graphs_takes_no_selection(only_kept):
    with pytest.raises(QueryError, match="FROM"):
        only_kept.query("SELECT * FROM <urn:x> { ?s ?p ?o }", select=SELECT)
