"""A study's name or identifier may hold characters that mean something in a URL."""

import json
from urllib.parse import parse_qs, quote, urlsplit

import pytest

from support.needs import EXAMPLE_JSON
from support.server import serving
from usdm_graph import NotFoundError, Repository, Study

NAMES = [
    "ABC/1",
    "ABC%2F1",
    "50% a?b#c+d",
    "x/revisions",
    "/é/../",
    "objects",
    "v1.2.json",
    ".",
    "..",
]
TOKEN = "a-secret"
HTML = {"Accept": "text/html"}


def segment(name):
    return quote(name, safe="").replace(".", "%2E")


def named(name, identifiers):
    document = json.loads(EXAMPLE_JSON.read_bytes())
    document["study"] |= {"id": None, "name": name}
    version = document["study"]["versions"][0]
    version["studyIdentifiers"] = [
        version["studyIdentifiers"][0] | {"id": f"Identifier_{number}", "text": text}
        for number, text in enumerate(identifiers)
    ]
    return Study.from_dict(document)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A server with one study, which has all of `NAMES` as identifiers."""
    with (
        serving(tmp_path_factory.mktemp("names"), USDM_GRAPH_TOKEN=TOKEN) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("USDM_GRAPH_TOKEN", TOKEN)
        server.headers["Authorization"] = f"Bearer {TOKEN}"
        with Repository(server.url) as server.repository:
            server.stored = server.repository.add(named("ODD", NAMES), validate=False).revision
            yield server


def test_every_route_and_page_of_a_study_takes_a_slash(server):
    promised = (EXAMPLE_JSON.parents[1] / "tests/promises/0.2.0.txt").read_text().splitlines()
    routes = [line.split() for line in promised if " GET /studies/{study}" in line]
    paths = [(kind, path) for kind, _, path, *parameter in routes if not parameter]
    assert len(paths) > 15
    for kind, path in paths:
        url = path.replace("{study}", "ABC%2F1")
        url = url.replace("{id:path}", "Identifier_0").replace("{id}", "Identifier_0")
        assert server.get(url, headers=HTML if kind == "page" else {}).status_code == 200, url


@pytest.mark.parametrize("name", NAMES)
def test_a_name_reaches_its_study_in_a_path_and_through_the_client(server, name):
    path, stored = f"/studies/{segment(name)}", server.stored
    assert [each["id"] for each in server.get(f"{path}/revisions").json()] == [stored.id]
    assert server.get(f"{path}/objects/Identifier_0").json()["text"] == "ABC/1"
    assert server.get(f"{path}/objects/Identifier_0", headers=HTML).status_code == 200
    assert server.repository.find(name) == stored
    assert server.repository.history(name) == [stored]
    assert server.repository.get(name).id == stored.id


def test_the_client_finds_a_study_by_its_iri(server):
    assert server.repository.find(server.repository.get("ODD").iri) == server.stored


@pytest.mark.parametrize("name", ["ABC/2", "ABC%2f1%", ""])
def test_an_unknown_name_is_quoted_as_it_was_typed(server, name):
    with pytest.raises(NotFoundError, match=f"name or identifier '{name}'"):
        server.repository.find(name)


def test_the_client_revises_reverts_and_deletes_by_such_a_name(server):
    repository, name = server.repository, "DEF/1?#%.."
    id = repository.add(named(name, ["DEF"]), validate=False).revision.id
    assert repository.add(named(name, ["GHI"]), to=name, validate=False).revision.revision == 2
    assert repository.revert(name, 1).revision.identifiers == ("DEF",)
    assert repository.delete(name).id == id
    assert repository.studies() == [server.stored]


@pytest.mark.parametrize("name", ["ABC/1", "50% a?b#c+d"])
def test_signing_in_leads_back_to_the_page_that_was_asked_for(server, name):
    server.cookies.clear()
    stranger = HTML | {"Authorization": "", "Sec-Fetch-Mode": "navigate"}
    asked = server.get(f"/studies/{segment(name)}/design", headers=stranger)
    [wanted] = parse_qs(urlsplit(asked.headers["location"]).query)["next"]
    signed_in = server.post("/sign-in", data={"token": TOKEN, "next": wanted})
    assert server.get(signed_in.headers["location"], headers=HTML).status_code == 200
