"""The routes behind the IRIs of studies and their objects, and the ontology, shapes and VoID."""

from fastapi import APIRouter, Request, Response

from usdm_graph import resource

from ..dependencies import Chosen, Studies, content_of
from ..descriptions import as_rdf, describe_dataset
from ..negotiation import LINKED_DATA_TYPES, RDF_TYPES, documented, linked_data_type, negotiated
from ..paths import object_path
from ..preconditions import etag

router = APIRouter(tags=["Linked data"], default_response_class=Response)


@router.get("/studies/{study}", responses=documented(LINKED_DATA_TYPES))
def get_study(request: Request, repository: Studies, revision: Chosen) -> Response:
    """A study as USDM JSON or RDF, by Accept. This is the study's IRI."""
    media_type = linked_data_type(request)
    content = content_of(repository, revision).serialize(LINKED_DATA_TYPES[media_type])
    response = negotiated(content, media_type)
    response.headers["ETag"] = etag(revision)
    return response


@router.get("/studies/{study}/objects/{id:path}", responses=documented(LINKED_DATA_TYPES))
def get_object(request: Request, repository: Studies, revision: Chosen, id: str) -> Response:
    """An object of a study, with all that it contains. This is the object's IRI."""
    media_type = linked_data_type(request)
    study = content_of(repository, revision)
    content = study.describe(study.iri + object_path(request), LINKED_DATA_TYPES[media_type])
    return negotiated(content, media_type)


@router.get("/ontology", responses=documented(RDF_TYPES))
def get_ontology(request: Request) -> Response:
    """The USDM 4 ontology, with our own `ug:` terms."""
    turtle = resource("ontology.ttl") + resource("vocabulary.ttl")
    return as_rdf(request, turtle, is_absolute=True)


@router.get("/shapes", responses=documented(RDF_TYPES))
def get_shapes(request: Request) -> Response:
    """The conformance rules as SHACL."""
    return as_rdf(request, resource("shapes.ttl"), is_absolute=True)


@router.get("/context.jsonld", responses={200: {"content": {"application/ld+json": {}}}})
def get_context() -> Response:
    """The JSON-LD context for all classes."""
    return Response(resource("context.jsonld"), media_type="application/ld+json")


@router.get("/void", responses=documented(RDF_TYPES))
@router.get("/.well-known/void", include_in_schema=False)
def get_void(request: Request, repository: Studies) -> Response:
    """The dataset in VoID, with the IRI of each study."""
    return describe_dataset(request, repository.base, repository.studies())
