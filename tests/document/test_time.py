"""Durations, study days and windows."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.document.days import study_day, study_day_words
from usdm_graph.document.durations import (
    TIME_UNITS,
    duration_from_days,
    duration_words,
    parse_duration,
    parse_span,
)
from usdm_graph.document.quantities import days_of, iso_duration_of
from usdm_graph.document.windows import parse_window, window_text, window_words

units = st.sampled_from(TIME_UNITS)
numbers = st.integers(1, 999) | st.integers(1, 99).map(lambda n: n + 0.5)
durations = st.builds(lambda unit, number: unit.iso_form.format(number), units, numbers)


def timing(lower, upper, label=""):
    return {"windowLower": lower, "windowUpper": upper, "windowLabel": label}


@given(units, numbers, st.data())
def test_a_length_is_the_same_typed_in_iso_8601_and_as_a_quantity(unit, number, data):
    spelling = data.draw(st.sampled_from(unit.spellings.split()))
    duration = parse_duration(f"{number} {spelling}")
    code = {"code": "X", "decode": spelling} if spelling[1:] else {"code": unit.code}
    quantity = {"value": number, "unit": {"standardCode": code}}
    assert parse_span(duration).days == pytest.approx(days_of(quantity))
    assert iso_duration_of(quantity) == duration
    assert parse_duration(duration_words(duration)) == duration


@pytest.mark.parametrize(("decode", "days"), [("m", None), ("W", None), ("msec", 1)])
def test_a_quantitys_unit_may_be_no_time(decode, days):
    assert days_of({"value": 86_400_000, "unit": {"code": "X", "decode": decode}}) == days


@given(st.integers(0, 10**6), st.sampled_from([1, 60, 3600, 86_400]))
def test_a_number_of_days_comes_back_from_iso_8601(number, size):
    span = parse_span(duration_from_days(number * size / 86_400))
    assert span == (0, timedelta(seconds=number * size))


@given(st.integers(-50_000, 50_000))
def test_a_study_day_is_the_calendars_and_skips_zero(minutes):
    anchor = datetime(2027, 3, 1, 9)
    days = ((anchor + timedelta(minutes=minutes)).date() - anchor.date()).days
    assert study_day(minutes / 1440) == (days + 1 if days >= 0 else days)


def test_a_sample_before_a_dose_has_the_doses_day():
    assert study_day_words(14 - 15 / 1440) == ("15", "−15 min")
    assert study_day_words(-2) == ("−2", "")


@given(durations, durations, st.sampled_from(["", "26..32 days", "±1 day", "about a week"]))
def test_the_bounds_decide_what_a_workbook_and_a_reader_get(lower, upper, label):
    for write in (window_text, window_words):
        assert parse_window(write(timing(lower, upper, label)))[:2] == (lower, upper)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (("P3D", "P3D", "26..32 days"), "±3 days"),
        (("P2D", "P1D"), "−2/+1 days"),
        (("PT2H", "P1D"), "−2 h/+1 day"),
        (("PT4H", "PT0H", "-4..0 hours"), "−4 h"),
        ((None, "P1W"), "+1 week"),
        (("-P1D", "P1D"), "±1 day"),
        (("+P1D", "P3D"), "+1/+3 days"),
        (("P0D", "P0D", "±3 days"), ""),
        (("soon", None, "26..32 days"), "26..32 days"),
        ((None, None, None), ""),
    ],
)
def test_a_window_in_words(given, words):
    assert window_words(timing(*given)) == words
