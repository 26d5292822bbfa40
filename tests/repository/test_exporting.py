"""Exports of many studies, and the RDF of one study beside them."""

import hashlib
import json
import re
import zipfile
from contextlib import contextmanager, nullcontext
from functools import partial
from io import BytesIO

import pytest
import rdflib
from lxml import html
from pyoxigraph import DefaultGraph, Quad, Store, parse
from query.test_saved import two_designs

from support import servers
from support.edits import design_of, example, version_of
from support.registry import DOWNLOAD, record
from support.server import serving
from usdm_graph import Config, OutputError, Repository, Study
from usdm_graph.common.namespaces import DUMP_PREFIXES, MESH, NCIT, SNOMED, UG
from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.graph.formats import RDF_FORMATS
from usdm_graph.repository.exporting.options import base_warnings
from usdm_graph.terminology import reference

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

BASE = "https://data.example.org/"
PARSERS = {"ttl": "turtle", "jsonld": "json-ld", "rdf": "xml", "nq": "nquads"}
RECORDS = [f"NCT9999900{number}" for number in range(1, 7)]


def protocol(description):
    """The example, with the number of the first record, and a text that is hard to quote."""
    document = example()
    document["study"]["description"] = description
    identifiers = version_of(document)["studyIdentifiers"]
    identifiers[:] = [each for each in identifiers if not each["text"].startswith("NCT")]
    identifiers.append(identifiers[0] | {"id": "Registered", "text": RECORDS[0]})
    return document


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    for name, text in (("first", NOT_GIVEN), ("second", 'a "b" .\r\n\u2028<é> \\ _:1f x')):
        (folder / f"{name}.json").write_text(json.dumps(protocol(text)))
    return folder


def fill(location, files):
    sponsor = record(2)["protocolSection"]["sponsorCollaboratorsModule"]["leadSponsor"]["name"]
    ours = version_of(example())["organizations"][0]
    config = Config(aliases={"Heron Group": (sponsor, ours["name"], ours["label"])})
    with Repository(location, config=config) as repository:
        paths = [files / "first.json", files / "second.json", DOWNLOAD]
        repository.import_files(paths, validate=False, author="Study team")


@pytest.fixture(scope="module")
def folder(files):
    fill(files / "repo", files)
    return files / "repo"


@pytest.fixture(scope="module")
def dump(folder):
    with Repository(folder, shared=True) as repository:
        assert repository.export_all(folder.parent / "all.nq", derived=True, base=BASE) == ()
    return folder.parent / "all.nq"


def merged(path):
    """A store compares numbers by value, as the formats spell them in different ways."""
    store = Store()
    store.extend(Quad(*each.triple) for each in parse(path=path))
    return store


def statements(path):
    return {str(quad.triple) for quad in merged(path)}


def select(store, text):
    return [
        [each and each.value for each in row] for row in store.query(text, prefixes=DUMP_PREFIXES)
    ]


def in_rdflib(path):
    """rdflib renames blank nodes, so their statements are only counted."""
    format = path.suffix[1:]
    dataset = rdflib.Dataset().parse(data=path.read_bytes(), format=PARSERS.get(format, format))
    triples = set(dataset.default_graph)
    triples |= {each for graph in dataset.store.contexts() for each in graph}
    named = {each for each in triples if not any(isinstance(t, rdflib.BNode) for t in each)}
    return named, len(triples)


@pytest.fixture
def small_reference(monkeypatch):
    """A part of the ontology replaces the reference data, which rdflib is slow to parse."""
    part = b"".join(reference.ntriples().splitlines(keepends=True)[-300:])
    monkeypatch.setattr(reference, "ntriples", lambda: part)


@pytest.mark.parametrize("kind", ["one", "download", "dump"])
def test_every_format_holds_the_same_statements(kind, folder, tmp_path, small_reference):
    records = list(Study.load_all(DOWNLOAD))[:2]
    two = "SELECT ?study { ?study usdm:Study-name ?n FILTER (?n IN ('EXEMPLAR-1', 'NCT99999002')) }"
    with Repository(folder, shared=True) as repository:
        write = {
            "one": repository.get("EXEMPLAR-1", derived=True).save,
            "download": partial(Study.save_all, records),
            "dump": partial(repository.export_all, select=two),
        }[kind]
        for path in (paths := [tmp_path / f"out.{each}" for each in RDF_FORMATS]):
            write(path, derived=True)
    expected, in_turtle = statements(paths[0]), in_rdflib(paths[0])
    assert in_turtle[1] == len(expected)
    assert any(f"<{UG}timepoint>" in each for each in expected) == (kind != "download")
    for path in paths[1:]:
        assert statements(path) == expected, path
        assert in_rdflib(path) == in_turtle, path


@pytest.mark.parametrize("format", ["jsonld", "rdf"])
def test_a_dump_imports_without_a_warning(format, folder, dump, tmp_path):
    with Repository(folder, shared=True) as repository, Repository(None) as copy:
        repository.export_all(path := tmp_path / f"all.{format}", derived=True, base=BASE)
        outcomes = copy.import_files(path, validate=False)
        assert [each.diagnostics for each in outcomes] == [()] * 6
        stored, copied = ([s.content_hash for s in r.studies()] for r in (repository, copy))
    assert stored == copied
    assert statements(path) == statements(dump)


def test_a_dump_describes_itself_and_its_studies(dump, files):
    store, text = merged(dump), dump.read_text(encoding="utf-8")
    size = "SELECT ?n ?k { ?d a void:Dataset, dcat:Dataset ; void:triples ?n ; void:classPartition/void:entities ?k }"  # noqa: E501
    assert select(store, size) == [[str(len(store)), "6"]]
    assert len(store) == text.count("\n")
    credits = "SELECT DISTINCT ?by { ?d dcterms:source/dcterms:publisher/rdfs:label ?by }"
    assert sorted(by[-5:] for (by,) in select(store, credits)) == ["(NCI)", "(NLM)", "CDISC"]
    origins = """SELECT ?name ?revision ?author ?hash ?number ?updated {
        ?study usdm:Study-name ?name ; dcat:version ?revision ; prov:generatedAtTime ?time ;
            prov:wasAttributedTo/rdfs:label ?author ; prov:hadPrimarySource ?record ;
            prov:wasDerivedFrom/spdx:checksum/spdx:checksumValue ?hash .
        ?record dcterms:identifier ?number ; dcterms:modified ?updated } ORDER BY ?name"""
    first, *others = select(store, origins)
    digest = hashlib.sha256((files / "second.json").read_bytes()).hexdigest()
    updated = record()["protocolSection"]["statusModule"]["lastUpdatePostDateStruct"]["date"]
    assert first == ["EXEMPLAR-1", "2", "Study team", digest, RECORDS[0], updated]
    assert [each[4] for each in others] == RECORDS[1:]
    assert not re.search(f"localhost|{files.name}|{DOWNLOAD.name}", text)
    # These namespaces of rdflib list their terms. Its DCAT is older than ``dcat:version``.
    for namespace in (rdflib.DCAT, rdflib.PROV, rdflib.VOID):
        terms = set(re.findall(f"<({namespace._NS}\\w+)>", text)) - {f"{rdflib.DCAT._NS}version"}
        assert terms and all(each in namespace for each in terms)


@pytest.mark.parametrize("derived", [False, True])
def test_concepts_have_labels_and_parents(derived, tmp_path):
    content, document = record(), example()
    content["derivedSection"]["conditionBrowseModule"] = {
        "meshes": [{"id": "D000099991", "term": "Heron Fever"}],
        "ancestors": [{"id": "D007239", "term": "Infections"}],
    }
    codes = design_of(document)["indications"][0]["codes"]
    codes[0] |= {"codeSystem": "SNOMED CT", "code": "123456789", "decode": "Egret Cough"}
    with Repository(None) as repository:
        repository.add(Study.from_bytes(json.dumps(content).encode(), "record.json"))
        repository.add(Study.from_dict(document), validate=False)
        repository.export_all(tmp_path / "all.nq", derived=derived)
    store = merged(tmp_path / "all.nq")
    links = "ug:concept|ug:likelyConcept|ug:condition|ug:agent|ug:phase|ug:measureConcept"
    query = f"""SELECT ?c ?label {{ {{ SELECT DISTINCT ?c {{ ?s ({links})/skos:broader* ?c }} }}
        OPTIONAL {{ ?c skos:prefLabel|rdfs:label ?label }} }}"""
    labels = dict(rows := select(store, query))
    assert len(labels) == len(rows) and all(labels.values())
    assert any(each.startswith(NCIT) for each in labels)
    assert labels[SNOMED + "123456789"] == "Egret Cough"
    assert (labels[MESH + "D000099991"], labels[MESH + "D007239"]) == ("Heron Fever", "Infections")


def test_a_file_keeps_its_timepoints_in_json_ld(tmp_path):
    for name in ("a.jsonld", "a.nt"):
        Study.from_dict(example()).save(tmp_path / name, derived=True)
    assert statements(tmp_path / "a.jsonld") == statements(tmp_path / "a.nt")
    assert select(merged(tmp_path / "a.jsonld"), "SELECT * { ?s ug:timepoint/ug:offsetDays ?d }")


def test_no_derived_fact_repeats_a_stand_in(dump):
    repeated = f'SELECT DISTINCT ?p {{ ?s ?p ?o FILTER CONTAINS(STR(?o), "{NOT_GIVEN}") }}'
    properties = {each for (each,) in select(merged(dump), repeated)}
    assert properties and all(each.startswith(DUMP_PREFIXES["usdm"]) for each in properties)


def test_no_folder_goes_out_in_a_cell_or_a_fault(monkeypatch):
    def fail(_):
        raise ValueError(r"cannot read /home/some one/x.txt or 'C:\Users\me\y.txt'")

    monkeypatch.setattr("usdm_graph.derived.derivation.timepoints", fail)
    reading = Study.from_dict(example()).reading
    cells = {"/study": {"": "[/home/me/a.xlsx]study!A1", "name": r"[C:\Users\me\b.xlsx]study!B1"}}
    text = Study(reading._replace(cells=cells), "").serialize("nt", derived=True).decode()
    assert not re.search("/home|Users", text)
    assert all(each in text for each in ("[a.xlsx]study!A1", "[b.xlsx]study!B1", "x.txt", "y.txt"))


@contextmanager
def served(folder):
    with serving(folder) as client:
        yield client.url


@pytest.mark.parametrize("start", [nullcontext, servers.oxigraph, served])
def test_one_study_and_a_selection_agree_with_the_whole(start, cli, files, dump, tmp_path):
    chosen = "SELECT ?study { ?study usdm:Study-name 'EXEMPLAR-1' }"
    if start is not servers.oxigraph:
        fill(tmp_path / "repo", files)
    with start(tmp_path) as place:
        place = tmp_path / "repo" if start is nullcontext else place
        if start is servers.oxigraph:
            fill(place, files)
        options = "--derived", "--base", BASE, "--repo", place
        for words in (("EXEMPLAR-1", "one.nq"), ("--select", chosen, "--all", "some.nq")):
            result = cli("export", *words[:-1], tmp_path / words[-1], *options)
            assert (result.exit_code, "warning" in result.stderr) == (0, False)
        zipped = "--all", tmp_path / "some.zip", "--as", "xlsx", "--select", chosen
        assert cli("export", *zipped, "--repo", place).exit_code == 0
    assert zipfile.ZipFile(tmp_path / "some.zip").namelist() == ["EXEMPLAR-1.xlsx"]
    one, some = statements(tmp_path / "one.nq"), statements(tmp_path / "some.nq")
    store = Store()
    store.extend(q for q in parse(path=tmp_path / "some.nq") if q.graph_name != DefaultGraph())
    assert len(list(store.named_graphs())) == 1
    assert {str(quad.triple) for quad in store} < one < some
    assert one < statements(dump)
    facts = "SELECT ?by { ?s ug:sponsor/rdfs:label ?by ; ug:registryStatus [] }"
    assert select(merged(tmp_path / "one.nq"), facts) == [["Heron Group"]]


def test_a_zip_has_a_file_for_each_study(tmp_path):
    with Repository(None) as repository:
        for document in (example(), example(), two_designs()):
            repository.add(Study.from_dict(document), new=True, validate=False)
        steps = []
        repository.export_all(tmp_path / "json.zip", progress=lambda _, step: steps.append(step))
        repository.export_all(tmp_path / "xlsx.zip", each="xlsx")
        documents = [repository.get(each.id).to_dict() for each in repository.studies()]
    assert steps == ["0 of 3 studies", "1 of 3 studies", "2 of 3 studies"]
    archive = zipfile.ZipFile(tmp_path / "json.zip")
    assert [json.loads(archive.read(name)) for name in archive.namelist()] == documents
    archive = zipfile.ZipFile(tmp_path / "xlsx.zip")
    assert archive.namelist() == ["EXEMPLAR-1.xlsx", "EXEMPLAR-1 (2).xlsx", "TWO-DESIGNS.zip"]
    assert Study.from_bytes(archive.read("TWO-DESIGNS.zip"), "a.zip").to_dict() == documents[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--all out.nq --as json", "only a .zip holds a json file"),
        ("--all out.zip --derived", "only RDF can have derived facts"),
        ("--all out.zip --base https://a.example/", "only RDF can have a base"),
        ("--all out.nq --base example.org", "not an absolute IRI"),
        ("EXEMPLAR-1 out.json --base https://a.example/", "--base goes with RDF"),
        ("EXEMPLAR-1 out.zip --as json", "give either"),
    ],
)
def test_options_that_do_not_fit_are_refused(words, message, cli, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("export", *words.split(), "--repo", folder)
    assert (result.exit_code, message in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_rdf_xml_refuses_a_control_character(tmp_path):
    with Repository(None) as repository, pytest.raises(OutputError, match="control character"):
        repository.add(Study.from_dict(protocol("a\x01")), validate=False)
        repository.export_all(tmp_path / "all.rdf")
    assert not list(tmp_path.iterdir())


def test_localhost_gets_a_warning(cli, folder, tmp_path):
    for words in (["--all"], ["EXEMPLAR-1"]):
        assert "localhost" in cli("export", *words, tmp_path / "a.nt", "--repo", folder).stderr
    assert all(map(base_warnings, ["http://127.0.0.1:9/", "http://[::1]/", "http://A.LOCALHOST/"]))
    assert not any(map(base_warnings, ["https://localhost.example.org/", "urn:example:"]))


def test_the_route_and_the_pages_offer_the_downloads(files, tmp_path):
    def names(response):
        return zipfile.ZipFile(BytesIO(response.raise_for_status().content)).namelist()

    def offered(address, title):
        page = html.fromstring(client.get(address, headers={"Accept": "text/html"}).text)
        return client.get(*page.xpath(f"//*[@id='study-downloads']//a[.='{title}']/@href"))

    fill(tmp_path / "repo", files)
    with serving(tmp_path) as client:
        chosen = [each["name"] for each in client.get("/studies?phase=2").json()["items"]]
        assert 0 < len(chosen) < 6
        expected = [f"{name}.json" for name in chosen]
        assert names(client.get("/export?as=json&phase=2")) == expected
        for address in ("/?phase=2", "/query/overview?phase=2"):
            assert names(offered(address, "USDM JSON (zip)")) == expected
        arms = "/query?query=SELECT ?arm { ?arm a usdm:ScheduleTimeline }"
        assert names(offered(arms, "Workbooks (zip)")) == ["EXEMPLAR-1.xlsx"]
        linked = offered("/?phase=2", "N-Quads")
        assert f"<{UG}sponsor> <" in linked.text and "localhost" in linked.headers["Export-Warning"]
        assert "localhost" not in client.get("/export", params={"base": BASE}).text
        assert client.get("/export?format=nq&as=json").status_code in range(400, 500)
        printed = client.get("/queries/schedule", params={"study": "EXEMPLAR-1", "format": "rq"})
        answer = client.get("/queries/schedule?study=EXEMPLAR-1").json()
        assert client.post("/sparql", data={"query": printed.text}).json() == answer


def test_the_command_counts_the_studies_and_warns_of_none(cli, folder, tmp_path):
    words = "export", "--all", tmp_path / "a.zip", "--repo", folder
    assert "with 6 studies" in cli(*words).stderr
    assert "no study is selected" in cli(*words, "--where", "year=1950").stderr
