import pytest
from pyoxigraph import parse

from usdm_graph.common.namespaces import OWL, RDF, RDFS
from usdm_graph.document.schema import ONTOLOGY_FOLDER


def read(name):
    triples = list(parse(path=ONTOLOGY_FOLDER / name))
    kinds = {}
    for each in triples:
        if each.predicate.value == RDF + "type" and each.object.value.endswith("Property"):
            kinds[each.subject.value] = each.object.value
    return {each.predicate.value for each in triples}, kinds


@pytest.mark.parametrize("name", ["usdm.ttl", "vocabulary.ttl"])
def test_a_file_declares_the_annotation_properties_that_it_uses(name):
    used, kinds = read(name)
    own = {iri for iri in used if not iri.startswith((RDF, RDFS, OWL))}
    assert {iri for iri in own if kinds.get(iri) != OWL + "AnnotationProperty"} == set()


def test_no_property_is_of_one_kind_in_the_ontology_and_another_in_the_vocabulary():
    (_, ontology), (_, vocabulary) = read("usdm.ttl"), read("vocabulary.ttl")
    both = ontology.keys() & vocabulary.keys()
    assert both
    assert [iri for iri in both if ontology[iri] != vocabulary[iri]] == []
