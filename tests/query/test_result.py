import csv
import io
import json
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal, Store

from usdm_graph import OutputError, RepositoryError
from usdm_graph.query import prepare, read_result, take_result

MEDIA_TYPES = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml; charset=UTF-8",
    "tsv": "text/tab-separated-values",
    "turtle": "text/turtle",
    "ntriples": "text/plain",
    "jsonld": "application/ld+json",
    "rdfxml": "application/rdf+xml",
}
GRAPH = "CONSTRUCT { usdm:Study rdfs:label 'a\\rb', 2 } {}"


def ask(text):
    query = prepare(text)
    return take_result(Store().query(query.text), query.warnings)


def one(term):
    return ask(f"SELECT ?value {{ VALUES ?value {{ {term} }} }}")


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("'a'@en", "a"),
        ("''", ""),
        ("7", 7),
        ("1.50", Decimal("1.5")),
        ("1e2", 100.0),
        ("false", False),
        ("'2026-01-02'^^xsd:date", date(2026, 1, 2)),
        ("'2026-01-02T03:04:05Z'^^xsd:dateTime", datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC)),
        ("'many'^^xsd:integer", "many"),
        ("'x'^^xsd:decimal", "x"),
        ("ncit:C1", "http://purl.obolibrary.org/obo/NCIT_C1"),
        ("UNDEF", None),
    ],
)
def test_terms_become_python_values(term, value):
    [(found,)] = one(term)
    assert (found, type(found)) == (value, type(value))


def test_rows_answer_by_position_and_name():
    result = ask("SELECT ?z ?count { VALUES (?z ?count) { ('a' 1) ('b' UNDEF) } }")
    first, second = result
    assert (result.columns, len(result), result.boolean) == (("z", "count"), 2, None)
    assert (first[0], first["count"], first[-1:]) == ("a", 1, (1,))
    assert dict(pickle.loads(pickle.dumps(second))) == {"z": "b", "count": None}
    assert list(result) == [("a", 1), ("b", None)]
    assert result.to_pandas().to_dict("list")["z"] == ["a", "b"]


def test_an_ask_is_its_boolean():
    no = ask("ASK { ?s ?p ?o }")
    assert (no.boolean, bool(no), list(no)) == (False, False, [(False,)])
    assert json.loads(no.serialize("json"))["boolean"] is False
    assert ask("ASK {}").boolean is True


def test_a_result_passes_between_threads_and_processes():
    result = ask("SELECT ?x { BIND(usdm:Nothing AS ?x) }")
    with ThreadPoolExecutor(1) as other:
        assert other.submit(result.serialize, "xml").result() == result.serialize("xml")
        assert other.submit(list, result).result() == list(result)
    copy = pickle.loads(pickle.dumps(result))
    assert (list(copy), len(copy.warnings)) == (list(result), 1)


@given(st.text(st.characters(min_codepoint=32, max_codepoint=0xD7FF) | st.sampled_from("\t\r\n ")))
def test_every_format_gives_a_text_back(text):
    graph = ask(f"CONSTRUCT {{ <a:s> <a:p> {Literal(text)} }} {{}}")
    for result in (one(Literal(text)), graph):
        for format in MEDIA_TYPES.keys() & result.formats:
            again = read_result(result.serialize(format), MEDIA_TYPES[format])
            assert [row[-1] for row in again] == [text], format


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_another_library_reads_the_solutions(format):
    content = ask("SELECT ?a ?b { VALUES (?a ?b) { ('x\\ry' 2) } }").serialize(format)
    [row] = rdflib.query.Result.parse(io.BytesIO(content), format=format)
    assert [term.toPython() for term in row] == ["x\ry", 2]


@pytest.mark.parametrize(
    ("format", "name"),
    [("turtle", "turtle"), ("ntriples", "nt"), ("jsonld", "json-ld"), ("rdfxml", "xml")],
)
def test_another_library_reads_the_graph(format, name):
    graph = rdflib.Graph().parse(data=ask(GRAPH).serialize(format), format=name)
    assert {term.toPython() for term in graph.objects()} == {"a\rb", 2}


def test_text_stays_text_in_a_spreadsheet():
    result = ask("SELECT ?a ?b { VALUES (?a ?b) { ('=1+1' -2) } }")

    def cells(**options):
        return list(csv.reader(io.StringIO(result.serialize("csv", **options).decode())))

    assert cells() == [["a", "b"], ["'=1+1", "-2"]]
    assert cells(raw=True) == [["a", "b"], ["=1+1", "-2"]]
    sheet = openpyxl.load_workbook(io.BytesIO(result.serialize("xlsx"))).active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [("=1+1", "s"), (-2, "n")]


def test_a_table_shows_iris_with_their_prefix():
    assert one("ncit:C25298").serialize("table").split()[-1] == b"ncit:C25298"


@pytest.mark.parametrize("format", ["table", "csv", "xlsx", "json", "xml", "tsv"])
def test_an_answer_without_columns_can_be_written(format):
    assert isinstance(ask("SELECT * {}").serialize(format), bytes)


def test_a_format_that_does_not_fit_is_refused():
    with pytest.raises(OutputError, match=r"a graph as 'json'.*turtle"):
        ask(GRAPH).serialize("json")
    with pytest.raises(OutputError, match="SELECT or ASK as 'turtle'"):
        one("1").serialize("turtle")
    with pytest.raises(OutputError, match="control character"):
        one(r"'\u0001'").serialize("xml")


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(OutputError, match=r"usdm-graph\[pandas\]"):
        one("1").to_pandas()


@pytest.mark.parametrize(
    ("content", "media_type"),
    [
        (b'{"head":{"vars":["a"]},"results":{"bindings":[{},', MEDIA_TYPES["json"]),
        (b"<a:a> <a:b", "application/n-triples"),
        (b"<html>", "text/html"),
    ],
)
def test_a_broken_answer_is_an_error_at_once(content, media_type):
    with pytest.raises(RepositoryError, match="the store"):
        read_result(content, media_type)
