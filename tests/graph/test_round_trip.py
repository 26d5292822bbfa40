import json

import pytest
import rdflib
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from support.documents import documents, faulty_documents
from support.needs import EXAMPLE_JSON, shared_files
from usdm_graph import OutputError, Study
from usdm_graph.document.nodes import Reading
from usdm_graph.graph.formats import RDF_FORMATS, read_rdf


def study_of(document, base=None):
    return Study(Reading(document, "test", {}), "test", base)


def through(study, format):
    (reading,) = read_rdf(study.serialize(format), format, "test")
    assert reading.diagnostics == ()
    return reading.document


def typed(value):
    """Tells true from 1, which == does not."""
    if isinstance(value, dict):
        return {key: typed(child) for key, child in value.items()}
    return list(map(typed, value)) if isinstance(value, list) else (isinstance(value, bool), value)


@settings(max_examples=200)
@given(documents() | faulty_documents())
def test_any_document_comes_back_from_the_graph(document):
    assert typed(study_of(document).to_dict()) == typed(document)


@pytest.mark.parametrize("format", RDF_FORMATS)
@given(documents() | faulty_documents(), st.sampled_from([None, "urn:example:"]))
def test_any_document_comes_back_from_each_format(format, document, base):
    try:
        back = through(study_of(document, base), format)
    except OutputError:
        assume(format != "rdf")
        raise
    assert typed(back) == typed(document)


@pytest.mark.parametrize(
    "path", shared_files("corpus/official/*/*.json", "corpus/single/*.json", "corpus/multi/*.json")
)
def test_published_documents_come_back_from_turtle(shared, path, cli, tmp_path):
    assert cli("convert", path, tmp_path / "study.ttl").exit_code == 0
    assert cli("convert", tmp_path / "study.ttl", tmp_path / "back.json").exit_code == 0
    assert json.loads((tmp_path / "back.json").read_bytes()) == json.loads(path.read_bytes())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("format", "parser"), [("jsonld", "json-ld"), ("rdf", "xml"), ("ttl", "ttl")]
)
def test_another_parser_reads_the_same_triples(format, parser):
    study = Study.load(EXAMPLE_JSON)
    graph = rdflib.Graph().parse(data=study.serialize(format), format=parser)
    assert set(graph) == set(study.to_rdflib())


def test_rdf_xml_refuses_what_xml_cannot_hold():
    study = study_of({"study": {"name": "bell\x07", "instanceType": "Study"}})
    with pytest.raises(OutputError, match=r"control character in .*Study-name"):
        study.serialize("rdf")
