import gzip
import json
import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest
import yaml

from support.registry import nct_number, records
from support.registry_server import CUT, HANG, PARAMETERS, registry_server
from usdm_graph import InputError
from usdm_graph.formats.registry import fetch, service

ALL = [nct_number(each) for each in records()]


@pytest.fixture
def registry(monkeypatch):
    with registry_server(records(), monkeypatch) as server:
        yield server


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    asked = []
    monkeypatch.setattr(service, "time", SimpleNamespace(sleep=asked.append))
    return asked


def page(studies, **fields):
    return 200, {}, json.dumps({"studies": studies, **fields})


def numbers(*ids, **search):
    return [nct_number(json.loads(each.content)) for each in fetch(ids, **search)]


def test_the_stand_in_and_the_default_address_follow_the_api_description(shared):
    text = (shared / "registry" / "ctg-oas-v2.yaml").read_text(encoding="utf-8")
    api = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    assert {each["name"] for each in api["paths"]["/studies"]["get"]["parameters"]} >= PARAMETERS
    assert api["servers"][0]["url"] == service.DEFAULT_URL


def test_every_page_is_fetched_and_progress_reaches_the_end(registry):
    registry.largest_page = 4
    assert [each.share for each in fetch(term="fictional")] == [n / 6 for n in range(1, 7)]
    assert len(registry.requests) == 2


def test_an_empty_page_is_not_the_last(registry):
    token = json.dumps([0, {"query.term": "fictional"}])
    registry.troubles = [(200, {}, json.dumps({"studies": [], "nextPageToken": token}))]
    assert numbers(term="fictional") == ALL


def test_all_that_is_given_must_hold(registry):
    assert numbers(sponsor="Heron") == [ALL[0], ALL[2], ALL[3]]
    assert numbers(sponsor="Heron", condition="diabetes") == [ALL[3]]
    assert numbers(ALL[0], ALL[1], sponsor="Heron") == [ALL[0]]
    assert numbers(sponsor="A&B=c") == []
    assert registry.requests[-1]["query.spons"] == "A&B=c"


def test_a_limit_fetches_no_more_than_it_needs(registry):
    assert numbers(term="fictional", limit=2) == ALL[:2]
    assert [each["pageSize"] for each in registry.requests] == ["2"]


def test_many_numbers_are_asked_for_in_groups_and_a_missing_one_is_reported(registry, monkeypatch):
    monkeypatch.setattr(service, "PAGE_SIZE", 4)
    *found, missing = fetch(["nct99999999", *ALL])
    assert [each.source[-11:] for each in found] == ALL
    with pytest.raises(InputError, match="NCT99999999: the registry has no such record"):
        missing.read()


def test_retries_wait_as_long_as_the_service_asks(registry, waits):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    asks = [(429, {"Retry-After": each}, "") for each in ("7", later)]
    registry.troubles = [*asks, (503, {}, ""), CUT]
    assert numbers(ALL[0]) == ALL[:1]
    assert waits == [7, pytest.approx(70, abs=30), 4, 8]


@pytest.mark.parametrize(
    ("troubles", "message"),
    [
        ([(429, {}, "")] * 5, "answered 429 Too Many Requests, at the last of 5 tries"),
        ([(429, {"Retry-After": "3600"}, "")], "asks to wait 3600 seconds"),
        ([(400, {}, "Bad\n query")], "answered 400 Bad Request: Bad query"),
        ([(200, {}, "<html>Sign in</html>")], "did not answer with a page of studies"),
        ([(200, {}, '{"studies": [], "nextPageToken": "a"}')] * 2, "leads back to a page"),
        ([(403, {}, "<html>No</html>")], "403 Forbidden: [^<]*download[^<]*usdm-graph import`$"),
        ([(404, {}, "<!DOCTYPE html><p>Gone")], "answered 404 Not Found$"),
        ([page([], nextPageToken=n) for n in range(1, 21)], "20 pages in a row without a new"),
        ([page(records(), nextPageToken=n) for n in range(1, 22)], "20 pages in a row"),
        ([(200, {"Content-Encoding": "gzip"}, "plain")] * 5, "broke off its answer"),
        ([HANG] * 5, "did not answer within 0.05 seconds"),
    ],
)
def test_a_failing_service_gives_one_clear_error(registry, monkeypatch, troubles, message):
    if HANG in troubles:
        monkeypatch.setattr(service, "READ_SECONDS", 0.05)
    registry.troubles = list(troubles)
    with pytest.raises(InputError, match=message):
        numbers(term="fictional")


def test_being_offline_is_told_with_what_to_do_instead(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("USDM_GRAPH_REGISTRY_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        with pytest.raises(InputError, match=r"cannot reach 127.0.0.1.*offline.*usdm-graph import"):
            numbers(sponsor="Heron")


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"sponsor": " "}, "say which records"),
        ({"ids": "NCT123"}, "'NCT123' is not an NCT number"),
        ({"term": "a", "limit": 0}, "must be 1 or more"),
        ({"term": "a"}, "USDM_GRAPH_REGISTRY_URL must be an address"),
    ],
)
def test_bad_arguments_are_refused(search, message):
    with pytest.raises(InputError, match=message):
        list(fetch(**search))


def test_pages_that_end_early_give_a_warning(registry, caplog):
    assert numbers(term="fictional", limit=2) and numbers(term="fictional") and not caplog.text
    registry.troubles = [page(records()[:2], totalCount=6)]
    assert numbers(term="fictional") == ALL[:2]
    assert "announced 6 records, but its pages ended after 2" in caplog.text


@pytest.mark.parametrize("search", [{}, {"term": "fictional"}])
def test_a_record_that_was_not_asked_for_is_left_out(registry, caplog, search):
    merged = records()[2]
    merged["protocolSection"]["identificationModule"]["nctIdAliases"] = ["NCT00000007"]
    registry.troubles = [page([*records()[:2], merged])]
    assert numbers(ALL[1], "NCT00000007", **search) == ALL[1:3]
    assert f"also sent {ALL[0]}, which you did not ask for" in caplog.text


def test_the_client_names_itself_and_follows_a_redirect_to_a_compressed_page(registry):
    packed = gzip.compress(page(records())[2].encode())
    registry.troubles = [
        (302, {"Location": "/new"}, ""),
        (200, {"Content-Encoding": "gzip"}, packed),
    ]
    assert numbers(term="fictional") == ALL
    assert registry.last_headers["User-Agent"].startswith("usdm-graph/")
