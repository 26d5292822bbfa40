"""`tables`: the built-in tables, a user's own, and each format."""

import csv
import io
import json
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from collections import Counter
from contextlib import closing
from datetime import date, datetime
from unittest import mock

import duckdb
import openpyxl
import pandas
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import servers
from support.needs import EXAMPLE_JSON, require
from support.registry import DOWNLOAD, record
from support.server import serving
from usdm_graph import InputError, OutputError, QueryError, Repository, Study
from usdm_graph.formats import table_files
from usdm_graph.formats.table_files import Column, TypedTable
from usdm_graph.query.tables import definitions, export
from usdm_graph.repository.revisions import unpack

TABLES = [
    *("studies", "conditions", "interventions", "arms", "criteria"),
    *("thresholds", "endpoints", "sites", "visits", "assessments"),
]
FORMULA = '=HYPERLINK("http://example.org","x")'
LONG = "Long 😀 text. " * 3000 + "The end."


def fill(repository):
    """The example twice under one name, the fictional records, and a record with odd texts."""
    repository.add(EXAMPLE_JSON, validate=False)
    twin = json.loads(EXAMPLE_JSON.read_bytes())
    twin["study"]["id"] = "00000000-0000-4000-8000-000000000001"
    repository.add(Study.from_dict(twin), new=True, validate=False)
    repository.import_files(DOWNLOAD)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables") / "repo"
    with Repository(folder) as repository:
        fill(repository)
    return folder


@pytest.fixture(scope="module")
def repository(folder):
    with Repository(folder, shared=True) as repository:
        yield repository


@pytest.fixture(scope="module")
def tables(repository, folder):
    assert repository.export_tables(folder.parent / "all.sqlite") == ()
    return read_database(folder.parent / "all.sqlite")


@pytest.fixture
def own(repository, tmp_path):
    """Write the given queries as tables to `name`, and return the warnings."""

    def write(name, where=None, format=None, **queries):
        (tmp_path / "queries").mkdir(exist_ok=True)
        for table, text in queries.items():
            (tmp_path / "queries" / f"{table}.rq").write_text(text, encoding="utf-8")
        options = {"queries": tmp_path / "queries", "where": where, "format": format}
        return repository.export_tables(tmp_path / name, **options)

    return write


def read_database(path):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        names = [each[0] for each in database.execute("SELECT name FROM sqlite_master")]
        return {n: list(map(dict, database.execute(f'SELECT * FROM "{n}"'))) for n in names}


def member(archive, name):
    with zipfile.ZipFile(archive) as opened:
        return io.BytesIO(opened.read(name))


def rounded(rows):
    return [[f"{v:.5g}" if isinstance(v, float) else v for v in row.values()] for row in rows]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_every_column_is_described_and_has_its_declared_type(tables):
    assert list(tables) == [*TABLES, "columns"]
    stored = {"text": str, "integer": int, "number": float, "boolean": int, "date": str}
    for name in TABLES:
        described = [each for each in tables["columns"] if each["table"] == name]
        assert [each["column"] for each in described] == list(tables[name][0])
        assert described[0]["column"] == "study"
        for each in described:
            assert each["description"] and each["tableDescription"]
            types = {type(row[each["column"]]) for row in tables[name]} - {type(None)}
            assert types <= {stored[each["type"]]}, each


def test_built_in_queries_select_their_described_columns_in_order(repository):
    for table in definitions.built_in_tables():
        assert repository.query(table.text, memory_mb=None).columns == tuple(table.columns)


def test_keys_join_though_two_studies_share_a_name(tables):
    keys = [each["study"] for each in tables["studies"]]
    assert len(set(keys)) == len(keys) == 8
    assert "EXEMPLAR-1 (00000000-0000-4000-8000-000000000001)" in keys
    assert "NCT99999001" in keys
    assert all(row["study"] in keys for name in TABLES for row in tables[name])
    for many, one, key in (
        ("thresholds", "criteria", "criterionKey"),
        ("assessments", "visits", "visitKey"),
    ):
        owners = {row[key]: row["study"] for row in tables[one]}
        assert len(owners) == len(tables[one])
        assert {owners[row[key]] == row["study"] for row in tables[many] if row[key]} == {True}


def test_rows_say_what_the_studies_say(tables):
    def row(table, **wanted):
        return next(each for each in tables[table] if wanted.items() <= each.items())

    study = row("studies", study="NCT99999001")
    assert [study[key] for key in ("enrolment", "startDate", "countries", "phase")] == [
        *(420, "2019-04-01", "DEU; USA", "Phase III Trial")
    ]
    visit = row("visits", visit="V3")
    assert [visit[key] for key in ("offsetDays", "earliestDays", "latestDays")] == [14, 12, 16]
    assert row("visits", visit="V2")["earliestDays"] is None
    assert row("assessments", activity="Informed consent")["offsetDays"] == -14
    assert row("arms", arm="Exemplartan 10 mg")["interventions"] == "Exemplartan; Placebo"
    assert row("conditions", study="NCT99999001")["codes"] == "MeSH D008545"
    assert row("criteria", identifier="1")["text"] == "Aged 18 to 75 years when consent is signed."
    assert row("thresholds", value=75)["comparator"] == "<="
    site = row("sites", site="Fictional Clinic Boston")
    assert (site["city"], site["country"], site["anonymous"]) == ("Boston", "USA", 0)


def test_stand_ins_are_empty(tmp_path):
    locations = [{"city": "Leeds", "country": "United Kingdom"}] * 2
    path = tmp_path / "record.json"
    path.write_text(json.dumps(record(contactsLocations={"locations": locations})))
    with Repository(None) as repository:
        repository.import_files(path)
        repository.export_tables(tmp_path / "out.sqlite")
    tables = read_database(tmp_path / "out.sqlite")
    assert {each["role"] for each in tables["interventions"]} == {None}
    assert {each["objective"] for each in tables["endpoints"]} == {None}
    assert {(each["site"], each["city"]) for each in tables["sites"]} == {(None, "Leeds")}
    assert "NOT_GIVEN" not in json.dumps(tables)


def test_a_selection_keeps_its_rows_and_keys(cli, folder, tables, tmp_path):
    twin = "SELECT ?study { ?study a usdm:Study FILTER (CONTAINS(STR(?study), '00000000-')) }"
    for options, studies in (
        (["--where", "condition=melanoma"], {"NCT99999001"}),
        (["--select", twin], {"EXEMPLAR-1 (00000000-0000-4000-8000-000000000001)"}),
        (["--where", "year=1950"], set()),
    ):
        assert cli("tables", tmp_path / "some.db", "--repo", folder, *options).exit_code == 0
        some = read_database(tmp_path / "some.db")
        for name in TABLES:
            assert some[name] == [row for row in tables[name] if row["study"] in studies]
        assert some["columns"] == tables["columns"]


def test_batches_do_not_change_the_tables(repository, tables, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "MAX_LISTED_GRAPHS", 3)
    shares = []
    repository.export_tables(tmp_path / "out.db", progress=lambda share, _: shares.append(share))
    assert read_database(tmp_path / "out.db") == tables
    assert shares == sorted(shares) and len(set(shares)) > 10 and shares[-1] == 1


@pytest.mark.parametrize("server", ["oxigraph", "virtuoso"])
def test_a_sparql_server_gives_the_same_tables(server, tables, tmp_path, monkeypatch):
    # The largest table is over this limit, and each study's part of it is not.
    monkeypatch.setattr(servers, "VIRTUOSO_ROW_LIMIT", len(tables["assessments"]) - 1)
    with getattr(servers, server)(tmp_path) as url, Repository(url) as repository:
        fill(repository)
        assert repository.export_tables(tmp_path / "out.sqlite") == ()
    for name, rows in read_database(tmp_path / "out.sqlite").items():
        # Virtuoso sends six digits of a number.
        assert rounded(rows) == rounded(tables[name])


def test_a_running_server_gives_the_same_tables(folder, tables, tmp_path):
    with Repository(tmp_path / "repo") as repository:
        fill(repository)
    (tmp_path / "queries").mkdir()
    (tmp_path / "queries" / "n.rq").write_text("SELECT (COUNT(*) AS ?n) { ?s a usdm:Study }")
    with serving(tmp_path) as client:
        with Repository(client.url) as repository:
            repository.export_tables(tmp_path / "client.db")
            options = {"queries": tmp_path / "queries", "where": {"condition": "melanoma"}}
            repository.export_tables(tmp_path / "own.db", **options)
        (tmp_path / "route.db").write_bytes(client.get("/tables?format=sqlite").content)
        archive = client.get("/tables?format=csv&condition=melanoma").content
        assert 'href="/tables.xlsx?q=heronumab"' in client.get("/?q=heronumab").text
        book = client.get("/tables.xlsx?q=heronumab").content
        assert client.get("/tables?phase=nonsense").status_code == 400
    assert read_database(tmp_path / "client.db") == read_database(tmp_path / "route.db") == tables
    assert read_database(tmp_path / "own.db")["n"] == [{"n": 1}]
    studies = pandas.read_csv(member(io.BytesIO(archive), "studies.csv"))
    assert list(studies.study) == ["NCT99999001"]
    found = pandas.read_excel(io.BytesIO(book), engine="calamine")
    assert list(found.study) == ["NCT99999001", "NCT99999003"]


def test_own_queries_with_and_without_descriptions(own, tmp_path):
    described = """# Arms for each study.
# @column study key The study.
# @column ?arms How many arms
#     it has.
# @column gone text Not selected.
SELECT ?study (COUNT(?arm) AS ?arms) { GRAPH ?study { ?arm a usdm:StudyArm } } GROUP BY ?study"""
    plain = "SELECT ?start (COUNT(?s) AS ?n) { ?s ug:startDate ?start } GROUP BY ?start"
    warnings = own("out.db", {"condition": "melanoma"}, arms=described, columns=plain)
    assert [each.rpartition(": ")[2] for each in warnings] == [
        "@column describes ?gone, which is not selected"
    ]
    tables = read_database(tmp_path / "out.db")
    assert tables["arms"] == [{"study": "NCT99999001", "arms": 2}]
    assert tables["columns"] == [{"start": "2019-04-01", "n": 1}]
    assert [tuple(each.values()) for each in tables["columns_"]] == [
        ("arms", "study", "text", "The study.", "Arms for each study."),
        ("arms", "arms", "integer", "How many arms it has.", "Arms for each study."),
        ("columns", "start", "date", None, None),
        ("columns", "n", "integer", None, None),
    ]


def test_a_column_takes_a_type_that_holds_all_its_values(own, tmp_path):
    query = """# @column claimed integer
SELECT ?whole ?real ?mixed ?huge ?day ?flag ?none ?claimed {
  VALUES (?whole ?real ?mixed ?huge ?day ?flag ?none ?claimed) {
    (1 1 1 1 "2020-02-03"^^xsd:date true UNDEF 1)
    (UNDEF 2.5 "a" 123456789012345678901 UNDEF false "NOT_GIVEN" "many") } } ORDER BY ?real"""
    warnings = own("out.zip", format="parquet", t=query)
    assert warnings == ("the column claimed of t is text, since a value is no integer",)
    table = pyarrow.parquet.read_table(member(tmp_path / "out.zip", "t.parquet"))
    assert " ".join(map(str, table.schema.types)) == (
        "int64 double string string date32[day] bool string string"
    )
    assert [tuple(each.values()) for each in table.to_pylist()] == [
        (1, 1.0, "1", "1", date(2020, 2, 3), True, None, "1"),
        (None, 2.5, "a", "123456789012345678901", None, False, None, "many"),
    ]


def test_text_stays_whole_and_is_no_formula(own, tmp_path):
    query = f"""SELECT ?text ?long ?day {{ VALUES (?text ?long ?day) {{
        ('{FORMULA}' "{LONG}" "2020-02-03"^^xsd:date) }} }}"""
    (warning,) = own("out.xlsx", t=query)
    assert "continues in the columns from 'long (part 2)'" in warning
    heading, cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["t"].rows
    assert [each.value for each in heading[3:]] == ["long (part 2)", "long (part 3)"]
    assert (cells[0].value, cells[0].data_type) == (FORMULA, "s")
    assert cells[2].value == datetime(2020, 2, 3)
    assert "".join(cells[index].value for index in (1, 3, 4)) == LONG
    assert own("csv") == ()
    assert read_csv(tmp_path / "csv" / "t.csv")[1] == [f"'{FORMULA}", LONG, "2020-02-03"]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.text(min_size=1), st.integers(-(2**53), 2**53), st.dates())))
def test_any_rows_come_back(tmp_path_factory, rows):
    out = tmp_path_factory.mktemp("rows")
    table = TypedTable(
        "t", [Column("a", "text"), Column("b", "integer"), Column("c", "date")], rows
    )
    for name, format in (("t.db", "sqlite"), ("p", "parquet"), ("c", "csv")):
        table_files.write_tables([table], out / name, format, out, raw=True)
    stored = read_database(out / "t.db")["t"]
    assert [tuple(each.values()) for each in stored] == [(a, b, str(c)) for a, b, c in rows]
    stored = pyarrow.parquet.read_table(out / "p" / "t.parquet").to_pylist()
    assert [tuple(each.values()) for each in stored] == rows
    assert read_csv(out / "c" / "t.csv")[1:] == [list(map(str, row)) for row in rows]


def test_a_table_too_long_for_excel_names_other_formats(repository, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "ROW_LIMIT", 20)
    with pytest.raises(OutputError, match=r"criteria has more than the 20 rows.*sqlite.*CSV"):
        repository.export_tables(tmp_path / "out.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_a_failure_leaves_the_folder_as_it_was(repository, tmp_path):
    (tmp_path / "studies.csv").write_text("old")
    (tmp_path / "sites.csv").mkdir()
    with pytest.raises(OutputError, match=r"sites\.csv: cannot be written"):
        repository.export_tables(tmp_path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["sites.csv", "studies.csv"]
    assert (tmp_path / "studies.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("name", "queries", "error", "message"),
    [
        ("out", {}, InputError, "has no .rq file"),
        ("out", {"t": "ASK {}"}, QueryError, r"t\.rq: a table needs a SELECT query, not ASK"),
        ("out", {"t": "SELECT ?a {\n ?a ?b }"}, QueryError, r"(?s)t\.rq: .*line 2"),
        ("out", {"t": ""}, QueryError, r"t\.rq: the query is empty"),
        ("out", {"t": "SELECT * {}"}, QueryError, r"t\.rq: the query selects no variable"),
        ("out.db", {"t": "SELECT ?a ?A {}"}, QueryError, "only in letter case"),
        ("out.db", {"sqlite_t": "SELECT ?a {}"}, InputError, "SQLite reserves"),
        ("out.xlsx", {"t" * 32: "SELECT ?a {}"}, InputError, "at most 31 characters"),
        ("out.csv", {}, OutputError, "name a .xlsx, .sqlite or .zip file, or a folder"),
        ("no/out.xlsx", {}, OutputError, "there is no folder"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(own, tmp_path, name, queries, error, message):
    with pytest.raises(error, match=message):
        own(name, **queries)
    assert [each.name for each in tmp_path.iterdir()] == ["queries"]


def test_a_format_must_fit_the_name_and_be_installed(own, monkeypatch):
    with pytest.raises(OutputError, match="is for xlsx, not for parquet"):
        own("out.xlsx", format="parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(OutputError, match=r"usdm-graph\[parquet\]"):
        own("out", format="parquet")


@pytest.fixture(scope="module")
def public(the_900, tmp_path_factory):
    """A folder with the tables of the 900 in each format. The queries run only once."""
    out = tmp_path_factory.mktemp("public")

    def write_each(tables, path, format, scratch, raw):
        tables = list(tables)
        for format in table_files.TABLE_FORMATS:
            name = f"all.{format}" if format in ("xlsx", "sqlite") else format
            table_files.write_tables(tables, out / name, format, scratch)

    with (
        Repository(the_900, read_only=True) as repository,
        mock.patch.object(export, "write_tables", write_each),
    ):
        repository.export_tables(out)
    return out


def counts_in(document):
    counts = Counter(studies=1)
    for version in document["study"]["versions"]:
        counts["interventions"] += len(version["studyInterventions"])
        counts["sites"] += sum(len(each["managedSites"]) for each in version["organizations"])
        for design in version["studyDesigns"]:
            counts["conditions"] += len(design["indications"])
            counts["arms"] += len(design["arms"] or design["population"]["cohorts"])
            counts["criteria"] += len(design["eligibilityCriteria"])
            counts["endpoints"] += sum(len(each["endpoints"]) for each in design["objectives"])
            counts["visits"] += len(design["encounters"])
            instances = (i for each in design["scheduleTimelines"] for i in each["instances"])
            counts["assessments"] += sum(len(set(i.get("activityIds", ()))) for i in instances)
    return counts


def test_the_900_have_the_counts_of_their_json(public, the_900, shared):
    tables = read_database(public / "all.sqlite")
    found = {each["study"]: Counter() for each in tables["studies"]}
    for name in set(TABLES) - {"thresholds"}:
        for row in tables[name]:
            found[row["study"]][name] += 1
    assert len(found) == 900
    with Repository(the_900, read_only=True) as repository:
        for each in tables["studies"]:
            stored = unpack(repository._service.archived(each["studyId"], None))
            assert found[each["study"]] == counts_in(stored.document)
        bounds = repository.query("SELECT (COUNT(*) AS ?n) { ?i ug:threshold ?t }", memory_mb=None)
    assert [(len(tables["thresholds"]),)] == list(bounds)
    for line in (shared / "registry" / "studies.jsonl").read_bytes().splitlines():
        modules = json.loads(line)["protocolSection"]
        counts = found[modules["identificationModule"]["nctId"]]
        groups = modules.get("armsInterventionsModule", {})
        assert counts["arms"] == len(groups.get("armGroups", ()))
        assert counts["interventions"] == len(groups.get("interventions", ()))
        assert counts["endpoints"] == sum(map(len, modules.get("outcomesModule", {}).values()))
        assert counts["sites"] == len(
            modules.get("contactsLocationsModule", {}).get("locations", ())
        )


def test_the_900_open_in_pandas_duckdb_and_libreoffice(public):
    require(shutil.which("soffice"), "needs LibreOffice")
    profile = f"-env:UserInstallation={(public / 'profile').as_uri()}"
    each_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
    command = ["soffice", profile, "--headless", "--convert-to", each_sheet, "--outdir", public]
    subprocess.run([*command, public / "all.xlsx"], check=True, capture_output=True)
    sheets = pandas.read_excel(public / "all.xlsx", sheet_name=None, engine="calamine")
    for name, rows in read_database(public / "all.sqlite").items():
        as_csv, as_parquet = public / "csv" / f"{name}.csv", public / "parquet" / f"{name}.parquet"
        shapes = {
            sheets[name].shape,
            pandas.read_csv(as_csv).shape,
            pandas.read_parquet(as_parquet).shape,
            pandas.read_csv(public / f"all-{name}.csv").shape,
            duckdb.read_csv(str(as_csv)).shape,
            duckdb.read_parquet(str(as_parquet)).shape,
        }
        assert shapes == {(len(rows), len(rows[0]))}, name
    for path in ("csv/studies.csv", "parquet/studies.parquet"):
        typed = duckdb.sql(f"SELECT enrolment, startDate, randomized FROM '{public / path}'")
        assert list(map(str, typed.types)) == ["BIGINT", "DATE", "BOOLEAN"]
