"""The grid agrees with `expand`, the graph and the workbook, also where objects share an id."""

import copy
import io
import json

import openpyxl
import pytest

from support.needs import EXAMPLE_JSON
from usdm_graph import Study
from usdm_graph.document.tree import Tree
from usdm_graph.schedule.grid import grids


@pytest.fixture
def document():
    return json.loads(EXAMPLE_JSON.read_bytes())


def design_of(document, version=0):
    return document["study"]["versions"][version]["studyDesigns"][0]


def main_grid(document, version=0):
    return grids(Tree(document).item(design_of(document, version)))[0]


def schedule_rows(study):
    book = openpyxl.load_workbook(io.BytesIO(study.serialize("xlsx")))
    return list(book["mainTimeline"].values)


@pytest.mark.parametrize("first", ["arms", "epochs"])
def test_all_agree_on_an_epoch_that_shares_its_id_with_an_arm(document, first):
    sound = Study.from_dict(document)
    arm, epoch = design_of(document)["arms"][0], design_of(document)["epochs"][0]
    document = json.loads(json.dumps(document).replace(f'"{arm["id"]}"', f'"{epoch["id"]}"'))
    design = design_of(document)
    document["study"]["versions"][0]["studyDesigns"][0] = {first: design[first]} | design
    study = Study.from_dict(document)

    assert main_grid(document).columns[0].epoch.text("name") == "Screening"
    assert study.expand().timepoints[0].epoch == "Screening"
    assert study.expand().timepoints == sound.expand().timepoints
    query = "SELECT DISTINCT ?class { ?instance usdm:ScheduledInstance-epochId/a ?class }"
    assert [row["class"].rpartition("/")[2] for row in study.query(query)] == ["StudyEpoch"]
    assert schedule_rows(study) == schedule_rows(sound)
    assert study.diff(sound) == []


def test_an_arm_in_the_place_of_an_epoch_is_no_epoch(document):
    design = design_of(document)
    design["scheduleTimelines"][0]["instances"][0]["epochId"] = design["arms"][0]["id"]
    assert main_grid(document).columns[0].epoch is None
    assert Study.from_dict(document).expand().timepoints[0].epoch is None


def test_versions_that_repeat_their_ids_each_have_their_own_days(document):
    versions = document["study"]["versions"]
    versions.append(copy.deepcopy(versions[0]))
    design_of(document, 1)["scheduleTimelines"][0]["timings"][0]["value"] = "P3W"
    assert [main_grid(document, each).columns[0].when for each in (0, 1)] == ["−14", "−21"]
