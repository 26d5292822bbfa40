"""Whatever is done to the example, the reader answers with a sound document or one clear error."""

from pathlib import Path
from random import Random

import pytest

from support.needs import EXAMPLE_WORKBOOK
from support.workbooks import sheets_of
from usdm_graph import InputError
from usdm_graph.document.nodes import NOT_GIVEN, walk
from usdm_graph.document.schema import load_model
from usdm_graph.formats.excel import read_workbook

JUNK = [
    *("", "", "-", ",", ":", "=", '"', '""', "..", "<", "@", "/", "²", "\u200b", "9" * 5000),
    *(0.0, -1.5, 1e300, True, "1e999", "x", "(EXIT)", "Decision", "MAIN", "Observational", "name"),
    *("Global", "Region:", "Other=", "BC:", "PR:", "TL:", "a:b=", "C1:", "extension:"),
    *(f'<usdm:macro id="section" name="{name}"/>' for name in ("soa", "title_page", "inclusion")),
]


def damage(sheets, random):
    """Change a cell; now and then drop or repeat a row, or drop a column or a sheet."""
    name = random.choice([name for name, rows in sheets.items() if any(rows)])
    rows = sheets[name]
    row = random.choice([row for row in rows if row])
    column = random.randrange(len(row))
    chance = random.random()
    if chance < 0.02:
        rows.clear()
    elif chance < 0.08:
        rows.remove(row)
    elif chance < 0.12:
        rows.insert(random.randrange(len(rows)), list(row))
    elif chance < 0.16:
        for each in rows:
            del each[column : column + 1]
    else:
        text, junk = str(row[column]), random.choice(JUNK)
        elsewhere = random.choice([value for each in rows for value in each])
        row[column] = random.choice([junk, elsewhere, text[: len(text) // 2], f"{text}{junk}"])


def assert_sound(reading):
    nodes = [node for _, node in walk(reading.document["study"])]
    ids = {node["id"] for node in nodes}
    assert len(ids) == len(nodes)
    for node in nodes:
        for name, attribute in load_model().classes[node["instanceType"]].attributes.items():
            assert node[name] is not None or not attribute.required
            if attribute.is_reference and node[name]:
                assert ids | {NOT_GIVEN} >= set(node[name] if attribute.is_list else [node[name]])
    for each in reading.diagnostics:
        assert each.file
        assert each.cell
        assert len(each.message.splitlines()) == 1


@pytest.mark.parametrize("changes", [3, 20, 150])
def test_damaged_cells(changes):
    read = 0
    for seed in range(60):
        sheets, random = sheets_of(), Random(f"{changes}-{seed}")
        for _ in range(changes):
            damage(sheets, random)
        try:
            assert_sound(sheets.read())
            read += 1
        except InputError as error:
            assert len(str(error).splitlines()) == 1
    assert read > 30


def test_damaged_bytes():
    random, refused = Random(1), 0
    for _ in range(100):
        content = bytearray(EXAMPLE_WORKBOOK.read_bytes())
        for _ in range(random.randint(1, 3)):
            content[random.randrange(len(content))] = random.randrange(256)
        try:
            assert_sound(read_workbook(Path("in.xlsx"), bytes(content)))
        except InputError as error:
            assert str(error).startswith("in.xlsx ")
            refused += 1
    assert refused > 50
