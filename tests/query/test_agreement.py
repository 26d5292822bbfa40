"""On 895 public records and the official five, every way to ask gives the same studies."""

import json
from collections import defaultdict

import pytest

from support.listing import Listed
from support.pages import BROWSER, objects, parsed, texts
from support.server import serving
from usdm_graph import Repository
from usdm_graph.query.selection import parse_selection
from usdm_graph.query.selection_values import country_code
from usdm_graph.terminology import mesh

PROPERTIES = {
    "condition": "ug:condition mesh:{}",
    "intervention": "ug:agent mesh:{}",
    "phase": "ug:phase ncit:{}",
    "status": 'ug:registryStatus "{}"',
    "country": 'ug:country "{}"',
}
SAVED = {
    "condition": "studies-by-condition",
    "intervention": "studies-by-intervention",
    "phase": "studies-by-phase",
    "country": "sites",
}
PHASES = {
    "NA": "C48660",
    "EARLY_PHASE1": "C54721",
    "PHASE1": "C15600",
    "PHASE1/PHASE2": "C15693",
    "PHASE2": "C15601",
    "PHASE2/PHASE3": "C15694",
    "PHASE3": "C15602",
    "PHASE4": "C15603",
}


def in_record(record):
    """Yield each key with a value as the record spells it, and its code if the record has one."""
    protocol, derived = record["protocolSection"], record.get("derivedSection", {})
    for key in ("condition", "intervention"):
        module = derived.get(f"{key}BrowseModule", {})
        for each in module.get("meshes", []) + module.get("ancestors", []):
            yield key, each["term"], mesh.normalize_id(each["id"])
    if phase := "/".join(sorted(protocol.get("designModule", {}).get("phases", []))):
        yield "phase", phase, PHASES[phase]
    yield "status", (status := protocol["statusModule"]["overallStatus"]), status
    for place in protocol.get("contactsLocationsModule", {}).get("locations", []):
        if "country" in place:
            yield "country", place["country"], None


def in_protocol(document):
    for design in document["study"]["versions"][-1]["studyDesigns"]:
        if phase := design.get("studyPhase"):
            yield "phase", (code := phase["standardCode"]["code"]), code
    for site in objects(document, "StudySite"):
        yield "country", (code := site["country"]["code"]), code


@pytest.fixture(scope="module")
def repository(the_900):
    with Repository(the_900, read_only=True) as repository:
        yield repository


@pytest.fixture(scope="module")
def listed(repository):
    return Listed(repository)


@pytest.fixture(scope="module")
def in_files(shared, repository):
    """By key, then by value and code, the ids of the studies whose JSON has it."""
    studies = repository.studies()
    ids = {each.name: each.id for each in studies}
    found = defaultdict(lambda: defaultdict(set))
    with (shared / "registry" / "studies.jsonl").open(encoding="utf-8") as lines:
        for record in map(json.loads, lines):
            id = ids[record["protocolSection"]["identificationModule"]["nctId"]]
            for key, value, code in in_record(record):
                found[key][value, code].add(id)
    for study in (each for each in studies if not each.from_registry):
        for key, value, code in in_protocol(repository.get(study.id).to_dict()):
            found[key][value, code].add(study.id)
    return found


def ids_in(result, column):
    return {row[column].rpartition("/")[2] for row in result}


@pytest.mark.parametrize(
    ("key", "at_least"),
    [("condition", 490), ("intervention", 390), ("phase", 8), ("status", 8), ("country", 50)],
)
def test_every_value_gives_the_same_studies(listed, in_files, key, at_least):
    snapshot, faults = listed.snapshot, []
    counts = {each.name: each.studies for each in listed.select("", {}).values(key)}
    assert len(in_files[key]) >= at_least
    for (value, code), expected in in_files[key].items():
        code = code or country_code(value)
        on_profile = f"SELECT ?study {{ ?study {PROPERTIES[key].format(code)} }}"
        wanted = ids_in(snapshot.query(on_profile, memory_mb=None), "study")
        on_page = listed.select("", {key: [value]})
        if key in SAVED:
            saved = snapshot.saved_query(SAVED[key], {key: value}, memory_mb=None)
        else:
            saved = snapshot.saved_query("studies", where={key: value}, memory_mb=None)
        ways = {
            "JSON": expected <= wanted,
            "selection": snapshot._selected_ids(parse_selection([f"{key}={value}"]), None)
            == wanted,
            "saved query": ids_in(saved, "iri") == wanted,
            "page": {each.revision.id for each in on_page.entries} == wanted,
            "count": counts.get(on_page.filters[0].name) == len(wanted),
        }
        faults += [(value, way) for way, agrees in ways.items() if not agrees]
    assert faults == []


def names(repository, **where):
    return {each.name for each in repository.studies(where=where)}


def test_everyday_names_find_what_the_records_state(repository):
    assert len(names(repository, intervention="Phosphodiesterase 5 Inhibitors")) == 207
    assert len(names(repository, sponsor="Bayer ")) == 55
    assert names(repository, condition="prostate cancer") == names(repository, condition="D011471")
    assert len(names(repository, intervention="Dexamethasone acetate")) == 1
    assert names(repository, country="Turkey") == names(repository, country="TUR") != set()


def test_the_concept_pages_have_the_selections_studies(the_900, repository):
    def on_page(code, guessed=""):
        page = parsed(server.get(f"/concepts/{code}", headers=BROWSER))
        return set(texts(page, f"//*[@id='users']//tbody/tr{guessed}/th"))

    protocols = {each.name for each in repository.studies() if not each.from_registry}
    with serving(the_900.parent, "--read-only") as server:
        female = on_page("mesh:D052776")
        assert female == names(repository, condition="Female Urogenital Diseases")
        assert len(female - on_page("mesh:D052776", "[td/small]")) == 35
        assert on_page("mesh:D006527") & protocols == {"ALXN1840-WD-204"}
        assert "LY900018" in on_page("mesh:D003920") & protocols
