"""What the pages of a study show."""

import json
import random

import pytest

from support.needs import shared_files
from support.pages import TOPICS, named, objects, parsed, rows, store, text, texts
from usdm_graph.document.nodes import walk

SCHEDULE = "//table[@class='schedule main']"


@pytest.fixture(scope="module")
def page(server):
    """The example's pages, one after the other."""
    return pages_of(server, server.study)


def pages_of(server, study):
    first, *others = (parsed(server.get(study + each)) for each in ["", *(f"/{t}" for t in TOPICS)])
    first.extend(others)
    return first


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
    assert server.study in parsed(server.get(studies)).xpath("//*[@id='users']//a/@href")


def test_every_download_is_a_file(server, page):
    links = page.xpath("//*[@id='downloads']//a/@href")
    answers = [server.get(link) for link in links]
    assert all("attachment" in each.headers["content-disposition"] for each in answers)
    assert len({each.content for each in answers}) == len(links) == 17


def test_a_program_gets_data_from_the_same_iri(server):
    assert server.get(server.study, headers={"Accept": "*/*"}).json()["study"]["name"]


def test_every_design_is_shown(server, document):
    designs = document["study"]["versions"][0]["studyDesigns"]
    second = json.loads(json.dumps(designs[0]).replace('_1"', '_1b"'))
    designs.append(second | {"label": "Extension"})
    study = store(server, document)
    [link] = parsed(server.get(study)).xpath("//*[@id='schedule-2']//a/@href")
    page = parsed(server.get(link))
    assert len(page.xpath(SCHEDULE)) == 2
    assert texts(page, f"//*[@id='{link.partition('#')[2]}']/h2") == ["Extension"]


def test_a_timing_loop_is_explained_and_the_marks_stay(server, document):
    timing = objects(document, "Timing")[2]
    timing["relativeToScheduledInstanceId"] = timing["relativeFromScheduledInstanceId"]
    page = parsed(server.get(f"{store(server, document)}/schedule"))
    assert "The days cannot be counted" in texts(page, "//*[@id='schedule']")[0]
    assert texts(page, f"{SCHEDULE}//tr[th/a='Adverse events']/td") == ["", *"XXXXXX"]


def test_a_text_that_includes_itself_says_so(server, document):
    item = objects(document, "NarrativeContentItem")[0]
    item["text"] = f'<usdm:ref klass="NarrativeContentItem" id="{item["id"]}" attribute="text"/>'
    page = parsed(server.get(f"{store(server, document)}/protocol"))
    assert "refers to itself" in texts(page, "//*[@class='unresolved']")[0]


def test_a_tag_without_a_value_shows_in_brackets(server, document):
    objects(document, "StudyDesignPopulation")[0]["plannedAge"] = None
    page = parsed(server.get(f"{store(server, document)}/eligibility"))
    first = rows(page, "//table[@class='criteria']")[0][1]
    assert first.startswith("Aged [min_age: no such object] to [max_age: no such object] years")


def test_what_stands_between_a_lists_items_joins_an_item(server, document):
    markup = "<ol><li>a</li><ul><p>b</p><li>c</li></ul><li>d</li></ol><p>e</p>"
    objects(document, "EligibilityCriterionItem")[0]["text"] = markup
    page = parsed(server.get(f"{store(server, document)}/eligibility"))
    [prose, *_] = page.xpath("//*[@class='prose']")
    assert prose.xpath("(.//ol|.//ul)/*[not(self::li)]") == []
    assert (texts(prose, "ol/li"), texts(prose, "p")) == (["abc", "d"], ["e"])


def test_an_activity_opens_to_its_concepts(page):
    assert texts(page, f"{SCHEDULE}//th[a='Vital signs']/details//li/a") == [
        "Systolic Blood Pressure",
        "Diastolic Blood Pressure",
        "Heart Rate",
    ]


def test_the_overview_keeps_the_anchors_of_the_single_page(server):
    page = parsed(server.get(server.study))
    assert {"overview", "downloads", "timeline-0", *TOPICS} <= set(page.xpath("//@id"))
    for topic in TOPICS:
        assert page.xpath(f"//*[@id='{topic}']//a/@href") == [f"{server.study}/{topic}#{topic}"]


def test_a_registry_record_shows_what_it_says_and_no_stand_in(server):
    page = pages_of(server, "/studies/NCT99999001")
    assert texts(page, "//div[dt='Status']/dd") == ["Completed"]
    assert any("Time frame:" in each for each in texts(page, "//*[@class='statement']"))
    assert "NOT_GIVEN" not in text(page)
    assert set(texts(page, "//*[@class='badges']")) == {"Registry record"}
    findings = parsed(server.get("/studies/NCT99999001/findings"))
    assert findings.xpath("//*[@id='summary']") == []
    [link] = findings.xpath("//a[.='Validate it anyway']/@href")
    assert texts(parsed(server.get(f"/studies/NCT99999001/findings{link}")), "//*[@id='summary']")


def test_a_page_is_kept_only_while_its_study_is_unchanged(server, document):
    study = store(server, document)
    first = server.get(f"{study}/design")
    assert first.headers["content-encoding"] == "gzip"
    seen = {"If-None-Match": first.headers["etag"]}
    assert server.get(f"{study}/design", headers=seen).status_code == 304
    assert "This is revision 1" not in server.get(f"{study}/design?revision=1").text
    named(document, "Low dose", "StudyArm")["label"] = "Another dose"
    store(server, document, study=study.rpartition("/")[2])
    assert "Another dose" in server.get(f"{study}/design", headers=seen).text
    assert "This is revision 1 of 2" in server.get(f"{study}/design?revision=1").text


def test_an_object_has_a_page(server, document):
    arm = named(document, "Low dose", "StudyArm")
    page = parsed(server.get(f"{server.study}/objects/{arm['id']}"))
    assert texts(page, "//div[dt='Name']/dd") == ["Low dose"]
    assert "Exemplartan 10 mg, Screening" in " ".join(texts(page, "//*[@id='uses']//a"))
    missing = parsed(server.get(f"{server.study}/objects/Nothing_1"), 404)
    assert "Nothing_1" in texts(missing, "//*[@role='alert']")[0]


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_study_still_has_its_pages(server, document, seed):
    chance = random.Random(seed)
    for _, node in chance.sample(list(walk(document["study"]["versions"]))[1:], 120):
        node[chance.choice(list(node))] = chance.choice([None, 7, "Timing_1", [], {}, [None], True])
    study = store(server, document)
    assert texts(parsed(server.get(f"/compare?study={study[9:]}&study=EXEMPLAR-1")), "//h2")
    assert server.get(f"{study}/schedule.xlsx").content.startswith(b"PK")
    for path in ("", "/findings", "/history?other=EXEMPLAR-1", *(f"/{each}" for each in TOPICS)):
        assert texts(parsed(server.get(study + path)), "//h1") == [document["study"]["name"]]


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json"))
def test_an_official_study_has_all_its_marks(shared, server, path):
    document = json.loads(path.read_bytes())
    instances = objects(document, "ScheduledActivityInstance")
    page = parsed(server.get(f"{store(server, document)}/schedule"))
    assert len(page.xpath("//*[@class='mark']")) == sum(
        len(set(each["activityIds"])) for each in instances
    )
