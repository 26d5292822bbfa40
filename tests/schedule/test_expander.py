import json
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.documents import ANY_JSON
from support.needs import shared_files
from support.timelines import decision, main, point, study_with, timeline
from usdm_graph import ScheduleError, Study
from usdm_graph.document.durations import parse_span
from usdm_graph.document.nodes import new_node, walk
from usdm_graph.schedule import expand

DOSE = ("DOSE", "anchor P1D DOSE")


def days(document, **options):
    return [(each.name, each.offset_days) for each in expand(document, **options)]


def warnings(schedule):
    return " ".join(each.message for each in schedule.diagnostics if each.severity == "warning")


def test_the_pilot(shared):
    schedule = Study.load(shared / "corpus/official/pilot/CDISC_Pilot_Study.json").expand()
    assert [each.offset_days for each in schedule if each.main] == [-14, -2, *range(0, 183, 14)]
    standing = [each for each in schedule if each.parent == "WK2"][-1]
    assert standing.offset_days == pytest.approx(14 + 8 / 1440)
    assert schedule.diagnostics == ()


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json"))
def test_official_studies_list_each_main_instance_once(shared, path):
    document = json.loads(path.read_bytes())
    (chief,) = (node for _, node in walk(document) if node.get("mainTimeline"))
    due = [each["id"] for each in chief["instances"] if "activityIds" in each]
    assert [each.id for each in expand(document) if each.main] == due


def test_a_before_timing_keeps_the_sides_of_an_uneven_window():
    document = main(point("SCREEN", "before P2W DOSE", ("P1D", "P10D")), point(*DOSE))
    screen, dose = expand(document, start=date(2027, 3, 15))
    assert (screen.earliest_days, screen.offset_days, screen.latest_days) == (-15, -14, -4)
    assert (screen.earliest_date, screen.latest_date) == (date(2027, 2, 28), date(2027, 3, 11))
    assert (dose.earliest_days, dose.latest_date) == (None, None)


@pytest.mark.parametrize("value", ["P1D", "PT0M"])
@pytest.mark.parametrize("target", ["DOSE", ""])
def test_the_anchor_is_day_zero_however_it_is_written(value, target):
    document = main(point("DOSE", f"anchor {value} {target}"), point("W1", "after P1W DOSE"))
    assert days(document) == [("DOSE", 0), ("W1", 7)]


def test_a_long_chain_of_timings_that_look_ahead():
    chain = [point(f"P{n}", f"before P1D P{n + 1}") for n in range(2000)]
    assert days(main(*chain, point("P2000", "anchor P0D")))[0] == ("P0", -2000)


@pytest.mark.parametrize(
    ("value", "start", "due", "nominal"),
    [
        ("P1M", date(2027, 1, 31), date(2027, 2, 28), 30),
        ("P1M", date(2028, 1, 31), date(2028, 2, 29), 30),
        ("P1Y", date(2028, 2, 29), date(2029, 2, 28), 365),
        ("P12M", date(2027, 6, 1), date(2028, 6, 1), 365),
        ("P1M2D", date(2027, 2, 1), date(2027, 3, 3), 32),
        ("P1.5M", date(2027, 2, 1), date(2027, 3, 16), 46),
    ],
)
def test_months_and_years_are_true_on_a_calendar(value, start, due, nominal):
    document = main(point(*DOSE), point("LATER", f"after {value} DOSE"))
    later = expand(document, start=start).timepoints[1]
    assert (later.date, later.offset_days) == (due, (due - start).days)
    assert days(document)[1] == ("LATER", nominal)


def test_a_sample_just_before_the_dose_is_on_the_same_day():
    document = main(point("SAMPLE", "before PT15M DOSE"), point(*DOSE))
    assert expand(document, start=date(2027, 3, 1)).timepoints[0].date == date(2027, 3, 1)
    timed = expand(document, start=datetime(2027, 3, 1, 0, 5))
    assert timed.timepoints[0].date == datetime(2027, 2, 28, 23, 50)


@given(st.lists(st.integers(0, 500), min_size=6, max_size=6))
def test_durations_parse(n):
    span = parse_span("P{}Y{}M{}DT{}H{}M{}S".format(*n))
    assert span == (n[0] * 12 + n[1], timedelta(n[2], hours=n[3], minutes=n[4], seconds=n[5]))


@pytest.mark.parametrize("text", ["", "P", "PT", "P1DT", "-P1D", "2 days", "P1H", "P9999999999D"])
def test_other_texts_are_no_durations(text):
    assert parse_span(text) is None


def test_sub_timelines_run_in_place_and_inherit_epoch_and_encounter():
    samples = timeline("PK", point("PRE", "before PT12H T0"), point("T0", "anchor PT0M"))
    chief = timeline(
        "Main",
        point(*DOSE, timelineId="PK", activityIds=["A"], epochId="E", encounterId="V1"),
        point("W1", "after P1W DOSE", activityIds=["A"]),
    )
    document = study_with(
        chief,
        samples,
        activities=[new_node("Activity", "A", name="Sampling", timelineId="PK")],
        epochs=[new_node("StudyEpoch", "E", name="Treatment")],
        encounters=[new_node("Encounter", "V1", name="Visit 1")],
    )
    found = [(t.name, t.offset_days, t.main, t.parent, t.epoch) for t in expand(document)]
    assert found == [
        ("PRE", -0.5, False, "DOSE", "Treatment"),
        ("DOSE", 0, True, None, "Treatment"),
        ("T0", 0, False, "DOSE", "Treatment"),
        ("PRE", 6.5, False, "W1", None),
        ("W1", 7, True, None, None),
        ("T0", 7, False, "W1", None),
    ]
    pre, dose, *_ = expand(document)
    assert (pre.encounter, dose.activities) == ("Visit 1", ("Sampling",))
    assert days(document, timeline="PK") == [("PRE", -0.5), ("T0", 0)]


def branching():
    return main(
        point(*DOSE),
        decision("RASH", conditions={"Severe": "END"}),
        point("W2", "after P2W DOSE"),
        point("END", "after P1W W2"),
    )


def test_a_decision_follows_its_default():
    assert days(branching()) == [("DOSE", 0), ("W2", 14), ("END", 21)]


@pytest.mark.parametrize("way", ["Severe", "severe", "END"])
def test_a_decision_follows_what_it_is_told_and_skipped_instances_still_time_others(way):
    assert days(branching(), decisions={"RASH": way}) == [("DOSE", 0), ("END", 21)]


def cycling(day_8="after P7D D1", **ways):
    return main(
        point(*DOSE),
        point("D1", "after P1D DOSE"),
        point("D8", day_8),
        decision("AGAIN", "after P21D D1", **ways),
        point("END", "after P30D D8"),
    )


THREE_CYCLES = [0, 1, 8, 22, 29, 43, 50, 80]


@pytest.mark.parametrize("day_8", ["after P7D D1", "after P8D DOSE"])
def test_a_cycle_repeats_from_its_decision_up_to_the_bound(day_8):
    document = cycling(day_8, conditions={"Responds": "D1"})
    assert [day for _, day in days(document)] == [0, 1, 8, 38]
    schedule = expand(document, decisions={"AGAIN": "Responds"})
    assert [each.offset_days for each in schedule] == THREE_CYCLES
    assert [each.cycle for each in schedule] == [1, 1, 1, 2, 2, 3, 3, 1]
    assert "bounded at 3, by decision 'AGAIN'" in schedule.diagnostics[0].message


@pytest.mark.parametrize(("cycles", "end"), [(1, 38), (5, 122), ({"AGAIN": 2}, 59)])
def test_a_cycle_that_is_the_default_is_left_by_a_condition(cycles, end):
    document = cycling(conditions={"Progresses": "END"}, defaultConditionId="D1")
    assert days(document, cycles=cycles)[-1] == ("END", end)


def test_a_decision_may_stand_before_its_cycle():
    document = main(
        point(*DOSE),
        decision("MORE", "after P0D DOSE", conditions={"No": "END"}),
        point("INFUSE", "after P1W MORE", defaultConditionId="MORE"),
        point("END", "after P1D MORE"),
    )
    assert days(document, cycles=2) == [("DOSE", 0), ("INFUSE", 7), ("INFUSE", 14), ("END", 15)]


def test_cycles_nest():
    document = main(
        point("COURSE", "anchor P0D"),
        point("DAY", "after P1D COURSE"),
        decision("DAYS", "after P1D DAY", {"done": "REST"}, defaultConditionId="DAY"),
        point("REST", "after P10D COURSE"),
        decision("COURSES", "after P20D COURSE", {"done": "END"}, defaultConditionId="COURSE"),
        point("END", "after P0D COURSES"),
    )
    found = days(document, cycles={"DAYS": 3, "COURSES": 2})
    assert [day for _, day in found] == [0, 1, 2, 3, 10, 20, 21, 22, 23, 30, 40]


def test_a_cycle_without_a_way_out_ends_at_the_bound():
    schedule = expand(main(point(*DOSE), point("W1", "after P1W DOSE", defaultConditionId="DOSE")))
    assert [each.offset_days for each in schedule] == [0, 7, 7, 14, 14, 21]
    assert "no decision leads out" in warnings(schedule)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([point("X")], "'X' has no timing"),
        ([point("X", "anchor P0D")], "'X' is a second anchor"),
        ([point("X", "after P0D DOSE", ("3 days", "P1D"))], "windowLower '3 days'"),
        ([point("X", "after P0D DOSE", activityIds=["gone"])], "activityIds names 'gone'"),
        ([point("X", "after P0D DOSE", timelineExitId="E"), point("Y")], "nothing leads to 'Y'"),
        ([decision("D", None, {"stop": "X"}, defaultConditionId="DOSE"), point("X")], "no time;"),
    ],
)
def test_faults_that_can_be_passed_are_reported(entries, message):
    schedule = expand(main(point(*DOSE), *entries))
    assert message in warnings(schedule)
    assert (schedule.timepoints[-1].name, schedule.timepoints[-1].offset_days) == ("X", 0)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([point("A", "after P1D B"), point("B")], "'Main' has no anchor"),
        ([point(*DOSE), point("A", "after P1D A")], "loop: 'A' is timed from 'A'"),
        (
            [point(*DOSE), point("A", "before P1D B"), point("B", "after P1D A")],
            "timing loop: '[AB]' is timed from '[AB]', which is timed from '[AB]'",
        ),
        ([point(*DOSE), point("A", "after P1D")], "timing 'A timing' has no target"),
        ([point(*DOSE), point("A", "after P1D GONE")], "relative to 'GONE'"),
        ([point(*DOSE), point("A", "after soon DOSE")], "value 'soon' of timing 'A timing'"),
        ([point(*DOSE, defaultConditionId="GONE")], "'DOSE' leads to 'GONE'"),
        ([point(*DOSE), point("A", "after P9000Y DOSE")], "beyond the years"),
    ],
)
def test_faulty_timelines_are_clear_errors(entries, message):
    with pytest.raises(ScheduleError, match=message):
        expand(main(*entries), start=date(2027, 1, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decisions": {"NOPE": "x"}}, "no decision is called 'NOPE'; the study has 'AGAIN'"),
        ({"decisions": {"AGAIN": "x"}}, "no way 'x'; it has 'Responds', 'default'"),
        ({"decisions": {"AGAIN": "D1"}, "cycles": 10**9}, "ask for fewer cycles"),
        ({"cycles": 0}, "1 or more"),
        ({"timeline": "x"}, "no timeline is called 'x'"),
        ({"design": "x"}, "no design is called 'x'"),
    ],
)
def test_wrong_options_are_clear_errors(options, message):
    with pytest.raises(ScheduleError, match=message):
        expand(cycling(conditions={"Responds": "D1"}), **options)


def test_of_several_designs_the_first_is_expanded_and_the_others_are_named():
    document = main(point(*DOSE))
    designs = document["study"]["versions"][0]["studyDesigns"]
    designs.append(branching()["study"]["versions"][0]["studyDesigns"][0] | {"name": "Second"})
    assert "there is also 'Second'" in expand(document).diagnostics[0].message
    assert (len(expand(document)), len(expand(document, design="Second"))) == (1, 3)


@given(st.data())
def test_any_routing_comes_to_an_end_and_counts_its_cycles(data):
    target = st.sampled_from([f"P{n}" for n in range(7)])
    entries = [point("P0", "anchor P0D")]
    for n in range(1, 7):
        conditions = data.draw(st.dictionaries(st.sampled_from("xy"), target))
        maker, extra = (decision, [conditions]) if conditions else (point, [])
        default = data.draw(target)
        entries.append(maker(f"P{n}", f"after P{n}D P0", *extra, defaultConditionId=default))
    cycles = sorted(each.cycle for each in expand(main(*entries)) if each.name == "P0")
    assert cycles == list(range(1, max(cycles) + 1))


@given(st.data())
def test_a_faulty_document_gives_a_schedule_or_our_error(data):
    document = cycling(conditions={"Progresses": "END"}, defaultConditionId="D1")
    for _ in range(4):
        _, node = data.draw(st.sampled_from(list(walk(document["study"]))))
        node[data.draw(st.sampled_from([*node, "id"]))] = data.draw(ANY_JSON | st.just("D8"))
    with suppress(ScheduleError):
        schedule = expand(document, start=date(2027, 1, 1))
        assert len(json.loads(schedule.serialize("json"))) == len(schedule)
