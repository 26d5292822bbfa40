"""What a schedule's headings, rows and cells mean, and which tables are schedules."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.schedule_documents import (
    BODY,
    HEAD,
    TITLE,
    marks_in,
    marks_of,
    pdf,
    schedules_in,
    table,
    word,
)
from usdm_graph.formats.protocol.model import Cell, Paragraph, ProtocolText, Run, Table
from usdm_graph.formats.protocol.schedule import find_schedules


def as_word(*blocks):
    return schedules_in(word(*blocks))


def as_pdf(*blocks):
    return schedules_in(pdf([b if isinstance(b, str) else table(b, width=48) for b in blocks]))


both = pytest.mark.parametrize("read", [as_word, as_pdf])


def plain_schedules(rows):
    cells = (
        Cell(row, column, (Paragraph((Run(text),), 1),) if text else ())
        for row, texts in enumerate(rows)
        for column, text in enumerate(texts)
    )
    return find_schedules(ProtocolText((Paragraph((Run(TITLE),), 1), Table(tuple(cells), 1)), 1))


def columns_below(*head):
    marks = ["X"] * (len(head[0]) - 1)
    (schedule,) = plain_schedules([*head, ["Vital signs", *marks], ["ECG", *marks]])
    return schedule.columns


@pytest.mark.parametrize(
    ("label", "texts", "days"),
    [
        ("Procedure", ["Day -7", "Day 1", "D8", "Week 4", "W8", "EOT"], [-7, 0, 7, 28, 56, None]),
        ("Study day", ["−28 to −1", "1", "2", "15 (HD)", "29/ET"], [-28, 0, 1, 14, 28]),
        ("Day", ["-1", "0", "1", "7"], [-1, 0, 1, 7]),
        ("Weeks from randomization", ["-2", "-.3", "0", "26"], [-14, -2.1, 0, 182]),
        ("Time (hours)", ["-6", "0", "12"], [-0.25, 0, 0.5]),
        ("Visit", ["1", "2", "3"], [None] * 3),
        ("Procedure", ["Visit 1 (Day 1)", "Visit 2 (Week 2, Day 15)"], [0, 14]),
        ("Procedure", ["C1D1", "C1D8", "C2D1", "Cycle 3 Day 8"], [0, 7, None, None]),
        ("Procedure", ["Day 1", "30 days after last dose", "Every 12 weeks"], [0, None, None]),
        ("Procedure", ["Day 1", "Days 8, 15 and 22", "Days 28 and 56"], [0, None, None]),
        ("Procedure", ["Day 1", "Day 7 after discharge", "3 to 14 days"], [0, None, None]),
        ("Day", ["-1", "1", "2", "-1", "1", "8"], [-1, 0, 1, None, None, None]),
        ("Timepoint", ["-2 weeks", "6 weeks", "50 days"], [-14, 42, None]),
        ("Duration (days)", ["28", "30"], [None, None]),
    ],
)
def test_days(label, texts, days):
    columns = columns_below([label, *texts])
    assert [column.days for column in columns] == pytest.approx(days)
    assert [bool(column.doubts) for column in columns] == [each is None for each in days]


@pytest.mark.parametrize("later", ["2", "1-3", "n", "X-Y", "10"])
def test_only_the_days_of_the_first_cycle_count_from_the_start(later):
    columns = columns_below(["Cycle", "1", "1", later], ["Visit", *"123"], ["Day", "1", "8", "15"])
    assert [column.days for column in columns] == [0, 7, None]


def test_a_range_of_days_is_doubtful():
    (column,) = columns_below(["Day", "2-4"])
    assert (column.days, column.window[:2]) == (1, ("P0D", "P2D"))
    assert "may mean each day" in column.doubts[0]


def test_days_come_before_weeks_and_hours_add_to_them():
    columns = columns_below(["Week", "1", "1", "2"], ["Day", "1", "1", "8"], ["Hour", "0", "6", ""])
    assert [column.days for column in columns] == [0, 0.25, 7]


@pytest.mark.parametrize(
    ("head", "bounds"),
    [
        ([["Day", "8"], ["Window (days)", "±3"]], ("P3D", "P3D")),
        ([["Week", "8"], ["Visit interval tolerance (days)", "+7"]], ("P0D", "P7D")),
        ([["Week", "8"], ["Visit window", "-1 to +2 days"]], ("P1D", "P2D")),
        ([["Procedure", "Day 15 (+/- 2)"]], ("P2D", "P2D")),
        ([["Day (window)", "15 ± 2"]], ("P2D", "P2D")),
        ([["Procedure", "Week 4 (±3 days)"]], ("P3D", "P3D")),
        ([["Procedure", "Days -28 to -2"]], ("P0D", "P26D")),
        ([["Week", "8"], ["Visit window (± days)", "3"]], ("P3D", "P3D")),
        ([["Week", "8"], ["Window (+/- weeks)", "1"]], ("P1W", "P1W")),
        ([["Study day", "113 (+7)"]], ("P0D", "P7D")),
        ([["Procedure", "Day 29 (-1/+3)"]], ("P1D", "P3D")),
        ([["Procedure", "Month 3 (Day 90 ± 7)"]], ("P7D", "P7D")),
        ([["Procedure", "Week 4 ±3"]], None),
        ([["Procedure", "Week 4 (+3)"]], None),
    ],
)
def test_windows(head, bounds):
    (column,) = columns_below(*head)
    assert (column.window and column.window[:2]) == bounds
    assert bool(column.doubts) == (bounds is None)


def test_a_window_in_a_rows_label_is_for_the_visits_after_the_start():
    columns = columns_below(["Week (±3 days)", "-2", "0", "4", "8 (±5 days)"])
    assert [each.window and each.window.upper for each in columns] == [None, None, "P3D", "P5D"]


def test_headings_that_are_no_epochs():
    columns = columns_below(
        ["", "Study period", "Study period"], ["Visit", "6-Month Follow-up", "Final (Day 400 ± 7)"]
    )
    assert [(each.epoch, each.visit) for each in columns] == [
        ("", "6-Month Follow-up"),
        ("", "Final (Day 400)"),
    ]


@both
def test_a_unit_above_the_numbers(read):
    head = [["", "Study day", *["<"] * 5], ["Procedure", *HEAD[2][1:]]]
    (schedule,) = read(TITLE, head + BODY)
    assert [column.days for column in schedule.columns] == [-14, 0, 7, 14, 28, 56]


@both
def test_groups_notes_and_references(read):
    rows = [
        ["Procedure", "Protocol section", "Screening", "Day 1", "Day 8", "Notes"],
        ["Telephone visit", "", "", "", "X", ""],
        ["Safety", *["<"] * 5],
        ["Vital signs (9.4.2)", "8.1", "X", "X", "", "Supine."],
        ["**Laboratory**", *[""] * 5],
        ["Area in m^2", "", "", "Pre-dose", "N/A", ""],
        ["Serum [c]", "", "X^a,b", "X", "<", ""],
    ]
    (schedule,) = read(TITLE, rows)
    assert marks_of(schedule) == {"Vital signs": [0, 1], "Area in m²": [1], "Serum": [0, 1, 2]}
    vitals, area, serum = schedule.rows
    assert [row.group for row in schedule.rows] == ["Safety", "Laboratory", "Laboratory"]
    assert (vitals.notes, vitals.description) == (["8.1", "Supine."], "(9.4.2)")
    assert area.entries[1].words == "Pre-dose"
    assert (serum.name.labels, serum.entries[0].labels) == (("c",), ("a", "b"))
    assert [bool(each.doubt) for each in serum.entries.values()] == [False, True, True]
    assert schedule.columns[2].headings[-1].text.words == "Telephone visit"


@both
@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        (["Safety", "", "Efficacy"], ["ECG", "Weight", "Diary"], ["ECG", "Weight", "Diary"]),
        (
            ["ECG", "Weight", "Diary"],
            ["At rest", "No shoes", "At home"],
            ["ECG", "Weight", "Diary"],
        ),
        (["1", "2", "3"], ["ECG", "Weight", "Diary"], ["ECG", "Weight", "Diary"]),
    ],
)
def test_two_columns_before_the_marks(read, first, second, names):
    body = [[*pair, "X", "X"] for pair in zip(first, second, strict=True)]
    (schedule,) = read(TITLE, [["", "", "Day 1", "Day 8"], *body])
    assert list(marks_of(schedule)) == names


@both
def test_tables_with_their_titles_in_their_first_rows(read):
    def titled(title, visit):
        body = [["Informed consent", "X", "Before all else."], ["ECG", "X", ""]]
        return [[title, "<", "<"], ["Procedure", visit, "Notes"], *body]

    found = read(
        titled("Table 1: Screening", "Screening visit"),
        "Text.",
        titled("Table 2: Treatment", "Day 1"),
    )
    assert [each.title for each in found] == ["Table 1: Screening", "Table 2: Treatment"]
    assert [marks_of(each) for each in found] == [{"Informed consent": [0], "ECG": [0]}] * 2


@both
def test_words_that_are_no_marks(read):
    rows = [
        ["Procedure", "Day 1", "Day 8", "Day 15"],
        ["Seen by", "Doctor", "Nurse", "Nurse"],
        ["ECG", "X", "CCI", ""],
        ["", "Laboratory", "<", "<"],
        ["Blood samples", "See Table 4", "<", "X"],
    ]
    (schedule,) = read(TITLE, rows)
    assert marks_of(schedule) == {"ECG": [0], "Blood samples": [2]}
    assert (schedule.rows[1].group, schedule.rows[1].notes) == ("Laboratory", ["See Table 4"])
    assert schedule.doubts == ["rows of the table on page 1 are redacted"]


def test_a_table_with_marks_beside_a_schedule_is_not_left_out_in_silence():
    (schedule,) = as_word(TITLE, HEAD + BODY, "Text.", OTHER_TABLES[0])
    assert schedule.doubts == ["a table with marks on page 1 is left out"]


@both
def test_footnotes_end_at_the_next_section(read):
    after = ["a. At rest.", "b Before the dose.", "**5 Amendment History**", "1. A new visit."]
    (schedule,) = read(TITLE, HEAD + BODY, *after)
    assert [each[:2] for each in schedule.footnotes] == [
        ("a", "At rest."),
        ("b", "Before the dose."),
    ]


OTHER_TABLES = [
    [["Symptom", "None", "Mild", "Severe"], ["Pain", "X", "", ""], ["Nausea", "", "X", "X"]],
    [["Analysis", "Safety set", "Full set"], ["Adverse events", "X", ""], ["ECG", "X", "X"]],
    [["Arm", "Week 1", "Week 2"], ["Low dose", "X", "X"], ["Placebo", "X", ""]],
    [["Dose level", "Day 1", "Day 8"], ["Level 1", "10 mg", "20 mg"], ["Level 2", "20 mg", ""]],
    [["Hematology", "Chemistry"], ["• Hemoglobin", "• Sodium"], ["• Platelets", "• Urea"]],
]


@both
@pytest.mark.parametrize("other", OTHER_TABLES)
def test_other_tables_are_no_schedules(read, other):
    found = read("Table 1. Overview", other, TITLE, HEAD + BODY, "Text.", other)
    assert [marks_of(each) for each in found] == [marks_in(BODY)]


def test_pages_choose_the_schedule():
    content = pdf([TITLE, table(HEAD + BODY)], ["Table 3. Doses", table(OTHER_TABLES[2])])
    assert [each.page for each in schedules_in(content)] == [1]
    assert [each.page for each in schedules_in(content, range(2, 3))] == [2]


_TEXTS = [
    "",
    "X",
    "X",
    "Day",
    "Day 0",
    "Day 9 to 1",
    "Week 1.5",
    "Notes",
    "±",
    "1",
    "ECG",
    "(",
    "↔",
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(st.lists(st.sampled_from(_TEXTS), min_size=n, max_size=n), max_size=6)
    )
)
def test_any_table_gives_named_rows_whose_marks_are_in_its_columns(rows):
    for schedule in plain_schedules(rows):
        assert schedule.columns
        for row in schedule.rows:
            assert row.name.words
            assert set(row.entries) <= set(range(len(schedule.columns)))
