import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Store

from usdm_graph import QueryError
from usdm_graph.query import prepare


@pytest.mark.parametrize(
    ("text", "form", "names_dataset"),
    [
        ("select*{?s a usdm:Study}", "SELECT", False),
        ("\ufeff# from here\nBASE <a:> PREFIX ask: <a:> DESCRIBE ask:from", "DESCRIBE", False),
        ("ASK FROM<a:b>{}", "ASK", True),
        ("CONSTRUCT {?from ?p 'FROM'} FROM NAMED <a:b> {}", "CONSTRUCT", True),
        ("SELECT ?delete {?s ug:id 'drop'@add . ?s <a:load> usdm:insert}", "SELECT", False),
    ],
)
def test_form_and_dataset(text, form, names_dataset):
    query = pickle.loads(pickle.dumps(prepare(text)))
    assert (query.form, query.names_dataset) == (form, names_dataset)
    Store().query(query.text)


def test_a_users_own_prefix_wins_and_is_declared_once():
    query = prepare("PREFIX usdm: <a:> SELECT ?x {BIND(usdm:b AS ?x)}")
    assert query.text.count("PREFIX usdm:") == 1
    assert [row["x"].value for row in Store().query(query.text)] == ["a:b"]
    assert query.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "INSERT DATA {<a:a> <a:a> <a:a>}",
        "PREFIX select: <a:>\n# SELECT\ndelete where {?s ?p ?o}",
        "LOAD<http://127.0.0.1/>",
        "WITH <a:a> DELETE {?s ?p ?o} WHERE {SELECT * {?s ?p ?o}}",
        "ASK {} ; DROP ALL",
    ],
)
def test_updates_are_refused(text):
    with pytest.raises(QueryError, match="is an update"):
        prepare(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" # nothing\n", "the query is empty"),
        ("\nSELEKT * {}", "line 2, column 1.*expected SELECT"),
        ("CLEARALL", "expected SELECT"),
        ("DEFINE get:soft 'soft' SELECT * {}", "expected SELECT"),
        ("ASK\n{ ?s ?p '\ud800' }", "line 2 .* not Unicode"),
        pytest.param("ASK " + "{" * 5000, "nest deeper than 100", id="deep"),
        pytest.param("ASK { FILTER(" + "1+" * 5000, "more than 2000 operators", id="long"),
        ("SELECT * { ?s a usdm:Study ?a }", r"line 1, column 28, .*\?a cannot stand here"),
        ("SELECT * {\n ?s a usdm:Study\n ?a\n\n ?b\n ?c }", "line 3, column 2,"),
        ("SELECT * {\r\n ?é ?p ?o\r\n FILTR (?o)\r\n}", "line 3, column 2, .*FILTR cannot"),
        ("SELECT * {\n ?s ?p ?o\n\n", "line 2, column 10, .*ends too early"),
        ("SELECT * {\n [] ?p _:b ; sdtm:x ?o }", "line 2, column 14, .*prefix sdtm: is not"),
        ("SELECT * {\n ?s ?p 'a }\n", "line 2, column 8, .*quote is not closed"),
        ("#\nSELECT ?s (COUNT(*) AS ?n) {\n?s ?p ?o }", "line 2, .*only grouped variables"),
    ],
)
def test_errors_show_the_users_own_place(text, message):
    with pytest.raises(QueryError, match=message):
        prepare(text).check_syntax()


def test_checking_the_syntax_runs_nothing():
    # Run, this would fail: no store knows the function, and SERVICE has no endpoint.
    prepare("ASK { SERVICE ?nowhere { FILTER(<a:f>(1)) } }", allow_service=True).check_syntax()


@pytest.mark.parametrize(
    ("name", "suggestion"),
    [
        ("usdm:Objective-text", "usdm:SyntaxTemplate-text"),
        ("usdm:Objective-txt", "usdm:SyntaxTemplate-text"),
        ("usdm:InterventionalStudyDesign-arms", "usdm:StudyDesign-arms"),
        ("usdm:StudyDesign-blindingSchema", "usdm:InterventionalStudyDesign-blindingSchema"),
        ("usdm:StudyIdentifier-text", "usdm:Identifier-text"),
        ("usdm:Encounter_name", "usdm:Encounter-name"),
        ("usdm:Encounter-id", "ug:id"),
        ("usdm:studyarm", "usdm:StudyArm"),
        ("usdm:Arm", "usdm:StudyArm"),
        ("usdm:studyPhase", "usdm:StudyDesign-studyPhase"),
        ("usdm:concept", "ug:concept"),
        ("ug:positon", "ug:position"),
        ("ug:Activity", "usdm:Activity"),
        ("<https://w3id.org/cdisc/usdm/v4/Actvity>", "usdm:Activity"),
        ("u:Actvity", "usdm:Activity"),
    ],
)
def test_an_unknown_name_gets_the_right_suggestion(name, suggestion):
    text = f"PREFIX u: <https://w3id.org/cdisc/usdm/v4/> ASK {{\n?s ?p {name}, {name}. }}"
    assert prepare(text).warnings == (
        f"line 2: {name} is not in the ontology; did you mean {suggestion}?",
    )


def test_a_name_like_no_other_gets_no_suggestion():
    assert prepare("ASK {?s usdm:zzzz ?o}").warnings == (
        "line 1: usdm:zzzz is not in the ontology",
    )


def test_known_names_and_mere_text_get_no_warning():
    text = "ASK {?s a usdm:Code. ?s usdm:Code-code 'usdm:x'; ug:concept usdm: } # usdm:y"
    assert prepare(text).warnings == ()


@given(st.text(" \n\r\\'\"<>#{}()?:.uSELECTaskdm0"), st.sampled_from(["", "SELECT * {", "ASK"]))
def test_any_text_parses_or_gets_one_line(tail, head):
    try:
        query = prepare(head + tail)
        query.check_syntax()
    except QueryError as error:
        assert "\n" not in str(error)
    else:
        Store().query(query.text)
