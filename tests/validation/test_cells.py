"""The cell that a finding names is the one to edit."""

import re

import pytest
from openpyxl.utils.cell import coordinate_to_tuple

from support.contradiction_cases import WITH_ONE_CELL
from support.rule_cells import AS_IT_WAS, CELL_CASES, small_example, workbook_with
from usdm_graph.document.schema import load_model
from usdm_graph.validation.engine import validate
from usdm_graph.validation.engine.rules import our_rules

EXAMPLE = small_example()
JSON_ONLY_NAMES = {
    each.name for each in load_model().properties.values() if re.search("Ids?$", each.name)
}


def findings_of(sheets, rule):
    report = validate(sheets.read(), "study.xlsx", "urn:study", rules=[rule])
    assert not report.not_run
    return [each for each in report.findings if each.rule == rule]


def former_value(sheets, sheet, row, column):
    """What the example has in a cell, found by its row's key, as a case may have added rows."""
    rows = EXAMPLE.get(sheet, [])
    if len(rows) != len(sheets[sheet]):
        rows = [each for each in rows if each[0] == sheets[sheet][row][0]]
        row = 0
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""


def test_the_unedited_workbook_breaks_no_rule():
    report = validate(EXAMPLE.read(), "study.xlsx", "urn:study")
    assert set(report.rules.values()) == {"passed"}


@pytest.mark.parametrize("rule", sorted(CELL_CASES | WITH_ONE_CELL))
def test_editing_the_cell_named_clears_the_finding(rule):
    edits, mend = (CELL_CASES | WITH_ONE_CELL)[rule]
    found = findings_of(workbook_with(edits), rule)
    assert found
    for cell in {each.cell for each in found}:
        sheets = workbook_with(edits)
        sheet, _, address = cell.rpartition("!")
        row, column = (each - 1 for each in coordinate_to_tuple(address))
        value = former_value(sheets, sheet, row, column) if mend is AS_IT_WAS else mend
        sheets[sheet][row][column] = value
        left = [] if sheets == EXAMPLE else findings_of(sheets, rule)
        cleared = {each.message for each in found if each.cell == cell}
        assert len(left) < len(found) and cleared.isdisjoint(
            e.message for e in left if e.cell == cell
        ), cell
    for finding in found:
        assert f'sheet "{finding.cell.rpartition("!")[0]}"' in finding.message
        assert JSON_ONLY_NAMES.isdisjoint(re.findall(r"\w+", finding.message))


def test_each_other_rule_says_why_no_single_cell_can():
    excused = {id for id, rule in our_rules().items() if rule.no_single_cell}
    assert excused == our_rules().keys() - CELL_CASES.keys() - WITH_ONE_CELL.keys()
