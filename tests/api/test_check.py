"""`GET /check` keeps no other request waiting."""

import json
from concurrent.futures import ThreadPoolExecutor

from fastapi.testclient import TestClient

from support.stored import document, put
from usdm_graph import Repository
from usdm_graph.api.app import create_app
from usdm_graph.api.settings import Settings
from usdm_graph.repository import checking


def test_other_requests_are_answered_in_the_middle_of_a_check(tmp_path, monkeypatch):
    verify, statuses, threads = checking._Tests._test_revisions, [], ThreadPoolExecutor(1)

    def other_requests():
        upload = {"file": ("b.json", json.dumps(document("B")))}
        return [
            client.post("/studies", files=upload, params={"validate": False}).status_code,
            client.get("/sparql", params={"query": "ASK {}"}).status_code,
            client.get("/health").status_code,
            client.get("/backup").status_code,
        ]

    def verify_after_other_requests(*arguments):
        # The deadline only keeps a failure from hanging.
        statuses.extend(threads.submit(other_requests).result(120))
        return verify(*arguments)

    monkeypatch.setattr(checking._Tests, "_test_revisions", verify_after_other_requests)
    with Repository(tmp_path) as repository:
        put(repository, "A")
        with TestClient(create_app(repository, Settings()), "http://localhost") as client:
            assert client.get("/check").json()["ok"]
    threads.shutdown()
    assert statuses == [201, 200, 200, 200]
