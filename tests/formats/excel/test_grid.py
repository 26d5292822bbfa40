"""A schedule of activities as protocols write it."""

import pytest

from support.workbooks import named, names_of, objects, remarks, sheets_of
from usdm_graph import Study
from usdm_graph.formats.excel.values.marks import Mark, labels_in, parse_mark

MAIN, CONDITIONS = "mainTimeline", "studyDesignConditions"


@pytest.fixture(scope="module")
def clean():
    return sheets_of().read().document


def footnote(reading, name):
    condition = named(reading, "Condition", name)
    return names_of(reading, condition["appliesToIds"]), names_of(reading, condition["contextIds"])


def cells(reading):
    return [(each.severity, each.cell) for each in reading.diagnostics]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        *((text, []) for text in ("✓", "✔️", "●", "Yes", "(X)", "[x]")),
        *((text, ["a"]) for text in ("Xa", "Xᵃ", "X a", "X(a)", "X^a", "(X)a", "(Xa)", "✓ᵃ")),
        *((text, ["a", "b"]) for text in ("Xa,b", "Xab", "Xᵃ, ᵇ")),
        ("X¹²", ["12"]),
        ("X**†", ["**", "†"]),
        ("X (fasting)", ["fasting"]),
    ],
)
def test_marks_and_their_labels(text, labels):
    assert labels_in(parse_mark(text).footnotes) == labels


@pytest.mark.parametrize("text", ["X-ray", "Xylitol", "Seated", "→", "2", "(see 8.1)"])
def test_other_text_is_no_mark(text):
    assert parse_mark(text) is None


@pytest.mark.parametrize("text", ["←→", "<---X--->", "X———X"])
def test_an_arrow_is_a_mark_in_a_merged_cell(text):
    assert parse_mark(text, is_merged=True) == Mark()


def test_each_kind_of_mark_keeps_the_activity():
    sheets = sheets_of()
    for visit, mark in {"SCREENING": "Xa", "DAY_1": "X¹", "WEEK_4": "(X)", "WEEK_12": "✓"}.items():
        sheets.put(MAIN, "Pregnancy test", visit, mark)
    reading = sheets.read()
    assert objects(reading, "ScheduleTimeline") == objects(sheets_of().read(), "ScheduleTimeline")
    assert footnote(reading, "CHILDBEARING") == (["Pregnancy test"], ["SCREENING"])
    assert cells(reading) == [
        ("info", f"{MAIN}!D20"),
        ("warning", f"{MAIN}!E20"),
        ("warning", f"{MAIN}!G20"),
    ]


def test_a_footnote_holds_only_at_the_marks_that_cite_it():
    sheets = sheets_of().put(MAIN, "Vital signs", "WEEK_8", "Xb")
    reading = sheets.put(MAIN, "Body weight", "WEEK_12", "Xb").read()
    assert footnote(reading, "TROUGH") == (["Vital signs", "Body weight"], ["WEEK_12", "WEEK_8"])
    # The vital signs are also taken at screening, where the footnote is not theirs.
    reading = sheets.put(MAIN, "Body weight", "SCREENING", "Xb").read()
    assert footnote(reading, "TROUGH") == (["Vital signs"], ["WEEK_12", "WEEK_8"])
    assert footnote(reading, "TROUGH (2)") == (["Body weight"], ["SCREENING", "WEEK_12"])


def test_a_line_that_is_cited_becomes_a_condition():
    sheets = sheets_of().put(MAIN, "Blood chemistry", "WEEK_2", "Xc")
    sheets.put(MAIN, "Body weight", "Main Timeline", "Body weightᵈ")
    sheets[MAIN] += [["c. Only if eGFR <60.\nd) Without shoes"]]
    reading = sheets.read()
    assert footnote(reading, "Footnote c") == (["Blood chemistry"], ["WEEK_2"])
    assert footnote(reading, "Footnote d") == (["Body weight"], [])
    assert named(reading, "Condition", "Footnote c")["text"] == "Only if eGFR &lt;60."
    assert cells(reading) == [("info", f"{MAIN}!A25")] * 2


@pytest.mark.parametrize(
    "row",
    [
        ["a. Only for participants who can become pregnant."],
        ["Abbreviations: ECG = electrocardiogram"],
        ["", "* Optional"],
        ["ᶜ Fasting"],
        ["c", "After ten minutes of rest"],
        ["Visits may be made by telephone."],
    ],
)
def test_a_footnote_line_is_no_activity(clean, row):
    sheets = sheets_of()
    sheets[MAIN].append(row)
    reading = sheets.read()
    (remark,) = reading.diagnostics
    assert reading.document == clean
    assert remark.cell.endswith("25")
    assert "is taken for a footnote" in remark.message


def test_an_activity_without_marks_is_no_footnote():
    sheets = sheets_of()
    sheets[MAIN][14:14] = [["1. Imaging"], ["", "CT scan", "", "X"]]
    sheets[MAIN].append(["", "12-lead ECG"])
    names = {each["name"] for each in objects(sheets.read(), "Activity")}
    assert {"1. Imaging", "CT scan", "12-lead ECG"} <= names


@pytest.mark.parametrize(("heading", "at"), [("Comments", 10), ("Who does it", 5)])
def test_a_column_of_ones_own_is_no_timepoint(clean, heading, at):
    sheets = sheets_of()
    for number, row in enumerate(sheets[MAIN]):
        row.insert(at, {0: heading, 15: "Seated"}.get(number, ""))
    reading = sheets.read()
    assert reading.document == clean
    assert cells(reading) == [("warning", f"{MAIN}!{'ABCDEFGHIJK'[at]}1")]


def test_an_empty_default_is_the_next_column_and_the_last_exits(clean):
    sheets = sheets_of()
    sheets[MAIN][4][3:] = [""] * 7
    reading = sheets.read()
    assert reading.document == clean
    assert remarks(reading, "info") == [
        f"{MAIN}!D5: 'default' is empty here and at E5, F5, G5, H5, I5, J5, which means the next "
        "column, or from the last one the exit"
    ]


def test_a_dash_as_default_leads_nowhere():
    reading = sheets_of().put(MAIN, "default", "WEEK_4", "-").read()
    assert named(reading, "ScheduledActivityInstance", "WEEK_4")["defaultConditionId"] is None
    assert reading.diagnostics == ()


def test_a_skipped_timepoint_is_found_at_its_neighbours_default():
    reading = sheets_of().put(MAIN, "default", "WEEK_4", "WEEK_12").read()
    (finding,) = Study(reading, "study.xlsx").validate(rules=["UG005"]).findings
    assert finding.cell == f"{MAIN}!G5"
    assert "Nothing leads to" in finding.message
    assert "WEEK_8" in finding.message


def test_a_concept_does_not_take_over_the_footnote_of_its_activity():
    sheets = sheets_of().put(MAIN, "Pregnancy test", "name", "PR: URINE_HCG, BC: Pregnancy test")
    reading = sheets.read()
    activity = named(reading, "Activity", "Pregnancy test")
    assert named(reading, "Condition", "CHILDBEARING")["appliesToIds"] == [activity["id"]]
    assert cells(reading) == [("warning", f"{CONDITIONS}!F2")]
