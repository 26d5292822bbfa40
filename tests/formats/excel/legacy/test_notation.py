from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.document.typed_text import ParseError
from usdm_graph.document.windows import parse_window
from usdm_graph.formats.excel.legacy import notation
from usdm_graph.formats.excel.legacy.organizations import district_first
from usdm_graph.formats.excel.values.records import parse_address

spaces = st.sampled_from(["", " ", "  ", "\u00a0"])
near_misses = st.text("NPACnp:+-–.0123456789 daysweekstep²", max_size=16) | st.text()


@given(st.sampled_from("NPACnpac"), st.none() | st.integers(1, 999), spaces, spaces)
def test_a_timing_is_read_however_it_is_spaced(kind, steps, gap, other_gap):
    timing = notation.parse_timing(f"{kind}{steps or ''}{gap}:{other_gap}+3 days")
    assert timing == (kind.upper(), steps or 1, "+3 days")


@pytest.mark.parametrize("text", ["Pre dose", "3 days", "P0: 1 day", "X: 1 day", "N-1: 1 day"])
def test_what_is_no_timing_is_refused(text):
    with pytest.raises(ParseError, match="is not a timing"):
        notation.parse_timing(text)


@given(st.integers(0, 500), st.integers(0, 500), st.booleans())
def test_a_range_gives_its_nearer_end_and_a_window_to_the_other(near, more, is_before):
    value, window = notation.parse_distance(f"{near}..{near + more} days", is_before=is_before)
    bounds = (f"P{more}D", "P0D") if is_before else ("P0D", f"P{more}D")
    assert (value, parse_window(window)[:2]) == (f"P{near}D", bounds)


@pytest.mark.parametrize("text", ["", "Pre dose", "-1..1 days", "2 hours..1 day", "1..2"])
def test_words_and_unclear_ranges_give_no_distance(text):
    assert notation.parse_distance(text, is_before=False) is None


@given(st.integers(1, 9999), spaces)
def test_days_and_weeks_count_from_one(number, gap):
    assert notation.days_from_start(f"Day{gap}{number}") == number - 1
    assert notation.days_from_start(f"week{gap}{number}") == 7 * (number - 1)
    assert notation.days_from_start(f"{number}{gap}days") == number


@pytest.mark.parametrize(
    ("cycle", "expected"),
    [("3", False), ("Induction", False), ("4..12", True), ("2–6", True), ("7+", True)],
)
def test_several_cycles(cycle, expected):
    assert notation.is_several_cycles(cycle) is expected


@given(near_misses, near_misses)
def test_any_text_is_read_or_refused(text, other):
    with suppress(ParseError):
        assert notation.parse_timing(text).steps > 0
    distance = notation.parse_distance(text, is_before=True)
    assert distance is None or distance.value.startswith("P")
    assert isinstance(notation.days_from_start(text), float | None)
    assert isinstance(notation.time_between_repeats(text, other), str)


@given(st.lists(st.from_regex(r"\w[\w ,']{0,8}\w", fullmatch=True), min_size=6, max_size=6))
def test_an_address_of_2023_has_its_city_before_its_district(parts):
    line, city, district, *rest = parts
    assert parse_address(district_first("|".join(parts))) == ([line], district, city, *rest)
