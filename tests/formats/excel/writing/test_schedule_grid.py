"""The schedule of activities as a workbook."""

import io
import json

import openpyxl

from support.needs import EXAMPLE_JSON
from support.pages import named, objects
from usdm_graph.document.tree import Tree
from usdm_graph.formats.excel.writing.schedule_grid import schedule_workbook


def test_the_workbook_has_headings_footnotes_and_text_as_text():
    document = json.loads(EXAMPLE_JSON.read_bytes())
    named(document, "Body weight", "Activity")["label"] = "=1+1"
    objects(document, "ScheduleTimeline")[0]["label"] = "'Main: a/b [long]" * 4
    sheet = openpyxl.load_workbook(io.BytesIO(schedule_workbook(Tree(document)))).active
    lines = {title: cells for title, *cells in sheet.values}
    assert lines["Day"] == ["−14", "1", "15", "29", "57", "85", "99"]
    assert lines["Vital signs"] == [*"XXXXX", "X (b)", None]
    assert "(b) Measure 22 to 26 hours after the last dose." in lines
    assert [each.data_type for each in sheet["A"] if each.value == "=1+1"] == ["s"]
