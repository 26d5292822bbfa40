"""One study's grid, journey and uses, and several studies side by side."""

import io
import json
from itertools import combinations

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.needs import EXAMPLE_JSON, shared_files
from support.pages import objects
from support.registry import record
from usdm_graph import Study
from usdm_graph.api.web.views.comparison import Comparison
from usdm_graph.api.web.views.journey import WIDTH, Journey
from usdm_graph.api.web.views.study import StudyReview
from usdm_graph.diff.likeness import line_up
from usdm_graph.document.tree import Tree
from usdm_graph.formats.excel.writing.schedule_grid import schedule_workbook


@pytest.fixture
def document():
    return json.loads(EXAMPLE_JSON.read_bytes())


def review_of(document):
    return StudyReview(Study.from_bytes(json.dumps(document).encode(), "study.json"))


def main_grid(review):
    return review.grids(review.designs[0])[0]


def test_the_journey_is_to_scale_with_windows_and_epochs(document):
    journey = Journey(main_grid(review_of(document)))
    stops = {each.label: each for each in journey.stops}
    day = (stops["Week 2"].x - stops["Baseline"].x) / 14
    last = stops["Follow-up"]
    days = [(x - stops["Baseline"].x) / day for x in (last.start, last.x, last.end)]
    assert days == pytest.approx([96, 98, 103], abs=0.1)
    assert last.description == "Follow-up: day 99, −2/+5 days"
    assert [each.epoch.shown for each in journey.bands] == ["Screening", "Treatment", "Follow-up"]
    assert journey.bands[1].start == stops["Baseline"].x
    assert (stops["Baseline"].x, "1") in journey.ticks


def test_a_windows_bounds_decide_on_the_grid_in_the_picture_and_in_excel(document):
    timing = next(each for each in objects(document, "Timing") if each["name"] == "T_FOLLOW_UP")
    timing |= {"windowLabel": "26..32 days", "windowLower": "P3D", "windowUpper": "P3D"}
    grid = main_grid(review_of(document))
    assert grid.columns[-1].window == "±3 days"
    assert Journey(grid).stops[-1].description == "Follow-up: day 99, ±3 days"
    sheet = openpyxl.load_workbook(io.BytesIO(schedule_workbook(Tree(document)))).active
    assert next(row for row in sheet.values if row[0] == "Window")[-1] == "±3 days"


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json"))
def test_an_official_schedule_is_whole_on_paper_in_excel_and_in_the_picture(shared, path):
    review = StudyReview(Study.load(path))
    instances = objects(json.loads(path.read_bytes()), "ScheduledActivityInstance")
    book = openpyxl.load_workbook(io.BytesIO(schedule_workbook(review.tree)))
    cells = [cell for sheet in book for row in sheet.values for cell in row[1:] if cell]
    marks = [each for each in cells if each == "X" or each.startswith("X (")]
    assert len(marks) == sum(len(set(each["activityIds"])) for each in instances)

    grid = main_grid(review)
    assert [each for block in grid.blocks(8) for each in block] == grid.columns
    assert max(map(len, grid.blocks(8))) <= 8
    stops = Journey(grid).stops
    assert stops
    assert all(0 <= each.start <= each.x <= each.end <= WIDTH for each in stops)
    assert all(a.end < b.start for a, b in combinations(stops, 2) if a.lane == b.lane)


def test_an_object_is_used_by_references_and_by_texts(document):
    review = review_of(document)

    def uses(id):
        found = review.uses(review.find(f"/objects/{id}"))
        return {(each.kind, each.attribute): len(each.users) for each in found}

    assert uses("Activity_9") == {("Activity", "childIds"): 1} | {
        ("ScheduledActivityInstance", "activityIds"): 2
    }
    assert uses("Quantity_13") == {
        ("EligibilityCriterionItem", "text"): 1,
        ("ParameterMap", "reference"): 1,
    }


def test_texts_are_lined_up_by_their_words_and_not_their_places():
    lines = line_up(
        [
            ["Aged 18 to 75 years", "Pregnant or breastfeeding", "Stroke in the past 3 months"],
            ["Bleeding in the past 3 months", "Women in pregnancy", "At least 50 years old"],
            ["Had a stroke", "Is pregnant"],
        ]
    )
    assert [each.places for each in lines] == [
        [0, 2, None],
        [1, 1, 1],
        [2, None, 0],
        [None, 0, None],
    ]


@given(st.lists(st.lists(st.text("abc xyz", max_size=12), max_size=6), max_size=5))
def test_lining_up_loses_and_repeats_no_text(lists):
    lines = line_up(lists)
    for owner, texts in enumerate(lists):
        places = [each.places[owner] for each in lines if each.places[owner] is not None]
        assert sorted(places) == list(range(len(texts)))


def test_a_protocol_is_compared_with_a_record(document):
    criteria = "Inclusion Criteria:\n\n* 21 years or older\n\nExclusion Criteria:\n\n* Gout"
    other = review_of(record(eligibility={"eligibilityCriteria": criteria}))
    comparison = Comparison([review_of(document), other])
    assert comparison.design()["Phase"] == ["Phase II Trial", "Phase III Trial"]
    instances = objects(document, "ScheduledActivityInstance")
    marks = sum(len(each["activityIds"]) for each in instances)
    assert comparison.burden()["Scheduled activities"] == [marks, None]
    assert comparison.burden()["Days from first to last"] == [112, None]
    inclusion, exclusion = comparison.criteria()
    [row] = inclusion.shared
    assert [each.text[:13] for each in row.statements] == ["Aged 18 to 75", "21 years or o"]
    assert (exclusion.shared, [len(each) for each in exclusion.own]) == ([], [3, 1])


def test_each_design_is_a_column(document):
    single = review_of(document)
    designs = document["study"]["versions"][0]["studyDesigns"]
    designs.append(json.loads(json.dumps(designs[0]).replace('_1"', '_1b"')))
    comparison = Comparison([review_of(document), single])
    assert [each.place for each in comparison.sides] == [0, 0, 1]
    assert [each.is_identical for each in comparison.endpoints().shared] == [True] * (
        len(objects(document, "Endpoint")) // 2
    )
