"""The RDF file formats: reading and writing."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any, BinaryIO

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, Triple, parse, serialize

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import InputError, OutputError
from usdm_graph.common.namespaces import DUMP_PREFIXES, OBJECTS, PREFIXES, RDF, USDM
from usdm_graph.common.outputs import indented_json
from usdm_graph.document.nodes import MAX_OBJECTS, Reading, check_object_count, too_many_objects
from usdm_graph.graph.from_graph import Triples
from usdm_graph.graph.to_graph import MAX_VALUE_BYTES, StudyGraph

RDF_FORMATS = {
    "ttl": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "jsonld": RdfFormat.JSON_LD,
    "rdf": RdfFormat.RDF_XML,
    "trig": RdfFormat.TRIG,
    "nq": RdfFormat.N_QUADS,
}
"""The RDF formats, keyed by file extension."""

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PREFIXES = {name: PREFIXES[name] for name in ("usdm", "ug", "ncit", "rdf", "xsd")}


def write_rdf(rows: Iterable[Any], root: str, format: str) -> bytes:
    """Serialize (subject, property, value) rows. `root` is the IRI of their study or object."""
    if format not in RDF_FORMATS:
        raise OutputError(f"{format!r} is not one of the RDF formats {', '.join(RDF_FORMATS)}")
    study = root.partition(OBJECTS)[0]
    triples = sorted((Triple(row[0], row[1], row[2]) for row in rows), key=_reading_order)
    if format == "jsonld":
        from usdm_graph.graph.jsonld import to_jsonld

        return indented_json(to_jsonld(triples, root))
    if format == "rdf":
        _write_rdf_xml(stream := BytesIO(), triples, _PREFIXES)
        return stream.getvalue()
    syntax, graph = RDF_FORMATS[format], NamedNode(study)
    quads = [Quad(t.subject, t.predicate, t.object, graph) for t in triples]
    content = quads if syntax.supports_datasets else triples
    return serialize(content, format=syntax, prefixes=_PREFIXES | {"": study + OBJECTS}) or b""


def write_graphs(stream: BinaryIO, graphs: Iterable[StudyGraph], format: str) -> None:
    """Write many graphs, one at a time. A format that has no named graphs merges them."""
    syntax = RDF_FORMATS[format]
    quads = (quad for graph in graphs for quad in graph.quads)
    if format in ("nq", "nt"):
        stream.writelines((g.nquads if format == "nq" else g.ntriples).encode() for g in graphs)
    elif format == "rdf":
        _write_rdf_xml(stream, (quad.triple for quad in quads), DUMP_PREFIXES)
    else:
        content = quads if syntax.supports_datasets else (quad.triple for quad in quads)
        serialize(content, stream, syntax, prefixes=DUMP_PREFIXES)


def read_rdf(content: bytes, format: str, file: str) -> list[Reading]:
    """Read all studies in an RDF file. Nothing is fetched, so a JSON-LD context must be inline."""
    if format == "rdf" and b"<!ENTITY" in content:
        raise InputError(f"{file}: XML entities are not read; save the file without them")
    try:
        quads = list(_within_limit(parse(content, RDF_FORMATS[format], base_iri="file:///"), file))
    except (SyntaxError, ValueError) as error:
        cause = " ".join(str(getattr(error, "msg", error)).split())
        raise InputError(f"{file}: not valid {RDF_FORMATS[format].name}: {cause}") from None
    except MemoryError:
        limit = f"the limit of {MAX_VALUE_BYTES:,} bytes"
        raise InputError(f"{file}: holds a value over {limit}") from None
    rows = dict.fromkeys(quad.triple for quad in quads if not isinstance(quad.object, Triple))
    triples = Triples(rows)
    try:
        readings = [triples.read(iri) for iri in triples.studies()]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if not readings:
        raise InputError(f"{file}: holds no usdm:Study (usdm: is <{USDM}>)")
    for reading in readings:
        check_object_count(reading.document, file)
    remarks = tuple(Diagnostic("warning", text, file) for text in _left_out(triples))
    return [reading._replace(diagnostics=remarks) for reading in readings]


def _within_limit(quads: Iterable[Quad], file: str) -> Iterator[Quad]:
    """Yield `quads`, but raise as soon as one study has too many objects, judged by their IRIs."""
    counts: Counter[str] = Counter()
    rdf_type = NamedNode(RDF + "type")
    for quad in quads:
        if quad.predicate == rdf_type and str(quad.object).startswith(f"<{USDM}"):
            study = str(quad.subject).partition(OBJECTS)[0]
            counts[study] += 1
            if counts[study] > MAX_OBJECTS:
                raise too_many_objects(file)
        yield quad


def _left_out(triples: Triples) -> Iterable[str]:
    if unread := triples.unread():
        yield f"{len(unread)} objects belong to no study and are not read, such as <{unread[0]}>"
    for iri in triples.unread_properties():
        yield f"<{iri}> is not read where it is no attribute of its subject's class"


def _reading_order(triple: Triple) -> tuple[str, str, str]:
    """A sort key that groups triples by subject and makes the output deterministic."""
    return str(triple.subject)[:-1], triple.predicate.value, str(triple.object)


def _write_rdf_xml(stream: BinaryIO, triples: Iterable[Triple], prefixes: dict[str, str]) -> None:
    output: Any = _EscapingReturns(stream)
    serialize(map(_checked_for_xml, triples), output, RdfFormat.RDF_XML, prefixes=prefixes)


def _checked_for_xml(triple: Triple) -> Triple:
    if isinstance(triple.object, Literal) and _NOT_IN_XML.search(triple.object.value):
        raise OutputError(
            f"RDF/XML cannot hold the control character in {triple.predicate} of "
            f"{triple.subject}; write .ttl or .jsonld instead"
        )
    return triple


class _EscapingReturns:
    """Escapes each carriage return, which an XML parser would turn into a line feed."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.flush = stream.flush

    def write(self, content: bytes) -> int:
        self._stream.write(content.replace(b"\r", b"&#13;"))
        return len(content)
