"""The portfolio, the findings, the history and the queries."""

import pytest

from support.pages import BROWSER, named, objects, parsed, rows, store, texts
from support.server import serving
from usdm_graph import saved_queries

ANSWER = "//table[@class='answer']"


def test_an_empty_repository_offers_the_example_and_the_template(tmp_path):
    with serving(tmp_path) as server:
        page = parsed(server.get("/", headers=BROWSER))
        files = page.xpath("//main//a/@href")
        assert files == ["/example-study.xlsx", "/template.xlsx"]
        assert all(server.get(each).content.startswith(b"PK") for each in files)
        server.post(page.xpath("//form[button='Import the example']/@action")[0])
        assert texts(parsed(server.get("/")), "//*[@id='studies']//th[@scope='row']/a") == [
            "EXEMPLAR-1"
        ]


def test_the_portfolio_is_searched_and_filtered(server, document):
    objects(document, "Indication")[0]["label"] = "Gout"
    named(document, "Placebo", "StudyArm")["name"] = None
    store(server, document)

    def found(**parameters):
        return [
            row[1:4]
            for row in rows(parsed(server.get("/", params=parameters)), "//*[@id='studies']")[1:]
        ]

    assert found(q="gout pharma") == [["Phase II Trial", "Example Pharma", "Gout"]]
    assert found(q="EXEMPLAR-1", validation="No findings") == [
        ["Phase II Trial", "Example Pharma", "Essential hypertension"]
    ]
    assert "No study matches" in server.get("/?q=gout&validation=No+findings").text


def test_a_page_loads_only_our_own_files(server):
    response = server.get(server.study)
    assert "default-src 'none'" in response.headers["content-security-policy"]
    files = parsed(response).xpath("//@src|//link/@href")
    assert all(each.startswith("/static/") and server.get(each).is_success for each in files)


def test_a_file_that_is_no_study_is_explained(server):
    page = parsed(server.post("/import", files={"file": ("notes.xlsx", b"words")}), 422)
    assert texts(page, "//h1") == ["Nothing was imported"]
    assert "notes.xlsx" in texts(page, "//*[@role='alert']")[0]


def test_findings_are_filtered_by_severity_and_rule(server, document):
    objects(document, "Timing")[0]["value"] = "two weeks"
    objects(document, "Timing")[2]["windowLower"] = None
    path = f"{store(server, document)}/findings"

    def rules(**parameters):
        page = parsed(server.get(path, params=parameters))
        return texts(page, "//*[@id='findings']//td[@data-label='Rule']")

    assert rules() == rules(severity="error") == ["DDF00006", "DDF00060"]
    assert rules(rule="DDF00060") == ["DDF00060"]
    assert rules(severity="warning") == []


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
    assert page.xpath(f"{ANSWER}//a/@href")[0] == f"{server.study}/objects/StudyArm_3"
    shared = parsed(server.get(page.xpath("//*[@id='share']/@href")[0]))
    assert rows(shared, ANSWER) == rows(page, ANSWER)
    file = server.get("/query" + page.xpath("//a[.='Download CSV']/@href")[0])
    assert file.text.splitlines()[1].endswith(",High dose")


def test_a_faulty_query_is_explained_and_kept(server):
    query = "SELECT *\n{ </textarea> }"
    page = parsed(server.get("/query", params={"query": query}), 400)
    assert "line 2" in texts(page, "//*[@role='alert']")[0]
    assert page.xpath("//textarea")[0].text.strip() == query


@pytest.mark.parametrize("target", ["//other.example", "/\\other.example", "https://other.example"])
def test_signing_in_never_leads_to_another_site(server, target):
    assert server.get("/sign-in", params={"next": target}).headers["location"] == "/"
