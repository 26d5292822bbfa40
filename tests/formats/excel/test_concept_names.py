"""A concept's name binds only where it has one plausible meaning for a subject."""

import re

import pytest

from support.workbooks import named, names_of, objects, remarks, sheets_of
from usdm_graph.terminology import assessments
from usdm_graph.terminology.assessments import resolve_assessment
from usdm_graph.terminology.concepts import all_concepts, find_concept

CELL = "mainTimeline!C17"


def read(entry, other=None):
    sheets = sheets_of()
    sheets["mainTimeline"][16][2] = entry
    if other:
        sheets["mainTimeline"][18][2] = other
    reading = sheets.read()
    activity = named(reading, "Activity", sheets["mainTimeline"][16][1])
    found = (names_of(reading, activity[key]) for key in ("biomedicalConceptIds", "bcSurrogateIds"))
    return reading, *found


def test_an_adverse_event_is_the_event_and_no_reason_for_leaving():
    reading, (name,), _ = read("BC: Adverse Event")
    concept = named(reading, "BiomedicalConcept", name)
    assert "AETERM" in [each["label"] for each in concept["properties"]]
    assert not reading.diagnostics


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("PR", "PRAG"),
        ("RR", "RESP"),
        ("Dose", "EXPOSCOLL"),
        ("Randomization", "RAND"),
        ("PT", "C62656"),
        ("ua", "Urate"),
        ("Pregnancy", "PREGIND"),
        ("Ultrasound", "C17230"),
        ("Primary", "PRCDTH"),
    ],
)
def test_an_ambiguous_name_is_a_surrogate_with_a_warning_at_each_cell(name, offered):
    reading, concepts, surrogates = read(f"BC: {name}", f"BC: {name}")
    first, second = remarks(reading, "warning")
    assert (concepts, surrogates) == ([], [name])
    assert first.startswith(CELL) and second.startswith("mainTimeline!C19")
    typed = re.findall("'BC: (.*?)'", first)
    assert find_concept(offered).code in [resolve_assessment(each).concept.code for each in typed]


def test_no_name_of_a_trial_summary_parameter_binds_to_it():
    parameters = [each for each in all_concepts() if each.name.endswith("(TS)")]
    codes = {each.code for each in parameters}
    names = [name for each in parameters for name in (each.id, each.name, *each.synonyms)]
    bound = filter(None, (resolve_assessment(name).concept for name in names))
    assert len(parameters) > 100
    assert [each.id for each in bound if each.code in codes] == []


def test_the_tables_name_only_what_the_library_has():
    listed = [ids for ids, _ in assessments._OTHER_MEANINGS.values()]
    ids = " ".join([*listed, *assessments._SHORT_FOR.values()]).split()
    names = [*ids, *assessments._OTHER_MEANINGS, *assessments._LOOSE_WORDS]
    assert [each for each in names if not find_concept(each)] == []


@pytest.mark.parametrize(
    "entry",
    ["BC: Weight, Height", "BC: Weight; BC: Height", "BC: Weight; Height;", "bc: Weight\nHeight"],
)
def test_a_list_gives_each_concept(entry):
    reading, concepts, surrogates = read(entry)
    assert (concepts, surrogates, reading.diagnostics) == (["Weight", "Height"], [], ())


@pytest.mark.parametrize(
    ("entry", "concepts", "surrogates", "warnings"),
    [
        ("BC: PR Interval, Single Beat, Weight", ["PR Interval, Single Beat", "Weight"], [], 0),
        ("BC: Grip, left hand", [], ["Grip, left hand"], 0),
        ('"BC: Weight, fasting"', [], ["Weight, fasting"], 0),
        ('BC: "Weight, fasting"', [], ["Weight, fasting"], 0),
        ("BC: Weight, Girth", ["Weight"], ["Girth"], 1),
    ],
)
def test_a_name_may_hold_a_comma(entry, concepts, surrogates, warnings):
    reading, *found = read(entry)
    assert found == [concepts, surrogates]
    assert len(remarks(reading, "warning")) == warnings


def test_a_listed_surrogate_gets_no_warning():
    sheets = sheets_of()
    sheets["conceptSurrogates"] = [["name"], ["PD"]]
    sheets["mainTimeline"][16][2] = "BC: PD"
    reading = sheets.read()
    assert not reading.diagnostics
    assert [each["name"] for each in objects(reading, "BiomedicalConceptSurrogate")] == ["PD"]
