"""Which study an import belongs to, and what a revision keeps."""

import hashlib
import json
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given, settings

from support.documents import documents, faulty_documents
from support.needs import EXAMPLE_WORKBOOK
from support.stored import changes_in_graphs, document, put, study, whole_editions, write
from usdm_graph import ConflictError, InputError, NotFoundError, Repository, Study
from usdm_graph.derived.summary import summarize
from usdm_graph.terminology import reference

ID = "7b0c5a52-0b1e-4d55-9d0a-3f6f1f1c9a01"
OTHER_ID = "11111111-2222-4333-8444-555555555555"


@pytest.fixture
def repository():
    with Repository(None) as opened:
        yield opened


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        ({"id": ID}, {"id": ID.upper(), "name": "BETA", "identifiers": ["ALPHA-1"]}, "revised"),
        ({"id": ID}, {"id": ID, "identifiers": ["Z"]}, "revised"),
        ({"id": ID}, {"id": ID, "name": "BETA"}, "created"),
        ({"id": ID}, {"id": OTHER_ID}, "revised"),
        ({"identifiers": ["X", "Y"]}, {"identifiers": ["Y", "Z"]}, "revised"),
        ({"identifiers": ["X"]}, {"identifiers": ["Z"]}, "created"),
        ({"identifiers": ["X"]}, {"identifiers": ["X"], "name": "BETA"}, "created"),
        ({"identifiers": []}, {"identifiers": []}, "created"),
        ({"identifiers": []}, {"identifiers": [], "edition": 1}, "unchanged"),
        ({"id": "Study_1"}, {"id": "Study_1", "name": "BETA"}, "created"),
    ],
)
def test_a_study_matches_by_id_or_by_name_with_an_identifier(repository, first, second, status):
    put(repository, **first)
    assert put(repository, **({"edition": 2} | second)).status == status


def test_a_stranger_with_a_stored_id_is_a_new_study_with_a_warning(repository):
    first = put(repository, "LARK", id=ID).revision
    second = put(repository, "WREN", id=ID)
    assert (second.status, repository.find(ID)) == ("created", first)
    (warning,) = second.diagnostics
    assert warning.severity == "warning" and f"--study {ID}" in warning.message
    again = put(repository, "WREN", 2, id=ID)
    assert (again.revision.id, again.status, again.diagnostics) == (
        second.revision.id,
        "revised",
        (),
    )
    assert repository.add(study("ROOK", id=ID), to=ID, validate=False).revision.revision == 2


def test_a_path_serves_for_a_study_and_match_stores_nothing(repository, tmp_path):
    first, second = write(tmp_path / "1.json"), write(tmp_path / "2.json", edition=2)
    assert repository.match(first) is None
    stored = repository.add(str(first), validate=False).revision
    assert repository.match(second) == stored == repository.find("ALPHA")
    outcomes = repository.add_all([second, study("BETA"), tmp_path / "none.json"], validate=False)
    assert [each.status for each in outcomes] == ["revised", "created", "failed"]


def test_going_back_adds_a_revision_and_each_change_can_be_asked_for(repository):
    put(repository), put(repository, edition=2)
    with pytest.raises(ConflictError):
        repository.revert("ALPHA", 1, expected_revision=1)
    revision = repository.revert("ALPHA", 1, author="QA").revision
    assert (revision.revision, revision.source, revision.author) == (3, "revision 1", "QA")
    assert repository.revert("ALPHA", 1).status == "unchanged"
    assert whole_editions(repository, 3) == {"ALPHA": 1}
    assert changes_in_graphs(repository) == [
        ("ALPHA", 2, "edition 1", "edition 2"),
        ("ALPHA", 3, "edition 2", "edition 1"),
    ]
    assert repository.check().ok


def test_summaries_follow_the_current_revisions(repository):
    id = put(repository).revision.id
    put(repository, edition=2), put(repository, "BETA"), repository.delete("BETA")
    assert repository.summaries() == {id: summarize(document(edition=2))}


def test_new_and_to_override_the_match(repository):
    first = put(repository, id=ID).revision
    copy = repository.add(study(id=ID), new=True, validate=False).revision
    assert (first.id, copy.revision) == (ID, 1) and copy.id != ID
    moved = repository.add(study("BETA"), to=copy.id, validate=False).revision
    assert (moved.id, moved.revision, moved.name) == (copy.id, 2, "BETA")
    assert repository.find("ALPHA") == first
    with pytest.raises(InputError):
        repository.add(study(), new=True, to=ID)


def test_several_matches_are_listed_unless_one_has_the_same_content(repository):
    first = put(repository).revision
    second = repository.add(study(edition=2), new=True, validate=False).revision
    assert put(repository, edition=2).revision == second
    for ambiguous in (lambda: put(repository, edition=3), lambda: repository.get("ALPHA-1")):
        with pytest.raises(ConflictError) as error:
            ambiguous()
        assert first.id in str(error.value) and second.id in str(error.value)


def test_a_study_is_found_by_what_it_is_called_now(repository):
    put(repository, "OLD", id=ID, identifiers=["ALPHA-1"])
    upper, lower = put(repository, "ALPHA", id=ID).revision, put(repository, "alpha").revision
    for name in (ID, ID.upper(), "ALPHA", "ALPHA-1", repository.get(ID).iri):
        assert repository.find(name) == upper
    assert repository.find("alpha") == lower
    with pytest.raises(NotFoundError):
        repository.find("OLD")


@pytest.mark.parametrize("format", ["json", "ttl", "xlsx"])
@pytest.mark.parametrize("id", [None, "Study_1", ID])
def test_an_export_finds_its_way_back_even_when_renamed(repository, tmp_path, id, format):
    put(repository, id=id)
    copy = repository.add(study(id=id), new=True, validate=False).revision
    repository.get(copy.id).save(path := tmp_path / f"export.{format}")
    edited = Study.load(path).to_dict()
    edited["study"]["name"] = "RENAMED"
    revision = repository.add(Study.from_dict(edited), validate=False).revision
    assert (revision.id, revision.revision) == (copy.id, 2)


@settings(max_examples=25)
@given(documents() | faulty_documents(), documents() | faulty_documents())
def test_any_revision_comes_back_and_replaces_the_last_graph(first, second):
    with Repository(None) as repository:
        id = repository.add(Study.from_dict(first), validate=False).revision.id
        last = repository.add(Study.from_dict(second), to=id, validate=False).revision.revision
        for original, number in ((first, 1), (second, last)):
            expected = original | {"study": original["study"] | {"id": id}}
            assert repository.get(id, number).to_dict() == expected
        current = repository.get(id)
        assert repository.check().ok
        stored = repository._service.backend._indexes.open_graphs().store
        assert set(current.graph.in_memory()) <= set(stored)
        export = Study.from_dict(current.to_dict())
        assert repository.add(export, validate=False).status == "unchanged"


def test_a_revision_records_where_it_came_from(repository, tmp_path, monkeypatch):
    path = write(tmp_path / "alpha.json")
    monkeypatch.setenv("USDM_GRAPH_AUTHOR", "Data team")
    (outcome,) = repository.import_files([path])
    revision, report = outcome.revision, outcome.report
    assert (revision.source, revision.author) == (str(path), "Data team")
    assert revision.source_hash == hashlib.sha256(path.read_bytes()).hexdigest()
    assert abs(datetime.now(UTC) - revision.time) < timedelta(minutes=5)
    assert revision.validation == report.summary and revision.errors == report.errors > 0
    assert json.loads(json.dumps(revision.to_dict()))["identifiers"] == ["ALPHA-1"]


def test_strict_rejects_a_study_with_errors(repository):
    outcome = repository.add(study(), strict=True)
    assert (outcome.status, outcome.revision, outcome.has_errors) == ("rejected", None, True)
    assert repository.studies() == []
    assert repository.add(Study.load(EXAMPLE_WORKBOOK), strict=True).status == "created"


def test_a_stored_workbook_keeps_its_cells_and_diagnostics(repository, tmp_path):
    book = openpyxl.load_workbook(EXAMPLE_WORKBOOK)
    book.create_sheet("scribbles")["A1"] = "not read"
    book["studyDesignArms"]["D2"] = "no such type"
    book.save(path := tmp_path / "edited.xlsx")
    loaded = Study.load(path)
    outcome = repository.add(loaded)
    stored = repository.get(outcome.revision.id)
    assert stored.diagnostics == loaded.diagnostics != ()
    assert (stored.layout, stored.source_hash) == (loaded.layout, loaded.source_hash)
    assert stored.validate().findings == outcome.report.findings
    assert any(finding.cell for finding in outcome.report.findings)


def test_a_study_larger_than_a_parser_takes_as_one_literal(repository, tmp_path):
    long = document(size=3)
    for title in long["study"]["versions"][0]["titles"]:
        title["text"] = "x" * 6_000_000
    long["study"]["id"] = repository.add(Study.from_dict(long), validate=False).revision.id
    repository.backup(tmp_path / "backup.nq")
    with Repository(None) as restored:
        restored.restore(tmp_path / "backup.nq")
        assert restored.get("ALPHA").to_dict() == long


def test_an_upgrade_renews_the_terminology_and_keeps_the_studies(tmp_path, monkeypatch):
    count = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
    with Repository(tmp_path) as repository, monkeypatch.context() as patch:
        patch.setattr(reference, "fingerprint", lambda: "older")
        patch.setattr(reference, "ntriples", lambda: b"<urn:x:a> <urn:x:b> <urn:x:gone> .")
        put(repository)
        assert repository.query("ASK { ?s ?p <urn:x:gone> }")
    with Repository(tmp_path) as repository, Repository(None) as fresh:
        put(fresh)
        assert list(repository.query(count)) == list(fresh.query(count))
        assert repository.find("ALPHA").revision == 1


@pytest.mark.parametrize(("system", "status"), [("usdm-graph", "unchanged"), ("other", "revised")])
def test_a_later_release_of_ours_makes_no_new_revision(system, status):
    first, second = (
        Study.from_dict(document() | {"systemName": system, "systemVersion": version})
        for version in ("0.1.0", "7.0.0")
    )
    with Repository(None) as repository:
        repository.add(first, validate=False)
        assert repository.add(second, validate=False).status == status
