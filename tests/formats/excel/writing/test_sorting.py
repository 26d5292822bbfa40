"""Rows of an export can be sorted, added and renamed, and its grey sheets deleted."""

import copy
import random
from pathlib import Path

import pytest

from support.edits import design_of, example, named, renumbered, version_of
from support.exports import changes, exported_sheets, sheets_in, with_study_id
from support.workbooks import objects, remarks
from usdm_graph import Study
from usdm_graph.derived import Texts
from usdm_graph.document.nodes import new_node, walk
from usdm_graph.document.tree import Tree
from usdm_graph.formats.excel.extras.sheets import EXTRA_TABLES
from usdm_graph.formats.excel.sheets import CHOICES, GUIDE

FIRST_RELEASE = Path(__file__).with_name("release-1") / "odd.xlsx"
SHEETS_WITH_OWNERS = (
    *("studyDesignInterventions", "studyDesignOE", "studyDesignEstimands"),
    *("studyProducts", "concepts", "dictionaries"),
)


@pytest.fixture(scope="module")
def document():
    """The example with two strengths of one substance, and namesakes within one owner."""
    document = with_study_id(example())
    version = version_of(document)
    strengths = version["administrableProducts"][0]["ingredients"][0]["substance"]["strengths"]
    amount = new_node("Quantity", "Q", value=2.0)
    strengths.append(new_node("Strength", "S", name="Second", numerator=amount))
    concept = max(
        version["biomedicalConcepts"],
        key=lambda each: sum(len(p["responseCodes"]) > 1 for p in each["properties"]),
    )
    first, second, *_ = (each for each in concept["properties"] if each["responseCodes"][1:])
    second["name"] = first["name"]
    events = design_of(document)["estimands"][0]["intercurrentEvents"]
    events[1]["name"] = events[0]["name"]
    return document


@pytest.fixture(scope="module")
def exported(document):
    return exported_sheets(document)


@pytest.fixture
def sheets(exported):
    return copy.deepcopy(exported)


def in_any_order(value):
    if isinstance(value, list):
        return sorted(map(in_any_order, value), key=repr)
    if isinstance(value, dict):
        return {key: in_any_order(each) for key, each in sorted(value.items())}
    return value


def test_every_row_names_its_owner(exported):
    assert all(row[0] for sheet in SHEETS_WITH_OWNERS for row in exported[sheet])


@pytest.mark.parametrize("seed", range(4))
def test_rows_in_any_order_give_the_same_study(document, sheets, seed):
    for sheet in SHEETS_WITH_OWNERS:
        rows = sheets[sheet][1:]
        sheets[sheet][1:] = random.Random(seed).sample(rows, len(rows))
    reading = sheets.read()
    assert in_any_order(reading.document) == in_any_order(document)
    assert reading.diagnostics == ()


def test_an_older_export_warns_of_a_dose_that_sorting_has_moved():
    sheets = sheets_in(FIRST_RELEASE.read_bytes())
    head, low, high, placebo = sheets["studyDesignInterventions"]
    sheets["studyDesignInterventions"] = [head, low, placebo, high]
    (warning,) = (each for each in remarks(sheets.read(), "warning") if "no owner" in each)
    assert warning.startswith("studyDesignInterventions!A4: ")
    assert "'HIGH_DOSE' now belongs to 'PLACEBO'" in warning


def test_a_row_that_names_another_owner_moves_there_with_its_id(document, sheets):
    reading = sheets.put("studyDesignOE", "END3", "objectiveName", "OBJ1").read()
    before, after = (design_of(each)["objectives"] for each in (document, reading.document))
    assert after[0]["endpoints"] == [*before[0]["endpoints"], before[1]["endpoints"][1]]
    assert reading.diagnostics == ()


def test_an_owner_that_is_renamed_on_one_row_keeps_its_other_rows(document, sheets):
    reading = sheets.put("studyDesignOE", "END2", "objectiveName", "CONTROL").read()
    assert changes(document, reading) == [("name", "CONTROL")]
    (warning,) = remarks(reading, "warning")
    assert warning.startswith("studyDesignOE!A4: 'OBJ2' is taken for 'CONTROL'")


def test_deleting_the_row_that_describes_an_owner_moves_nothing(sheets):
    del sheets["studyDesignOE"][2]
    reading = sheets.read()
    objective = named(design_of(reading.document)["objectives"], "OBJ2")
    assert [each["name"] for each in objective["endpoints"]] == ["END3"]
    assert remarks(reading, "warning")[0].startswith("studyDesignOE!E3: ")


def test_an_activity_that_sorting_has_put_in_another_group_is_reported(sheets):
    rows = sheets["mainTimeline"]
    rows.append(rows.pop(next(at for at, row in enumerate(rows) if row[1] == "Demographics")))
    (warning,) = remarks(sheets.read(), "warning")
    assert warning.startswith(f"mainTimeline!B{len(rows)}: 'Demographics' has changed its group")


@pytest.mark.parametrize(
    ("sheet", "cls", "changed"),
    [
        ("studyDesignElements", "TransitionRule", {"name": "Run in"}),
        ("studyDesignEncounters", "TransitionRule", {"name": "V0", "transitionStartRule": "Go"}),
        ("studyDesignEstimands", "AnalysisPopulation", {"name": "NEW"}),
    ],
)
def test_a_new_row_gets_a_made_up_name_that_is_free(document, sheets, sheet, cls, changed):
    head, first, *_ = sheets[sheet]
    sheets[sheet].insert(1, [changed.get(h, text) for h, text in zip(head, first, strict=True)])
    names = {each["id"]: each["name"] for each in objects(sheets.read(), cls)}
    old = {n["id"]: n["name"] for _, n in walk(document) if n.get("instanceType") == cls}
    assert old.items() < names.items()
    assert len(set(names.values())) == len(names)


def test_a_criterion_is_added_with_its_text_beside_it(sheets):
    sheets["eligibilityCriteriaItems"].append(["NEW", "", "", "Another wording"])
    sheets["eligibilityCriteria"].append(["Exclusion", "9", "NEW", "", "", "", "", "Smokes"])
    reading = sheets.read()
    item = version_of(reading.document)["eligibilityCriterionItems"][-1]
    assert design_of(reading.document)["eligibilityCriteria"][-1]["criterionItemId"] == item["id"]
    assert (item["name"], item["text"], reading.diagnostics) == ("NEW (2)", "Smokes", ())


def test_a_text_beside_an_item_replaces_its_wording(sheets):
    reading = sheets.put("eligibilityCriteria", "IN1", "text", "Other").read()
    assert remarks(reading, "error") == []
    assert objects(reading, "EligibilityCriterionItem")[0]["text"] == "Other"


GREY = GUIDE, CHOICES, *(table.name for table in EXTRA_TABLES)


def test_without_its_ids_an_export_reads_as_without_any_grey_sheet(sheets):
    del sheets["extraIds"]
    reading = sheets.read()
    assert any("needs extraIds" in each for each in remarks(reading, "warning"))
    for name in GREY:
        sheets.pop(name, None)
    assert reading.document == sheets.read().document
    assert Study.from_dict(reading.document).validate(rules=["REFERENCE"]).findings == ()
    assert remarks(reading, "error") == []


def test_without_any_grey_sheet_a_text_still_refers_to_the_same_objects():
    def narrative(document):
        return list(map(Texts().plain, Tree(document).of_class("NarrativeContentItem")))

    document = renumbered(example())
    sheets = exported_sheets(document)
    for name in GREY:
        sheets.pop(name, None)
    reading = sheets.read()
    assert narrative(reading.document) == narrative(document)
    assert remarks(reading, "error") == []


@pytest.fixture(scope="module")
def with_every_grey_sheet():
    document = example()
    arm = design_of(document)["arms"][0]
    arm["extensionAttributes"] = [new_node("ExtensionAttribute", "E", url="urn:x")]
    arm |= {"type": None, "description": "long " * 7_000 + "text"}
    return exported_sheets(document)


@pytest.mark.parametrize("name", GREY)
def test_any_grey_sheet_can_be_deleted(with_every_grey_sheet, name):
    sheets = copy.deepcopy(with_every_grey_sheet)
    del sheets[name]
    reading = sheets.read()
    assert remarks(reading, "error") == []
    assert bool(reading.diagnostics) == (name not in (GUIDE, CHOICES))
    ids = [node["id"] for _, node in walk(version_of(reading.document))]
    assert all(each.isidentifier() for each in ids)
    assert len(set(ids)) == len(ids)


def test_a_line_that_libreoffice_has_broken_is_reported(sheets):
    sheets["documentContent"][1][1] = f"<p>a</p>\n{'x' * 16_357}\nxx"
    (warning,) = remarks(sheets.read(), "warning")
    assert warning.startswith("documentContent!B2: a line ends after 16,357 characters")
