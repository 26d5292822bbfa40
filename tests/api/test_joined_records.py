"""A running server shows a protocol's registry record as soon as it is renewed."""

import json

from support.registry import nct_number, record
from support.server import serving, upload
from support.stored import write

HTML = {"Accept": "text/html"}


def test_pages_and_clients_follow_each_download(cli, tmp_path):
    number, file = nct_number(record()), tmp_path / "record.json"
    with serving(tmp_path) as server:
        protocol = write(tmp_path / "a.json", identifiers=[number])
        path = upload(server, protocol, validate=False).headers["location"]
        for status, day in (("RECRUITING", "2026-01-01"), ("TERMINATED", "2026-02-02")):
            update = {"overallStatus": status, "lastUpdatePostDateStruct": {"date": day}}
            file.write_text(json.dumps(record(status=update)))
            answer = upload(server, file).json()
            assert (answer["status"], answer["name"], answer["revision"]) == ("joined", "ALPHA", 1)
            told = f"{number}, {status.lower()}, 3 sites, last updated {day}"
            assert told in server.get(path, headers=HTML).text
            assert told in cli("show", "ALPHA", "--repo", server.url).stdout
            assert status.capitalize() in server.get("/", headers=HTML).text
            rows = server.get(
                "/sparql", params={"query": "SELECT ?is { ?s ug:registryStatus ?is }"}
            )
            assert status in rows.text
        files = {"file": ("other.json", json.dumps(record(2)))}
        refused = server.post("/import", files=files, data={"study": "ALPHA", "ask": "1"})
        assert refused.is_client_error and "never replaces a protocol" in refused.text
        assert [each["revision"] for each in server.get("/studies").json()["items"]] == [1]
