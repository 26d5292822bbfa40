import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import jsonschema
import pytest

STUDIES = "/v4/studyDefinitions"


def count(server):
    return server.get("/studies").json()["total"]


def changed(document, **values):
    return document | {"study": document["study"] | values}


def test_create_update_and_read(server, document):
    created = server.post(STUDIES, json=document)
    id = created.json()
    assert (created.status_code, created.headers["location"]) == (201, f"{STUDIES}/{id}")
    first, second = changed(document, id=id), changed(document, id=id, label="Second")
    assert server.get(f"{STUDIES}/{id}").json() == first
    assert server.put(f"{STUDIES}/{id}", json=second).json() == id
    assert server.get(f"{STUDIES}/{id}").json() == second
    assert server.get(f"{STUDIES}/{id}/history").json() == [first, second]
    designs = server.get("/v4/studyDesigns", params={"studyId": id}).json()
    assert designs == document["study"]["versions"][0]["studyDesigns"]


def test_responses_fit_the_official_schema(server, document, shared):
    official = json.loads((shared / "standard" / "USDM_API.json").read_bytes())

    def check(method, template, status, id=None, **options):
        response = server.request(method, template.format(studyId=id), **options)
        assert response.status_code == status
        content = official["paths"][template][method]["responses"][str(status)]["content"]
        schema = content["application/json"]["schema"] | {"components": official["components"]}
        jsonschema.validate(response.json(), schema, format_checker=jsonschema.FormatChecker())
        return response.json()

    [pilot] = shared.glob("corpus/official/pilot/*.json")
    id = check("post", STUDIES, 201, content=pilot.read_bytes())
    check("put", STUDIES + "/{studyId}", 200, id, json=document)
    check("get", STUDIES + "/{studyId}", 200, id)
    check("get", STUDIES + "/{studyId}/history", 200, id)
    check("get", "/v4/studyDesigns", 200, params={"studyId": id})
    check("get", "/v4/studyDesigns", 422, params={"studyId": "no uuid"})
    check("post", STUDIES, 422, json={"study": {}})
    check("put", STUDIES + "/{studyId}", 422, id, content="{")


def test_a_post_never_replaces_a_study(server, document):
    document = changed(document, id=(id := str(uuid.uuid4())))
    assert server.post(STUDIES, json=document).json() == id
    assert server.post(STUDIES, json=document).json() != id


@pytest.mark.parametrize("id", [uuid.uuid4(), "EXEMPLAR-1"], ids=["uuid", "name"])
def test_a_put_to_an_unknown_id_creates_nothing(server, document, id):
    before = count(server)
    assert server.put(f"{STUDIES}/{id}", json=document).status_code == 404
    assert count(server) == before


@pytest.mark.parametrize(
    ("values", "place"),
    [
        ({"name": ""}, ["name"]),
        ({"id": "Study_1"}, ["id"]),
        ({"label": "\ud800", "versions": 3}, ["versions"]),
        (
            {"extensionAttributes": [{"id": "E", "url": "u"}]},
            ["extensionAttributes", 0, "instanceType"],
        ),
    ],
)
def test_a_body_outside_the_schema_is_refused(server, document, values, place):
    before = count(server)
    response = server.post(STUDIES, content=json.dumps(changed(document, **values)))
    assert response.status_code == 422
    assert ["body", "study", *place] in [each["loc"] for each in response.json()["detail"]]
    assert count(server) == before


def test_a_further_key_is_kept(server, document):
    id = server.post(STUDIES, json=changed(document, colour={"r": 1})).json()
    assert server.get(f"{STUDIES}/{id}").json()["study"]["colour"] == {"r": 1}


def test_of_rival_updates_one_wins(server, document):
    path = server.post(STUDIES, json=document).headers["location"]
    read = {"If-Match": server.get(path).headers["etag"]}

    def put(label):
        return server.put(path, json=changed(document, label=label), headers=read).status_code

    with ThreadPoolExecutor() as threads:
        statuses = dict(zip("abcd", threads.map(put, "abcd"), strict=True))
    assert sorted(statuses.values()) == [200, 412, 412, 412]
    assert statuses[server.get(path).json()["study"]["label"]] == 200
    assert put("stale") == 412
    assert server.put(path, json=document, headers={"If-Match": "*"}).status_code == 200
