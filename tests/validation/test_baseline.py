"""With a baseline, only new findings fail."""

import json
import random

import pytest

from support.edits import design_of, example, renumbered, version_of, with_ids
from usdm_graph import Config, InputError, Study


def empty(activity):
    lists = ("definedProcedures", "biomedicalConceptIds", "bcCategoryIds", "bcSurrogateIds")
    activity.update({key: [] for key in lists}, timelineId=None)


def leaves(document):
    return [each for each in design_of(document)["activities"] if not each["childIds"]]


def faulty():
    document = example()
    for activity in leaves(document)[:3]:
        empty(activity)
    version_of(document)["titles"][0]["type"]["code"] = "C1"
    return document


def new_findings(before, after, folder):
    Study.from_dict(before).validate().save(path := folder / "baseline.json", "baseline")
    report = Study.from_dict(after).validate(config=Config(baseline=path))
    assert any(each.accepted for each in report.findings)
    return [(each.rule, each.name) for each in report.findings if not each.accepted]


def shuffled(document):
    chance = random.Random(1)
    for owner in (version_of(document), design_of(document)):
        for value in owner.values():
            if isinstance(value, list):
                chance.shuffle(value)
    return document


def test_it_survives_reordering_and_other_ids(tmp_path):
    assert new_findings(faulty(), shuffled(renumbered(faulty())), tmp_path) == []


def test_it_survives_them_on_a_real_study(shared, tmp_path):
    before = json.loads((shared / "corpus/official/observational/observational.json").read_bytes())
    after = shuffled(with_ids(before, lambda id: f"x{id[::-1]}"))
    assert new_findings(before, after, tmp_path) == []


def test_the_same_fault_in_another_object_is_new(tmp_path):
    after = faulty()
    leaves(after)[0].update(leaves(example())[0])
    empty(activity := leaves(after)[4])
    assert ("DDF00075", activity["name"]) in new_findings(faulty(), after, tmp_path)


def test_the_flags(cli, tmp_path):
    (study := tmp_path / "study.json").write_text(json.dumps(faulty()), encoding="utf-8")
    baseline = tmp_path / "known.json"
    assert cli("validate", study, "--write-baseline", baseline).exit_code == 0
    assert cli("validate", study, "--baseline", baseline, "--fail-on", "info").exit_code == 0
    assert cli("validate", study).exit_code == 1


def test_another_file_is_no_baseline(tmp_path):
    (path := tmp_path / "x.json").write_text("[]", encoding="utf-8")
    with pytest.raises(InputError, match="is not a baseline"):
        Study.from_dict(example()).validate(rules="DDF00006", config=Config(baseline=path))
