"""A schedule's column gives its own day and window."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.workbooks import named, objects, remarks, sheets_of
from usdm_graph import Study
from usdm_graph.document.days import study_day
from usdm_graph.document.planned_times import parse_planned_time
from usdm_graph.document.typed_text import ParseError


def schedule(days, windows=(), key="day", **rows):
    sheets = sheets_of()
    for name in (
        "studyDesignTiming",
        "studyDesignEncounters",
        "studyDesignConditions",
        "studyDesignActivities",
        "firstDoseTimeline",
    ):
        sheets.pop(name, None)
    sheets.set_key("studyDesign", "otherTimelines", "")
    rows = {"name": [f"V{n}" for n, _ in enumerate(days, 1)], key: days, "window": windows} | rows
    head = [["", "", name, *values] for name, values in rows.items()]
    head[0][:2] = "Name", "Main"
    sheets["mainTimeline"] = [
        *head,
        ["Parent Activity", "Child Activity", "BC/Procedure/Timeline"],
        ["", "Weight", "BC: Weight", *"X" * len(days)],
    ]
    return sheets


def timings(reading):
    keys = "value", "windowLower", "windowUpper"
    found = objects(reading, "Timing")
    return [
        (each["type"]["decode"].split()[0], *filter(None, map(each.get, keys))) for each in found
    ]


def said(reading):
    messages = [*remarks(reading, "error"), *remarks(reading, "warning")]
    return [each for each in messages if each.startswith("mainTimeline")]


def test_days_and_windows_become_timings_and_visits():
    days = "Day −28 to −2", "D-1", 1, "Day 15", "Week 4 (±3 days)", "Month 3", "30 days after V6"
    reading = schedule(days, ["", "", "", "±2", "", "-1..2 weeks", "+7"]).read()
    assert said(reading) == []
    assert timings(reading) == [
        ("Before", "P28D", "P0D", "P26D"),
        ("Before", "P1D"),
        ("Fixed", "P0D"),
        ("After", "P14D", "P2D", "P2D"),
        ("After", "P4W", "P3D", "P3D"),
        ("After", "P3M", "P1W", "P2W"),
        ("After", "P30D", "P0D", "P7D"),
    ]
    instances, made = objects(reading, "ScheduledActivityInstance"), objects(reading, "Timing")
    visits = objects(reading, "Encounter")
    assert [each["encounterId"] for each in instances] == [each["id"] for each in visits]
    assert [each["scheduledAtId"] for each in visits] == [each["id"] for each in made]
    assert made[-1]["relativeToScheduledInstanceId"] == instances[5]["id"]


def test_a_note_beside_a_day_and_words_for_no_window_are_no_fault():
    days = "15 min (pre-dose)", "Day 1 (Baseline)", "Day 15 (end of cycle) ±2", "Week 4 [phone]"
    reading = schedule(days, ["none", "N/A"]).read()
    assert said(reading) == []
    assert timings(reading) == [
        ("Before", "PT15M"),
        ("Fixed", "P0D"),
        ("After", "P14D", "P2D", "P2D"),
        ("After", "P4W"),
    ]
    assert sum("is not part of the time" in each for each in remarks(reading, "info")) == 3


def test_hours_make_no_visits():
    reading = schedule(["15 min predose", "0 h", "1 h 30 min"], ["", "", "±5 min"]).read()
    assert timings(reading) == [
        ("Before", "PT15M"),
        ("Fixed", "PT0H"),
        ("After", "PT1H30M", "PT5M", "PT5M"),
    ]
    assert objects(reading, "Encounter") == []


def test_a_row_of_weeks_names_its_timepoints():
    reading = schedule([-2, 0, 12], key="week", name=[]).read()
    assert timings(reading) == [("Before", "P2W"), ("Fixed", "P0W"), ("After", "P12W")]
    assert [each["name"] for each in objects(reading, "Encounter")] == [
        "Week -2",
        "Week 0",
        "Week 12",
    ]


def test_a_day_has_one_visit_unless_the_encounter_cell_says_otherwise():
    reading = schedule([1, 1, 8, 9], encounter=["", "", "-", "Call"]).read()
    first, call = (named(reading, "Encounter", name)["id"] for name in ("V1", "Call"))
    found = [each["encounterId"] for each in objects(reading, "ScheduledActivityInstance")]
    assert (found, said(reading)) == ([first, first, None, call], [])


@pytest.mark.parametrize(
    ("days", "windows", "message"),
    [
        (["Day 1", "Day 0"], [], "E2: 'Day 0' is no study day"),
        (["Day 1", "soon"], [], "E2: 'soon' is not a time"),
        (["Day 1", "3 days after V9"], [], "E2: no scheduled activity instance"),
        (["Day 1", ""], ["", "±2"], "E3: '±2' is not read"),
        (["Day 8", "Day 15"], [], "D2: no column is Day 1"),
        (["0 h", "2 h"], ["", "±5"], "E3: '±5' needs one unit"),
    ],
)
def test_a_fault_is_named_at_its_cell(days, windows, message):
    (found,) = said(schedule(days, windows).read())
    assert found.startswith(f"mainTimeline!{message}")


def test_the_timing_sheet_wins_with_a_warning():
    sheets = schedule(["Day 1", "Day 8"])
    sheets["studyDesignTiming"] = [
        ["name", "type", "from", "to", "timingValue"],
        ["T", "After", "V2", "V1", "9 days"],
    ]
    reading = sheets.read()
    assert sorted(timings(reading)) == [("After", "P9D"), ("Fixed", "P0D")]
    assert [each[:15] for each in said(reading)] == ["mainTimeline!E2"]


def test_an_export_writes_the_standard_sheets(tmp_path):
    study = Study.load(schedule(["Day 1", "Day 8"], ["", "±1"]).save(tmp_path / "typed.xlsx"))
    study.save(tmp_path / "export.xlsx")
    sheets = sheets_of(tmp_path / "export.xlsx")
    assert [len(sheets[name]) for name in ("studyDesignTiming", "studyDesignEncounters")] == [3, 3]
    assert "day" not in [row[2] for row in sheets["mainTimeline"]]
    assert not study.diff(Study.load(tmp_path / "export.xlsx"))


@given(st.integers(-999, 999).filter(bool), st.sampled_from(["Day {}", "D{}", "{}", "day {} ±2"]))
def test_a_day_reads_back_as_the_same_study_day(day, form):
    assert study_day(parse_planned_time(form.format(day)).days) == day


@given(st.text("Dayweekhmin 0123.-+±()/to", max_size=16))
def test_any_text_is_a_time_or_a_clear_error(text):
    try:
        time = parse_planned_time(text)
    except ParseError as error:
        assert str(error).startswith("'")
    else:
        assert time.days <= 0 if time.is_before else time.days >= 0
