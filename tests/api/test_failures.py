"""What a real server cannot be made to do, on the application in this process."""

import logging
import os
import subprocess

import pytest
from fastapi.testclient import TestClient

from support.server import wait_until
from usdm_graph import Config, Repository
from usdm_graph.api import logs
from usdm_graph.api.app import create_app
from usdm_graph.api.privacy import Privacy
from usdm_graph.api.settings import Settings


@pytest.fixture(scope="module")
def client():
    with Repository(None) as repository:
        app = create_app(repository, Settings(origins=("*",)))
        with TestClient(app, "http://localhost") as made:
            yield made


def test_a_crash_is_logged_with_its_cause_and_shows_none_of_it(client, monkeypatch, caplog):
    def crash(self, **_):
        raise KeyError("/srv/secret/place")

    monkeypatch.setattr(Repository, "studies", crash)
    answer = client.get("/studies")
    [record] = [each for each in caplog.records if each.name == logs.ERRORS.name]
    number, *request = record.getMessage().split()
    assert (answer.status_code, request) == (500, ["GET", "/studies", "failed"])
    assert answer.json()["detail"].endswith(f"under {number}")
    assert "secret" not in answer.text
    assert "KeyError: '/srv/secret/place'" in caplog.text


def test_health_tells_that_no_worker_starts(client, monkeypatch):
    def refuse(*_, **__):
        raise BlockingIOError(11, "Resource temporarily unavailable")

    monkeypatch.setattr(subprocess, "Popen", refuse)
    answer = client.get("/health")
    assert (answer.status_code, answer.json()["status"]) == (503, "unavailable")
    assert "worker process cannot be started" in answer.json()["cause"]
    assert client.get("/sparql", params={"query": "ASK {}"}).status_code == 503


def test_with_a_star_any_site_reads_and_none_writes_without_a_token(client):
    site = {"Origin": "https://any.example", "Authorization": "Bearer made-up"}
    assert client.get("/studies", headers=site).headers["access-control-allow-origin"] == "*"
    assert client.post("/sparql", data={"query": ""}, headers=site).status_code != 403
    assert client.post("/check", headers=site).status_code == 403


def test_a_site_that_is_none_is_refused(cli, tmp_path):
    result = cli("serve", "--cors", "example.org/page", "--repo", tmp_path / "repo")
    assert (result.exit_code, "--cors takes" in result.stderr) == (2, True)


def test_only_the_servers_own_paths_are_hidden():
    privacy = Privacy("/srv/team repo", Settings(config=Config(source="/etc/rules/a.toml")))
    told = "/srv/team repo/graphs/1.sst: gone; /etc/rules/more/b.ttl: bad; /study/versions/0"
    assert privacy.hide(told) == "the repository/graphs/1.sst: gone; b.ttl: bad; /study/versions/0"


def test_a_log_that_nobody_reads_holds_no_request_up_and_says_what_it_lost(monkeypatch):
    monkeypatch.setattr(logs, "_MAX_QUEUED_LINES", 2)
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    writer = logs._Writer(writing)
    for _ in range(50):
        writer.handle(logging.makeLogRecord({"msg": "x" * 100_000}))

    def tells_of_the_gap():
        writer.handle(logging.makeLogRecord({"msg": "next"}))
        try:
            return b"lines are missing here" in os.read(reading, 1_000_000)
        except BlockingIOError:
            return False

    assert wait_until(tells_of_the_gap)
    os.close(reading)
    writer.finish()
    os.close(writing)
