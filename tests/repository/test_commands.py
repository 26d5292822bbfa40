import json

import pytest
import rdflib

from support.needs import EXAMPLE_JSON
from support.stored import document, write
from usdm_graph import Repository, RepositoryError, Study


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def stored(cli, tmp_path):
    """ALPHA in two revisions, and BETA."""
    for name, edition in (("ALPHA", 1), ("ALPHA", 2), ("BETA", 1)):
        path = write(tmp_path / f"{name}{edition}.json", name, edition)
        assert cli("import", path.name, "--no-validate", "--author", "QA").exit_code == 0


def listed(cli, *options):
    return json.loads(cli("list", "--format", "json", *options).stdout)


def test_import_says_what_it_did(cli, tmp_path):
    first, again = cli("import", EXAMPLE_JSON), cli("import", EXAMPLE_JSON)
    (study,) = listed(cli)
    assert first.exit_code == again.exit_code == 0
    said = f"{study['id']}  {study['name']}  revision 1 (new study)  {study['validation']}\n"
    assert first.stdout == said
    assert "revision 1 (unchanged)" in again.stdout
    faulty = write(tmp_path / "faulty.json")
    assert cli("import", faulty, "--strict").exit_code == 2
    assert listed(cli) == [study]
    revised = cli("import", faulty, "--study", study["name"])
    assert (revised.exit_code, "revision 2 (new revision)" in revised.stdout) == (1, True)


def test_import_of_a_folder_reports_each_bad_file_and_goes_on(cli, tmp_path):
    (folder := tmp_path / "in" / "deeper").mkdir(parents=True)
    (tmp_path / "empty").mkdir()
    for name in ("a.json", "deeper/c.xlsx", "~$open.xlsx", ".hidden.json", "notes.txt"):
        (folder.parent / name).write_text("{")
    write(folder / "b.json", "B", 1), write(folder / "d.json", "B", 2)
    result = cli("import", "in", "empty", "absent.json", "--no-validate")
    assert result.exit_code == 2
    assert [(each["name"], each["revision"]) for each in listed(cli)] == [("B", 2)]
    errors = [
        line.split(": ")[1] for line in result.stderr.splitlines() if line.startswith("Error")
    ]
    assert errors == ["in/a.json", "empty", "absent.json", "in/deeper/c.xlsx"]
    assert "[6/6]" in result.stderr and "4 failed, 1 created, 1 revised" in result.stderr


def test_a_study_in_several_workbooks_is_imported_once(cli, tmp_path):
    (tmp_path / "in").mkdir()
    assert len(Study.load(EXAMPLE_JSON).save(tmp_path / "in" / "study.xlsx", multi=True)) > 1
    result = cli("import", "in", "--no-validate")
    assert (result.exit_code, len(listed(cli))) == (0, 1), result.stderr
    (tmp_path / "in" / "study.xlsx").unlink()
    assert "holds one design" in cli("import", "in").stderr


def test_the_repository_is_no_input(cli, stored):
    result = cli("import", ".", "--no-validate", "--format", "json")
    sources = [each["source"] for each in json.loads(result.stdout)]
    assert sources == ["ALPHA1.json", "ALPHA2.json", "BETA1.json"]


def test_list_history_and_show(cli, stored):
    assert [(each["name"], each["revision"]) for each in listed(cli)] == [("ALPHA", 2), ("BETA", 1)]
    assert "BETA-1" in cli("list").stdout
    history = json.loads(cli("history", "ALPHA-1", "--format", "json").stdout)
    assert [(each["source"], each["author"]) for each in history] == [
        ("ALPHA1.json", "QA"),
        ("ALPHA2.json", "QA"),
    ]
    assert "not validated" in cli("history", "ALPHA").stdout
    shown = json.loads(cli("show", "ALPHA", "--revision", "1", "--format", "json").stdout)
    assert shown.items() >= history[0].items()
    assert (shown["titles"], shown["objects"]["StudyTitle"]) == (["edition 1"] * 3, 3)
    assert "edition 2" in cli("show", "ALPHA").stdout


def test_a_name_cannot_steer_the_terminal(cli, tmp_path):
    name = "\x1b[2J[red]"
    commands = [("import", write(tmp_path / "a.json", name), "--no-validate"), ("list",)]
    for words in (*commands, ("show", name), ("delete", name, "--yes")):
        output = cli(*words, color=True).output
        assert "\\x1b[2J[red]" in output and "\x1b" not in output


def test_export_gives_any_revision(cli, stored, tmp_path):
    id = listed(cli)[0]["id"]
    for options, edition in (((), 2), (("--revision", "1"), 1)):
        assert cli("export", "ALPHA", "out.json", *options).exit_code == 0
        assert json.loads((tmp_path / "out.json").read_text()) == document(edition=edition, id=id)


@pytest.mark.parametrize("format", ["trig", "ttl", "jsonld"])
def test_export_of_all_can_be_imported(cli, stored, format):
    assert cli("export", "--all", f"all.{format}").exit_code == 0
    result = cli("import", f"all.{format}", "--no-validate", "--repo", "copy")
    assert "warning" not in result.stderr
    before, after = (
        [(each["id"], each["content_hash"]) for each in listed(cli, "--repo", repo)]
        for repo in ("usdm-repo", "copy")
    )
    assert before == after


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_export_of_all_serves_another_engine(cli, stored):
    cli("export", "--all", "all.nq")
    dataset = rdflib.Dataset()
    dataset.parse("all.nq", format="nquads")
    names = {str(graph.identifier) for graph in dataset.graphs()} - {"urn:x-rdflib:default"}
    assert names == {f"http://localhost:8000/studies/{each['id']}" for each in listed(cli)}
    assert rdflib.Literal("Systolic Blood Pressure") in set(dataset.default_graph.objects())


def test_an_export_has_derived_facts_only_on_request(cli, tmp_path):
    cli("import", EXAMPLE_JSON, "--no-validate")
    for words in (("EXEMPLAR-1", "out.nq"), ("--all", "out.nq")):
        for flags in ((), ("--derived",)):
            assert cli("export", *words, *flags).exit_code == 0
            has_texts = '> <urn:usdm-graph:plainText> "' in (tmp_path / "out.nq").read_text()
            assert has_texts == bool(flags)


def test_import_honours_the_configuration(cli, tmp_path):
    faulty = write(tmp_path / "faulty.json")
    assert cli("import", faulty, "--strict").exit_code == 2
    rules = sorted({each.rule for each in Study.load(faulty).validate().findings})
    (tmp_path / "usdm-graph.toml").write_text(f"ignore = {json.dumps(rules)}")
    assert cli("import", faulty, "--strict").exit_code == 0
    with Repository(None, config=tmp_path / "usdm-graph.toml") as repository:
        assert repository.add(faulty).revision.errors == 0


def test_delete_asks_first(cli, stored):
    for answer in ("n\n", ""):
        assert cli("delete", "ALPHA", input=answer).exit_code == 2
    assert len(listed(cli)) == 2
    assert cli("delete", "ALPHA", input="y\n").exit_code == 0
    assert json.loads(cli("delete", "BETA", "--yes", "--format", "json").stdout)["name"] == "BETA"
    assert listed(cli) == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("show GAMMA", "no stored study has the id, name or identifier 'GAMMA'"),
        ("show ALPHA --revision 0", "no revision 0"),
        (f"export ALPHA out.json --revision {2**70}", "its latest is 2"),
        ("export ALPHA", "give either"),
        ("export ALPHA out.json --all all.nq", "give either"),
        ("export --all all.json", "the formats that hold all studies"),
        ("export --all absent/all.nq", "cannot be written"),
        ("import BETA1.json --study GAMMA", "no stored study"),
        ("import BETA1.json --study BETA --new", "exclude each other"),
        ("import BETA1.json --repo .", "holds other files"),
        ("import BETA1.json --repo BETA1.json", "cannot be opened"),
        ("import BETA1.json --base https://example.org/", "has the base http://localhost:8000/"),
        ("list --repo absent", "no repository is there"),
    ],
)
def test_what_cannot_be_done_is_said(cli, stored, tmp_path, words, message):
    before = sorted(tmp_path.iterdir())
    result = cli(*words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert sorted(tmp_path.iterdir()) == before


def test_a_repository_remembers_its_base(cli, tmp_path, monkeypatch):
    cli("import", write(tmp_path / "a.json"), "--no-validate", "--base", "https://example.org/data")
    monkeypatch.setenv("USDM_GRAPH_BASE", "https://example.net/")
    shown = json.loads(cli("show", "ALPHA", "--format", "json").stdout)
    assert shown["iri"] == f"https://example.org/data/studies/{shown['id']}"


@pytest.mark.parametrize(
    ("part", "content", "message"),
    [
        ("repository.json", '{"format": 4}', "has format 4, and this usdm-graph reads up to"),
        ("history.sqlite", "not a database, but long enough", "cannot be opened"),
        ("history.sqlite", "", "history"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(stored, tmp_path, part, content, message):
    path = tmp_path / "usdm-repo" / part
    path.write_text(content)
    with pytest.raises(RepositoryError, match=message), Repository("usdm-repo") as repository:
        repository.studies()


def test_two_questions_across_the_official_studies(cli, shared):
    result = cli("import", "--new", "--no-validate", *shared.glob("corpus/official/*/*.xlsx"))
    assert len(listed(cli)) == 5, result.stderr
    phases, measuring = [], []
    for path in shared.glob("corpus/official/*/*.json"):
        study = json.loads(path.read_bytes())["study"]
        (version,) = study["versions"]
        code = version["studyDesigns"][0]["studyPhase"]["standardCode"]
        phases.append((study["name"], NCIT + code["code"], code["decode"]))
        concepts = {each["code"]["standardCode"]["code"] for each in version["biomedicalConcepts"]}
        measuring += [(study["name"],)] * ("C25298" in concepts)
    with Repository("usdm-repo") as repository:
        assert sorted(repository.query(PHASES)) == sorted(phases)
        assert sorted(repository.query(MEASURING)) == sorted(measuring) != []


NCIT = "http://purl.obolibrary.org/obo/NCIT_"
PHASES = """SELECT ?name ?phase ?label {
    GRAPH ?study {
        ?study usdm:Study-name ?name .
        ?design usdm:StudyDesign-studyPhase/usdm:AliasCode-standardCode/ug:concept ?phase
    }
    ?phase skos:prefLabel ?label }"""
MEASURING = """SELECT ?name {
    GRAPH ?study {
        ?study usdm:Study-name ?name .
        ?concept usdm:BiomedicalConcept-code/usdm:AliasCode-standardCode/ug:concept ncit:C25298
    } } GROUP BY ?study ?name"""
