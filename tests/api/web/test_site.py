"""The portfolio, the findings, the history and the queries."""

import io
import json

import openpyxl
import pytest

from support.pages import BROWSER, named, objects, parsed, rows, store, text, texts
from support.registry import nct_number, record
from support.server import serving
from usdm_graph import saved_queries

ANSWER = "//table[@class='answer stacks']"


def test_an_empty_repository_offers_the_example_and_the_template(tmp_path):
    with serving(tmp_path) as server:
        page = parsed(server.get("/", headers=BROWSER))
        files = page.xpath("//main//a/@href[. != '/draft']")
        assert files == ["/example-study.xlsx", "/template.xlsx"]
        assert all(server.get(each).content.startswith(b"PK") for each in files)
        server.post(page.xpath("//form[button='Import the example']/@action")[0])
        assert texts(parsed(server.get("/")), "//*[@id='studies']//th[@scope='row']/a") == [
            "EXEMPLAR-1"
        ]


def names(page):
    return texts(page, "//*[@id='studies']/tbody//th/a")


def test_the_portfolio_shows_titles_and_where_the_words_matched(server):
    page = parsed(server.get("/", params={"q": "melanomas"}))
    assert names(page) == ["NCT99999001"]
    assert "Heronumab in Advanced Melanoma" in texts(page, "//*[@class='study-title']")[0]
    assert {each.lower() for each in texts(page, "//*[@class='hit']/mark")} == {"melanoma"}
    assert "Melanoma" in server.get(page.xpath("//*[@class='hit']/a/@href")[0]).text


def test_a_facet_opens_in_full_and_keeps_the_other_filters(server):
    page = parsed(server.get("/", params={"status": ["Recruiting", "Terminated"]}))
    facet = parsed(server.get(page.xpath("//*[@data-facet='condition']/a[@class='all']/@href")[0]))
    page = parsed(server.get(facet.xpath("//*[@id='values']/a[span='Neoplasms']/@href")[0]))
    assert names(page) == ["NCT99999002", "NCT99999003"]
    file = server.get(page.xpath("//a[.='CSV']/@href")[0])
    lines = file.content.decode("utf-8-sig").splitlines()
    assert [line.partition(",")[0] for line in lines] == ["study", *names(page)]


def test_links_with_the_first_releases_filters_and_orders_work(server):
    link = "/?indication=Essential+hypertension&phase=Phase+II+Trial&sponsor=Example+Pharma"
    for order in ("name", "phase", "sponsor", "indication", "validation", "updated"):
        page = parsed(server.get(f"{link}&validation=No+findings&q=EXEMPLAR-1&sort={order}"))
        assert "EXEMPLAR-1" in names(page)
    assert "cannot sort by" in text(parsed(server.get("/?sort=colour"), 422))


@pytest.mark.parametrize(
    ("studies", "status", "words"),
    [
        (["EXEMPLAR-1"], 200, "Choose another study"),
        (["EXEMPLAR-1", "NOBODY"], 404, "NOBODY"),
        ([f"NCT9999900{n}" for n in range(1, 7)], 422, "At most 5 studies"),
    ],
)
def test_comparing_takes_two_to_five_stored_studies(server, studies, status, words):
    page = parsed(server.get("/compare", params={"study": studies}), status)
    assert words in text(page)
    assert page.xpath("//table") == []


def test_a_page_loads_only_our_own_files(server):
    response = server.get(server.study)
    assert "default-src 'none'" in response.headers["content-security-policy"]
    files = parsed(response).xpath("//@src|//link/@href")
    assert all(each.startswith("/static/") and server.get(each).is_success for each in files)


def test_a_file_that_is_no_study_is_explained(server):
    page = parsed(server.post("/import", files={"file": ("notes.xlsx", b"words")}), 422)
    assert texts(page, "//h1") == ["Nothing was imported"]
    assert "notes.xlsx" in texts(page, "//*[@role='alert']")[0]


def test_findings_are_grouped_by_rule_and_filtered(server, document):
    for timing in objects(document, "Timing")[2:4]:
        timing["windowLower"] = None
    objects(document, "Timing")[0]["value"] = "two weeks"
    path = f"{store(server, document)}/findings"

    def groups(**parameters):
        page = parsed(server.get(path, params=parameters))
        return {
            texts(each, "summary/code")[0]: len(each.xpath("table/tbody/tr"))
            for each in page.xpath("//*[@id='findings']/details[.//dt='How to fix it']")
        }

    assert groups(severity="error") == {"DDF00006": 2, "DDF00060": 1}
    assert groups(rule="DDF00060") == {"DDF00060": 1}
    assert "DDF00006" not in groups(severity="warning")
    [link] = parsed(server.get(path)).xpath("//a[.='Annotated workbook']/@href")
    book = openpyxl.load_workbook(io.BytesIO(server.get(link).content))
    assert "DDF00006" in [cell for row in book.worksheets[0].values for cell in row]


def propose(server, content, name="study.json", **fields):
    """Upload as the form does, and give the path of the question."""
    answer = server.post("/import", files={"file": (name, content)}, data={"ask": "on", **fields})
    assert answer.status_code == 303, answer.text
    return answer.headers["location"]


def revisions(server, study):
    return len(server.get(f"{study}/revisions").json())


def test_an_upload_is_stored_only_once_confirmed_and_only_on_what_was_shown(server, document):
    study = store(server, document)
    assert propose(server, json.dumps(document)).endswith("import=unchanged")
    document["study"]["description"] = "Edited"
    cancelled, late, confirmed = (propose(server, json.dumps(document)) for _ in range(3))
    assert texts(parsed(server.get(confirmed)), "//*[@role='status']") == [
        "It makes 1 change, and adds no error or warning."
    ]
    assert server.post(cancelled).headers["location"] == f"{study}/history"
    assert revisions(server, study) == 1
    assert server.post(confirmed, data={"confirm": "on"}).headers["location"].endswith("=revised")
    assert "got revision 2" in text(parsed(server.post(late, data={"confirm": "on"}), 409))
    assert "no longer waits" in text(parsed(server.post(cancelled, data={"confirm": "on"}), 404))
    assert revisions(server, study) == 2


def test_a_download_that_revises_records_is_asked_about_too(server):
    records = [record(4, identification={"nctId": f"NCT8888800{n}"}) for n in range(3)]
    server.post("/import", files={"file": ("two.json", json.dumps(records[:2]))})
    records[1]["protocolSection"]["identificationModule"]["briefTitle"] = "Retitled"
    question = propose(server, json.dumps(records))
    assert "Retitled" in texts(parsed(server.get(question)), "//ins")
    assert server.get(f"/studies/{nct_number(records[2])}").status_code == 404
    page = parsed(server.post(question, data={"confirm": "on"}))
    assert texts(page, "//li") == ["1 study added", "1 study revised", "1 study unchanged"]


def test_deleting_asks_first_and_spares_a_revision_that_was_not_seen(server, document):
    study = store(server, document)
    [seen] = parsed(server.get(f"{study}/delete")).xpath("//input[@name='seen']/@value")
    document["study"]["description"] = "Edited"
    store(server, document, study=study.rpartition("/")[2])
    assert server.post(f"{study}/delete", data={"seen": seen}).status_code == 409
    assert server.post(f"{study}/revert", data={"seen": seen, "revision": 1}).status_code == 409
    assert server.post(f"{study}/delete", data={"seen": 2}).status_code == 303
    assert server.get(study).status_code == 404
    assert document["study"]["name"] not in server.get("/?q=exemplartan").text


def test_the_history_shows_what_changed(server, document):
    study = store(server, document)
    named(document, "Low dose", "StudyArm")["label"] = "Exemplartan 15 mg"
    store(server, document, study=study.rpartition("/")[2])
    page = parsed(server.get(f"{study}/history"))
    assert texts(page, "//*[@id='revisions']/tbody//th") == ["Revision 2", "Revision 1"]
    assert texts(page, "//del|//ins") == ["10", "15"]
    assert "Exemplartan 15 mg" not in server.get(study, params={"revision": 1}).text
    other = parsed(server.get(f"{study}/history", params={"other": "EXEMPLAR-1"}))
    assert "10" in texts(other, "//ins")


@pytest.mark.parametrize("saved", saved_queries(), ids=lambda each: each.name)
def test_a_saved_query_is_a_form(server, saved):
    page = parsed(server.get(f"/query/{saved.name}"))
    assert page.xpath("//main//form//@name") == [each.name for each in saved.parameters]


def test_an_answer_has_links_downloads_and_a_link_to_share(server):
    query = """SELECT ?arm ?name { GRAPH ?study {
        ?study usdm:Study-name "EXEMPLAR-1" . ?arm usdm:StudyArm-name ?name } } ORDER BY ?name"""
    page = parsed(server.get("/query", params={"query": query}))
    assert page.xpath(f"{ANSWER}//td/a/@href")[0] == f"{server.study}/objects/StudyArm_3"
    shared = parsed(server.get(page.xpath("//*[@id='share']/@href")[0]))
    assert rows(shared, ANSWER) == rows(page, ANSWER)
    file = server.get("/query" + page.xpath("//a[.='Download CSV']/@href")[0])
    assert file.text.splitlines()[1].endswith(",High dose")


def test_an_answer_is_sorted_marked_and_cut(server):
    long = "Filler words. " * 30 + "The liver is <b>here</b>."
    query = f"""SELECT * {{ VALUES (?n ?text) {{ (9 "{long}") (10 "Liver") }}
        FILTER CONTAINS(LCASE(?text), "liver") }}"""
    page = parsed(server.get("/query", params={"query": query, "sort": "n"}))
    assert texts(page, f"{ANSWER}//summary/span/mark") == ["liver"]
    assert texts(page, f"{ANSWER}//details")[0].endswith(long)
    assert [row[0] for row in rows(page, ANSWER)] == ["n", "9", "10"]
    page = parsed(server.get("/query" + page.xpath(f"{ANSWER}//th/a/@href")[0]))
    assert [row[0] for row in rows(page, ANSWER)] == ["n", "10", "9"]


def test_a_faulty_query_is_explained_and_kept(server):
    query = "SELECT *\n{ </textarea> }"
    page = parsed(server.get("/query", params={"query": query}), 400)
    assert "line 2" in texts(page, "//*[@role='alert']")[0]
    assert page.xpath("//textarea")[0].text.strip() == query


@pytest.mark.parametrize("target", ["//other.example", "/\\other.example", "https://other.example"])
def test_signing_in_never_leads_to_another_site(server, target):
    assert server.get("/sign-in", params={"next": target}).headers["location"] == "/"
