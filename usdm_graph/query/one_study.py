"""Answers a query about one study, on the dataset that a repository would hold for it."""

from pyoxigraph import Literal

from usdm_graph.common.namespaces import UG, study_iri
from usdm_graph.derived import derivation_key, derive
from usdm_graph.document.nodes import Reading
from usdm_graph.document.study_id import with_id
from usdm_graph.graph.to_graph import to_graph
from usdm_graph.query.result import Result
from usdm_graph.query.runner import query_nquads
from usdm_graph.terminology import reference


def query_study(reading: Reading, id: str, base: str, text: str) -> Result:
    """Query the study's graph and derived facts, with the ontology and the terminology."""
    document, iri = with_id(reading, id).document, study_iri(base, id)
    graph = to_graph(document, iri, reading.cells)
    derived = derive(document, graph)
    triples = graph.ntriples + derived.ntriples
    quads = triples.replace(" .\n", f" <{iri}> .\n")
    # A repository records these facts about its indexes, and queries can see them.
    marks = (
        f"<urn:uuid:{id}> <{UG}currentRevision> {Literal(1)} .\n"
        f"<urn:uuid:{id}> <{UG}indexedFrom> {Literal(derivation_key())} .\n"
        f"{reference.SHARED} <{UG}fingerprint> {Literal(id)} .\n"
    )
    return query_nquads(
        reference.ntriples() + (quads + marks + derived.shared(base)).encode(), base, text
    )
