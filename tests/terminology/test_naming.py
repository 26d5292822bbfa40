"""From a typed name, or from a study's wording, to a concept or a country."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.common.namespaces import MESH
from usdm_graph.terminology import mesh
from usdm_graph.terminology.agents import active_parts, agents_in
from usdm_graph.terminology.conditions import conditions_in, everyday_names, find_condition
from usdm_graph.terminology.naming import concept_label, find_concepts, suggest_concepts
from usdm_graph.terminology.places import find_entry


@pytest.mark.parametrize(
    ("typed", "kind", "heading"),
    [
        (" Prostate  cancer ", "condition", "Prostatic Neoplasms"),
        ("cancer of the prostate", "condition", "Prostatic Neoplasms"),
        ("nsclc", "condition", "Carcinoma, Non-Small-Cell Lung"),
        ("C.O.P.D.", "condition", "Pulmonary Disease, Chronic Obstructive"),
        ("T2DM", "condition", "Diabetes Mellitus, Type 2"),
        ("Sjögren", "condition", "Sjogren's Syndrome"),
        ("Alzheimer’s", "condition", "Alzheimer Disease"),
        ("anaemia", "condition", "Anemia"),
        ("brain tumours", "condition", "Brain Neoplasms"),
        ("d009369", "condition", "Neoplasms"),
        ("sildenafil", "agent", "Sildenafil Citrate"),
        ("metformin hydrochloride", "agent", "Metformin"),
        ("PDE5 inhibitors", "agent", "Phosphodiesterase 5 Inhibitors"),
    ],
)
def test_a_typed_name_finds_its_heading(typed, kind, heading):
    assert concept_label(find_concepts(typed, kind)[0]) == heading


def test_each_everyday_name_finds_the_heading_that_it_is_listed_under():
    assert {name: id for name, id in everyday_names() if find_condition(name) != id} == {}


def test_labels_that_only_the_studies_know_are_found_and_suggested():
    known = {MESH + "C000999999": "Heronumab Sodium"}
    for typed in ("heronumab", "HERONUMAB sodium", "C000999999"):
        assert find_concepts(typed, "agent", known) == [*known]
    assert find_concepts("heronumab", "agent") == find_concepts("heronumap", "agent", known) == []
    assert suggest_concepts("heronumap sodium", "agent", known) == ["Heronumab Sodium"]
    assert "prostat" in suggest_concepts("prostrate cancer", "condition")[0].lower()


@pytest.mark.parametrize(
    ("wording", "headings"),
    [
        (
            "Metastatic Castration-resistant Prostate Cancer (mCRPC)",
            "Prostatic Neoplasms, Castration-Resistant",
        ),
        ("Stage IIIB Lung Cancer AJCC v8", "Lung Neoplasms"),
        ("Non-metastatic gastric adenocarcinoma", "Stomach Neoplasms"),
        ("Advanced NSCLC", "Carcinoma, Non-Small-Cell Lung"),
        ("Non-Hodgkin lymphoma, relapsed", "Lymphoma, Non-Hodgkin"),
        ("Breast or ovarian cancer", "Breast Neoplasms; Ovarian Neoplasms"),
        ("Asthma in patients with type 2 diabetes", "Asthma; Diabetes Mellitus, Type 2"),
        ("Prevention of stroke", "Stroke"),
        ("Obesity without diabetes or hypertension", "Obesity"),
        ("Non-diabetic retinopathy", ""),
        ("Family history of breast cancer", ""),
        ("Breast cancer-free women", ""),
        ("HIV-negative adults", ""),
        ("Healthy volunteers", ""),
        ("Shock wave therapy", ""),
        ("Spinal deformity", ""),
        ("Androgen deficiency (AD)", ""),
        ("AD", ""),
        ("Hearing aids", ""),
        ("Type 2 Diabetic Patients", "Diabetes Mellitus, Type 2"),
        ("Obese women with PCOS", "Obesity; Polycystic Ovary Syndrome"),
        ("Non-diabetic subjects", ""),
        ("Anti-epileptics", ""),
    ],
)
def test_the_conditions_that_a_wording_names(wording, headings):
    assert "; ".join(mesh.heading(id).name for id in conditions_in(wording)) == headings


@pytest.mark.parametrize(
    ("name", "drugs"),
    [
        ("Metformin 500 mg tablets", ["Metformin"]),
        ("Carboplatin/Paclitaxel + placebo", ["Carboplatin", "Paclitaxel"]),
        ("Placebo for aspirin", []),
        ("Normal saline", []),
        ("Insulin education", []),
    ],
)
def test_the_drugs_that_an_intervention_names(name, drugs):
    assert [mesh.agent(id).name for part in active_parts(name) for id in agents_in(part)] == drugs


@given(st.lists(st.sampled_from(["cancer", "non", "or", ",", "(", ")", "lung", "é", "-", "AIDS"])))
def test_any_wording_gives_only_known_headings(words):
    assert all(map(mesh.heading, conditions_in(" ".join(words))))


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("TUR", "Turkey; Türkiye; turkiye; Turkey (Türkiye)"),
        ("GBR", "UK; U.K.; Great Britain"),
        ("USA", "US; U.S.A.; the United States"),
        ("KOR", "South Korea; Korea, Republic of; Republic of Korea"),
        ("VNM", "Vietnam; Viet Nam"),
        ("CZE", "Czech Republic; Czechia"),
        ("CIV", "Côte d’Ivoire; Cote d'Ivoire"),
        ("COD", "Democratic Republic of the Congo"),
        ("COG", "Republic of the Congo; Congo"),
        ("VIR", "Virgin Islands (U.S.)"),
        ("REU", "Reunion"),
        ("BHS", "The Bahamas"),
    ],
)
def test_a_country_by_any_usual_name(code, names):
    assert {find_entry("country", name).code for name in names.split("; ")} == {code}
