"""What the page of a study shows."""

import json
import random

import pytest

from support.needs import shared_files
from support.pages import named, objects, parsed, rows, store, text, texts
from usdm_graph.document import walk

SCHEDULE = "//table[@class='schedule main']"


@pytest.fixture(scope="module")
def page(server):
    return parsed(server.get(server.study))


def test_the_design_has_arms_by_epochs(page):
    head, placebo, *_ = rows(page, "//table[@class='design']")
    assert head[1:] == ["Screening", "Treatment", "Follow-up"]
    assert placebo[1:] == ["Screening", "Placebo", "Follow-up"]


def test_the_schedule_has_epochs_over_visits_days_and_windows(page):
    spans = page.xpath(f"{SCHEDULE}//tr[@class='epoch']/th[@scope='col']")
    epochs = [(text(each), each.get("colspan")) for each in spans]
    assert epochs == [("Screening", "1"), ("Treatment", "5"), ("Follow-up", "1")]
    lines = {title: cells for title, *cells in rows(page, SCHEDULE)}
    assert lines["Day"] == ["−14", "1", "15", "29", "57", "85", "99"]
    assert lines["Window"] == ["±3 days", "", "±2 days", *["±3 days"] * 3, "−2/+5 days"]
    groups = texts(page, f"{SCHEDULE}//tr[@class='group']/th")
    assert groups == ["Enrollment", "Measurements", "Treatment and safety"]


def test_a_condition_is_a_footnote_where_it_applies(page):
    assert texts(page, f"{SCHEDULE}//tr[th/a='Vital signs']/td") == [*"XXXXX", "Xb", ""]
    assert texts(page, f"{SCHEDULE}//th[a='Pregnancy test']/sup") == ["a"]
    assert texts(page, "//*[@class='footnote']")[:2] == [
        "a Only for participants who can become pregnant.",
        "b Measure 22 to 26 hours after the last dose.",
    ]


def test_tags_and_references_are_filled_in(page):
    assert rows(page, "//table[@class='criteria']")[0][1].startswith("Aged 18 to 75 years")
    assert "EXP-HTN-201" in texts(page, "//*[@id='protocol']//details")[0]
    assert page.xpath("//*[@class='unresolved']") == []


def test_a_code_leads_to_its_concept_and_to_the_studies_that_use_it(server, page):
    studies, concept = page.xpath("//div[dt='Phase']//a/@href")
    assert concept == "http://purl.obolibrary.org/obo/NCIT_C15601"
    assert server.study in parsed(server.get(studies)).xpath("//table[@class='answer']//a/@href")


def test_every_download_is_a_file(server, page):
    links = page.xpath("//*[@id='downloads']//a/@href")
    names = [server.get(link).headers["content-disposition"] for link in links]
    assert len(set(names)) == len(links) == 9


def test_a_program_gets_data_from_the_same_iri(server):
    assert server.get(server.study, headers={"Accept": "*/*"}).json()["study"]["name"]


def test_every_design_is_shown(server, document):
    designs = document["study"]["versions"][0]["studyDesigns"]
    second = json.loads(json.dumps(designs[0]).replace('_1"', '_1b"'))
    designs.append(second | {"label": "Extension"})
    page = parsed(server.get(store(server, document)))
    assert len(page.xpath(SCHEDULE)) == 2
    assert texts(page, "//*[@id='schedule-2']/h2") == ["Schedule of activities Extension"]


def test_a_timing_loop_is_explained_and_the_marks_stay(server, document):
    timing = objects(document, "Timing")[2]
    timing["relativeToScheduledInstanceId"] = timing["relativeFromScheduledInstanceId"]
    page = parsed(server.get(store(server, document)))
    assert "The days cannot be counted" in texts(page, "//*[@id='schedule']")[0]
    assert texts(page, f"{SCHEDULE}//tr[th/a='Adverse events']/td") == ["", *"XXXXXX"]


def test_a_text_that_includes_itself_says_so(server, document):
    item = objects(document, "NarrativeContentItem")[0]
    item["text"] = f'<usdm:ref klass="NarrativeContentItem" id="{item["id"]}" attribute="text"/>'
    page = parsed(server.get(store(server, document)))
    assert "refers to itself" in texts(page, "//*[@class='unresolved']")[0]


def test_an_object_has_a_page(server, document):
    arm = named(document, "Low dose", "StudyArm")
    page = parsed(server.get(f"{server.study}/objects/{arm['id']}"))
    assert texts(page, "//div[dt='Name']/dd") == ["Low dose"]
    missing = parsed(server.get(f"{server.study}/objects/Nothing_1"), 404)
    assert "Nothing_1" in texts(missing, "//*[@role='alert']")[0]


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_study_still_has_its_pages(server, document, seed):
    chance = random.Random(seed)
    for _, node in chance.sample(list(walk(document["study"]["versions"]))[1:], 120):
        node[chance.choice(list(node))] = chance.choice([None, 7, "Timing_1", [], {}, [None], True])
    study = store(server, document)
    for path in ("", "/findings", "/history?other=EXEMPLAR-1"):
        assert texts(parsed(server.get(study + path)), "//h1") == [document["study"]["name"]]


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json"))
def test_an_official_study_has_all_its_marks(shared, server, path):
    document = json.loads(path.read_bytes())
    instances = objects(document, "ScheduledActivityInstance")
    page = parsed(server.get(store(server, document)))
    assert len(page.xpath("//*[@class='mark']")) == sum(
        len(set(each["activityIds"])) for each in instances
    )
