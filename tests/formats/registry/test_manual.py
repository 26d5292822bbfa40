import re
import shlex
import shutil

from support.needs import ROOT
from support.registry import records
from support.registry_server import registry_server


def blocks(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)


def test_the_tutorial_prints_what_it_says(cli, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("usdm_graph.cli.importing.WORKERS", 1)
    names, commands, shown, printed = {}, [], [], []
    for language, code in blocks("tutorial-portfolio.md"):
        if language == "sh":
            commands.append(cli(*shlex.split(code)[1:]))
        elif language == "python":
            exec(code, names)
        elif language == "text":
            shown.append(code)
            printed.append(capsys.readouterr().out)
    assert printed == shown
    assert commands[0].stderr.endswith("6 created\n")
    found = [sorted(set(re.findall(r"NCT9999900(\d)", each.stdout))) for each in commands[1:]]
    assert found == [["1", "2", "3"], ["1", "2", "4"]]


def test_the_guides_fetching_examples_work_on_the_stand_in(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("usdm_graph.cli.registry.WORKERS", 1)
    (lines,) = [code for language, code in blocks("registry.md") if language == "console"]
    with registry_server(records(), monkeypatch):
        results = [cli(*shlex.split(line)[1:]) for line in lines.splitlines()]
    assert [each.exit_code for each in results] == [0, 0, 0]
    assert [each.stdout.count("registry record") for each in results] == [3, 1, 2]
