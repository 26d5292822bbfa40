"""A protocol and its registry record as one study, in every kind of store."""

import json
from contextlib import nullcontext

import pytest

from support import servers
from support.registry import nct_number, record
from support.stored import put, study, write
from usdm_graph import InputError, NotFoundError, Repository, Study
from usdm_graph.repository.embedded.backend import EmbeddedBackend
from usdm_graph.repository.embedded.indexes import EmbeddedIndexes

NUMBER, OTHER = nct_number(record()), "NCT99999777"


@pytest.fixture(scope="module", params=["embedded", "oxigraph", "virtuoso"])
def shared_repository(request, tmp_path_factory):
    start = nullcontext if request.param == "embedded" else getattr(servers, request.param)
    with start(tmp_path_factory.mktemp(request.param)) as place, Repository(place) as opened:
        yield opened


@pytest.fixture(scope="module")
def shared_memory():
    with Repository(None) as opened:
        yield opened


@pytest.fixture
def repository(shared_repository):
    yield shared_repository
    check_and_empty(shared_repository)


@pytest.fixture
def memory(shared_memory):
    yield shared_memory
    check_and_empty(shared_memory)


def check_and_empty(repository):
    checkup = repository.check()
    for each in repository.studies():
        repository.delete(each.id)
    assert checkup.ok
    assert not repository.studies()


def edited(status="RECRUITING", date="2026-01-01", number=NUMBER, aliases=(), without=()):
    found = record(
        identification={"nctId": number, "nctIdAliases": list(aliases)},
        status={"overallStatus": status, "lastUpdatePostDateStruct": {"date": date}},
    )
    for module in without:
        del found["protocolSection"][f"{module}Module"]
    return found


def download(*arguments, **options):
    return Study.from_dict(edited(*arguments, **options))


def protocol(repository, *numbers):
    return put(repository, "FULL", identifiers=["FULL-1", *numbers]).revision


def statuses(repository):
    """Each study's name and status, once the list, the summaries and the graphs agree."""
    rows = repository.query(
        "SELECT ?name ?is { ?s usdm:Study-name ?name OPTIONAL { ?s ug:registryStatus ?is } }",
        memory_mb=None,
    )
    studies = repository.studies()
    assert sorted(row[0] for row in rows) == sorted(each.name for each in studies)
    assert repository.summaries().keys() == {each.id for each in studies}
    return sorted(map(tuple, rows))


@pytest.mark.parametrize("record_first", [True, False])
def test_a_download_renews_the_facts_and_leaves_the_protocol(repository, record_first):
    if record_first:
        repository.add(download())
    stored = protocol(repository, NUMBER)
    export, history = repository.get("FULL").to_dict(), repository.history("FULL")
    if not record_first:
        assert repository.add(download()).status == "joined"
    assert statuses(repository) == [("FULL", "RECRUITING")]
    outcome = repository.add(download("COMPLETED", "2026-02-02"))
    assert (outcome.status, outcome.revision) == ("joined", stored)
    for again in (download("COMPLETED", "2026-02-02"), download()):
        assert repository.add(again).status == "skipped"
    assert statuses(repository) == [("FULL", "COMPLETED")]
    assert (repository.get(NUMBER).to_dict(), repository.history(NUMBER)) == (export, history)
    assert not repository.search("melanoma")


def test_the_record_follows_the_protocols_number(repository):
    protocol(repository)
    repository.add(download())
    repository.add(download("TERMINATED", number=OTHER))
    assert protocol(repository, NUMBER).revision == 2
    assert statuses(repository) == [("FULL", "RECRUITING"), (OTHER, "TERMINATED")]
    protocol(repository, OTHER)
    assert statuses(repository) == [("FULL", "TERMINATED"), (NUMBER, "RECRUITING")]
    protocol(repository)
    assert statuses(repository) == [("FULL", None), (NUMBER, "RECRUITING"), (OTHER, "TERMINATED")]


def test_the_record_is_repaired_backed_up_and_deleted_with_its_protocol(repository, tmp_path):
    protocol(repository, NUMBER)
    repository.add(download())
    repository.backup(tmp_path / "all.nq")
    repository.delete("FULL")
    assert statuses(repository) == []
    with pytest.raises(NotFoundError):
        repository.find(NUMBER)
    repository.restore(tmp_path / "all.nq")
    assert statuses(repository) == [("FULL", "RECRUITING")]
    assert repository.check(repair=True).studies == 1
    assert statuses(repository) == [("FULL", "RECRUITING")]


def test_a_record_in_the_history_counts_only_while_the_protocol_has_its_number(memory):
    memory.add(download())
    protocol(memory, NUMBER)
    protocol(memory, OTHER)
    assert statuses(memory) == [("FULL", None)]
    protocol(memory, NUMBER)
    memory.add(download("COMPLETED", "2026-02-02"))
    memory.revert("FULL", 1)
    assert statuses(memory) == [(NUMBER, "RECRUITING")]
    assert memory.add(download("SUSPENDED", "2026-03-03")).status == "revised"


def test_a_second_protocol_shares_the_record_and_a_second_trial_stays_apart(memory):
    protocol(memory, NUMBER, OTHER)
    memory.add(download())
    assert memory.add(download("TERMINATED", number=OTHER)).status == "created"
    memory.add(study("TWIN", identifiers=[NUMBER]), validate=False)
    memory.delete("FULL")
    assert statuses(memory) == [(OTHER, "TERMINATED"), ("TWIN", "RECRUITING")]


def test_an_unrelated_record_never_replaces_a_protocol(memory):
    stored = protocol(memory, OTHER)
    with pytest.raises(InputError, match="a record never replaces a protocol"):
        memory.add(download(), to="FULL")
    assert memory.studies() == [stored]


@pytest.mark.parametrize(
    ("worse", "remark"),
    [
        ({"date": "2021-01-05"}, "last updated on 2021-01-05, and the stored one on 2026-01-01"),
        ({"without": ["contactsLocations"]}, "partial: it lacks the stored one's sites"),
        ({"date": "2026-05-05", "without": ["armsInterventions"]}, "arms, interventions"),
        ({"without": ["status"]}, "date of the last update, status"),
    ],
)
def test_an_older_or_partial_download_is_skipped_unless_it_is_forced(memory, worse, remark):
    stored = memory.add(download()).revision
    outcome = memory.add(download(**worse))
    assert (outcome.status, outcome.revision) == ("skipped", stored)
    assert remark in outcome.diagnostics[-1].message
    assert memory.add(download(**worse), to=NUMBER).status == "revised"


def test_a_later_update_may_remove_all_sites(memory):
    memory.add(download())
    later = download("WITHDRAWN", "2026-05-05", without=["contactsLocations"])
    assert memory.add(later).status == "revised"


def test_criteria_that_say_none_do_not_make_a_download_partial(memory):
    memory.add(Study.from_dict(record()))
    without = record(eligibility={"eligibilityCriteria": "None"})
    assert memory.add(Study.from_dict(without)).status == "revised"


OLD = {"number": OTHER}
NEW = {"status": "COMPLETED", "aliases": [OTHER]}


@pytest.mark.parametrize("order", [(OLD, NEW), (NEW, OLD), ({}, OLD, NEW, OLD, NEW)])
@pytest.mark.parametrize("protocol_number", [None, NUMBER, OTHER])
def test_a_record_and_its_alias_are_one_study(memory, order, protocol_number):
    if protocol_number:
        protocol(memory, protocol_number)
    for each in order:
        memory.add(download(**each))
    assert statuses(memory) == [("FULL" if protocol_number else NUMBER, "COMPLETED")]
    assert memory.find(NUMBER) == memory.find(OTHER)


def test_another_trials_number_among_the_identifiers_is_no_alias(memory):
    memory.add(download(number=OTHER))
    extension = record(identification={"orgStudyIdInfo": {"id": OTHER}})
    assert memory.add(Study.from_dict(extension)).status == "created"
    assert memory.add(download("SUSPENDED", number=OTHER)).status == "revised"


@pytest.mark.parametrize("step", [(EmbeddedIndexes, "queue"), (EmbeddedBackend, "settle")])
def test_the_indexes_catch_up_after_an_interrupted_download(tmp_path, monkeypatch, step):
    def interrupt(*_):
        raise KeyboardInterrupt

    with Repository(tmp_path) as repository:
        protocol(repository, NUMBER)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(*step, interrupt)
            repository.add(download())
    with Repository(tmp_path) as repository:
        assert repository.check().ok
        assert statuses(repository) == [("FULL", "RECRUITING")]


def test_import_and_show_tell_of_the_record(cli, tmp_path):
    repo, file = ("--repo", tmp_path / "repo"), tmp_path / "record.json"
    cli("import", write(tmp_path / "a.json", identifiers=[NUMBER]), "--no-validate", *repo)
    file.write_text(json.dumps(edited()))
    joined = cli("import", file, *repo)
    assert joined.exit_code == 0
    assert "revision 1 (protocol unchanged; record joined)" in joined.stdout
    assert (
        f"{NUMBER}, recruiting, 3 sites, last updated 2026-01-01"
        in cli("show", "ALPHA", *repo).stdout
    )
    shown = json.loads(cli("show", "ALPHA", "--format", "json", *repo).stdout)
    assert shown["registry_record"]["status"] == "RECRUITING"
