"""The answer to a query."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pyoxigraph import (
    Literal,
    NamedNode,
    QueryBoolean,
    QueryResultsFormat,
    QuerySolutions,
    QueryTriples,
    RdfFormat,
    parse,
    parse_query_results,
    serialize,
)

from usdm_graph.common.errors import OutputError, RepositoryError
from usdm_graph.common.namespaces import PREFIXES, XSD
from usdm_graph.common.tables import Table, write_table

if TYPE_CHECKING:
    import pandas

_TABLE_FORMATS = ("table", "csv", "xlsx")
SOLUTION_FORMATS = {
    "tsv": QueryResultsFormat.TSV,
    "json": QueryResultsFormat.JSON,
    "xml": QueryResultsFormat.XML,
}
GRAPH_FORMATS = {
    "turtle": RdfFormat.TURTLE,
    "ntriples": RdfFormat.N_TRIPLES,
    "jsonld": RdfFormat.JSON_LD,
    "rdfxml": RdfFormat.RDF_XML,
}
FORMATS = (*_TABLE_FORMATS, *SOLUTION_FORMATS, *GRAPH_FORMATS)

_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_INTEGERS = ("integer", "int", "long", "short", "byte", "nonNegativeInteger", "positiveInteger")
_READERS: dict[str, Callable[[str], Any]] = {
    **{XSD + name: int for name in _INTEGERS},
    XSD + "double": float,
    XSD + "float": float,
    XSD + "decimal": Decimal,
    XSD + "boolean": {"true": True, "1": True, "false": False, "0": False}.__getitem__,
    XSD + "date": date.fromisoformat,
    XSD + "dateTime": datetime.fromisoformat,
}


class Row(tuple[Any, ...]):
    """A tuple that also answers to column names: ``row[0]``, ``row["study"]``, ``dict(row)``."""

    _indexes: Mapping[str, int]

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._indexes[key] if isinstance(key, str) else key)

    def keys(self) -> Iterable[str]:
        return self._indexes.keys()


class Result:
    """A whole answer, which may pass between threads and processes. The constructor is internal.

    It iterates as rows of Python values: an IRI is its text, and an unbound variable is None.
    The rows of a graph are its triples, and an ASK has one row.
    """

    def __init__(self, content: bytes, is_graph: bool, warnings: Iterable[str] = ()) -> None:
        self._content = content
        """N-Triples, or W3C results in JSON."""
        self._is_graph = is_graph
        self.warnings = tuple(warnings)
        """Warnings about the query, such as a name that the ontology lacks."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._content, self._is_graph, self.warnings)

    def __repr__(self) -> str:
        return f"<Result of {len(self)} rows: {', '.join(self.columns)}>"

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __bool__(self) -> bool:
        """The answer of an ASK, or else whether there are rows."""
        return bool(self._rows) if self.boolean is None else self.boolean

    @cached_property
    def columns(self) -> tuple[str, ...]:
        if self._is_graph:
            return "subject", "predicate", "object"
        answer = self._parsed()
        if isinstance(answer, QueryBoolean):
            return ("boolean",)
        return tuple(variable.value for variable in answer.variables)

    @property
    def boolean(self) -> bool | None:
        """The answer of an ASK; None for the other forms."""
        answer = None if self._is_graph else self._parsed()
        return bool(answer) if isinstance(answer, QueryBoolean) else None

    @property
    def formats(self) -> tuple[str, ...]:
        """The formats that `serialize` takes for this kind of answer."""
        return _formats_for(self._is_graph)

    def to_pandas(self) -> pandas.DataFrame:
        try:
            import pandas
        except ImportError:
            raise OutputError("to_pandas needs pandas: pip install 'usdm-graph[pandas]'") from None
        return pandas.DataFrame([tuple(row) for row in self], columns=list(self.columns))

    def serialize(self, format: str, *, raw: bool = False) -> bytes:
        """The answer as a file's content. `raw` gives W3C CSV, with formula-like text unescaped."""
        check_format(format, self._is_graph)
        if format == "csv" and raw and not self._is_graph:
            return self._parsed().serialize(format=QueryResultsFormat.CSV) or b""
        if format in _TABLE_FORMATS:
            rows = list(self._values(_shown if format == "table" else python_value))
            return write_table(Table(self.columns, rows), format, raw=raw)
        if format in ("json", "ntriples"):
            return self._content
        if self._is_graph:
            used = {name: iri for name, iri in PREFIXES.items() if iri.encode() in self._content}
            triples = parse(self._content, RdfFormat.N_TRIPLES)
            written = serialize(triples, format=GRAPH_FORMATS[format], prefixes=used)
        else:
            written = self._parsed().serialize(format=SOLUTION_FORMATS[format])
        return fit_for_xml(written or b"") if format.endswith("xml") else written or b""

    def _parsed(self) -> QuerySolutions | QueryBoolean:
        # This is not cached, since pyoxigraph aborts if another thread uses the parsed result.
        return parse_query_results(self._content, QueryResultsFormat.JSON)

    def _values(self, convert: Callable[[Any], Any]) -> Iterator[list[Any]]:
        if self._is_graph:
            for quad in parse(self._content, RdfFormat.N_TRIPLES):
                yield [convert(term) for term in quad.triple]
        elif isinstance(answer := self._parsed(), QueryBoolean):
            yield [bool(answer)]
        else:
            yield from ([convert(term) for term in solution] for solution in answer)

    @cached_property
    def _rows(self) -> list[Row]:
        indexes = {name: index for index, name in enumerate(self.columns)}
        rows = [Row(values) for values in self._values(python_value)]
        for row in rows:
            row._indexes = indexes
        return rows


def check_format(format: str, is_graph: bool) -> None:
    """Refuse a format that does not suit this kind of answer."""
    if format not in _formats_for(is_graph):
        kind = "a graph" if is_graph else "the answer of a SELECT or ASK"
        known = ", ".join(_formats_for(is_graph))
        raise OutputError(f"cannot write {kind} as {format!r}; the formats are {known}")


def _formats_for(is_graph: bool) -> tuple[str, ...]:
    return *_TABLE_FORMATS, *(GRAPH_FORMATS if is_graph else SOLUTION_FORMATS)


def take_result(
    answer: QuerySolutions | QueryBoolean | QueryTriples, warnings: Iterable[str] = ()
) -> Result:
    """Read all of pyoxigraph's `answer`. Call this on the thread that ran the query."""
    if isinstance(answer, QueryTriples):
        return Result(answer.serialize(format=RdfFormat.N_TRIPLES) or b"", True, warnings)
    return Result(answer.serialize(format=QueryResultsFormat.JSON) or b"", False, warnings)


def read_result(content: bytes, media_type: str, warnings: Iterable[str] = ()) -> Result:
    """Read a server's answer: W3C results in JSON, XML or TSV, or RDF."""
    media_type = media_type.partition(";")[0].strip().lower()
    solutions = QueryResultsFormat.from_media_type(media_type)
    graph = RdfFormat.from_media_type(media_type)
    try:
        if solutions and media_type != "text/plain":
            return take_result(parse_query_results(content, solutions), warnings)
        if graph:
            triples = (quad.triple for quad in parse(content, graph))
            return Result(serialize(triples, format=RdfFormat.N_TRIPLES) or b"", True, warnings)
    except (SyntaxError, ValueError, OSError) as error:
        cause = " ".join(str(error).split())
        raise RepositoryError(f"the store's answer is not valid {media_type}: {cause}") from None
    raise RepositoryError(f"the store answered with {media_type!r}, which is no SPARQL result")


def python_value(term: Any) -> Any:
    """Convert an RDF term. A literal that is invalid for its datatype stays text."""
    if not isinstance(term, Literal):
        return term.value if isinstance(term, NamedNode) else term and str(term)
    try:
        return _READERS.get(term.datatype.value, str)(term.value)
    except (KeyError, ValueError, ArithmeticError):
        return term.value


def _shown(term: Any) -> Any:
    """Convert an RDF term for display, shortening an IRI with its prefix."""
    if isinstance(term, NamedNode):
        for name, namespace in PREFIXES.items():
            if term.value.startswith(namespace):
                return f"{name}:{term.value.removeprefix(namespace)}"
    return python_value(term)


def fit_for_xml(written: bytes) -> bytes:
    if _NOT_IN_XML.search(written):
        raise OutputError("XML cannot hold a control character in this answer; use another format")
    # An XML parser turns a bare carriage return into a line feed.
    return written.replace(b"\r", b"&#13;")
