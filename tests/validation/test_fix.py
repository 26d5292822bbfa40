"""`usdm-graph fix`."""

import json

import pytest
from hypothesis import given

from support.documents import faulty_documents
from support.edits import design_of, example, version_of
from usdm_graph import Study
from usdm_graph.validation.reports.findings import is_design_check


def fixed(document):
    result = Study.from_dict(document).fix()
    assert result.study.fix().fixes == []
    return result.study.to_dict(), [each.kind for each in result.fixes]


def test_a_clean_study_stays_as_it_is():
    assert fixed(example()) == (example(), [])


@pytest.mark.parametrize(
    ("code", "decode", "after"),
    [
        ("C85826", "Primary Objective", ("C85826", "Trial Primary Objective")),
        ("C85826", "", ("C85826", "Trial Primary Objective")),
        ("C99999x1", "Trial Primary Objective", ("C85826", "Trial Primary Objective")),
        ("C85826", "Trial Secondary Objective", None),
        ("C85826", "Key Objective", None),
        ("C85826", "Objective", None),
        ("C12345", "Trial Primary Objective", None),
    ],
)
def test_a_code_changes_only_where_its_meaning_is_certain(code, decode, after):
    document = example()
    design_of(document)["objectives"][0]["level"] |= {"code": code, "decode": decode}
    level = design_of(fixed(document)[0])["objectives"][0]["level"]
    assert (level["code"], level["decode"]) == (after or (code, decode))


def test_both_sexes_become_female_and_male():
    document = example()
    population = design_of(document)["population"]
    population["plannedSex"] = [population["plannedSex"][0] | {"code": "C49636", "decode": "Both"}]
    after, kinds = fixed(document)
    sexes = design_of(after)["population"]["plannedSex"]
    assert ([each["decode"] for each in sexes], kinds) == (["Female", "Male"], ["sex"])
    assert Study.from_dict(after).validate().conforms


@pytest.mark.parametrize(
    ("text", "after"),
    [
        ("<p>eGFR <60 & ALT <ULN</p>", "<p>eGFR &lt;60 &amp; ALT &lt;ULN</p>"),
        ("<p>&ge; 18 &lt; 65&#160;</p>", "<p>≥ 18 &lt; 65&#160;</p>"),
        ('<a href="x?a&amp;b">b</a><!-- a < b --><br/>', None),
        ('<p class="broken"', None),
        ("Give <dose> daily", "Give &lt;dose> daily"),
        ('<video src="a"/> & b', None),
    ],
)
def test_a_bare_character_is_escaped_and_markup_is_left(text, after):
    document = example()
    version_of(document)["eligibilityCriterionItems"][1]["text"] = text
    assert version_of(fixed(document)[0])["eligibilityCriterionItems"][1]["text"] == (after or text)


def test_made_up_names_are_numbered_and_an_authors_are_left():
    document = example()
    design, concepts = design_of(document), version_of(document)["biomedicalConcepts"]
    for concept in concepts[:2]:
        concept["properties"][0] |= {"name": "VSORRES", "label": ""}
        concept["name"] = "Two different concepts"
    design["arms"][1]["name"] = design["arms"][0]["name"]
    after, kinds = fixed(document)
    second = version_of(after)["biomedicalConcepts"][1]["properties"][0]
    assert (second["name"], second["label"], kinds) == ("VSORRES_2", "VSORRES", ["name"])


@given(faulty_documents())
def test_any_document_is_fixed_at_once(document):
    assert Study.from_dict(document).fix().study.fix().fixes == []


def test_the_command_lists_each_change(cli, tmp_path):
    document = example()
    concept = version_of(document)["biomedicalConcepts"][0]
    concept["synonyms"].append(concept["label"].upper())
    (source := tmp_path / "in.json").write_text(json.dumps(document), encoding="utf-8")
    result = cli("fix", source, tmp_path / "out.json")
    assert result.stdout.startswith("/study/versions/0/biomedicalConcepts/0: The synonym")
    assert json.loads((tmp_path / "out.json").read_bytes()) == example()


def test_most_findings_of_the_official_studies_go_and_the_rest_fit_a_screen(shared):
    before = after = 0
    for path in sorted(shared.glob("corpus/official/*/*.json")):
        study = Study.load(path)
        report, mended = study.validate(), study.fix().study
        before += sum(not is_design_check(each.rule) for each in report.findings)
        after += sum(not is_design_check(each.rule) for each in mended.validate().findings)
        assert mended.fix().fixes == []
        assert len(report.serialize("text").splitlines()) < 150
    assert after <= 0.3 * before
