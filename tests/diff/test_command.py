import json

import pytest

from support.edits import design_of, example
from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from usdm_graph import Repository, Study

LABEL = 'changed studyDesigns "MAIN_DESIGN" > encounters "V3" > label: '


def labelled(label):
    document = example()
    design_of(document)["encounters"][2]["label"] = label
    return Study.from_dict(document)


@pytest.fixture(scope="module")
def repo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("diff") / "repo"
    other = example()
    other["study"]["name"] = "OTHER"
    with Repository(folder) as repository:
        for label in ("one", "two", "three"):
            repository.add(labelled(label), validate=False)
        repository.add(Study.from_dict(other), new=True, validate=False)
    return folder


@pytest.mark.parametrize(
    ("arguments", "values"),
    [
        ([], '"two" -> "three"'),
        (["--from", 1], '"one" -> "three"'),
        (["--to", 2], '"one" -> "two"'),
        (["--from", 3, "--to", 1], '"three" -> "one"'),
        ([EXAMPLE_JSON], '"three" -> "Week 2"'),
        ([EXAMPLE_JSON, "--from", 1], '"one" -> "Week 2"'),
    ],
)
def test_revisions(cli, repo, arguments, values):
    run = cli("diff", "EXEMPLAR-1", *arguments, "--repo", repo)
    assert (run.exit_code, run.stdout) == (0, f"{LABEL}{values}\n")
    assert run.stderr.startswith("1 difference from ")


def test_two_studies_as_json(cli, repo):
    run = cli("diff", "EXEMPLAR-1", "OTHER", "--format", "json", "--repo", repo)
    name, label = json.loads(run.stdout)
    assert label["old"] == "three"
    assert name == {
        "kind": "changed",
        "path": "study",
        "type": "Study",
        "attribute": "name",
        "old": "EXEMPLAR-1",
        "new": "OTHER",
        "old_pointer": "/study",
        "new_pointer": "/study",
    }


def test_two_files_need_no_repository(cli, tmp_path):
    run = cli("diff", EXAMPLE_WORKBOOK, EXAMPLE_JSON, "--repo", tmp_path / "none")
    assert (run.exit_code, run.stdout) == (0, "")
    assert run.stderr.startswith("No differences")


def test_a_text_cannot_steer_the_terminal(cli, tmp_path):
    labelled("\x1b[2J\x9b\nx").save(tmp_path / "new.json")
    run = cli("diff", EXAMPLE_JSON, tmp_path / "new.json")
    assert run.stdout == LABEL + r'"Week 2" -> "\u001b[2J\x9b\nx"' + "\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["OTHER"], "no revision before"),
        (["EXEMPLAR-1", "--from", 9], "revision 9"),
        (["UNKNOWN"], "UNKNOWN"),
        ([EXAMPLE_JSON], "is a file"),
        ([EXAMPLE_JSON, "OTHER", "--from", 1], "has no revisions"),
        ([EXAMPLE_JSON, "absent.json"], "no such file"),
    ],
)
def test_what_cannot_be_compared(cli, repo, arguments, cause):
    run = cli("diff", *arguments, "--repo", repo)
    assert run.exit_code == 2
    assert cause in run.stderr
