import base64
import copy
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.documents import documents, faulty_documents
from support.edits import design_of, example, version_of, with_ids
from support.exports import AWKWARD, differences, export, read_files, sheets_in, with_study_id
from support.needs import shared_files
from support.registry import DOWNLOAD
from usdm_graph import Study
from usdm_graph.common.tables import CELL_LIMIT
from usdm_graph.document.nodes import new_node, walk


def assert_round_trip(document, **options):
    before = copy.deepcopy(document)
    files = export(document, **options)
    reading = read_files(files)
    assert differences(with_study_id(before), reading.document) == {}
    assert reading.diagnostics == ()
    assert document == before
    return files


@pytest.mark.parametrize(
    "path", shared_files("corpus/official/*/*.json", "corpus/single/*.json", "corpus/multi/*.json")
)
def test_the_corpus(shared, path):
    files = assert_round_trip(Study.load(path).to_dict())
    # Every object of an ordinary study stands where a user would look for it.
    assert "extraObjects" not in sheets_in(files["study.xlsx"])


def test_registry_records():
    studies = Study.load_all(DOWNLOAD)
    assert studies
    for study in studies:
        assert_round_trip(study.to_dict())


@given(documents(), st.booleans())
def test_generated_documents(document, multi):
    assert_round_trip(document, multi=multi)


@given(faulty_documents())
def test_faulty_documents(document):
    assert_round_trip(document)


def made_awkward(random, share):
    """The example with awkward texts, repeated names, and lists that are cut or shuffled."""
    document = example()
    for _, node in list(walk(document["study"])):
        for key, value in node.items():
            if key == "instanceType" or random.random() > share:
                continue
            if isinstance(value, list):
                node[key] = random.sample(value, random.randint(len(value) // 2, len(value)))
            elif isinstance(value, str) and key != "id" and not key.endswith("Id"):
                node[key] = "".join(random.choices([*AWKWARD, value], k=random.randint(1, 2)))
            elif key != "id":
                node[key] = random.choice([None, value])
    return document


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0.01, 0.05, 0.3]), st.booleans())
def test_awkward_studies(seed, share, multi):
    assert_round_trip(made_awkward(random.Random(seed), share), multi=multi)


@pytest.mark.parametrize("text", ["a, b", '"a" b', "=1", "two\nlines", "名前", "-", "_x0041_"])
def test_every_name_the_same(text):
    document = example()
    for _, node in walk(document["study"]):
        if "name" in node:
            node["name"] = text
    files = assert_round_trip(document)
    assert "extraObjects" not in sheets_in(files["study.xlsx"])


@pytest.mark.parametrize("rename", [lambda id: f"{id}_x0041_, é;2", lambda id: id.split("_")[0]])
def test_odd_and_repeated_ids(rename):
    assert_round_trip(with_ids(example(), rename))


PIXELS = base64.b64encode(random.Random(1).randbytes(90_000)).decode()
IMAGE = f'<img src="data:image/png;base64,{PIXELS}"/>'


@pytest.mark.parametrize(
    "text",
    [
        "word " * 30_000 + "end",
        "😀" * 40_000,
        "|" * 70_000,
        f"before {IMAGE} between {IMAGE} after",
        "x" * 32_700 + "{{text 1}}" * 4_000 + IMAGE,
        "line\r\n\x01" * 20_000,
        "short\n" + "long " * 4_000 + "\nshort",
    ],
    ids=["words", "wide", "edges", "images", "markers", "controls", "lines"],
)
def test_long_texts(text):
    document = example()
    version_of(document)["narrativeContentItems"][0]["text"] = text
    design_of(document)["rationale"] = text
    for content in assert_round_trip(document, multi=True).values():
        cells = [str(c) for rows in sheets_in(content).values() for row in rows for c in row]
        lines = (line for cell in cells if "\n" in cell for line in cell.split("\n"))
        assert max(map(len, lines), default=0) <= 16_000  # LibreOffice breaks a longer one
        assert max(len(cell.encode("utf-16-le")) // 2 for cell in cells) <= CELL_LIMIT


@pytest.mark.parametrize("value", [{}, [{}], [None], None, "text", 1.0, [{"name": "no class"}]])
@pytest.mark.parametrize("attribute", ["arms", "population"])
def test_anything_where_objects_are_due(attribute, value):
    document = example()
    design_of(document)[attribute] = value
    assert_round_trip(document)


def test_a_further_version_stands_in_rows_by_class():
    document = example()
    document["study"]["versions"].append(with_ids(version_of(document), lambda id: f"{id}b"))
    rows = sheets_in(assert_round_trip(document)["study.xlsx"])["extraObjects"]
    at = next(at for at, row in enumerate(rows) if row[0] == "class: StudyArm")
    assert dict(zip(rows[at], rows[at + 1], strict=True))["name"] == "Placebo"
    assert not [cell for row in rows for cell in row if cell.startswith("json:")]


def test_nested_extensions():
    document = example()
    inner = new_node("ExtensionAttribute", "E3", url="urn:x:3", valueInteger=10**30)
    holder = new_node("ExtensionClass", "E2", url="urn:x:2", extensionAttributes=[inner])
    outer = new_node("ExtensionAttribute", "E1", url="urn:x:1", valueExtensionClass=holder)
    design_of(document)["arms"][0]["extensionAttributes"] = [outer]
    flag = new_node("ExtensionAttribute", "E4", url="urn:x:4", valueBoolean=False)
    version_of(document)["extensionAttributes"] = [flag]
    sheets = sheets_in(assert_round_trip(document)["study.xlsx"])
    assert sheets["extensions"][1] == ["StudyVersion: urn:x:4", "boolean: false"]


def test_several_designs_get_a_file_each():
    document = example()
    second = with_ids(design_of(document), lambda id: f"{id}b") | {"name": "a/b: ../c, d"}
    version_of(document)["studyDesigns"].append(second)
    files = assert_round_trip(document)
    assert list(files) == ["study.xlsx", "study_MAIN_DESIGN.xlsx", "study_a_b_c_d.xlsx"]
    assert not {"studyDesign", "extraObjects"} & sheets_in(files["study.xlsx"]).keys()


def test_the_same_study_gives_the_same_bytes():
    assert export(example()) == export(example())
