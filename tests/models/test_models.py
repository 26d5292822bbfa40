import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from support.documents import faulty_documents
from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK, shared_files
from tools import generate_models
from usdm_graph import InputError, Study, models
from usdm_graph.document.nodes import walk
from usdm_graph.document.schema import load_model


def example():
    return json.loads(EXAMPLE_JSON.read_bytes())


def exactly(value):
    """Unlike ==, this tells 18 from 18.0 and 1 from true."""
    return json.dumps(value, sort_keys=True)


def test_the_committed_classes_are_current():
    for path, text in generate_models.generate().items():
        assert path.read_text(encoding="utf-8") == text


def test_each_class_has_the_attributes_that_the_api_schema_has_and_requires(shared):
    schemas = json.loads((shared / "standard/USDM_API.json").read_bytes())["components"]["schemas"]
    for name in (name for name, each in load_model().classes.items() if not each.is_abstract):
        schema, fields = (
            schemas.get(name) or schemas[f"{name}-Input"],
            getattr(models, name).model_fields,
        )
        assert set(fields) == set(schema["properties"])
        required = {key for key, field in fields.items() if field.is_required()}
        assert required == set(schema["required"]) - {"instanceType"}


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json"))
def test_official_documents_dump_unchanged(shared, path):
    dumped = json.loads(models.Wrapper.load(path).to_json())
    assert exactly(dumped) == exactly(json.loads(path.read_bytes()))


def test_a_study_a_workbook_and_a_dict_give_the_same_model():
    wrapper = models.Wrapper.from_dict(example())
    assert Study.load(EXAMPLE_JSON).to_model() == wrapper == models.Wrapper.load(EXAMPLE_WORKBOOK)
    design = wrapper.study.versions[0].studyDesigns[0]
    assert isinstance(design, models.StudyDesign)
    assert isinstance(design.arms[0].type, models.Code)
    assert isinstance(wrapper.study.versions[0].dateValues[0].dateValue, date)


def test_absent_stays_absent_until_it_is_filled():
    document = {"study": {"name": "S", "label": None, "instanceType": "Study"}, "usdmVersion": "4"}
    wrapper = models.Wrapper.from_dict(document)
    assert wrapper.to_dict() == document
    wrapper.study.extensionAttributes.append(models.ExtensionAttribute(id="E", url="u"))
    added = {"id": "E", "url": "u", "instanceType": "ExtensionAttribute"}
    assert wrapper.to_dict()["study"]["extensionAttributes"] == [added]


@given(st.integers() | st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_keep_their_type_and_digits(number):
    assert exactly(models.Quantity(id="Q", value=number).to_dict()["value"]) == exactly(number)


def test_assignments_are_checked():
    with pytest.raises(ValidationError):
        models.Quantity(id="Q", value=1).value = "many"


@pytest.mark.parametrize(
    ("kind", "key", "value", "message"),
    [
        ("StudyArm", "colour", "red", r"studyDesigns\[0\]\.arms\[0\]\.colour: is not a known key"),
        ("StudyArm", "name", "", r"arms\[0\]\.name: String should have at least 1"),
        ("ScheduleTimeline", "mainTimeline", "true", r"mainTimeline: should be a valid boolean"),
        ("Quantity", "value", "5", r"value: should be a number \(found '5'\)"),
        ("Quantity", "value", True, r"value: should be a number"),
        ("GovernanceDate", "dateValue", "20270301", r"dateValue: should be a date"),
        ("InterventionalStudyDesign", "instanceType", "X", r"studyDesigns\[0\]: .*'X'"),
    ],
)
def test_faults_are_named_by_path(kind, key, value, message):
    document = example()
    next(node for _, node in walk(document) if node.get("instanceType") == kind)[key] = value
    with pytest.raises(InputError, match=rf"^document: study\.versions\[0\]\..*{message}"):
        models.Wrapper.from_dict(document)


@given(faulty_documents())
def test_faulty_documents_are_refused_in_one_line(document):
    document["usdmVersion"] = None
    with pytest.raises(InputError) as raised:
        models.Wrapper.from_dict(document)
    assert "\n" not in str(raised.value)


def test_what_a_reader_finds_amiss_is_a_warning(tmp_path):
    path = tmp_path / "twice.json"
    path.write_text(
        EXAMPLE_JSON.read_text("utf-8").replace("{", '{"usdmVersion": "x",', 1), "utf-8"
    )
    with pytest.warns(UserWarning, match="'usdmVersion' stands twice"):
        models.Wrapper.load(path)
