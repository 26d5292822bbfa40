"""References by id in the workbooks of other tools, which number objects in their own order."""

import re

import pytest

from support.workbooks import named, objects, remarks, sheets_of
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel import read_workbook

BEFORE_THE_POPULATION = "administrableProducts", "amendments", "studyInterventions"


@pytest.fixture(scope="module")
def youngest():
    """The number that such a tool gives to the youngest age."""
    (version,) = sheets_of().read().document["study"]["versions"]
    earlier = [node for key in BEFORE_THE_POPULATION for _, node in walk(version[key])]
    planned_numbers = 2
    return sum(node["instanceType"] == "Quantity" for node in earlier) + planned_numbers + 1


def ref(id, attribute="value"):
    return f'<usdm:ref klass="{id.partition("_")[0]}" id="{id}" attribute="{attribute}"/>'


def with_tags(**references):
    sheets = sheets_of()
    sheets["dictionaries"] += [
        ["", "", "", tag, "", "", "", text] for tag, text in references.items()
    ]
    return sheets.read()


def value_of(reading, tag):
    (entry,) = (each for each in objects(reading, "ParameterMap") if each["tag"] == tag)
    id, attribute = re.search(r' id="(.*?)" attribute="(.*?)"', entry["reference"]).groups()
    return next(
        (node[attribute] for _, node in walk(reading.document) if node.get("id") == id), None
    )


def test_the_ends_of_a_range_are_bound_in_the_tools_order(youngest):
    reading = with_tags(a=ref(f"Quantity_{youngest}"), b=ref(f"Quantity_{youngest + 1}"))
    assert (value_of(reading, "a"), value_of(reading, "b")) == (18, 75)
    assert [(d.severity, d.cell) for d in reading.diagnostics] == [("warning", "dictionaries!H5")]


def test_a_lone_quantity_is_bound_only_if_its_tag_fits(youngest):
    assert value_of(with_tags(maxAge=ref(f"Quantity_{youngest + 1}")), "maxAge") == 75
    assert value_of(with_tags(minAge=ref(f"Quantity_{youngest + 1}")), "minAge") is None


def test_a_row_is_bound_by_its_place():
    assert value_of(with_tags(a=ref("Encounter_3", "label")), "a") == "Week 2"


@pytest.mark.parametrize(
    "text", [ref("Code_3", "decode"), ref("Quantity_2"), ref("Encounter_30", "label")]
)
def test_what_is_not_certain_stays_unbound_with_an_error(text):
    reading = with_tags(a=text)
    assert value_of(reading, "a") is None
    (error,) = remarks(reading, "error")
    assert error.startswith("dictionaries!H5: the workbook does not tell which")


def test_one_id_beyond_the_rows_puts_all_of_its_class_in_doubt():
    assert (
        value_of(with_tags(a=ref("Encounter_3", "label"), b=ref("Encounter_30", "label")), "a")
        is None
    )


def test_numbered_names_show_that_rows_have_moved():
    sheets = sheets_of()
    rows = sheets["studyDesignEncounters"]
    rows[2], rows[3] = rows[3], rows[2]
    typed = ref("Encounter_1", "label") + ref("Encounter_2", "label")
    text = named(
        sheets.put("documentContent", "SYNOPSIS", "text", typed).read(),
        "NarrativeContentItem",
        "SYNOPSIS",
    )["text"]
    assert re.findall(' id="(.*?)"', text) == ["Encounter_1", "unbound-Encounter_2"]


def test_the_pilot_as_another_tool_exports_it(shared):
    reading = read_workbook(shared / "corpus" / "multi" / "pilot.xlsx")
    assert (value_of(reading, "min_age"), value_of(reading, "max_age")) == (50, 100)
