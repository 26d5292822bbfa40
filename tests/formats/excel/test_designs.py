"""A main workbook with a file for each design."""

import copy
import json
import zipfile
from itertools import pairwise

import pytest

from support.workbooks import Sheets, objects, remarks, sheets_of
from usdm_graph import InputError, Study
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel import read_workbook
from usdm_graph.formats.excel.sheets import DESIGN_TABLES

OF_A_DESIGN = {"studyDesign", "mainTimeline", "firstDoseTimeline", "studyDesignConditions"}
OF_A_DESIGN |= {table.name for table in DESIGN_TABLES}


def split(files="one.xlsx, designs/two.xlsx"):
    """The example as a main workbook and two designs that use the same names within them."""
    main = sheets_of().set_key("study", "studyDesigns", files)
    one = Sheets({name: main.pop(name) for name in list(main) if name in OF_A_DESIGN})
    two = copy.deepcopy(one).set_key("studyDesign", "name", "EXTENSION")
    return main, one, two.set_key("studyDesign", "studyPhase", "Phase III Trial")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "set" / "designs").mkdir(parents=True)
    for sheets, name in zip(split(), ("main", "one", "designs/two"), strict=True):
        sheets.save(tmp_path / "set" / f"{name}.xlsx")
    return tmp_path / "set"


def test_each_design_has_its_own_phase_chains_and_references(folder):
    reading = read_workbook(folder / "main.xlsx")
    designs = objects(reading, "InterventionalStudyDesign")
    assert (reading.layout, remarks(reading, "error")) == (
        "USDM 4 workbook, one file per design",
        [],
    )
    assert [(each["name"], each["studyPhase"]["standardCode"]["decode"]) for each in designs] == [
        ("MAIN_DESIGN", "Phase II Trial"),
        ("EXTENSION", "Phase III Trial"),
    ]
    for design, other in (designs, designs[::-1]):
        assert not any(f'"{node["id"]}"' in json.dumps(design) for _, node in walk(other))
        for chained in ("epochs", "encounters", "activities", "eligibilityCriteria"):
            nodes = design[chained]
            assert (nodes[0]["previousId"], nodes[-1]["nextId"]) == (None, None)
            for before, after in pairwise(nodes):
                assert (before["nextId"], after["previousId"]) == (after["id"], before["id"])
    cell = reading.cells["/study/versions/0/studyDesigns/1/arms/0"][""]
    assert cell == "[designs/two.xlsx]studyDesignArms!A2"


def test_a_condition_in_a_design_file_governs_that_design(folder):
    reading = read_workbook(folder / "main.xlsx")
    troughs = [each for each in objects(reading, "Condition") if each["name"] == "TROUGH"]
    for condition, design in zip(
        troughs, objects(reading, "InterventionalStudyDesign"), strict=True
    ):
        assert condition["appliesToIds"][0] in [each["id"] for each in design["activities"]]


@pytest.mark.parametrize("format", ["json", "ttl", "xlsx"])
def test_both_designs_survive_each_format(folder, tmp_path, format):
    study = Study.load(folder / "main.xlsx")
    study.save(tmp_path / f"out.{format}")
    again = Study.load(tmp_path / f"out.{format}")
    assert again.to_dict()["study"]["versions"] == study.to_dict()["study"]["versions"]


def test_a_design_file_keeps_an_activity_that_no_timeline_lists():
    main, one, _ = split("one.xlsx")
    one["studyDesignActivities"].insert(1, ["Spare"])
    reading = main.read({"one.xlsx": one.book("one.xlsx", is_main=False)})
    assert (objects(reading, "Activity")[-1]["name"], reading.diagnostics) == ("Spare", ())


def test_a_zip_of_the_set(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.writestr("__MACOSX/set/._main.xlsx", "not a workbook")
        for path in folder.rglob("*.xlsx"):
            archive.write(path, path.relative_to(tmp_path))
    content = (tmp_path / "set.zip").read_bytes()
    expected = read_workbook(folder / "main.xlsx").document
    assert read_workbook(tmp_path / "set.zip").document == expected
    assert read_workbook(tmp_path / "upload.zip", content).document == expected


def test_an_upload_of_the_main_file_alone_asks_for_a_zip(folder):
    with pytest.raises(InputError, match=r"'one\.xlsx' did not come .* upload a \.zip"):
        read_workbook(folder / "main.xlsx", (folder / "main.xlsx").read_bytes())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../outside.xlsx", "outside the workbook's folder"),
        ("..\\outside.xlsx", "outside the workbook's folder"),
        ("{parent}/outside.xlsx", "outside the workbook's folder"),
        ("link.xlsx", "outside the workbook's folder"),
        ("won.xlsx", "there is no file 'won.xlsx' beside the workbook; nearest: 'one.xlsx'"),
        ("main.xlsx", "has no 'studyDesign' sheet"),
    ],
)
def test_a_design_file_must_be_a_design_inside_the_folder(folder, name, cause):
    main, one, _ = split(name.format(parent=folder.parent))
    (folder / "link.xlsx").symlink_to(one.save(folder.parent / "outside.xlsx"))
    with pytest.raises(InputError, match=cause):
        read_workbook(main.save(folder / "main.xlsx"))


def test_a_design_both_inside_and_in_a_file_is_refused():
    with pytest.raises(InputError, match="design files are named, yet there is a 'studyDesign'"):
        sheets_of().set_key("study", "studyDesigns", "one.xlsx").read()
