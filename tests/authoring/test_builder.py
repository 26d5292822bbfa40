import json

import pytest

from support.needs import EXAMPLE_JSON
from usdm_graph import Builder, InputError, Study, minimum_study, models
from usdm_graph.document.nodes import walk
from usdm_graph.document.schema import load_model

CONCRETE = [name for name, each in load_model().classes.items() if not each.is_abstract]
SCALARS = {"string": "x", "boolean": True, "double": 1.5, "date": "2027-03-01"}


@pytest.fixture
def builder():
    return Builder()


def ids(document):
    return [node["id"] for _, node in walk(document) if node.get("id")]


def least(builder, kind):
    attributes = load_model().classes[kind].attributes.values()
    values = {
        each.name: least(builder, each.ranges[0])
        if each.is_contained
        else SCALARS[each.datatype or "string"]
        for each in attributes
        if each.required and not each.is_list
    }
    return builder.create(kind, **values)


def test_every_class_can_be_created_and_no_id_repeats(builder):
    made = [least(builder, kind).to_dict() for kind in CONCRETE]
    assert [each["instanceType"] for each in made] == CONCRETE
    assert len(set(ids(made))) == len(ids(made)) > len(CONCRETE)


def test_terms_become_codes_and_objects_become_references(builder):
    epoch = builder.create(models.StudyEpoch, name="Run-in", type="run-in")
    instance = builder.create(models.ScheduledActivityInstance, name="V1", epochId=epoch)
    dose = builder.create(models.Quantity, value=5, unit="mg")
    assert (epoch.id, epoch.type.code, instance.epochId) == ("StudyEpoch_1", "C98779", epoch.id)
    assert dose.unit.standardCode.code == "C28253"


def test_a_code_that_is_used_twice_is_two_objects(builder):
    unit = builder.create(models.AliasCode, standardCode=builder.cdisc_code("C28253"))
    doses = [builder.create(models.Quantity, value=n, unit=unit).to_dict() for n in (5, 10)]
    assert len(set(ids(doses))) == 6


def test_ids_of_an_existing_study_and_given_ids_are_left_alone():
    wrapper = models.Wrapper.load(EXAMPLE_JSON)
    builder = Builder(wrapper)
    epochs = wrapper.study.versions[0].studyDesigns[0].epochs
    epochs.append(builder.create(models.StudyEpoch, name="Extension", type=epochs[0].type))
    builder.link(epochs)
    assert (epochs[-2].nextId, epochs[-1].previousId) == (epochs[-1].id, epochs[-2].id)
    found = ids(builder.build(wrapper.study).to_dict())
    assert len(set(found)) == len(found)
    given = builder.create(models.ScheduleTimelineExit, id="ScheduleTimelineExit_3")
    assert given.id not in [builder.create(models.ScheduleTimelineExit).id for _ in range(3)]


@pytest.mark.parametrize(
    ("method", "texts", "code"),
    [
        ("cdisc_code", ["C207616", "official study title"], "C207616"),
        ("country", ["DEU", "de", "Germany"], "DEU"),
        ("region", ["150", "Europe"], "150"),
        ("language", ["fr", "French"], "fr"),
    ],
)
def test_codes_by_term_or_code(builder, method, texts, code):
    assert {getattr(builder, method)(text).code for text in texts} == {code}


def test_a_concept_has_its_properties(builder):
    concept = builder.concept("Systolic Blood Pressure")
    assert concept.code.standardCode.code == "C25298"
    assert (
        builder.create(models.BiomedicalConceptCategory, name="C", code=concept.code).code.id
        != concept.code.id
    )
    assert "VSORRES" in [each.label for each in concept.properties]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.create("Arm"), "'Arm' is not a concrete class"),
        (lambda b: b.create(models.StudyDesign), "not a concrete class"),
        (lambda b: b.create("StudyEpoch", type="Treatment"), "StudyEpoch: name: is missing"),
        (lambda b: b.create("Activity", name="A", lable="a"), "lable: is not a known key"),
        (lambda b: b.create("StudyEpoch", type="Screning"), "type: .*nearest: 'Screening Epoch'"),
        (lambda b: b.cdisc_code("Treatment"), "may be C.* in codelist .* or C"),
        (lambda b: b.cdisc_code("C0"), "not a term of any codelist"),
        (lambda b: b.cdisc_code("x", codelist="C0"), "not the C-code of a codelist"),
        (lambda b: b.country("Germani"), "not a country; nearest: 'Germany'"),
        (lambda b: b.concept("Systolic Blod Pressure"), "nearest: 'Systolic Blood Pressure"),
        (lambda _: minimum_study("T", " ", "1"), "identifier must be a text"),
    ],
)
def test_faults_are_named(builder, call, message):
    with pytest.raises(InputError, match=message):
        call(builder)


def test_new_writes_a_minimum_study_with_a_sponsor(cli, tmp_path):
    flags = ["--title", "A <b> study", "--identifier", "X-1", "--version", "2", "--sponsor", "Acme"]
    assert cli("new", tmp_path / "new.json", *flags).exit_code == 0
    study = Study.load(tmp_path / "new.json")
    assert json.loads(cli("new", *flags).stdout) == study.to_dict()
    (version,) = study.to_model().study.versions
    (title,), (identifier,), (role,) = version.titles, version.studyIdentifiers, version.roles
    (sponsor,) = version.organizations
    assert (title.text, title.type.code, version.versionIdentifier) == (
        "A <b> study",
        "C207616",
        "2",
    )
    assert (identifier.text, identifier.scopeId, sponsor.name) == ("X-1", sponsor.id, "Acme")
    assert (role.code.code, role.organizationIds) == ("C70793", [sponsor.id])
    assert role.appliesToIds == [version.id]


def test_a_list_takes_a_single_member_and_everyday_words():
    visit = Builder().create("Encounter", name="V1", type="Visit", contactModes="phone")
    assert [mode.code for mode in visit.contactModes] == ["C171537"]
