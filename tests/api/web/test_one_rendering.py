"""The pages, print, the Excel grid and Word show the same schedule and the same words."""

import base64
import io
import json
import zipfile

import docx
import openpyxl
import pytest
from pypdf import PdfReader

from support.browser import chromium
from support.pages import named, objects, parsed, rows, store, text, texts
from support.workbooks import sheets_of
from usdm_graph import Study
from usdm_graph.api.web.views.study import StudyReview
from usdm_graph.derived.edits import Difference


def word_text(response):
    return " ".join(docx.Document(io.BytesIO(response.content)).element.xpath("//w:t/text()"))


def excel_text(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return " ".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell)


def design_of(document):
    return document["study"]["versions"][0]["studyDesigns"][0]


def add_cohorts(document):
    population = design_of(document)["population"]
    moved = {key: population.pop(key) for key in ("plannedAge", "plannedSex")}
    trait = {"id": "T", "name": "T", "text": "Never treated", "instanceType": "Characteristic"}
    own = {"criterionIds": [population["criterionIds"].pop()], "characteristics": [trait]}
    population["cohorts"] = [
        {"id": "A", "name": "Naive", "instanceType": "StudyCohort", **moved, **own},
        {"id": "B", "name": "Treated", "instanceType": "StudyCohort"}
        | {"plannedSex": moved["plannedSex"]},
    ]


def test_every_rendering_of_the_schedule_says_the_same(server, document):
    version = document["study"]["versions"][0]
    week_2 = named(document, "WEEK_2", "ScheduledActivityInstance")
    dose = next(
        e for e in objects(document, "Activity") if "Take first" in (e["label"] or e["name"])
    )
    stray = {"contextIds": [week_2["id"]], "appliesToIds": [dose["id"]], "text": "With food"}
    version["conditions"].append(version["conditions"][0] | stray | {"id": "C", "name": "C"})
    timings = objects(document, "Timing")
    next(e for e in timings if e["relativeFromScheduledInstanceId"] == week_2["id"])["value"] = (
        "P14DT3H"
    )
    path = store(server, document)
    page = parsed(server.get(f"{path}/schedule"))
    notes = " ".join(texts(page, "//*[contains(@class, 'footnotes')]"))
    renderings = [
        " ".join(texts(page, "//*[@class='sheet']")) + notes,
        " ".join(texts(page, "//*[@class='on-paper']")) + notes,
        excel_text(server.get(f"{path}/schedule.xlsx").content),
        word_text(server.get(f"{path}/export?format=docx")),
    ]
    for words in (
        "See First Dose Timeline",
        "Entry condition: The participant is randomized.",
        "Times count from “First dose”.",
        "+3 h",
        "Take first dose: With food",
    ):
        assert [words in " ".join(each.split()) for each in renderings] == [True] * 4, words


def test_cohorts_give_their_ages_sexes_criteria_and_characteristics(server, document):
    add_cohorts(document)
    path = store(server, document)
    page = parsed(server.get(f"/compare?study={path[9:]}&study={server.study[9:]}"))
    design = {title: values for title, *values in rows(page, "//*[@id='design']//table")}
    assert design["Age"] == ["Naive: 18 to 75 years", "18 to 75 years"]
    assert design["Sex"] == ["Female, Male"] * 2
    assert "Sex" not in texts(page, "//tr[@class='differs']/th")
    page = parsed(server.get(f"{path}/eligibility"))
    marked = ["Only for Naive" in each for each in texts(page, "//table[@class='criteria']/tr")]
    assert marked == [False] * 5 + [True]
    assert "Characteristics of Naive Never treated" in text(page)
    assert "Never treated" in word_text(server.get(f"{path}/export?format=docx"))
    cohort = texts(parsed(server.get(f"{path}/objects/A")), "//dt")
    assert "Criteria" in cohort


def test_compared_studies_are_told_apart_and_found_by_title(server, document):
    objects(document, "StudyTitle")[1]["text"] = objects(document, "StudyTitle")[2]["text"] = (
        "Zebra"
    )
    one, other = store(server, document)[9:], store(server, document)[9:]
    page = parsed(server.get(f"/compare?study={one}&study={other}"))
    assert len(set(texts(page, "//*[@id='design']//thead//th"))) == 2
    offered = texts(parsed(server.get(f"/compare?study={one}&q=zebra")), "//option[@value!='']")
    assert len(offered) == 1
    assert offered[0].endswith("Zebra")
    studies = server.get("/studies", headers={"Accept": "application/json"}).json()["items"]
    records = [each["id"] for each in studies if each["name"].startswith("NCT")][:2]
    page = parsed(server.get("/compare", params={"study": records}))
    assert "Time frame: " in text(page.get_element_by_id("endpoints"))


def test_the_protocol_has_anchors_empty_cells_and_prints_every_column(server, document, tmp_path):
    encounter = named(document, "V3", "Encounter")
    encounter["description"] = None
    gap = f'<usdm:ref klass="Encounter" id="{encounter["id"]}" attribute="description"/>'
    cells = "".join(f"<td>Column{number:02}</td>" for number in range(30))
    table = f"<table><tr><td><p>{gap}</p></td>{cells}</tr></table>"
    objects(document, "NarrativeContentItem")[2]["text"] = f"<p>At {gap}</p>{table}"
    path = store(server, document) + "/protocol"
    page = parsed(server.get(path))
    assert text(page).count("has no value") == 1
    assert texts(page, "//td[following-sibling::td[1]='Column00']") == [""]
    anchors = page.xpath("//*[starts-with(@id, 'section-')]/@id")
    assert len(set(anchors)) == len(objects(document, "NarrativeContent"))
    with chromium(tmp_path) as browser:
        browser.get(server.url + path)
        pdf = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    pages = PdfReader(io.BytesIO(base64.b64decode(pdf))).pages
    printed = "".join("".join(each.extract_text() for each in pages).split())
    assert [number for number in range(30) if f"Column{number:02}" not in printed] == []


def test_the_annotated_export_has_the_findings_of_the_reader(server, tmp_path):
    sheets = sheets_of().put("studyDesignArms", "Placebo", "type", "Plasebo Control Arm")
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.write(sheets.save(tmp_path / "typo.xlsx"), "typo.xlsx")
    study = Study.from_bytes(content.getvalue(), "typo.zip")
    assert study.diagnostics
    listed = excel_text(study.annotated_workbook())
    assert [each for each in study.validate().findings if each.rule == "IMPORT"]
    assert [each for each in study.diagnostics if each.message not in listed] == []


def test_differences_are_in_a_designers_words(document):
    new = json.loads(json.dumps(document))
    arms = design_of(new)["arms"]
    arms.reverse()
    arms[0]["description"] = "NOT_GIVEN"
    arms[1]["type"]["code"] = "C1"
    design_of(new)["population"]["criterionIds"].pop()
    difference = Difference(document, new)
    edits = [
        (each.subject, *("".join(text for text, _ in side) for side in (each.before, each.after)))
        for each in difference.edits(difference.changes)
    ]
    shown = {subject: after for subject, _, after in edits}
    assert shown["Arm: description"] == "Not given"
    assert shown["Arm: type"].startswith("code “C1”, code system “")
    assert "Population: criteria" in shown
    moves = [each[1:] for each in edits if each[0] == "Arm"]
    assert moves
    assert all(before != after and "“" in after for before, after in moves)


def test_the_history_offers_its_changes_for_word(server, document):
    path = store(server, document)
    named(document, "V3", "Encounter")["label"] = "Second week"
    store(server, document, study=path[9:])
    [link] = parsed(server.get(f"{path}/history")).xpath("//a[.='Download for Word']/@href")
    assert "Visit: label" in word_text(server.get(link))
    assert parsed(server.get(path)).xpath("//a[.='Protocol (Word)']")


@pytest.mark.parametrize(
    ("name", "conditions"),
    [
        ("lilly", "Diabetes mellitus type 1; Diabetes mellitus type 2"),
        ("pilot", "Alzheimer's disease"),
    ],
)
def test_a_condition_that_two_terminologies_name_is_listed_once(shared, name, conditions):
    [path] = shared.glob(f"corpus/official/{name}/*.json")
    assert StudyReview(Study.load(path)).fact("condition") == conditions
