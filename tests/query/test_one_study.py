"""`Study.query` answers as a repository that holds only that study."""

import json
from collections import Counter

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from usdm_graph import QueryError, Repository, Study

BASE = "https://studies.example/"
QUERIES = [
    "SELECT ?g ?s ?p ?o { GRAPH ?g { ?s ?p ?o } }",
    "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p",
    "SELECT * { ?study ug:currentRevision ?number ; usdm:Misspelt? ?other BIND (<a> AS ?iri) }",
]


def without_id():
    document = json.loads(EXAMPLE_JSON.read_bytes())
    document["study"]["id"] = None
    return Study.from_dict(document, base=BASE)


@pytest.mark.parametrize("make", [without_id, lambda: Study.load(EXAMPLE_WORKBOOK, base=BASE)])
def test_the_answers_are_those_of_a_repository(make):
    study = make()
    with Repository(None, base=BASE) as repository:
        repository.add(study, validate=False)
        for query in QUERIES:
            alone, stored = study.query(query), repository.query(query)
            assert Counter(map(tuple, alone)) == Counter(map(tuple, stored)) != Counter()
            assert alone.warnings == stored.warnings


def test_service_is_refused():
    with pytest.raises(QueryError, match="SERVICE"):
        without_id().query("ASK { SERVICE <urn:a> {} }")
