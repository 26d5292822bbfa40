"""The namespaces of the graph, and the IRIs of studies and their objects."""

import os
import re
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

from usdm_graph.common.errors import InputError

USDM = "https://w3id.org/cdisc/usdm/v4/"
UG = "urn:usdm-graph:"
NCIT = "http://purl.obolibrary.org/obo/NCIT_"
SNOMED = "http://snomed.info/id/"
LOINC = "http://loinc.org/rdf/"
MESH = "http://id.nlm.nih.gov/mesh/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
DCTERMS = "http://purl.org/dc/terms/"
SH = "http://www.w3.org/ns/shacl#"

PREFIXES = {
    "usdm": USDM,
    "ug": UG,
    "ncit": NCIT,
    "snomed": SNOMED,
    "loinc": LOINC,
    "mesh": MESH,
    "rdf": RDF,
    "rdfs": RDFS,
    "owl": OWL,
    "xsd": XSD,
    "skos": SKOS,
    "dcterms": DCTERMS,
}

DUMP_PREFIXES = PREFIXES | {
    "void": "http://rdfs.org/ns/void#",
    "dcat": "http://www.w3.org/ns/dcat#",
    "prov": "http://www.w3.org/ns/prov#",
    "spdx": "http://spdx.org/rdf/terms#",
}
"""These add the vocabularies in which a dump describes itself."""

DEFAULT_BASE = "http://localhost:8000/"
"""The default address of `usdm-graph serve`, so that IRIs can be opened without any set-up."""

OBJECTS = "/objects/"

_PLAIN_ID = re.compile(r"[A-Za-z0-9_-]+")


def resolve_base(base: str | None = None) -> str:
    """Return the base IRI to use: `base`, else ``USDM_GRAPH_BASE``, else the default."""
    base = base or os.environ.get("USDM_GRAPH_BASE") or DEFAULT_BASE
    if "#" in base or "?" in base or not is_iri(base):
        raise InputError(
            f"the base {base!r} is not an absolute IRI without query or fragment, "
            "such as https://data.example.org/"
        )
    return base if base.endswith(("/", ":")) else f"{base}/"


def is_iri(text: str) -> bool:
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def study_iri(base: str, uuid: str) -> str:
    """The IRI of a study, which also names its graph."""
    return f"{base}studies/{uuid}"


def object_iri(study: str, id: str) -> str:
    """The IRI of the object `id` in the study whose IRI is `study`."""
    return f"{study}{OBJECTS}{iri_step(id)}"


def iri_step(text: str) -> str:
    """Percent-encode `text` so that it is a single segment of an IRI's path."""
    if _PLAIN_ID.fullmatch(text):
        return text
    step = quote(text, safe="", errors="surrogatepass")
    # The dots of "." and ".." are encoded too, or a client would treat them as a relative path.
    return step if step.strip(".") else step.replace(".", "%2E")


def id_in(iri: str) -> str:
    """Return the object id at the end of an IRI. This is the inverse of `object_iri`."""
    step = re.split("[/#]", iri)[-1].partition(";")[0]
    try:
        return unquote(step, errors="surrogatepass")
    except UnicodeDecodeError:
        return step
