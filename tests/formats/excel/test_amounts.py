"""Signs, units, dates and everyday words are read as they are meant, or reported at their cell."""

import pytest

from support.workbooks import named, objects, remarks, sheets_of
from usdm_graph import Study
from usdm_graph.document.typed_text import ParseError
from usdm_graph.document.windows import parse_window
from usdm_graph.document.xhtml import to_fragment, to_xhtml

TIMING, DRUGS, PEOPLE = "studyDesignTiming", "studyDesignInterventions", "studyDesignPopulations"
CRITERIA = "studyDesignEligibilityCriteria"


def edited(sheet, row, column, text):
    return sheets_of().put(sheet, row, column, text).read()


def only_remark(reading, severity):
    assert len(reading.diagnostics) == 1
    return remarks(reading, severity)[0]


@pytest.mark.parametrize(
    ("text", "before", "after"),
    [
        *((text, 1, 3) for text in ("+3/-1 days", "-1/+3 d", "+3 / −1 days", "-1, +3 days")),
        *(
            (text, 1, 3)
            for text in (
                "-1 to +3 days",
                "+3 -1 days",
                "3..-1 days",
                "+P3D..-P1D",
                "-1 day/+3 days",
            )
        ),
        *((text, 0, 7) for text in ("+7 days", "0..7 days", "0-7 days", "+7/-0 days", "+7..0 d")),
        *((text, 7, 0) for text in ("-7 days", "-7..0 days", "0..-7 days", "7 .. 0 days")),
        *((text, 3, 3) for text in ("-/+3 days", "3 .. 3 days", "P3D..P3D")),
    ],
)
def test_the_signs_of_a_window_say_which_end_is_which(text, before, after):
    assert parse_window(text)[:2] == (f"P{before}D", f"P{after}D")


@pytest.mark.parametrize(
    "text", ["-7..-1 days", "26-32 days", "26..32 days", "+1..+3 days", "+3/+1 d", "-P7D..-P1D"]
)
def test_a_window_beside_the_planned_time_is_refused(text):
    with pytest.raises(ParseError, match="USDM states how long before and how long after"):
        parse_window(text)


def test_a_negative_time_needs_the_type_before():
    reading = edited(TIMING, "T_SCREENING", "timingValue", "-14 days")
    assert (named(reading, "Timing", "T_SCREENING")["value"], reading.diagnostics) == ("P14D", ())
    error = only_remark(edited(TIMING, "T_WEEK_8", "timingValue", "-2 days"), "error")
    assert error.startswith(f"{TIMING}!G6: '-2 days' is negative, but the type is After")


def test_a_day_names_the_anchor_and_elsewhere_is_explained():
    reading = edited(TIMING, "T_DAY_1", "timingValue", "Day 1")
    timing = named(reading, "Timing", "T_DAY_1")
    assert (timing["value"], timing["valueLabel"], reading.diagnostics) == ("P0D", "Day 1", ())
    error = only_remark(edited(TIMING, "T_WEEK_2", "timingValue", "Day 15"), "error")
    assert "type the distance here" in error


@pytest.mark.parametrize(
    ("text", "value", "unit", "is_doubted"),
    [
        ("3 MU", 3, "Million Units", True),
        ("3 mu", 3, "Milliunit", True),
        ("3 mU", 3, "Milliunit", False),
        ("18 MIU", 18, "Million International Units", True),
        ("3 MIU/m2", 3, "MIU/m2", True),
        ("5 Mg", 5, "Milligram", True),
        ("5 MG", 5, "Milligram", False),
        ("5 mbq", 5, "Megabecquerel", True),
        ("5 mM", 5, "Millimole per Liter", False),
        ("50 µg", 50, "Microgram", False),
        ("1.500 IU", 1.5, "International Unit", True),
        ("1.125 mg", 1.125, "Milligram", False),
    ],
)
def test_a_dose_is_doubted_where_its_spelling_could_change_it(text, value, unit, is_doubted):
    reading = edited(DRUGS, "LOW_DOSE", "administrationDose", text)
    dose = named(reading, "Administration", "LOW_DOSE")["dose"]
    assert (dose["value"], dose["unit"]["standardCode"]["decode"]) == (value, unit)
    assert [(d.severity, d.cell) for d in reading.diagnostics] == [
        ("warning", f"{DRUGS}!L2")
    ] * is_doubted


@pytest.mark.parametrize(
    ("sheet", "row", "column", "text", "severity", "words"),
    [
        (TIMING, "T_WEEK_12", "timingValue", "6 M", "warning", "read as minutes"),
        (PEOPLE, "ADULTS", "plannedAge", "6 m..17 y", "warning", "read as minutes"),
        (PEOPLE, "ADULTS", "plannedEnrollmentNumber", "1.200", "warning", "read as 1200, not 1.2"),
        (PEOPLE, "ADULTS", "plannedEnrollmentNumber", 1.2, "warning", "not a whole number"),
        (PEOPLE, "ADULTS", "plannedEnrollmentNumber", "~120", "warning", "is read as '120'"),
        (PEOPLE, "ADULTS", "plannedCompletionNumber", "120+", "error", "has no upper end"),
        (DRUGS, "LOW_DOSE", "administrationDose", "10-20 mg", "error", "USDM has one amount here"),
        (DRUGS, "LOW_DOSE", "administrationDose", "10⁶ IU", "error", "is not a number"),
        ("studyDesignSites", "SITE_101", "country", "GER", "error", "; nearest: DEU (Germany)"),
        ("studyDesignSites", "SITE_101", "country", "SUI", "error", "; nearest: CHE ("),
        (DRUGS, "LOW_DOSE", "administrationFrequency", "Every 9 weeks", "warning", "lookup C71113"),
        ("dates", "DESIGN_APPROVAL", "dateValue", "03/04/2024", "error", "is ambiguous"),
        ("dates", "DESIGN_APPROVAL", "type", "Sponsor Approval Date", "warning",
         "last had it in 2024-09-27; its successor is 'Approval Date' (C71476)"),
    ],
)  # fmt: skip
def test_a_message_says_what_to_type(sheet, row, column, text, severity, words):
    assert words in only_remark(edited(sheet, row, column, text), severity)


@pytest.mark.parametrize(
    ("text", "end", "example"),
    [
        ("18.. years", "upper", "18..N years"),
        ("≥18 years", "upper", "18..N years"),
        ("18 years or older", "upper", "18..N years"),
        ("<65 years", "lower", "N..65 years"),
    ],
)
def test_the_missing_end_of_a_range_is_named(text, end, example):
    error = remarks(edited(PEOPLE, "ADULTS", "plannedAge", text), "error")[0]
    assert error.startswith(f"{PEOPLE}!G2: '{text}' has no {end} end")
    assert f"type '{example}'" in error


def test_an_ambiguous_date_below_the_keys_is_never_settled_in_silence():
    sheets = sheets_of().put("dates", "DESIGN_APPROVAL", "dateValue", "03/04/2024")
    sheets["study"] += sheets.pop("dates")
    reading = sheets.read()
    assert named(reading, "GovernanceDate", "DESIGN_APPROVAL")["dateValue"] == "2024-04-03"
    assert "is read as 2024-04-03, day first, but could be 2024-03-04" in only_remark(
        reading, "warning"
    )


def test_everyday_words_give_the_same_study_as_the_terms():
    def study(phase, blinding, route, frequency, sex, day, count):
        sheets = sheets_of().set_key("studyDesign", "studyPhase", phase)
        sheets.set_key("studyDesign", "studyDesignBlindingScheme", blinding)
        sheets.put(DRUGS, "LOW_DOSE", "administrationRoute", route)
        sheets.put(DRUGS, "LOW_DOSE", "administrationFrequency", frequency)
        sheets.put(PEOPLE, "ADULTS", "plannedEnrollmentNumber", count)
        sheets.put(PEOPLE, "ADULTS", "plannedSexOfParticipants", sex)
        reading = sheets.put("dates", "DESIGN_APPROVAL", "dateValue", day).read()
        assert reading.diagnostics == ()
        return Study(reading, "study.xlsx")

    typed = study("Phase 3", "Open-label", "IV", "Q3W", "BOTH", "15-Apr-26", "120 patients")
    coded = study("C15602", "C49659", "C38276", "C64535", "Female, Male", "2026-04-15", "120")
    assert typed.diff(coded) == []
    assert typed.validate(rules=["DDF00188"]).findings == ()


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("eGFR <60 mL/min & stable", "eGFR &lt;60 mL/min &amp; stable"),
        ("<p>Saturation &ge;92%&nbsp;</p>", "<p>Saturation ≥92%\xa0</p>"),
        ("ALT <ULN and AST >3", "ALT &lt;ULN and AST >3"),
        ("a <b and c> d, <TBD>", "a &lt;b and c> d, &lt;TBD>"),
        ('<1 & <usdm:tag name="a"/><br>R&D;', '&lt;1 &amp; <usdm:tag name="a"/><br/>R&amp;D;'),
        ("kept &lt; <b>as is</b> &#174;", "kept &lt; <b>as is</b> &#174;"),
    ],
)
def test_plain_text_is_escaped_and_entities_become_characters(typed, text):
    assert to_fragment(typed) == text


def test_a_criterion_is_xhtml_and_a_label_is_not():
    sheets = sheets_of().put(CRITERIA, "IN2", "text", "eGFR <60 & &ge;30")
    reading = sheets.put(CRITERIA, "IN2", "label", "eGFR <60").read()
    assert named(reading, "EligibilityCriterionItem", "IN2")["text"] == "eGFR &lt;60 &amp; ≥30"
    assert objects(reading, "EligibilityCriterion")[1]["label"] == "eGFR <60"
    assert Study(reading, "study.xlsx").validate(rules=["DDF00247"]).findings == ()


def test_narrative_loses_no_words_that_look_like_a_tag():
    assert "<p>ALT &lt;ULN and AST &gt;3</p>" in to_xhtml("<p>ALT <ULN and AST >3")
    assert '<table class="a">' in to_xhtml('<table class="a""><tr>')
