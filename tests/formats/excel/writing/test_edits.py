"""An edit to an export changes what it says, and nothing else."""

import copy
import json
import shutil
import subprocess

import openpyxl
import pytest

from support.edits import design_of, example, named, version_of, with_ids
from support.exports import AWKWARD, STUDY_ID, changes, export, exported_sheets, with_study_id
from support.needs import require
from support.workbooks import remarks
from usdm_graph import InputError, Study
from usdm_graph.document.nodes import cell_at, new_node, walk
from usdm_graph.formats.excel import read_workbook


def with_residue():
    """The example with ids of its own, and with much that the standard sheets cannot say."""
    document = with_ids(example(), lambda id: f"{id}.x")
    design = design_of(document)
    for arm in design["arms"]:
        arm["description"] = f" {arm['name']}\r\n"
        arm["type"] |= {"decode": "Own words", "codeSystemVersion": "2023-12-15"}
    for criterion in design["eligibilityCriteria"]:
        criterion |= {"nextId": None, "previousId": None}
    design["arms"][1]["extensionAttributes"] = [new_node("ExtensionAttribute", "E", url="urn:x")]
    first = design["scheduleTimelines"][0]["instances"][0]
    first["activityIds"].reverse()
    return document


@pytest.fixture(scope="module")
def document():
    return with_residue()


@pytest.fixture(scope="module")
def exported(document):
    return exported_sheets(document)


@pytest.fixture
def sheets(exported):
    return copy.deepcopy(exported)


def row_with(sheets, sheet, *texts):
    return next(row for row in sheets[sheet] if all(text in row for text in texts))


TEXT_CELLS = [
    ("studyDesignArms", "label", "label"),
    ("studyDesignEncounters", "description", "description"),
    ("studyDesignElements", "transitionEndRule", "text"),
    ("studyDesignTiming", "label", "label"),
    ("studyDesignOE", "objectiveName", "name"),
    ("studyDesignOE", "endpointText", "text"),
    ("studyDesignEstimands", "populationDescription", "text"),
    ("eligibilityCriteria", "name", "name"),
    ("eligibilityCriteriaItems", "text", "text"),
    ("studyIdentifiers", "studyIdentifier", "text"),
    ("concepts", "propertyName", "name"),
    ("abbreviations", "abbreviatedText", "abbreviatedText"),
]


@pytest.mark.parametrize(("sheet", "column", "attribute"), TEXT_CELLS)
def test_one_cell_changes_one_fact(document, sheets, sheet, column, attribute):
    sheets[sheet][1][sheets[sheet][0].index(column)] = "=Edited, here"
    reading = sheets.read()
    assert changes(document, reading) == [(attribute, "=Edited, here")]
    assert reading.diagnostics == ()


def test_the_narrative_keeps_its_image_and_references_through_an_edit():
    document = with_residue()
    arm = design_of(document)["arms"][0]
    reference = f'<usdm:ref klass="StudyArm" id="{arm["id"]}" attribute="name"></usdm:ref>'
    body = f'Old {reference}<img src="data:image/png;base64,{"A" * 50_000}"/>'
    item = version_of(document)["narrativeContentItems"][0]
    item["text"] = f'<div xmlns="http://www.w3.org/1999/xhtml">{body}</div>'
    sheets = exported_sheets(document)
    row = sheets["documentContent"][1]
    assert row[1].endswith('base64,{{image 1}}"/>')
    row[1] = row[1].replace(
        "Old", f'<usdm:macro id="xref" klass="StudyArm" name="{arm["name"]}" attribute="name"/>'
    )
    assert changes(document, sheets.read()) == [("text", item["text"].replace("Old", reference))]


def test_an_edit_wins_over_its_detail_which_is_reported(document, sheets):
    reading = sheets.put("studyDesignArms", "Placebo", "description", "New").read()
    assert changes(document, reading) == [("description", "New")]
    number = sheets["extraDetails"].index(row_with(sheets, "extraDetails", "Placebo")) + 1
    (warning,) = remarks(reading, "warning")
    assert warning.startswith(f"extraDetails!D{number}: the row no longer applies")


def test_a_new_term_takes_nothing_from_the_old_one(sheets):
    reading = sheets.put("studyDesignArms", "Placebo", "type", "Control Arm").read()
    code = design_of(reading.document)["arms"][0]["type"]
    assert (code["code"], code["decode"]) == ("C174226", "Control Arm")
    assert code["codeSystemVersion"] != "2023-12-15"
    assert {each.severity for each in reading.diagnostics} == {"info"}


def test_an_edit_to_a_detail_or_an_extra_object_counts(document, sheets):
    row_with(sheets, "extraDetails", "Placebo", "description")[3] = "Detail"
    row_with(sheets, "extraObjects", "urn:x")[1] = "urn:y"
    reading = sheets.read()
    assert changes(document, reading) == [("description", "Detail"), ("url", "urn:y")]
    arms = "/study/versions/0/studyDesigns/0/arms"
    assert cell_at(reading.cells, f"{arms}/0", "description").startswith("extraDetails!D")
    assert cell_at(reading.cells, f"{arms}/1/extensionAttributes/0") == "extraObjects!A2"
    assert cell_at(reading.cells, f"{arms}/2", "label") == "studyDesignArms!C4"


def test_rows_that_move_keep_their_ids_and_details(document, sheets):
    head, *rows = sheets["studyDesignArms"]
    sheets["studyDesignArms"] = [head, ["New", *rows[0][1:]], *reversed(rows)]
    reading = sheets.read()
    new, *others = design_of(reading.document)["arms"]
    assert others == design_of(document)["arms"][::-1]
    assert new["description"] == "Placebo"
    ids = [node["id"] for _, node in walk(reading.document["study"])]
    assert len(ids) == len(set(ids))
    assert reading.diagnostics == ()


def test_a_new_row_in_place_of_none_gets_no_old_id(document, sheets):
    rows = sheets["abbreviations"]
    rows.append(["NEW", "A new one"])
    del rows[1]
    before, after = (version_of(d)["abbreviations"] for d in (document, sheets.read().document))
    assert after[:-1] == before[1:]
    assert after[-1]["id"] not in [each["id"] for each in before]


def test_the_details_of_a_deleted_row_are_reported(sheets):
    sheets["studyDesignArms"].remove(row_with(sheets, "studyDesignArms", "Low dose"))
    sheets["studyDesign"].remove(row_with(sheets, "studyDesign", "Low dose"))
    reading = sheets.read()
    assert len(design_of(reading.document)["arms"]) == 2
    warnings = remarks(reading, "warning")
    assert "extraObjects!A2: the row no longer applies: nothing holds 'E'" in warnings
    assert any(each.endswith("'StudyArm_2.x' is gone") for each in warnings)


def test_a_new_criterion_is_not_linked_where_none_is(sheets):
    rows = sheets["eligibilityCriteria"]
    rows.insert(2, [*rows[1][:2], "NEW", *rows[1][3:]])
    criteria = design_of(sheets.read().document)["eligibilityCriteria"]
    assert criteria[1]["name"] == "NEW"
    assert {each[link] for each in criteria for link in ("nextId", "previousId")} == {None}


def test_a_mark_changes_one_member_of_a_list_with_an_order_of_its_own(document, sheets):
    design = design_of(document)
    before = design["scheduleTimelines"][0]["instances"][0]["activityIds"]
    row_with(sheets, "mainTimeline", "Demographics")[3] = ""
    row_with(sheets, "mainTimeline", "Randomization")[3] = "X"
    after = design_of(sheets.read().document)["scheduleTimelines"][0]["instances"][0]["activityIds"]
    gone, new = (named(design["activities"], n)["id"] for n in ("Demographics", "Randomization"))
    assert after.count(new) == 1
    assert [each for each in after if each != new] == [each for each in before if each != gone]


def test_filling_in_what_the_study_lacked():
    document = example()
    design_of(document)["arms"][0]["type"] = None
    sheets = exported_sheets(document).put("studyDesignArms", "Placebo", "type", "Control Arm")
    reading = sheets.read()
    ((attribute, code),) = changes(document, reading)
    assert (attribute, code["code"], reading.diagnostics) == ("type", "C174226", ())


@pytest.mark.parametrize(
    ("sheet", "marker", "column", "text", "message"),
    [
        ("extraDetails", "Placebo", 3, "json: {", "is not JSON"),
        ("extraDetails", "Placebo", 3, "json: 1e999", "is not JSON"),
        ("extraDetails", "Placebo", 2, "", "no attribute is named"),
        ("extraDetails", "Placebo", 5, "", "the row has no id"),
        ("extraDetails", "extensionAttributes", 3, "E, E", "'E' has no row in extraObjects"),
        ("extraObjects", "url", 0, "class: Extension", "'Extension' is no class"),
    ],
)
def test_damage_is_an_error_at_its_cell(sheets, sheet, marker, column, text, message):
    row_with(sheets, sheet, marker)[column] = text
    (error,) = remarks(sheets.read(), "error")
    assert error.startswith(f"{sheet}!{'ABCDEF'[column]}")
    assert message in error


def test_an_extra_sheet_needs_its_headings(sheets):
    sheets["extraDetails"][0][3] = "worth"
    with pytest.raises(InputError, match="extraDetails!A1: the heading 'value' is gone"):
        sheets.read()


def test_a_renamed_study_keeps_its_id(sheets, tmp_path):
    study = Study.load(sheets.set_key("study", "name", "Other").save(tmp_path / "study.xlsx"))
    assert (study.name, study.id) == ("Other", with_study_id(example())["study"]["id"])


def test_an_export_by_command_is_a_revision_of_the_same_study(cli, tmp_path):
    repo, source, book = ("--repo", tmp_path / "repo"), tmp_path / "in.json", tmp_path / "out.xlsx"
    source.write_text(json.dumps(example() | {"study": example()["study"] | {"id": STUDY_ID}}))
    cli("import", source, "--no-validate", *repo)
    assert cli("export", STUDY_ID, book, *repo).exit_code == 0
    edit(book, "study", "B1", "Renamed")
    cli("import", book, "--no-validate", *repo)
    (listed,) = json.loads(cli("list", "--format", "json", *repo).stdout)
    assert (listed["id"], listed["name"], listed["revision"]) == (STUDY_ID, "Renamed", 2)


def edit(path, sheet, cell, value):
    book = openpyxl.load_workbook(path)
    book[sheet][cell] = value
    book.save(path)


def test_an_edit_after_libreoffice_has_saved_the_file(tmp_path):
    require(shutil.which("soffice"), "needs LibreOffice")
    document = with_residue()
    version = version_of(document)
    version["abbreviations"] = [
        new_node("Abbreviation", f"A{at}", abbreviatedText=text, expandedText=f"a{text}b\n\n c")
        for at, text in enumerate(AWKWARD)
    ]
    version["narrativeContentItems"][0]["text"] = "A long text.\n  Indented.\r\n" * 3_000
    version["narrativeContentItems"][1]["text"] = "<p>Doses</p>\n" + "<p>1234567890</p>" * 2_500
    (tmp_path / "study.xlsx").write_bytes(export(document)["study.xlsx"])
    profile, saved = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "saved"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", saved]
    subprocess.run([*command, tmp_path / "study.xlsx"], check=True, capture_output=True)
    assert changes(document, read_workbook(saved / "study.xlsx")) == []
    edit(saved / "study.xlsx", "studyDesignArms", "C3", "Edited")
    reading = read_workbook(saved / "study.xlsx")
    assert (changes(document, reading), reading.diagnostics) == ([("label", "Edited")], ())
