"""Media types, and choosing among them by a request's Accept header."""

from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from fastapi import HTTPException, Request, Response

from usdm_graph.common.portable import safe_file_name

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MOST_WARNINGS = 10
DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"

RDF_TYPES = {
    "text/turtle": "ttl",
    "application/ld+json": "jsonld",
    "application/n-triples": "nt",
    "application/rdf+xml": "rdf",
}
"""Each of these tables maps media types to formats. Its first entry is the default."""

LINKED_DATA_TYPES = {
    "application/json": "json",
    **RDF_TYPES,
    "application/trig": "trig",
    "application/n-quads": "nq",
}
EXPORT_TYPES = {
    **LINKED_DATA_TYPES,
    XLSX: "xlsx",
    "application/zip": "zip",
    DOCX: "docx",
    # Browsers prefer application/xml to JSON, so ODM must not have that type.
    "application/odm+xml": "xml",
    f"{XLSX}; profile=odm": "odm.xlsx",
}
REPORT_TYPES = {
    "application/json": "json",
    "text/html": "html",
    "text/plain": "text",
    "text/csv": "csv",
    "text/turtle": "turtle",
    XLSX: "xlsx",
    "application/sarif+json": "sarif",
    "application/junit+xml": "junit",
}


def preferred(accept: str | None, offers: Mapping[str, str]) -> list[str]:
    """List the media types in `offers` that `accept` allows, best first (RFC 9110, 12.5.1)."""
    weights = dict(map(_weighted, (accept or "*/*").lower().split(",")))

    def rank(offer: str) -> tuple[float, int]:
        ranges = (offer, f"{offer.partition('/')[0]}/*", "*/*")
        matches = ((weights[each], -vague) for vague, each in enumerate(ranges) if each in weights)
        return next(matches, (0, 0))

    return sorted((offer for offer in offers if rank(offer)[0] > 0), key=rank, reverse=True)


def acceptable(request: Request, offers: Mapping[str, str], format: str | None = None) -> list[str]:
    """List the media types of `format`, or else the accepted ones. Raise 406 if there are none."""
    if format:
        return [offer for offer in offers if offers[offer] == format]
    if choices := preferred(",".join(request.headers.getlist("accept")), offers):
        return choices
    raise HTTPException(406, f"Accept allows none of {', '.join(offers)}")


def negotiated(content: bytes, media_type: str, file_name: str | None = None) -> Response:
    """Return a response that depends on Accept. With `file_name`, a browser downloads it."""
    headers = {"Vary": "Accept"} | (attachment(file_name) if file_name else {})
    if file_name and media_type == "text/csv":
        # Without a byte-order mark, Excel garbles every character outside ASCII.
        content = BOM_UTF8 + content
    return Response(content, media_type=media_type, headers=headers)


def add_warnings(response: Response, header: str, warnings: Sequence[str]) -> None:
    """Send the first few warnings as headers, percent-encoded."""
    for warning in warnings[:_MOST_WARNINGS]:
        response.headers.append(header, quote(warning[:300], " :;,?'<>()/"))


def exported(content: bytes, format: str, name: str) -> Response:
    """Return a study's file as a download. `format` is one of those in `EXPORT_TYPES`."""
    media_type = next(each for each, its in EXPORT_TYPES.items() if its == format)
    return negotiated(content, media_type, f"{name}.{format}")


def attachment(file_name: str) -> dict[str, str]:
    """Return the header that makes a browser download a response under a safe file name."""
    stem, _, extension = file_name.rpartition(".")
    encoded = quote(safe_file_name(stem, extension), safe="")
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{encoded}"}


def linked_data_type(request: Request) -> str:
    """Choose the media type in which the IRI of a study or an object is answered.

    Some clients, such as Comunica, prefer quads but then read only the default graph. A client that
    also names a syntax of triples therefore gets that.
    """
    choices = acceptable(request, LINKED_DATA_TYPES)
    named = ",".join(request.headers.getlist("accept")).lower()
    of_triples = (each for each in choices if each in RDF_TYPES and each in named)
    is_quads = LINKED_DATA_TYPES[choices[0]] in ("nq", "trig")
    return next(of_triples, choices[0]) if is_quads else choices[0]


def documented(*offers: Mapping[str, str]) -> dict[int | str, dict[str, object]]:
    """Return the OpenAPI `responses` of a route that answers in one of these media types."""
    return {200: {"content": {media_type: {} for each in offers for media_type in each}}}


def _weighted(entry: str) -> tuple[str, float]:
    media_range, *parameters = (part.strip() for part in entry.split(";"))
    for name, _, value in (parameter.partition("=") for parameter in parameters):
        if name.strip() == "q":
            try:
                return media_range, float(value)
            except ValueError:
                return media_range, 0
    return media_range, 1
