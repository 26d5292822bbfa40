import copy
import io
import json
import zipfile
from urllib.parse import unquote

import pytest
import rdflib

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from support.server import upload
from usdm_graph import Study

USDM = rdflib.Namespace("https://w3id.org/cdisc/usdm/v4/")


def post(server, document, path="/studies", **parameters):
    files = {"file": ("study.json", json.dumps(document))}
    return server.post(path, files=files, params=parameters)


def test_a_study_from_upload_to_deletion(server, document):
    created = post(server, document, author="Data team")
    path = created.headers["location"]
    assert (created.status_code, created.json()["status"]) == (201, "created")
    assert post(server, document).json()["status"] == "unchanged"
    document["study"]["label"] = "Changed"
    assert post(server, document).json()["revision"] == 2
    revisions = server.get(f"{path}/revisions").json()
    assert [(each["author"], each["source"]) for each in revisions] == [
        ("Data team", "study.json"),
        ("HTTP API", "study.json"),
    ]
    [change] = server.get(f"{path}/diff").json()
    assert (change["attribute"], change["new"]) == ("label", "Changed")
    assert server.get(f"{path}/diff?from=2&to=1").json()[0]["old"] == "Changed"
    assert len(server.get(f"{path}/diff?other=EXEMPLAR-1").json()) == 2
    assert server.get(f"{path}?revision=1").json()["study"]["label"] != "Changed"
    assert server.get(f"{path}?revision=3").status_code == 404
    assert server.delete(path, headers={"If-Match": created.headers["etag"]}).status_code == 412
    assert server.delete(path).status_code == 204
    assert server.get(path).status_code == 404


def test_search_and_paging(server, document):
    for letter in "abc":
        document["study"]["name"] = f"Paged {letter}"
        post(server, document, validate=False)
    page = server.get("/studies?q=pAGED exp-htn&limit=1&offset=1").json()
    assert (page["total"], [each["name"] for each in page["items"]]) == (3, ["Paged b"])
    assert server.get("/studies?limit=0").json()["detail"].startswith("query.limit")


def test_validation_stores_nothing_and_strict_refuses(server, document):
    del document["study"]["versions"][0]["rationale"]
    report = post(server, document, "/validate").json()
    assert report["source"] == "study.json"
    assert any("rationale" in each["message"] for each in report["findings"])
    assert post(server, document, strict=True).status_code == 422
    assert server.get("/studies", params={"q": document["study"]["name"]}).json()["total"] == 0


@pytest.mark.parametrize(
    ("format", "mark"),
    [
        ("json", b'"conforms": true'),
        ("text", b"0 errors"),
        ("csv", b"source,rule"),
        ("xlsx", b"xl/workbook.xml"),
        ("html", b"<!DOCTYPE html>"),
        ("turtle", b"ValidationReport"),
    ],
)
def test_report_formats(server, format, mark):
    assert mark in server.get(f"{server.study}/validation?format={format}").content


@pytest.mark.parametrize(
    "format", ["json", "xlsx", "zip", "ttl", "nt", "jsonld", "rdf", "trig", "nq"]
)
def test_an_export_is_the_same_study(server, format):
    exported = server.get(f"{server.study}/export?format={format}")
    name = exported.headers["content-disposition"].rpartition("'")[2]
    assert name == f"EXEMPLAR-1.{format}"
    again = server.post("/studies?validate=false", files={"file": (name, exported.content)})
    assert (again.json()["status"], again.headers["location"]) == ("unchanged", server.study)


def test_several_designs_are_exported_as_a_zip(server, document):
    designs = document["study"]["versions"][0]["studyDesigns"]
    designs.append(copy.deepcopy(designs[0]) | {"id": "Second", "name": "Second"})
    document["study"]["name"] = 'Two "designs"\r\nSet-Cookie: é'
    path = post(server, document, validate=False).headers["location"]
    exported = server.get(f"{path}/export?format=xlsx")
    assert unquote(exported.headers["content-disposition"]).endswith("Set-Cookie_ é.zip")
    assert len(zipfile.ZipFile(io.BytesIO(exported.content)).namelist()) == 3


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("empty.xlsx", b"", "empty"),
        ("cut.xlsx", EXAMPLE_WORKBOOK.read_bytes()[:5000], "cut.xlsx"),
        ("../../study.json", b"{", "study.json: not valid JSON"),
        ("notes.txt", b"text", "cannot tell the format"),
    ],
    ids=["empty", "cut", "json", "txt"],
)
def test_a_bad_upload(server, name, content, words):
    response = server.post("/studies", files={"file": (name, content)})
    assert response.status_code == 422
    assert words in response.json()["detail"]
    assert "../" not in response.json()["detail"]


@pytest.mark.parametrize("media_type", ["text/turtle", "application/ld+json"])
def test_iris_answer_in_rdf(server, media_type):
    def fetched(iri):
        response = server.get(
            iri.removeprefix("http://localhost:8000"), headers={"Accept": media_type}
        )
        return rdflib.Graph().parse(data=response.text, format=media_type)

    study = fetched(server.iri)
    arm = study.value(None, USDM["StudyArm-name"], rdflib.Literal("Placebo"))
    part = fetched(str(arm))
    assert set(part.predicate_objects(arm)) == set(study.predicate_objects(arm))
    assert (part.value(arm, USDM["StudyArm-type"]), rdflib.RDF.type, USDM.Code) in part
    assert (None, rdflib.RDF.type, USDM.StudyEpoch) not in part


def test_objects_with_awkward_ids_answer(server, document):
    arms = document["study"]["versions"][0]["studyDesigns"][0]["arms"]
    for arm, id in zip(arms, ["a/b é;2", "twice", "twice"], strict=True):
        arm["id"] = id
    path = post(server, document, validate=False).headers["location"]
    for arm, step in zip(arms, ["a%2Fb%20%C3%A9%3B2", "twice", "twice;2"], strict=True):
        assert server.get(f"{path}/objects/{step}").json() == arm
    assert server.get(f"{path}/objects/nothing").status_code == 404


def test_head_is_answered(server):
    head = server.head(server.study)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["etag"] == server.get(server.study).headers["etag"]


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/ontology", rdflib.OWL.Class),
        ("/shapes", rdflib.SH.NodeShape),
        ("/.well-known/void", rdflib.VOID.Dataset),
    ],
)
@pytest.mark.parametrize("media_type", ["text/turtle", "application/n-triples"])
def test_descriptions(server, path, kind, media_type):
    response = server.get(path, headers={"Accept": media_type})
    graph = rdflib.Graph().parse(data=response.text, format=media_type)
    assert (None, rdflib.RDF.type, kind) in graph


def test_void_lists_the_studies(server):
    graph = rdflib.Graph().parse(data=server.get("/void").text, format="turtle")
    assert (None, rdflib.VOID.rootResource, rdflib.URIRef(server.iri)) in graph


def test_the_context_covers_an_export(server):
    own = json.loads(Study.load(EXAMPLE_JSON).serialize("jsonld"))["@context"]
    del own["@base"]
    assert own.items() <= server.get("/context.jsonld").json()["@context"].items()


def test_a_workbook_names_its_layout(server):
    assert upload(server, EXAMPLE_WORKBOOK).json()["layout"] == "USDM 4 workbook"


@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_a_report_is_named_after_its_study_or_file(server, format):
    name = Study.load(EXAMPLE_JSON).name
    stored = server.get(f"{server.study}/validation", params={"format": format})
    files = {"file": ("draft 2.json", EXAMPLE_JSON.read_bytes())}
    sent = server.post("/validate", params={"format": format}, files=files)
    assert stored.headers["content-disposition"].endswith(f"''{name}%20validation.{format}")
    assert sent.headers["content-disposition"].endswith(f"''draft%202%20validation.{format}")
    assert stored.content.startswith(b"\xef\xbb\xbf" if format == "csv" else b"PK")
