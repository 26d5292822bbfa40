"""Documents, their sections, and the macros in their text."""

import re
from base64 import b64encode

import pytest

from support.workbooks import named, names_of, objects, remarks, sheets_of
from usdm_graph import Study
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel import read_workbook

PNG = b"\x89PNG\r\n\x1a\n picture"


def with_macro(arguments):
    return sheets_of().put("documentContent", "SYNOPSIS", "text", f"<usdm:macro {arguments}/>")


def markup(reading):
    return named(reading, "NarrativeContentItem", "SYNOPSIS")["text"]


def shown(reading):
    """The synopsis as plain text, with each reference replaced by its value."""
    nodes = {node.get("id"): node for _, node in walk(reading.document)}
    reference = r'<usdm:ref klass="\w+" id="(\w+)" attribute="(\w+)">'
    text = re.sub(reference, lambda found: str(nodes[found[1]][found[2]]), markup(reading))
    return " ".join(re.sub("<[^<>]*>", " ", text).split())


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ('id="xref" klass="StudyArm" name="Low dose" attribute="label"', "Exemplartan 10 mg"),
        ("id=xref klass=Population name=ADULTS attribute=plannedAge.maxValue.value", "75.0"),
        ('id="element" name="study_identifier"', "EXP-HTN-201"),
        ('id="element" name="study_regulatory_identifiers"', "ETR-2026-0042"),
        ('id="element" name="study_phase"', "Phase II Trial"),
        ('id="element" name="approval_date"', "2026-04-14"),
        ('id="element" name="amendment_scope"', "Global"),
        ('id="note" text="a &lt; b"', "Note: a &lt; b"),
        ('id="abbreviations" items="ECG, SBP" separator=";"', "ECG = electrocardiogram ; SBP ="),
        ('id="bc" name="SYSBP" activity="Vital signs"', "Systolic Blood Pressure"),
        ('id="section" name="title_page" template="m11"', "Trial Acronym: EXEMPLAR-1"),
        ('id="section" name="exclusion" template="plain"', "1 Myocardial infarction"),
        ('id="section" name="objective_endpoints"', "To compare the effect"),
        ('id="section" name="soa"', "Informed consent X"),
        ('id="section" name="timeline" timeline="firstDoseTimeline"', "First Dose Timeline"),
    ],
)
def test_a_macro(arguments, text):
    sheets = with_macro(arguments)
    next(row for row in sheets["mainTimeline"] if row[1] == "Vital signs")[2] += ", BC: SYSBP"
    reading = sheets.read()
    assert remarks(reading, "error") == []
    assert text in shown(reading)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ('id="xraf"', "there is no macro 'xraf'; nearest: 'xref'"),
        ('id="note"', 'the macro needs text="..."'),
        ('id="xref" klass="Arm" name="A" attribute="label"', "'Arm' is not a USDM class"),
        ('id="xref" klass="StudyArm" name="Lo dose" attribute="label"', "nearest: 'Low dose'"),
        ('id="image" file="absent.png"', "there is no file 'absent.png'"),
    ],
)
def test_a_faulty_macro_is_an_error_and_shows_in_the_text(arguments, cause):
    reading = with_macro(arguments).read()
    (error,) = remarks(reading, "error")
    assert error.startswith("documentContent!B2: ")
    assert cause in error
    assert shown(reading).startswith("[Missing content: ")


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("Figure.PNG", None),
        ("../outside.png", "is outside the workbook's folder"),
        ("{parent}/outside.png", "is outside the workbook's folder"),
        ("link.png", "is outside the workbook's folder"),
        ("notes.png", "is not a PNG"),
    ],
)
def test_an_image_is_an_image_inside_the_folder(tmp_path, name, fault):
    (folder := tmp_path / "study").mkdir()
    (folder / "figure.png").write_bytes(PNG)
    (folder / "notes.png").write_text("private")
    (tmp_path / "outside.png").write_bytes(PNG)
    (folder / "link.png").symlink_to(tmp_path / "outside.png")
    sheets = with_macro(f'id="image" file="{name.format(parent=tmp_path)}" type="png"')
    reading = read_workbook(sheets.save(folder / "study.xlsx"))
    assert (f"data:image/png;base64,{b64encode(PNG).decode()}" in markup(reading)) == (not fault)
    assert [fault in each for each in remarks(reading, "error")] == [True] * bool(fault)


def test_section_numbers_make_the_outline():
    reading = sheets_of().read()
    children = named(reading, "NarrativeContent", "SECTION_4")["childIds"]
    assert names_of(reading, children) == ["SECTION_4_1", "SECTION_4_2"]


def test_a_skipped_level_is_a_warning_and_the_later_sections_stay():
    sheets = sheets_of().put("document", "SECTION_4_1", "sectionNumber", "4.1.1")
    reading = sheets.put("document", "SECTION_4_2", "sectionNumber", "4.1.2").read()
    assert [str(each) for each in reading.diagnostics] == [
        "warning: study.xlsx document!B6: section '4.1.1' skips a level: no '4.1' precedes it"
    ]
    assert len(objects(reading, "NarrativeContent")) == len(sheets["document"]) - 1
    children = named(reading, "NarrativeContent", "SECTION_4")["childIds"]
    assert names_of(reading, children) == ["SECTION_4_1", "SECTION_4_2"]


def test_templates_make_the_documents_where_no_sheet_does():
    sheets = sheets_of().set_key("study", "protocolVersion", 3.0)
    sheets.set_key("study", "protocolStatus", "draft")
    del sheets["documents"], sheets["documentVersions"]
    sheets["m11"] = [["name", "sectionNumber", "sectionTitle"], ["", 1.0, "Summary"]]
    sheets["configuration"].append(["Template", "m11 = m11"])
    reading = sheets.read()
    sponsor, m11 = reading.document["study"]["documentedBy"]
    (version,) = m11["versions"]
    assert (sponsor["templateName"], m11["templateName"]) == ("SPONSOR", "M11")
    assert (version["version"], version["status"]["decode"]) == ("3", "Draft")
    assert [each["name"] for each in (*version["contents"], *version["dateValues"])] == [
        "SECTION 1",
        "PROTOCOL_EFFECTIVE (2)",
    ]
    assert Study(reading, "study.xlsx").validate(rules=["DDF00010"]).findings == ()
