"""The ontology and the terminology, which every query can join with the studies."""

import hashlib

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, parse, serialize

from usdm_graph.common.namespaces import UG
from usdm_graph.common.version import VERSION
from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.terminology.catalog import load_terminology

REFERENCE = NamedNode(UG + "reference")
SHARED = NamedNode(UG + "shared")
"""Names what studies share. On a server, both this and `REFERENCE` are graphs."""

_ONTOLOGIES = (ONTOLOGY_FOLDER / "usdm.ttl", ONTOLOGY_FOLDER / "vocabulary.ttl")


def fingerprint() -> str:
    """A hash that changes when usdm-graph is upgraded or a terminology release is added."""
    from usdm_graph.terminology import skos

    digest = hashlib.sha256(f"{VERSION} {skos.fingerprint(load_terminology())}".encode())
    for path in _ONTOLOGIES:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def fingerprint_quad() -> Quad:
    return Quad(REFERENCE, NamedNode(UG + "fingerprint"), Literal(fingerprint()))


def ntriples() -> bytes:
    """The ontology and the terminology. The fingerprint is last, to show that a load finished."""
    from usdm_graph.terminology.skos import to_ntriples

    quads = [quad for path in _ONTOLOGIES for quad in parse(path=path, rename_blank_nodes=True)]
    ontology = serialize([*quads, fingerprint_quad()], format=RdfFormat.N_TRIPLES) or b""
    return to_ntriples(load_terminology()) + ontology
