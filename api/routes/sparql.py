"""The SPARQL 1.1 Protocol's query operation, and the saved queries."""

from typing import Annotated, Literal
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.datastructures import ImmutableMultiDict

from usdm_graph import saved_queries
from usdm_graph.query import jobs
from usdm_graph.query.selection import KEYS, selection_in_address

from ..dependencies import SELECTS, Raw, Workers
from ..descriptions import describe_service
from ..negotiation import XLSX, acceptable, add_warnings, documented, negotiated
from ..paths import Segment
from ..schemas import SavedQuestion
from ..workers import Dispatcher

router = APIRouter(tags=["SPARQL"])

RESULT_TYPES = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/turtle": "turtle",
    "application/n-triples": "ntriples",
    "application/ld+json": "jsonld",
    "application/rdf+xml": "rdfxml",
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/json": "json",
    "application/xml": "xml",
    XLSX: "xlsx",
}

_FORM, _DIRECT = "application/x-www-form-urlencoded", "application/sparql-query"
_NO_UPDATES = "this endpoint is read-only; store a study through /studies or /v4"

Parameters = ImmutableMultiDict[str, str]
Graphs = list[str] | None
DefaultGraphs = Annotated[
    Graphs, Query(alias="default-graph-uri", description="Studies that make the default graph.")
]
NamedGraphs = Annotated[
    Graphs, Query(alias="named-graph-uri", description="Studies that GRAPH can name.")
]

_TEXT = {"type": "string", "examples": ["SELECT ?name { [] usdm:Study-name ?name }"]}
_BODY = {
    _DIRECT: {"schema": _TEXT},
    _FORM: {"schema": {"type": "object", "properties": {"query": _TEXT}, "required": ["query"]}},
}


@router.get(
    "/sparql", dependencies=[SELECTS], response_class=Response, responses=documented(RESULT_TYPES)
)
async def query_by_get(
    request: Request,
    workers: Workers,
    query: str | None = None,
    default_graphs: DefaultGraphs = None,
    named_graphs: NamedGraphs = None,
    raw: Raw = False,
) -> Response:
    """Answer a query. Without one, describe the service."""
    parameters = _parsed(request.scope["query_string"])
    if query is None and "update" not in parameters:
        return describe_service(request)
    return await answer(request, workers, _query(parameters), raw=raw)


@router.post(
    "/sparql",
    dependencies=[SELECTS],
    response_class=Response,
    responses=documented(RESULT_TYPES),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def query_by_post(
    request: Request,
    workers: Workers,
    default_graphs: DefaultGraphs = None,
    named_graphs: NamedGraphs = None,
    raw: Raw = False,
) -> Response:
    """Answer a query that is the body, or the field `query` of a form."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type == "application/sparql-update":
        raise HTTPException(400, _NO_UPDATES)
    if media_type not in _BODY:
        raise HTTPException(415, f"the body should be {_DIRECT} or {_FORM}")
    body = await request.body()
    if media_type == _DIRECT:
        body = f"query={quote(body)}".encode()
    parameters = _parsed(request.scope["query_string"] + b"&" + body)
    return await answer(request, workers, _query(parameters), raw=raw)


@router.get("/queries")
async def list_saved_queries() -> list[SavedQuestion]:
    """The saved queries, with their parameters."""
    return [SavedQuestion.model_validate(each) for each in saved_queries()]


@router.get(
    "/queries/{name}",
    dependencies=[SELECTS],
    response_class=Response,
    responses=documented(RESULT_TYPES),
)
async def run_saved_query(
    request: Request,
    workers: Workers,
    name: Segment,
    format: Literal["json", "xml", "csv", "tsv", "xlsx", "rq"] | None = None,
    raw: Raw = False,
    base: Annotated[str | None, Query(description="With `format=rq`, the dump's base.")] = None,
) -> Response:
    """Answer a saved query. Its parameters go in the query string, as in `?phase=III`.

    A key of the selection that is also one of its parameters selects only as `where=KEY=VALUE`.
    `format=rq` gives the query itself, with its prefixes and values, for another engine.
    """
    given = _parsed(request.scope["query_string"])
    own = {
        each.name for saved in saved_queries() if saved.name == name for each in saved.parameters
    }
    others = {"format", "raw", "base", "where", "select", *KEYS} - own
    parameters = {key: _one(given, key) for key in given if key not in others}
    job = jobs.Saved(name, parameters, selection_in_address(given.multi_items(), own))
    if format == "rq":
        if job.selection:
            raise HTTPException(422, "a printed query has no selection; export only those studies")
        text, warnings = await workers.run(jobs.Print(name, parameters, base))
        response = Response(text, media_type="application/sparql-query")
        add_warnings(response, "Query-Warning", warnings)
        return response
    return await answer(request, workers, job, format, raw=raw)


async def answer(
    request: Request,
    workers: Dispatcher,
    query: jobs.Query | jobs.Saved,
    format: str | None = None,
    *,
    raw: bool = False,
) -> Response:
    """The result in `format`, or else in the best that the request accepts."""
    media_types = acceptable(request, RESULT_TYPES, format)
    formats = [RESULT_TYPES[each] for each in media_types]
    result = await workers.run(jobs.Serialized(query, formats, raw))
    if result.format is None:
        raise HTTPException(406, f"the answer of this query cannot be {' or '.join(media_types)}")
    response = negotiated(result.content, media_types[formats.index(result.format)])
    add_warnings(response, "Query-Warning", result.warnings)
    return response


def _parsed(encoded: bytes) -> Parameters:
    try:
        return Parameters(parse_qsl(encoded.decode(), keep_blank_values=True, errors="strict"))
    except UnicodeDecodeError:
        raise HTTPException(400, "the request's parameters are not UTF-8") from None


def _one(parameters: Parameters, key: str) -> str:
    if len(values := parameters.getlist(key)) != 1:
        raise HTTPException(400, f"the request should have one {key!r}, and has {len(values)}")
    return values[0]


def _query(parameters: Parameters) -> jobs.Query:
    if "update" in parameters:
        raise HTTPException(400, _NO_UPDATES)
    graphs = parameters.getlist("default-graph-uri"), parameters.getlist("named-graph-uri")
    return jobs.Query(
        _one(parameters, "query"), *graphs, selection_in_address(parameters.multi_items())
    )
