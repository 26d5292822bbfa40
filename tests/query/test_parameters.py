"""How a typed value reaches a saved query, or a query of the user's own."""

import pytest
from pyoxigraph import Literal, Store

from usdm_graph import QueryError
from usdm_graph.query import find_saved, prepare_saved
from usdm_graph.query.catalog import fill_parameters
from usdm_graph.query.phrases import phrase_pattern


@pytest.mark.parametrize("inside_words", [False, True])
@pytest.mark.parametrize(
    ("typed", "found", "not_found"),
    [
        ("ECOG", ["ECOG 0-1", "(ecog)", "ECOG0"], ["recognized", "ECOGnition"]),
        ("ecog", ["ECOG 0-1"], ["recognized"]),
        ("MI", ["Prior MI.", "post-MI", "MI"], ["might", "BMI", "mis-taken"]),
        ("hiv", ["HIV-positive"], ["hives", "archive"]),
        ("NSAID", ["No NSAIDs"], ["unsaid"]),
        ("CD4", ["CD4+ cells"], ["CD40"]),
        ("hepatitis B", ["Hepatitis B or C"], ["hepatitis because"]),
        ("age", ["Aged 18", "age"], ["agent", "dosage"]),
        ("pregnan", ["Pregnancy", "non-pregnant"], ["pregnen"]),
        ("PREGNAN", ["Pregnancy"], []),
        ("HEP*", ["hepatic"], ["shepherd"]),
        (" stroke ,TIA,", ["Strokes", "a TIA"], ["potential"]),
        ("100,000", ["> 100,000/mm3"], ["100 mg", "1,000"]),
        ("C++ (x)", ["c++ (x)"], ["cc x"]),
        ("妊娠", ["有妊娠者"], []),
    ],
)
def test_phrases(typed, found, not_found, inside_words):
    pattern = Literal(phrase_pattern(typed, inside_words=inside_words))
    ask = "ASK {{ FILTER REGEX(LCASE({}), {}) }}".format
    assert [t for t in found + not_found if Store().query(ask(Literal(t), pattern))] == found


def test_a_search_of_all_criteria_also_looks_inside_longer_words():
    assert phrase_pattern("pregnan, MI", inside_words=True).startswith("pregnan|(^|")


@pytest.mark.parametrize("typed", ["Bayer ", " Bayer", "\u00a0Bayer\t\r\n", "Bayer\u200b"])
def test_stray_spaces_do_not_count(typed):
    clean = prepare_saved("studies-by-sponsor", {"sponsor": "Bayer"})
    assert prepare_saved("studies-by-sponsor", {"sponsor ": typed}) == clean


@pytest.mark.parametrize("head", ["", "\ufeff", "PREFIX a: <a:>\n"])
def test_a_printed_query_is_filled_like_the_saved_one(head):
    text, _ = fill_parameters(head + find_saved("near-anchor").text, {"activity": "ECG"}, None)
    assert text.endswith(prepare_saved("near-anchor", {"activity": "ECG"}).source)


def test_a_query_of_ones_own_takes_texts():
    assert fill_parameters("ASK { ?s ?p $_a }", {"a": 'x"'}, None) == ('ASK { ?s ?p "x\\"" }', ())


@pytest.mark.parametrize("body", ['ASK { ?s ?p "x" }', 'ASK { BIND ("x" AS $_a) ?s ?p $_a }'])
def test_a_parameter_that_the_user_has_filled_in_is_not_asked_for(body):
    text = f"# Title\n# @param a text Something.\n{body}"
    assert fill_parameters(text, {}, None) == (text, ())


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "needs the parameter activity"),
        ({"activity": "a", "dais": 1}, "it takes activity, days"),
    ],
)
def test_a_printed_query_refuses_wrong_parameters(parameters, message):
    with pytest.raises(QueryError, match=message):
        fill_parameters(find_saved("near-anchor").text, parameters, None)
