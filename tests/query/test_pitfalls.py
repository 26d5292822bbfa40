"""Warnings about queries that would answer with nothing, or with blanks."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Store

from usdm_graph.query import prepare

STARTED = "SELECT ?s {{ ?s ug:startDate ?start .\n{} }}"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "SELECT ?nmae { ?s ?p ?name }",
            "line 1: ?nmae is in no pattern, so it never has a value; did you mean ?name?",
        ),
        ("SELECT (COUNT(?Arm) AS ?n) { ?arm ?p ?o }", "did you mean ?arm?"),
        ("SELECT ?o { { SELECT ?s { ?s ?p ?o } } }", "?o has no value here"),
        ("SELECT ?o { ?s ?p 1 FILTER EXISTS { ?s ?p ?o } }", "?o has no value here"),
        ("ASK { ?s ?p ?o\nFILTER (?zzz > 1) }", "line 2: ?zzz is in no pattern"),
        ("SELECT ?s { ?s ?p ?o } ORDER BY DESC(?zzz)", "?zzz is in no pattern"),
        ("ASK { ?s ?p ?o FILTER REGEX(?o, 'ALT (') }", "'ALT (' is no regular expression"),
        ("ASK { ?s ?p ?o FILTER (regex(?o, '(?<=a)b', 'i')) }", "is no regular expression"),
        ("ASK { ?s ?p ?o FILTER REGEX(?o, 'a', 'g') }", "'g' are not flags"),
        ("SELECT (REPLACE(?o, '*', '') AS ?x) { ?s ?p ?o }", "REPLACE never matches"),
        (r"ASK { ?s ?p ?o FILTER REGEX(?o, '\bMI') }", r"write \\b"),
        (
            STARTED.format("FILTER (?start < NOW())"),
            "line 2: ?start is a date, which does not compare with the time NOW(); "
            "write xsd:dateTime(?start) for ?start",
        ),
        (STARTED.format("FILTER (?s != 1 && NOW()>=?start)"), "xsd:dateTime(?start)"),
        (STARTED.format("FILTER (?start > NOW() - 'P1Y'^^xsd:duration)"), "xsd:dateTime(?start)"),
        (STARTED.format("BIND (NOW() AS ?now) FILTER (?now > ?start)"), "the time ?now"),
        (STARTED.format("BIND (NOW() - ?start AS ?age)"), "xsd:dateTime(?start)"),
        (STARTED.format("FILTER (?start = '2020-01-01T00:00:00'^^xsd:dateTime)"), "the time"),
        (STARTED.format("FILTER (?start > '2020-01-01')"), "^^xsd:date"),
        (STARTED.format("FILTER (?start > 2020)"), "YEAR(?start)"),
    ],
)
def test_one_warning_names_the_place_and_the_cause(text, warning):
    [given] = prepare(text).warnings
    assert warning in given


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?g $a (1 AS ?b) (?b + 1 AS ?c) { GRAPH ?g { OPTIONAL { ?a ?p [ ?q ?r ] } } }",
        "SELECT ?k (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY (STR(?o) AS ?k) ORDER BY ?n",
        "SELECT ?a ?b { { SELECT * { BIND (1 AS ?a) } } } VALUES (?b) { (1) }",
        "SELECT ?s { ?s ?p ?o FILTER NOT EXISTS { ?o ?p ?z FILTER (?z > ?s) } MINUS { ?s ?p ?y } }",
        "CONSTRUCT { ?s ?p ?o } WHERE { { ?s ?p 1 } UNION { VALUES ?o { 1 } } }",
        r"ASK { ?s ?p ?o FILTER (REGEX(?o, '\\bMI\\b', 'i') || REGEX(?o, '(', 'q')) }",
        "ASK { ?s ?p ?o FILTER REGEX(?o, CONCAT('(', ?s, ')')) }",
        STARTED.format("FILTER (?start > '2020-01-01'^^xsd:date && YEAR(?start) < 2024)"),
        STARTED.format("FILTER (STR(?start) > '2020' || ?start < xsd:date(NOW()))"),
    ],
)
def test_a_sound_query_gets_none(text):
    assert prepare(text).warnings == ()


def test_the_rewrite_of_a_date_finds_what_the_comparison_missed():
    store = Store()
    store.update(
        prepare("ASK { ug: xsd: }").prologue
        + 'INSERT DATA { <a:s> ug:startDate "2020-01-01"^^xsd:date }'
    )
    for date, rows in (("?start", 0), ("xsd:dateTime(?start)", 1)):
        query = prepare(STARTED.format(f"FILTER ({date} < NOW())"))
        assert (len(list(store.query(query.text))), len(query.warnings)) == (rows, 1 - rows)


WORDS = "SELECT AS ?a ?b , < - & NOW REGEX FILTER BIND VALUES UNION MIN 'a' ug:startDate"


@given(
    st.recursive(
        st.lists(st.sampled_from(WORDS.split()), max_size=5).map(" ".join),
        lambda inner: st.tuples(inner, st.sampled_from(["()", "{}"]), inner, inner).map(
            lambda each: f"{each[0]} {each[1][0]} {each[2]} {each[1][1]} {each[3]}"
        ),
    )
)
def test_any_jumble_gets_warnings_of_one_line(text):
    warnings = prepare(f"SELECT ?c {{ ?s ug:startDate ?a {text} }}").warnings
    assert warnings[0].startswith("line 1: ?c is in no pattern")
    assert not any("\n" in each for each in warnings)
