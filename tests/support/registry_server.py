"""A stand-in on loopback for ``GET /studies`` of the ClinicalTrials.gov API, version 2."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from support.registry import nct_number

AREAS = {
    "query.spons": "sponsorCollaboratorsModule",
    "query.cond": "conditionsModule",
    "query.term": None,
}
PARAMETERS = {*AREAS, "filter.ids", "format", "countTotal", "pageSize", "pageToken"}

HANG, CUT = "hang", "cut"


class Registry(ThreadingHTTPServer):
    """`troubles` answer the next requests: None, HANG, CUT or (status, headers, body)."""

    def __init__(self, records):
        super().__init__(("127.0.0.1", 0), Handler)
        self.records, self.requests, self.troubles = records, [], []
        self.largest_page = 1000
        self.stopped = threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/api/v2"

    def page(self, asked):
        if unknown := asked.keys() - PARAMETERS:
            raise ValueError(f"`{min(unknown)}` is unknown parameter")
        # The later pages must be asked for with the parameters of the first.
        search = {key: asked[key] for key in sorted(asked) if key.startswith(("query", "filter"))}
        start, same = json.loads(asked.get("pageToken", "null")) or (0, search)
        if same != search:
            raise ValueError("the parameters differ from those of the first page")
        found = [each for each in self.records if matches(each, asked)]
        end = start + min(int(asked.get("pageSize", 0)) or 10, self.largest_page)
        page = {"studies": found[start:end]}
        if asked.get("countTotal") == "true" and "pageToken" not in asked:
            page["totalCount"] = len(found)
        if end < len(found):
            page["nextPageToken"] = json.dumps([end, search])
        return page


def matches(record, asked):
    if "filter.ids" in asked:
        ids = re.split("[|,]", asked["filter.ids"])
        if not all(re.fullmatch(r"(NCT|nct)\d{8}", each) for each in ids):
            raise ValueError("`filter.ids` has an incorrect format")
        if nct_number(record) not in map(str.upper, ids):
            return False
    protocol = record["protocolSection"]
    return all(
        asked[name].lower() in json.dumps(protocol.get(module) if module else protocol).lower()
        for name, module in AREAS.items()
        if name in asked
    )


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        self.server.last_headers = self.headers
        self.server.requests.append(asked := dict(parse_qsl(address.query)))
        trouble = self.server.troubles.pop(0) if self.server.troubles else None
        if trouble == HANG:
            self.server.stopped.wait()
        elif trouble == CUT:
            self.answer(200, {"Content-Length": "1000"}, '{"studies": [')
        elif trouble:
            self.answer(*trouble)
        elif address.path != "/api/v2/studies":
            self.answer(404, {}, "")
        else:
            try:
                self.answer(200, {}, json.dumps(self.server.page(asked)))
            except ValueError as error:
                self.answer(400, {}, str(error))

    def answer(self, status, headers, body):
        body = body if isinstance(body, bytes) else body.encode()
        self.send_response(status)
        for name, value in ({"Content-Length": str(len(body))} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def registry_server(records, monkeypatch):
    """Serve `records`, and point USDM_GRAPH_REGISTRY_URL at them."""
    with Registry(records) as server:
        monkeypatch.setenv("USDM_GRAPH_REGISTRY_URL", server.url)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.stopped.set()
            server.shutdown()
