"""What `expand` makes of the schedules that other tools write."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.edits import design_of
from support.timelines import decision, main, point, study_with, timeline
from usdm_graph import ScheduleError
from usdm_graph.document.tree import Tree
from usdm_graph.schedule import expand, expand_design

DAYS = [("SCREEN", -7), ("DOSE", 0), ("W2", 14)]


def visits(*more):
    return [
        point("SCREEN", "before P7D DOSE"),
        point("DOSE", "anchor P0D"),
        point("W2", "after P14D DOSE"),
        *more,
    ]


def days(document, **options):
    return [(each.name, each.offset_days) for each in expand(document, **options)]


def faults(document):
    found = expand_design(Tree(document).item(design_of(document))).faults
    return [(f.kind, f.severity, [n["name"] for n in (f.node, *f.others)]) for f in found]


def main_of(document):
    return design_of(document)["scheduleTimelines"][0]


@pytest.mark.parametrize("entry", ["", None, "GONE"])
def test_a_missing_entry_is_the_instance_that_nothing_leads_to(entry):
    document = main(*visits())
    main_of(document)["entryId"] = entry
    main_of(document)["instances"].reverse()
    assert days(document) == DAYS
    assert faults(document) == [("no-entry", "warning", ["Main"])]
    assert "taken to start at 'SCREEN'" in expand(document).diagnostics[0].message


def test_instances_without_a_chain_are_placed_by_their_timings():
    document = main(*visits(point("LOOSE"), point("LATER", "after P1D LOOSE")))
    for instance in main_of(document)["instances"]:
        instance["defaultConditionId"] = None
    assert days(document) == DAYS
    assert faults(document) == [
        ("unreached", "warning", ["DOSE", "W2"]),
        ("unreached", "warning", ["LOOSE", "LATER"]),
    ]


@given(st.sets(st.integers(0, 5)), st.permutations(range(6)), st.booleans())
def test_the_days_do_not_depend_on_links_order_or_entry(cut, order, has_entry):
    later = [point(f"P{n}", f"after P1D P{n - 1}") for n in range(1, 6)]
    document = main(point("P0", "anchor P0D"), *later)
    instances = main_of(document)["instances"]
    for number in cut:
        instances[number]["defaultConditionId"] = None
    main_of(document).update(instances=[instances[n] for n in order], entryId="P0" * has_entry)
    assert days(document) == [(f"P{n}", n) for n in range(6)]


def test_past_a_break_decisions_still_choose_and_cycles_still_repeat():
    document = main(
        point("DOSE", "anchor P0D"),
        point("D1", "after P1D DOSE"),
        decision("AGAIN", "after P7D D1", {"stop": "END"}, defaultConditionId="D1"),
        point("END", "after P1D AGAIN"),
        decision("RASH", None, {"yes": "RESCUE"}, defaultConditionId="CALL"),
        point("RESCUE", "after P1D END"),
        point("CALL", "after P30D END"),
    )
    whole = days(document)
    main_of(document)["instances"][0]["defaultConditionId"] = None
    assert days(document) == whole
    assert [day for _, day in whole] == [0, 1, 8, 15, 23, 53]


@pytest.mark.parametrize(
    ("timing", "day"),
    [
        ("before -P2W", -14),
        ("after -P2D", -2),
        ("after P-2D", -2),
        ("before +P2D", -2),
        ("after +PT12H", 0.5),
    ],
)
def test_a_signed_duration_is_read_with_a_warning(timing, day):
    document = main(point("DOSE", "anchor P0D"), point("X", f"{timing} DOSE"))
    assert dict(days(document))["X"] == day
    assert faults(document) == [("signed-duration", "warning", ["X timing"])]


@pytest.mark.parametrize(
    ("window", "ends"), [(("-P2D", "+P3D"), (8, 13)), (("-P30D", "-P1D"), (-20, 9))]
)
def test_a_signed_window_reaches_where_its_signs_say(window, ends):
    _, visit = expand(main(point("DOSE", "anchor P0D"), point("X", "after P10D DOSE", window)))
    assert (visit.earliest_days, visit.latest_days) == ends


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("±7 days", "−1 day/+2 weeks"),
        ("26..32 days", "−1 day/+2 weeks"),
        ("-1..14 days", "-1..14 days"),
        ("as the site can", "as the site can"),
    ],
)
def test_a_windows_label_gives_way_to_bounds_that_differ(label, shown):
    document = main(point("DOSE", "anchor P0D"), point("X", "after P10D DOSE", ("P1D", "P2W")))
    main_of(document)["timings"][1]["windowLabel"] = label
    assert [each.window for each in expand(document)] == [None, shown]


@pytest.mark.parametrize(
    ("broken", "kind", "culprit"),
    [
        ([point("T1")], "no-anchor", "PK"),
        ([point("T0", "anchor P0D"), point("T1", "after soon T0")], "no-duration", "T1 timing"),
        ([point("T0", "anchor P0D", defaultConditionId="GONE")], "dangling-way", "T0"),
        ([point("T0", "anchor P0D"), point("T1", "after P9000Y T0")], "out-of-range", "PK"),
    ],
)
def test_a_broken_sub_timeline_costs_only_itself(broken, kind, culprit):
    chief = timeline("Main", *visits())
    chief["instances"][0]["timelineId"], chief["instances"][1]["timelineId"] = "PK", "Sound"
    document = study_with(
        chief, timeline("PK", *broken), timeline("Sound", point("S", "anchor P0D"))
    )
    schedule = expand(document, start="2027-03-01")
    assert [each.name for each in schedule] == ["SCREEN", "DOSE", "S", "W2"]
    assert "sub-timeline 'PK' is left out" in schedule.diagnostics[0].message
    if kind != "out-of-range":  # which takes a calendar
        assert faults(document) == [(kind, "warning", [culprit])]


def test_a_timeline_that_runs_itself_is_not_run_again():
    document = main(point("DOSE", "anchor P0D", timelineId="Main"))
    assert days(document) == [("DOSE", 0)]
    assert faults(document) == [("nested-in-a-loop", "warning", ["DOSE"])]


def test_a_fault_that_leaves_no_days_names_its_objects():
    document = main(*visits(point("A", "before P1D B"), point("B", "after P1D A")))
    [(kind, severity, names)] = faults(document)
    assert (kind, severity, sorted(names)) == ("timing-loop", "error", ["A timing", "B timing"])
    assert expand_design(Tree(document).item(design_of(document))).occurrences == []


@pytest.mark.parametrize(
    ("start", "first"),
    [("2027-03-01", date(2027, 2, 22)), ("2027-03-01T08:30", datetime(2027, 2, 22, 8, 30))],
)
def test_a_start_may_be_text(start, first):
    assert expand(main(*visits()), start=start).timepoints[0].date == first


@pytest.mark.parametrize("start", ["03/01/2027", "", 2027])
def test_any_other_start_is_a_clear_error(start):
    with pytest.raises(ScheduleError, match="is not a date such as 2027-03-01"):
        expand(main(*visits()), start=start)


def test_a_schedule_as_a_data_frame():
    frame = expand(main(*visits()), start="2027-03-01").to_pandas()
    assert list(zip(frame["name"], frame["offset_days"], strict=True)) == DAYS
    assert list(frame["date"].dt.day) == [22, 1, 15]
    assert frame["latest_days"].isna().all()
