"""Real workbooks of earlier layouts, against the JSON that the converter of their day made."""

import json
import re
from functools import cache

import openpyxl
import pytest

from support.needs import shared_files
from support.older import dangling_references
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel import read_workbook
from usdm_graph.formats.excel.files import open_workbook
from usdm_graph.formats.excel.legacy import older_layout

LAYOUTS = {
    "2023-03": "March 2023 workbook",
    "2023-09": "September 2023 workbook",
    "2024": "2024 workbook",
}
each_workbook = pytest.mark.parametrize("path", shared_files("corpus/202*/*.xlsx"))
each_twin = pytest.mark.parametrize("path", shared_files("corpus/202*/*.json"))
RELATIONS = {"next": "Before", "previous": "After", "anchor": "Fixed", "cycle start": "Fixed"}

reading_of = cache(read_workbook)


def get(node, *endings):
    """An attribute under any of the names that it has had, such as studyArmName and name."""
    keys = (key for end in endings for key in node if key.lower().endswith(end.lower()))
    return node.get(next(keys, None))


class Design:
    """The first design of a document of any USDM version."""

    def __init__(self, document):
        study = document.get("study", document)
        self.node = study.get("versions", [study])[0]["studyDesigns"][0]
        self.by_id = {get(each, "id"): each for _, each in walk(self.node)}

    def name(self, id):
        return id and get(self.by_id[id], "name").strip()

    def names(self, kind):
        ids = [each for each in self.by_id if str(each).startswith(f"{kind}_")]
        return sorted(map(self.name, ids))

    def timelines(self):
        """For each, the timepoints that are columns of the workbook, not made for a cycle."""
        found = {}
        for position, timeline in enumerate(get(self.node, "scheduleTimelines")):
            points = [each for each in get(timeline, "instances") if "activityIds" in each]
            if any(get(each, "encounterId") for each in points):
                points = [each for each in points if get(each, "encounterId")]
            found[position] = points
        return found

    def timing(self, point):
        timings = (each for each in self.by_id.values() if get(each, "FromScheduledInstanceId"))
        return next(t for t in timings if get(t, "FromScheduledInstanceId") == get(point, "id"))


def designs(path):
    then, now = json.loads(path.read_bytes()), reading_of(path.with_suffix(".xlsx")).document
    return Design(then), Design(now)


def point_pairs(then, now):
    old, new = then.timelines(), now.timelines()
    assert len(old) == len(new)
    return [pair for key in old for pair in zip(old[key], new[key], strict=True)]


@each_workbook
def test_the_layout_is_named_and_the_result_is_sound(shared, yardstick, path):
    reading = reading_of(path)
    assert reading.layout == LAYOUTS[path.parent.name]
    assert list(yardstick("score_import").SCHEMA.iter_errors(reading.document)) == []
    assert dangling_references(reading.document) == []


@pytest.mark.parametrize("path", shared_files("corpus/[ms]*/*.xlsx", "corpus/official/*/*.xlsx"))
def test_a_current_workbook_is_not_taken_for_an_old_one(shared, path):
    assert older_layout(open_workbook(path)[0]) is None


@each_twin
def test_the_prose_that_reached_the_json_of_the_day_is_kept(shared, yardstick, path):
    score, workbook = yardstick("score_import"), path.with_suffix(".xlsx")
    book = openpyxl.load_workbook(workbook, read_only=True, data_only=True)
    cells = score.strings([list(row) for sheet in book for row in sheet.values])
    then, now = json.loads(path.read_bytes()), reading_of(workbook).document
    assert score.prose_kept(cells, score.strings(then), score.strings(now)) >= 0.99


@each_twin
@pytest.mark.parametrize("kind", ["StudyArm", "StudyEpoch", "Encounter", "Activity"])
def test_the_same_objects_are_there(shared, path, kind):
    then, now = designs(path)
    # The converter of the day dropped an activity that no timeline has a row for.
    kept = ["Radomization"] * ((kind, path.stem) == ("Activity", "complex_1"))
    assert now.names(kind) == sorted(then.names(kind) + kept) != []


@each_twin
def test_each_timepoint_has_the_same_encounter_epoch_and_marks(shared, path):
    then, now = designs(path)
    for old, new in point_pairs(then, now):
        assert now.name(new["encounterId"]) == then.name(get(old, "encounterId") or None)
        assert sorted(map(now.name, new["activityIds"])) == sorted(
            map(then.name, old["activityIds"])
        )
        if "epochId" in old:
            assert now.name(new["epochId"]) == then.name(old["epochId"])
        else:
            epoch = next(
                each
                for each in then.by_id.values()
                if get(old, "encounterId") in each.get("encounterIds", ())
            )
            assert now.name(new["epochId"]) == get(epoch, "name").strip()


@each_twin
def test_each_timepoint_has_the_same_timing(shared, path):
    then, now = designs(path)
    pairs = point_pairs(then, now)
    same_point = {get(old, "id"): new["id"] for old, new in pairs}
    for old_point, new_point in pairs:
        old, new = then.timing(old_point), now.timing(new_point)
        relation = get(old, "type")["decode"]
        relation = RELATIONS.get(relation, relation.split()[0])
        if lower := get(old, "windowLower"):
            assert (new["windowLower"], new["windowUpper"]) == (lower, get(old, "windowUpper"))
        if relation == "Fixed":
            # The start of each cycle was an anchor; now only the first is.
            assert new["type"]["decode"].startswith("Fixed") or "Day" in new["valueLabel"]
            continue
        assert new["type"]["decode"].startswith(relation)
        if target := same_point.get(get(old, "ToScheduledInstanceId")):
            assert new["relativeToScheduledInstanceId"] == target
        value = get(old, "timingValue", "value")
        if not re.fullmatch(r"P[T\d]\w+", value):
            assert new["valueLabel"] == value
        elif ".." not in new["valueLabel"]:  # a range was read as zero
            assert new["value"] == value
