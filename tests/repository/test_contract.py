"""What every kind of store must do alike."""

import pickle
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from pyoxigraph import Literal

from support import formats, servers
from support.needs import EXAMPLE_WORKBOOK
from support.plain_answers import comparable, example_parameters
from support.stored import changes_in_graphs, document, put, study, titles_in_graphs, whole_editions
from usdm_graph import ConflictError, NotFoundError, QueryError, Repository, RepositoryError, Study
from usdm_graph.common.namespaces import RDF, UG, USDM
from usdm_graph.query import saved_queries
from usdm_graph.repository.backup import read_backup
from usdm_graph.repository.remote.protocol import Server
from usdm_graph.repository.remote.transactions import Transactions
from usdm_graph.repository.revisions import (
    graph_of,
    revision_node,
    search_keys,
    study_node,
    to_record,
)

AWKWARD = 'a "quote" \\ \\u0041 \\U00000041 $graph } . \r\n\t\x01 é 漢 😀 <x> # ;'


@pytest.fixture(scope="module", params=["embedded", "oxigraph", "virtuoso"])
def location(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    start = nullcontext if request.param == "embedded" else getattr(servers, request.param)
    with start(folder) as place:
        yield place


@pytest.fixture
def repository(location):
    with Repository(location) as opened:
        yield opened
    with Repository(location) as opened:
        for each in opened.studies():
            opened.delete(each.id)


def test_a_study_outlasts_the_object_that_stored_it(repository, location):
    stored = put(repository).revision
    repository.close()
    with Repository(location, create=False) as again:
        assert again.studies() == [stored]
        assert again.get("ALPHA").to_dict() == document(id=stored.id)


def test_each_revision_comes_back_and_only_the_last_counts(repository):
    outcomes = [put(repository, edition=edition) for edition in (1, 2, 2, 3)]
    assert [each.status for each in outcomes] == ["created", "revised", "unchanged", "revised"]
    id = outcomes[0].revision.id
    assert repository.history("ALPHA") == [outcomes[index].revision for index in (0, 1, 3)]
    for edition in (1, 2, 3):
        assert repository.get(id, edition).to_dict() == document(edition=edition, id=id)
    assert titles_in_graphs(repository) == [("ALPHA", "edition 3", 3)]
    first = repository.query('SELECT DISTINCT ?p { ?s ?p ?o FILTER (STR(?o) = "edition 1") }')
    assert list(first) == [("urn:usdm-graph:before",)]
    assert changes_in_graphs(repository) == [
        ("ALPHA", number, f"edition {number - 1}", f"edition {number}") for number in (2, 3)
    ]
    assert [row[0] for row in repository.query("SELECT ?s { ?s a usdm:Study }")] == [
        repository.get(id).iri
    ]
    with pytest.raises(NotFoundError, match="no revision 4; its latest is 3"):
        repository.get(id, 4)


def test_graphs_are_the_studies_and_the_default_graph_adds_ontology_and_terminology(repository):
    graphs = "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"
    assert not list(repository.query(graphs))
    iris = {repository.get(put(repository, name).revision.id).iri for name in ("A", "B")}
    assert {row[0] for row in repository.query(graphs)} == iris
    joined = repository.query("""SELECT ?label {
        ?study usdm:Study-name "A" ; a ?class . ?class a owl:Class .
        ncit:C25298 skos:prefLabel ?label }""")
    assert list(joined) == [("Systolic Blood Pressure",)]


def test_a_query_may_choose_its_graphs(repository):
    first, _ = (repository.get(put(repository, name).revision.id).iri for name in ("A", "B"))
    names = "{ ?study usdm:Study-name ?name }"
    in_graphs = f"SELECT ?name {{ GRAPH ?g {names} }}"
    assert list(repository.query(f"SELECT ?name FROM <{first}> {names}")) == [("A",)]
    assert list(repository.query(f"SELECT ?name {names}", default_graphs=[first])) == [("A",)]
    assert list(repository.query(in_graphs, named_graphs=[first])) == [("A",)]
    assert list(repository.query(in_graphs, default_graphs=[first])) == []


def test_all_forms_of_query(repository):
    iri = repository.get(put(repository).revision.id).iri
    assert repository.query("ASK { ?s a usdm:Study }").boolean is True
    assert repository.query("ASK { ?s a usdm:StudyArm }").boolean is False
    built = repository.query("CONSTRUCT { ?s <urn:x:is> ?name } { ?s usdm:Study-name ?name }")
    assert list(built) == [(iri, "urn:x:is", "ALPHA")]
    assert "ALPHA" in [row[2] for row in repository.query(f"DESCRIBE <{iri}>")]
    with pytest.raises(QueryError, match="syntax error at line 2"):
        repository.query("SELECT * {\n ?a ?b }")


@pytest.mark.parametrize("form", ["SELECT ?s ?p ?o", "CONSTRUCT { ?s ?p ?o }"])
def test_a_long_answer_is_whole_or_an_error(repository, location, form):
    rows = servers.VIRTUOSO_ROW_LIMIT + 500
    text = f"{form} {{ ?s ?p ?o FILTER (isIRI(?s)) }} LIMIT "
    assert len(repository.query(f"{text}{rows - 501}")) == rows - 501
    if str(location).endswith("/sparql"):
        with pytest.raises(QueryError, match="limit of 2,000 rows"):
            repository.query(f"{text}{rows}")
    else:
        assert len(repository.query(f"{text}{rows}")) == rows


def test_awkward_values_survive(repository):
    for edition in (1, 2):
        name = f"{AWKWARD}{edition}"
        odd = document(name, identifiers=[AWKWARD]) | {"odd": [0.1234567890123, 2**70, "\ud800"]}
        to = AWKWARD if edition > 1 else None
        stored = repository.add(Study.from_dict(odd), to=to, validate=False, author=AWKWARD)
        odd["study"]["id"] = stored.revision.id
        assert repository.find(name) == stored.revision
        assert repository.get(AWKWARD).to_dict() == odd
        assert list(repository.query("SELECT ?n { ?s usdm:Study-name ?n }")) == [(name,)]


def test_deleting_takes_one_study_with_its_history(repository):
    for name, edition in (("A", 1), ("A", 2), ("B", 1)):
        put(repository, name, edition)
    with pytest.raises(ConflictError):
        repository.delete("A", expected_revision=1)
    assert repository.delete("A").revision == 2
    assert whole_editions(repository, 3) == {"B": 1}
    with pytest.raises(NotFoundError):
        repository.get("A")
    again = put(repository, "A", 5).revision
    assert repository.history("A") == [again]


def test_an_unexpected_revision_or_an_unknown_study_stores_nothing(repository):
    put(repository)
    with pytest.raises(ConflictError, match="at revision 1, not 2"):
        repository.add(study(edition=2), expected_revision=2, validate=False)
    with pytest.raises(NotFoundError):
        repository.add(study("BETA"), to="BETA", validate=False)
    assert whole_editions(repository, 3) == {"ALPHA": 1}


def test_of_racing_writers_one_wins(repository, location):
    put(repository)

    def revise(edition):
        # A folder is shared among threads, and a server among processes.
        with Repository(location) if isinstance(location, str) else nullcontext(repository) as own:
            try:
                own.add(study(edition=edition), expected_revision=1, validate=False)
            except ConflictError:
                return None
            return edition

    with ThreadPoolExecutor(4) as pool:
        (winner,) = filter(None, pool.map(revise, range(2, 6)))
    assert whole_editions(repository, 3) == {"ALPHA": winner}
    assert repository.find("ALPHA").revision == 2


def test_a_reader_never_sees_half_a_revision(repository):
    size = 100
    put(repository, size=size)
    with ThreadPoolExecutor(1) as pool:
        seen = titles_in_graphs(repository)
        writing = pool.submit(lambda: [put(repository, edition=n, size=size) for n in range(2, 7)])
        while not writing.done():
            (row,) = titles_in_graphs(repository)
            seen.append(row)
            assert repository.get("ALPHA").name == "ALPHA"
        writing.result()
    assert {count for _, _, count in seen} == {size}


def test_a_backup_moves_every_revision_between_stores(repository, tmp_path):
    with Repository(None) as source:
        for name, edition in (("A", 1), ("A", 2), ("A", 3), (AWKWARD, 1)):
            put(source, name, edition)
        source.backup(tmp_path / "first.nq")
        repository.restore(tmp_path / "first.nq")
        assert repository.history("A") == source.history("A")
    assert whole_editions(repository, 3) == {"A": 3, AWKWARD: 1}
    repository.backup(tmp_path / "second.nq")
    assert (tmp_path / "second.nq").read_bytes() == (tmp_path / "first.nq").read_bytes()


def test_a_snapshot_answers_after_pickling(repository):
    put(repository)
    snapshot = repository.snapshot()
    copy = pickle.loads(pickle.dumps(snapshot))
    assert copy == snapshot
    assert titles_in_graphs(copy) == [("ALPHA", "edition 1", 3)]
    assert list(copy.saved_query("schedule", {"study": "alpha-1"})) == []
    with pytest.raises(NotFoundError):
        copy.saved_query("schedule", {"study": "BETA"})
    put(repository)
    assert not repository.changed_since(snapshot)
    put(repository, edition=2)
    assert repository.changed_since(snapshot)
    snapshot.close()


def test_saved_queries_and_searches_answer_alike(repository):
    example = Study.load(EXAMPLE_WORKBOOK)
    twin = Study.from_dict(example.to_dict() | {"systemName": "twin"})
    with Repository(None) as expected:
        for each in (example, twin):
            id = repository.add(each, new=True, validate=False).revision.id
            expected.add(repository.get(id), new=True, validate=False)
        questions = example_parameters(expected.get(id).iri)
        for name in (each.name for each in saved_queries()):
            ours, theirs = (
                r.saved_query(name, questions.get(name)) for r in (expected, repository)
            )
            assert comparable(theirs) == comparable(ours), name
        for words in ("75 years", "blood pressure"):
            assert repository.search(words) == expected.search(words) != []
        assert repository.summaries() == expected.summaries()
    assert repository.check() == (2, 2, (), ())


def put_older_format(url, format):
    """Write a fixture to a server as an older release did, though without stamps and texts."""
    server, catalog = Server(url), "<urn:usdm-graph:catalog>"
    for revisions in read_backup(formats.fixture(format, "backup.nq")).studies:
        current = revisions[-1].revision
        graph = graph_of(revisions[-1], f"http://localhost:8000/studies/{current.id}")
        server.put_graph(graph.name, graph.ntriples.encode())
        facts = [f"{study_node(current.id)} ug:current {revision_node(current.id, len(revisions))}"]
        facts += [f'{study_node(current.id)} ug:searchKey "{key}"' for key in search_keys(current)]
        for revision, archive in revisions:
            facts.append(
                f"{revision_node(revision.id, revision.revision)} ug:number {revision.revision} ; "
                f"ug:study {study_node(revision.id)} ; ug:record {Literal(to_record(revision))} ; "
                f'<{RDF}_1> "{b64encode(archive).decode()}"'
            )
        server.update(
            f"PREFIX ug: <{UG}> INSERT DATA {{ GRAPH {catalog} {{ {' . '.join(facts)} }} }}"
        )
    for verb, number in (("INSERT", format), ("DELETE", 3)):
        version = f"<{UG}repository> <{UG}formatVersion> {number}"
        server.update(f"{verb} DATA {{ GRAPH {catalog} {{ {version} }} }}")
    server.close()


@pytest.mark.parametrize("location", ["oxigraph", "virtuoso"], indirect=True)
def test_a_server_of_format_1_is_upgraded_though_that_is_interrupted(
    repository, location, monkeypatch
):
    put_older_format(location, 1)
    with Repository(location, read_only=True) as reader:
        assert whole_editions(reader, 3) == {"ALPHA": 3, "BETA": 1}
        assert changes_in_graphs(reader) == []
    commit = Transactions.commit

    def commit_once(*arguments):
        commit(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, Repository(location) as stopped:
        patch.setattr(Transactions, "commit", commit_once)
        with pytest.raises(KeyboardInterrupt):
            stopped.search("edition")
    with Repository(location) as upgraded:
        assert [row[:2] for row in changes_in_graphs(upgraded)] == [("ALPHA", 2), ("ALPHA", 3)]
        assert formats.everything(upgraded) == formats.expected(1)
        assert upgraded.check() == (2, 4, (), ())
        assert upgraded._service.backend._transactions.state()["formatVersion"] == {"3"}


@pytest.mark.parametrize("location", ["oxigraph", "virtuoso"], indirect=True)
def test_a_server_of_format_2_gains_checksums(repository, location):
    put_older_format(location, 2)
    with Repository(location) as upgraded:
        assert upgraded.check().ok
        assert formats.everything(upgraded) == formats.expected(2)
        backend, revision = upgraded._service.backend, upgraded.history("ALPHA")[1]
        assert backend._transactions.state()["formatVersion"] == {"3"}
        fact = f"GRAPH <{UG}catalog> {{ {revision_node(revision.id, 2)} <{UG}record> %s }}"
        backend._server.update(f"DELETE WHERE {{ {fact % '?record'} }}")
        changed = Literal(to_record(revision._replace(author="another")))
        backend._server.update(f"INSERT DATA {{ {fact % changed} }}")
        (problem,) = upgraded.check().problems
    assert "revision 2 of 'ALPHA'" in problem.message and "its record" in problem.message


def test_check_finds_and_repairs_a_graph_that_was_changed(repository, location):
    iri = repository.get(put(repository).revision.id).iri
    update = f"DELETE WHERE {{ GRAPH <{iri}> {{ ?s <{USDM}StudyTitle-text> ?o }} }}"
    backend = repository._service.backend
    is_remote = isinstance(location, str)
    (backend._server if is_remote else backend._indexes.open_graphs().store).update(update)
    (problem,) = repository.check().problems
    assert (problem.part, "ALPHA" in problem.message) == ("graphs", True)
    assert repository.check(repair=True) == (1, 1, (), (problem,))
    assert whole_editions(repository, 3) == {"ALPHA": 1}


def test_a_closed_repository_says_so(repository):
    repository.close()
    with pytest.raises(RepositoryError, match="is closed"):
        repository.studies()


def test_a_restore_is_known_as_unfinished_until_it_is_run_again(
    repository, location, tmp_path, monkeypatch, caplog
):
    def interrupt(*_):
        raise KeyboardInterrupt

    backup = formats.fixture(2, "backup.nq")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(type(repository._service.backend), "settle", interrupt)
        repository.restore(backup, keep_base=True)
    repository.close()
    with Repository(location) as again:
        assert "the restore from backup.nq is unfinished" in caplog.text
        assert [each.part for each in again.check(repair=True).problems] == ["restore"]
        for refused in (lambda: again.backup(tmp_path / "b.nq"), lambda: put(again, "NEW")):
            with pytest.raises(RepositoryError, match="is unfinished"):
                refused()
        again.restore(backup)
    with Repository(location) as again:
        assert again.check().ok and formats.everything(again) == formats.expected(2)


def test_a_study_may_lack_revisions_that_a_salvage_lost(repository, tmp_path):
    alpha = max(read_backup(formats.fixture(2, "backup.nq")).studies, key=len)
    repository._service.backend.restore(alpha[1:])
    assert [each.revision for each in repository.history("ALPHA")] == [2, 3]
    assert repository.check() == (1, 2, (), ())
    assert repository.backup(tmp_path / "b.nq", salvage=True) == ()
    assert read_backup(tmp_path / "b.nq").studies == [alpha[1:]]
