"""Every example in the manual runs, and the manual names all that there is."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from support.needs import EXAMPLE_WORKBOOK, ROOT
from usdm_graph import Repository, Study
from usdm_graph.cli.main import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, code) for language, code in found if language in languages]


def pages_with(*languages):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, *languages)]


@pytest.mark.parametrize("page", pages_with("python", "sh"))
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "__main__"}
    for language, code in blocks(page, "python", "sh"):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            run = subprocess.run(["bash", "-euo", "pipefail", "-c", code], capture_output=True)
            assert run.returncode == 0, f"{code}\n{run.stderr.decode()}"


@pytest.mark.parametrize("page", pages_with("sparql"))
def test_queries_have_answers(page):
    with Repository(None) as repository:
        repository.add(Study.load(EXAMPLE_WORKBOOK), validate=False)
        for _, query in blocks(page, "sparql"):
            result = repository.query(query)
            assert list(result), query
            assert not result.warnings, query


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def commands(group, path):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


def test_every_command_and_flag_is_documented():
    words = set()
    for path, command in commands(cli, "usdm-graph"):
        words |= {path, *(o for each in command.params for o in each.opts if o.startswith("--"))}
    assert sorted(word for word in words if not re.search(rf"{word}(?![\w-])", MANUAL)) == []


def test_the_readme_shows_the_true_answer():
    ((_, shown),) = blocks(PAGES[0], "text")
    columns, *rows = (re.split(r"  +", line) for line in shown.splitlines())
    with Repository(None) as repository:
        repository.import_files(
            [EXAMPLE_WORKBOOK, ROOT / "examples/fictional-registry-download.json"]
        )
        answer = repository.saved_query("studies-by-condition", {"condition": "neoplasms"})
        assert [[row[column] for column in columns] for row in answer] == rows
