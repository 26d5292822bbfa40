"""--where and --select, in Python, on the command line, in routes and on the pages."""

import json
import pickle
from contextlib import nullcontext

import pytest
from pyoxigraph import RdfFormat, parse

from support import servers
from support.needs import EXAMPLE_JSON
from support.pages import BROWSER, parsed, text, texts
from support.registry import DOWNLOAD, record
from support.server import serving
from usdm_graph import QueryError, Repository, Study

ODD = record(
    2,
    identification={"nctId": "NCT99999007"},
    sponsorCollaborators={"leadSponsor": {"name": 'Société "Héron" \\ 漢 S.A.', "class": "OTHER"}},
    conditions={"conditions": ["Moon sickness, 100% <rare>"]},
    design={"phases": ["PHASE2", "PHASE3"]},
) | {"derivedSection": {}}

CASES = [
    ({"condition": "cancer"}, "123"),
    ({"condition": "D009369"}, "123"),
    ({"condition": "  MELANOMA "}, "1"),
    ({"condition": ["melanoma", "asthma"]}, "15"),
    ({"condition": "high blood pressure"}, "E"),
    ({"condition": "snomed:59621000"}, "E"),
    ({"condition": "moon sickness"}, "7"),
    ({"condition": '"Moon sickness, 100% <rare>"'}, "7"),
    ({"condition": "Wilson's disease"}, ""),
    ({"intervention": "exemplartan"}, "E"),
    ({"intervention": "sildenafil"}, ""),
    ({"phase": 2}, "25E"),
    ({"phase": "Phase II"}, "25E"),
    ({"phase": "PHASE2/PHASE3"}, "7"),
    ({"phase": "ii-iii"}, "7"),
    ({"phase": "2a"}, ""),
    ({"phase": "c15601", "status": "recruiting"}, "2"),
    ({"status": ("Terminated", "RECRUITING")}, "2367"),
    ({"status": "Active, not recruiting", "phase": 2}, "5"),
    ({"type": "observational"}, "6"),
    ({"sponsor": "example pharma, inc."}, "E"),
    ({"sponsor": "marshland"}, "6"),
    ({"sponsor": 'societe "heron" 漢'}, "7"),
    ({"country": "Vietnam"}, ""),
    ({"year": 2019}, "1"),
    ({"year": "2019..2019", "phase": None}, "1"),
    ({"year": "2026.."}, "E"),
]
NAMES = "SELECT ?name { ?s usdm:Study-name ?name }"
OF_PHASE_2 = "SELECT ?study { ?study ug:phase ncit:C15601 }"


def fill(location):
    with Repository(location) as repository:
        repository.import_files([DOWNLOAD, EXAMPLE_JSON], validate=False)
        repository.add(Study.from_dict(ODD))


def short(names):
    """Each study as one character: the last digit of a record, or E for the example."""
    return "".join(sorted({name[-1] if name.startswith("NCT") else name[0] for name in names}))


def listed(repository, **selection):
    return short(each.name for each in repository.studies(**selection))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    fill(path := tmp_path_factory.mktemp("selection"))
    return path


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    fill((path := tmp_path_factory.mktemp("served")) / "repo")
    with serving(path) as client:
        yield client


@pytest.fixture(scope="module", params=["folder", "served", "oxigraph", "virtuoso"])
def repository(request, tmp_path_factory):
    if request.param == "served":
        start = nullcontext(request.getfixturevalue("server").url)
    else:
        path = tmp_path_factory.mktemp(request.param)
        start = getattr(servers, request.param, nullcontext)(path)
    with start as location:
        if request.param != "served":
            fill(location)
        with Repository(location) as repository:
            yield repository


def test_a_value_is_what_a_person_types(repository):
    assert [(where, listed(repository, where=where)) for where, _ in CASES] == CASES


def test_every_method_takes_the_selection(repository, tmp_path):
    chosen = {"where": {"status": "recruiting"}, "select": OF_PHASE_2}
    assert listed(repository, **chosen) == "2"
    assert short(row[0] for row in repository.query(NAMES, **chosen)) == "2"
    assert short(row["study"] for row in repository.saved_query("overview", **chosen)) == "2"
    assert short(hit.study for hit in repository.search("fictional", limit=1, **chosen)) == "2"
    with (tmp_path / "names.csv").open("wb") as output:
        repository.stream_query(NAMES, output, "csv", **chosen)
    assert (tmp_path / "names.csv").read_text().split() == ["name", "NCT99999002"]
    repository.export_all(tmp_path / "all.nq", **chosen)
    graphs = {str(quad.graph_name) for quad in parse(path=tmp_path / "all.nq")}
    assert graphs == {"DEFAULT", f"<{repository.get('NCT99999002').iri}>"}
    snapshot = repository.snapshot()
    assert (
        short(row[0] for row in pickle.loads(pickle.dumps(snapshot)).query(NAMES, **chosen)) == "2"
    )
    snapshot.close()


def test_an_empty_selection_is_no_study(repository):
    where = {"country": "Vietnam"}
    assert not repository.query(NAMES, where=where)
    assert not repository.saved_query("overview", where=where)
    assert not repository.search("fictional", where=where)


def test_a_selection_sees_the_shared_labels_once(repository):
    query = "SELECT ?name { ?study ug:sponsor/rdfs:label ?name }"
    assert list(repository.query(query, where={"year": 2019})) == [("Fictional Heron Pharma",)]


def test_a_misspelt_value_is_an_error_with_suggestions(repository):
    for key, value, offered in [
        ("condition", "melanomma", "'Melanoma'"),
        ("intervention", "sildenafill", "Sildenafil"),
        ("sponsor", "Exampel Pharma", "'Example Pharma'"),
        ("country", "Germny", "'Germany'"),
    ]:
        with pytest.raises(QueryError, match=f"cannot select by {key}.*{value}.*{offered}"):
            repository.studies(where={key: value})


@pytest.mark.parametrize(
    ("selection", "words"),
    [
        ({"where": {"phase": 7}}, "the usual ones are 0, 1"),
        ({"where": {"phase": "trial"}}, "no phase"),
        ({"where": {"status": "open"}}, "not yet recruiting"),
        ({"where": {"type": "cohort"}}, "observational"),
        ({"where": {"year": "2020..2015"}}, "write 2015..2020"),
        ({"where": {"year": "20"}}, "is no year"),
        ({"where": {"condition": "D999999999"}}, "has the code"),
        ({"where": {"condition": "urn:a b> }"}}, "no condition"),
        ({"where": {"condition": '"'}}, "no condition"),
        ({"where": {"sponsor": "\ud800"}}, "no study's sponsor"),
        ({"where": {"sponsor": " "}}, "needs a value"),
        ({"where": {"sponsor": []}}, "needs a value"),
        ({"where": {"sponsor": "x" * 1001}}, "1,000 characters"),
        ({"where": {"colour": "red"}}, "the keys are condition"),
        ({"where": "phase=3"}, "dictionary"),
        ({"select": "SELECT ?s { ?s a usdm:Study }"}, r"variable \?study; it has \?s"),
        ({"select": "ASK {}"}, r"variable \?study"),
        ({"select": "SELECT ?study { ?study a usdm:StudyArm }"}, "that is no study"),
        ({"select": "SELECT ?study { ?study a }"}, "the selection's query.*line 1"),
    ],
)
def test_a_wrong_selection_is_refused(folder, selection, words):
    with Repository(folder) as repository, pytest.raises(QueryError, match=words):
        repository.studies(**selection)


def test_select_takes_names_and_a_file(folder, tmp_path):
    (file := tmp_path / "mine.rq").write_text(OF_PHASE_2, encoding="utf-16")
    with Repository(folder) as repository:
        assert listed(repository, select=file) == "25E"
        assert listed(repository, select='SELECT ?study { VALUES ?study { "EXEMPLAR-1" } }') == "E"


def test_the_commands_take_the_selection(cli, folder, tmp_path):
    (file := tmp_path / "mine.rq").write_text(OF_PHASE_2)
    chosen = ("--repo", folder, "--select", file, "--where", "Year=2000..2025")
    chosen += ("--where", "status=recruiting", "--where", "status=terminated")

    def answer(*words):
        return json.loads(cli(*words, *chosen, "--format", "json").stdout)

    assert short(each["name"] for each in answer("list")) == "2"
    assert short(each["study"] for each in answer("search", "fictional")) == "2"
    for question in ([NAMES], ["--name", "overview"]):
        assert len(answer("query", *question)["results"]["bindings"]) == 1
    assert cli("export", "--all", tmp_path / "all.nq", *chosen).exit_code == 0
    assert len({quad.graph_name for quad in parse(path=tmp_path / "all.nq")}) == 2
    for wrong in (["list", "--where", "phase"], ["export", "EXEMPLAR-1", tmp_path / "one.json"]):
        assert cli(*wrong, *chosen).exit_code == 2


def test_the_routes_take_the_selection(server):
    chosen = {"status": ["recruiting", "terminated"], "select": OF_PHASE_2, "country": ""}

    def get(path, **parameters):
        return server.get(path, params=chosen | parameters)

    def rows(response):
        return response.json()["results"]["bindings"]

    assert short(each["name"] for each in get("/studies").json()["items"]) == "2"
    assert short(each["study"] for each in get("/search", q="fictional").json()) == "2"
    assert len(rows(get("/sparql", query=NAMES))) == 1
    assert len(rows(server.post("/sparql", data=chosen | {"query": NAMES}))) == 1
    assert len(rows(get("/queries/overview"))) == 1
    assert len({q.graph_name for q in parse(get("/export").content, RdfFormat.N_QUADS)}) == 2
    # Here `phase` is the query's own parameter, so only `where` selects by it.
    assert len(rows(server.get("/queries/studies-by-phase?phase=2&where=phase=3"))) == 0
    assert len(rows(server.get("/queries/studies-by-phase?phase=2&status=recruiting"))) == 1
    wrong = get("/studies", country="Germny")
    assert (wrong.status_code, "'Germany'" in wrong.json()["detail"]) == (400, True)


def page(server, address, status=200, /, **parameters):
    return parsed(server.get(address, params=parameters or None, headers=BROWSER), status)


def on_list(listing):
    return short(texts(listing, "//table[@id='studies']/tbody/tr/th/a"))


def test_the_list_shows_what_the_selection_gives(server):
    for where, expected in CASES:
        assert on_list(page(server, "/", **where)) == expected, where
    assert on_list(page(server, "/", select=OF_PHASE_2, where="status=recruiting")) == "2"
    assert "'Melanoma'" in text(page(server, "/", 400, condition="melanomma"))


def test_a_typed_value_is_chosen_in_its_facet_and_can_be_removed(server):
    listing = page(server, "/", phase="2", where="status=recruiting")
    assert texts(listing, "//*[@data-facet='phase']/a[@aria-current]") == ["Phase II Trial 1"]
    _, without_status = listing.xpath("//a[@class='chip']/@href")
    assert on_list(page(server, without_status)) == "25E"


def test_a_saved_query_runs_on_the_lists_studies(server):
    listing = page(server, "/", phase="2", validation="Registry record", q="asthma")
    editor = page(server, listing.xpath("//a[.='Query these studies']/@href")[0])
    form = page(server, editor.xpath("//a[starts-with(@href, '/query/studies-by-phase')]/@href")[0])
    assert "1 selected study" in text(form)
    fields = [(each.name, each.value or "II") for each in form.xpath("//main//form//input")]
    answer = parsed(server.get("/query/studies-by-phase", params=fields, headers=BROWSER))
    assert texts(answer, "//*[@id='answer']//tbody/tr/td[1]") == ["NCT99999005"]
    file = server.get("/query/studies-by-phase" + answer.xpath("//a[.='Download CSV']/@href")[0])
    assert len(file.text.splitlines()) == 2


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("prostate cancer", "mesh:D011471"),
        ("sildenafil", "mesh:D000068677"),
        ("D009369", "mesh:D009369"),
        ("Sjögren", "mesh:D012859"),
    ],
)
def test_a_concept_is_found_by_an_everyday_name_and_has_a_page(server, words, code):
    assert server.get("/concepts.json", params={"q": words}).json()[0]["code"] == code
    assert code in text(page(server, f"/concepts/{code}"))


@pytest.mark.parametrize("code", ["mesh:D009369", "mesh:D006973", "ncit:C15601", "ncit:C54706"])
def test_where_a_concept_is_used_gives_the_studies_of_its_page(server, code):
    concept = page(server, f"/concepts/{code}")
    users = short(texts(concept, "//*[@id='users']//tbody/tr/th"))
    answer = page(server, concept.xpath("//a[.='Where it is used']/@href")[0])
    assert short(texts(answer, "//*[@id='answer']//tbody/tr/td[1]")) == users != ""


def test_a_value_found_only_by_its_words_is_warned_of(repository):
    for where, warnings in [({"condition": "moon sickness"}, 1), ({"condition": "cancer"}, 0)]:
        for result in (
            repository.query(NAMES, where=where),
            repository.saved_query("studies", where=where),
        ):
            assert len(result.warnings) == warnings
            assert all("only indications that have these words" in w for w in result.warnings)


def test_sponsors_that_an_exact_name_leaves_out_are_named():
    with Repository(None) as repository:
        for number, name in enumerate(["Heron", "Heron Oncology"], 1):
            lead = {"leadSponsor": {"name": name, "class": "INDUSTRY"}}
            repository.add(Study.from_dict(record(number, sponsorCollaborators=lead)))
        result = repository.query(NAMES, where={"sponsor": "heron"})
        assert len(result) == 1
        assert "left out: 'Heron Oncology'" in result.warnings[0]
        assert not repository.query(NAMES, where={"sponsor": ["Heron Oncology"]}).warnings
        assert not repository.query(NAMES, where={"sponsor": ["Heron", "Heron Oncology"]}).warnings
