import json
import re
from collections import Counter
from copy import deepcopy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.needs import shared_files
from support.older import all_of, by_id, dangling_references, extensions_of
from support.usdm3 import usdm3_document
from usdm_graph import Study
from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import walk
from usdm_graph.formats.any_format import read_document
from usdm_graph.formats.json import needs_upgrade


def upgraded(document):
    return read_document(document, "old.json")


def referenced_values(document, text):
    nodes, found = by_id(document), []
    for element in re.findall(r"<usdm:ref [^>]*>", text):
        arguments = dict(re.findall(r'(\w+)="([^"]*)"', element))
        if "id" in arguments:
            assert nodes[arguments["id"]]["instanceType"] == arguments["klass"]
            found.append(nodes[arguments["id"]][arguments["attribute"]])
    return found


@pytest.fixture(scope="module")
def reading():
    return upgraded(usdm3_document())


@pytest.fixture(scope="module")
def version(reading):
    return reading.document["study"]["versions"][0]


@pytest.mark.parametrize("path", shared_files("corpus/2024/*.json", "corpus/v3-json/*.json"))
def test_real_documents_fit_the_schema_and_lose_no_text(shared, yardstick, path):
    score, before = yardstick("score_import"), json.loads(path.read_bytes())
    after = Study.load(path).to_dict()
    assert list(score.SCHEMA.iter_errors(after)) == []
    assert len(dangling_references(after)) <= len(dangling_references(before))

    def texts(document):
        strings = score.strings(document["study"])
        return {re.sub(r"<usdm:ref [^>]*>", "", text) for text in strings if " " in text}

    provisional = [c for c in all_of(before, "Code") if "x" in c["code"]]
    assert texts(before) - texts(after) <= {code["decode"] for code in provisional}
    old_values, new_values = (
        referenced_values(each, " ".join(score.strings(each))) for each in (before, after)
    )
    assert Counter(map(str, new_values)) >= Counter(map(str, old_values))


def test_the_result_fits_the_schema(shared, yardstick, reading):
    assert list(yardstick("score_import").SCHEMA.iter_errors(reading.document)) == []


def test_the_result_is_sound_usdm_4_and_the_input_is_untouched(reading):
    original = usdm3_document()
    assert upgraded(original).layout == "USDM 3 JSON"
    assert original == usdm3_document()
    ids = [node["id"] for _, node in walk(reading.document["study"])]
    assert len(ids) == len(set(ids))
    assert dangling_references(reading.document) == []
    assert reading.document["usdmVersion"] == "4.0.0"
    assert not needs_upgrade(reading.document)


def test_two_designs_keep_all_that_each_had(version):
    def names(attribute):
        return [each["name"] for each in version[attribute]]

    assert names("studyInterventions") == names("administrableProducts") == ["Drug A", "Drug B"]
    assert names("bcSurrogates") == ["Surrogate A", "Surrogate B"]
    assert names("conditions") == ["Condition A", "Condition B"]
    assert names("dictionaries") == ["A", "B"]
    assert names("organizations") == ["Marsh", "Clinics A", "Clinics B"]
    assert names("eligibilityCriterionItems") == ["AllA", "OwnA", "AllB", "OwnB"]
    for key, design, role in zip("AB", version["studyDesigns"], version["roles"][1:], strict=True):
        assert design["studyPhase"]["standardCode"]["code"] == "C15601"
        assert design["studyType"]["code"] == "C98388"
        assert design["studyInterventionIds"] == [f"Drug{key}"]
        assert [each["id"] for each in design["eligibilityCriteria"]] == [f"All{key}", f"Own{key}"]
        assert design["population"]["criterionIds"] == [f"All{key}"]
        assert design["population"]["cohorts"][0]["criterionIds"] == [f"Own{key}"]
        assert (role["appliesToIds"], role["masking"]["text"]) == ([key], key)


@pytest.mark.parametrize("format", ["json", "ttl", "xlsx"])
def test_two_designs_outlast_an_export(tmp_path, format):
    study = Study.from_dict(usdm3_document())
    study.save(tmp_path / f"study.{format}")
    versions = Study.load(tmp_path / f"study.{format}").to_dict()["study"]["versions"]
    assert [each["name"] for each in versions[0]["studyDesigns"]] == ["Design A", "Design B"]
    assert versions == study.to_dict()["study"]["versions"]


def test_references_in_texts_lead_to_the_same_values(reading, version):
    (item,) = version["narrativeContentItems"]
    assert referenced_values(reading.document, item["text"]) == [
        "HER-1",
        "Wording of OwnB",
        "Daily",
        "Drug B",
    ]
    entries = " ".join(each["reference"] for each in version["dictionaries"][1]["parameterMaps"])
    assert referenced_values(reading.document, entries) == [65, 100]


def test_ranges_and_sexes(version):
    population = version["studyDesigns"][0]["population"]
    ends = [population["plannedAge"][end] for end in ("minValue", "maxValue")]
    assert [(each["value"], each["unit"]["standardCode"]["decode"]) for each in ends] == [
        (18, "Year"),
        (65, "Year"),
    ]
    assert population["plannedEnrollmentNumber"]["instanceType"] == "Quantity"
    assert [each["code"] for each in population["plannedSex"]] == ["C16576", "C20197"]


def test_the_sponsor_gets_its_role_and_a_site_its_country(version):
    sponsor = version["roles"][0]
    assert (sponsor["code"]["code"], sponsor["organizationIds"]) == ("C70793", ["Marsh"])
    assert version["organizations"][1]["managedSites"][0]["country"]["code"] == "FRA"


def test_what_has_no_place_and_what_is_lacking_are_warned_of_in_the_input(reading, version):
    (amendment,) = version["amendments"]
    assert extensions_of(amendment) == {"substantialImpact": False}
    assert amendment["primaryReason"]["code"]["code"] == "C207605"
    assert amendment["geographicScopes"][0]["type"]["decode"] == "Global"
    form = version["administrableProducts"][0]["administrableDoseForm"]
    assert form["standardCode"]["code"] == "NOT_GIVEN"
    places = {
        word: [each.pointer for each in reading.diagnostics if word in each.message]
        for word in ("substantialImpact", "administrableDoseForm")
    }
    assert places == {
        "substantialImpact": ["/study/versions/0/amendments/0"],
        "administrableDoseForm": ["/study/versions/0/studyDesigns/0/studyInterventions/0"],
    }


def test_each_moved_object_knows_its_place_in_the_input(reading):
    design = "/study/versions/0/studyDesigns/1"
    assert reading.moved["/study/versions/0/conditions/1"] == f"{design}/conditions/0"
    assert reading.moved["/study/documentedBy/0"] == "/study/documentedBy"
    assert design not in reading.moved


def test_an_observational_design_keeps_its_intents_as_extensions():
    document = usdm3_document()
    document["study"]["versions"][0]["studyType"].update(code="C16084", decode="Observational")
    designs = all_of(upgraded(document).document, "ObservationalStudyDesign")
    assert [extensions_of(each)["trialIntentTypes"]["code"] for each in designs] == ["C49656"] * 2


@pytest.mark.parametrize("stated", ["2.11.0", "3.0.0", "4.0.0", None])
def test_structure_decides_whatever_the_version_says(reading, stated):
    assert needs_upgrade(usdm3_document() | {"usdmVersion": stated})
    faulty = deepcopy(reading.document) | {"usdmVersion": stated}
    study = faulty["study"]
    study["documentedBy"] = study["documentedBy"][0]
    study["versions"][0]["studyPhase"] = None
    study["versions"][0]["studyDesigns"][0].update(instanceType="StudyDesign", trialTypes=[])
    assert upgraded(faulty).document is faulty
    assert not needs_upgrade({"study": {"versions": [{}]}, "usdmVersion": stated})


@pytest.mark.parametrize(
    ("document", "named"),
    [
        ({"studyId": "1", "studyTitle": "T", "studyVersion": "1"}, "1.x or 2.x"),
        ({"clinicalStudy": {"studyTitle": "T", "studyVersion": "1"}}, "1.x or 2.x"),
        ({"study": {"studyTitle": "T", "studyVersion": "1"}}, "2.x"),
        (
            {"study": {"versions": [{"studyTitle": "T", "studyPhase": {}}]}, "usdmVersion": "2.6"},
            "2.6",
        ),
    ],
)
def test_older_json_is_refused_with_its_version(document, named):
    with pytest.raises(InputError, match=rf"old\.json: this is USDM {named} JSON.*workbook"):
        upgraded(document)


@pytest.mark.parametrize("path", shared_files("corpus/2023-*/*.json"))
def test_real_older_json_is_refused(shared, cli, tmp_path, path):
    result = cli("convert", path, tmp_path / "out.json")
    assert result.exit_code == 2
    assert re.search(r"USDM [12].*workbook", result.stderr)


def damaged(random):
    document = usdm3_document()
    nodes = [node for _, node in walk(document)]
    odd = [None, "", "text", 1, 2.5, True, [], [1], [None], [[]], {}, [{}]]
    for node in random.choices(nodes, k=random.randint(1, 30)):
        key = random.choice([*node, "stray"])
        if random.random() < 0.3:
            node.pop(key, None)
        else:
            node[key] = deepcopy(random.choice([*odd, random.choice(nodes[3:])]))
    return document


@given(st.randoms(use_true_random=True))
def test_damage_gives_a_study_or_a_refusal(random):
    document = damaged(random)
    try:
        study = Study.from_dict(document)
    except InputError as error:
        assert "not a USDM document" in str(error)
    else:
        assert isinstance(study.to_dict()["study"], dict)
        pointers = {pointer for pointer, _ in walk(document)}
        assert {each.pointer for each in study.diagnostics} <= pointers
