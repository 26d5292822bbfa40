import json
from copy import deepcopy

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from support.older import all_of, by_id, dangling_references
from support.registry import record
from tools import generate_registry_page
from usdm_graph import InputError, Study
from usdm_graph.document.nodes import registry_values, walk
from usdm_graph.formats.registry import terms
from usdm_graph.formats.registry.paths import unknown_fields


def mapped(content):
    return Study.from_dict(content).reading.document


def version_of(content):
    return mapped(content)["study"]["versions"][0]


def design_of(content):
    return version_of(content)["studyDesigns"][0]


def code(node):
    return node.get("standardCode", node)["code"]


def test_identifiers_titles_and_roles():
    others = [
        {"id": "2020-1", "type": "EUDRACT_NUMBER"},
        {"id": "X", "domain": "Marsh"},
        {"id": "Y"},
    ]
    content = record(
        identification={"secondaryIdInfos": others, "acronym": "HERON"},
        sponsorCollaborators={"collaborators": [{"name": "Marsh", "class": "NIH"}]},
    )
    version = version_of(content)
    names = {each["id"]: each["name"] for each in version["organizations"]}
    assert {each["text"]: names[each["scopeId"]] for each in version["studyIdentifiers"]} == {
        "NCT99999001": "ClinicalTrials.gov",
        "FICTION-1": "Fictional Heron Pharma",
        "2020-1": "EudraCT",
        "X": "Marsh",
        "Y": "NOT_GIVEN",
    }
    assert [code(each["type"]) for each in version["titles"]] == ["C207615", "C207646"]
    roles = [
        (code(each["code"]), [names[id] for id in each["organizationIds"]], bool(each["masking"]))
        for each in version["roles"]
    ]
    assert roles == [
        ("C70793", ["Fictional Heron Pharma"], False),
        ("COLLABORATOR", ["Marsh"], False),
        ("C41189", [], True),
        ("C25936", [], True),
    ]


def test_the_three_kinds_of_design():
    trial = design_of(record(1, design={"phases": ["PHASE3", "PHASE2"]}))
    found = [trial[key] for key in ("studyType", "studyPhase", "model", "blindingSchema")]
    found += trial["characteristics"] + trial["intentTypes"]
    assert list(map(code, found)) == ["C98388", "C15694", "C82639", "C15228", "C46079", "C49656"]

    cohort = design_of(record(6, design={"bioSpec": {"retention": "SAMPLES_WITHOUT_DNA"}}))
    assert [code(cohort[key]) for key in ("model", "timePerspective")] == ["C15208", "C15273"]
    assert (cohort["arms"], len(cohort["population"]["cohorts"])) == ([], 2)
    (specimens,) = cohort["biospecimenRetentions"]
    assert (specimens["isRetained"], specimens["includesDNA"]) == (True, False)

    access = design_of(record(1, design={"studyType": "EXPANDED_ACCESS", "designInfo": None}))
    assert (code(access["studyType"]), code(access["model"])) == ("C98722", "NOT_GIVEN")


def test_a_value_without_a_term_or_a_place_is_kept():
    info = {"observationalModel": "NATURAL_HISTORY", "primaryPurpose": "SCREENING"}
    design = design_of(record(6, design={"designInfo": info}))
    assert (code(design["model"]), design["model"]["codeSystem"]) == (
        "NATURAL_HISTORY",
        "ClinicalTrials.gov",
    )
    assert registry_values(design, "primaryPurpose") == ["SCREENING"]


@pytest.mark.parametrize("study_type", ["INTERVENTIONAL", "OBSERVATIONAL"])
def test_groups_get_their_interventions_from_either_side_of_the_link(study_type):
    groups = [{"label": label, "interventionNames": ["Drug: Same"]} for label in "AB"]
    groups.append({"label": "C", "interventionNames": ["Other: Diet: strict"]})
    interventions = [
        {"name": "Same", "description": dose, "armGroupLabels": [label]}
        for dose, label in (("low", "A"), ("high", "B"))
    ]
    interventions.append({"name": "Diet: strict", "description": "diet", "armGroupLabels": ["A"]})
    document = mapped(
        record(
            design={"studyType": study_type},
            armsInterventions={"armGroups": groups, "interventions": interventions},
        )
    )
    nodes = by_id(document)
    links = {
        nodes[cell["armId"]]["name"]: nodes[cell["elementIds"][0]]["studyInterventionIds"]
        for cell in all_of(document, "StudyCell")
    } or {
        each["name"]: registry_values(each, "intervention", "valueId")
        for each in all_of(document, "StudyCohort")
    }
    given = {name: [nodes[id]["description"] for id in ids] for name, ids in links.items()}
    assert given == {"A": ["low", "diet"], "B": ["high"], "C": ["diet"]}
    names = [each["name"] for each in all_of(document, "StudyIntervention")]
    assert names == ["Same", "Same (2)", "Diet: strict"]


def test_an_outcome_is_an_endpoint_and_its_text_stays_text():
    outcome = {"measure": "HbA1c <7% & <b>", "description": "a \\< b", "timeFrame": "Week 1"}
    objectives = design_of(record(outcomes={"otherOutcomes": [outcome]}))["objectives"]
    levels = [code(each["endpoints"][0]["level"]) for each in objectives]
    assert levels == ["C94496", "C139173", "C170559"]
    endpoint = objectives[2]["endpoints"][0]
    assert (endpoint["text"], endpoint["description"]) == ("HbA1c &lt;7% &amp; &lt;b&gt;", "a < b")
    assert registry_values(endpoint, "timeFrame") == ["Week 1"]


def test_no_age_limit_is_invented():
    both = design_of(record(eligibility={"minimumAge": "1 Month", "maximumAge": "2 Years"}))
    ends = [both["population"]["plannedAge"][end] for end in ("minValue", "maxValue")]
    assert [(each["value"], code(each["unit"])) for each in ends] == [(1, "C29846"), (2, "C29848")]
    population = design_of(record(eligibility={"maximumAge": "N/A"}))["population"]
    assert population["plannedAge"] is None
    assert registry_values(population, "minimumAge", "valueQuantity")[0]["value"] == 18
    odd = Study.from_dict(record(eligibility={"minimumAge": "Adult"}))
    assert "'Adult' is not a number with a unit" in odd.diagnostics[0].message


def test_each_location_is_a_site_and_no_person_is_imported():
    person = {"name": "SECRET", "phone": "SECRET", "email": "SECRET"}
    places = [
        {"facility": "Site", "city": "Izmir", "country": "Turkey (Türkiye)", "contacts": [person]},
        {"facility": "Site", "country": "Korea, Republic of", "geoPoint": {"lat": 1.5, "lon": 2}},
        {"city": "Pristina", "country": "Kosovo"},
    ]
    content = record(
        contactsLocations={"locations": places, "centralContacts": [person]},
        sponsorCollaborators={"responsibleParty": {"investigatorFullName": "SECRET"}},
    )
    study = Study.from_dict(content | {"resultsSection": {"a": "SECRET"}})
    sites = all_of(study.reading.document, "StudySite")
    assert [(each["name"], code(each["country"])) for each in sites] == [
        ("Site", "TUR"),
        ("Site (2)", "KOR"),
        ("Pristina", "Kosovo"),
    ]
    assert registry_values(sites[1], "geoPoint") == ["1.5,2"]
    assert "SECRET" not in json.dumps(study.reading.document)
    assert study.diagnostics == ()


def headings(**terms):
    return [{"id": id, "term": term} for id, term in terms.items()]


def test_a_heading_goes_to_the_condition_that_it_names():
    content = record(conditions={"conditions": ["Prostate Cancer", "Impotence", "Hyperlipidemia"]})
    meshes = headings(
        D000011471="Prostatic Neoplasms", D007172="Erectile Dysfunction", D006973="Hypertension"
    )
    content["derivedSection"] = {"conditionBrowseModule": {"meshes": meshes}}
    indications = design_of(content)["indications"]
    assert {each["name"]: list(map(code, each["codes"])) for each in indications} == {
        "Prostate Cancer": ["D011471"],
        "Impotence": ["D007172"],
        "Hyperlipidemia": [],
        "Hypertension": ["D006973"],
    }
    assert registry_values(indications[3], "isIndexedByRegistry", "valueBoolean") == [True]


def test_a_heading_goes_to_the_intervention_and_not_to_its_placebo():
    names = ["Sildenafil 50 mg", "Placebo for sildenafil", "Sildenafil + placebo", "Prednisone"]
    interventions = [{"name": each} for each in names] + [
        {"name": "V", "otherNames": ["sildenafil"]}
    ]
    content = record(armsInterventions={"armGroups": [], "interventions": interventions})
    meshes = headings(D000068677="Sildenafil Citrate", D011239="Prednisolone")
    content["derivedSection"] = {"interventionBrowseModule": {"meshes": meshes}}
    version = version_of(content)
    coded = [each["name"] for each in version["studyInterventions"] if each["codes"]]
    assert coded == [names[0], names[2], "V"]
    left = registry_values(version["studyDesigns"][0], "interventionHeading", "valueCode")
    assert list(map(code, left)) == ["D011239"]


def test_another_download_of_the_same_record_is_the_same_document():
    later = record(6)
    later["derivedSection"]["miscInfoModule"]["versionHolder"] = "2027-01-01"
    for listed in later["derivedSection"]["conditionBrowseModule"].values():
        listed.reverse()
        for each in listed:
            each["id"] = f"D{each['id'][1:]:0>9}"
    assert mapped(later) == mapped(record(6))


def test_a_field_that_the_mapping_lacks_is_reported():
    (warning,) = Study.from_dict(record(design={"novelty": 1})).diagnostics
    assert warning.message.endswith("does not know them: protocolSection.designModule.novelty")


def test_the_mapping_covers_every_field_and_value_of_the_api(shared, yardstick):
    text = (shared / "registry" / "ctg-oas-v2.yaml").read_text(encoding="utf-8")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    schemas = yaml.load(text, loader)["components"]["schemas"]

    def filled(schema):
        schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
        if "properties" in schema:
            return {key: filled(each) for key, each in schema["properties"].items()}
        if "items" in schema:
            return [filled(schema["items"])]
        plain = {"string": "NCT99999001", "boolean": True}.get(schema.get("type"), 1)
        return schema.get("enum", [plain])[0]

    full = filled(schemas["Study"])
    assert unknown_fields(full) == []
    assert list(yardstick("score_import").SCHEMA.iter_errors(mapped(full))) == []
    assert set(terms.INTERVENTION_TYPES.codes) == set(schemas["InterventionType"]["enum"]) - {
        "OTHER"
    }


def test_every_term_is_in_its_codelist():
    for each in generate_registry_page.all_terms():
        assert {value: each.values(value)["code"] for value in each.codes} == each.codes


def test_a_record_outlasts_the_excel_round_trip():
    for number in (1, 6):
        study = Study.from_dict(record(number))
        assert Study.from_bytes(study.serialize("xlsx"), "a.xlsx").to_dict() == study.to_dict()


def test_the_manuals_page_is_up_to_date():
    assert generate_registry_page.PAGE.read_text(encoding="utf-8") == generate_registry_page.page()


@given(st.randoms(use_true_random=True), st.sampled_from([1, 4, 6]))
def test_a_damaged_record_gives_a_sound_study_or_a_refusal(random, number):
    content = record(number)
    nodes = [node for _, node in walk(content) if node]
    odd = [None, None, "", " ", "a\x00<", 1, 2.5, True, [], [None], [""], {}, [{}]]
    for node in random.choices(nodes[1:], k=random.randint(1, 3)):
        node[random.choice(list(node))] = deepcopy(random.choice(odd))
    try:
        study = Study.from_dict(content)
    except InputError as error:
        assert "Section" in str(error)
    else:
        assert not study.graph.misfits
        assert dangling_references(study.reading.document) == []
