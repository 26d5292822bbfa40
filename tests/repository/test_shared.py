"""What studies share is kept once and follows the studies, in every kind of store."""

import json
import subprocess
from contextlib import nullcontext

import pytest
from pyoxigraph import Store, parse
from repository.test_contract import put_older_format

from support import formats, servers
from support.registry import record
from support.stored import COMMAND
from usdm_graph import Config, InputError, Repository, Study
from usdm_graph.common.namespaces import DCTERMS, MESH, RDFS, SKOS, UG
from usdm_graph.repository.indexing import Indexer
from usdm_graph.repository.reconciler import Reconciler

SPONSORS = "SELECT ?label (COUNT(*) AS ?n) { ?study ug:sponsor/rdfs:label ?label } GROUP BY ?label"
ALIASES = Config(aliases={"Heron Group": ("Heron Pharma", "Egret")})


@pytest.fixture(scope="module", params=["embedded", "oxigraph", "virtuoso"])
def store(request, tmp_path_factory):
    start = nullcontext if request.param == "embedded" else getattr(servers, request.param)
    with start(tmp_path_factory.mktemp(request.param)) as place:
        yield place


@pytest.fixture
def location(store):
    yield store
    with Repository(store, config=Config(aliases={})) as repository:
        for each in repository.studies():
            repository.delete(each.id)


def study(number, sponsor):
    content = record(
        identification={"nctId": f"NCT9999910{number}"},
        sponsorCollaborators={"leadSponsor": {"name": sponsor}},
    )
    content["derivedSection"]["conditionBrowseModule"] = {
        "meshes": [{"id": "D000099991", "term": "Heron Fever"}],
        "ancestors": [{"id": "D007239", "term": "Infections"}],
    }
    return Study.from_bytes(json.dumps(content).encode(), "record.json")


def rows(repository, query=SPONSORS):
    return sorted(map(tuple, repository.query(query, memory_mb=None)))


def test_labels_are_kept_once_and_follow_imports_and_deletions(location):
    with Repository(location) as repository:
        for number, name in enumerate(["HERON PHARMA", "Heron Pharma, Inc.", "Heron Pharma"]):
            repository.add(study(number, name))
        assert rows(repository) == [("Heron Pharma", 3)]
        heading = "?s ug:statedCondition ?c . ?c skos:prefLabel 'Heron Fever' ; skos:broader ?above"
        assert rows(repository, f"SELECT (COUNT(*) AS ?n) {{ {heading} }}") == [(3,)]
        sites = "?object ug:sharedNode ?site . ?site rdfs:label ?label ; ug:siteCity 'Boston'"
        assert rows(repository, f"SELECT ?site (COUNT(*) AS ?n) {{ {sites} }} GROUP BY ?site") == [
            (f"{repository.base}sites/USA/boston/fictional-clinic-boston", 3)
        ]
        repository.delete("NCT99999102")
        assert rows(repository) == [("Heron Pharma, Inc.", 2)]
        assert repository.check().ok
        for each in repository.studies():
            repository.delete(each.id)
        left = "{ ?s ug:siteCity ?o } UNION { mesh:D000099991 ?p ?o }"
        assert rows(repository, f"SELECT ?o {{ {left} }}") == []


def test_aliases_hold_until_others_replace_them(location, monkeypatch):
    with Repository(location) as repository:
        for number, name in enumerate(["Heron Pharma Ltd", "Egret", "Stork"]):
            repository.add(study(number, name))
    indexed, index = [], Indexer.index
    monkeypatch.setattr(
        Indexer, "index", lambda self, each, *rest: indexed.append(each) or index(self, each, *rest)
    )
    for config in (ALIASES, ALIASES, None):
        with Repository(location, config=config) as repository:
            names = [each["sponsor"][0][1] for each in repository.summaries().values()]
            assert sorted(names) == ["Heron Group", "Heron Group", "Stork"]
            assert rows(repository) == [("Heron Group", 2), ("Stork", 1)]
    assert sorted(each.name for each in indexed) == ["NCT99999100", "NCT99999101"]
    with Repository(location) as repository:
        repository.add(study(3, "EGRET GmbH"))
        assert rows(repository) == [("Heron Group", 3), ("Stork", 1)]
        assert repository.check().ok
    with Repository(location, config=Config(aliases={})) as repository:
        assert rows(repository) == [("Egret", 2), ("Heron Pharma Ltd", 1), ("Stork", 1)]


def test_an_interrupted_change_of_aliases_is_finished_by_the_next_user(location, monkeypatch):
    with Repository(location) as repository:
        repository.add(study(0, "Egret"))

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Reconciler, "reindex", interrupt)
        with Repository(location, config=ALIASES) as repository:
            repository.summaries()
    with Repository(location) as repository:
        assert rows(repository) == [("Heron Group", 1)]


def test_check_finds_and_repairs_lost_labels(location):
    with Repository(location) as repository:
        repository.add(study(0, "Egret"))
        assert rows(repository) == [("Egret", 1)]
        backend, pattern = repository._service.backend, f'?s <{RDFS}label> "Egret"'
        if backend.is_remote:
            backend._server.update(f"DELETE WHERE {{ GRAPH <{UG}shared> {{ {pattern} }} }}")
        else:
            backend._indexes.open_graphs().store.update(f"DELETE WHERE {{ {pattern} }}")
        (problem,) = repository.check(repair=True).repaired
        assert "labels" in problem.message
        assert rows(repository) == [("Egret", 1)]


def test_derived_exports_have_each_label_once(tmp_path):
    with Repository(None) as repository:
        for number, name in enumerate(["EGRET", "Egret"]):
            repository.add(study(number, name))
        repository.export_all(tmp_path / "all.nq", derived=True)
    study(1, "Egret").save(tmp_path / "one.nt", derived=True)
    for file in ("all.nq", "one.nt"):
        quads = list(parse(path=tmp_path / file))
        sponsor = [q.object.value for q in quads if q.subject.value.endswith("organizations/egret")]
        heading = [q.predicate.value for q in quads if q.subject.value == MESH + "D000099991"]
        assert (sponsor, sorted(heading)) == (["Egret"], [SKOS + "broader", SKOS + "prefLabel"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('A = ["X"]\nB = ["x, Inc."]', "'x, Inc.' is a name of both 'A' and 'B'"),
        ('A = ["..."]', "'...' is no name"),
        ("A = [1]", "must be a list of texts"),
        ('St.Mary = ["X"]', "put a name with a dot in quotes"),
    ],
)
def test_faulty_aliases_are_refused(tmp_path, table, message):
    (file := tmp_path / "usdm-graph.toml").write_text(f"[aliases]\n{table}")
    with pytest.raises(InputError, match=r"usdm-graph\.toml: \[aliases\]") as caught:
        Config.load(file)
    assert message in str(caught.value)


@pytest.mark.parametrize("format", [1, 2])
def test_an_older_folder_gains_the_profile_and_keeps_its_statements(tmp_path, format):
    def in_graphs():
        store = Store(folder / "graphs")
        return {
            q
            for name in store.named_graphs()
            for q in store.quads_for_pattern(None, None, None, name)
        }

    folder = formats.unpacked(format, tmp_path)
    before = in_graphs()
    with Repository(folder) as repository:
        titles = rows(repository, "SELECT ?title { ?s a usdm:Study ; dcterms:title ?title }")
    assert {("edition 1",), ("edition 3",)} <= set(titles)
    # Release 0.2 copied a stand-in into a derived text, and that copy alone must go.
    copies = {
        each
        for each in before
        if (each.predicate.value, each.object.value) == ("urn:usdm-graph:plainText", "NOT_GIVEN")
    }
    after = in_graphs()
    assert before - after == copies != before
    assert after - before


@pytest.mark.parametrize("format", [1, 2])
def test_an_older_server_gains_the_profile_and_keeps_its_statements(tmp_path, format):
    everything = "SELECT ?g ?s ?p ?o { GRAPH ?g { ?s ?p ?o } }"
    with servers.oxigraph(tmp_path) as url:
        Repository(url).close()
        put_older_format(url, format)
        with Repository(url, read_only=True) as reader:
            before = {tuple(row) for row in reader.query(everything)}
        with Repository(url) as repository:
            after = {tuple(row) for row in repository.query(everything)}
    assert before and before < after
    titles = {value for _, _, property, value in after - before if property == DCTERMS + "title"}
    assert {"edition 1", "edition 3"} <= titles


def test_a_command_that_selects_applies_the_nearest_aliases(tmp_path):
    with Repository(repo := tmp_path / "repo") as repository:
        for number, name in enumerate(["Egret", "Stork"]):
            repository.add(study(number, name))
    (tmp_path / "usdm-graph.toml").write_text('[aliases]\n"Heron Group" = ["Egret"]')
    command = [COMMAND, "list", "--repo", repo, "--where", "sponsor=Heron Group"]
    # The second folder has no file above it, so there the stored aliases hold.
    for folder in (tmp_path, tmp_path.parent):
        listed = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
        assert "NCT99999100" in listed and "NCT99999101" not in listed
