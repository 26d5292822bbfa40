"""Whatever a designer does to an export, the study changes by exactly that edit.

Each edit changes the sheets, says which facts must change with it, and names the cells at which
a remark is due. No other fact may change, and no other cell may get a warning or an error.
"""

import copy
import json
from contextlib import suppress
from datetime import date
from random import Random

import openpyxl
import pytest

from support.exports import exported_sheets, with_study_id
from support.formatted import (
    RAISED,
    STRUCK,
    Merged,
    Rich,
    Styled,
    address,
    save_formatted,
    saved_by_libreoffice,
    shown_as,
)
from support.needs import EXAMPLE_JSON
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel import read_workbook

MAIN, TIMING, DRUGS = "mainTimeline", "studyDesignTiming", "studyDesignInterventions"
# Tables with a row for each object, by its class.
TABLES = {
    "studyDesignArms": "StudyArm",
    "studyDesignEpochs": "StudyEpoch",
    "studyDesignElements": "StudyElement",
    "studyDesignEncounters": "Encounter",
    "studyDesignProcedures": "Procedure",
    "studyDesignActivities": "Activity",
    "eligibilityCriteria": "EligibilityCriterion",
    TIMING: "Timing",
    "roles": "StudyRole",
}
SORTABLE = [
    *TABLES,
    *(DRUGS, "studyDesignOE", "studyDesignEstimands", "studyProducts", "studyOrganizations"),
    *("concepts", "dictionaries", "documentContent", "dates", "extraIds", "extraDetails"),
]
ORDER = "previousId", "nextId"


def facts(document):
    """Each value by object and attribute. Lists count as sets, since rows may be sorted."""

    def plain(value):
        if isinstance(value, list):
            return sorted(map(plain, value))
        return value["id"] if isinstance(value, dict) else value

    nodes = (node for _, node in walk(document["study"]))
    return {(node["id"], key): plain(value) for node in nodes for key, value in node.items()}


class AllEdited(Exception):
    """No sheet is left for an edit."""


class Designer:
    """Edits each sheet at most once, so that no edit moves the cell of another."""

    def __init__(self, seed, sheets, document):
        self.random = Random(seed)
        self.sheets = copy.deepcopy(sheets)
        self.expected = copy.deepcopy(document)
        self.due = set()
        self.reordered = set()
        self._free = set(sheets)

    def take(self, *names):
        """One of the sheets that is still as it was exported."""
        if not (free := [name for name in names if name in self._free]):
            raise AllEdited
        self._free.remove(name := self.random.choice(free))
        return name, self.sheets[name]

    def find(self, cls, name):
        nodes = (node for _, node in walk(self.expected))
        return next(n for n in nodes if n.get("instanceType") == cls and n["name"] == name)

    def a_cell(self, column, *names):
        """A sheet, a row of it, the column's position, and the row's object."""
        name, rows = self.take(*names)
        row = self.random.randrange(1, len(rows))
        node = self.find(TABLES[name], rows[row][rows[0].index("name")])
        return name, row, rows[0].index(column), node

    def a_mark(self, *, is_marked):
        """A place in the grid of the main timeline, with room to its right."""
        _, rows = self.take(MAIN)
        start = next(at for at, row in enumerate(rows) if row[0] == "Parent Activity") + 1
        places = [
            (row, column)
            for row in range(start, len(rows))
            for column in range(3, len(rows[0]) - 1)
            if rows[row][1] and (rows[row][column] == "X") == is_marked
        ]
        return rows, *self.random.choice(places)

    def done_at(self, rows, row, column):
        instance = self.find("ScheduledActivityInstance", rows[0][column])
        return instance["activityIds"], self.find("Activity", rows[row][1])["id"]


def sort_rows(designer):
    name, rows = designer.take(*SORTABLE)
    column, is_falling = designer.random.randrange(len(rows[0])), designer.random.random() < 0.5
    rows[1:] = sorted(rows[1:], key=lambda row: str(row[column]), reverse=is_falling)
    if name in ("studyDesignEncounters", "eligibilityCriteria"):  # their rows give their order
        designer.reordered.add(TABLES[name])


def insert_blank_row_and_column(designer):
    _, rows = designer.take(*SORTABLE)
    column = designer.random.randrange(len(rows[0]))
    for row in rows:
        row.insert(column, "")
    rows.insert(designer.random.randrange(1, len(rows)), [""])


def insert_own_column(designer):
    name, rows = designer.take(MAIN, *TABLES)
    column = designer.random.randrange(3, len(rows[0]) + 1)
    for number, row in enumerate(rows):
        row.insert(column, {0: "Reviewer", len(rows) - 1: "Ask the site"}.get(number, ""))
    designer.due.add(address(name, 0, column))


def insert_footnote_line(designer):
    _, rows = designer.take(MAIN)
    rows.append([designer.random.choice(["z. Fasting.", "* If needed", "Note: by telephone"])])
    designer.due.add(address(MAIN, len(rows) - 1, 0))


def insert_mark(designer):
    rows, row, column = designer.a_mark(is_marked=False)
    rows[row][column] = designer.random.choice(["X", "x", "✓"])
    ids, activity = designer.done_at(rows, row, column)
    ids.append(activity)


def merge_mark(designer):
    rows, row, column = designer.a_mark(is_marked=True)
    across = designer.random.randrange(1, len(rows[0]) - column)
    for each in range(column, column + across + 1):
        rows[row][each] = ""
        ids, activity = designer.done_at(rows, row, each)
        ids += [activity] * (activity not in ids)
    rows[row][column] = Merged("X", across=across)


def merge_down(designer):
    name, rows = designer.take(*TABLES)
    row, column = designer.random.randrange(1, len(rows) - 1), rows[0].index("label")
    below = designer.find(TABLES[name], rows[row + 1][rows[0].index("name")])
    below["label"] = rows[row][column]
    rows[row][column], rows[row + 1][column] = Merged(rows[row][column], down=1), ""


def merge_across(designer):
    name, row, column, node = designer.a_cell("description", *TABLES)
    cells = designer.sheets[name][row]
    cells[column : column + 2] = Merged(cells[column], across=1), ""
    node["label"] = None
    designer.due.add(address(name, row, column))


def strike_word(designer):
    name, row, column, node = designer.a_cell("description", *TABLES)
    words = [*node["description"].split(), "too"]
    at = designer.random.randrange(len(words) - 1)
    before, after = "".join(f"{word} " for word in words[:at]), " ".join(words[at + 1 :])
    designer.sheets[name][row][column] = Rich(before, Styled(words[at], STRUCK), f" {after}")
    node["description"] = before + after
    designer.due.add(address(name, row, column))


def strike_number(designer):
    _, rows = designer.take(TIMING)
    column, weeks = rows[0].index("timingValue"), designer.random.randrange(1, 30)
    row = designer.random.choice([at for at, row in enumerate(rows) if "weeks" in row[column]])
    rows[row][column] = Rich(Styled(rows[row][column].split()[0], STRUCK), f"{weeks} weeks")
    designer.find("Timing", rows[row][0]).update(value=f"P{weeks}W", valueLabel=f"{weeks} weeks")
    designer.due.add(address(TIMING, row, column))


def strike_mark(designer):
    rows, row, column = designer.a_mark(is_marked=True)
    rows[row][column] = Styled("X", STRUCK)
    ids, activity = designer.done_at(rows, row, column)
    ids.remove(activity)
    designer.due.add(address(MAIN, row, column))


def reformat_dose(designer):
    _, rows = designer.take(DRUGS)
    row, dose = designer.random.choice(rows[1:]), designer.random.randrange(1, 5000)
    code = designer.random.choice(['0" mg"', '#,##0" mg"', '0.0" mg"', r"General\ \m\g"])
    row[rows[0].index("administrationDose")] = shown_as(dose, code)
    administration = designer.find("Administration", row[rows[0].index("administrationName")])
    administration["dose"]["value"] = dose


def reformat_label(designer):
    name, row, column, node = designer.a_cell("label", *TABLES)
    looks = {
        "007": shown_as(7, "000"),
        "2.50": shown_as(2.5, "0.00"),
        "25%": shown_as(0.25, "0%"),
        "4-Mar": shown_as(date(2026, 3, 4), "d-mmm"),
        "10⁹/L": Rich("10", Styled("9", RAISED), "/L"),
        node["label"]: Styled(node["label"], {"bold": True, "bg_color": "yellow"}),
    }
    node["label"], designer.sheets[name][row][column] = designer.random.choice(list(looks.items()))
    if node["label"] == "4-Mar":
        designer.due.add(address(name, row, column))


EDITS = [
    *(sort_rows, sort_rows, sort_rows, insert_blank_row_and_column, insert_own_column),
    *(insert_footnote_line, insert_mark, merge_mark, merge_down, merge_across),
    *(strike_word, strike_number, strike_mark, reformat_dose, reformat_label),
]


def saved_by_openpyxl(path):
    openpyxl.load_workbook(path, rich_text=True).save(path)
    return path


@pytest.fixture(scope="module")
def exported():
    document = json.loads(EXAMPLE_JSON.read_bytes())
    return exported_sheets(document), with_study_id(document)


@pytest.mark.parametrize(
    ("seed", "saved_as"),
    [*((seed, None) for seed in range(16)), *enumerate(["openpyxl", "xlsx", "ods"], 16)],
)
def test_the_study_changes_by_exactly_the_edits(exported, tmp_path, seed, saved_as):
    designer = Designer(seed, *exported)
    for edit in designer.random.sample(EDITS, 9):
        with suppress(AllEdited):
            edit(designer)
    path = save_formatted(designer.sheets, tmp_path / "study.xlsx")
    if saved_as:
        path = (
            saved_by_openpyxl(path)
            if saved_as == "openpyxl"
            else saved_by_libreoffice(path, saved_as)
        )
    reading = read_workbook(path)

    expected, actual = facts(designer.expected), facts(reading.document)
    changed = {
        (id, key): (expected.get((id, key)), actual.get((id, key)))
        for id, key in expected.keys() | actual.keys()
        if expected.get((id, key)) != actual.get((id, key))
        and not (key in ORDER and expected[id, "instanceType"] in designer.reordered)
    }
    assert changed == {}
    assert {each.cell for each in reading.diagnostics if each.severity != "info"} == designer.due
