"""Sorting an answer, marking its words and cutting its long texts."""

from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.api.web.views.answers import Marker, sorted_rows, sought_in


def test_numbers_sort_by_value_and_empty_cells_stay_last():
    rows = [{"a": each} for each in (10, None, "b", 9.5, "C", "A")]
    assert [each["a"] for each in sorted_rows(rows, "a", False)] == [9.5, 10, "A", "b", "C", None]
    assert [each["a"] for each in sorted_rows(rows, "a", True)] == ["C", "b", "A", 10, 9.5, None]


def test_the_words_that_a_query_looks_for_are_found():
    query = (
        r"""{ ?a ?b "fixed" FILTER (contains(LCASE(?t), 'liver') || REGEX(?t, "\\bALT|AST")) }"""
    )
    whole, _ = Marker(sought_in(query)).excerpt("fixed Liver alt")
    assert [text for text, is_match in whole if is_match] == ["Liver", "alt"]


@given(st.text("ab .", max_size=400), st.text("ab .", max_size=400))
def test_a_snippet_has_the_match_and_the_whole_text_is_kept(before, after):
    text = f"{before} Needle {after}"
    whole, snippet = Marker(["needle"]).excerpt(text)
    assert "".join(piece for piece, _ in whole) == text
    assert ("Needle", True) in (snippet or whole)
    assert sum(len(piece) for piece, _ in snippet or whole) <= 240
