"""Copies the ontology triples that the shapes use, since SHACL reads them from the data graph."""

from collections.abc import Iterator

from usdm_graph.common.namespaces import RDFS, XSD
from usdm_graph.document.schema import load_model
from usdm_graph.validation.engine.terms import TYPE, Fact, ug, usdm


def ontology_facts() -> Iterator[Fact]:
    model = load_model()
    for kind in model.classes.values():
        if kind.parent:
            yield usdm(kind.name), f"<{RDFS}subClassOf>", usdm(kind.parent)
    yield ug("id"), f"<{RDFS}label>", '"id"'
    for iri, attribute in model.properties.items():
        yield f"<{iri}>", f"<{RDFS}label>", f'"{attribute.name}"'
        if attribute.is_list:
            yield f"<{iri}>", TYPE, ug("ListAttribute")
        if attribute.datatype:
            yield f"<{iri}>", f"<{RDFS}range>", f"<{XSD}{attribute.datatype}>"
