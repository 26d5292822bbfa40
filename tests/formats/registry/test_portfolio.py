import json
from datetime import date

import pytest

from benchmarks.portfolio_records import disagreements
from support.registry import DOWNLOAD, nct_number, record, records
from support.registry_server import registry_server
from usdm_graph import Repository, Study
from usdm_graph.document.nodes import walk
from usdm_graph.formats.any_format import registry_records
from usdm_graph.terminology import mesh


def filed(number, meshes, ancestors):
    content = record(identification={"nctId": f"NCT9999910{number}"})
    content["protocolSection"]["conditionsModule"]["conditions"] = list(meshes.values())
    content["derivedSection"]["conditionBrowseModule"] = {
        key: [{"id": id, "term": term} for id, term in terms.items()]
        for key, terms in (("meshes", meshes), ("ancestors", ancestors))
    }
    return content


NEOPLASMS = {"D009369": "Neoplasms"}
UNFILED = record(2, identification={"nctId": "NCT99999100"}) | {"derivedSection": {}}
UNFILED["protocolSection"]["conditionsModule"]["conditions"] = ["Breast cancer", "Healthy"]
ODD_ONES = [
    UNFILED,
    filed(1, {"D000999991": "Newoma"}, NEOPLASMS),
    filed(2, {"D000999992": "Otheroma", "D001249": "Asthma"}, NEOPLASMS | {"D000999993": "Omas"}),
    filed(3, {"D009471": "Neuromyelitis Optica"}, {"D009188": "Myelitis, Transverse"}),
]


@pytest.fixture(scope="module")
def repository():
    with Repository(None) as repository:
        repository.import_files(DOWNLOAD)
        for each in ODD_ONES:
            repository.add(Study.from_dict(each))
        yield repository


def on(repository, condition):
    rows = repository.saved_query("studies-by-condition", {"condition": condition})
    return sorted({row["study"][-3:] for row in rows})


def test_counts_agree_with_the_json_and_the_check_can_fail(repository):
    assert disagreements(repository, [*records(), *ODD_ONES]) == []
    assert "('status', 'TERMINATED'): 1, not 0" in disagreements(repository, ODD_ONES)


def test_a_condition_is_found_under_its_ancestors_and_no_others(repository):
    assert on(repository, "neoplasms") == ["001", "002", "003", "100", "101", "102"]
    assert on(repository, "D000999993") == ["102"]
    assert on(repository, "asthma") == ["005", "102"]
    assert on(repository, "Myelitis, Transverse") == ["103"]


def test_a_record_without_headings_gets_a_guess_and_no_code(repository):
    query = """SELECT ?name ?concept { GRAPH ?g {
        ?g usdm:Study-name "NCT99999100" . ?i usdm:Indication-name ?name .
        { ?i ug:likelyConcept ?concept } UNION { ?i usdm:Indication-codes ?concept } } }"""
    assert [(row["name"], row["concept"][-7:]) for row in repository.query(query)] == [
        ("Breast cancer", "D001943")
    ]


def test_status_dates_and_a_lone_age_limit_are_derived(repository):
    query = """SELECT * { GRAPH ?g {
        ?g usdm:Study-name "NCT99999001" ; ug:registryStatus ?status ;
           ug:startDate ?start ; ug:completionDate ?end .
        ?p ug:minAgeYears ?least OPTIONAL { ?p ug:maxAgeYears ?most } } }"""
    (row,) = repository.query(query)
    assert [row[key] for key in ("status", "start", "end", "least", "most")] == [
        *("COMPLETED", date(2019, 4, 1), date(2022, 10, 14), 18, None)
    ]


def test_search_finds_a_criterion_in_a_sub_list(repository):
    assert "NCT99999001" in {hit.study for hit in repository.search("platelet", kinds="criteria")}


@pytest.mark.parametrize(
    ("text", "id"),
    [
        ("D000007172", "D007172"),
        ("D000086382", "D000086382"),
        ("type 2 DIABETES", "D003924"),
        ("Alzheimer's disease", "D000544"),
        ("prostate cancer", "D011471"),
        ("advanced melanoma", None),
    ],
)
def test_finding_a_heading(text, id):
    assert getattr(mesh.find(text), "id", None) == id


def test_the_command_adds_a_revision_only_where_a_record_changed(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("usdm_graph.cli.registry.WORKERS", 1)

    def fetched(*words):
        result = cli("registry", *words, "--repo", tmp_path / "repo", "--format", "json")
        return result.exit_code, [each["status"] for each in json.loads(result.stdout)]

    with registry_server(records(), monkeypatch) as registry:
        registry.largest_page = 2
        assert fetched("--sponsor", "Heron") == (0, ["created"] * 3)
        for each in registry.records:
            each["derivedSection"]["miscInfoModule"]["versionHolder"] = "2027-01-01"
        registry.records[2]["protocolSection"]["statusModule"]["overallStatus"] = "COMPLETED"
        assert fetched("--sponsor", "Heron") == (0, ["unchanged", "revised", "unchanged"])
        assert fetched("NCT99999002", "NCT99999999") == (2, ["created", "failed"])

        registry.troubles = [None, (400, {}, "Gone wrong")]
        broken = cli("registry", "--term", "fictional", "--repo", tmp_path / "other")
    assert broken.exit_code == 2
    assert "Gone wrong" in broken.stderr
    with Repository(tmp_path / "other") as kept:
        assert [each.name for each in kept.studies()] == list(map(nct_number, records()[:2]))


def test_the_command_makes_no_repository_for_bad_arguments(cli, tmp_path):
    result = cli("registry", "--repo", tmp_path / "repo")
    assert (result.exit_code, (tmp_path / "repo").exists()) == (2, False)
    assert "say which records to fetch" in result.stderr


def test_all_real_records_are_read_whole(shared, yardstick):
    schema, counts = yardstick("score_import").SCHEMA, dict.fromkeys(KINDS.values(), 0)
    for number, each in enumerate(registry_records(shared / "registry" / "studies.jsonl")):
        reading = each.read()
        assert reading.diagnostics == ()
        for _, node in walk(reading.document):
            if kind := KINDS.get(node.get("instanceType")):
                counts[kind] += 1
        if number % 100 == 0:
            assert list(schema.iter_errors(reading.document)) == []
        filing = json.loads(each.content)["derivedSection"].get("conditionBrowseModule", {})
        own, above = (
            {mesh.normalize_id(heading["id"]) for heading in filing.get(key, ())}
            for key in ("meshes", "ancestors")
        )
        assert above <= mesh.ancestors(own), each.source
    assert counts == {"studies": 895, "groups": 1655, "outcomes": 5479, "locations": 6343}


KINDS = {
    "Study": "studies",
    "StudyArm": "groups",
    "StudyCohort": "groups",
    "Endpoint": "outcomes",
    "StudySite": "locations",
}
