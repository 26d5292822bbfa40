"""The landscape and standard wording of a few invented records, by every way to ask."""

import io
import json
from contextlib import nullcontext

import openpyxl
import pytest

from support import servers
from support.needs import ROOT
from support.pages import BROWSER, parsed, rows, texts
from support.registry import record
from support.server import serving
from usdm_graph import NotFoundError, Repository, Study
from usdm_graph.landscape.grouping import reasons_in, wording_key

LIBRARY = ROOT / "examples" / "standard-criteria.csv"
MARKUP = "=<script>1</script>"


def trial(number, inclusion, exclusion, size, kind, endpoint, phase="PHASE3"):
    criteria = "Inclusion Criteria:\n\n* {}\n\nExclusion Criteria:\n\n* {}"
    return record(
        4,
        identification={"nctId": f"NCT9999910{number}", "orgStudyIdInfo": {"id": f"T{number}"}},
        eligibility={"eligibilityCriteria": criteria.format("\n* ".join(inclusion), exclusion)},
        design={"phases": [phase], "enrollmentInfo": {"count": size, "type": kind}},
        status={
            "startDateStruct": {"date": "2020-01"},
            "primaryCompletionDateStruct": {"date": f"202{number}-01-01", "type": kind},
        },
        outcomes={"primaryOutcomes": [{"measure": endpoint, "timeFrame": "2 years"}] * 2},
        sponsorCollaborators={"leadSponsor": {"name": MARKUP, "class": "OTHER"}},
    )


TRIALS = [
    trial(1, ["HbA1c ≤ 10%", "HbA1c ≤ 12%"], "ALT > 3 x ULN", 10, "ACTUAL", "Overall survival"),
    trial(2, ["HbA1c ≤ 9%"], "ALT > 120 U/L", 30, "ACTUAL", "Overall Survival (OS)."),
    trial(3, ["HbA1c from 7% to 11%"], "HbA1c > 13%", 500, "ESTIMATED", "Overall survival"),
    trial(4, ["HbA1c ≤ 8.5%"], "eGFR < 30 mL/min", 20, "ESTIMATED", "Weight", "PHASE2"),
]


def fill(location):
    with Repository(location) as repository:
        repository.add_all(map(Study.from_dict, TRIALS))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    fill((path := tmp_path_factory.mktemp("served")) / "repo")
    with serving(path) as client:
        yield client


@pytest.fixture(scope="module", params=["folder", "served", "oxigraph"])
def repository(request, tmp_path_factory):
    path = tmp_path_factory.mktemp(request.param)
    if request.param == "served":
        start = nullcontext(request.getfixturevalue("server").url)
    else:
        start = getattr(servers, request.param, nullcontext)(path)
    with start as location:
        if request.param != "served":
            fill(location)
        with Repository(location) as repository:
            yield repository


def figures(data, key, *fields):
    return [tuple(each[field] for field in fields) for each in data[key]["figures"]]


def test_figures_keep_kinds_and_units_apart(repository):
    data = repository.landscape(study="NCT99999104", where={"phase": 3}).to_dict()
    assert data["studies"] == 3
    assert figures(data, "enrolment", "type", "q1", "median") == [
        ("ACTUAL", 15, 20),
        ("ESTIMATED", 500, 500),
    ]
    assert figures(data, "duration", "type", "median") == [("ACTUAL", 18), ("ESTIMATED", 36)]
    assert figures(data, "inclusion", "bound", "studies", "min", "max") == [
        ("upper", 3, 9, 11),
        ("lower", 1, 7, 7),
    ]
    assert sorted(figures(data, "exclusion", "median", "studies")) == [(3, 1), (13, 1), (120, 1)]
    assert figures(data, "endpoints", "name", "studies") == [("Overall survival", 3)]
    assert data["endpoints"]["figures"][0]["timeFrames"][0]["studies"] == 3
    assert figures(data, "sponsors", "name", "studies") == [(MARKUP, 3)]
    assert figures(data, "sites", "studies") == [(3,)] * 4
    sentences = [each["sentence"] for each in data["standing"]]
    limit = "Your upper HbA1c limit is 8.5 %; the median of 3 is 10 "
    assert f"{limit}(the others: 0 lower, 0 equal, 3 higher)." in sentences
    assert "You exclude eGFR below 30 mL/min; no other study has such a value." in sentences


def test_a_selection_of_none_and_an_unknown_study(repository):
    empty = repository.landscape(where={"phase": 4})
    assert (empty.studies, empty.serialize()) == (0, b"The landscape of 0 studies\n")
    assert list(repository.standards(LIBRARY, where={"phase": 4})) == []
    with pytest.raises(NotFoundError):
        repository.landscape(study="NOPE")


def test_standards_take_the_selection(repository):
    report = repository.standards(LIBRARY, select="SELECT ?study { ?study ug:enrolment 20 }")
    assert [each[:4] for each in report][1:] == [
        ("NCT99999104", "eGFR < 30 mL/min", "Kidney function", "same")
    ]


def test_a_servers_limit_on_rows_cuts_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(servers, "VIRTUOSO_ROW_LIMIT", 8)
    fill(tmp_path / "folder")
    with servers.virtuoso(tmp_path) as url:
        fill(url)
        with Repository(url) as remote, Repository(tmp_path / "folder") as local:
            options = {"where": {"phase": 3}, "study": "NCT99999104"}
            assert remote.landscape(**options).to_dict() == local.landscape(**options).to_dict()
            assert list(remote.standards(LIBRARY)) == list(local.standards(LIBRARY))


def test_the_commands_and_the_routes_agree(cli, server, tmp_path):
    chosen = ("--where", "phase=3", "--repo", server.url)
    printed = json.loads(cli("landscape", *chosen, "--format", "json").stdout)
    assert printed == server.get("/landscape?phase=3").json()
    assert printed == server.get("/landscape?phase=3&format=json", headers=BROWSER).json()
    assert "3  HbA1c, upper limit: median 10 %, quartiles 9.5" in cli("landscape", *chosen).stdout
    cli("landscape", *chosen, "--study", "NCT99999104", "-o", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert list(book["Enrolment"].values)[1] == ("Actual", 2, "participants", 10, 15, 20, 25, 30)
    assert (book["Sponsors"]["A2"].value, book["Sponsors"]["A2"].data_type) == (MARKUP, "s")

    verdicts = json.loads(cli("standards", LIBRARY, *chosen, "--format", "json").stdout)
    file = {"file": ("l.csv", LIBRARY.read_bytes() + b"Blank,\n")}
    response = server.post("/standards?phase=3", files=file)
    assert verdicts == response.json()
    assert "row 7 is left out" in response.headers["Library-Warning"]
    assert "HbA1c from 7% to {+11+}%" in cli("standards", LIBRARY, *chosen).stdout
    refusal = server.post("/standards", files={"file": ("l.csv", b"name,wording")})
    assert refusal.is_client_error and "no column 'text'" in refusal.text


def test_the_landscape_opens_from_the_list_and_leads_to_studies(server):
    def follow(page, xpath, path=""):
        return parsed(server.get(path + page.xpath(xpath)[0].get("href"), headers=BROWSER))

    page = follow(parsed(server.get("/?phase=3", headers=BROWSER)), "//a[.='Landscape']")
    assert texts(page, "//h1") == ["Landscape 3 studies"]
    assert MARKUP in texts(page, "//*[@id='sponsors']//span")
    assert "median 10 %" in page.xpath("//*[@id='inclusion']//svg/@aria-label")[0]
    studies = follow(page, "//*[@id='inclusion']//a", "/landscape")
    assert [row[1:] for row in rows(studies, "//*[@id='members']")[1:3]] == [
        ["9 %", "HbA1c ≤ 9%"],
        ["10 %", "HbA1c ≤ 10%"],
    ]
    download = server.get(page.xpath("//a[.='Excel']/@href")[0])
    assert openpyxl.load_workbook(io.BytesIO(download.content))["Landscape"]["B2"].value == 3
    for address in ("phase=4", "study=NCT99999104&phase=2", "section=sites", "q=weight"):
        assert texts(parsed(server.get(f"/landscape?{address}", headers=BROWSER)), "//h1")
    for address in ("study=NOPE", "section=nope", "figure=nope"):
        assert server.get(f"/landscape?{address}", headers=BROWSER).status_code == 404


def test_the_page_of_standard_wording_marks_the_words(server):
    page = parsed(server.get("/?phase=3", headers=BROWSER))
    form = parsed(server.get(page.xpath("//a[.='Standard wording']/@href")[0], headers=BROWSER))
    file = {"file": ("l.csv", f"name,text\n{MARKUP},HbA1c from 7% to 10.5%".encode())}
    sent = server.post(form.xpath("//main//form/@action")[0], files=file, follow_redirects=True)
    page = parsed(sent)
    assert texts(page, "//tr[contains(., 'from 7% to 11%')]//*[self::ins|self::del]") == [
        "11",
        "10.5",
    ]
    assert MARKUP in texts(page, "//td//a")
    assert len(server.get(page.xpath("//a[.='CSV']/@href")[0]).text.split("\r\n")) == 9
    assert (
        "Send the file again" in texts(parsed(server.get("/standards?library=0"), 404), "//main")[0]
    )


@pytest.mark.parametrize(
    ("one", "other", "is_alike"),
    [
        ("Progression-free survival (PFS)", "The progression free survival.", True),
        ("Number of Adverse Events (AEs)", "number of adverse events", True),
        ("Pharmacokinetics (AUC)", "Pharmacokinetics (Cmax)", False),
        ("Response at week 12", "Response at week 24", False),
        ("HbA1c < 7%", "HbA1c > 7%", False),
    ],
)
def test_endpoints_are_grouped_by_wording(one, other, is_alike):
    assert (wording_key(one) == wording_key(other)) is is_alike


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("Slow accrual, and the funding ended", ["Recruitment", "Funding"]),
        ("Business decision, not due to safety or efficacy concerns.", ["The sponsor's decision"]),
        ("There were no safety concerns; recruitment was slow", ["Recruitment"]),
        ("Unacceptable toxicity", ["Safety"]),
        ("See the description", ["Another reason"]),
    ],
)
def test_a_denied_reason_is_no_reason(text, kinds):
    assert reasons_in(text) == kinds
