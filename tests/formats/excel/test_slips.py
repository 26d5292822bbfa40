"""Ordinary edits that read rightly, or get one message at their cause."""

import copy

import pytest

from support.needs import EXAMPLE_WORKBOOK
from support.workbooks import Sheets, named, objects, remarks, sheets_of
from usdm_graph import Study
from usdm_graph.document.durations import parse_duration
from usdm_graph.document.typed_text import ParseError


def cells(reading):
    return [each.cell for each in reading.diagnostics if each.severity != "info"]


def test_a_renamed_timeline_sheet_is_read_with_one_warning():
    sheets = sheets_of()
    sheets["SoA"] = sheets.pop("mainTimeline")
    reading = sheets.read()
    assert [each.partition("!")[0] for each in cells(reading)] == ["studyDesign"]
    assert objects(reading, "Timing") == objects(sheets_of().read(), "Timing")


def test_a_copied_timeline_sheet_gets_one_error():
    sheets = sheets_of().set_key("studyDesign", "otherTimelines", "firstDoseTimeline, copy")
    sheets["copy"] = copy.deepcopy(sheets["mainTimeline"])
    reading = sheets.read()
    assert (cells(reading), len(objects(reading, "ScheduleTimeline"))) == (["copy!D1"], 2)


def test_a_name_in_two_timelines_binds_to_that_of_the_other_end():
    sheets = sheets_of().set_key("studyDesign", "otherTimelines", "firstDoseTimeline, pk")
    shared = sheets["mainTimeline"][0][3]
    sheets["pk"] = [
        ["Name", "PK", "name", "START", shared],
        ["Parent Activity"],
        ["", "Weight", "", "X", "X"],
    ]
    row = {"name": "K", "type": "After", "from": shared, "to": "START", "timingValue": "2 h"}
    sheets["studyDesignTiming"].append(
        [row.get(each, "") for each in sheets["studyDesignTiming"][0]]
    )
    reading = sheets.read()
    timeline = named(reading, "ScheduleTimeline", "PK")
    (timing,) = timeline["timings"]
    assert timing["relativeFromScheduledInstanceId"] == timeline["instances"][1]["id"]
    assert not [each for each in cells(reading) if each.startswith("studyDesignTiming")]


@pytest.mark.parametrize("column", [0, 2])
def test_a_note_under_a_table_gets_one_warning_at_its_cell(column):
    sheets = sheets_of()
    sheets["studyDesignArms"] += [[], [""] * column + ["Ask the statistician about this"]]
    reading = sheets.read()
    assert cells(reading) == [f"studyDesignArms!{'ABC'[column]}{len(sheets['studyDesignArms'])}"]
    assert objects(reading, "StudyArm") == objects(sheets_of().read(), "StudyArm")


@pytest.mark.parametrize(
    ("text", "duration"),
    [
        ("1 h 30 min", "PT1H30M"),
        ("1h30m", "PT1H30M"),
        ("2 weeks and 3 days", "P17D"),
        ("1 day, 12 hours", "P1DT12H"),
        ("1 year 6 months", "P1Y6M"),
    ],
)
def test_a_length_of_time_may_have_several_units(text, duration):
    assert parse_duration(text) == duration


@pytest.mark.parametrize("text", ["30 min 1 h", "1 h 2 h", "1 y 6 m", "1 h 30"])
def test_units_out_of_order_or_in_doubt_are_refused(text):
    with pytest.raises(ParseError):
        parse_duration(text)


def products(*numerators):
    sheets = sheets_of()
    head = [
        "name",
        "administrableDoseForm",
        "productDesignation",
        "ingredientRole",
        "substanceName",
    ]
    sheets["studyProducts"] = [[*head, "strengthName", "strengthNumerator"]] + [
        [f"P{n}", "Tablet", "Investigational", "Active", "Larkinib", "Usual", each]
        for n, each in enumerate(numerators)
    ]
    reading = sheets.read()
    return reading, [each for each in remarks(reading, "error") if each.startswith("studyProducts")]


@pytest.mark.parametrize(
    "text", ["2 x 50 mg", "2×50mg", "50 mg x 2", "50 mg + 25 mg", "2 tablets of 50 mg"]
)
def test_several_amounts_are_an_error(text):
    (error,) = products(text)[1]
    assert error.startswith("studyProducts!G2") and "several amounts" in error


@pytest.mark.parametrize("text", ["75 mg/m2", "5 x 10^9/L", "60 mL/min/1.73 m2", "10 mg per 5 mL"])
def test_a_number_within_a_unit_is_no_further_amount(text):
    assert products(text)[1] == []


def test_two_products_share_an_active_substance():
    reading, _ = products("100 mg", "50 mg")
    assert not [each for each in cells(reading) if each.startswith("studyProducts")]
    assert [each["name"] for each in objects(reading, "Substance")] == ["Larkinib", "Larkinib (P1)"]
    assert {each["role"]["code"] for each in objects(reading, "Ingredient")} == {"C82533"}


def test_randomised_and_stratified_are_one_term():
    reading = sheets_of().set_key("studyDesign", "characteristics", "Randomised, Stratified").read()
    (design,) = objects(reading, "InterventionalStudyDesign")
    assert [each["code"] for each in design["characteristics"]] == ["C147145"]


def test_an_address_may_lack_its_state():
    sheets = sheets_of()
    sheets["studyOrganizations"][0] = head = [
        "address" if "ddress" in each else each for each in sheets["studyOrganizations"][0]
    ]
    sheets["studyOrganizations"][1][head.index("address")] = "1 Mill Lane, Cambridge, CB1 2AB, UK"
    address = objects(sheets.read(), "Address")[0]
    assert (address["city"], address["postalCode"], address["state"]) == (
        "Cambridge",
        "CB1 2AB",
        None,
    )


@pytest.mark.parametrize("documents", [[], [["name", "templateName"], ["D", "M11"]]])
def test_each_configured_template_is_read(documents):
    sheets = Sheets({name: rows for name, rows in sheets_of().items() if "ocument" not in name})
    sheets["documents"] = documents
    sheets["configuration"] = [["Template", "M11=M11"], ["Template", "Sponsor=Legacy"]]
    for name in ("M11", "Legacy"):
        sheets[name] = [["sectionNumber", "sectionTitle"], ["1", f"Title in {name}"]]
    reading = sheets.read()
    assert [each["sectionTitle"] for each in objects(reading, "NarrativeContent")] == [
        "Title in M11",
        "Title in Legacy",
    ]
    assert len(objects(reading, "StudyDefinitionDocument")) == 2


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    Study.load(EXAMPLE_WORKBOOK).save(path := tmp_path_factory.mktemp("export") / "export.xlsx")
    return path


@pytest.mark.parametrize(
    ("on_row", "on_item", "deleted", "wording", "warnings"),
    [
        ("New", None, None, "New", 0),
        (None, "New", None, "New", 0),
        ("", "New", None, "New", 0),
        ("New", "Other", None, "New", 1),
        ("New", None, "extraWordings", "New", 1),
    ],
)
def test_the_edited_wording_of_an_export_counts(
    export, on_row, on_item, deleted, wording, warnings
):
    sheets = sheets_of(export)
    before = objects(sheets.read(), "EligibilityCriterionItem")
    for name, text in (("eligibilityCriteria", on_row), ("eligibilityCriteriaItems", on_item)):
        at = sheets[name][0].index("text")
        assert sheets[name][1][at] == before[0]["text"]
        if text is not None:
            sheets[name][1][at] = text
    sheets.pop(deleted, None)
    reading = sheets.read()
    assert objects(reading, "EligibilityCriterionItem") == [
        before[0] | {"text": wording},
        *before[1:],
    ]
    assert len(reading.diagnostics) == warnings
