"""A cell is read as it is seen, in each file format."""

from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.formatted import (
    LOWERED,
    RAISED,
    STRUCK,
    Merged,
    Rich,
    Styled,
    position,
    save_formatted,
    saved_by_libreoffice,
    shown_as,
)
from support.workbooks import Sheets, named, objects, remarks, sheets_of
from usdm_graph.common.diagnostics import FINDINGS_SHEET
from usdm_graph.formats.excel import read_workbook
from usdm_graph.formats.excel.files.display import show
from usdm_graph.formats.excel.files.scan import Format

CRITERIA, TIMING, DRUGS = (
    "studyDesignEligibilityCriteria",
    "studyDesignTiming",
    "studyDesignInterventions",
)


def struck(text):
    return Styled(text, STRUCK)


@pytest.fixture(scope="module")
def formatted(tmp_path_factory):
    sheets = sheets_of()
    put = sheets.put
    row, column = position(sheets, "mainTimeline", "Adverse events", "DAY_1")
    sheets["mainTimeline"][row][column:] = [Merged("X", across=5)]
    put("mainTimeline", "Body weight", "WEEK_4", Merged("X", down=1))
    put("mainTimeline", "Electrocardiogram", "WEEK_12", struck("X"))
    put("mainTimeline", "Blood chemistry", "WEEK_2", Rich("X", Styled("b", RAISED)))
    put(TIMING, "T_WEEK_2", "timingValue", Rich(struck("2"), "3 weeks"))
    put(TIMING, "T_WEEK_4", "window", shown_as(4, '"±"0" days"'))
    put(CRITERIA, "IN2", "text", Rich("In the past ", struck("12"), " 6 months."))
    put(CRITERIA, "IN3", "text", Rich("Platelets <100 x 10", Styled("9", RAISED), "/L"))
    put(
        CRITERIA,
        "IN3",
        "label",
        Rich("SpO", Styled("2", LOWERED), " and AUC", Styled("inf", LOWERED)),
    )
    put(CRITERIA, "IN1", "identifier", shown_as(date(2026, 3, 4), "d-mmm"))
    row, _ = position(sheets, CRITERIA, "EX2", "name")
    sheets[CRITERIA][row] = list(map(struck, sheets[CRITERIA][row]))
    sheets.set_key("study", "studyVersion", shown_as(1.1, "0.00"))
    put("studyOrganizations", "REGISTRY", "identifier", shown_as(12345678, "000000000"))
    put("dictionaries", "max_potassium", "value", shown_as(0.5, "0%"))
    put(DRUGS, "LOW_DOSE", "administrationDose", shown_as(1500, '#,##0" mg"'))
    put(DRUGS, "HIGH_DOSE", "administrationDose", shown_as(2.5, '0" mg"'))
    put("dates", "DESIGN_APPROVAL", "dateValue", shown_as(date(2026, 3, 4), "mm/dd/yy"))
    put("studyDesignEncounters", "V2", "description", Merged("Both", down=1))
    put("studyDesignArms", "Low dose", "description", Merged("Low", across=1))
    put("studyDesignArms", "Low dose", "label", "")
    sheets = Sheets({FINDINGS_SHEET: [[struck("a finding")]], **sheets})
    path = tmp_path_factory.mktemp("formatted") / "study.xlsx"
    return save_formatted(sheets, path, [("studyDesignArms", 1)], [("studyDesignEpochs", 1)])


@pytest.fixture(scope="module", params=["as written", "xlsx", "xls", "ods"])
def reading(request, formatted):
    is_saved_again = request.param != "as written"
    return read_workbook(
        saved_by_libreoffice(formatted, request.param) if is_saved_again else formatted
    )


def visits(reading, activity):
    wanted = named(reading, "Activity", activity)["id"]
    instances = objects(reading, "ScheduledActivityInstance")
    return [each["name"] for each in instances if wanted in each["activityIds"]]


def said(reading, cell):
    (diagnostic,) = (each for each in reading.diagnostics if each.cell == cell)
    assert diagnostic.severity == "warning"
    return diagnostic.message


def test_a_merged_mark_counts_wherever_it_reaches(reading):
    assert visits(reading, "Adverse events") == [
        *("DAY_1", "WEEK_2", "WEEK_4", "WEEK_8", "WEEK_12", "FOLLOW_UP")
    ]
    assert "WEEK_4" in visits(reading, "Body weight")
    assert "WEEK_4" in visits(reading, "Electrocardiogram")


def test_text_under_a_merged_cell_is_left_out(reading):
    assert named(reading, "Encounter", "V3")["description"] == "Both"
    assert said(reading, "studyDesignEncounters!B4").startswith("'Early safety check' is left out")


def test_a_merge_over_two_columns_of_a_table_is_doubted(reading):
    assert "'Low' is merged over C3, but is read only here" in said(reading, "studyDesignArms!B3")


def test_struck_text_is_left_out(reading):
    assert named(reading, "Timing", "T_WEEK_2")["value"] == "P3W"
    assert named(reading, "EligibilityCriterionItem", "IN2")["text"] == "In the past 6 months."
    assert said(reading, f"{CRITERIA}!F3") == "'12' is struck through, so it is left out"


def test_a_struck_mark_and_a_struck_row_are_left_out(reading):
    assert "WEEK_12" not in visits(reading, "Electrocardiogram")
    assert said(reading, "mainTimeline!I18") == "'X' is struck through, so it is left out"
    assert "EX2" not in [each["name"] for each in objects(reading, "EligibilityCriterion")]
    assert said(reading, f"{CRITERIA}!A6").endswith("and so is the rest of its row")


def test_raised_and_lowered_text_survives(reading):
    item = named(reading, "EligibilityCriterionItem", "IN3")
    assert item["text"] == "Platelets &lt;100 x 10<sup>9</sup>/L"
    assert named(reading, "EligibilityCriterion", "IN3")["label"] == "SpO₂ and AUC_(inf)"


def test_a_raised_letter_cites_a_footnote(reading):
    week_2 = named(reading, "ScheduledActivityInstance", "WEEK_2")
    chemistry = named(reading, "Activity", "Blood chemistry")
    cited = named(reading, "Condition", "TROUGH (2)")
    assert (cited["appliesToIds"], cited["contextIds"]) == ([chemistry["id"]], [week_2["id"]])


def test_numbers_are_read_as_shown(reading):
    dose = named(reading, "Administration", "LOW_DOSE")["dose"]
    assert (dose["value"], dose["unit"]["standardCode"]["decode"]) == (1500, "Milligram")
    assert objects(reading, "StudyVersion")[0]["versionIdentifier"] == "1.10"
    assert named(reading, "Organization", "REGISTRY")["identifier"] == "012345678"
    assert objects(reading, "ParameterMap")[-1]["reference"] == "50%"
    assert named(reading, "Timing", "T_WEEK_4")["windowLower"] == "P4D"


def test_a_rounded_number_is_doubted(reading):
    assert named(reading, "Administration", "HIGH_DOSE")["dose"]["value"] == 3
    assert said(reading, f"{DRUGS}!L3") == "the cell holds 2.5 but shows '3 mg', which is read"


def test_a_date_is_doubted_only_where_none_belongs(reading):
    assert named(reading, "EligibilityCriterion", "IN1")["identifier"] == "4-Mar"
    assert "where none belongs" in said(reading, f"{CRITERIA}!B2")
    assert named(reading, "GovernanceDate", "DESIGN_APPROVAL")["dateValue"] == "2026-03-04"


def test_a_date_in_the_regions_format_is_doubted_too(tmp_path):
    sheets = sheets_of().set_key("study", "studyVersion", shown_as(date(2026, 1, 2), 14))
    reading = read_workbook(save_formatted(sheets, tmp_path / "study.xlsx"))
    assert "holds '2026-01-02' as a date" in said(reading, "study!B4")


def test_what_is_hidden_is_read_with_a_warning(reading):
    assert len(objects(reading, "StudyArm")) == 3
    assert said(reading, "studyDesignArms!A2").startswith("row 2 is hidden, yet read")
    assert said(reading, "studyDesignEpochs!B1").startswith("column B is hidden, yet read")


def test_nothing_else_is_remarked(reading):
    assert (remarks(reading, "error"), len(remarks(reading, "warning"))) == ([], 10)


@pytest.mark.parametrize(
    ("value", "code", "text", "exact"),
    [
        (0.125, "0.0%", "12.5%", "12.5%"),
        (1234567.5, "#,##0.00", "1,234,567.50", "1234567.5"),
        (1.5, "0.0##", "1.5", "1.5"),
        (0.5, "#.00", ".50", "0.5"),
        (5551234, "000-0000", "555-1234", "555-1234"),
        (7, '"ORG-"000', "ORG-007", "ORG-7"),
        (-3, '+0" days";-0" days"', "-3 days", "-3 days"),
        (3, '+0" days";-0" days"', "+3 days", "+3 days"),
        (-3, "0_);[Red](0)", "(3)", "-(3)"),
        (1, '[=1]0" day";0" days"', "1 day", "1 day"),
        (75, 'General" mg/m2"', "75 mg/m2", "75 mg/m2"),
        (10, r"0\ \m\g", "10 mg", "10 mg"),
        (1.5, "# ?/?", "1 1/2", "1.5"),
        (2e6, "0.00E+00", "2.00E+06", "2000000"),
        (20, "[$€-407] 0", "€ 20", "€ 20"),
        (date(2026, 4, 14), "dddd, d mmmm yyyy", "Tuesday, 14 April 2026", "2026-04-14"),
        (datetime(2026, 4, 14, 15, 5), "yy-mm h:mm AM/PM", "26-04 3:05 PM", "2026-04-14 15:05:00"),
        (time(1, 1), "h:mm", "1:01", "01:01:00"),
        (timedelta(hours=36), "[h]:mm", "36:00", "129600 seconds"),
    ],
)
def test_number_formats(value, code, text, exact):
    shown = show(value, Format(number_format=code))
    assert (shown.text, shown.formatted.value if shown.formatted else text, shown.warning) == (
        text,
        exact,
        "",
    )


@given(
    st.floats(-1e12, 1e12) | st.dates() | st.times() | st.timedeltas(timedelta(0), timedelta(999)),
    st.text('0#?.,%/E+-;"\\_*[]<=$@ ymdhs1²', min_size=1, max_size=12),
)
def test_any_format_shows_something(value, code):
    assert show(value, Format(number_format=code)).text


@given(st.integers(-(10**9), 10**9), st.sampled_from(["0", "0.00", "#,##0.0", "0%", '0.0" mg"']))
def test_a_number_keeps_its_amount_or_is_doubted(thousandths, code):
    value = thousandths / 1000
    text, formatted, warning, _ = show(value, Format(number_format=code))
    number = float((formatted.value if formatted else text).replace(",", "").rstrip("% mg"))
    assert (number == pytest.approx(value * (100 if "%" in code else 1), rel=1e-13)) != bool(
        warning
    )
