"""One server for a team: the command line through it, its logs, and other sites' pages."""

import json
import pickle
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from random import Random

import httpx
import pytest

from support import registry
from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK, ROOT
from support.registry_server import registry_server
from support.server import COMMAND, serving, upload, wait_until
from usdm_graph import ConflictError, NotFoundError, QueryError, Repository, RepositoryError, Study

TOKENS = {"USDM_GRAPH_TOKEN": "may-write", "USDM_GRAPH_READ_TOKEN": "may-read"}
SITE = "https://notebooks.example"
ARMS = "SELECT ?arm { [] usdm:StudyArm-name ?arm ; usdm:Misspelt? [] } ORDER BY ?arm"


@pytest.fixture(scope="module")
def stand_in(server):
    """It comes after `server`, which must not inherit its address."""
    with pytest.MonkeyPatch.context() as patch, registry_server(registry.records(), patch) as made:
        yield made


@pytest.fixture(scope="module")
def team(tmp_path_factory, stand_in):
    """A server with the example, and `team.twin`, a folder that has had the same import."""
    folder = tmp_path_factory.mktemp("team")
    (folder / "team.toml").write_text('ignore = ["DDF00006"]')
    logs = "--access-log", folder / "access.log", "--error-log", folder / "error.log"
    options = "--cors", SITE, "--config", folder / "team.toml", "--upload-mb", "1", *logs
    (temporary := folder / "temporary").mkdir()
    places = {"USDM_GRAPH_REGISTRY_URL": stand_in.url, "TMPDIR": str(temporary)}
    with (
        serving(folder, *options, **TOKENS, **places) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("USDM_GRAPH_TOKEN", "may-write")
        server.headers["Authorization"] = "Bearer may-write"
        server.folder, server.twin = folder, folder / "twin"
        for location in (server.url, server.twin):
            with Repository(location) as repository:
                assert repository.import_files([EXAMPLE_WORKBOOK])[0].status == "created"
        yield server


@pytest.fixture
def served(team):
    """The server's repository, which is left with the example alone."""
    with Repository(team.url) as repository:
        yield repository
        for each in repository.studies():
            if each.name != "EXEMPLAR-1":
                repository.delete(each.id)


@pytest.mark.parametrize(
    "command",
    [
        ["query", ARMS, "--format", "csv"],
        ["query", "CONSTRUCT WHERE { ?s usdm:Study-name ?name }", "--format", "csv"],
        ["query", "SELECT * { ?a"],
        ["query", "--name", "schedule", "--param", "study=EXEMPLAR-1"],
        ["query", "--name", "no-such-query"],
        ["search", "75 years", "--in", "criteria", "--format", "json"],
        ["validate", "EXEMPLAR-1", "--format", "json"],
        ["expand", "EXEMPLAR-1"],
        ["check"],
        ["show", "no/such?study"],
        ["show", "EXEMPLAR-1", "--revision", "2"],
        ["import", EXAMPLE_WORKBOOK, "no-such-file.json"],
    ],
    ids=lambda command: " ".join(map(str, command))[:30],
)
def test_a_command_does_through_the_server_what_it_does_in_a_folder(cli, team, command):
    there, here = (cli(*command, "--repo", repo) for repo in (team.url, team.twin))
    assert here.output
    assert (there.exit_code, there.stdout, there.stderr) == (
        here.exit_code,
        here.stdout,
        here.stderr,
    )


def test_exports_are_those_of_a_folder(cli, team, tmp_path):
    for name, repo in (("there", team.url), ("here", team.twin)):
        assert not cli("export", "EXEMPLAR-1", tmp_path / f"{name}.ttl", "--repo", repo).exit_code
        assert not cli("export", "--all", tmp_path / f"{name}.nq", "--repo", repo).exit_code
    assert (tmp_path / "there.ttl").read_bytes() == (tmp_path / "here.ttl").read_bytes()
    assert b"ug:cell" in (tmp_path / "there.ttl").read_bytes()
    there, here = (
        (tmp_path / f"{name}.nq").read_bytes().count(b"\n") for name in ("there", "here")
    )
    assert there == here > 1000


def test_the_library_revises_reverts_and_deletes(served, document):
    assert isinstance(served, Repository)
    first = served.add(Study.from_dict(document), author="Zoë \ud800")
    assert (first.status, first.revision.validation) == ("created", first.report.summary)
    document["study"]["description"] = "Half a pair: \ud800"
    changed = Study.from_dict(document)
    assert served.match(changed) == first.revision
    with pytest.raises(ConflictError, match="at revision 1, not 7"):
        served.add(changed, validate=False, expected_revision=7)
    assert served.add(changed, validate=False).revision.validation is None
    id = first.revision.id
    assert served.get(id).to_dict()["study"]["description"] == "Half a pair: \ud800"
    assert served.revert(id, 1).revision.content_hash == first.revision.content_hash
    assert [each.revision for each in served.history(id)] == [1, 2, 3]
    assert id in served.summaries()
    with pytest.raises(ConflictError, match="at revision 3, not 2"):
        served.delete(id, expected_revision=2)
    assert served.delete(id, expected_revision=3).revision == 3
    with pytest.raises(NotFoundError):
        served.find(id)


def test_the_client_gets_a_revision_exactly_as_it_was_stored(served, document):
    document["study"]["name"] = "Half a pair: \ud800"
    stored = served.add(Study.from_dict(document)).revision
    assert stored.name == document["study"]["name"]
    assert stored in served.studies()
    assert served.find(stored.id) == served.delete(stored.id) == stored


def test_strict_and_the_servers_limits_hold_for_a_client(served, document, tmp_path):
    del document["study"]["versions"][0]["titles"]
    assert served.add(Study.from_dict(document), strict=True).status == "rejected"
    document["study"]["description"] = Random(1).randbytes(1_000_000).hex()
    (tmp_path / "large.json").write_text(json.dumps(document))
    large, small = served.add_all([tmp_path / "large.json", EXAMPLE_JSON], validate=False)
    assert (large.status, small.status) == ("failed", "unchanged")
    assert "over the limit of 1 MB" in large.error
    with pytest.raises(QueryError, match="SERVICE"):
        served.query("ASK { SERVICE <urn:a> {} }", allow_service=True)


def test_a_snapshot_of_a_server_travels(served):
    snapshot = pickle.loads(pickle.dumps(served.snapshot()))
    assert list(snapshot.query(ARMS)) == list(served.query(ARMS)) != []


@pytest.mark.parametrize("parcel", [b"", b"[1]", b'[{"archive": "AAAA"}]'])
def test_a_parcel_that_no_client_made_is_refused(team, parcel):
    terms = {"new": False, "strict": False, "author": "a", "batch": True}
    assert team.post("/repository/studies", params=terms, content=parcel).status_code == 422


def test_each_token_has_its_rights(cli, team, monkeypatch):
    monkeypatch.delenv("USDM_GRAPH_TOKEN")
    refused = cli("list", "--repo", team.url)
    assert refused.exit_code == 2
    assert "set USDM_GRAPH_TOKEN" in refused.stderr
    monkeypatch.setenv("USDM_GRAPH_READ_TOKEN", "may-read")
    with Repository(f"{team.url}/sparql") as repository:
        study = repository.get("EXEMPLAR-1")
        for write in (
            lambda: repository.add(study, new=True, validate=False),
            lambda: repository.delete("EXEMPLAR-1"),
            lambda: repository.revert("EXEMPLAR-1", 1),
            lambda: repository.restore(EXAMPLE_JSON),
            lambda: repository.check(repair=True),
        ):
            with pytest.raises(RepositoryError, match="this token is read-only"):
                write()


def test_a_backup_taken_during_writes_is_whole_and_restores_through_the_server(
    served, document, tmp_path
):
    def write(number):
        document["study"]["description"] = f"Edition {number}"
        return served.add(Study.from_dict(document), validate=False).revision

    id = write(1).id
    with ThreadPoolExecutor() as threads:
        writing = threads.submit(lambda: [write(number) for number in range(2, 6)])
        wait_until(lambda: served.find(id).revision > 1)
        served.backup(tmp_path / "backup.nq")
        written = writing.result()
    with pytest.raises(ConflictError, match=r"other studies or revisions than backup\.nq"):
        write(6)
        served.restore(tmp_path / "backup.nq")
    for each in served.studies():
        served.delete(each.id)
    assert (tmp_path / "backup.nq").stat().st_size > 1_000_000  # the limit of an upload
    served.restore(tmp_path / "backup.nq")
    _, *later = served.history(id)
    assert later == written[: len(later)] != []
    assert served.get(id).to_dict()["study"]["description"] == f"Edition {len(later) + 1}"
    assert served.check().ok


def test_a_download_of_many_records_is_uploaded_and_one_bad_record_stops_no_other(team, served):
    records = [*registry.records()[:2], {"protocolSection": {}}]
    answer = team.post("/studies", files={"file": ("download.json", json.dumps(records))})
    assert (answer.status_code, answer.json()["counts"]) == (200, {"created": 2, "failed": 1})
    first, _, bad = answer.json()["items"]
    assert (first["revision"]["name"], first["revision"]["validation"]) == (
        registry.nct_number(records[0]),
        None,
    )
    assert "download.json" in bad["error"]
    alone = team.post("/studies", files={"file": ("one.json", json.dumps(records[0]))}).json()
    assert (alone["status"], alone["from_registry"]) == ("unchanged", True)


def test_the_server_fetches_only_from_its_own_registry(team, served, stand_in, server):
    number = registry.nct_number(registry.records()[0])
    assert team.post("/registry", json={"ids": [number]}).json()["counts"] == {"created": 1}
    assert served.find(number).from_registry
    assert team.post("/registry", json={"ids": [number], "url": stand_in.url}).status_code == 422
    assert "USDM_GRAPH_REGISTRY_URL" in server.post("/registry", json={"ids": [number]}).text
    assert len(stand_in.requests) == 1


def test_the_configuration_holds_for_uploads_and_reports(team, server, served, document):
    timing = document["study"]["versions"][0]["studyDesigns"][0]["scheduleTimelines"][0]["timings"][
        0
    ]
    timing |= {"windowLower": "P1D", "windowUpper": None, "windowLabel": None}
    files = {"file": ("a.json", json.dumps(document))}
    plain = server.post("/validate", files=files).json()
    assert "DDF00006" in {each["rule"] for each in plain["findings"]}
    stored = team.post("/studies", files=files)
    for report in (
        team.post("/validate", files=files),
        team.get(f"{stored.headers['location']}/validation"),
        server.post("/validate", files=files, params={"ignore": "DDF00006"}),
    ):
        assert "DDF00006" not in {each["rule"] for each in report.json()["findings"]}
    errors = [each for each in report.json()["findings"] if each["severity"] == "error"]
    assert stored.json()["errors"] == len(errors)


def test_signing_out_ends_the_sign_in_and_no_other(team):
    def signed_in():
        answer = httpx.post(f"{team.url}/sign-in", data={"token": "may-read"}, trust_env=False)
        return {"Authorization": "", "Cookie": answer.headers["set-cookie"].partition(";")[0]}

    mine, theirs = signed_in(), signed_in()
    assert team.get("/studies", headers=mine).status_code == 200
    team.post("/sign-out", headers=mine)
    assert team.get("/studies", headers=mine).status_code == 401
    assert team.get("/studies", headers=theirs).status_code == 200


def test_only_the_named_site_may_call(team):
    for origin, is_let in ((SITE, True), ("https://other.example", False)):
        asking = {
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        preflight = team.options(
            "/sparql", headers={"Origin": origin, "Authorization": "", **asking}
        )
        answer = team.post("/sparql", data={"query": "ASK {}"}, headers={"Origin": origin})
        assert preflight.is_success == answer.is_success == is_let
        assert answer.headers.get("access-control-allow-origin") == (SITE if is_let else None)
        assert "access-control-allow-credentials" not in answer.headers


def test_a_request_is_in_both_logs_under_one_number_and_forges_no_line(team):
    assert team.get("/studies/lost%0AERROR%20forged").status_code == 404

    def line_in(name):
        lines = (team.folder / name).read_text().splitlines()
        assert not [each for each in lines if each.startswith("ERROR")]
        return next((each.split() for each in lines if "lost%0A" in each), None)

    access, error = (
        wait_until(lambda name=name: line_in(name)) for name in ("access.log", "error.log")
    )
    assert access[2:7] == ["127.0.0.1", error[2], "GET", "/studies/lost%0AERROR%20forged", "404"]
    assert "gave 404: no stored study" in " ".join(error)


@contextmanager
def blocked(folder):
    """Put a file in a folder's place, so that nothing can be made or found in it."""
    folder.rename(aside := folder.with_name(f"{folder.name}-aside"))
    folder.touch()
    try:
        yield
    finally:
        folder.unlink()
        aside.rename(folder)


def test_queries_go_on_when_no_snapshot_can_be_made(team, served, document):
    assert team.get("/health").json()["status"] == "ok"
    with blocked(team.repo / "snapshots"):
        served.add(Study.from_dict(document), validate=False)
        assert team.post("/sparql", data={"query": "ASK {}"}).status_code == 200
        assert upload(team, EXAMPLE_JSON, validate=False).is_success


def test_health_tells_when_queries_fail_and_no_response_shows_a_path(team, served, document):
    assert team.get("/health").json()["status"] == "ok"
    assert team.get("/backup").is_success  # The server has now chosen its temporary folder.
    (team.repo / "snapshots").mkdir(exist_ok=True)
    served.add(Study.from_dict(document), validate=False)
    with (
        blocked(team.repo / "snapshots"),
        blocked(team.repo / "graphs"),
        blocked(team.folder / "temporary"),
    ):
        failed = team.post("/sparql", data={"query": "ASK {}"})
        assert failed.status_code == 503
        wait_until(lambda: team.get("/health").status_code == 503)
        told, public = (team.get("/health", headers=h) for h in ({}, {"Authorization": ""}))
    assert failed.json()["detail"].startswith("the repository: cannot be")
    assert (told.json()["cause"], public.json()["status"]) == (
        failed.json()["detail"],
        "unavailable",
    )
    assert team.folder.name not in failed.text + told.text + public.text
    wait_until(
        lambda: f"POST /sparql gave 503: {team.repo}" in (team.folder / "error.log").read_text()
    )
    wait_until(lambda: team.get("/health").status_code == 200)


def test_the_manuals_commands(tmp_path):
    manual = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    starting, using = re.findall(r"^```console\n(.*?)^```", manual, re.M | re.S)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    setting, command = starting.splitlines()
    # Only the address differs: the test stays on loopback, and takes a free port.
    options = command.replace("--host 0.0.0.0 --port 8000", "").split()[2:]
    options[options.index("team-repo")] = tmp_path / "team-repo"
    with serving(tmp_path, *options, **dict([setting.split()[1].split("=")])) as server:
        script = f'PATH="{Path(COMMAND).parent}:$PATH"\n{using}'
        script = script.replace("http://studies.example:8000", server.url)
        printed = subprocess.check_output(["bash", "-euc", script], cwd=tmp_path, text=True)
    assert "(new study)" in printed
    assert b"<http://studies.example:8000/studies/" in (tmp_path / "nightly.nq").read_bytes()
