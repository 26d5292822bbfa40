"""The server's descriptions of itself in RDF: the SPARQL service, and the dataset in VoID."""

from collections.abc import Sequence
from pathlib import Path

from fastapi import Request, Response
from pyoxigraph import Literal, NamedNode, RdfFormat, Triple, parse, serialize

from usdm_graph import Revision

from .negotiation import RDF_TYPES, acceptable, negotiated

_PREFIXES = {
    "dcterms": "http://purl.org/dc/terms/",
    "formats": "http://www.w3.org/ns/formats/",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "void": "http://rdfs.org/ns/void#",
}


def describe_service(request: Request) -> Response:
    return as_rdf(request, Path(__file__).with_name("service.ttl").read_bytes())


def describe_dataset(request: Request, base: str, studies: Sequence[Revision]) -> Response:
    def about(term: str, value: NamedNode | Literal) -> Triple:
        prefix, name = term.split(":")
        dataset = NamedNode(f"{request.base_url}void#dataset")
        return Triple(dataset, NamedNode(_PREFIXES[prefix] + name), value)

    facts = [about("void:uriSpace", Literal(f"{base}studies/"))]
    facts += (about("void:rootResource", NamedNode(f"{base}studies/{s.id}")) for s in studies)
    facts.append(about("void:documents", Literal(len(studies))))
    fixed = Path(__file__).with_name("void.ttl").read_bytes()
    return as_rdf(request, fixed + (serialize(facts, format=RdfFormat.N_TRIPLES) or b""))


def as_rdf(request: Request, turtle: bytes, *, is_absolute: bool = False) -> Response:
    """Respond with `turtle` in the preferred syntax. Relative IRIs start at the server's root."""
    media_type = acceptable(request, RDF_TYPES)[0]
    if is_absolute and media_type == "text/turtle":
        # The file is sent unchanged, so that it keeps its comments.
        return negotiated(turtle, media_type)
    base = None if is_absolute else str(request.base_url)
    triples = parse(turtle, RdfFormat.TURTLE, base_iri=base)
    syntax = RdfFormat.from_media_type(media_type)
    return negotiated(serialize(triples, format=syntax, prefixes=_PREFIXES) or b"", media_type)
