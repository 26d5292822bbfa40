"""The list's search box, the page that a hit opens, and the downloads of an answer."""

import csv
import io
import json

import openpyxl
import pytest
from lxml import html

from support.needs import EXAMPLE_JSON
from support.pages import BROWSER, objects, parsed, store, texts
from support.server import serving
from usdm_graph.api.web.views.search import with_marks

ID = "0cad0ed0-1111-4222-8333-444455556666"
LONG = "A scale. " + "<p>Some other words.</p>" * 200 + "A <b>Hachinski</b> Ischemic Scale &lt; 4"


def study(name, criterion, id=None):
    document = json.loads(EXAMPLE_JSON.read_bytes())
    document["study"] |= {"id": id, "name": name}
    objects(document, "EligibilityCriterionItem")[3]["text"] = criterion
    return document


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    scored = study("DECADE-Médée", LONG, ID)
    objects(scored, "Activity")[0]["label"] = "Hachinski Ischemic Scale"
    with serving(tmp_path_factory.mktemp("site")) as client:
        store(client, scored)
        client.post(
            "/import?new=true", files={"file": ("a.json", json.dumps(study("HEART", "CAD")))}
        )
        client.headers.update(BROWSER)
        yield client


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("CAD", ["HEART"]),
        ("ED", []),
        ("decade", ["DECADE-Médée"]),
        ("deca*", ["DECADE-Médée"]),
        ("0cad0ed0", ["DECADE-Médée"]),
        ("4222", []),
    ],
)
def test_the_search_matches_words_names_and_identifiers(site, words, names):
    page = parsed(site.get("/", params={"q": words}))
    assert texts(page, "//*[@id='studies']/tbody//th/a") == names


def test_there_is_a_hit_of_each_kind_and_it_opens_at_the_marked_words(site):
    page = parsed(site.get("/", params={"q": "Hachinski Ischemic Scale"}))
    assert texts(page, "//*[@class='hit']/a") == ["Activities", "Criteria", "Narrative"]
    [link] = page.xpath("//*[@class='hit']/a[.='Criteria']/@href")
    assert link.endswith("#match")
    opened = parsed(site.get(link))
    assert texts(opened, "//mark") == ["scale", "Hachinski", "Ischemic", "Scale"]
    assert texts(opened, "//mark[@id='match']") == ["Hachinski"]


def test_marking_leaves_tags_and_references_alone():
    source = '<p title="a > amp">amp &amp; <b>b</b></p>'
    marked = html.fromstring(str(with_marks(source, ["amp", "<b>", "p title"])))
    assert (marked.get("title"), marked.text_content()) == ("a > amp", "amp & b")
    assert texts(marked, "//mark") == ["amp", "b"]


QUERY = 'SELECT ?n ?t { VALUES (?n ?t) { (9 "é") (10 "=1") (UNDEF "c") (1 "d") } }'


def test_a_download_is_sorted_as_the_page_is(site):
    page = parsed(site.get("/query", params={"query": QUERY, "sort": "n", "descending": 1}))
    assert texts(page, "//tbody/tr/td[2]") == ["=1", "é", "d", "c"]
    as_csv, as_xlsx = (
        site.get(f"/query{each}") for each in page.xpath("//a[starts-with(., 'Download')]/@href")
    )
    rows = csv.reader(io.StringIO(as_csv.content.decode("utf-8-sig")))
    assert [row[1] for row in rows] == ["t", "'=1", "é", "d", "c"]
    sheet = openpyxl.load_workbook(io.BytesIO(as_xlsx.content)).active
    assert [row[0] for row in sheet.values] == ["n", 10, 9, 1, None]


@pytest.mark.parametrize(
    ("path", "has_mark"),
    [
        ("/studies.csv", True),
        ("/query/overview?format=csv", True),
        ("/studies/HEART/validation?format=csv", True),
        ("/queries/overview?format=csv", False),
        ("/sparql?query=ASK{}", False),
    ],
)
def test_only_a_downloaded_csv_has_a_byte_order_mark(site, path, has_mark):
    response = site.get(path, headers={"Accept": "text/csv"})
    assert response.headers["content-type"].startswith("text/csv")
    assert response.content.startswith(b"\xef\xbb\xbf") == has_mark
