"""Search, fixes, report formats, compression, and the IRI of a study as a source for a client."""

import io
import json
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from pyoxigraph import DefaultGraph, RdfFormat, parse

from support.needs import EXAMPLE_WORKBOOK

COMUNICA = (
    "application/n-quads,application/trig;q=0.95,application/ld+json;q=0.9,"
    "application/n-triples;q=0.8,text/turtle;q=0.6,application/rdf+xml;q=0.5,text/n3;q=0.35,"
    "application/xml;q=0.3,application/json;q=0.45,text/html;q=0.2"
)


def test_search_gives_the_fields_of_the_command(server):
    [hit] = server.get("/search", params={"q": "75 years", "in": "criteria", "limit": 1}).json()
    assert (hit["study"], hit["kind"]) == ("EXEMPLAR-1", "criteria")
    assert hit["iri"].startswith(server.iri)
    assert "75" in hit["text"]
    assert hit["score"] > 0
    assert server.get("/search", params={"q": "years zebra"}).json() == []
    assert server.get("/search", params={"q": "years zebra", "any": True}).json() != []
    assert "criteria" in server.get("/search", params={"q": "a", "in": "zoo"}).json()["detail"]


def test_a_fixed_file_needs_no_further_fix(server, document):
    arm = document["study"]["versions"][0]["studyDesigns"][0]["arms"][0]
    decode, arm["type"]["decode"] = arm["type"]["decode"], ""
    files = {"file": ("a.json", json.dumps(document))}
    answer = server.post("/fix", files=files).json()
    assert [each["kind"] for each in answer["fixes"]] == ["decode"]
    design = answer["document"]["study"]["versions"][0]["studyDesigns"][0]
    assert design["arms"][0]["type"]["decode"] == decode
    file = server.post("/fix", files=files, params={"format": "ttl"})
    assert file.headers["fix-count"] == "1"
    assert server.post("/fix", files={"file": ("a.ttl", file.content)}).json()["fixes"] == []


def test_reports_for_pipelines_and_the_annotated_workbook(server):
    path = f"{server.study}/validation"
    assert (
        server.get(path, headers={"Accept": "application/sarif+json"}).json()["version"] == "2.1.0"
    )
    junit = ElementTree.fromstring(server.get(path, params={"format": "junit"}).content)
    assert junit.tag == "testsuites"
    files = {"file": (EXAMPLE_WORKBOOK.name, EXAMPLE_WORKBOOK.read_bytes())}
    annotated = server.post("/validate", files=files, params={"annotate": True}).content
    sheets = openpyxl.load_workbook(io.BytesIO(annotated), read_only=True).sheetnames
    assert sheets[1] == "usdm-graph concepts"
    assert sheets[2:] == openpyxl.load_workbook(EXAMPLE_WORKBOOK, read_only=True).sheetnames


def test_an_export_has_derived_facts_only_on_request(server):
    for derived in (True, False):
        export = server.get(f"{server.study}/export", params={"format": "nt", "derived": derived})
        assert ("plainText" in export.text) == derived


def test_a_response_is_compressed_for_those_who_ask(server):
    packed, plain = (server.get(server.study, headers={"Accept-Encoding": e}) for e in ("gzip", ""))
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 4


@pytest.mark.parametrize(
    ("accept", "is_default"), [(COMUNICA, True), ("application/trig, */*;q=0.1", False)]
)
def test_a_client_of_many_syntaxes_finds_the_triples_in_the_default_graph(
    server, accept, is_default
):
    answer = server.get(server.study, headers={"Accept": accept})
    quads = list(parse(answer.content, RdfFormat.from_media_type(answer.headers["content-type"])))
    assert len(quads) > 1000
    assert {each.graph_name == DefaultGraph() for each in quads} == {is_default}


def test_the_sdtm_datasets_come_as_an_archive(server):
    answer = server.get(f"{server.study}/sdtm", params={"format": "csv", "set": "ACTSUB=118"})
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    assert archive.namelist()[:5] == ["ta.csv", "te.csv", "tv.csv", "ti.csv", "ts.csv"]
    assert b"ACTSUB,Actual Number of Subjects,118" in archive.read("ts.csv")
    assert server.get(f"{server.study}/sdtm", params={"design": "none"}).status_code == 404
