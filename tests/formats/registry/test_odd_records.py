"""Records with odd values, and downloads in the registry's retired formats."""

import json
import re
import zipfile

import pytest

from support.registry import record, records
from usdm_graph import Study
from usdm_graph.document.nodes import registry_values


def population(study):
    return study.to_dict()["study"]["versions"][0]["studyDesigns"][0]["population"]


@pytest.mark.parametrize(
    ("count", "known"), [(99999999, False), (99999, False), (999, True), (0, True), (150000, True)]
)
def test_an_enrolment_of_many_nines_is_unknown(count, known):
    study = Study.from_dict(record(design={"enrollmentInfo": {"count": count}}))
    number = population(study)["plannedEnrollmentNumber"]
    assert (number and number["value"]) == (count if known else None)
    assert any("unknown" in each.message for each in study.diagnostics) != known


def test_none_is_kept_as_a_note_and_is_no_criterion():
    text = "Inclusion Criteria:\n\n* Adults\n\nExclusion Criteria:\n\n* None"
    found = population(Study.from_dict(record(eligibility={"eligibilityCriteria": text})))
    assert len(found["criterionIds"]) == 1
    assert registry_values(found, "criteriaNote") == ["Exclusion: None"]


@pytest.mark.parametrize("respell", [str.lower, lambda word: word.replace("_", " ").title()])
def test_enumerated_values_may_have_any_letter_case(respell):
    value = r'(?<!"acronym": )(?<!"name": )(?<!"label": )"([A-Z_]{2,}[1-4]?)"'
    for each in records():
        odd = json.loads(re.sub(value, lambda found: f'"{respell(found[1])}"', json.dumps(each)))
        assert odd != each
        assert Study.from_dict(odd).to_dict() == Study.from_dict(each).to_dict()


XML = '<?xml version="1.0"?>\n<clinical_study rank="1"><id_info/></clinical_study>'
VERSION_1 = json.dumps({"FullStudy": {"Study": {"ProtocolSection": {}}}})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", VERSION_1),
        ("a.json", json.dumps({"StudyFieldsResponse": {"StudyFields": []}})),
        ("a.xml", XML),
        ("a.json.zip", VERSION_1),
        ("a.xml.zip", XML),
    ],
)
def test_a_retired_format_is_told_which_download_to_take(cli, tmp_path, name, content):
    file = tmp_path / name
    if file.suffix == ".zip":
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(f"NCT0000xxxx/{file.stem}", content)
    else:
        file.write_text(content)
    result = cli("import", file, "--repo", tmp_path / "repo")
    assert result.exit_code == 2
    assert re.search("retired .*JSON with all fields", result.stderr)
