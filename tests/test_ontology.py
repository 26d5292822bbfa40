import json

from tools import generate_ontology, generate_ontology_index
from usdm_graph.common.namespaces import USDM
from usdm_graph.document.schema import INDEX_FILE, load_model


def test_the_committed_ontology_is_current(shared):
    files = ("dataStructure.yml", "USDM_API.json", "USDM_CT.xlsx")
    generated = generate_ontology.generate(*(shared / "standard" / name for name in files))
    assert generated == generate_ontology.OUTPUT.read_text(encoding="utf-8")


def test_the_index_is_that_of_the_ontology():
    assert generate_ontology_index.generate() == INDEX_FILE.read_text(encoding="utf-8")


def test_properties_have_the_published_iris(shared):
    context = json.loads((shared / "linked-data/usdm_v4.context.jsonld").read_bytes())["@context"]
    for kind in load_model().classes.values():
        if not kind.is_abstract:
            published = context[kind.name]["@context"]
            ours = {name: each.iri.replace(USDM, "usdm:") for name, each in kind.attributes.items()}
            assert ours == {name: term["@id"] for name, term in published.items()}


def test_the_model_knows_inheritance_ranges_counts_and_codelists():
    classes = load_model().classes
    sex = classes["StudyCohort"].attributes["plannedSex"]
    scope = classes["StudyRole"].attributes["appliesToIds"]
    assert len(classes) == 86
    assert (sex.declared_by, sex.max_count, sex.codelist) == ("PopulationDefinition", 2, "C66732")
    assert sex.is_contained
    assert scope.is_reference
    assert scope.ranges == ("StudyVersion", "InterventionalStudyDesign", "ObservationalStudyDesign")
