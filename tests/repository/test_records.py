"""Registry records among other studies."""

import json

import pytest

from support.registry import nct_number, record
from support.stored import put
from usdm_graph import Repository
from usdm_graph.repository.importing import preparation as intake

NUMBER = nct_number(record())


@pytest.fixture
def repository():
    with Repository(None) as opened:
        yield opened


def download(path, *records):
    path.write_text("".join(f"{json.dumps(each)}\n" for each in records))
    return path


def numbered(number):
    return record(identification={"nctId": f"NCT{number:08}"})


def test_a_record_is_validated_only_on_request(cli, tmp_path):
    file, repo = download(tmp_path / "one.jsonl", record()), tmp_path / "repo"
    stored = cli("import", file, "--repo", repo)
    assert (stored.exit_code, stored.stdout.endswith("  registry record\n")) == (0, True)
    assert "registry record" in cli("list", "--repo", repo).stdout
    (listed,) = json.loads(cli("list", "--format", "json", "--repo", repo).stdout)
    assert (listed["from_registry"], listed["conforms"]) == (True, None)
    assert "registry record; " in cli("import", file, "--validate", "--repo", repo).stdout


@pytest.mark.parametrize("written", [NUMBER, f" nct {NUMBER[3:]}"])
def test_a_protocol_follows_its_record_and_is_never_replaced(repository, tmp_path, written):
    file = download(tmp_path / "one.jsonl", record())
    id = repository.add(file).revision.id
    protocol = put(repository, "FULL", identifiers=["X", written]).revision
    assert (protocol.id, protocol.revision, protocol.from_registry) == (id, 2, False)
    for options in ({}, {"to": "FULL"}):
        skipped = repository.add(file, **options)
        assert (skipped.status, skipped.revision, skipped.error) == ("skipped", protocol, None)
        assert "'FULL' has the number" in skipped.diagnostics[-1].message
    assert repository.revert("FULL", 1).revision.from_registry


def test_a_record_is_revised_only_where_it_changed(repository, tmp_path):
    first = download(tmp_path / "1.jsonl", record(1), record(2))
    second = download(
        tmp_path / "2.jsonl", record(1, identification={"briefTitle": "Z"}), record(2)
    )
    statuses = [each.status for each in repository.import_files([first, second])]
    assert statuses == ["created", "created", "revised", "unchanged"]
    assert repository.check().ok


@pytest.mark.parametrize("workers", [1, 2])
def test_records_come_in_groups_and_a_bad_one_stops_no_other(
    repository, tmp_path, monkeypatch, workers
):
    monkeypatch.setattr(intake, "RECORDS_AT_ONCE", 2)
    many = download(
        tmp_path / "a.jsonl", numbered(1), {"protocolSection": 1}, *map(numbered, (2, 3, 4))
    )
    singles = [download(tmp_path / f"{number}.json", numbered(number)) for number in (5, 6)]
    calls = []
    outcomes = repository.import_files(
        [many, *singles], workers=workers, progress=lambda *call: calls.append(call)
    )
    assert [each.status for each in outcomes] == ["created", "failed", *["created"] * 5]
    assert [len(latest) for _, _, latest in calls] == [2, 2, 2, 1]
    done = [call[0] for call in calls]
    assert done == sorted(done) and done[-1] == calls[-1][1] == 3
