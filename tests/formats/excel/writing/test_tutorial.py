"""The study designer's tutorial works to the letter."""

import re
import shlex
import shutil

import openpyxl
import pandas

from support.needs import ROOT
from support.template import SHEET, TABLE, type_tables
from usdm_graph.formats.excel.sheets import FIRST_SHEETS

TUTORIAL = (ROOT / "docs" / "tutorial-study.md").read_text(encoding="utf-8")
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def in_single_spaces(text):
    return " ".join(text.split())


def test_its_tables_and_commands_give_what_it_shows(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    start, output, shown = 0, "", 0
    for block in BLOCK.finditer(TUTORIAL):
        if TABLE.search(prose := TUTORIAL[start : block.start()]):
            book = openpyxl.load_workbook("wren.xlsx")
            type_tables(book, prose)
            book.save("wren.xlsx")
        start = block.end()
        for line in block[2].splitlines():
            if block[1] == "text":
                assert in_single_spaces(line) in in_single_spaces(output), output
                shown += 1
            elif line.startswith("usdm-graph "):
                result = cli(*shlex.split(line)[1:])
                output = result.output
                assert result.exit_code == 0, f"{line}\n{output}"
    assert shown > 0
    visits = pandas.read_sas("wren-sdtm/tv.xpt", encoding="ascii")
    assert list(visits.VISIT.str.upper()) == ["SCREEN", "DAY_1", "DAY_8", "END"]
    assert list(visits.VISITDY[:3]) == [-14, 1, 8]


def test_it_fills_the_sheets_that_the_guide_names_in_their_order():
    assert tuple(SHEET.findall(TUTORIAL)) == FIRST_SHEETS
