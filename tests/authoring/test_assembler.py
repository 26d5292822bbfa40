"""Every value of the example input, where it belongs in the study."""

import json
import os
import subprocess
import sys

import pytest

from support.descriptions import EXAMPLE_INPUT, Assembled, description, extensions, names
from usdm_graph import InputError, assemble

GIVEN = description()


@pytest.fixture(scope="module")
def made():
    return Assembled()


def test_study(made):
    given, study, version = GIVEN["study"], made.study, made.version
    assert (study.name, study.label) == ("HT204", given["label"])
    assert study.description == given["description"]
    assert (version.versionIdentifier, version.rationale) == (given["version"], given["rationale"])
    (approval,) = version.dateValues
    assert (approval.type.code, str(approval.dateValue)) == ("C71476", "2027-01-25")
    assert dict(extensions(version)) == GIVEN["identification"]["other"] | {
        "confidentiality": given["confidentiality"],
        "original_protocol": False,
    }


def test_titles(made):
    given = GIVEN["identification"]["titles"]
    due = {f"{kind.title()} Study Title": text for kind, text in given.items()}
    due["Study Acronym"] = due.pop("Acronym Study Title")
    assert {each.type.decode: each.text for each in made.version.titles} == due


def test_identifiers_and_roles(made):
    version = made.version
    scopes = names(version.organizations, [each.scopeId for each in version.studyIdentifiers])
    assert scopes == ["HARBOUR", "CT.GOV", "EMA", "FDA"]
    given = [each["identifier"] for each in GIVEN["identification"]["identifiers"]]
    assert [each.text for each in version.studyIdentifiers] == given
    countries = [each.legalAddress.country.code for each in version.organizations[:5]]
    assert countries == ["GBR", "USA", "NLD", "USA", "CAN"]
    assert {
        r.code.decode: names(version.organizations, r.organizationIds) for r in version.roles
    } == {
        "Clinical Study Sponsor": ["HARBOUR"],
        "Regulatory Agency": ["EMA", "FDA"],
        "Study Co-Sponsor": ["Lakeside Biologics"],
        "Local Legal Sponsor": ["Harbour Therapeutics Japan"],
        "Manufacturer": ["Evenflow Dispensers"],
    }


def test_organizations(made):
    given = GIVEN["identification"]["identifiers"][0]["scope"]["non_standard"]
    sponsor, *_, partner, local, maker = made.version.organizations
    for key in ("name", "label", "identifier", "identifierScheme"):
        assert getattr(sponsor, key) == given[key]
    assert extensions(sponsor) == [("description", given["description"])]
    assert (sponsor.type.decode, maker.type.decode) == ("Drug Company", "Medical Device Company")
    partner_address = GIVEN["identification"]["roles"]["co_sponsor"]["address"]
    for key in ("lines", "city", "district", "state", "postalCode"):
        assert getattr(sponsor.legalAddress, key) == given["legalAddress"][key]
        assert getattr(partner.legalAddress, key) == partner_address[key]
    assert local.legalAddress is None


def test_document(made):
    (document,) = made.study.documentedBy
    (edition,) = document.versions
    assert (document.label, document.templateName) == ("PALM protocol", "Sponsor")
    assert (edition.version, edition.status.decode) == ("2.0", "Final")
    assert str(edition.dateValues[0].dateValue) == "2027-01-18"
    assert made.version.documentVersionIds == [edition.id]
    texts = {each.id: each.text for each in made.version.narrativeContentItems}
    for content, given in zip(edition.contents, GIVEN["document"]["sections"], strict=True):
        assert content.sectionNumber == given["section_number"]
        assert content.sectionTitle == given["section_title"]
        assert texts[content.contentItemId].endswith(f'xhtml">{given["text"]}</div>')
    numbers = {each.id: each.sectionNumber for each in edition.contents}
    children = [[numbers[id] for id in each.childIds] for each in edition.contents]
    assert children == [["1.1", "1.2"], ["1.1.1"], [], [], []]
    assert [numbers.get(each.nextId) for each in edition.contents][2:] == ["1.2", "2", None]


def test_design_and_population(made):
    design, population = made.design, made.design.population
    assert (design.label, design.rationale) == (
        "Parallel groups",
        GIVEN["study_design"]["rationale"],
    )
    assert (design.studyPhase.standardCode.code, design.model.code) == ("C49688", "C82639")
    assert (population.name, population.label) == (
        "ADULTS-WITH-HAND-ECZEMA",
        "Adults with hand eczema",
    )
    texts = {each.id: each.text for each in made.version.eligibilityCriterionItems}
    given = GIVEN["population"]["inclusion_exclusion"]
    assert [
        (each.category.code, texts[each.criterionItemId]) for each in design.eligibilityCriteria
    ] == [
        *(("C25532", text) for text in given["inclusion"]),
        *(("C25370", text) for text in given["exclusion"]),
    ]
    assert population.criterionIds == [each.id for each in design.eligibilityCriteria]


def test_amendment(made):
    given, (amendment,) = GIVEN["amendments"], made.version.amendments
    assert (amendment.number, amendment.summary) == ("1", given["summary"])
    reasons = [amendment.primaryReason, *amendment.secondaryReasons]
    assert [(each.code.code, each.otherReason) for each in reasons] == [
        ("C207609", None),
        ("C17649", "Advice of the safety committee"),
    ]
    assert {
        each.type.decode.split()[-1].lower(): {
            "substantial": each.isSubstantial,
            "reason": each.text,
        }
        for each in amendment.impacts
    } == given["impact"]["safety_and_rights"] | given["impact"]["reliability_and_robustness"]
    scopes = [
        (each.type.decode, each.code.standardCode.code) for each in amendment.geographicScopes
    ]
    assert scopes == [("Country", "CAN"), ("Region", "150"), ("Country", "JPN")]
    assert extensions(amendment) == [("site", "Site 301")]
    quantity = amendment.enrollments[0].quantity
    assert (quantity.value, quantity.unit.standardCode.code) == (15, "C25613")
    (change,) = amendment.changes
    (section,) = change.changedSections
    assert given["changes"][0] == {
        "section": f"{section.sectionNumber}, {section.sectionTitle}",
        "description": change.summary,
        "rationale": change.rationale,
    }
    assert section.appliesToId == made.study.documentedBy[0].id


def test_schedule(made):
    found = [
        (t.name, t.encounter, t.epoch, t.earliest_days, t.offset_days, t.latest_days, t.activities)
        for t in made.result.expand()
    ]
    vitals, blood, score = "Vital signs", "Haematology", "Eczema score"
    assert found == [
        ("Day -14", "Visit 1", "Screening", -21, -14, -14, ("Informed consent", vitals, blood)),
        ("Baseline", "Visit 2", "Treatment", None, 0, None, (vitals, score)),
        ("Week 4", "Visit 3", "Treatment", 26, 28, 30, (blood, score)),
        ("Week 12", "Visit 4", "Treatment", 81, 84, 89, (vitals, blood, score)),
        ("Month 6", "Visit 5", "Follow-up", 176, 183, 190, (score,)),
    ]
    assert [each.type.code for each in made.design.epochs] == ["C202487", "C101526", "C202578"]


def test_activities_concepts_and_conditions(made):
    version, activities = made.version, made.design.activities
    _, parent, vitals, _, score = activities
    assert names(activities, parent.childIds) == ["Vital signs", "Haematology"]
    codes = {each.id: each.code.standardCode.code for each in version.biomedicalConcepts}
    assert [codes[id] for id in vitals.biomedicalConceptIds] == ["C25298", "C25299"]
    assert names(version.bcSurrogates, score.bcSurrogateIds) == ["PALM hand score"]
    instances = made.design.scheduleTimelines[0].instances
    first, second = (each["text"] for each in GIVEN["soa"]["conditions"]["items"])
    assert [
        (
            each.label,
            each.text,
            names(instances, each.contextIds),
            names(activities, each.appliesToIds),
        )
        for each in version.conditions
    ] == [("a", first, ["Month 6"], []), ("b", second, ["Week 4"], ["Haematology"])]


def test_every_run_gives_the_same_ids():
    def assembled(seed):
        code = "import sys, usdm_graph; print(usdm_graph.assemble(sys.argv[1]).to_dict())"
        command = [sys.executable, "-c", code, EXAMPLE_INPUT]
        env = os.environ | {"PYTHONHASHSEED": seed}
        return subprocess.run(command, env=env, check=True, capture_output=True).stdout

    assert assembled("1") == assembled("2") == assembled("3")


def test_the_system_that_made_it_can_be_named(cli, tmp_path):
    names = "--system-name", "Planner", "--system-version", "2.1"
    cli("assemble", EXAMPLE_INPUT, tmp_path / "out.json", *names)
    made = json.loads((tmp_path / "out.json").read_bytes())
    assert (made["systemName"], made["systemVersion"]) == ("Planner", "2.1")
    assert assemble(EXAMPLE_INPUT, system_name="Planner").to_dict()["systemVersion"] is None
    with pytest.raises(InputError, match="the system's version must be a text"):
        assemble(EXAMPLE_INPUT, system_version=1.1)


def test_a_single_text_stands_for_a_list():
    made = Assembled({"population.inclusion_exclusion": {"inclusion": "Adult", "exclusion": []}})
    assert [item.text for item in made.version.eligibilityCriterionItems] == ["Adult"]


def test_a_workbooks_everyday_words_are_taken():
    scope = "identification.identifiers.0.scope.non_standard"
    made = Assembled({f"{scope}.type": "Hospital", f"{scope}.role": "PI"})
    assert made.version.organizations[0].type.code == "C21541"
    assert made.version.roles[0].code.code == "C19924"
