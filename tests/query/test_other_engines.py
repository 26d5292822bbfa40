"""With a dump loaded as the guide says, each printed saved query gives the folder's rows."""

import configparser
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from pyoxigraph import Store
from query.test_saved import QUESTIONS, older, two_designs

from support import servers
from support.edits import example
from support.needs import ROOT
from support.plain_answers import comparable
from support.registry import DOWNLOAD
from usdm_graph import Repository, Study
from usdm_graph.query import read_result, saved_queries
from usdm_graph.query.printing import print_saved

GUIDE = (ROOT / "docs" / "linked-data.md").read_text(encoding="utf-8")
BASE = "https://data.example.org/"


def command(containing):
    (line,) = (each for each in re.findall(r"^\$ (.+)", GUIDE, re.M) if containing in each)
    return line


def run(line, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "no_proxy": "*"}
    return subprocess.run(
        shlex.split(line), cwd=folder, env=environment, capture_output=True, check=True
    ).stdout


@contextmanager
def oxigraph(folder):
    run(command("oxigraph load"), folder)
    options = command("oxigraph serve").removeprefix("oxigraph serve --location data").strip(" &")
    with servers.oxigraph(folder, *options.split()) as url:
        yield command(":7878").replace("http://localhost:7878", url)


@contextmanager
def virtuoso(folder):
    (settings,) = re.findall(r"^```ini\n(.*?)^```", GUIDE, re.M | re.S)
    with servers.virtuoso(folder, settings) as url:
        (written := configparser.ConfigParser()).read(folder / "virtuoso.ini")
        load = command("ld_dir").replace("localhost:1111", written["Parameters"]["ServerPort"])
        assert b"0 Rows" in run(load, folder)
        yield command(":8890").replace("http://localhost:8890/sparql", url)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    with Repository(tmp_path_factory.mktemp("folder") / "repo") as opened:
        first = older()
        first["study"]["name"] = "EXEMPLAR-1"
        for document in (first, example()):
            opened.add(Study.from_dict(document), validate=False)
        for document in (two_designs(), older()):
            opened.add(Study.from_dict(document), validate=False, new=True)
        opened.import_files(DOWNLOAD)
        yield opened


@pytest.fixture(scope="module", params=[oxigraph, virtuoso])
def ask(request, repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("engine")
    repository.export_all(folder / "portfolio.nq", derived=True, base=BASE)
    with request.param(folder) as curl:

        def ask(text):
            (folder / "question.rq").write_text(text, encoding="utf-8")
            return read_result(run(curl, folder), "application/sparql-results+json")

        yield ask


@pytest.mark.parametrize("name", [each.name for each in saved_queries()])
def test_a_printed_query_gives_the_folders_rows(repository, ask, name):
    def moved(value):
        return value.replace(repository.base, BASE) if isinstance(value, str) else value

    questions = [each for asked, each in QUESTIONS if asked == name] or [{"study": "EXEMPLAR-1"}]
    rows = 0
    for parameters in questions:
        text = print_saved(name, parameters, repository._service.queries, BASE).text
        expected = repository.saved_query(name, parameters, memory_mb=None)
        assert "$_" not in text
        assert comparable(ask(text)) == comparable(map(moved, row) for row in expected)
        rows += len(expected)
    assert rows


def test_the_command_prints_a_query_that_stands_alone(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved = cli("query", "--name", "studies-by-phase", "--param", "phase=3", "--print").stdout
    own = cli("query", "ASK { ?s ug:id $_id }", "--param", 'id=a"b', "--print").stdout
    assert list(Store().query(saved)) == [] and "C15602" in saved and "@param" not in saved
    assert own == 'PREFIX ug: <urn:usdm-graph:>\nASK { ?s ug:id "a\\"b" }'
    refused = cli("query", "--name", "overview", "--print", "--where", "phase=3")
    assert (refused.exit_code, "export only those" in refused.stderr) == (2, True)
